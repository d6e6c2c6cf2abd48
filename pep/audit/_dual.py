"""A true upper bound from numerical multipliers, in floating point with its rounding bounded.

Summed with the multipliers, the conditions say: criterion <= bound − ⟨S, G⟩ − b·f. So the bound
holds if b = 0 and S ⪰ 0. Doubles cannot hit b = 0, but they can show that multipliers very near
theirs do, and that S is positive for all that are so near. See Jansson, Chaykin and Keil,
*Rigorous error bounds for the optimal value in semidefinite programming*.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from pep.audit._conditions import UNIT_ROUNDOFF, Frame, table_weights
from pep.audit._positive import is_positive
from pep.common import Array, Mask
from pep.model import Numbers

_ENTRY_ROUNDINGS = 4  # in forming a row's weight on a value, and its product with a multiplier
_LEFT = 0.05  # of a residual: half of what a change by the approximate inverse may leave
_FREE_SHARE = 1e-3  # of the largest multiplier: how readily an equality's changes, however small
_ENTRY_SHARE = 1e-6  # the same for a matrix's multiplier, which has little room to stay positive


class Bound(NamedTuple):
    """The dual objective of `numbers`, rounded up, and their slack matrix in the frame.

    Unless there is a `fault`, the criterion is at most `value`.
    """

    value: float
    numbers: Numbers
    S: Array
    fault: str = ""


def upper_bound(frame: Frame, numbers: Numbers, margin: float, added: Array | None = None) -> Bound:
    """The bound of multipliers near the given ones.

    Those of the conditions with constants first give up a share `margin`, which moves S away from
    singular along the worst case. `added` is for vectors of limited length: it is added to the
    diagonal of S, and the caller adds what that costs.
    """
    rows = _Rows(frame, numbers)
    y = rows.y * (1 - margin * np.sign(rows.y * rows.constants) * rows.is_condition)
    y, radius = rows.balanced(y)
    found, S, value = rows.numbers(y), frame.slack(*rows.split(y)), -float(y @ rows.constants)
    if added is None and (free := S.any(axis=1) & (S.diagonal() == 0)).any():
        fewer = np.where(rows.involving(free) & rows.is_condition, 0, rows.y)
        if np.count_nonzero(fewer) < np.count_nonzero(rows.y):
            # No row squares those vectors, so S is positive only if no row has them at all.
            without = upper_bound(frame, rows.numbers(fewer), margin)
            if not without.fault:
                return without
    if radius is None or (rows.sign * y < radius)[rows.sign != 0].any():
        return Bound(value, found, S, "the multipliers cannot be made to cancel the values")
    spread = frame.roundoff(found.families) * abs(y) + radius
    roundoff = UNIT_ROUNDOFF * (np.count_nonzero(rows.constants) + _ENTRY_ROUNDINGS)
    if lost := float((roundoff * abs(y) + radius) @ abs(rows.constants)):
        value = math.nextafter(value + lost, math.inf)
    errors = rows.numbers(radius).matrices if found.matrices else ()
    if not all(is_positive(Z, abs(error)) for Z, error in zip(found.matrices, errors, strict=True)):
        return Bound(value, found, S, "the multiplier of a matrix is not positive")
    wider = S if added is None else S + np.diag(added)
    error = frame.slack_error(*rows.split(spread))
    if added is not None:
        error += np.diag(UNIT_ROUNDOFF * abs(wider.diagonal()))
    if not (math.isfinite(value) and is_positive(wider, error)):
        return Bound(value, found, S, "the slack matrix is not positive")
    return Bound(value, found, S)


class _Rows:
    """The rows of the table, then the pairs that have multipliers, as one list with weights `y`.

    `sign` is the one that a weight must have: that of a criterion is negative, and 0 is either.
    """

    def __init__(self, frame: Frame, numbers: Numbers) -> None:
        model, table = frame.model, frame.table
        self._frame, self._given, self._pairs = frame, numbers, []
        self._assumed, self._scalars = len(model.assumptions), len(model.scalars)
        self._count = len(table.constants)
        sign = np.zeros(self._count)
        sign[: self._assumed] = [not c.equality for c in model.assumptions.values()]
        sign[self._assumed : self._scalars] = -1
        parts = [(table_weights(numbers), table.weights, table.constants, sign)]
        for family, lam in zip(model.families, numbers.families, strict=True):
            equality, (_, (ci, cj), constant) = family.template.equality, family.template.doubles
            i, j = np.nonzero(family.mask & (lam != 0 if equality else lam > 0))
            B = ci * model.weights(family.left)[i] + cj * model.weights(family.right)[j]
            parts.append((lam[i, j], B, np.full(len(i), constant), np.full(len(i), 1.0 - equality)))
            self._pairs.append((i, j))
        y, B, self.constants, self.sign = map(np.concatenate, zip(*parts, strict=True))
        self.y = np.where(y * self.sign < 0, 0, y)
        self.is_condition = np.ones(len(y), dtype=bool)
        self.is_condition[self._assumed : self._count] = False
        # The values must cancel, and the last column makes the criteria's weights sum to 1.
        self._B = np.column_stack([B[:, model.unanchored], np.minimum(self.sign, 0)])

        self._freedom, self._mirror, at = abs(self.y), np.arange(len(y)), self._scalars
        if (free := self.is_condition & (self.sign == 0) & (y != 0)).any():
            self._freedom[free] += _FREE_SHARE * self._freedom[free].max()
        for Z in numbers.matrices:
            side, entries = np.sqrt(abs(Z.diagonal())), slice(at, at + Z.size)
            self._freedom[entries] = _ENTRY_SHARE * np.outer(side, side).ravel()
            self._mirror[entries], at = (
                self._mirror[entries].reshape(Z.shape).T.ravel(),
                at + Z.size,
            )

    def balanced(self, y: Array) -> tuple[Array, Array | None]:
        """Weights near y, and a radius within which some cancel the values exactly."""
        y, used = self._symmetric(y), np.asarray(self._B[self._freedom > 0].any(axis=0))
        B = self._B if used.all() else self._B[:, used]
        weighed = self._symmetric(B) * self._freedom[:, None]
        normal = B.T @ weighed
        units = np.sqrt(normal.diagonal())
        if not (used[-1] and units.all()):
            return y, None
        inverse, failed = lapack.dposv(normal / units / units[:, None], np.diag(1 / units))[1:]
        if failed:
            return y, None
        H = self._symmetric(weighed @ (inverse / units[:, None]))  # nearly a right inverse of Bᵀ
        target = np.append(np.zeros(len(units) - 1), 1)
        for _ in range(2):  # the second pass leaves only the rounding of y itself
            y = self._symmetric(y - H @ (y @ B - target))
        sizes, size_H, F = abs(B), abs(H), abs(B.T @ H - np.eye(len(target)))
        roundoff = UNIT_ROUNDOFF * (np.count_nonzero(B, axis=0) + _ENTRY_ROUNDINGS)

        def left(r: Array) -> Array:
            """The most that a change by H leaves of a residual of at most r."""
            return np.asarray(F @ r + roundoff * (size_H @ r @ sizes))

        # If each change leaves only a share of the residual, their sum is a geometric series.
        k, column = np.nonzero(B)
        terms = (y[k] * B[k, column])[column.argsort(kind="stable")].tolist()
        starts = np.cumsum([0, *np.bincount(column)]).tolist()
        sums = np.array([math.fsum(terms[a:b]) for a, b in pairwise(starts)])
        residual = abs(sums - target) + _ENTRY_ROUNDINGS * UNIT_ROUNDOFF * (abs(y) @ sizes)
        residual += left(residual) / _LEFT
        shrinks = (left(residual) <= 2 * _LEFT * residual).all()
        return y, size_H @ residual / (1 - 2 * _LEFT) if shrinks else None

    def _symmetric(self, A: Array) -> Array:
        """With the same row for an entry of a matrix as for its mirror image."""
        return (A + A[self._mirror]) / 2 if self._given.matrices else A

    def involving(self, vectors: Mask) -> Mask:
        """The rows in which one of these vectors of the frame has a part."""
        frame, found = self._frame, np.zeros(self._count, dtype=bool)
        for factor in frame.factors:
            found[frame.table.owner[factor.Z[:, vectors].any(axis=1)]] = True
        parts = [found]
        for family, sides, (i, j) in zip(
            frame.model.families, frame.sides, self._pairs, strict=True
        ):
            seen = np.reshape(family.template.doubles[0].any(axis=1), (2, -1))
            first, second = (
                np.asarray(side.Z[fields][..., vectors].any(axis=(0, 2)))
                for side, fields in zip(sides, seen, strict=True)
            )
            parts.append(first[i] | second[j])
        return np.concatenate(parts)

    def split(self, y: Array) -> tuple[Array, tuple[Array, ...]]:
        """The weights of the table's rows, and each family's λ."""
        families, at = [], self._count
        for given, (i, j) in zip(self._given.families, self._pairs, strict=True):
            families.append(np.zeros(given.shape))
            families[-1][i, j], at = y[at : at + len(i)], at + len(i)
        return y[: self._count], tuple(families)

    def numbers(self, y: Array) -> Numbers:
        """The given point, with these weights as its multipliers."""
        matrices, at = [], self._scalars
        for given in self._given.matrices:
            matrices.append(-y[at : at + given.size].reshape(given.shape))
            at += given.size
        P, values, families = self._given.P, self._given.values, self.split(y)[1]
        criteria = -y[self._assumed : self._scalars]
        return Numbers(P, values, families, y[: self._assumed], criteria, tuple(matrices))
