"""An exact point in the relative interior of a cone that is given in integers.

This is facial reduction. Doubles find the point with the widest margin. If that is positive, the
point survives rounding. Otherwise what vanishes there becomes an equation, which is solved exactly.
Each row is scaled after that, so it makes no difference how slight its terms have become.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from pep.common import Array, Indices, Mask, norms
from pep.exact import Rationals, Unproved, echelon, kernel, nearest, primitive, rationals
from pep.model import ROUNDING
from pep.proof.search._margin import ZERO, Centre, centre
from pep.sdp import Budget

MOST_ENTRIES = 10**7
"""Of a cone, in long integers: more would take minutes and gigabytes."""
TOO_LARGE = "it is too large for the search for a proof"
_ENTRY_WORK = 5e4  # operations in doubles that take as long as the search spends on an entry
_PRIME = 2**61 - 1  # rows that are independent modulo a prime are independent
_DISTINCT = 1e-7  # of a row of size 1: far above the rounding of steps, and of this test
_MOST_BITS = 200  # by which an entry may pass the diagonal, so that its square is a double
_EMPTY = 1e-4  # a margin below minus this is no early stop of the method: the cone is only 0
_VANISHES = 1e-6  # of the most that a square can be: well above the last margin


class UnknownFace(Unproved):
    """A block is singular at all points, along none of its likely null vectors."""


class Block(NamedTuple):
    """Σ x_k entries[k] ⪰ 0. The rows of `vectors` are those that are likely to be null."""

    entries: Rationals
    vectors: Rationals


class Cone(NamedTuple):
    """The x with rows·x >= 0 and equations·x = 0 whose blocks are positive semidefinite.

    `sizes` are the binary logarithms of what x is expected to be. The `wanted` rows are the last
    to be taken for equations.
    """

    rows: Rationals
    wanted: Mask
    equations: Rationals
    blocks: list[Block]
    sizes: Array


def interior(cone: Cone, budget: Budget) -> Rationals:
    """A point at which as many rows are positive, and the blocks' ranks as high, as can be."""
    rows, wanted, equations, blocks, sizes = cone
    entries = len(sizes) * (len(rows) + len(sizes)) + sum(block.entries.size for block in blocks)
    if entries > MOST_ENTRIES or not budget.affords(_ENTRY_WORK * entries):
        raise Unproved(TOO_LARGE)
    points = identity(len(sizes))  # a basis of those that remain, in which all else is written
    while len(K := solutions(equations, sizes)):
        budget.report(len(rows), math.inf, _ENTRY_WORK * rows.size)
        divisors = rationals([math.gcd(*x) for x in sparse_dot(K, points)])[:, None]
        points, rows, *flat = (
            sparse_dot(K, A.reshape(len(A), -1)) // divisors
            for A in (points, rows.T, *(block.entries for block in blocks))
        )
        sizes, used = -(split(points)[1] - cone.sizes).max(axis=1), rows.astype(bool).any(axis=0)
        rows, wanted = rows.T[used], wanted[used]
        blocks = [
            _without_nulls(Block(A.reshape(len(A), *E.shape[1:]), vectors), sizes)
            for (E, vectors), A in zip(blocks, flat, strict=True)
            if A.any()
        ]
        if not (len(rows) or blocks):
            break
        equations = np.vstack([_opposed(primitive(rows)), *map(_hollow, blocks)])
        if equations.any():
            continue
        matrices = [_scaled(block.entries, sizes)[0] for block in blocks]
        found = centre(floats(rows, sizes), matrices, budget)
        if found.margin < -_EMPTY:
            break
        if found.margin > ZERO:
            grid = np.floor(np.log2(found.room) + sizes)
            z = nearest(found.z * np.exp2(sizes - grid)) << nearest(grid - grid.min())
            return primitive(z[None] @ points)[0]
        nulls = np.vstack([rows[:0], *(_vanishing(block, sizes, found) for block in blocks)])
        choices = nulls, rows[found.tight & ~wanted], rows[found.tight]
        equations = next((each for each in choices if len(each)), nulls)
        if not len(equations):
            raise UnknownFace("a face of its conditions was not recognised")
        # Equations that differ by the rounding of a step would leave nothing if both were taken.
        equations = equations[_distinct(floats(equations, sizes))]
    return np.zeros(len(cone.sizes), dtype=object)


def _opposed(rows: Rationals) -> Rationals:
    """The rows whose negative is a row too."""
    known = {*map(tuple, rows)}
    return rows[[tuple(row) in known for row in -rows]]


def _hollow(block: Block) -> Rationals:
    """The entries beside a diagonal one that is always zero."""
    E = block.entries
    return E[:, ~E.diagonal(axis1=1, axis2=2).astype(bool).any(axis=0)].reshape(len(E), -1).T


