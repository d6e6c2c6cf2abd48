"""A model in the coordinates of its frame, in doubles, where searches for a proof take place.

The change of coordinates is exact wherever it cancels digits. So an iterate that is 1e-10 of the
first is still known to full relative precision, which the model's own coordinates cannot offer.
"""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pep._audit import slack
from pep.model._compile import Compiled
from pep.model._frame import Frame, frame
from pep.model._model import Array, Model, Numbers
from pep.model._point import Point
from pep.model._probes import Probes
from pep.proof._exact import Ratio, Unproved, dot
from pep.proof._rows import Numbering
from pep.proof._statement import coefficients
from pep.sdp._program import Mask, Program, Status
from pep.sdp._solver import solve_program


class Primal(NamedTuple):
    """G = P Pᵀ in the frame's coordinates, and the model's values."""

    P: Array
    values: Array


@dataclass(frozen=True, eq=False, kw_only=True)
class _Rebased(Model):
    T: Array

    def coordinates(self, points: Iterable[Point]) -> Array:
        points = list(points)
        plain = super().coordinates(points)
        found = plain @ self.T
        terms = abs(plain) @ abs(self.T).max(axis=1)
        lossy = np.flatnonzero(terms > 1e3 * abs(found).max(axis=1))
        if len(lossy):
            exact = [coefficients(points[k]) for k in lossy]
            top = np.zeros((len(lossy), len(self.vectors)), dtype=object)
            for row, point in zip(top, exact, strict=True):
                row[: len(point.top)] = point.top[: len(row)]
            units = np.array([point.unit * self._exact.unit for point in exact], dtype=object)
            found[lossy] = dot(top[:, self._columns], self._exact.top) / units[:, None]
        return found

    @cached_property
    def _exact(self) -> Ratio:
        return Ratio.of(self.T)


class Local:
    """The frame, and the solves that supply strictly feasible points in it.

    `scale` is the size that the interval's width is measured against.
    """

    def __init__(self, rows: Numbering, scale: float) -> None:
        self.rows, self.scale = rows, scale
        self.probes = Probes.of(rows.model)
        self.size = len(rows.model.basis)

    @cached_property
    def frame(self) -> Frame:
        return frame(self.rows.model, self.probes)

    @cached_property
    def T(self) -> Ratio:
        return Ratio.of(self.frame.T)

    @cached_property
    def model(self) -> Model:
        model = self.rows.model
        return _Rebased(**{f.name: getattr(model, f.name) for f in fields(model)}, T=self.frame.T)

    @cached_property
    def compiled(self) -> Compiled:
        return Compiled(self.model, replace(self.frame, T=np.eye(self.size)))

    @cached_property
    def inverse(self) -> Array:
        size = abs(self.frame.T).max(axis=1)
        return np.linalg.inv(self.frame.T / size[:, None]) / size

    def inside(self, P: Ratio) -> Array:
        """Exact vectors in the frame's coordinates, by refinement with exact residuals."""
        found = self.inverse @ P.floats()
        for _ in range(2):
            back = self.T @ Ratio.of(found)
            residual = Ratio(P.top * back.unit - back.top * P.unit, P.unit * back.unit)
            found = found + self.inverse @ residual.floats()
        return found

    def slack(self, y: Array) -> Array:
        nothing = np.zeros(0)
        return slack(self.model, self.rows.numbers(nothing, nothing, y), np.eye(self.size))

    def excess(self, point: Primal) -> tuple[Array, Array]:
        """Every row at a point, and the size of the terms that it is the sum of."""
        return self._at(point, lambda x: x), self._at(point, abs)

    def _at(self, point: Primal, sign: Any) -> Array:
        model, (P, values) = self.model, point
        U, V, owner = model.products(model.scalars)
        at = np.bincount(owner, sign((U @ P) * (V @ P)).sum(axis=1), len(model.scalars))
        at = at + sign(model.weights(model.scalars)) @ sign(values)
        at += sign(np.array([float(scalar.constant) for scalar in model.scalars]))
        at[self.rows.criteria] *= sign(-1)
        tables = []
        for family in model.families:
            template, sides = family.template, (family.left, family.right)
            Q, k = sign(np.array(template.Q, dtype=float)), len(template.Q) // 2
            left, right = (sign(model.fields(side) @ P) for side in sides)
            own = [
                np.einsum("aid,aid->i", Z, np.tensordot(block, Z, 1))
                + sign(float(c) * model.weights(s.f for s in side) @ values)
                for Z, block, c, side in zip(
                    (left, right), (Q[:k, :k], Q[k:, k:]), template.c, sides, strict=True
                )
            ]
            cross = 2 * np.hstack([*left]) @ np.hstack([*np.tensordot(Q[:k, k:], right, 1)]).T
            tables.append(cross + own[0][:, None] + own[1] + sign(float(template.constant)))
        return np.where(self.rows.allowed, self.rows.flat(at, tables), 0)

    @cached_property
    def sizes(self) -> Array:
        """How much each row can vary over points of size 1."""
        program, tables = self.compiled.program, []

        def lengths(first: Array, second: Array) -> Array:
            squares = (first**2).sum(axis=-1)[..., None] + (second**2).sum(axis=-1)[..., None, :]
            return np.sqrt(abs(squares + 2 * first @ second.swapaxes(-1, -2)))

        for block in program.blocks:
            products = (lengths(block.Ui, block.Uj) * lengths(block.Vi, block.Vj)).sum(axis=0)
            tables.append(products + 1e-3 * lengths(block.Bi, block.Bj) + abs(block.r))
        rows = program.rows
        own = rows.by_row(np.linalg.norm(rows.U, axis=1) * np.linalg.norm(rows.V, axis=1))
        own = (own + abs(rows.B).sum(axis=1) + abs(rows.r))[: self.rows.assumed]
        return self.rows.flat(np.pad(own, (0, self.rows.scalars - len(own))), tables)

    @cached_property
    def first(self) -> Mask:
        """The rows that the solver begins with."""
        blocks = self.compiled.program.blocks
        return self.rows.flat(np.ones(self.rows.scalars, dtype=bool), [b.first for b in blocks])

    def solve(
        self,
        tol: float,
        *,
        first: Mask,
        only: bool = False,
        bonus: Array | None = None,
        margins: Array | None = None,
        candidate: Primal | None = None,
    ) -> tuple[Primal, Array]:
        """Solve from the rows `first`, or on those `only`, with `bonus` added to C, and with each
        row to hold by its margin."""
        compiled, rows = self.compiled, self.rows
        program: Program = compiled.program
        margins = np.zeros(len(first)) if margins is None else np.where(rows.equal, 0, margins)
        blocks = tuple(
            replace(b, first=start & b.mask, mask=b.mask & (start | (not only)), r=b.r - margin)
            for b, start, margin in zip(
                program.blocks, rows.blocks(first | rows.equal), rows.blocks(margins), strict=True
            )
        )
        r = program.rows.r - np.pad(margins[: rows.assumed], (0, len(program.rows) - rows.assumed))
        C = program.C if bonus is None else program.C + bonus
        program = replace(program, rows=replace(program.rows, r=r), blocks=blocks, C=C)
        guess = None if candidate is None else lambda: compiled.primal(*candidate)
        solution = solve_program(program, tol=tol, candidate=guess)
        if solution.status in (Status.UNBOUNDED, Status.INFEASIBLE):
            raise Unproved("the program has no strictly feasible point that doubles can find")
        numbers: Numbers = compiled.numbers(solution)
        return Primal(numbers.P, numbers.values), rows.dual(numbers)
