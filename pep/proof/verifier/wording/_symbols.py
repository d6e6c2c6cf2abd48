"""What the unknowns of a theorem stand for.

A file has only unknown vectors, and samples that tie them together. A paper has ∇f(x), f(x) and
prox. So each part is read into symbols: an unknown that a sample determines becomes what it is,
and any other sample or assumption is kept as a fact. Nothing that restricts the unknowns is lost.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._budget import spend
from .._classes import CUSTOM
from .._forms import Form, Sum, combined, sole, substituted
from .._numbers import ONE
from .._parameters import sign
from .._problem import Member
from .._scope import Part

FREE, SUM, ANSWER, VALUE, PROX = "free", "sum", "answer", "value", "prox"
Time = tuple[str, int]  # the subscript k + 1 is ("k", 1), and 0 is ("", 0)

# A class that is in neither set is printed rightly, only less briefly.
_SINGLE_VALUED = {"Cocoercive", "Lipschitz", "Linear", "SkewLinear", "SymmetricLinear"}
_MONOTONE = {"SmoothStronglyConvex", "SmoothLipschitzConvex", "StronglyConvexBoundedDomain"}
_MONOTONE |= {"Indicator", "Support", "QuadraticUpperBound", "Quadratic", "BlockSmoothConvex"}
_MONOTONE |= {"StronglyMonotone", "Cocoercive", "SkewLinear"}


@dataclass(eq=False, repr=False)
class Symbol:
    """Any vector or number (FREE), the combination `at` (SUM), or what a member gives at `at`."""

    kind: str
    wanted: str = ""
    """The name that the file has for it."""
    at: Sum = field(default_factory=dict)
    member: str = ""
    step: Any = 1
    is_number: bool = False
    image: "tuple[str, Sum] | None" = None
    """The member and the point, if it is a subgradient or one of several images."""
    like: "Symbol | None" = None
    """The symbol of the same sequence whose letter it has."""
    time: Time | None = None
    needs: "list[Symbol]" = field(default_factory=list)
    """For a term of a sequence: the symbols that define the sequence."""

    def __post_init__(self) -> None:
        self.flat: Sum = flat(self.at) if self.kind == SUM else {self: ONE}


class Fact(NamedTuple):
    """What is assumed: a "sample" (x, g), a "value" g at x, a "minimizer" x, or a `form`."""

    kind: str
    member: str = ""
    x: Sum = {}  # noqa: RUF012
    g: Sum = {}  # noqa: RUF012
    form: Form = Form([])  # which for a custom class holds the value


def flat(u: Sum) -> Sum:
    """A combination of symbols, with every SUM written out."""
    return combined(u, {symbol: symbol.flat for symbol in u})


def equal(u: Sum, v: Sum) -> bool:
    u, v = flat(u), flat(v)
    return u.keys() == v.keys() and not any(w - v[symbol] for symbol, w in u.items())


def only_symbol(u: Sum) -> Any:
    """The symbol that a combination is, or None."""
    return next(iter(u)) if [*u.values()] == [1] else None


def mentioned(form: Form) -> list[Symbol]:
    return [*form.values, *(symbol for _, u, v in form.products for symbol in (*u, *v))]


def mentioned_in(facts: Iterable[Fact]) -> list[Symbol]:
    return [symbol for fact in facts for symbol in (*fact.x, *fact.g, *mentioned(fact.form))]


def closure(symbols: Iterable[Symbol]) -> set[Symbol]:
    """These symbols, and those that it takes to define them."""
    found, left = set(), [*symbols]
    while left:
        if (symbol := left.pop()) not in found:
            found.add(symbol)
            left += (
                *symbol.needs,
                *(symbol.at if symbol.kind in (ANSWER, VALUE) else flat(symbol.at)),
            )
    return found


def single_valued(member: Member) -> bool:
    """Whether a member has just one answer at each point."""
    kinds = member.classes if member.sort != CUSTOM else ()
    return any(kind.differentiable or kind.name in _SINGLE_VALUED for kind in kinds)


def monotone(member: Member) -> bool:
    """Whether x + c g = u has at most one solution with g an answer at x, for every c > 0."""
    return member.sort != CUSTOM and any(kind.name in _MONOTONE for kind in member.classes)


class Section:
    """The symbols and facts of one part, on top of those of its parent.

    Attributes:
        meaning: Each name of the file so far, as a combination of symbols.
        slots: The symbols by what they were made for, which is the same in each reading of a part.
    """

    def __init__(self, parent: "Section | None" = None, time: Time | None = None) -> None:
        self.parent, self.time = parent, time
        self.symbols: list[Symbol] = []
        self.facts: list[Fact] = []
        self.meaning: dict[str, Sum] = dict(parent.meaning) if parent else {}
        self.slots: dict[Any, Symbol] = {}

    def visible(self) -> list[Symbol]:
        return [*(self.parent.visible() if self.parent else ()), *self.symbols]

    def add(self, symbol: Symbol) -> Symbol:
        symbol.time = symbol.time or self.time
        self.symbols.append(symbol)
        return symbol

    def made(self, slot: Any, symbol: Symbol) -> Sum:
        """The symbol, unless there is already one for the same thing."""
        if symbol.kind == SUM and not symbol.flat:
            return {}
        found = only_symbol(symbol.flat) if symbol.kind == SUM else None
        spend(len(visible := self.visible()))
        same = (
            other
            for other in visible
            if (other.kind, other.member) == (symbol.kind, symbol.member)
            and not other.step - symbol.step
            and equal(other.at, symbol.at)
        )
        self.slots[slot] = found or next(same, None) or self.add(symbol)
        return {self.slots[slot]: ONE}

    def vector(self, u: Sum) -> Sum:
        return combined(u, self.meaning)

    def form(self, form: Form) -> Form:
        return substituted(form, self.meaning)

    def read(self, part: Part, given: Sum = {}, spare: Iterable[Symbol] = ()) -> "Section":  # noqa: B006
        """Read a part, of whose unknowns some are `given`. Free ones are first the `spare` ones."""
        _Reader(self, part, given, iter(spare)).read()
        return self


class _Reader:
    def __init__(self, section: Section, part: Part, given: Sum, spare: Iterator[Symbol]) -> None:
        self.section, self.part, self.spare, self.meaning = section, part, spare, section.meaning
        for name in (*part.vectors, *part.values, *part.points):
            self.meaning.pop(name, None)
        self.meaning.update(given)
        members = part.members.items()
        self.samples = {(name, k): s for name, m in members for k, s in enumerate(m.samples)}
        self.used: set[Any] = set()
        """The samples that have become the definition of their answer."""

    def read(self) -> None:
        section, part = self.section, self.part
        while unknown := [name for name in part.vectors if name not in self.meaning]:
            spend(len(unknown) * (1 + len(self.samples)))
            answers = [(key, sole(s["g"])) for key, s in self.samples.items()]
            answers = [(key, name) for key, name in answers if name in unknown]
            answers.sort(key=lambda entry: not single_valued(part.members[entry[0][0]]))
            if not any(self.define(key, name, unknown) for key, name in answers):
                others = (name for name in unknown if name not in dict(answers).values())
                self.free(next(others, unknown[0]))
        self.resolved(dict.fromkeys(part.points, 1))
        custom = [key for key in self.samples if part.members[key[0]].sort == CUSTOM]
        for key, sample in self.samples.items():
            if (name := sample.get("f")) in part.values and key not in custom:
                symbol = Symbol(VALUE, at=self.point(key), member=key[0], is_number=True)
                if name not in self.meaning:
                    self.meaning[name] = section.made(name, symbol)
                    self.used.add((key, "f"))
        for name in part.values:
            if name not in self.meaning:
                self.free(name).is_number = True
        for key, sample in self.samples.items():
            x, value = self.point(key), self.meaning.get(sample.get("f", ""), {})
            if key not in self.used:
                fact = Fact("sample", key[0], x, self.resolved(sample["g"]))
                if key in custom:
                    fact = fact._replace(form=Form([], value, where="marked" * sample["minimizer"]))
                section.facts.append(fact)
            if key not in custom and "f" in sample and (key, "f") not in self.used:
                section.facts.append(Fact("value", key[0], x, value))
            if key not in custom and sample["minimizer"]:
                section.facts.append(Fact("minimizer", key[0], x))
        section.facts += [Fact("form", form=section.form(c)) for c in part.assumptions.values()]

    def free(self, name: str) -> Symbol:
        symbol = next(self.spare, None) or self.section.add(Symbol(FREE, name))
        self.meaning[name], self.section.slots[name] = {symbol: ONE}, symbol
        return symbol

    def resolved(self, u: Sum) -> Sum:
        for name in u:
            if name not in self.meaning:
                at = self.section.vector(self.part.points[name])
                self.meaning[name] = self.section.made(name, Symbol(SUM, name, at))
        return self.section.vector(u)

    def point(self, key: Any) -> Sum:
        """Where a sample is taken, as one symbol."""
        x = self.resolved(self.samples[key]["x"])
        return x if only_symbol(x) else self.section.made(key, Symbol(SUM, at=x))

    def define(self, key: Any, name: str, unknown: list[str]) -> bool:
        """Say what the answer of a sample is, if its point needs no other unknown."""
        member, x, section = self.part.members[key[0]], self.samples[key]["x"], self.section
        u = combined(x, {n: self.part.points.get(n, {n: 1}) for n in x})
        waiting = {n for point in x for n in self.part.points.get(point, [point])} - {name}
        if not waiting.isdisjoint(unknown):
            return False
        step = -u.pop(name, 0 * ONE)
        if not step and any(name in self.part.points.get(point, [point]) for point in x):
            return False
        if not step and single_valued(member):
            symbol = Symbol(ANSWER, at=self.point(key), member=key[0])
            self.meaning[name] = section.made(name, symbol)
        elif step and monotone(member) and sign(step, strict=True) > 0:
            at = section.vector(u)
            y = section.made((key, PROX), Symbol(PROX, sole(x), at, key[0], step))
            g = combined({0: ONE / step, 1: -ONE / step}, [at, y])
            self.meaning[name] = section.made(name, Symbol(SUM, name, g, image=(key[0], y)))
        else:
            symbol = self.free(name)
            symbol.image = None if step or member.sort == CUSTOM else (key[0], self.point(key))
            return True
        self.used.add(key)
        return True
