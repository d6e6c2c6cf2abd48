"""Writing a vector in few terms, with the help of points that have names.

The search runs on residues modulo a prime, since functions of parameters are slow. Each move is
then made exactly, and adds a multiple of something that is zero. So no residue is trusted.
"""

import math
from collections.abc import Collection, Iterator
from typing import Any

from .._budget import spend
from .._forms import Sum, combined
from .._numbers import ONE
from .._parameters import Quotient, factors
from ._ranges import strict_sign
from ._symbols import SUM, Symbol, flat

_PRIME = 2**61 - 1
_SOMEWHERE = 0x5DEECE66D  # the parameters are taken at its powers


def spelled(u: Sum, points: Collection[Symbol]) -> Sum:
    """The same vector, in which no SUM stands but these `points`."""
    u = _within(u, points)
    if len(u) > 1:
        zeros = [
            combined({0: 1, 1: -1}, [{point: ONE}, same])
            for point in points
            for same in (point.flat, _within(point.at, points))
        ]
        known = [(zero, _residues(zero)) for zero in zeros]
        u = min((_shortened(v, known) for v in (u, flat(u))), key=lambda v: _cost(_residues(v)))
    return {symbol: lowest_terms(w) for symbol, w in u.items()}


def _within(u: Sum, points: Collection[Symbol]) -> Sum:
    def written(symbol: Symbol) -> Sum:
        hidden = symbol.kind == SUM and symbol not in points
        return _within(symbol.at, points) if hidden else {symbol: ONE}

    return combined(u, {symbol: written(symbol) for symbol in u})


def _shortened(u: Sum, zeros: list[tuple[Sum, Sum]]) -> Sum:
    for zero, symbol in _moves(_residues(u), zeros):
        weight = lowest_terms(-u[symbol] / zero[symbol])
        if _is_finite(weight, u):
            return _shortened(combined({0: 1, 1: weight}, [u, zero]), zeros)
    return u


def _moves(u: Sum, zeros: list[tuple[Sum, Sum]]) -> Iterator[tuple[Sum, Symbol]]:
    """Each zero whose multiple takes a symbol out of u and leaves it simpler, the best first."""
    found = []
    for zero, residues in zeros:
        for symbol in (symbol for symbol in u if u[symbol] and residues.get(symbol)):
            spend(len(u) + len(zero))
            weight = u[symbol] * pow(residues[symbol], -1, _PRIME)
            after = {s: (u.get(s, 0) - weight * residues.get(s, 0)) % _PRIME for s in u | residues}
            if (cost := _cost(after)) < _cost(u):
                found.append((cost, zero, symbol))
    return ((zero, symbol) for _, zero, symbol in sorted(found, key=lambda move: move[0]))


def _cost(residues: Sum) -> tuple[int, int]:
    """The number of terms, and of different coefficients other than ±1."""
    sizes = [min(x, _PRIME - x) for x in residues.values() if x]
    return len(sizes), len({*sizes} - {1})


def _residues(u: Sum) -> Sum:
    def residue(x: Any) -> int:
        scale, powers = factors(x)
        found = scale.numerator * pow(scale.denominator, _PRIME - 2, _PRIME)
        for factor, e in powers.items():
            spend(4 * len(factor))
            at = [pow(_SOMEWHERE, 7**k, _PRIME) for k in range(1, len(x.ranges) + 1)]
            value = sum(c * math.prod(map(pow, at, m, [_PRIME] * len(m))) for m, c in factor)
            found *= pow(value, e % (_PRIME - 1), _PRIME)
        return found % _PRIME

    return {symbol: residue(w) for symbol, w in u.items()}


def _is_finite(x: Any, u: Sum) -> bool:
    """Whether x has no pole on the range, but for those that u has too."""
    poles = {factor for w in u.values() for factor, e in factors(w)[1].items() if e < 0}
    new = {factor: 1 for factor, e in factors(x)[1].items() if e < 0 and factor not in poles}
    return not new or bool(strict_sign(Quotient(x.ranges, ONE, new)))


def lowest_terms(x: Any) -> Any:
    """The same function, where no factor is a multiple of a parameter or of another factor."""
    if not isinstance(x, Quotient):
        return x
    units = [((tuple(int(a == b) for a in x.ranges), 1),) for b in x.ranges]
    for factor, e in x.powers.items():
        for divisor in (*units, *x.powers):
            if divisor != factor and (rest := _divided(factor, divisor)):
                change = {factor: -e, divisor: e}
                change[rest] = change.get(rest, 0) + e
                return lowest_terms(x * Quotient(x.ranges, ONE, change))
    return x


def _divided(factor: Any, divisor: Any) -> Any:
    """The quotient of two polynomials, each from its highest term down, if nothing is left over."""
    rest, (top, lead), found = dict(factor), divisor[0], []
    while rest:
        spend(len(rest) + len(divisor))
        highest = max(rest, key=lambda m: (sum(m), m))
        m = tuple(a - b for a, b in zip(highest, top, strict=True))
        c, miss = divmod(rest[highest], lead)
        if miss or min(m) < 0:
            return None
        found.append((m, c))
        shifted = {tuple(a + b for a, b in zip(m, n, strict=True)): y for n, y in divisor}
        rest = combined({0: 1, 1: -c}, [rest, shifted])
    return tuple(found) if any(found[0][0]) else None
