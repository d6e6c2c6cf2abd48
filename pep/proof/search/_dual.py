"""A face of the dual's cone, known exactly, and the solves that find a margin for S on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import lstsq, null_space, qr

from pep.common import Array, Mask, nonzero, norms, symmetric
from pep.exact import Ratio, Rationals, rationals
from pep.faces import Restriction
from pep.proof.search._multipliers import equations
from pep.proof.search._scaled import ScaledModel
from pep.sdp import Program, Rows

_NEGLIGIBLE = 1e-10  # of terms of size 1: what is left of them is rounding
_TOLERANCE = 1e-2  # of the largest margin: the error of the solve for it
_RESOLVED = 1e-7  # of the cost: a smaller margin is found to within the same absolute error


@dataclass(frozen=True, eq=False)
class DualFace:
    """The dual points that use only `rows`, and whose S is zero on the rows of `nulls`."""

    scaled: ScaledModel
    rows: Mask
    nulls: Rationals

    @cached_property
    def equations(self) -> tuple[Rationals, Rationals]:
        """E and its target, for the multipliers of `rows`."""
        return equations(self.scaled.numbering, np.flatnonzero(self.rows), self.nulls)

    @cached_property
    def directions(self) -> Ratio:
        """The null vectors as columns of size about 1: their integers may be beyond doubles."""
        lengths = [max(map(abs, v)).bit_length() for v in self.nulls]
        shifts = rationals([max(lengths) - bits for bits in lengths])
        return Ratio(self.nulls.T << shifts, 1 << max(lengths))

    def restriction(self, margins: Array | None = None) -> Restriction:
        """The program on this face, in which each inequality must hold by its margin."""
        scaled, N = self.scaled, np.zeros((self.scaled.size, 0))
        if len(self.nulls):
            N = scaled.exact.inside(self.directions)
            N = qr(N / norms(N.T), mode="economic")[0]
        whole = scaled.program(self.rows, only=True, margins=margins)
        pairs = sum(int(block.mask.sum()) for block in whole.blocks)
        return Restriction(whole, N, np.append(self.rows[: len(whole.rows)], [True] * pairs) > 0)

    @cached_property
    def _restriction(self) -> Restriction:
        return self.restriction()

    @cached_property
    def _live(self) -> Array:
        """Where S is not zero by the linear equations alone. Two random solutions of them tell."""
        program = self._restriction.program
        sizes = nonzero((rows := program.rows).sizes())
        B, y = rows.B / sizes[:, None], np.random.default_rng(0).random((len(rows), 2))
        y *= self.scaled.scale
        if B.size:
            miss = program.c[:, None] - B.T @ y
            y += lstsq((B / nonzero(norms(B.T))).T, miss / nonzero(norms(B.T))[:, None])[0]
        slacks = [symmetric(rows.U.T * rows.by_term(each / sizes) @ rows.V) for each in y.T]
        _, values, vectors = np.linalg.svd(np.vstack([S - program.C for S in slacks]), False)
        live = values > _NEGLIGIBLE * (abs(y).max(initial=0) + abs(program.C).max())
        return np.eye(len(live)) if live.all() else vectors[live].T

    @cached_property
    def span(self) -> Array:
        """A basis, in the scaled coordinates, of the directions in which S can have a margin."""
        return self._restriction.basis[:, : len(self._live)] @ self._live

    @property
    def outside(self) -> Array:
        """A basis of the directions in which S is known to be zero."""
        cone, N = np.hsplit(self._restriction.basis, [self._restriction.inside])
        return np.hstack([N, cone @ null_space(self._live.T)])

    def with_margin(self, margin: float, tol: float) -> Array:
        """The best multipliers with S ⪰ margin × I on the span."""
        program = self._program
        return self._solve(replace(program, C=program.C + margin * np.eye(len(program.C))), tol)

    def widest(self, bound: float, cost: float) -> Array:
        """The multipliers of at most this bound with the largest t <= `cost` in S ⪰ t I.

        Their S has the largest rank. The primal is the homogeneous program with trace G <= 1, so
        unlike a solve for a given margin this one has an interior even where t is 0.
        """
        program = self._program
        rows, identity = program.rows, np.eye(len(program.C))
        rows = replace(rows, B=np.column_stack([rows.B, -rows.r]), r=0 * rows.r)
        B = np.zeros((2, rows.B.shape[1]))
        B[1, -1] = -1
        sides = B, np.array([len(identity), 0.0]), np.zeros(2, dtype=bool)
        more = Rows.of_terms(identity, identity, np.zeros(len(identity), dtype=int), *sides)
        C, c = program.C + cost * identity, np.append(program.c, program.offset - bound)
        auxiliary = Program(Rows.stacked([rows, more]), (), C, c, -cost * len(C) * (1 + _RESOLVED))
        return self._solve(auxiliary, _TOLERANCE)

    @cached_property
    def _program(self) -> Program:
        program = self._restriction.program
        Q = self._live if self._live.size else np.zeros((len(program.C), 1))
        rows = replace(program.rows, U=program.rows.U @ Q, V=program.rows.V @ Q)
        return replace(program, rows=rows, C=Q.T @ program.C @ Q)

    def _solve(self, program: Program, tol: float) -> Array:
        # An equality in free variables alone has no part in the Schur complement. It is solved for.
        rows = program.rows
        products = rows.by_row(norms(rows.U) * norms(rows.V))
        bare = rows.equal & (rows.r == 0) & (products <= _NEGLIGIBLE * rows.sizes())
        free, others = null_space(rows.B[bare]), rows.chosen(np.flatnonzero(~bare))
        smaller = replace(program, rows=replace(others, B=others.B @ free), c=program.c @ free)
        found, y = self.scaled.solution(smaller, tol), np.zeros(len(rows))
        y[~bare] = found.y
        y[bare] = np.linalg.lstsq(rows.B[bare].T, program.c - found.y @ others.B)[0]
        found = self._restriction.dual(replace(found, y=y[: len(self._program.rows)]))
        numbering = self.scaled.numbering
        y = numbering.flat(np.append(found.y, 1)[: numbering.scalars], found.blocks)
        return np.where(numbering.equal | (y > 0), y, 0)
