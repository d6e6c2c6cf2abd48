"""A model's conditions at a primal point, and their sum at a dual one, straight from templates.

Beside each result stands its *magnitude*: the same sum with every term made positive. Rounding
changes a result by at most its magnitude, times the unit roundoff, times the number of operations
in its longest chain (Higham, *Accuracy and stability of numerical algorithms*, section 3.1).
"""

from fractions import Fraction
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from pep.classes import SmoothStronglyConvex
from pep.common import Array, norms, symmetric
from pep.model import Family, Model, Numbers, Table, Template

UNIT_ROUNDOFF = 2.0**-53
_FIELD_ROUNDINGS = 8  # in converting a coefficient, the embedding, centring and shearing
_SUM_ROUNDINGS = 6  # in converting a template, weighing a term, and adding up the parts


class Side(NamedTuple):
    """Z[a, i], which is field a of sample i, and its magnitude."""

    Z: Array
    magnitude: Array


class Residuals(NamedTuple):
    """For each condition: the left side of `… <= 0`, the size of its terms, and its magnitude."""

    signed: Array
    terms: Array
    magnitude: Array


class Frame:
    """A model in the coordinates P = T P'. `magnitude` is that of T, if T is itself a product."""

    def __init__(self, model: Model, T: Array, magnitude: Array | None = None) -> None:
        self.model, self.T = model, T
        self._magnitude = abs(T) if magnitude is None else magnitude

    @cached_property
    def table(self) -> Table:
        """The assumptions, the criteria, and the entries of all matrices."""
        model = self.model
        return model.table(model.scalars + model.entries) if model.matrices else model.table()

    @cached_property
    def factors(self) -> tuple[Side, Side]:
        """The two factors of the table's products."""
        U, V = (Side(W @ self.T, abs(W) @ self._magnitude) for W in self.table[:2])
        return U, V

    @cached_property
    def sides(self) -> list[tuple[Side, Side]]:
        """Those of each family."""
        return [_sides(self.model, f, self.T, self._magnitude) for f in self.model.families]

    @cached_property
    def field_roundoff(self) -> float:
        """A bound on the error of a field's entry, relative to its magnitude."""
        terms = np.count_nonzero(self._magnitude, axis=0).max(initial=0)
        return float(UNIT_ROUNDOFF * (terms + _FIELD_ROUNDINGS))

    def roundoff(self, families: tuple[Array, ...]) -> float:
        """The same for the slack matrix, whose terms are each a product of two fields."""
        pairs = (np.count_nonzero(lam, axis=k).max() for lam in families for k in (0, 1))
        fields = [side.Z.shape[0] * side.Z.shape[1] for pair in self.sides for side in pair]
        widths = (len(pair[0].Z) for pair in self.sides)
        chain = max(pairs, default=0) + max(widths, default=0) + max([len(self.table.U), *fields])
        return float(
            2 * self.field_roundoff + UNIT_ROUNDOFF * (chain + len(fields) + _SUM_ROUNDINGS)
        )

    def slack(self, weights: Array, families: tuple[Array, ...]) -> Array:
        """The quadratic part of the sum of the table's rows and the pairs, with these weights."""
        U, V = self.factors
        S = (U.Z * weights[self.table.owner, None]).T @ V.Z
        for family, lam, (i, j) in zip(self.model.families, families, self.sides, strict=True):
            S += _summed(_blocks(self.model, family), lam, (i.Z, j.Z), (i.Z, j.Z))
        return symmetric(S)

    def slack_error(self, weights: Array, families: tuple[Array, ...]) -> Array:
        """The magnitude of `slack`, to first order in that of the fields. Weights are positive."""

        def outer(side: Side) -> Array:
            return abs(side.Z) + self.field_roundoff * side.magnitude

        U, V = self.factors
        by_term = weights[self.table.owner, None]
        S = ((outer(U) * by_term).T @ V.magnitude + (outer(V) * by_term).T @ U.magnitude) / 2
        for family, lam, (i, j) in zip(self.model.families, families, self.sides, strict=True):
            blocks = tuple(map(abs, _blocks(self.model, family)))
            S += _summed(blocks, lam, (outer(i), outer(j)), (i.magnitude, j.magnitude))
        return symmetric(S)


def table_weights(numbers: Numbers) -> Array:
    """The weight of each row of a frame's table in the Lagrangian."""
    entries = (-Z.ravel() for Z in numbers.matrices)
    return np.concatenate([numbers.assumptions, -numbers.criteria, *entries])


def slack(model: Model, numbers: Numbers, T: Array) -> Array:
    """Tᵀ S T, where S = Σ τ_k A_k + Σ λ_ij A_ij − C is the slack matrix of the dual."""
    return Frame(model, T).slack(table_weights(numbers), numbers.families)


