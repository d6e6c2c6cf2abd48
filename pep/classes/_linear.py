"""Linear operators and quadratic functions, whose conditions are matrix inequalities.

They are necessary and sufficient: Bousselmi, Hendrickx and Glineur, *Interpolation conditions for
linear operators and applications to performance estimation problems*. Each class of operators also
states the diagonal of its matrix, which adds nothing but tells the solver the units.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import interp
from pep.classes._monotone import OperatorClass
from pep.model import (
    Condition,
    Constant,
    FunctionClass,
    Point,
    Sample,
    Scalar,
    parameter,
    parameters_of,
    sqnorm,
    taken_as_positive,
)

Table = Sequence[Sequence[Scalar]]


def _spectrum(pairs: Sequence[tuple[Point, Point]], mu: Fraction, L: Fraction) -> Table:
    """(G − μX)ᵀ(LX − G), for images G of points X under a symmetric matrix."""
    above, below = [g - mu * x for x, g in pairs], [L * x - g for x, g in pairs]
    return [[u @ v for v in below] for u in above]


def _ordered(kind: Any) -> None:
    mu, L = (
        x if parameters_of(x) else Constant(interp.exact(x, name))
        for name, x in (("mu", kind.mu), ("L", kind.L))
    )
    if not taken_as_positive(L - mu):
        raise ValueError(f"mu must be below L, got mu={kind.mu} and L={kind.L}")
    object.__setattr__(kind, "mu", mu)
    object.__setattr__(kind, "L", L)


@dataclass(frozen=True)
class Linear(OperatorClass):
    """Linear operators with singular values at most L. `A.T` is the transpose.

    With the points as the columns of X, and their images as those of Y:

        YᵀY ⪯ L² XᵀX, the same for the transpose, and ⟨A x, u⟩ = ⟨x, Aᵀ u⟩

    Args:
        L: The largest singular value.

    Source: Bousselmi, Hendrickx and Glineur, *Interpolation conditions for linear operators and
    applications to performance estimation problems*.
    """

    L: Any
    tight = True
    single_valued = True
    _is_linear = True
    _transpose = "other"

    def __post_init__(self) -> None:
        parameter(self, "L")

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        yield sqnorm(i.g) <= self.L**2 * sqnorm(i.x)

    def matrices(self, samples: Sequence[Sample]) -> Iterable[Table]:
        yield [[self.L**2 * (i.x @ j.x) - i.g @ j.g for j in samples] for i in samples]


class SkewLinear(Linear):
    """Skew-symmetric linear operators with singular values at most L.

    With the points as the columns of X, and their images as those of Y:

        YᵀY ⪯ L² XᵀX,    XᵀY = −YᵀX

    Args:
        L: The largest singular value.

    Source: Bousselmi, Hendrickx and Glineur, *Interpolation conditions for linear operators and
    applications to performance estimation problems*.
    """

    tight = True
    _transpose = "negative"

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        yield i.g @ j.x + i.x @ j.g == 0
        yield i.g @ i.x == 0
        yield from super().conditions(i, j)


@dataclass(frozen=True)
class SymmetricLinear(OperatorClass):
    """Symmetric linear operators with eigenvalues between mu and L, of either sign.

    With the points as the columns of X, and their images as those of Y:

        (Y − mu X)ᵀ(L X − Y) ⪰ 0,    XᵀY = YᵀX

    Args:
        mu, L: The ends of the spectrum, with mu below L.

    Source: Bousselmi, Hendrickx and Glineur, *Interpolation conditions for linear operators and
    applications to performance estimation problems*.
    """

    mu: Any
    L: Any
    tight = True
    single_valued = True
    _is_linear = True
    _transpose = "same"

    def __post_init__(self) -> None:
        _ordered(self)

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        yield i.g @ j.x == i.x @ j.g
        yield (i.g - self.mu * i.x) @ (self.L * i.x - i.g) >= 0

    def matrices(self, samples: Sequence[Sample]) -> Iterable[Table]:
        yield _spectrum([(s.x, s.g) for s in samples], self.mu, self.L)


@dataclass(frozen=True)
class Quadratic(FunctionClass):
    """Convex quadratic functions whose Hessian has eigenvalues between mu and L.

    The differences of gradients are a `SymmetricLinear` image of those of the points, and

        f_i − f_j = ⟨g_i + g_j, x_i − x_j⟩/2

    Args:
        mu, L: The ends of the spectrum, with 0 <= mu < L.

    Source: Bousselmi, Hendrickx and Glineur, *Interpolation conditions for linear operators and
    applications to performance estimation problems*.
    """

    mu: Any
    L: Any
    tight = True
    single_valued = True

    def __post_init__(self) -> None:
        parameter(self, "mu", zero=True)
        _ordered(self)

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        # The trapezoid rule is exact; round a triangle, it says that the Hessian is symmetric.
        dx, dg = i.x - j.x, i.g - j.g
        yield i.f - j.f == (i.g + j.g) @ dx / 2
        yield (dg - self.mu * dx) @ (self.L * dx - dg) >= 0

    def matrices(self, samples: Sequence[Sample]) -> Iterable[Table]:
        *others, last = samples
        yield _spectrum([(s.x - last.x, s.g - last.g) for s in others], self.mu, self.L)

    def curvature(self) -> Fraction:
        return self.mu
