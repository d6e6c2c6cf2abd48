"""Numbers on ranges, their square roots, and signs that the file itself shows.

Nothing is searched for. A coefficient is a product of powers of polynomials, and its sign follows
from theirs. That of a polynomial comes from a range, or from an entry [polynomial, terms] of the
file: the polynomial is the sum of the terms, each of which is a product that is known to be >= 0.
"""

import math
import re
from fractions import Fraction
from typing import Any, NamedTuple

from ._forms import summed
from ._limits import expect, require
from ._names import LETTER, inert
from ._numbers import INF, ONE
from ._parameters import Quotient, factors
from ._scope import Scope

BRACKETS = "[]", "(]", "[)", "()"
_NAME = re.compile(rf"[{LETTER}][{LETTER}0-9]*")


class Interval(NamedTuple):
    """An end that is None is infinite. A round bracket leaves its end out."""

    low: Any = None
    high: Any = None
    brackets: str = "[]"

    @staticmethod
    def read(item: Any, scope: Scope) -> "Interval":
        shaped = type(item) is list and len(item) in (2, 3) and item[2:] in _ENDINGS
        expect(shaped, 'a range is [low, high], or with ends left out [low, high, "(]"]', item)
        low = None if item[0] == "-inf" else scope.number(item[0])
        return Interval(low, None if item[1] == "inf" else scope.number(item[1]), *item[2:])

    def margins(self, x: Any) -> list[tuple[Any, bool]]:
        """What is >= 0 if x is in the interval, and whether it is then > 0."""
        above = [] if self.low is None else [(x - self.low, self.brackets[0] == "(")]
        return above + ([] if self.high is None else [(self.high - x, self.brackets[1] == ")")])


_ENDINGS = [[], *([pair] for pair in BRACKETS)]


def is_single(interval: Interval) -> bool:
    """Whether it holds one number and no other."""
    low, high, brackets = interval
    return isinstance(low, Fraction) and low == high and brackets == "[]"


