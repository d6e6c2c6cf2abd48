"""The face of the dual's cone on which all its feasible points lie.

Where G can grow along v at no cost, S v = 0 at every dual feasible point. S then has no margin to
survive rounding, and a solver converges slowly. On the face, those equations are stated as such:
the entries of G along v are free variables, and what remains of S can be positive definite.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import null_space, qr

from pep.common import Array, Indices, Mask, nonzero, norms
from pep.exact import Ratio, Rationals, Unproved, rationals
from pep.proof.search._multipliers import equations
from pep.proof.search._scaled import ScaledModel
from pep.sdp import Program, Rows

_DEPENDENT = 1e-10  # a column of size 1 that adds less than this to the others differs by rounding


@dataclass(frozen=True, eq=False)
class Face:
    """The dual points that use only `rows`, and whose S is zero on the rows of `nulls`."""

    scaled: ScaledModel
    rows: Mask
    nulls: Rationals

    @cached_property
    def directions(self) -> Ratio:
        """The nulls as columns of size about 1, since their integers may be beyond doubles."""
        lengths = [max(map(abs, v)).bit_length() for v in self.nulls]
        shifts = rationals([max(lengths) - bits for bits in lengths])
        return Ratio(self.nulls.T << shifts, 1 << max(lengths))

    @cached_property
    def _bases(self) -> tuple[Array, Array]:
        """Orthonormal bases, in the scaled coordinates, of the nulls and of what remains."""
        if not len(self.nulls):
            return np.zeros((self.scaled.size, 0)), np.eye(self.scaled.size)
        N = self.scaled.exact.inside(self.directions)
        Q = qr(N / norms(N.T))[0]
        return Q[:, : len(self.nulls)], Q[:, len(self.nulls) :]

    @property
    def span(self) -> Array:
        """An orthonormal basis of the directions in which S can have a margin."""
        return self._bases[1]

    @cached_property
    def equations(self) -> tuple[Rationals, Rationals]:
        """E and its target, for the multipliers of `rows`."""
        return equations(self.scaled.numbering, np.flatnonzero(self.rows), self.nulls)

    def with_margin(self, margin: float, tol: float) -> Array:
        """The best multipliers with S ⪰ margin × I on the span."""
        program = self._program
        return self._solve(replace(program, C=program.C + margin * np.eye(len(program.C))), tol)

    def widest(self, tol: float) -> Array:
        """Feasible multipliers whose S has the largest rank, whatever their bound."""
        rows = self._program.rows
        flat = replace(self._program, rows=replace(rows, r=0 * rows.r), offset=self.scaled.scale)
        return self._solve(flat, tol)

    def limit(self, margins: Array, tol: float) -> tuple[Array, Array, Array]:
        """The best primal point with these margins: P on the span, W, and the program's values.

        Its G is that of P, plus D W and the transpose of that, where D is the `directions`.
        """
        program, columns = self._reduced
        rows, count = program.rows, len(self.scaled.compiled.program.c)
        tighter = replace(program, rows=replace(rows, r=rows.r - margins[self._listed[0]]))
        found = self.scaled.solution(tighter, tol)
        f = np.zeros(count + self.nulls.size)
        f[columns] = found.f
        entries = self._bases[0] @ f[count:].reshape(self.nulls.shape)
        inner = self.scaled.exact.inside(self.directions)
        return found.P, np.linalg.lstsq(inner, entries)[0].astype(float), f[:count]

    def _solve(self, program: Program, tol: float) -> Array:
        y = np.zeros(len(self.rows))
        y[self.scaled.numbering.criteria] = 1  # a single criterion is no row
        # An equality in free variables alone has no part in the Schur complement. It is solved for.
        rows = program.rows
        sizes = rows.by_row(norms(rows.U) * norms(rows.V))
        bare = rows.equal & (rows.r == 0) & (sizes <= _DEPENDENT * rows.sizes())
        free, others = null_space(rows.B[bare]), rows.chosen(np.flatnonzero(~bare))
        smaller = replace(program, rows=replace(others, B=others.B @ free), c=program.c @ free)
        numbers = self._listed[0]
        y[numbers[~bare]] = found = self.scaled.solution(smaller, tol).y
        y[numbers[bare]] = np.linalg.lstsq(rows.B[bare].T, program.c - found @ others.B)[0]
        return np.where(self.scaled.numbering.equal | (y > 0), y, 0)

    @cached_property
    def _listed(self) -> tuple[Indices, Rows]:
        """The numbers of the rows, and the rows themselves."""
        program, numbering = self.scaled.compiled.program, self.scaled.numbering
        own = np.flatnonzero(self.rows[: len(program.rows)])
        masks = [
            b.mask & m for b, m in zip(program.blocks, numbering.blocks(self.rows), strict=True)
        ]
        parts = [b.rows(*np.nonzero(m)) for b, m in zip(program.blocks, masks, strict=True)]
        pairs = np.flatnonzero(numbering.flat(np.zeros(numbering.scalars, dtype=bool), masks))
        return np.append(own, pairs), Rows.stacked([program.rows.chosen(own), *parts])

    @property
    def _program(self) -> Program:
        return self._reduced[0]

    @cached_property
    def _reduced(self) -> tuple[Program, Indices]:
        """The program, and which of the values and free entries it has."""
        program, (N, Q), rows = self.scaled.compiled.program, self._bases, self._listed[1]
        if not Q.shape[1] or not len(rows):
            raise Unproved("the slack matrix has to vanish altogether")
        # The free entries' weights: each row's A v for every null v, and last the objective's.
        pairs = (rows.U @ N)[:, :, None] * rows.V[:, None] + (rows.V @ N)[:, :, None] * rows.U[
            :, None
        ]
        np.add.at(pairs, rows.extra, pairs[len(rows) :])
        free = np.vstack([pairs[: len(rows)].reshape(len(rows), -1), 2 * (N.T @ program.C).ravel()])
        B = np.hstack([np.vstack([rows.B, program.c]), free])
        sizes = np.append(rows.sizes(), abs(program.C).sum() + abs(program.c).sum())
        relative = B / nonzero(sizes)[:, None]
        seen = np.flatnonzero(abs(relative).max(axis=0) > _DEPENDENT)
        R, order = qr(relative[:, seen] / norms(relative[:, seen].T), mode="r", pivoting=True)
        columns = np.sort(seen[order[: int((abs(R.diagonal()) > _DEPENDENT).sum())]])
        B = B[:, columns]
        inner = replace(rows, U=rows.U @ Q, V=rows.V @ Q, B=B[:-1])
        return Program(inner, (), Q.T @ program.C @ Q, B[-1], program.offset), columns
