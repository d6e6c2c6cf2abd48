"""Both sides past double precision, from one solve of a slightly perturbed program.

Each row is tightened and C is raised by a margin that is far below the width wanted and far above
the solver's error. So the primal and the dual point both survive rounding.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pep.model._model import Array
from pep.proof import _lower, _upper
from pep.proof._exact import Ratio, Unproved, Whole, echelon, kernel, whole
from pep.proof._local import Local
from pep.proof._rows import Indices, Lower, Upper
from pep.sdp._program import Mask

MAX_ROWS = 700


class Settled(NamedTuple):
    """A precise solution in the frame, and a value that its primal point nearly attains."""

    rows: Indices
    y: Ratio
    P: Ratio
    values: Whole
    primal: Fraction
    bits: int


def settle(local: Local, start: Mask, nulls: Whole, width: Fraction, floor: Fraction) -> Settled:
    """Solve to `width` times the optimum, or times `floor` if that is larger."""
    numbering = local.rows
    allowed = numbering.allowed
    working = allowed & (start | numbering.equal | (allowed.sum() <= 150))
    working[: numbering.scalars] = True
    scale = Fraction(local.scale)
    while True:
        rows = np.flatnonzero(working)
        if len(rows) > MAX_ROWS:
            raise Unproved(f"high precision takes at most {MAX_ROWS} rows, and this needs more")
        found = _solve(local, rows, nulls, width, scale)
        broken = _broken(local, found, working)
        size = max(abs(found.primal), floor)
        if size < scale / 4:  # the margins were too wide for an optimum this small
            scale = (
                max(min(size, scale / 4), floor)
                if size > 1000 * width * scale
                else max(scale * width, floor)
            )
        elif not broken.any():
            return found
        working |= broken


def sides(
    local: Local, found: Settled, nulls: Whole, lower: bool
) -> Iterator[Lower | Upper | Unproved]:
    numbering = local.rows
    try:
        yield _upper.checked(
            numbering, *_upper.mended(numbering, found.rows, found.y, nulls), nulls
        )
    except Unproved as reason:
        yield reason
    if lower:
        try:
            yield _lower.rounded(local, found.P, found.values, found.bits)
        except Unproved as reason:
            yield reason


def _solve(local: Local, rows: Indices, nulls: Whole, width: Fraction, scale: Fraction) -> Settled:
    from pep.sdp._precise import Dense, solve_precisely

    numbering, n = local.rows, local.size
    a, b = np.triu_indices(n)
    free = np.setdiff1d(np.arange(len(numbering.model.values)), numbering.model.anchors)
    top, unit = numbering.dense(rows, local.T)
    reach = Ratio.of(local.frame.values).fractions()[free]
    B, constants = top[:, len(a) : -1][:, free] * reach, top[:, -1]
    A = np.zeros((len(rows), n, n), dtype=object)
    A[:, a, b] = top[:, : len(a)]
    A = A + A.transpose(0, 2, 1)
    # The last unknown is the objective over `scale`. It is at most each criterion.
    is_criterion = (numbering.assumed <= rows) & (rows < numbering.scalars)
    B = np.column_stack([B, np.where(is_criterion, scale * unit, 0)])
    sizes = np.maximum(abs(A).max(axis=(1, 2)), abs(B).max(axis=1))
    sizes = whole([1 << int(size).bit_length() for size in np.maximum(sizes, abs(constants))])
    criteria = max(Fraction(int(sizes[is_criterion].min()), unit) / scale, 1)
    margin = width / (100 * len(rows) * n * criteria)
    bits = 64 + math.ceil(1 / margin).bit_length()
    loose = (
        numbering.equal[rows] | is_criterion | ~(A.any(axis=(1, 2)) | B.any(axis=1)).astype(bool)
    )
    inverse = whole([Fraction(1, size) for size in sizes])
    program = Dense(
        A * (inverse / 2)[:, None, None],
        B * inverse[:, None],
        -constants * inverse - np.where(loose, 0, margin / n**2),
        numbering.equal[rows],
        _projector(local, nulls) * margin,
        whole([0] * len(free) + [1]),
    )
    solution = solve_precisely(program, lambda _: margin / (100 * n**2), 2 * bits)
    y = solution.y * inverse * scale * unit
    P = _lower.factor(solution.G + np.eye(n, dtype=int) * Fraction(1, 1 << bits), bits + 8)
    values = np.zeros(len(numbering.model.values), dtype=object)
    values[free] = _short(solution.f[:-1] * reach, bits)
    return Settled(rows, Ratio.of(_short(y, bits)), P, values, solution.f[-1] * scale, bits)


def _short(numbers: Whole, bits: int) -> Whole:
    """Each number as a binary fraction of that many bits."""
    sizes = (x.numerator.bit_length() - x.denominator.bit_length() for x in numbers)
    grids = [Fraction(2) ** (size - bits) for size in sizes]
    return whole([round(x / grid) * grid for x, grid in zip(numbers, grids, strict=True)])


def _projector(local: Local, nulls: Whole) -> Whole:
    """A positive semidefinite matrix of size about 1 whose null space is exactly these vectors."""
    if not len(nulls):
        return np.eye(local.size, dtype=int).astype(object)
    solved = echelon(np.hstack([local.T.top, nulls.T]))[0].top[:, local.size :]
    span = kernel(solved.T)
    span = span / whole([Fraction(max(abs(row))) for row in span])[:, None]
    return span.T @ span if len(span) else np.zeros((local.size,) * 2, dtype=object)


def _broken(local: Local, found: Settled, working: Mask) -> Mask:
    """The worst broken row of each sample, outside the working set, by exact evaluation."""
    numbering = local.rows
    others = np.flatnonzero(numbering.allowed & ~working)
    excess: Array = np.zeros(len(working))
    if len(others):
        at = numbering.evaluate(others, local.T @ found.P, found.values)
        positive = np.maximum(at, 0)
        excess[others] = (positive / (positive.max() or 1)).astype(float) + 1e-300 * (at > 0)
        excess /= local.sizes.clip(min=1e-150)
    worst = []
    for table in numbering.blocks(excess):
        best = (table == table.max(axis=0)) | (table == table.max(axis=1)[:, None])
        worst.append((table > 0) & (best | ((table > 0).sum() < 3 * len(table))))
    return numbering.flat(np.zeros(numbering.scalars, dtype=bool), worst)