class Numbers:
    """The variables of one lemma. Each is introduced after those on which its range depends.

    In the `interior`, all ends are left out, and each range must have points between them.
    """

    def __init__(self, names: list[str], entries: list[Any], interior: bool = False) -> None:
        self.names, self.pending, self.interior = names, [*entries], interior
        self.symbols = Scope.on(dict.fromkeys(names, (-INF, INF))).names
        self.introduced: list[tuple[str, str, Any]] = []
        """The method that introduced each variable, its name, and what it was given."""
        self.relations: list[tuple[str, int, Any]] = []
        """A variable, a power of it, and the value of that power in earlier variables."""
        self.signs: dict[Any, tuple[int, bool]] = {}

    def scope(self) -> Scope:
        """All variables so far."""
        names = {name: self.symbols[name] for _, name, _ in self.introduced}
        return Scope(names, nonzero=lambda x: self.sign(x, True))

    def variable(self, name: str, interval: Interval) -> Any:
        """Any number of an interval, which must not be empty."""
        if is_single(interval):
            return interval.low
        own = interval._replace(brackets="()") if self.interior else interval
        if own.low is not None and own.high is not None:
            self.require(own.high - own.low, own.brackets != "[]", f"the length of {name}'s range")
        return self._introduce("variable", name, interval, own.margins(self.symbols[name]))

    def root(self, name: str, radicand: Any) -> Any:
        """The square root that is >= 0."""
        self.require(radicand, False, f"what {name} is the root of")
        if isinstance(radicand, Fraction):
            guess = Fraction(*map(math.isqrt, radicand.as_integer_ratio()))
            if guess**2 == radicand:
                return guess
        margin = self.symbols[name], self.sign(radicand, True) > 0
        self.relations.append((name, 2, radicand))
        return self._introduce("root", name, radicand, [margin])

    def alias(self, name: str, given: tuple[Any, Interval]) -> Any:
        """A name for a value, which must lie in an interval."""
        value, interval = given
        self.require_within(value, interval, name)
        margins = [
            (margin, strict or (self.interior and self.sign(shown, True) > 0))
            for (margin, strict), (shown, _) in zip(
                interval.margins(self.symbols[name]), interval.margins(value), strict=True
            )
        ]
        self.relations.append((name, 1, value))
        return self._introduce("alias", name, given, margins)

    def _introduce(self, how: str, name: str, given: Any, margins: list[tuple[Any, bool]]) -> Any:
        expect(all(name != old for _, old, _ in self.introduced), "a name is repeated", name)
        self.introduced.append((how, name, given))
        at = self.names.index(name)
        for margin, strict in margins:
            # The margin has the degree 1 in the new variable, which is thus in just one factor.
            (factor,) = (f for f in margin.powers if any(m[at] for m, _ in f))
            way = self.sign(margin / self.polynomial(factor), True)
            require(way, f"an end of the range of {name} may be a pole")
            self.signs[factor] = way, strict
        known = {name for _, name, _ in self.introduced}
        while self.pending and known.issuperset(_NAME.findall(" ".join(_texts(self.pending[0])))):
            self.learn(self.pending.pop(0))
        return self.symbols[name]

    def polynomial(self, factor: Any) -> Quotient:
        return Quotient(self.symbols[self.names[0]].ranges, ONE, {factor: 1})

    def learn(self, entry: Any) -> None:
        """Check an entry [polynomial, terms]. The polynomial is > 0 if one of the terms is."""
        scope, (text, *texts) = self.scope(), _texts(entry)
        value, terms = scope.number(text), [*map(scope.number, texts)]
        scale, powers = factors(value + 1 - 1)  # which multiplies it out
        expect([*powers.values()] == [1], "a sign is shown of one polynomial", text)
        failure = f"{inert(text[:60])} is not the sum of its terms"
        require(self.is_zero(summed(terms) - value), failure)
        for term in terms:
            self.require(term, False, f"a term of {inert(text[:60])}")
        strict = any(self.known_sign(term, True) > 0 for term in terms)
        self.signs[min(powers)] = 1 if scale > 0 else -1, strict

    def known_sign(self, x: Any, strict: bool = False) -> int:
        """1 or -1 if x is known never to have the other sign, nor to be 0 if `strict`. Else 0."""
        scale, powers = factors(x)
        found = (scale > 0) - (scale < 0)
        for factor, e in powers.items():
            way, nonzero = self.signs.get(factor, (0, False))
            found *= (way * (nonzero or not strict)) ** abs(e) if strict or e % 2 else 1
        return found

    def sign(self, x: Any, strict: bool = False) -> int:
        """The same. A search for proofs would look for the missing entries here."""
        return self.known_sign(x, strict)

    def require(self, x: Any, strict: bool, what: str) -> None:
        shown = self.sign(x, strict) > 0 or (not strict and self.is_zero(x))
        require(shown, f"{what} is not shown to be {'positive' if strict else 'at least 0'}")

    def require_within(self, x: Any, interval: Interval, name: str) -> None:
        for margin, strict in interval.margins(x):
            self.require(margin, strict, f"the distance of {name} from an end of its range")

    def is_zero(self, x: Any, count: int | None = None) -> bool:
        """Whether the first `count` relations make x vanish, wherever it is defined."""
        count = len(self.relations) if count is None else count
        if not (count and isinstance(x, Quotient)):
            return not x
        name, degree, value = self.relations[count - 1]
        at, rest = self.names.index(name), ONE
        for factor, e in x.powers.items():
            if e > 0 and any(m[at] for m, _ in factor):
                rest *= self.polynomial(factor)
            elif e > 0 and self.is_zero(self.polynomial(factor), count - 1):
                return True
        if not isinstance(rest, Quotient):
            return False
        by_power: dict[int, list[Any]] = {}
        for m, c in _multiplied_out(rest):
            pairs = zip(self.names, m, strict=True)
            others = (self.symbols[n] ** e for n, e in pairs if e and n != name)
            by_power.setdefault(m[at], []).append(c * math.prod(others))
        parts: list[Any] = [0] * degree  # the coefficients of 1 and of the root, by Horner's rule
        for e in range(max(by_power), -1, -1):
            parts[e % degree] = parts[e % degree] * value + summed(by_power.get(e, ()))
        return all(self.is_zero(part, count - 1) for part in parts)

    def inside(self, other: "Numbers") -> "Numbers":
        """`other`, after it has been given the same variables."""
        for how, name, given in self.introduced:
            getattr(other, how)(name, given)
        return other


def _texts(entry: Any) -> list[str]:
    shaped = type(entry) is list and [*map(type, entry)] == [str, list]
    expect(shaped and {*map(type, entry[1])} == {str}, "a sign is [polynomial, terms]", entry)
    return [entry[0], *entry[1]]


def _multiplied_out(x: Quotient) -> list[tuple[tuple[int, ...], int]]:
    """The terms of a multiple of a polynomial."""
    powers = factors(x + 1 - 1)[1]
    if len(powers) == 1 and len(factor := min(powers)) > 1:
        return [*factor]
    exponents = ([e * n for n in factor[0][0]] for factor, e in powers.items())
    return [(tuple(map(sum, zip(*exponents, strict=True))), 1)]
