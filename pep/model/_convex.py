"""The classes F_{μ,L} of smooth strongly convex functions, for 0 <= μ < L <= ∞."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import interp
from pep.model._class import FunctionClass, Sample
from pep.model._constant import Constant
from pep.model._point import sqnorm
from pep.model._scalar import Condition


@dataclass(frozen=True, init=False)
class SmoothStronglyConvex(FunctionClass):
    """L-smooth, mu-strongly convex functions. L may be infinite.

    Theorem 4 of Taylor, Hendrickx and Glineur, *Smooth strongly convex interpolation and exact
    worst-case performance of first-order methods*.
    """

    mu: Fraction
    L: Fraction | float
    tight = True

    def __init__(self, mu: Any, L: Any) -> None:
        mu, L = interp.constants(mu, L)
        object.__setattr__(self, "mu", Constant(mu))
        object.__setattr__(self, "L", L if L == math.inf else Constant(L))
        object.__setattr__(self, "single_valued", L != math.inf)

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        dx, dg = i.x - j.x, i.g - j.g
        curvature = self.mu / 2 * sqnorm(dx)
        if self.L != math.inf:
            curvature += sqnorm(dg - self.mu * dx) / (2 * (self.L - self.mu))
        yield i.f >= j.f + j.g @ dx + curvature


class SmoothConvex(SmoothStronglyConvex):
    """L-smooth convex functions."""

    def __init__(self, L: Any) -> None:
        super().__init__(0, L)


class StronglyConvex(SmoothStronglyConvex):
    """Closed mu-strongly convex functions."""

    def __init__(self, mu: Any) -> None:
        super().__init__(mu, math.inf)


class Convex(SmoothStronglyConvex):
    """Closed proper convex functions."""

    def __init__(self) -> None:
        super().__init__(0, math.inf)
