"""What comes first in a theorem: its parameters, its functions, and what x_* is."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from .._classes import FUNCTION, OPERATOR, PARTITION
from .._forms import combined
from .._known import has_class
from .._numbers import INF, ONE
from .._problem import Member
from .._signs import Interval
from ._document import Block, Math, Name, Sentence, separated
from ._formulas import introduced
from ._printer import Printer
from ._symbols import (
    ANSWER,
    FREE,
    VALUE,
    Fact,
    Section,
    Symbol,
    equal,
    flat,
    monotone,
    single_valued,
)

_IN_SET = "a point of the domain"  # which is what it means to minimise an indicator


class Solution(NamedTuple):
    """A point that is, say, "a minimiser" of a sum of members, and the facts that this says."""

    point: Symbol
    words: str
    members: list[str]
    facts: list[Fact]

    def said(self, verb: str, printer: Printer) -> tuple[Math, ...]:
        summed = separated([printer.letters.members[name] for name in self.members], " + ")
        return printer.symbol(self.point), f" {verb} {self.words} of ", summed


def solutions(setting: Section, members: Mapping[str, Member]) -> list[Solution]:
    points = (s for s in setting.symbols if s.kind == FREE and not s.is_number and not s.image)
    return [found for point in points if (found := _solution(point, setting.facts, members))]


def _solution(point: Symbol, facts: list[Fact], members: Mapping[str, Member]) -> Solution | None:
    here = [fact for fact in facts if fact.x == {point: ONE}]
    samples = [fact for fact in here if fact.kind == "sample"]
    for mark in (fact for fact in here if fact.kind == "minimizer"):
        zeros = [fact for fact in samples if fact.member == mark.member and not flat(fact.g)]
        words = _IN_SET if has_class(members[mark.member], "Indicator") else "a minimiser"
        return Solution(point, words, [mark.member], [mark, *zeros])
    sorts = [members[fact.member].sort for fact in samples]
    if sorts == [OPERATOR] and equal(samples[0].g, {point: ONE}):
        return Solution(point, "a fixed point", [samples[0].member], samples)
    # The answers cancel, with those of members that have no other.
    rest = flat(combined(dict.fromkeys(range(len(samples)), -1), [fact.g for fact in samples]))
    if not samples or any((s.kind, s.at, w) != (ANSWER, {point: ONE}, 1) for s, w in rest.items()):
        return None
    names = sorted([term.member for term in (*rest, *samples)], key=[*members].index)
    said = samples if len(samples) == 1 else []  # several have answers that need names
    if all(members[name].sort == OPERATOR for name in names):
        return Solution(point, "a zero", names, said)
    if all(has_class(members[name], "Indicator") for name in names):
        return Solution(point, _IN_SET, names, said)
    if all(members[name].sort == FUNCTION and monotone(members[name]) for name in names):
        return Solution(point, "a minimiser", names, said)
    return None


def optima(setting: Section, found: list[Solution]) -> list[Symbol]:
    """The values at the first solution."""
    values = (symbol for symbol in setting.symbols if symbol.kind == VALUE)
    return [symbol for symbol in values if found and symbol.at == {found[0].point: ONE}]


def within(name: Math, interval: Interval, printer: Printer) -> Math:
    """As in 0 < h <= 1."""
    low, high = (None if x is None else printer.number(x) for x in interval[:2])
    left, right = ("" if bracket in "()" else "=" for bracket in interval.brackets)
    if high is None:
        return (name, " ∈ ℝ") if low is None else (name, f" >{left} ", low)
    return *((low, f" <{left} ") if low else ()), name, f" <{right} ", high


def closed(low: Any, high: Any) -> Interval:
    return Interval(None if low == -INF else low, None if high == INF else high)


def opening(found: list[Solution], printer: Printer, proximal: Collection[str]) -> list[Block]:
    """The sentences on members and solutions. Those of the members that are `proximal` need a word
    more, for their proximal points to exist."""
    text, names = list[Block](), printer.letters.members
    transposes = {member.transpose for member in printer.members.values()}
    for name, member in printer.members.items():
        more: tuple[Math, ...] = ()
        if member.sort == PARTITION:
            more = ", and let ", replace(names[name], index="i"), " project onto block ", Name("i")
        elif name in proximal and not single_valued(member):
            more = (
                ", which is " + ("maximal" if member.sort == OPERATOR else "closed and proper"),
            )
        if name not in transposes:
            own = member._replace(transpose="")
            text += introduced(names[name], own, lambda x: printer.weight(x, expand=True), *more)
    return text + [Sentence("Let ", *own.said("be", printer), ".") for own in found]