def _scaled(entries: Rationals, sizes: Array) -> tuple[Array, Array]:
    """A block in doubles with a diagonal of size 1, and the logarithms of what gave it that."""
    mantissas, exponents = split(entries)
    exponents += sizes[:, None, None]
    roots = np.nan_to_num(exponents.diagonal(axis1=1, axis2=2).max(axis=0) / 2, neginf=0)
    return mantissas * np.exp2((exponents - roots - roots[:, None]).clip(max=_MOST_BITS)), roots


def _without_nulls(block: Block, sizes: Array) -> Block:
    """The block modulo the vectors that are null at all points."""
    (E, vectors), columns = block, block.entries.reshape(-1, block.entries.shape[1])
    if len(kept := independent(columns)) == E.shape[1]:
        return block
    order = _pivots(_scaled(E, sizes)[0].reshape(columns.shape))
    (R, _), pivots = echelon(primitive(columns[np.ix_(kept, order)]))
    live, vectors = order[pivots], sparse_dot(R, vectors.T[order]).T
    return Block(E[:, live[:, None], live], vectors[vectors.astype(bool).any(axis=1)])


def _vanishing(block: Block, sizes: Array, found: Centre) -> Rationals:
    """The equations for the likely null vectors that are null at this point."""
    entries, roots = _scaled(block.entries, sizes)
    u = floats(block.vectors, roots)
    squares = np.vecdot(u @ entries, u).T
    noise = ROUNDING * np.vecdot(abs(u) @ np.tensordot(abs(found.z), abs(entries), 1), abs(u))
    small = abs(squares @ found.z) <= _VANISHES * norms(squares @ found.axes) + noise
    return applied(block.entries, block.vectors[small][_distinct(u[small])])


def applied(entries: Rationals, vectors: Rationals) -> Rationals:
    """The entries of each matrix times each vector, as rows on the unknowns."""
    d, p, q = entries.shape
    return sparse_dot(vectors, entries.T.reshape(q, p * d)).reshape(len(vectors) * p, d)


def _distinct(A: Array) -> list[int]:
    """The rows that are far from the span of those before them."""
    kept, A = [], A.copy()
    while len(far := np.flatnonzero(norms(A) > _DISTINCT)):
        kept.append(int(far[0]))
        u = A[far[0]] / norms(A[far[0]])
        A -= np.outer(A @ u, u)
    return kept


def solutions(equations: Rationals, sizes: Array) -> Rationals:
    """Rows that span them, and are far from dependent for unknowns of these sizes."""
    equations = equations[independent(equations)]
    if not len(equations):
        return identity(len(sizes))
    order = _pivots(floats(equations, sizes))
    return kernel(primitive(equations[:, order]))[:, np.argsort(order)]


def independent(A: Rationals) -> Indices:
    """The rows that do not depend on those before them."""
    from flint import nmod_mat

    rows, columns = (np.flatnonzero(A.astype(bool).any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return rows
    A, residues = A[np.ix_(rows, columns)], nmod_mat(len(columns), len(rows), _PRIME)
    for i, j in np.argwhere(A).tolist():
        residues[j, i] = A[i, j] % _PRIME
    found, rank = residues.rref()
    pivots, column = [], 0
    for k in range(rank):
        while not found[k, column]:
            column += 1
        pivots.append(column)
    return rows[pivots]


def _pivots(A: Array) -> Indices:
    return np.asarray(qr(A, mode="r", pivoting=True, check_finite=False)[1])


def identity(size: int) -> Rationals:
    return np.eye(size, dtype=int).astype(object)


def sparse_dot(A: Rationals, B: Rationals) -> Rationals:
    found = np.zeros((len(A), B.shape[1]), dtype=object)
    for column, row in zip(A.T, B, strict=True):
        i, j = np.flatnonzero(column)[:, None], np.flatnonzero(row)
        if len(i) and len(j):
            found[i, j] += column[i] * row[j]
    return found


def split(A: Rationals) -> tuple[Array, Array]:
    """Mantissas and binary exponents, for integers of any size. That of 0 is −∞."""
    mantissas, exponents, used = np.zeros(A.shape), np.full(A.shape, -np.inf), np.nonzero(A)
    exponents[used] = bits = [x.bit_length() for x in A[used]]
    mantissas[used] = [x / (1 << k) for x, k in zip(A[used], bits, strict=True)]
    return mantissas, exponents


def floats(rows: Rationals, sizes: Array) -> Array:
    """The rows for unknowns of these sizes, each with a largest entry near 1."""
    mantissas, exponents = split(rows)
    exponents += sizes
    largest = np.nan_to_num(exponents.max(axis=1, keepdims=True, initial=-np.inf), neginf=0)
    return mantissas * np.exp2(exponents - largest)
