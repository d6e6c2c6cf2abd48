"""A certificate's problem in words.

Two problems that differ must not read alike. So a text that leaves something out says so, and ends
with a digest of the rest.
"""

import hashlib
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from itertools import groupby, islice
from typing import Any

from .._classes import CUSTOM, FUNCTION, OPERATOR, PARTITION
from .._forms import Form, Matrix, Sum, combined, sole
from .._numbers import rough
from .._problem import Member, Problem
from .._reading import Json
from .._reductions import Reduction
from ._document import (
    Block,
    Display,
    Fenced,
    Math,
    Name,
    Number,
    Sentence,
    Verbatim,
    renamed,
    separated,
)
from ._formulas import (
    DOUBLES,
    ZERO,
    Term,
    applied,
    exact,
    introduced,
    label_lines,
    member_named,
    named,
    quadratic,
    relation,
    scaled,
    total,
)
from ._symbols import monotone

RUNNING = "knmtsrqpl"  # the letters for a running index, the best first
MOST_TERMS, DIGITS, DIGEST = 6, 7, 20  # when abridged: of a vector, of a number, of the digest
CHOICES = {"zero": "a substitution", "origin": "a choice of origin", "level": "a choice of level"}
_COUNTER = re.compile("0|[1-9][0-9]{0,8}")


