"""A problem in words. No check depends on it.

Two problems that differ must not read alike. So a text that leaves something out says so, and ends
with a digest of the rest.
"""

import hashlib
import json
import re
import sys
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from itertools import groupby, islice
from typing import Any

from ._classes import CLASSES, CUSTOM, FUNCTION, OPERATOR, PARTITION
from ._forms import Form, Matrix, Sum, sole
from ._names import inert, quoted, quoted_member
from ._numbers import INF, rough
from ._problem import Class, Member, Problem
from ._reading import Json
from ._reductions import Reduction

SUBSCRIPT = re.compile(r"_(0|[1-9][0-9]{0,8})\b")
RUNNING = "knmtsrqpl"  # the letters for a running index, the best first
MOST_TERMS, DIGITS, DIGEST = 6, 7, 20  # when abridged: of a vector, of a number, of the digest
LABEL, WIDTH = "Label (not checked): ", 79
IN_ASCII = str.maketrans(
    {"‖": "||", "²": "^2", "⟨": "<", "⟩": ">", "∈": "in", "∂": "subdiff ", "∇": "grad "}
    | {"…": "...", "×": "*"}
)
CHOICES = {"zero": "a substitution", "origin": "a choice of origin", "level": "a choice of level"}


class Text(str):
    """Text that prints in ASCII where standard output cannot encode its signs."""

    def __str__(self) -> str:
        text = super().__str__()
        try:
            text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
        except UnicodeEncodeError:
            return text.translate(IN_ASCII).encode("ascii", "backslashreplace").decode()
        return text


def label_lines(label: str) -> list[str]:
    """A label in lines that a terminal need not wrap, each of which says what it is."""
    pieces = textwrap.wrap(inert(label), WIDTH - len(LABEL), break_on_hyphens=False)
    return [LABEL + piece for piece in pieces]


