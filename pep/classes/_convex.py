"""The classes F_{μ,L} of smooth strongly convex functions, for 0 <= μ < L <= ∞."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from interp.arithmetic import constants
from pep.model import (
    Condition,
    FunctionClass,
    Parametric,
    Sample,
    positive,
    sqnorm,
    taken_as_positive,
)


def between_curvatures(i: Sample, j: Sample, mu: Fraction, L: Fraction | float) -> Condition:
    """Theorem 4's inequality. It speaks of f − μ‖x‖²/2, and so holds for negative mu too."""
    dx, dg = i.x - j.x, i.g - j.g
    curvature = mu / 2 * sqnorm(dx)
    if math.inf != L:
        curvature += sqnorm(dg - mu * dx) / (2 * (L - mu))
    return i.f >= j.f + j.g @ dx + curvature


@dataclass(frozen=True, init=False)
class SmoothStronglyConvex(FunctionClass):
    """L-smooth, mu-strongly convex functions.

    On any two samples, with dx = x_i − x_j and dg = g_i − g_j:

        f_i >= f_j + ⟨g_j, dx⟩ + mu ‖dx‖²/2 + ‖dg − mu dx‖²/(2 (L − mu))

    Args:
        mu: The least curvature, at least 0.
        L: The largest, above mu. It may be `math.inf`.

    Source: Theorem 4 of Taylor, Hendrickx and Glineur, *Smooth strongly convex interpolation and
    exact worst-case performance of first-order methods*.
    """

    mu: Fraction
    L: Fraction | float
    tight = True

    def __init__(self, mu: Any, L: Any) -> None:
        if not isinstance(mu, Parametric) and not isinstance(L, Parametric):
            constants(mu, L)
        mu, L = positive("mu", mu, zero=True), positive("L", L, infinite=True)
        if not (isinstance(L, float) or taken_as_positive(L - mu)):
            raise ValueError(f"mu must be below L, got mu={mu} and L={L}")
        object.__setattr__(self, "mu", mu)
        object.__setattr__(self, "L", L)
        object.__setattr__(self, "single_valued", math.inf != L)

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        yield between_curvatures(i, j, self.mu, self.L)

    def curvature(self) -> Fraction:
        return self.mu


class SmoothConvex(SmoothStronglyConvex):
    """L-smooth convex functions.

    On any two samples, with dx = x_i − x_j and dg = g_i − g_j:

        f_i >= f_j + ⟨g_j, dx⟩ + ‖dg‖²/(2 L)

    Args:
        L: The Lipschitz constant of the gradient.

    Source: Theorem 4 of Taylor, Hendrickx and Glineur, *Smooth strongly convex interpolation and
    exact worst-case performance of first-order methods*.
    """

    def __init__(self, L: Any) -> None:
        super().__init__(0, L)


class StronglyConvex(SmoothStronglyConvex):
    """Closed mu-strongly convex functions.

    On any two samples, with dx = x_i − x_j and dg = g_i − g_j:

        f_i >= f_j + ⟨g_j, dx⟩ + mu ‖dx‖²/2

    Args:
        mu: The least curvature.

    Source: Theorem 4 of Taylor, Hendrickx and Glineur, *Smooth strongly convex interpolation and
    exact worst-case performance of first-order methods*.
    """

    def __init__(self, mu: Any) -> None:
        super().__init__(mu, math.inf)


class Convex(SmoothStronglyConvex):
    """Closed proper convex functions.

    On any two samples, with dx = x_i − x_j and dg = g_i − g_j:

        f_i >= f_j + ⟨g_j, dx⟩

    Source: Theorem 4 of Taylor, Hendrickx and Glineur, *Smooth strongly convex interpolation and
    exact worst-case performance of first-order methods*.
    """

    def __init__(self) -> None:
        super().__init__(0, math.inf)