class Wording:
    """Puts the parts of a problem into words: exactly if `full`, and else perhaps abridged."""

    def __init__(self, problem: Problem, full: bool = False) -> None:
        self.problem, self.full, self.abridged = problem, full, False
        self.names = {n: named(n) for n in (*problem.vectors, *problem.values, *problem.points)}
        self.evaluations: set[str] = set()
        """The names such as f(x_1) and h'(x_1) that are what they look like."""
        self.answers: dict[str, list[tuple[str, str]]] = defaultdict(list)
        """The members that have a sample at each named point, with the name of the answer."""
        for name, member in problem.members.items():
            primes = {FUNCTION: ["'"], OPERATOR: [""], CUSTOM: ["'", ""]}.get(member.sort, [])
            for sample in member.samples:
                x, answers = sole(sample["x"]), [(sole(sample["g"]), prime) for prime in primes]
                self.answers[x].append((name, sole(sample["g"])))
                for given, prime in [(sample.get("f"), ""), *answers] if x else ():
                    if given == f"{name}{prime}({x})":
                        self.names[given] = applied((member_named(name), prime), named(x))
                        self.evaluations.add(given)

    def weight(self, x: Any) -> Term:
        x = Fraction(x)
        if self.full:
            return exact(x)
        if Fraction(text := rough(abs(x), digits=DIGITS)) == abs(x):
            return x < 0, Number(text)
        self.abridged = True
        return x < 0, ("~", Number(text))

    def number(self, x: Any) -> Math:
        return total([self.weight(x)])

    def sum(self, parts: Sum) -> Math:
        return total(scaled(self.weight(w), self.names[name]) for name, w in parts.items())

    def step(self, name: str, parts: Sum) -> Display:
        """A point, with only its first terms when abridged."""
        if self.full or len(parts) <= MOST_TERMS:
            return Display((self.names[name], " = ", self.sum(parts), *self.proximal(name, parts)))
        self.abridged = True
        first = self.sum(dict(islice(parts.items(), MOST_TERMS)))
        return Display((self.names[name], " = ", first, " + …"), Sentence(f" ({len(parts)} terms)"))

    def proximal(self, name: str, parts: Sum) -> Math:
        """Its name as a proximal point, if it is u less a positive multiple of an answer there."""
        for owner, g in self.answers[name]:
            member = self.problem.members[owner]
            if parts.get(g, 0) < 0 and monotone(member):
                size = total([scaled(self.weight(-parts[g]), member_named(owner))])
                u = self.sum({other: w for other, w in parts.items() if other != g})
                return " = ", applied(Name("J" if member.sort == OPERATOR else "prox", size), u)
        return ()

    def solutions(self) -> Iterator[Display]:
        """The points at which the answers of several members cancel, and what they are then."""
        members, found = self.problem.members, defaultdict[str, dict[str, Sum]](dict)
        for name, member in members.items():
            for sample in member.samples:
                found[sole(sample["x"])].setdefault(name, sample["g"])
        for x, answers in found.items():
            if x and len(answers) > 1 and not combined(dict.fromkeys(answers, 1), answers):
                terms = separated(map(member_named, answers), " + ")
                if all(members[name].sort == OPERATOR for name in answers):
                    yield Display(self.names[x], Sentence(" is thus a zero of ", terms))
                elif all(members[n].sort == FUNCTION and monotone(members[n]) for n in answers):
                    yield Display(self.names[x], Sentence(" thus minimises ", terms))

    def formula(self, form: Form) -> Math:
        return quadratic(form, self.sum, self.names.get, self.weight)

    def condition(self, form: Form) -> Display:
        left = self.formula(form._replace(constant=0))
        return Display((left, relation(form), self.number(-form.constant)))

    def matrix(self, M: Matrix) -> list[Block]:
        rows = (Fenced("[]", separated(map(self.formula, row), "; ")) for row in M)
        words = Sentence("The symmetric matrix with this lower triangle is positive semidefinite:")
        return [Display("", words), *(Display(row, depth=2) for row in rows)]

    def sample(self, name: str, member: Member, sample: Json) -> Display:
        f, (x, g, *blocks) = member_named(name), (self.sum(sample[k]) for k in member.fields)
        value = [self.names[sample["f"]]] if "f" in sample else []
        if member.sort == CUSTOM:
            words = Sentence(f" is a {'marked ' * sample['minimizer']}sample of ", f)
            return Display(Fenced("()", separated([x, g, *blocks, *value])), words)
        if member.sort == PARTITION:
            same = () if sample["x"] == sample["g"] else (", which equals ", g, ",")
            return Display(f, Sentence(" splits ", x, *same, " into ", separated(blocks, "; ")))
        if member.sort == OPERATOR:
            return Display((g, " ∈ ", applied(f, x)))
        smooth = any(kind.differentiable for kind in member.classes)
        clauses: list[Math] = [", whose blocks are ", separated(blocks, "; ")] if blocks else []
        if value and value != [applied((f, ""), x)]:
            clauses += ", with ", (applied(f, x), " = ", *value)
        if sample["minimizer"]:
            clauses += ", and ", x, " minimises ", f
        formula = g, " = ∇" if smooth else " ∈ ∂", applied(f, x)
        return Display(formula, Sentence(*clauses) if clauses else None)

    def unknowns(self) -> list[Math]:
        """Those that the samples do not introduce, as an answer or a value at one point."""
        problem = self.problem
        samples = [sample for member in problem.members.values() for sample in member.samples]
        answers = Counter(sole(sample["g"]) for sample in samples)
        points = {name for sample in samples for name in sample["x"] if name in sample["g"]}
        vectors = [name for name in problem.vectors if answers[name] != 1 or name in points]
        values = [name for name in problem.values if name not in self.evaluations]
        pieces: list[Math] = ["In any dimension"]
        for noun, names in ("vector", vectors), ("number", values):
            if names:
                opening = (
                    f"{' and' if pieces[1:] else ', take'} any {noun}{'s' * (len(names) > 1)} "
                )
                pieces += opening, *separated(map(self.names.get, names))
        return pieces

    def hypothesis(self, reduction: Reduction) -> Display:
        note: tuple[Math, ...] = (" that is not shown to be harmless",)
        if (miss := reduction.rounding) is not None:
            size = Number(f"{Context(2, ROUND_CEILING).divide(miss.numerator, miss.denominator):g}")
            note = (
                ": weights miss 1, or a like sum, by a relative ",
                size,
                ", which may be rounding",
            )
        remark = Sentence(f"  ({CHOICES[reduction.rule]}", *note, ")")
        return Display((self.sum(reduction.zero), " = ", ZERO), remark)

    def condensed(self, lines: list[Display]) -> Iterator[Display]:
        """Lines that differ only by a running subscript, as one."""
        names = {*self.names, *self.problem.members}
        taken = names | {letter for name in names for letter in re.findall(r"_{?(?=(.))", name)}
        index = next((letter for letter in RUNNING if letter not in taken), "")

        def pattern(entry: tuple[int, Display]) -> tuple[int, Math, Math]:
            (place, line), seen = entry, list[int]()

            def running(name: Name) -> Name:
                if not (isinstance(name.index, str) and _COUNTER.fullmatch(name.index)):
                    return name
                seen.append(counter := int(name.index))
                return replace(name, index=index + f"{counter - seen[0]:+}".removeprefix("+0"))

            formula = renamed(line.formula, running)
            remark = renamed(line.remark.pieces if line.remark else (), running)
            return (seen or [0])[0] - place, formula, remark

        for (shift, formula, remark), group in groupby(enumerate(lines), pattern):
            run = list(group)
            if index and len(run) > 2:
                span = Name(index), f" = {run[0][0] + shift}, …, {run[-1][0] + shift}"
                yield Display(formula, Sentence(*remark, "  for ", span))
            else:
                yield from (line for _, line in run)

    def statement(self, reductions: list[Reduction]) -> list[Block]:
        """The hypotheses and the criterion."""
        problem, derived = self.problem, self.problem.derived
        text = label_lines(problem.label)
        steps = [self.step(name, u) for name, u in problem.points.items()]
        for name, member in problem.members.items():
            text += introduced(member_named(name), member, self.weight)
            steps += [self.sample(name, member, sample) for sample in member.samples]
        text += (
            Sentence(*self.unknowns(), ", and let" if steps else "."),
            *self.condensed([*steps, *self.solutions()]),
        )
        lines = [self.condition(c) for n, c in problem.assumptions.items() if n not in derived]
        lines += [self.hypothesis(made) for made in reductions if not made.harmless]
        assumed: list[Block] = [*self.condensed(lines)]
        for name, M in problem.matrices.items():
            assumed += [] if name in derived else self.matrix(M)
        text += [Sentence("Assume"), *assumed] if assumed else []
        aim, of = (", to be minimised,", "largest") if problem.minimize else ("", "smallest")
        text.append(
            Sentence(f"The criterion{aim} is", f" the {of} of" * (len(problem.criteria) > 1))
        )
        text += self.condensed([Display(self.formula(form)) for form in problem.criteria])
        text += [DOUBLES] * problem.doubles
        if self.abridged:
            source = json.dumps(problem.source | {"label": ""}, sort_keys=True).encode()
            text.append(
                Sentence(
                    "Abridged: ~ marks a rounded number, and … (n terms) a long sum. The exact "
                    "statement has the digest ",
                    Verbatim(hashlib.sha256(source).hexdigest()[:DIGEST]),
                    ".",
                )
            )
        return text