class Wording:
    """Puts the parts of a problem into words: exactly if `full`, and else perhaps abridged."""

    def __init__(self, problem: Problem, full: bool = False) -> None:
        self.problem, self.full, self.abridged = problem, full, False
        self.evaluations: dict[str, str] = {}
        """How to print the names such as f(x_1) and h'(x_1) that are what they look like."""
        for name, member in problem.members.items():
            primes = {FUNCTION: ["'"], OPERATOR: [""], CUSTOM: ["'", ""]}.get(member.sort, [])
            for sample in member.samples:
                x, answers = sole(sample["x"]), [(sole(sample["g"]), prime) for prime in primes]
                for given, prime in [(sample.get("f"), ""), *answers] if x else ():
                    if given == f"{name}{prime}({x})":
                        self.evaluations[given] = f"{quoted_member(name)}{prime}({quoted(x)})"

    def name(self, name: str) -> str:
        return self.evaluations.get(name) or quoted(name)

    def number(self, x: Any) -> str:
        x = Fraction(x)
        text = str(x) if self.full else rough(x, digits=DIGITS)
        if self.full or Fraction(text) == x:
            return text
        self.abridged = True
        return f"~{text}"

    def terms(self, terms: Iterable[tuple[Any, str]]) -> str:
        """Σ weight × text, where the text of a constant is empty."""
        found = ""
        for w, text in terms:
            sign = (" - " if w < 0 else " + ") if found else "-" if w < 0 else ""
            found += sign + (
                text if text and abs(w) == 1 else f"{self.number(abs(w))} {text}".strip()
            )
        return found or "0"

    def sum(self, parts: Sum, most: int | None = None) -> str:
        """A combination of names, of which only the first `most` are given when abridged."""
        if self.full or most is None or len(parts) <= most:
            return self.terms((w, self.name(name)) for name, w in parts.items())
        self.abridged = True
        return f"{self.sum(dict(islice(parts.items(), most)))} + … ({len(parts)} terms)"

    def formula(self, form: Form) -> str:
        terms = [(w, self.name(name)) for name, w in form.values.items()]
        for w, u, v in form.products:
            terms.append((w, f"‖{self.sum(u)}‖²" if u == v else f"⟨{self.sum(u)}, {self.sum(v)}⟩"))
        return self.terms([*terms, (form.constant, "")] if form.constant else terms)

    def condition(self, form: Form) -> str:
        left, right = self.formula(form._replace(constant=0)), self.terms([(-form.constant, "")])
        return f"{left} {'=' if form.equality else '<='} {right}"

    def matrix(self, M: Matrix) -> list[str]:
        rows = (f"    [{'; '.join(map(self.formula, row))}]" for row in M)
        return ["The symmetric matrix with this lower triangle is positive semidefinite:", *rows]

    def built_in(self, kind: Class) -> str:
        def optional(found: re.Match[str]) -> str:
            return "" if kind.parameters[found["key"]] in (0, INF) else found["words"]

        words = re.sub(
            r"\[(?P<words>[^]]*{(?P<key>\w+)}[^]]*)]", optional, CLASSES[kind.name].words
        )
        shown = {
            key: ", ".join(map(self.number, given if type(given) is list else [given]))
            for key, given in kind.parameters.items()
            if given != INF
        }
        return words.format(**shown)

    def member(self, name: str, member: Member) -> list[str]:
        words = [self.built_in(kind) for kind in member.classes if kind.sort != CUSTOM]
        if member.transpose:
            words = [f"{words[0]}, whose transpose is {quoted_member(member.transpose)}"]
        if member.sort != CUSTOM:
            return [f"Let {quoted_member(name)} be {' and '.join(words)}."]
        custom = [
            form for kind in member.classes if kind.sort == CUSTOM for form in kind.conditions
        ]
        fields = [*member.fields, *(["f"] if any(form.values for form in custom) else [])]
        i, j = (", ".join(f"{field}_{side}" for field in fields) for side in "ij")
        words.append("of a class THAT THIS FILE DEFINES")
        return [
            f"Let {quoted_member(name)} be {' and '.join(words)}, by these conditions on any two "
            f"of its samples ({i}) and ({j}), equal or not:",
            *(
                f"    {self.condition(form)}{', if the second is marked' if form.where else ''}"
                for form in custom
            ),
        ]

    def sample(self, name: str, member: Member, sample: Json) -> str:
        name, (x, g, *blocks) = quoted_member(name), (self.sum(sample[k]) for k in member.fields)
        value = self.name(sample["f"]) if "f" in sample else ""
        if member.sort == CUSTOM:
            listed = ", ".join(filter(None, [x, g, *blocks, value]))
            return f"({listed}) is a {'marked ' if sample['minimizer'] else ''}sample of {name}"
        if member.sort == PARTITION:
            same = "" if sample["x"] == sample["g"] else f", which equals {g},"
            return f"{name} splits {x}{same} into {'; '.join(blocks)}"
        if member.sort == OPERATOR:
            return f"{g} ∈ {name}({x})"
        smooth = any(kind.differentiable for kind in member.classes)
        clauses = [f"{g} {'= ∇' if smooth else '∈ ∂'}{name}({x})"]
        if blocks:
            clauses.append(f"whose blocks are {'; '.join(blocks)}")
        if value and value != f"{name}({x})":
            clauses.append(f"with {name}({x}) = {value}")
        if sample["minimizer"]:
            clauses.append(f"and {x} minimises {name}")
        return ", ".join(clauses)

    def unknowns(self) -> str:
        """Those that the samples do not introduce, as an answer or a value at one point."""
        problem = self.problem
        samples = [sample for member in problem.members.values() for sample in member.samples]
        answers = Counter(sole(sample["g"]) for sample in samples)
        points = {name for sample in samples for name in sample["x"] if name in sample["g"]}
        vectors = [name for name in problem.vectors if answers[name] != 1 or name in points]
        values = [name for name in problem.values if name not in self.evaluations]
        listed = [
            f"any {noun}{'s' if len(names) > 1 else ''} {', '.join(map(self.name, names))}"
            for noun, names in (("vector", vectors), ("number", values))
            if names
        ]
        return f"In any dimension, take {' and '.join(listed)}" if listed else "In any dimension"

    def hypothesis(self, reduction: Reduction) -> str:
        note = " that is not shown to be harmless"
        if (miss := reduction.rounding) is not None:
            size = Context(2, ROUND_CEILING).divide(miss.numerator, miss.denominator)
            note = f": weights miss 1, or a like sum, by a relative {size:g}, which may be rounding"
        return f"{self.sum(reduction.zero)} = 0  ({CHOICES[reduction.rule]}{note})"

    def condensed(self, lines: list[str]) -> Iterator[str]:
        """Lines that differ only by a running subscript, as one."""
        problem = self.problem
        names = {*problem.vectors, *problem.values, *problem.points, *problem.members}
        taken = names | {letter for name in names for letter in re.findall(r"_{?(?=(.))", name)}
        index = next((letter for letter in RUNNING if letter not in taken), None)

        def pattern(entry: tuple[int, str]) -> tuple[int, str]:
            place, line = entry
            first = int(found[1]) if (found := SUBSCRIPT.search(line)) else 0

            def running(found: re.Match[str]) -> str:
                offset = int(found[1]) - first
                return f"_{{{index}{offset:+}}}" if offset else f"_{index}"

            return first - place, SUBSCRIPT.sub(running, line)

        for (shift, text), group in groupby(enumerate(lines), pattern):
            run = list(group)
            if index and len(run) > 2:
                yield f"{text}  for {index} = {run[0][0] + shift}, …, {run[-1][0] + shift}"
            else:
                yield from (line for _, line in run)

    def statement(self, reductions: list[Reduction]) -> Text:
        """The hypotheses and the criterion."""
        problem = self.problem
        text = label_lines(problem.label)
        steps = [f"{self.name(n)} = {self.sum(u, MOST_TERMS)}" for n, u in problem.points.items()]
        for name, member in problem.members.items():
            text += self.member(name, member)
            steps += [self.sample(name, member, sample) for sample in member.samples]
        text.append(self.unknowns() + (", and let" if steps else "."))
        text += [f"    {line}" for line in self.condensed(steps)]
        derived = problem.derived
        assumed = [self.condition(c) for n, c in problem.assumptions.items() if n not in derived]
        assumed += [self.hypothesis(made) for made in reductions if not made.harmless]
        assumed = [*self.condensed(assumed)]
        for name, M in problem.matrices.items():
            assumed += [] if name in derived else self.matrix(M)
        text += ["Assume", *(f"    {line}" for line in assumed)] if assumed else []
        aim, of = (", to be minimised,", "largest") if problem.minimize else ("", "smallest")
        text.append(f"The criterion{aim} is" + (f" the {of} of" if problem.criteria[1:] else ""))
        text += [f"    {line}" for line in self.condensed([*map(self.formula, problem.criteria)])]
        if problem.doubles:
            text.append("Note (not checked): the coefficients are what rounding to doubles left.")
        if self.abridged:
            exact = json.dumps(problem.source | {"label": ""}, sort_keys=True).encode()
            text.append(
                "Abridged: ~ marks a rounded number, and … (n terms) a long sum. The exact "
                f"statement has the digest {hashlib.sha256(exact).hexdigest()[:DIGEST]}."
            )
        return Text("\n".join(text))
