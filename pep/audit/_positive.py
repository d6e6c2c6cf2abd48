"""Showing that every matrix near a given one is positive semidefinite.

Rump, *Verification of positive definiteness*: a Cholesky factorisation that runs to its end in
doubles is the exact one of a matrix whose entries differ by at most (n + 2) u √(S_aa S_bb).
"""

import numpy as np
from scipy.linalg import lapack

from pep.audit._conditions import UNIT_ROUNDOFF
from pep.common import Array

_SAFETY = 1.01  # covers the rounding of the bounds themselves, and their terms of second order
_UNDERFLOW = 1e-290  # more than all products that fall below the range of doubles can add up to


def is_positive(S: Array, error: Array) -> bool:
    """Whether S + E ⪰ 0 for all symmetric E with |E| <= `error`, entry by entry.

    For any lengths v > 0, such an E is at least −diag(error v / v). Those of the directions in
    which S is nearly singular waste the least.
    """
    live = S.any(axis=1) | error.any(axis=1)
    if not live.all():
        S, error = S[live][:, live], error[live][:, live]
    if not len(S):
        return True
    factor, failed = lapack.dpotrf(S, lower=1)
    if failed or not np.isfinite(error).all():
        return False
    v, roots = np.sqrt(lapack.dpotri(factor, lower=1)[0].diagonal()), np.sqrt(S.diagonal())
    spread = error @ v + (len(S) + 3) * UNIT_ROUNDOFF * roots * (roots @ v)
    shift = _SAFETY * spread / v + _UNDERFLOW
    factor, failed = lapack.dpotrf(S - np.diag(shift), lower=1)
    return not failed and bool(np.isfinite(factor).all())
