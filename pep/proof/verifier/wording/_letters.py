"""A name for each symbol of a theorem, so that a name means one thing.

The terms of a sequence share a letter, which nothing else has. The file's names are kept where
they do not clash.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from itertools import chain, count

from .._classes import PARTITION
from .._problem import Member
from ._document import Math, Name, Power, Verbatim
from ._formulas import member_named, named
from ._symbols import FREE, PROX, SUM, Section, Symbol, Time, equal, only_symbol

_POINTS, _IMAGES, _NUMBERS, _MEMBERS = "xyzuvwpq", "gstrdζη", "cbm", "fhrψφAB"


def subscript(time: Time | None) -> str:
    if time is None:
        return ""
    clock, shift = time
    return f"{clock}{shift:+}" if clock and shift else clock or str(shift)


class Letters:
    """Names those of the setting at once, and the others as they are asked for."""

    def __init__(
        self,
        setting: Section,
        members: Mapping[str, Member],
        reserved: Collection[str],
        first: int = 0,
    ) -> None:
        self._taken, self._first, self._clocks = {*reserved}, first, {*reserved} & {"k", "N"}
        self._names: dict[Symbol, Math] = {}
        self._letters: dict[Symbol, str] = {}
        self._setting = [s for s in setting.symbols if s.kind == PROX or not s.member]
        # A partition's letter gets the number of a block as its subscript.
        splits = [name for name, member in members.items() if member.sort == PARTITION]
        own = [name for name in members if name not in reserved and name not in splits]
        self.members = {name: member_named(name) for name in own}
        for name in own:  # f1 and f2 are f_1 and f_2, unless that name is there too
            letter, digits = name[0], name[1:]
            free = letter not in reserved and {letter, f"{letter}_{digits}"}.isdisjoint(members)
            if free and re.fullmatch("[A-Za-z][0-9]+", name):
                self.members[name] = Name(letter, digits)
        self._taken |= {name.letter for name in self.members.values() if isinstance(name, Name)}
        for symbol in self._setting:
            if symbol.wanted and self._suits(symbol, name := named(symbol.wanted)):
                self._names[symbol] = name
        for name in (name for name in members if name not in own):
            self.members[name] = Name(self.fresh("PQ" if name in splits else _MEMBERS))
        for name, member in members.items():
            if member.transpose:
                self.members[member.transpose] = Power(self.members[name], "⊤")
        for symbol in self._setting:
            if symbol not in self._names:
                point = self._names.get(only_symbol(symbol.image[1])) if symbol.image else None
                index = point.index if isinstance(point, Name) else ""
                self._names[symbol] = Name(self.fresh(_pool(symbol)), index)

    def _suits(self, symbol: Symbol, name: Math) -> bool:
        if isinstance(name, Verbatim):
            return not symbol.image
        return name.letter not in self._taken and name.index not in self._clocks

    def fresh(self, wanted: Iterable[str], sequence: Symbol | None = None) -> str:
        """The first of these letters that nothing has, or else the first one with digits."""
        wanted = [*wanted]
        numbered = (f"{wanted[-1]}{n}" for n in count(2))
        letter = next(x for x in chain(wanted, numbered) if self._is_free(x, sequence))
        self._taken.add(letter)
        return letter

    def pair(self, *wanted: str) -> list[Name]:
        """Two letters that go together, such as u and v."""
        best = next((both for both in wanted if all(map(self._is_free, both))), wanted[-1])
        return [Name(self.fresh(letter)) for letter in best]

    def _is_free(self, letter: str, sequence: Symbol | None = None) -> bool:
        names = ((symbol, self._names.get(symbol)) for symbol in self._setting)
        return letter not in self._taken and all(
            sequence and self._belongs(symbol, name.index, sequence)
            for symbol, name in names
            if isinstance(name, Name) and name.letter == letter
        )

    def _belongs(self, symbol: Symbol, index: str, sequence: Symbol) -> bool:
        """Whether a name of the setting may have a sequence's letter: it is x_*, or comes before
        the sequence's first term, or is that term."""
        if index == "*":
            return True
        starts = (s for s in sequence.needs if s.kind == SUM and s.time == ("", self._first))
        is_first = index == str(self._first) and any(only_symbol(s.at) is symbol for s in starts)
        before = index.isdigit() and int(index) < self._first
        return not self._names[symbol].primes and (is_first or before)

    def __getitem__(self, symbol: Symbol) -> Math:
        if symbol not in self._names:
            time, sequence = symbol.time, symbol.like or symbol
            time = (time[0], time[1] - 1) if time and sequence.follows else time
            name = Name(self._letter(symbol), subscript(time))
            others = (other for other, taken in self._names.items() if taken == name)
            # A term of the state keeps its name, which it has in each outcome of a random step.
            is_term = symbol.like and symbol.like.kind == FREE
            if not is_term and not all(equal({symbol: 1}, {other: 1}) for other in others):
                name = Name(self.fresh(_pool(symbol)), name.index)
            self._names[symbol] = name
        return self._names[symbol]

    def _letter(self, symbol: Symbol) -> str:
        if other := symbol.like or symbol.follows:
            return self._letter(other)
        if symbol not in self._letters:
            own = named(symbol.wanted or "?")
            wanted = [own.letter] if isinstance(own, Name) and not own.primes else []
            sequence = symbol if symbol.time else None
            self._letters[symbol] = self.fresh([*wanted, *_pool(symbol)], sequence)
        return self._letters[symbol]


def _pool(symbol: Symbol) -> str:
    return _NUMBERS if symbol.is_number else _IMAGES if symbol.image else _POINTS
