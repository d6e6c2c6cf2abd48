"""The statement that a reader sees, and how each of its parts proves what a lemma assumes.

A file has unknown vectors, and samples that tie them together. Here a gradient of a smooth function
becomes f' x, and a value f x. Any other unknown is a variable, and any other sample a hypothesis.
"""

import re
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from graphlib import TopologicalSorter
from itertools import accumulate, compress
from typing import Any, NamedTuple

from pep.proof.coq._members import NO_VALUES, Facet, Member, members_of
from pep.proof.coq._text import Names, Words, applied, argument, compared, ends, identifiers
from pep.proof.verifier import Json, Sum, combined, replaced

_WIDTH = 94  # characters of a line, where it can be broken

Given = dict[Hashable, str]  # for each variable and hypothesis of a lemma, the term that it is


class Let(NamedTuple):
    name: str
    kind: str
    term: str

    def __str__(self) -> str:
        return f"let {self.name} : {self.kind} := {self.term} in"


def needed(lets: list[Let], *terms: str) -> list[str]:
    """The definitions without which these terms make no sense."""
    wanted, kept = identifiers(" ".join(terms)), []
    for let in reversed(lets):
        if let.name in wanted:
            kept.append(str(let))
            wanted |= identifiers(let.term)
    return kept[::-1]


def fields_of(sample: Json, words: Words) -> dict[str, str]:
    return {
        a: words[u] if a == "f" else words.vector(u) for a, u in sample.items() if a != "minimizer"
    }


def assertions(member: Member, item: Json, words: Words) -> list[tuple[Hashable, str]]:
    """All that a sample says: its facets by their numbers, and then "minimizer"."""
    fields = fields_of(item, words)
    found: list[Any] = [(n, facet.holds(fields)) for n, facet in enumerate(member.facets())]
    if item.get("minimizer") and member.function != NO_VALUES:
        found.append(("minimizer", member.minimizer(fields["x"])))
    return found


def in_order(points: Json) -> list[str]:
    """Each point after those that define it."""
    needs = {name: [other for other in u if other in points] for name, u in points.items()}
    return [*TopologicalSorter(needs).static_order()]


