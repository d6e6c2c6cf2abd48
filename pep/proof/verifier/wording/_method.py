"""An induction's state, start, step and end, as sequences with subscripts.

The part of the state that samples determine is no sequence of its own: it is ∇f(x_k), or a prox.
That is right because the check has shown those samples to be carried from step to step. A file may
put the first step into its start, or the last into its end. Where that is the very same step, the
statement has it among the others.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from .._forms import Form, Sum, added, expand, sole, substituted
from .._limits import Refuted
from .._numbers import ONE
from .._scope import Part
from ._symbols import (
    FREE,
    PROX,
    SUM,
    Fact,
    Section,
    Symbol,
    Time,
    closure,
    equal,
    find_previous_terms,
    flat,
    mentioned,
    mentioned_in,
    name_after,
    term_of,
)


class Parts(NamedTuple):
    """What a file says of a method. Its steps are k = first, …, N − 1 − lag."""

    state: Part
    start: Part
    step: Part
    end: Part
    measured: list[Form]
    """The forms on the end that the claim is made of."""
    first: int
    lag: int
    step_at: Callable[[Time], Part | None]
    """The step for k = 0 or for k = N − 1. It is None, or raises Refuted, if there is none."""


class Method:
    """Attributes:
    opening, loop, closing: The sections before the steps, of step k, and after them.
    start, step, end: Those among them in which the parts of the file have their meaning.
    now: The state before step k.
    begun: The section in which the start has all its symbols.
    implied: The symbols of the first or last step that need no introduction of their own.
    first, lag: As in `Parts`, but for the steps that are printed.
    """

    def __init__(self, setting: Section, parts: Parts) -> None:
        self._setting, self._parts, self.first, self.lag = setting, parts, parts.first, parts.lag
        self._constants = {
            name: setting.meaning[sole(parts.start.next[name])]
            for name, u in parts.step.next.items()
            if sole(u) == name
            and name in parts.state.vectors
            and sole(parts.start.next[name]) in setting.meaning
        }
        self.now = now = Section(setting, ("k", 0)).read(parts.state, self._constants)
        self._terms = {
            name: s for name, s in now.slots.items() if s in now.symbols and s.kind == FREE
        }
        self._terms = {name: s for name, s in self._terms.items() if s.wanted == name}
        self.step = Section(now, ("k", 0)).read(parts.step)
        later, terms = self._after(self.step, parts.step, ("k", 1))
        self.loop = [now, self.step, later]
        for name, symbol in self._terms.items():
            symbol.needs.append(terms[name])
        self.implied: list[Symbol] = []
        self._close()
        needed = closure([*self.claimed, *mentioned_in([*self.step.facts, *self.end.facts])])
        loop = (s for section in self.loop for s in section.symbols if s in needed)
        self._read = {*mentioned_in(self.step.facts), *(t for s in loop for t in flat(s.at))}
        self._open([name for name, symbol in self._terms.items() if symbol in needed])
        if not self.first:
            find_previous_terms({s: terms[name] for name, s in self._terms.items() if s in needed})

    @property
    def sequences(self) -> list[Symbol]:
        """The terms of the state at k."""
        return [*self._terms.values()]

    @property
    def claimed(self) -> list[Symbol]:
        return [s for form in self._parts.measured for s in mentioned(self.end.form(form))]

    def _step_at(self, time: Time) -> Part | None:
        try:
            return self._parts.step_at(time)
        except Refuted:  # a pole
            return None

    def _state(self, section: Section, terms: dict[str, Symbol], own: list[Symbol]) -> Section:
        """Read the state from its terms. What it defines has the letters that it has at k."""
        given = {name: {symbol: ONE} for name, symbol in terms.items()}
        section.read(self._parts.state, self._constants | given)
        name_after(self.now, section, [*own, *section.symbols], section.time)
        return section

    def _after(self, section: Section, part: Part, time: Time) -> tuple[Section, dict[str, Symbol]]:
        later, own = Section(section, time), section.symbols
        terms = {
            n: term_of(self._terms[n], section.vector(part.next[n]), own, later)
            for n in self._terms
        }
        return self._state(later, terms, own), terms

    def _close(self) -> None:
        parts, last = self._parts, Section(self._setting, ("N", -self.lag))
        terms = {
            name: last.add(Symbol(FREE, is_number=s.is_number, like=s, needs=[s]))
            for name, s in self._terms.items()
        }
        self.closing = [self._state(last, terms, [])]
        if self.lag and (sections := self._last_step(last)):
            self.closing, self.lag = [last, *sections], 0
        else:
            self.closing.append(Section(last).read(parts.end))
        self.end = self.closing[-1]

    def _last_step(self, last: Section) -> list[Section]:
        """The step for k = N − 1 and then the end, if the end adds no point to that step."""
        if (part := self._step_at(("N", -1))) is None:
            return []
        step = Section(last, last.time).read(part)
        later, terms = self._after(step, part, ("N", 0))
        end = Section(later)
        end.meaning = dict(last.meaning)
        end.read(self._parts.end)
        free = any(s.kind == FREE for s in (*step.symbols, *self.step.symbols))
        if free or step.facts or self.step.facts or any(s.kind in (SUM, PROX) for s in end.symbols):
            return []
        name_after(self.step, step, step.symbols, step.time)
        for symbol in {*last.symbols, *step.symbols, *terms.values()}:
            if symbol.like and (symbol.time == last.time or symbol in terms.values()):
                symbol.needs.append(symbol.like)
                self.implied.append(symbol)
        return [step, later, end]

    def _open(self, needed: list[str]) -> None:
        """The start, as the step for k = 0 if some first values of these terms make it so."""
        points = [s for s in self._setting.symbols if s.kind == FREE and not s.is_number]
        by_name = {symbol.wanted: symbol for symbol in points}
        for point in reversed(points) if self.first else ():
            if self._first_step({name: by_name.get(f"{name}_0", point) for name in needed}):
                return
        self.start = Section(self._setting).read(self._parts.start)
        self.begun, terms = self._after(self.start, self._parts.start, ("", self.first))
        self.opening = [self.start, self.begun]
        for name, symbol in self._terms.items():
            symbol.needs.append(terms[name])

    def _first_step(self, starts: dict[str, Symbol]) -> bool:
        part = self._step_at(("", 0))
        if part is None or any(self._terms[name].is_number for name in starts):
            return False
        zero = Section(self._setting, ("", 0))
        terms = {
            name: zero.add(Symbol(SUM, at={starts[name]: ONE}) if name in starts else Symbol(FREE))
            for name in self._terms
        }
        for name, symbol in terms.items():
            symbol.like = self._terms[name]
        step = Section(self._state(zero, terms, []), zero.time).read(part)
        start = Section(step)
        start.meaning = dict(self._setting.meaning)
        start.read(self._parts.start, spare=[s for s in step.symbols if s.kind == FREE])
        first = {name: start.vector(u) for name, u in self._parts.start.next.items()}
        same = all(equal(step.vector(part.next[name]), first[name]) for name in starts)
        if not (same and _among(start.facts, step.facts) and _among(step.facts, start.facts)):
            return False
        begun, own = Section(start, ("", 1)), [*step.symbols, *start.symbols]
        ones = {name: term_of(self._terms[name], first[name], own, begun) for name in self._terms}
        self.start, self.begun, self.first = start, self._state(begun, ones, own), 0
        name_after(self.step, step, step.symbols, zero.time)
        self.implied += [symbol for symbol in step.symbols if symbol.kind == FREE]
        start.facts = []  # the step for k = 0 has them
        self.opening = [zero, step, start, begun]
        for name, symbol in self._terms.items():
            if name not in starts:
                symbol.needs.append(ones[name])
            elif symbol in self._read:  # or else its first term plays no part
                symbol.needs.append(terms[name])
        return True


def _among(facts: Iterable[Fact], others: list[Fact]) -> bool:
    def same(a: Fact, b: Fact) -> bool:
        miss = added((1, a.form), (-1, b.form))
        written_out: Sum = {symbol: symbol.flat for symbol in mentioned(miss)}
        return (
            (a.kind, a.member, a.form.equality, a.form.where)
            == (b.kind, b.member, b.form.equality, b.form.where)
            and equal(a.x, b.x)
            and equal(a.g, b.g)
            and not expand(substituted(miss, written_out))
        )

    return all(any(same(fact, other) for other in others) for fact in facts)
