"""What comes first in a theorem: its parameters, its functions, and what x_* is."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from .._classes import FUNCTION, OPERATOR
from .._forms import combined
from .._numbers import INF, ONE
from .._problem import Member
from ._document import Block, Math, Sentence, listed, separated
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


class Solution(NamedTuple):
    """A point that is, say, "a minimiser" of a sum of members, and the facts that this says."""

    point: Symbol
    words: str
    members: list[str]
    facts: list[Fact]


def solutions(setting: Section, members: Mapping[str, Member]) -> list[Solution]:
    points = (s for s in setting.symbols if s.kind == FREE and not s.is_number and not s.image)
    return [found for point in points if (found := _solution(point, setting.facts, members))]


def _solution(point: Symbol, facts: list[Fact], members: Mapping[str, Member]) -> Solution | None:
    here = [fact for fact in facts if fact.x == {point: ONE}]
    samples = [fact for fact in here if fact.kind == "sample"]
    for mark in (fact for fact in here if fact.kind == "minimizer"):
        zeros = [fact for fact in samples if fact.member == mark.member and not flat(fact.g)]
        return Solution(point, "a minimiser", [mark.member], [mark, *zeros])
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
    if all(members[name].sort == FUNCTION and monotone(members[name]) for name in names):
        return Solution(point, "a minimiser", names, said)
    return None


def optima(setting: Section, found: list[Solution]) -> list[Symbol]:
    """The values at the first solution."""
    values = (symbol for symbol in setting.symbols if symbol.kind == VALUE)
    return [symbol for symbol in values if found and symbol.at == {found[0].point: ONE}]


def within(name: Math, low: Any, high: Any, printer: Printer) -> Math:
    """As in 0 <= h <= 1."""
    if high == INF:
        return (name, " ∈ ℝ") if low == -INF else (name, " >= ", printer.number(low))
    return (
        *((printer.number(low), " <= ") if low != -INF else ()),
        name,
        " <= ",
        printer.number(high),
    )


def opening(
    ranges: list[Math], found: list[Solution], printer: Printer, proximal: Collection[str]
) -> list[Block]:
    """The sentences on parameters, members and solutions. Those of the members that are
    `proximal` need a word more, for their proximal points to exist."""
    text: list[Block] = [Sentence("Let ", *listed(ranges), ".")] if ranges else []
    for name, member in printer.members.items():
        more = ", which is " + ("maximal" if member.sort == OPERATOR else "closed and proper")
        more *= name in proximal and not single_valued(member)
        text += introduced(
            printer.letters.members[name], member, lambda x: printer.weight(x, True), more
        )
    for point, words, names, _ in found:
        summed = separated([printer.letters.members[name] for name in names], " + ")
        text.append(Sentence("Let ", printer.symbol(point), f" be {words} of ", summed, "."))
    return text