def scalars_at(table: Table, P: Array, values: Array) -> Residuals:
    """The rows of a table at a primal point."""
    U, V, owner, weights, constants = table
    u, v, lengths = U @ P, V @ P, norms(P)
    lu, lv, linear = norms(u), norms(v), abs(weights) @ abs(values) + abs(constants)

    def by_row(products: Array) -> Array:
        return np.bincount(owner, products, len(constants)).astype(float)

    return Residuals(
        by_row(np.vecdot(u, v)) + weights @ values + constants,
        by_row(lu * lv) + linear,
        by_row(lu * (abs(V) @ lengths) + lv * (abs(U) @ lengths)) + linear,
    )


def family_at(model: Model, family: Family, P: Array, values: Array) -> Residuals:
    """All pairs of a family at a primal point."""
    own_i, cross, own_j = _blocks(model, family)
    _, (ci, cj), constant = family.template.doubles
    Fi, Fj = model.weights(family.left), model.weights(family.right)
    (left, wi), (right, wj) = _sides(model, family, P, norms(P)[:, None])
    alone_i = np.vecdot(left, _mix(own_i, left)).sum(axis=0) + ci * Fi @ values
    alone_j = np.vecdot(right, _mix(own_j, right)).sum(axis=0) + cj * Fj @ values
    rows = alone_i[:, None] + alone_j + constant
    rows += 2 * np.concatenate(left, axis=1) @ np.concatenate(_mix(cross, right), axis=1).T
    li, lj, Ai, A, Aj = norms(left), norms(right), abs(own_i), abs(cross), abs(own_j)
    linear_i, linear_j = abs(ci * Fi) @ abs(values), abs(cj * Fj) @ abs(values) + abs(constant)

    def size(vi: Array, vj: Array) -> Array:
        first = (li * (Ai @ vi)).sum(axis=0) + linear_i
        second = (lj * (Aj @ vj)).sum(axis=0) + linear_j
        return first[:, None] + second + li.T @ A @ vj + vi.T @ A @ lj

    return Residuals(rows, size(li, lj), size(wi[..., 0], wj[..., 0]))


def _summed(
    blocks: tuple[Array, ...], lam: Array, first: tuple[Array, Array], second: tuple[Array, Array]
) -> Array:
    """Σ λ_ij (z_i, z_j)ᵀ Q (w_i, w_j) up to symmetry, with z from `first` and w from `second`."""
    (own_i, cross, own_j), (zi, zj), (wi, wj) = blocks, first, second
    with_i = _mix(own_i, wi) * lam.sum(axis=1)[:, None]
    with_j = _mix(own_j, wj) * lam.sum(axis=0)[:, None]
    if zi is wi:
        with_i += 2 * lam @ _mix(cross, wj)
    else:
        with_i += lam @ _mix(cross, wj)
        with_j += lam.T @ _mix(cross.T, wi)
    return _flat(zi).T @ _flat(with_i) + _flat(zj).T @ _flat(with_j)


def _blocks(model: Model, family: Family) -> tuple[Array, Array, Array]:
    return _sheared(family.template, _curvature(model, family))


@lru_cache(maxsize=256)
def _sheared(template: Template, mu: Fraction | int) -> tuple[Array, Array, Array]:
    """The form in x and g − μx, whose terms do not cancel when μ is close to L."""
    k = len(template.Q) // 2
    shear = np.eye(2 * k, dtype=object)
    shear[1, 0] = shear[k + 1, k] = Fraction(mu)
    Q = (shear.T @ np.array(template.Q, dtype=object) @ shear).astype(float)
    return Q[:k, :k], Q[:k, k:], Q[k:, k:]


def _curvature(model: Model, family: Family) -> Fraction | int:
    kind = model.members[family.member].kind
    return kind.mu if isinstance(kind, SmoothStronglyConvex) else 0


def _sides(model: Model, family: Family, X: Array, magnitude: Array) -> tuple[Side, Side]:
    """The fields of the two sides, times X, with g − μx for g.

    Where the condition allows it they are measured from the last sample, which may be far away.
    """
    mu = float(_curvature(model, family))
    centre = _common_shifts(family.template) * model.fields(family.right)[:, -1:]

    def side(fields: Array) -> Side:
        Z, size = (fields - centre) @ X, (abs(fields) + abs(centre)) @ magnitude
        if mu:
            Z[1] -= mu * Z[0]
            size[1] += mu * size[0]
        return Side(Z, size)

    left = side(model.fields(family.left))
    return left, side(model.fields(family.right)) if family.is_adjoint else left


@lru_cache(maxsize=256)
def _common_shifts(template: Template) -> Array:
    """1 for each field that can be shifted alike in both samples unseen, and otherwise 0."""
    k = len(template.Q) // 2
    unseen = [not any(row[a] + row[a + k] for row in template.Q) for a in range(k)]
    return np.array(unseen, dtype=float)[:, None, None]


def _mix(weights: Array, Z: Array) -> Array:
    return (weights @ Z.reshape(len(Z), -1)).reshape(Z.shape)


def _flat(Z: Array) -> Array:
    return Z.reshape(len(Z) * Z.shape[1], Z.shape[2])
