"""Classes of functions that need not be convex, and classes defined by growth from a minimiser."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import permutations
from typing import Any

from pep.classes._convex import between_curvatures
from pep.model import (
    ROUNDING,
    Assumptions,
    Condition,
    FunctionClass,
    Sample,
    Scalar,
    Unknown,
    formula,
    parameter,
    positive,
    sqnorm,
)


@dataclass(frozen=True)
class WeaklyConvex(FunctionClass):
    """Functions with curvature between −rho and L: f + rho‖x‖²/2 is convex. L may be infinite.

    Rotaru, Glineur and Patrinos, *Tight convergence rates of the gradient method on smooth
    hypoconvex functions*. The condition at a global minimiser is from Drori and Shamir, *The
    complexity of finding stationary points with stochastic gradient descent*.

    The conditions are those of `SmoothStronglyConvex` with mu = −rho, and at a global minimiser
    f_* <= f_i − ‖g_i‖²/(2 L).

    Args:
        rho: At least 0.
        L: Positive.
    """

    rho: Any
    L: Any = math.inf
    tight = True
    needs_minimizer = False

    def __post_init__(self) -> None:
        parameter(self, "rho", zero=True)
        parameter(self, "L", infinite=True)
        object.__setattr__(self, "single_valued", math.inf != self.L)

    @property
    def mu(self) -> Fraction:
        return -self.rho

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        yield between_curvatures(i, j, self.mu, self.L)

    def conditions_at_minimizer(self, i: Sample, star: Sample) -> Iterable[Condition]:
        yield star.f <= (i.f if math.inf == self.L else i.f - sqnorm(i.g) / (2 * self.L))

    def curvature(self) -> Fraction:
        return self.mu


class Smooth(WeaklyConvex):
    """Functions with an L-Lipschitz gradient, convex or not.

    This is `WeaklyConvex(L, L)`, which gives the conditions and their source.

    Args:
        L: The Lipschitz constant of the gradient.
    """

    def __init__(self, L: Any) -> None:
        super().__init__(positive("L", L), L)


@dataclass(frozen=True)
class QuadraticUpperBound(FunctionClass):
    """Convex functions that grow at most quadratically: f(x) − f* <= L dist(x, X*)²/2.

    Goujaud, Taylor and Dieuleveut, *Optimal first-order methods for convex functions with a
    quadratic upper bound*.

    Beside convexity, f_* >= f_i + ⟨g_i, x_* − x_i⟩ + ‖g_i‖²/(2 L) at every minimiser x_*. That is
    stated wherever the gradient is known to be zero. So a result is tight only if all other samples
    of its worst case lie higher.

    Args:
        L: The largest growth.
    """

    L: Any
    tight = True
    _zeros_minimise = True

    def __post_init__(self) -> None:
        parameter(self, "L")

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        yield i.f >= j.f + j.g @ (i.x - j.x)

    def conditions_at_minimizer(self, i: Sample, star: Sample) -> Iterable[Condition]:
        yield star.f >= i.f + i.g @ (star.x - i.x) + sqnorm(i.g) / (2 * self.L)


@dataclass(frozen=True)
class _Conditioned(FunctionClass):
    mu: Any
    L: Any
    single_valued = True

    def __post_init__(self) -> None:
        parameter(self, "mu")
        parameter(self, "L")
        if self.mu > self.L:
            raise ValueError(f"mu must be at most L, got mu={self.mu!r} and L={self.L!r}")


class RestrictedSecant(_Conditioned):
    """⟨∇f(x), x − x*⟩ >= mu‖x − x*‖² and ‖∇f(x)‖ <= L‖x − x*‖, with one minimiser x*.

    Guille-Escuret, Goujaud, Ibrahim and Mitliagkas, *Gradient descent is optimal under lower
    restricted secant inequality and upper error bound*. They interpolate gradients. The bounds
    on values come from integrating along the ray from x*, and are only necessary.

    Args:
        mu, L: Positive, with mu <= L.
    """

    def conditions_at_minimizer(self, i: Sample, star: Sample) -> Iterable[Condition]:
        distance = sqnorm(i.x - star.x)
        yield i.g @ (i.x - star.x) >= self.mu * distance
        yield sqnorm(i.g) <= self.L**2 * distance
        yield i.f - star.f >= self.mu / 2 * distance
        yield i.f - star.f <= self.L / 2 * distance

    def curvature(self) -> float:
        return -math.inf


@dataclass(frozen=True)
class Lojasiewicz(_Conditioned):
    """L-smooth functions with f(x) − f* <= ‖∇f(x)‖²/(2 mu), the Polyak–Łojasiewicz inequality.

    The conditions are only necessary: Abbaszadehpeivasti, de Klerk and Zamani, *Conditions for
    linear convergence of the gradient method for non-convex optimization*. An `alpha` between 0
    and 2 mu/(2 L + mu) adds one more for each pair, from Rubbens, Hendrickx and Taylor, *A
    constructive approach to strengthen algebraic descriptions of function and operator classes*.

    Args:
        mu, L: Positive, with mu <= L.
    """

    alpha: Any = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.alpha is not None:
            parameter(self, "alpha", zero=True)
            largest = 2 * self.mu / (2 * self.L + self.mu)
            if self.alpha > largest * (1 + Fraction(ROUNDING)):
                raise ValueError(
                    f"alpha must be at most 2 mu/(2 L + mu) = {float(largest):g}, "
                    f"got alpha={float(self.alpha):g}"
                )
            object.__setattr__(self, "alpha", min(self.alpha, largest))

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        yield between_curvatures(i, j, -self.L, self.L)

    def conditions_at_minimizer(self, i: Sample, star: Sample) -> Iterable[Condition]:
        yield i.f - star.f >= sqnorm(i.g) / (2 * self.L)
        yield i.f - star.f <= sqnorm(i.g) / (2 * self.mu)

    def curvature(self) -> Fraction:
        return -self.L

    def _assumptions(self, samples: Sequence[Sample], unknown: Unknown) -> Assumptions:
        mu, L, alpha = self.mu, self.L, self.alpha
        if formula(alpha):
            weight = alpha / (1 - alpha) / (2 * mu - (L + mu) * alpha)
            for slack, B, C in lojasiewicz_terms(samples, mu, L):
                yield slack >= weight * ((1 - alpha) ** 2 * B - C)


def lojasiewicz_terms(
    samples: Sequence[Sample], mu: Fraction, L: Fraction
) -> Iterator[tuple[Scalar, Scalar, Scalar]]:
    """For each pair (i, j): the slack of smoothness, (L + μ)(f_i − f* − ‖g_i‖²/2L), and
    (L − μ)(f_j − f* + ‖g_j‖²/2L)."""
    star = next(sample for sample in samples if sample.minimal)
    for i, j in permutations(samples, 2):
        yield (
            -between_curvatures(i, j, -L, L).scalar,
            (L + mu) * (i.f - star.f - sqnorm(i.g) / (2 * L)),
            (L - mu) * (j.f - star.f + sqnorm(j.g) / (2 * L)),
        )
