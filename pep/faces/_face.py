"""The face of a compiled model, and the way from a solution on it back to a point of the model.

On the face the supremum is attained, but by a limit of Gram matrices. A finite point near that
limit lies far along the recession directions.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pep.common import Array, Indices, nonzero, norms
from pep.compile import Compiled, PrimalPoint
from pep.faces._recession import Recession, recession
from pep.faces._restriction import Restriction
from pep.model import Numbers
from pep.sdp import Solution

_MOST_ROWS = 8000  # of the whole program. The face has no working set, and costs their cube.
_PRICE = 1e-4  # of a change, in slack. A long one would cost the other rows their digits.
# Added to the eigenvalues of G. It breaks the rows by as much, and their rounding by eps over it.
_PADDING = 1e-8


class _Escape(NamedTuple):
    """A change of one `null`'s free entries and of the values, which gives `rows` this `slack`."""

    null: int
    change: Array
    rows: Indices
    slack: Array


def face_of(compiled: Compiled) -> "Face | None":
    """The face, if it is a proper one that can be found and solved on."""
    program = compiled.program
    if program.matrices or sum(block.mask.sum() for block in program.blocks) > _MOST_ROWS:
        return None
    found = recession(program)
    return Face(compiled, found) if found.directions.size else None


class Face(Restriction):
    """A row that the free entries can make slack at no cost is in no proof, and is left out."""

    def __init__(self, compiled: Compiled, found: Recession) -> None:
        super().__init__(compiled.program, found.directions)
        self._compiled, self._rises, self._escapes = compiled, found.values, list[_Escape]()
        for null in range(self.inside, len(self.basis)):
            if (escape := self._escape(null)) is not None:
                self.kept[escape.rows] = False
                self._escapes.append(escape)

    def numbers(self, solution: Solution) -> Numbers:
        """For a solution of `program`: the model's multipliers, and a point near the limit."""
        padded = np.hstack([solution.P, _PADDING**0.5 * np.eye(len(solution.P))])
        P, f = self._finite(padded, solution.f)
        return self._compiled.numbers(replace(self.dual(solution), P=P, f=f))

    def finite(self, P: Array, f: Array) -> PrimalPoint:
        """The point of the model that has these free entries. P must have independent rows."""
        return self._compiled.point(*self._finite(P, f))

    def _finite(self, P: Array, f: Array) -> tuple[Array, Array]:
        P, W, f = self._unpacked(P, f)
        inside = self.inside
        P[inside:] = np.linalg.lstsq(P[:inside], W[:, :inside].T)[0].T
        rest = W[:, inside:] + W[:, inside:].T - P[inside:] @ P[inside:].T
        # Growth along each direction makes the rest diagonally dominant, and so a Gram matrix.
        sides = np.sqrt(np.maximum(abs(rest.diagonal()), 1))
        growth = 2 * sides * (abs(rest) @ (1 / sides)) + 1
        more = np.zeros((len(P), len(W)))
        more[inside:] = np.linalg.cholesky(rest + np.diag(growth))
        return self.basis @ np.hstack([P, more]), f + self._rises @ growth

    def _unpacked(self, P: Array, f: Array) -> tuple[Array, Array, Array]:
        """`primal`, changed so that it meets the rows that were left out."""
        P, W, f = self.primal(P, f)
        nulls = np.eye(len(P))[:, self.inside :]
        U, V = self.rows.U, self.rows.V
        excess = self.rows.excess(P, f)
        excess += self.rows.by_row(np.vecdot(U @ nulls, V @ W.T) + np.vecdot(V @ nulls, U @ W.T))
        for null, change, rows, slack in reversed(self._escapes):
            entries, values = np.split(change * (excess[rows] / slack).max(initial=0), [len(P)])
            W[null - self.inside] += entries
            f += values
            excess += self.weights(null) @ entries + self.rows.B @ values
        return P, W, f

    def _escape(self, null: int) -> _Escape | None:
        """The change that makes the most rows slack, and harms no other row or the objective."""
        from scipy import sparse
        from scipy.optimize import linprog

        weights, B = self.weights(null), self.rows.B
        seen = self.kept & weights.any(axis=1)
        if not seen.any():
            return None
        # The value at a point that moves may follow it: most of its rows are among these.
        own = 2 * np.count_nonzero(B[seen], axis=0) > np.count_nonzero(B[self.kept], axis=0)
        weights = np.hstack([weights, B * own])
        objective = np.append(2 * self.C[null], self._compiled.program.c * own)
        rows = np.flatnonzero(self.kept & weights.any(axis=1))
        A, equal = weights[rows] / norms(weights[rows])[:, None], self.rows.equal[rows]
        A, equal = np.vstack([A, objective / nonzero(norms(objective))]), np.append(equal, True)
        # The unknowns are the change's two signs, and each row's slack up to 1.
        S, size = sparse.csr_array(A), len(objective)
        both = sparse.hstack([S, -S, sparse.eye_array(len(A))], format="csr")
        found = linprog(
            np.append(np.full(2 * size, _PRICE), -np.ones(len(A))),
            *(part for kind in (~equal, equal) for part in (both[kind], np.zeros(kind.sum()))),
            bounds=[(0, None)] * 2 * size + [(0, int(not flag)) for flag in equal],
        )
        if not found.success:
            return None
        plus, minus, room = np.split(found.x, [size, 2 * size])
        change, slack = plus - minus, rows[room[:-1] > 1 / 2]
        return _Escape(null, change, slack, -weights[slack] @ change) if len(slack) else None
