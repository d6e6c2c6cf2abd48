"""What the wording needs to know of the signs of coefficients."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from .._budget import FRACTION, length, spend
from .._limits import MAX_TERMS
from .._numbers import INF, ONE
from .._parameters import Quotient, factors, sign_on
from .._signs import Interval


class Region(dict[str, tuple[Any, Any]]):
    """A box around ranges that may depend on one another, or leave an end out.

    Attributes:
        inside: A point of the ranges. It decides only how a factor is turned.
        signs: The sign of each factor that a range keeps from being 0.
    """

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__(dict.fromkeys(names, (-INF, INF)))
        self.inside = dict.fromkeys(self, ONE)
        self.signs: dict[str, dict[Any, int]] = {}

    def value(self, x: Any, **at: Any) -> Fraction:
        """At the point inside, but for the variables given. A pole there counts as 1."""
        (found, powers), point = factors(x), (self.inside | at).values()
        for factor, e in powers.items():
            spend(FRACTION * len(factor) * len(self), length(found))
            found *= (
                sum(c * math.prod(map(pow, point, m)) for m, c in factor) or ONE * (e < 0)
            ) ** e
        return found

    def restrict(self, name: str, interval: Interval, variable: Any, inside: Any = None) -> None:
        ends: list[Any] = [None if x is None else self.value(x) for x in interval[:2]]
        low, high = ends
        if inside is None and None not in ends:
            inside = low + (high - low) * Fraction(5, 11)
        elif inside is None:
            inside = low + 2 if low is not None else 1 if high is None else high - 2
        self.inside[name] = Fraction(inside).limit_denominator(2**30)
        if isinstance(interval.low, Quotient):
            low = 0 if strict_sign(interval.low) > 0 else None
        bounded = high is not None and not isinstance(interval.high, Quotient)
        self[name] = -INF if low is None else low, high if bounded else INF
        self.signs[name] = {}
        for margin in (margin for margin, strict in interval.margins(variable) if strict):
            for factor in margin.powers:
                if name in variables_of(own := Quotient(self, ONE, {factor: 1})):
                    self.signs[name][factor] = strict_sign(margin / own)
        if isinstance(interval.low, Quotient) and low == 0:
            self.signs[name][min(variable.powers)] = 1


def strict_sign(x: Any) -> int:
    """1 or -1 if x is shown to have that sign on the whole range, and else 0."""
    scale, powers = factors(x)
    found = (scale > 0) - (scale < 0)
    for factor, e in powers.items():
        given = x.ranges.signs.values() if isinstance(x.ranges, Region) else ()
        way = next((signs[factor] for signs in given if factor in signs), 0)
        used = [k for k in range(len(x.ranges)) if any(m[k] for m, _ in factor)]
        if not way and math.prod(max(m[k] for m, _ in factor) + 1 for k in used) <= MAX_TERMS:
            ranges = {name: ends for k, (name, ends) in enumerate(x.ranges.items()) if k in used}
            way = sign_on(ranges, {tuple(m[k] for k in used): c for m, c in factor}, strict=True)
        found *= way ** abs(e)
    return found


def variables_of(*coefficients: Any) -> set[str]:
    return {
        name
        for x in coefficients
        if isinstance(x, Quotient)
        for factor in x.powers
        for m, _ in factor
        for name, e in zip(x.ranges, m, strict=True)
        if e
    }