@dataclass
class Part:
    """A part of a file, as variables, definitions and hypotheses.

    Attributes:
        place: Tells its names from those of other parts.
        index: Where it is a step, its variables are sequences, and this is their argument.
        points: The identifiers of its points, and of those of the parts before it.
    """

    place: str
    names: Names
    words: Words
    index: str = ""
    points: list[str] = field(default_factory=list)
    variables: list[tuple[str, str]] = field(default_factory=list)
    lets: list[Let] = field(default_factory=list)
    facts: list[tuple[str, str]] = field(default_factory=list)
    proofs: Given = field(default_factory=dict)
    samples: dict[tuple, tuple[str, str]] = field(default_factory=dict)

    def _free(self, name: str, kind: str, prefix: str = "") -> None:
        """With the prefix df_, the subgradient that the file calls f'(x) is df_x."""
        point = name.partition("(")[2] if prefix else ""
        own = self.names.of(point or name, (self.place, name), prefix * bool(point))
        self.variables.append((own, kind))
        self._mean(name, f"{own} {self.index}".strip())

    def _mean(self, name: str, term: str) -> None:
        self.words = self.words.where({name: term})

    def _let(self, name: str, kind: str, term: str) -> str:
        self.lets.append(Let(own := self.names.of(name, self.place), kind, term))
        self._mean(name, own)
        self.proofs["is", name] = "eq_refl"
        return own

    def _fact(self, key: Hashable, text: str) -> str:
        self.facts.append((name := self.names.fact((self.place, key)), text))
        return name

    def read_numbers(self, item: Json) -> "Part":
        for name, interval in item.get("parameters", {}).items():
            self._free(name, "R")
            for at, end, strict in ends(interval):
                text = compared(at, self.words.number(end), strict, self.words[name])
                self.proofs["range", name, at] = self._fact((name, at), text)
        for name, radicand in item.get("roots", {}).items():
            self._let(name, "R", applied("sqrt", self.words.number(radicand)))
        return self

    def read(self, item: Json, members: dict[str, Member]) -> "Part":
        samples = [
            (name, n, sample)
            for name in members
            for n, sample in enumerate(item.get("samples", {}).get(name, []))
        ]
        defining = self._read_vectors(item, [(members[name], n, s) for name, n, s in samples])
        for name, _, sample in samples:
            if sample.get("f") in item.get("values", []) and sample["f"] not in self.words.terms:
                x = self.words.vector(sample["x"])
                self._mean(sample["f"], applied(members[name].function, x))
        for name in item.get("values", []):
            if name not in self.words.terms:
                self._free(name, "R")
        implied = _implied_blocks(
            item, [s for name, _, s in samples if members[name].blocks], defining
        )
        for name, n, sample in samples:
            self._read_sample(members[name], (self.place, name, n), sample, sample in implied)
            for facet, text in assertions(members[name], sample, self.words):
                self.samples[self.place, name, n, facet] = (
                    self.proofs[self.place, name, n, facet],
                    text,
                )
        for name, form in item.get("assumptions", {}).items():
            self.proofs["assumption", name] = self._fact(name, self.words.relation(form))
        return self

    def _read_vectors(self, item: Json, samples: list[tuple[Member, int, Json]]) -> list[Json]:
        """Returns a sample as often as it defines one of its blocks."""
        points, unknown, defining = item.get("points", {}), [*item.get("vectors", [])], []
        waiting, answers, prefixes = in_order(points), [], {}
        for member, _, s in samples:
            maps = [member.map, *(member.block(n) for n in range(len(member.facets()) - 1))]
            for facet, function in zip(member.facets(), maps, strict=True):
                if [*s[facet.g].values()] == ["1"] and not (member.count and facet.g == "g"):
                    name = min(s[facet.g])
                    answers += [(name, function, s, facet)] * bool(function)
                    prefixes[name] = "d" * (member.function != NO_VALUES) + f"{member.symbol}_"
        while unknown or waiting:
            known = self.words.terms.keys()
            ready = (a for a in answers if a[0] in unknown and a[2][a[3].x].keys() <= known)
            if name := next((name for name in waiting if points[name].keys() <= known), ""):
                waiting.remove(name)
                self.points = [*self.points, self._let(name, "E", self.words.vector(points[name]))]
            elif answer := next(ready, None):
                name, function, sample, facet = answer
                unknown.remove(name)
                self._mean(name, applied(function, self.words.vector(sample[facet.x])))
                defining += [sample] * (facet.g != "g")
            else:
                name = min(unknown, key=lambda name: any(a[0] == name for a in answers))
                unknown.remove(name)
                self._free(name, "E", prefixes.get(name, ""))
        return defining

    def _read_sample(self, member: Member, key: tuple, sample: Json, implied: bool) -> None:
        fields = fields_of(sample, self.words)
        for n, facet in enumerate(member.facets()):
            if n and implied:
                assert member.blocks
                split = member.blocks.facts["orthogonal_blocks"]
                self.proofs[*key, n] = f"ltac:({self.unfolding()}by_blocks {split})"
                continue
            x, g, value = facet.of(fields)
            if n:
                answer = self._equal((*key, n), applied(member.block(n - 1), x), g)
            else:
                answer = self._answer(member, key, sample, facet, fields)
            at_x = "0" if facet.function == NO_VALUES else applied(facet.function, x)
            self.proofs[*key, n] = f"(conj {answer} {self._equal((*key, 'f'), at_x, value)})"

    def _answer(
        self, member: Member, key: tuple, sample: Json, facet: Facet, fields: dict[str, str]
    ) -> str:
        x, g, _ = facet.of(fields)
        if sample.get("minimizer") and member.function != NO_VALUES:
            least = self.proofs[*key, "minimizer"] = self._fact((*key, "min"), member.minimizer(x))
            if member.at_minimizer:
                return f"({member.at_minimizer} {least})"
        if member.map:
            return self._equal(key, x if member.count else applied(member.map, x), g)
        if "convex_set" in member.facts and not sample["g"]:
            return f"(zero_is_normal {self._fact(key, applied(member.domain, x))})"
        return self._fact(key, applied(member.relation, x, g))

    def _equal(self, key: tuple, left: str, right: str) -> str:
        return "eq_refl" if left == right else self._fact(key, f"{left} = {right}")

    def unfolding(self) -> str:
        return f"cbv delta [{' '.join(self.points)}]; " if self.points else ""

    def given(self) -> Given:
        return {name: argument(term) for name, term in self.words.terms.items()} | self.proofs


def _implied_blocks(item: Json, samples: list[Json], defining: list[Json]) -> list[Json]:
    """The samples whose blocks need no hypothesis: those that define all but the last, which is
    what remains, and their multiples."""

    def resolved(u: Json) -> Sum:
        points = item.get("points", {})
        own = {name: Fraction(w) for name, w in u.items()}
        return replaced(own, {name: resolved(points[name]) for name in own if name in points})

    def table(sample: Json) -> Sum:
        """Its coefficients, with the first made 1."""
        vectors = {a: resolved(u) for a, u in sample.items() if a[0] in "gp"}
        found = {(a, name): w for a, u in vectors.items() for name, w in u.items()}
        return {key: w / found[min(found)] for key, w in found.items()}

    def is_whole(sample: Json) -> bool:
        signs = {a: 1 if a == "g" else -1 for a in sample if a[0] in "gp"}
        rest = combined(signs, {a: resolved(sample[a]) for a in signs})
        return not rest and defining.count(sample) == len(signs) - 2 and last(sample)

    def last(sample: Json) -> bool:
        blocks = [u for a, u in sample.items() if a[0] == "p"]
        return all(len(u) == 1 for u in blocks[:-1])

    try:
        whole = [{}, *(table(sample) for sample in samples if is_whole(sample))]
        return [sample for sample in samples if table(sample) in whole]
    except ValueError:  # a coefficient is no constant
        return []


