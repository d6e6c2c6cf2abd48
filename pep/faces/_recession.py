"""Directions n in which G can grow by n nᵀ without limit, at no cost to any row or the objective.

Every proof has S n = 0 for those. Finding them all is as hard as the program itself, so this is
partial facial reduction, as in Permenter and Parrilo, *Partial facial reduction: simplified,
equivalent SDPs via approximations of the PSD cone*: it tries a list of candidates.

A row is a product ⟨u, v⟩, which growth leaves alone if one factor stays put. So the candidates come
from holding, in each block, either all u or all v in place. For a convex function these are the
subgradients and the points, and for a nonexpansive operator they make it a translation or a
reflection.
"""

from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from pep.common import Array, Mask, nonzero, norms
from pep.model import ROUNDING
from pep.sdp import Pairs, Program, Rows

_CHOICES = 16  # all for four blocks. Each costs a singular value decomposition.
_INDEPENDENT = 1e-6  # of a direction's length: less than this outside the others is rounding


class Recession(NamedTuple):
    """G may gain n nᵀ, for a column n of `directions`, if f gains that column of `values`."""

    directions: Array
    values: Array


def recession(program: Program) -> Recession:
    """Independent directions, each with a largest entry of 1. There may be none."""
    size = len(program.C)
    first = [block.rows(*np.nonzero(block.first)) for block in program.blocks]
    held = _triangle(np.vstack([np.zeros((0, size)), *_squared(program)]))
    choices = islice(product(*(_factors(rows) for rows in first if len(rows))), _CHOICES)
    N = np.hstack([_kernel(np.vstack([held, *choice])) for choice in choices])
    values = _values(Rows.stacked(first), N) if first else np.zeros((len(program.c), N.shape[1]))
    found = np.flatnonzero([_recedes(program, *each) for each in zip(N.T, values.T, strict=True)])
    if len(found):
        # Of several bases, the one whose directions move the fewest vectors.
        found = found[np.argsort(np.count_nonzero(N[:, found], axis=0), kind="stable")]
        found = found[_independent(N[:, found])]
    return Recession(N[:, found], values[:, found])


def _squared(program: Program) -> Iterator[Array]:
    """The vectors in sums of squares, which no such direction moves."""
    rows = program.rows
    square = np.vecdot(rows.U, rows.V) >= (1 - ROUNDING) * norms(rows.U) * norms(rows.V)
    others = rows.by_row(np.where(square, 0.0, 1.0)) + rows.B.any(axis=1)
    yield rows.V[rows.by_term(others) == 0]
    if not program.c.any():
        values = np.linalg.eigvalsh(program.C)
        if min(-values[0], values[-1]) <= ROUNDING * abs(values).max():
            yield program.C


def _factors(rows: Rows) -> list[Array]:
    """The equations that hold each factor in place. Values can make up for a common move."""
    sides = (side.reshape(-1, len(rows), side.shape[1]) for side in (rows.U, rows.V))
    U, V = ((side - side[:, :1] * rows.B.any()).reshape(rows.U.shape) for side in sides)
    return [_triangle(U)] if np.array_equal(U, V) else [_triangle(U), _triangle(V)]


def _triangle(equations: Array) -> Array:
    """No more equations than unknowns, with the same solutions."""
    return np.asarray(np.linalg.qr(equations / nonzero(norms(equations))[:, None], mode="r"))


def _kernel(equations: Array) -> Array:
    """The solutions, in echelon form."""
    size = equations.shape[1]
    _, lengths, axes = np.linalg.svd(np.vstack([equations, np.zeros((1, size))]))
    null = axes[np.count_nonzero(lengths > ROUNDING * size) :]
    if len(null):
        null = np.linalg.solve(null[:, qr(null, mode="r", pivoting=True)[1][: len(null)]], null)
    null /= abs(null).max(axis=1, keepdims=True)
    return np.where(abs(null) > ROUNDING, null, 0).T


def _values(rows: Rows, N: Array) -> Array:
    """For each direction, the values that come nearest to cancelling the rows' growth."""
    if not (rows.B.size and N.size):
        return np.zeros((rows.B.shape[1], N.shape[1]))
    growth = np.column_stack([rows.by_row(column) for column in ((rows.U @ N) * (rows.V @ N)).T])
    sizes = nonzero(rows.sizes())[:, None]
    return np.asarray(np.linalg.lstsq(rows.B / sizes, -growth / sizes)[0], dtype=float)


def _recedes(program: Program, n: Array, f: Array) -> bool:
    rows, P = program.rows, n[:, None]

    def holds(part: Rows | Pairs, growth: Array) -> Mask:
        return np.where(part.equal, abs(growth), growth) <= ROUNDING * part.sizes()

    gain, size = n @ program.C @ n + program.c @ f, abs(program.C).sum() + abs(program.c).sum()
    return bool(
        abs(gain) <= ROUNDING * size
        and holds(rows, rows.excess(P, f) + rows.r).all()
        and all(holds(b, b.excess(P, f, 0))[b.mask].all() for b in program.blocks)
    )


def _independent(N: Array) -> list[int]:
    """The columns that do not depend on those before them."""
    kept, span = [], np.zeros((len(N), 0))
    for k, n in enumerate(N.T):
        if norms(rest := n - span @ (n @ span)) > _INDEPENDENT * norms(n):
            kept.append(k)
            span = np.column_stack([span, rest / norms(rest)])
    return kept
