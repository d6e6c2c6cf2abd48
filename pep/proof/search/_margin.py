"""The point of a small dense cone that has the widest margin, in doubles.

The cone is that of the z with R z >= 0 and Σ z_k F_k ⪰ 0. Its slacks, less the margin, are scaled
to a mean of 1. That program has an interior even if the cone has none, and a primal-dual method
then ends with a margin of 0 in the cone's relative interior.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pep.common import Array, Mask, nonzero, norms
from pep.sdp import Budget

ZERO = 1e-8
"""A margin that is no larger is taken for 0. The last steps of the method are good to this."""
_GAP = 1e-10
_ITERATIONS = 40  # it takes about 12
_DEPENDENT = 1e-13  # a singular value below this share of the largest is rounding
_DAMPING = 0.95  # of the step to the boundary
_OVERHEAD = 5e6  # operations that the interpreter's part of an iteration is worth


class Centre(NamedTuple):
    """A point with its margin, and the rows that are smaller there than their multipliers.

    The columns of `axes` span the points, and have orthonormal slacks. Each entry of z may be off
    by its `room` without loss of a positive margin.
    """

    z: Array
    margin: float
    tight: Mask
    axes: Array
    room: Array


def centre(R: Array, blocks: list[Array], budget: Budget) -> Centre:
    """Mehrotra's method, in the direction of Helmberg, Kojima, Monteiro and others."""
    ends = np.cumsum([0, *(block.shape[1] for block in blocks)])
    (m, d), p = R.shape, ends[-1]
    F = np.zeros((d, p, p))
    for block, start, stop in zip(blocks, ends, ends[1:], strict=False):
        F[:, start:stop, start:stop] = block
    slacks = np.vstack([R, F.reshape(d, p * p).T])
    lengths, e = nonzero(norms(slacks.T)), np.append(np.ones(m), np.eye(p))
    Q, sizes, axes = np.linalg.svd(slacks / lengths, full_matrices=False)
    kept = sizes > _DEPENDENT * sizes[0]
    Q, axes = Q[:, kept], axes[kept].T / sizes[kept] / lengths[:, None]
    b = e @ Q / (m + p)  # the margin is b·w − 1, and the slacks less the margin are e + A w
    A = Q - np.outer(e, b)
    matrices = A[m:].T.reshape(len(b), p, p)

    def square(v: Array) -> Array:
        return v[m:].reshape(p, p)

    def times(u: Array, v: Array, inverse: Array) -> Array:
        M = square(u) @ square(v) @ square(inverse)
        return np.append(u[:m] * v[:m] * inverse[:m], (M + M.T) / 2)

    def reach(v: Array, step: Array) -> float:
        root = np.linalg.inv(np.linalg.cholesky(square(v)))
        shares = np.append(step[:m] / v[:m], np.linalg.eigvalsh(root @ square(step) @ root.T))
        return _DAMPING / max(_DAMPING, -float(shares.min()))

    w, s, y, miss = b * (m + p), e, e / (m + p), 1.0
    least = np.append(Q[:m] @ w, np.linalg.eigvalsh(square(Q @ w))).min()
    if least > ZERO**0.5:  # the nearest slacks to 1 will do
        return Centre(axes @ w, least, np.zeros(m, dtype=bool), axes, least / (d * lengths))
    w = 0 * w
    with suppress(np.linalg.LinAlgError):
        for _ in range(_ITERATIONS):
            margin, gap = b @ w - 1, s @ y
            if margin > max(ZERO, min(gap, 1e-2)) or max(gap, miss) < max(_GAP, -margin / 100):
                break
            budget.report(m, gap, _OVERHEAD + 2 * A.size * (len(b) + 2 * p))
            inverse = np.append(1 / s[:m], np.linalg.inv(square(s)))
            weighted = (square(y) @ matrices @ square(inverse)).reshape(len(b), -1)
            H = np.hstack([A[:m].T * (y[:m] / s[:m]), weighted]) @ A
            H.flat[:: len(b) + 1] *= 1 + np.finfo(float).eps * len(b)
            target = 0 * e
            for _ in "predictor", "corrector":
                dw = np.linalg.solve(H, b + target @ A)
                ds = A @ dw
                dy = target - y - times(y, ds, inverse)
                primal, dual = reach(s, ds), reach(y, dy)
                share = ((s + primal * ds) @ (y + dual * dy) / gap) ** 2
                target = share * gap / (m + p) * inverse - times(dy, ds, inverse)
            w, s, y, miss = w + primal * dw, s + primal * ds, y + dual * dy, miss * (1 - dual)
    margin = float(b @ w - 1)
    return Centre(axes @ w, margin, s[:m] < (m + p) * y[:m], axes, margin / (d * lengths))