class _Entry(NamedTuple):
    """Some lines of the statement, and the names by which its proof knows what they introduce."""

    lines: list[str]
    names: list[str]
    body: str = ""
    """Of a definition, which the statement leaves to the proof if it does not use it."""


class Statement:
    """The statement, which begins with the parameters and the members.

    Attributes:
        lemma_names: For the lemmas, which have the same parameters and members.
    """

    def __init__(self, theorem: Json) -> None:
        self.names, self._entries, self._claim = Names(), list[_Entry](), ""
        self.forall([("E", "Space")])
        self.parameters = Part("", self.names, Words()).read_numbers(theorem)
        self.add(self.parameters)
        self.members = members_of(theorem, self.names, self.parameters.words)
        for member in self.members.values():
            self.forall(member.binders, member.hypotheses)
        self.lemma_names = self.names.copy()

    def forall(
        self, variables: list[tuple[str, str]], facts: Iterable[tuple[str, str]] = ()
    ) -> None:
        """Variables, and hypotheses. They share a line while there is room."""
        groups: dict[str, list[str]] = {}
        for name, kind in variables:
            groups.setdefault(kind, []).append(name)
        binders = [f"{' '.join(names)} : {kind}" for kind, names in groups.items()]
        several = " ".join(f"({binder})" for binder in binders)
        lines = [f"forall {several if binders[1:] else binders[0]},"] if binders else []
        names = [name for group in groups.values() for name in group]
        for name, text in facts:
            if lines and len(lines[-1] + text) < _WIDTH:
                lines[-1] += f" {text} ->"
            else:
                lines.append(f"{text} ->")
            names.append(name)
        self._entries.append(_Entry(lines, names))

    def introduce(self, name: str, lines: list[str], body: str = "") -> None:
        self._entries.append(_Entry(lines, [name], body))

    def define(self, let: Let) -> None:
        self.introduce(let.name, [str(let)], let.term)

    def add(self, part: Part) -> None:
        self.forall(part.variables, () if part.lets else part.facts)
        for let in part.lets:
            self.define(let)
        self.forall([], part.facts if part.lets else ())

    def _shown(self) -> list[bool]:
        wanted, shown = identifiers(self._claim), []
        for entry in reversed(self._entries):
            shown.append(not entry.body or entry.names[0] in wanted)
            wanted |= identifiers(" ".join(entry.lines)) if shown[-1] else set()
        return shown[::-1]

    def text(self, left: str, right: str) -> str:
        """With the claim that left <= right."""
        self._claim = f"{left} <= {right}"
        lines = [line for entry in compress(self._entries, self._shown()) for line in entry.lines]
        lines += [self._claim] if len(self._claim) < _WIDTH else [left, f"<= {right}"]
        wrapped = (piece for line in lines for piece in _wrapped(line))
        return "\n  ".join(["Definition statement : Prop :=", *wrapped]) + "."

    def proof(self, steps: Iterable[str]) -> str:
        """The theorem that the statement holds, once `text` has finished it."""
        opening = [
            f"intros {' '.join(entry.names)}."
            if shown
            else f"pose ({entry.names[0]} := {entry.body})."
            for entry, shown in zip(self._entries, self._shown(), strict=True)
            if entry.names
        ]
        body = "".join(f"  {line}\n" for line in ("cbv delta [statement].", *opening, *steps))
        return f"Theorem statement_holds : statement.\nProof.\n{body}Qed."


def _wrapped(line: str) -> Iterator[str]:
    """Broken before a sign, or after a comma or a definition, in as few brackets as can be."""
    margin = " " * (len(line) - len(line.lstrip()) + 4)
    while len(line) > _WIDTH:
        depths = [*accumulate((c in "([⟨") - (c in ")]⟩") for c in line)]
        breaks = [
            m.start()
            for m in re.finditer(r" [-+] |(?<=,) |(?<= in) ", line)
            if m.start() > _WIDTH // 4
        ]
        outside = [at for at in breaks if line.count("‖", 0, at) % 2 == 0 and at <= _WIDTH]
        if not (options := outside or breaks[:1]):
            break
        at = min(options, key=lambda at: (depths[at], -at))
        yield line[:at]
        line = margin + line[at + 1 :]
    yield line
