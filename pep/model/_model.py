"""The frozen statement of a problem, which solvers, audits and certificates all read."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from pep.model._class import OracleClass, Sample, Template
from pep.model._matrix import Matrix
from pep.model._point import Point
from pep.model._scalar import Condition, Scalar, same_problem
from pep.model._span import Span
from pep.model._trace import Leaf

Array = NDArray[np.float64]

_LATER = "this {} was first asked for after the solve: ask for it before, or solve again"


@dataclass(frozen=True, eq=False)
class Member:
    """An unknown function or operator and its samples, with the stationary ones last."""

    name: str
    kind: OracleClass
    samples: tuple[Sample, ...]


@dataclass(frozen=True, eq=False)
class Family:
    """One template, applied to (left[i], right[j]) wherever mask[i, j]."""

    name: str
    member: int
    template: Template
    left: tuple[Sample, ...]
    right: tuple[Sample, ...]
    mask: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Model:
    """Maximise the smallest criterion, under the families and the assumptions.

    The Gram matrix is that of the leaves in `basis`. The others are zero, and so are the values
    in `anchors`, which loses nothing because translations leave the problem as it is.
    """

    identity: int
    vectors: tuple[Leaf, ...]
    values: tuple[Leaf, ...]
    basis: tuple[int, ...]
    anchors: tuple[int, ...]
    members: tuple[Member, ...]
    families: tuple[Family, ...]
    assumptions: Mapping[str, Condition]
    criteria: tuple[Scalar, ...]
    relaxed: bool = False
    """Whether some pairs were left out on request."""
    matrices: Mapping[str, Matrix] = field(default_factory=dict)
    """The matrices of scalars that must be positive semidefinite, the classes' among them."""
    loose: tuple[str, ...] = ()
    """The steps that are modelled by necessary conditions alone."""
    echoes: Mapping[int, Point] = field(default_factory=dict)
    """What a subgradient that is asked for after the solve reads as. The problem adds to this."""
    vanishing: Span = field(default_factory=Span)
    """The vectors that are assumed to be zero. The model's own points are already without them."""

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the basis vectors."""
        return tuple(self.vectors[leaf].name or f"e_{leaf}" for leaf in self.basis)

    @property
    def tight(self) -> bool:
        """Whether every feasible point comes from real members of the classes."""
        return not (self.relaxed or self.loose) and all(m.kind.tight for m in self.members)

    @property
    def scalars(self) -> tuple[Scalar, ...]:
        """The assumptions' left sides, then the criteria."""
        return (*(c.scalar for c in self.assumptions.values()), *self.criteria)

    @property
    def entries(self) -> tuple[Scalar, ...]:
        """The entries of all matrices, row by row."""
        return tuple(entry for matrix in self.matrices.values() for entry in matrix.entries)

    @property
    def has_doubles(self) -> bool:
        """Whether a float took part in the coefficients of some point."""
        sampled = (p for m in self.members for s in m.samples for p in s.fields)
        used = (p for s in self.scalars + self.entries for _, *pair in s.products for p in pair)
        return not all(p._is_exact for points in (sampled, used) for p in points)

    def coordinates(self, points: Iterable[Point]) -> Array:
        """The points in the basis, one a row."""
        rows = [self.vanishing.outside(point)._floats for point in points]
        full = np.zeros((len(rows), max([len(self.vectors), *map(len, rows)])))
        for target, row in zip(full, rows, strict=True):
            target[: len(row)] = row
        for leaf in reversed(range(len(self.vectors), full.shape[1])):
            if full[:, leaf].any():
                if leaf not in self.echoes:
                    raise ValueError(_LATER.format("point or gradient"))
                earlier = self.vanishing.outside(self.echoes[leaf])._floats
                full[:, : len(earlier)] += np.outer(full[:, leaf], earlier)
        return full[:, self._columns]

    def exact_coordinates(self, point: Point) -> list[Fraction]:
        """A point in the basis, exactly."""
        same_problem(self.identity, point._problem)
        known, zero = self.vanishing.outside(point)._fractions, Fraction(0)
        return [known.get(leaf, zero) for leaf in self.basis]

    def fields(self, samples: Sequence[Sample]) -> Array:
        """Z[a, i]: the coordinates of field a (x, g, then any parts) of sample i."""
        if id(samples) not in self._fields:
            columns = zip(*(sample.fields for sample in samples), strict=True)
            self._fields[id(samples)] = samples, np.stack([self.coordinates(c) for c in columns])
        return self._fields[id(samples)][1]

    def weights(self, scalars: Iterable[Scalar]) -> Array:
        """The weights of the unknown values in each scalar, one a row."""
        rows = [scalar.values for scalar in scalars]
        weights = np.zeros((len(rows), len(self.values)))
        for target, row in zip(weights, rows, strict=True):
            for index, weight in row.items():
                if index >= len(target):
                    raise ValueError(_LATER.format("value"))
                target[index] = weight.numerator / weight.denominator
        return weights

    def products(self, scalars: Sequence[Scalar]) -> tuple[Array, Array, NDArray[np.intp]]:
        """U, V and owner: scalar k holds Σ ⟨U[t], V[t]⟩ over the t with owner[t] = k."""
        terms = [(k, *term) for k, scalar in enumerate(scalars) for term in scalar.products]
        weights = np.array([float(term[1]) for term in terms])
        U = self.coordinates(term[2] for term in terms) * weights[:, None]
        V = self.coordinates(term[3] for term in terms)
        return U, V, np.array([term[0] for term in terms], dtype=np.intp)

    def evaluate(self, scalars: Sequence[Scalar], P: Array, values: Array) -> Array:
        """The scalars at a point where row k of P is basis vector k."""
        U, V, owner = self.products(scalars)
        products = np.bincount(owner, np.einsum("td,td->t", U @ P, V @ P), len(scalars))
        return products + self.weights(scalars) @ values + [float(s.constant) for s in scalars]

    @cached_property
    def _columns(self) -> NDArray[np.intp]:
        return np.array(self.basis, dtype=np.intp)

    @cached_property
    def _fields(self) -> dict[int, tuple[Sequence[Sample], Array]]:
        return {}

    def __getstate__(self) -> dict[str, object]:
        return {name: item for name, item in vars(self).items() if not name.startswith("_")}


@dataclass(frozen=True, eq=False)
class Numbers:
    """A primal and a dual point of a model, in its own units.

    Row k of `P` is basis vector k, so G = P Pᵀ. `families` holds each family's λ[i, j],
    `assumptions` one multiplier each, and `criteria` the weights of the criteria, which sum to 1.
    `matrices` holds a positive semidefinite multiplier for each matrix inequality.
    """

    P: Array
    values: Array
    families: tuple[Array, ...]
    assumptions: Array
    criteria: Array
    matrices: tuple[Array, ...] = ()
