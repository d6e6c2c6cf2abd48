"""The smallest L and the largest μ that fit the data.

Each pair bounds the constant by a ratio. Taking the bound of the worst violated pair, checking
again and repeating is Dinkelbach's method: it ends on the exact answer after a few checks.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Self

from interp._check import NotInterpolable, report_on, tolerance
from interp._numbers import constants
from interp._scan import scan
from interp._triples import Triples, fractions, triples


class Constant(Fraction):
    """A Fraction, with the `pair` (i, j) that decides it; () if no pair limits it."""

    pair: tuple[int, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.as_integer_ratio(), vars(self)

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: Any) -> Self:
        return self


class InfiniteConstant(float):
    """`math.inf`, with the `pair` (i, j) that decides it; () if no pair limits it."""

    pair: tuple[int, ...] = ()


def smallest_L(x: Any, g: Any, f: Any, mu: Any = 0, *, tol: Any = 0) -> Constant | InfiniteConstant:
    """The least L for which `check` passes: a Fraction whose `.pair` names the deciding pair.

    It is infinite if only nonsmooth functions fit, and `mu` itself if every L above `mu` does.
    Raises `NotInterpolable` if not even L = ∞ fits.
    """
    return smallest_L_of(triples(x, g, f), constants(mu, math.inf)[0], tolerance(tol))


def largest_mu(x: Any, g: Any, f: Any, L: Any = 1, *, tol: Any = 0) -> Constant | InfiniteConstant:
    """The greatest mu for which `check` passes: a Fraction whose `.pair` names the deciding pair.

    It is `L` itself if every mu below `L` fits. Raises `NotInterpolable` if not even mu = 0 does.
    """
    return largest_mu_of(triples(x, g, f), constants(0, L)[1], tolerance(tol))


def smallest_L_of(data: Triples, mu: Fraction, tol: Fraction) -> Constant | InfiniteConstant:
    """`smallest_L` for arguments that have been read."""
    _require(data, mu, math.inf, tol, "no L fits")
    allowance = tol * data.scale

    def bound(i: int, j: int) -> Fraction | float:
        (xi, gi, fi), (xj, gj, fj) = data.row(i), data.row(j)
        dx, db = xi - xj, gi - gj - mu * (xi - xj)
        room = fi - fj - gj @ dx - mu * (dx @ dx) / 2 + allowance
        return mu + db @ db / (2 * room) if room else math.inf

    other = _off_the_quadratic(data, mu)
    if not other:
        return _decided(mu, ())
    return _tighten(data, allowance, (0, other), bound, lambda L: (mu, L))


def largest_mu_of(data: Triples, L: Fraction | float, tol: Fraction) -> Constant | InfiniteConstant:
    """`largest_mu` for arguments that have been read."""
    _require(data, Fraction(0), L, tol, "no mu fits")
    allowance = tol * data.scale

    def bound(i: int, j: int) -> Fraction:
        (xi, gi, fi), (xj, gj, fj) = data.row(i), data.row(j)
        dx = xi - xj
        if not isinstance(L, Fraction):
            return 2 * (fi - fj - gj @ dx + allowance) / (dx @ dx)
        # The slack is also f_i − f_j − ⟨g_i, Δx⟩ + L‖Δx‖²/2 − ‖LΔx − Δg‖²/(2(L − μ)).
        da = L * dx - (gi - gj)
        return L - da @ da / (2 * (fi - fj - gi @ dx + L * (dx @ dx) / 2 + allowance))

    other = _off_the_quadratic(data, L)
    if not other:
        return _decided(L, ())
    return _tighten(data, allowance, (0, other), bound, lambda mu: (mu, L))


def _tighten(
    data: Triples,
    allowance: Fraction,
    pair: tuple[int, int],
    bound: Callable[[int, int], Fraction | float],
    function_class: Callable[[Fraction], tuple[Fraction, Fraction | float]],
) -> Constant | InfiniteConstant:
    while isinstance(value := bound(*pair), Fraction):
        count, (worst,) = scan(data, *function_class(value), allowance)
        if not count:
            break
        pair = worst.i, worst.j
    return _decided(value, pair)


def _require(data: Triples, mu: Fraction, L: Fraction | float, tol: Fraction, lead: str) -> None:
    report = report_on(data, mu, L, tol)
    if not report:
        raise NotInterpolable(f"{lead}: the data is {report}", report)


def _off_the_quadratic(data: Triples, curvature: Fraction | float) -> int:
    """A point whose g − curvature·x (x, if that is infinite) is not that of point 0; else 0."""

    def key(i: int) -> list[Fraction]:
        x = fractions(data.x[i])
        return list(x if curvature == math.inf else fractions(data.g[i]) - curvature * x)

    first = key(0)
    return next((i for i in range(1, len(data)) if key(i) != first), 0)


def _decided(value: Fraction | float, pair: tuple[int, ...]) -> Constant | InfiniteConstant:
    constant = Constant(value) if isinstance(value, Fraction) else InfiniteConstant(value)
    constant.pair = pair
    return constant
