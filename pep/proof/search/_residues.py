"""Multipliers for a model whose coefficients miss an identity by rounding.

On a face, S v = 0 may be more equations than the face has multipliers. They agree where the
coefficients obey an identity such as θ² − θ = θ'², and doubles miss that by some 1e-17. Rows that
would carry nothing can then take multipliers of that size, if the residue has the right signs.
"""

import numpy as np

from pep.common import Array, Indices
from pep.exact import Ratio, Rationals, Unproved, balanced, corrected
from pep.proof.search._multipliers import checked, equations, least_change, movable
from pep.proof.search._numbering import Numbering, Upper

_REFINEMENTS = 2  # each gains a double's digits, so that the residue alone is left
_MOST_ENTRIES = 5 * 10**6  # of the equations on all rows, in long integers
_USED = 1e-9  # of the residue: a smaller entry of the linear program's vertex is zero


def nearly_feasible(numbering: Numbering, y: Array, nulls: Rationals) -> tuple[Indices, Ratio]:
    """Multipliers near `y`, on its rows, that meet their equations but for the residue."""
    rows = np.flatnonzero(y)
    (E, target), exact = equations(numbering, rows, nulls), Ratio.of(y[rows])
    weights = movable(y[rows], numbering.equal[rows])
    for _ in range(_REFINEMENTS):
        exact = exact.plus(Ratio.of(least_change(E, target, exact, weights) * weights))
    return rows, exact


def absorbed(numbering: Numbering, y: Array, nulls: Rationals) -> Upper:
    """The side for `y`, whose S has a margin on its face, with the residue given to other rows."""
    from scipy import sparse
    from scipy.optimize import linprog

    every = np.flatnonzero(numbering.allowed)
    if len(every) * nulls.size > _MOST_ENTRIES:
        raise Unproved("there are too many rows to share out the rounding of the coefficients")
    rows, near = nearly_feasible(numbering, y, nulls)
    top, own = np.zeros(len(every), dtype=object), np.isin(every, rows)
    top[own] = near.numerators
    E, target = equations(numbering, every, nulls)
    A, largest, size = balanced(E, np.ones(len(every)))
    residue = (
        (target * near.denominator - E[:, own] @ near.numerators) / (largest * near.denominator)
    ).astype(float)
    residue /= size * (abs(residue / size).max() or 1)
    signed = ~own & ~numbering.equal[every]
    bounds = np.column_stack([np.where(signed, 0, -np.inf), np.full(len(every), np.inf)])
    found = linprog(1.0 * signed, A_eq=sparse.csr_array(A), b_eq=residue, bounds=bounds)
    if not found.success:
        raise Unproved("no rows can take up the rounding of the coefficients")
    used = own | (abs(found.x) > _USED)
    weights = movable(y[every], ~own | numbering.equal[every])
    exact = corrected(E[:, used], target, Ratio(top[used], near.denominator), weights[used])
    return checked(numbering, every[used], exact, nulls)
