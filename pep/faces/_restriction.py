"""A program on a face of the cone: the dual points whose slack matrix S has given null vectors.

If G can grow along n at no cost, then S n = 0 at every dual point, and the cone puts no limit on
G n: a long enough n makes any entries positive semidefinite. So those become free variables, and
the cone keeps the other vectors. The dual then has the interior that it lacked.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.linalg import qr

from pep.common import Array, Indices, Mask, nonzero, norms
from pep.model import ROUNDING
from pep.sdp import Program, Solution, listed, unlisted

_DEPENDENT = 1e-10  # a column of size 1 that adds less than this to the others differs by rounding


class Restriction:
    """The face with the columns of N as null vectors, and with multipliers on `kept` rows alone.

    `basis` has the vectors that stay in the cone, `inside` of them, and then N. In that basis a
    primal point is P Pᵀ + E W + (E W)ᵀ, where E is the unit vectors of N, and W the free entries.
    """

    def __init__(self, whole: Program, N: Array, kept: Mask | None = None) -> None:
        self.whole, (size, count), rows = whole, N.shape, listed(whole)
        # Each null vector takes the place of a basis vector, so that the rows stay sparse.
        pivots = qr(N.T, mode="r", pivoting=True)[1][:count] if count else []
        self.basis = np.hstack([np.delete(np.eye(size), pivots, axis=1), N])
        self.inside, self._sizes = size - count, nonzero(rows.sizes())
        self.rows = replace(rows, U=_times(rows.U, self.basis), V=_times(rows.V, self.basis))
        self.C = _times(_times(whole.C, self.basis).T, self.basis)
        self.kept = np.ones(len(rows), dtype=bool) if kept is None else kept

    @property
    def program(self) -> Program:
        """Its variables are the values and the free entries, or enough of them to span the rest."""
        return self._restricted[0]

    def dual(self, solution: Solution) -> Solution:
        """A solution of `program`, with its multipliers spread over the whole program."""
        y = np.zeros(len(self.rows))
        y[self._restricted[1]] = solution.y
        own, blocks = unlisted(self.whole, y)
        return replace(solution, y=own, blocks=blocks)

    def primal(self, P: Array, f: Array) -> tuple[Array, Array, Array]:
        """For a point of `program`: P with zero rows for the null vectors, W, and the values."""
        size, count = len(self.basis), len(self.whole.c)
        every = np.zeros(count + (size - self.inside) * size)
        every[self._restricted[2]] = f
        P = np.vstack([P[: self.inside], np.zeros((size - self.inside, P.shape[1]))])
        return P, every[count:].reshape(-1, size), every[:count]

    def weights(self, null: int) -> Array:
        """Those of each row on the free entries of the null vector at this place in the basis."""
        U, V, extra = self.rows.U, self.rows.V, self.rows.extra
        seen = np.flatnonzero((U[:, null] != 0) | (V[:, null] != 0))
        weights = np.zeros((len(self.rows), U.shape[1]))
        owner = np.append(np.arange(len(weights)), extra)[seen]
        np.add.at(weights, owner, U[seen, null, None] * V[seen] + V[seen, null, None] * U[seen])
        weights[owner] *= abs(weights[owner]) > ROUNDING * self._sizes[owner, None]
        return weights

    @cached_property
    def _restricted(self) -> tuple[Program, Indices, Indices]:
        """The program, and the rows and the variables that it has."""
        rows, size, count = self.rows, len(self.basis), len(self.whole.c)
        B, c, columns = [rows.B[self.kept]], [self.whole.c], [np.arange(count)]
        for k, null in enumerate(range(self.inside, size)):
            # An entry between two null vectors belongs to the later one.
            weights = self.weights(null)[self.kept, : null + 1]
            used = np.flatnonzero(weights.any(axis=0) | (self.C[null, : null + 1] != 0))
            B.append(weights[:, used])
            c.append(2 * self.C[null, used])
            columns.append(count + k * size + used)
        table, numbers = np.vstack([np.hstack(B), np.concatenate(c)]), np.flatnonzero(self.kept)
        sizes = np.append(self._sizes[numbers], abs(self.C).sum() + abs(self.whole.c).sum())
        used = _spanning(table / nonzero(sizes)[:, None], count)
        # The solver needs a vector, if only one that nothing sees.
        cone = np.eye(size, max(self.inside, 1)) * (self.inside > 0)
        rows = rows.chosen(numbers)
        rows = replace(rows, U=rows.U @ cone, V=rows.V @ cone, B=table[:-1, used])
        said = np.flatnonzero(rows.sizes() > ROUNDING * sizes[:-1])
        C = cone.T @ self.C @ cone
        program = Program(rows.chosen(said), (), C, table[-1, used], self.whole.offset)
        return program, numbers[said], np.concatenate(columns)[used]


def _spanning(table: Array, first: int) -> Indices:
    """Columns that span the others. The `first` alone need no choosing."""
    if table.shape[1] == first:
        return np.arange(first)
    seen = np.flatnonzero(abs(table).max(axis=0) > _DEPENDENT)
    R, order = qr(table[:, seen] / norms(table[:, seen].T), mode="r", pivoting=True)
    return np.sort(seen[order[: np.count_nonzero(abs(R.diagonal()) > _DEPENDENT)]])


def _times(A: Array, basis: Array) -> Array:
    """The product, without the entries that are left over from rounding."""
    found = A @ basis
    return np.where(abs(found) > ROUNDING * norms(A)[:, None], found, 0)
