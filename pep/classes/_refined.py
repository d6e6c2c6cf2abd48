"""Stronger necessary conditions for classes that have no known interpolation conditions.

Each class has the conditions of its parent, and small matrix inequalities in unknowns of their own,
on every pair or triple of samples. They are from Rubbens, Hendrickx and Taylor, *A constructive
approach to strengthen algebraic descriptions of function and operator classes*, in the form that
PEPit 0.5.1 gives them. Where two samples of a triple are the same, the parent's conditions imply
the inequality, and it is left out.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from itertools import combinations, permutations
from operator import and_
from typing import Any

from pep.classes._blocks import BlockSmoothConvex
from pep.classes._monotone import Cocoercive, Intersection, Lipschitz, StronglyMonotone
from pep.classes._nonconvex import Lojasiewicz, lojasiewicz_terms
from pep.model import Assumptions, Matrix, Sample, Scalar, Unknown, sqnorm

Slack = Callable[[Sample, Sample], Scalar]


class RefinedLojasiewicz(Lojasiewicz):
    """`Lojasiewicz(mu, L)` with the conditions for every `alpha` at once.

    They are two 2×2 matrix inequalities for each pair of samples, and are only necessary: Rubbens,
    Hendrickx and Taylor, *A constructive approach to strengthen algebraic descriptions of function
    and operator classes*.
    """

    def __init__(self, mu: Any, L: Any) -> None:
        super().__init__(mu, L)

    def _assumptions(self, samples: Sequence[Sample], unknown: Unknown) -> Assumptions:
        mu, L = self.mu, self.L
        for slack, B, C in lojasiewicz_terms(samples, mu, L):
            s, t = unknown(), unknown()
            corner = slack * (L - 2 * mu) - 4 * mu / (2 * L + mu) * s - B + C
            side = s - mu / (2 * L + mu) * t + (L + mu) / 2 * slack + B
            yield Matrix.of([[corner, side], [side, t - B]])
            yield Matrix.of([[(2 * L + mu) * slack, s], [s, t]])


class RefinedBlockSmoothConvex(BlockSmoothConvex):
    """`BlockSmoothConvex(constants)` with a 2×2 matrix inequality for three samples and two blocks.

    The conditions are only necessary: Rubbens, Hendrickx and Taylor, *A constructive approach to
    strengthen algebraic descriptions of function and operator classes*.
    """

    def _assumptions(self, samples: Sequence[Sample], unknown: Unknown) -> Assumptions:
        def bend(i: Sample, j: Sample, block: int) -> Scalar:
            return sqnorm(i.parts[block] - j.parts[block]) / (2 * self.constants[block])

        for i in samples:
            for j, k in combinations([s for s in samples if s is not i], 2):
                for m, l in permutations(range(len(self.constants)), 2):
                    A, B = (i.f - s.f - s.g @ (i.x - s.x) - bend(i, s, m) for s in (k, j))
                    # The matrix without `spare` is copositive.
                    spare = unknown()
                    side = (A + B + bend(j, k, m) - bend(j, k, l)) / 2 - spare
                    yield spare >= 0
                    yield Matrix.of([[A, side], [side, B]])


class RefinedLipschitzMonotone(Intersection):
    """`Lipschitz(L) & StronglyMonotone(mu)` with two 7×7 matrix inequalities for three samples.

    The conditions are only necessary: Rubbens, Hendrickx and Taylor, *A constructive approach to
    strengthen algebraic descriptions of function and operator classes*.
    """

    def __init__(self, mu: Any, L: Any) -> None:
        super().__init__((Lipschitz(L), StronglyMonotone(mu)))

    def _assumptions(self, samples: Sequence[Sample], unknown: Unknown) -> Assumptions:
        mu, L = self.mu, self.L

        def lipschitz(i: Sample, j: Sample) -> Scalar:
            return L**2 * sqnorm(i.x - j.x) - sqnorm(i.g - j.g)

        def monotone(i: Sample, j: Sample) -> Scalar:
            return 2 * L * ((i.g - j.g) @ (i.x - j.x) - mu * sqnorm(i.x - j.x))

        return _on_triples(samples, (lipschitz, monotone), -mu / L, unknown)


class RefinedCocoerciveMonotone(Intersection):
    """`Cocoercive(beta) & StronglyMonotone(mu)` with two 7×7 matrix inequalities for three samples.

    The conditions are only necessary: Rubbens, Hendrickx and Taylor, *A constructive approach to
    strengthen algebraic descriptions of function and operator classes*.
    """

    def __init__(self, mu: Any, beta: Any) -> None:
        super().__init__((Cocoercive(beta), StronglyMonotone(mu)))

    def _assumptions(self, samples: Sequence[Sample], unknown: Unknown) -> Assumptions:
        mu, beta = self.mu, 1 / self.L

        def monotone(i: Sample, j: Sample) -> Scalar:
            return (i.g - j.g) @ (i.x - j.x) - mu * sqnorm(i.x - j.x)

        def cocoercive(i: Sample, j: Sample) -> Scalar:
            return (i.g - j.g) @ (i.x - j.x) - beta * sqnorm(i.g - j.g)

        return _on_triples(samples, (monotone, cocoercive), 1 - 2 * beta * mu, unknown)


def unrefined(kind: Any) -> Any:
    """The class without the matrix inequalities that refine it, which theorems leave out."""
    if type(kind) is RefinedLojasiewicz:
        return Lojasiewicz(kind.mu, kind.L)
    if type(kind) in (Intersection, RefinedLipschitzMonotone, RefinedCocoerciveMonotone):
        return reduce(and_, map(unrefined, kind.classes))
    return kind


def _on_triples(
    samples: Sequence[Sample], slacks: tuple[Slack, Slack], coupling: Any, unknown: Unknown
) -> Iterator[Matrix]:
    """The matrices for two conditions `slack >= 0` on pairs, which take each role in turn."""
    for i, j, k in permutations(samples, 3):
        for A, B in permutations(slacks):
            a, b, c, d, e, f, g, h, m = (unknown() for _ in range(9))
            centre = A(j, k) + A(i, k) - A(i, j) + 2 * coupling * B(i, j) - 2 * (d + e + g)
            yield Matrix.of([
                [B(i, j), 0,       0,       a,       b,      c,       d      ],
                [0,       A(j, k), -b,      0,       -a,     e,       f      ],
                [0,       -b,      B(i, j), g,       -c,     0,       h      ],
                [a,       0,       g,       B(j, k), -f,     m,       0      ],
                [b,       -a,      -c,      -f,      centre, -h,      -m     ],
                [c,       e,       0,       m,       -h,     A(i, k), 0      ],
                [d,       f,       h,       0,       -m,     0,       B(i, k)],
            ])  # fmt: skip
