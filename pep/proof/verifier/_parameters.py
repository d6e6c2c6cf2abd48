"""Functions of parameters: their arithmetic, and their signs on a range.

A coefficient is a Fraction, or a Quotient: a product of powers of polynomials. A polynomial maps
its monomials, each given by one exponent for each parameter, to whole coefficients.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from itertools import count, groupby, product, zip_longest
from operator import add
from typing import Any

from ._budget import FRACTION, length, spend
from ._forms import Sum, combined
from ._limits import MAX_BITS, MAX_DEGREE, MAX_TERMS, expect
from ._numbers import INF, ONE, common, exactly

Polynomial = dict[tuple[int, ...], int]
Ranges = dict[str, tuple[Any, Any]]


def times(a: Polynomial, b: Polynomial) -> Polynomial:
    expect(len(a) * len(b) <= MAX_TERMS**2, "a polynomial is too large")
    spend(2 * len(a) * len(b), *(max(map(int.bit_length, p.values()), default=0) for p in (a, b)))
    found: Any = defaultdict(int)
    for m, x in a.items():
        for n, y in b.items():
            found[tuple(map(add, m, n))] += x * y
    small = all(sum(m) <= MAX_DEGREE and c.bit_length() <= MAX_BITS for m, c in found.items())
    expect(small, f"a polynomial has a degree over {MAX_DEGREE}, or over {MAX_BITS} bits")
    return found


def on_ray(polynomial: Polynomial, at: int, a: Any, b: Any, c: int) -> Polynomial:
    """A positive multiple of (1 + c s)^degree times the polynomial, with (a + b s)/(1 + c s) as
    its parameter `at`."""
    degree, found = max(m[at] for m in polynomial), defaultdict[Any, int](int)
    unit = common(Fraction(x).denominator for x in (a, b))
    top, below = (int(a * unit), int(b * unit)), (unit, c * unit)
    bits = max(map(int.bit_length, (*top, *below))) + 1
    rows = {}
    for power in {m[at] for m in polynomial}:
        spend(1 + degree * degree // 4, 2 * bits, degree * bits)
        row = [1]
        for p, q in [top] * power + [below] * (degree - power):
            row = [p * y + q * z for y, z in zip([*row, 0], [0, *row], strict=True)]
        rows[power] = row
    for m, x in polynomial.items():
        spend(degree + 1, x.bit_length(), degree * bits)
        for e, y in enumerate(rows[m[at]]):
            found[(*m[:at], e, *m[at + 1 :])] += x * y
    return found


def has_positive_root(row: list[int]) -> bool:
    """Sturm's theorem, for coefficients that start at the highest power and have no 0 at an end.

    Only signs count, so each remainder is kept as a positive multiple in coprime integers.
    """
    chain = [row, [x * (len(row) - 1 - e) for e, x in enumerate(row[:-1])]]
    while chain[-1]:
        rest, divisor = chain[-2:]
        scale, turn = abs(divisor[0]), 1 if divisor[0] > 0 else -1
        while rest and (len(rest) >= len(divisor) or not rest[0]):
            spend(2 * len(rest), max(map(int.bit_length, rest)))
            q, pairs = turn * rest[0], zip_longest(rest, divisor, fillvalue=0)
            rest = [scale * x - q * y for x, y in pairs][1 : len(rest)]
        spend(2 * len(rest), max(map(int.bit_length, rest), default=0))
        content = math.gcd(*rest)
        chain.append([-x // content for x in rest])
    at_0, at_inf = ([*groupby(p[end] > 0 for p in chain[:-1] if p[end])] for end in (-1, 0))
    return len(at_0) != len(at_inf)


def sign_on(ranges: Ranges, polynomial: Polynomial, strict: bool) -> int:
    """1 or -1 if the polynomial is shown never to have the other sign, nor to be 0 if `strict`.

    Each range is taken from s >= 0. There the coefficients may have one sign, or Sturm's theorem
    may show that there is no root. Either way, it is 0 nowhere unless it is so at a corner.
    """
    size = math.prod(max(column) + 1 for column in zip(*polynomial, strict=True))
    expect(size <= MAX_TERMS, "a polynomial is too large")
    spend(FRACTION * (len(ranges) + 2 ** len(ranges) + len(polynomial)))
    pieces: list[Any] = [polynomial]
    corners: list[list[int]] = []
    for at, (low, high) in enumerate(ranges.values()):
        degree, bounded = max(m[at] for m in polynomial), -INF < low and high < INF
        ends = [(low, 1)] if low > -INF else [(high, -1)] if high < INF else [(0, 1), (0, -1)]
        maps = [(low, high, 1)] if bounded else [(end, way, 0) for end, way in ends]
        pieces = [on_ray(p, at, *way) for p in pieces for way in maps] if degree else pieces
        corners.append([0, degree] if bounded else [0])
    found = set()
    for piece in pieces:
        used = {m: x for m, x in piece.items() if x}
        signs = {1 if x > 0 else -1 for x in used.values()}
        if len(signs) > 1 and sum(map(any, zip(*polynomial, strict=True))) == 1:
            by_degree = {sum(m): x for m, x in used.items()}
            row = [by_degree.get(e, 0) for e in range(max(by_degree), min(by_degree) - 1, -1)]
            signs = signs if has_positive_root(row) else {1 if row[0] > 0 else -1}
        found |= signs if not strict or used.keys() >= {*product(*corners)} else {0}
    return found.pop() if len(found) == 1 else 0


class Quotient:
    """scale × Π polynomial^power. A comparison is true if it is shown on the whole range."""

    def __init__(self, ranges: Ranges, scale: Fraction, powers: Sum) -> None:
        self.ranges, self.scale, self.powers = ranges, scale, powers

    def made(self, scale: Fraction, powers: Sum) -> Any:
        spend(2 * FRACTION, length(scale))
        spend(sum(map(len, powers)) // 2)
        powers = {factor: e for factor, e in powers.items() if e}
        return Quotient(self.ranges, scale, powers) if scale and powers else scale

    def __mul__(self, other: Any) -> Any:
        scale, powers = factors(other)
        return self.made(self.scale * scale, combined({0: 1, 1: 1}, [self.powers, powers]))

    def __pow__(self, n: int) -> Any:
        return self.made(self.scale**n, {factor: n * e for factor, e in self.powers.items()})

    def __add__(self, other: Any) -> Any:
        if not other:
            return self
        both = factors(self), factors(other)
        shared = {f: min(p.get(f, 0) for _, p in both) for _, powers in both for f in powers}
        unit, expanded = common(scale.denominator for scale, _ in both), []
        for scale, powers in both:
            expanded.append({(0,) * len(self.ranges): int(scale * unit)})
            for factor, least in shared.items():
                for _ in range(powers.get(factor, 0) - least):
                    expanded[-1] = times(expanded[-1], dict(factor))
        terms = sorted(combined({0: 1, 1: 1}, expanded).items(), key=lambda t: (sum(t[0]), t[0]))
        if not terms:
            return Fraction(0)
        content = math.gcd(*(x for _, x in terms)) * (1 if terms[-1][1] > 0 else -1)
        spend(2 * len(terms), max(x.bit_length() for _, x in terms))
        if len(terms) == 1:  # each of its parameters is a factor, as in a product that is written
            for at, e in enumerate(terms[0][0]):
                factor = ((tuple(int(k == at) for k in range(len(self.ranges))), 1),)
                shared[factor] = shared.get(factor, 0) + e
        else:
            factor = tuple((m, x // content) for m, x in reversed(terms))
            shared[factor] = shared.get(factor, 0) + 1
        return self.made(Fraction(content, unit), shared)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Any:
        return self * -1

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (ONE / other)

    def __rtruediv__(self, other: Any) -> Any:
        return self**-1 * other

    def __gt__(self, other: Any) -> bool:
        return sign(self - other, strict=True) > 0

    def __ge__(self, other: Any) -> bool:
        return not self - other or sign(self - other) > 0

    def __lt__(self, other: Any) -> bool:
        return other == INF or -self > -other

    def __le__(self, other: Any) -> bool:
        return other == INF or -self >= -other

    def __eq__(self, other: Any) -> bool:
        return isinstance(other, Quotient) and factors(self) == factors(other)

    def oriented(self, inside: Iterable[Any] = ()) -> tuple[bool, list[tuple[Any, int]]]:
        """Whether a minus stands in front, and the factors with their powers. Each is turned to be
        positive at a point `inside` the range."""
        inside = [*inside] or [*map(point_in, self.ranges.values(), count(1))]
        negative, found = self.scale < 0, []
        for factor, e in self.powers.items():
            spend(FRACTION * len(factor) * (1 + 2 * len(inside)))
            if factor[1:] and sum(x * math.prod(map(pow, inside, m)) for m, x in factor) < 0:
                factor, negative = [(m, -x) for m, x in factor[::-1]], negative ^ bool(e % 2)
            found.append((factor, e))
        return negative, found

    def __str__(self) -> str:
        """Text that `Scope.number` reads back."""
        negative, oriented = self.oriented()
        top, below = ([exactly(abs(n))] * (abs(n) != 1) for n in self.scale.as_integer_ratio())
        for factor, e in oriented:
            text = ""
            for m, x in factor:
                powers = [t + f"^{n}" * (n > 1) for t, n in zip(self.ranges, m, strict=True) if n]
                text += (" - " if x < 0 else " + ") if text else "-" * (x < 0)
                text += "*".join([exactly(abs(x))] * (abs(x) != 1 or not powers) + powers)
            text = text if text in self.ranges else f"({text})"
            (top if e > 0 else below).append(text + f"^{abs(e)}" * (abs(e) > 1))
        under = f"/({'*'.join(below)})" if below[1:] else "".join(f"/{text}" for text in below)
        return "-" * negative + ("*".join(top) or "1") + under


def point_in(ends: tuple[Any, Any], place: int) -> Fraction:
    """A short number inside a range. On a half-line, earlier parameters get larger ones."""
    low, high = ends
    if -INF < low and high < INF:
        return Fraction(low + (high - low) * Fraction(5, 11)).limit_denominator(2**20)
    far = Fraction(2**20, 2 ** (3 * place))
    return math.floor(high) - far if high < INF else math.ceil(max(low, 0)) + far


def factors(x: Any) -> tuple[Fraction, Sum]:
    return (x.scale, x.powers) if isinstance(x, Quotient) else (ONE * x, {})


def sign(x: Any, strict: bool = False) -> int:
    """1 or -1 if x is shown to keep that sign off its poles, and never to be 0 if `strict`."""
    scale, powers = factors(x)
    found = (scale > 0) - (scale < 0)
    for factor, e in powers.items():
        found *= sign_on(x.ranges, dict(factor), strict) ** abs(e) if strict or e % 2 else 1
    return found
