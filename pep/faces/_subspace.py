"""Recognising exactly a subspace that is known only in doubles.

Each function takes an orthonormal basis in scaled coordinates, one vector a column. It returns
rows of integers that span about the same space in the model's own coordinates, or None.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from scipy.linalg import qr

from pep.common import Array, norms
from pep.exact import Ratio, Rationals, kernel, primitive, rationals, simplest

# An error, and the largest denominator that is unlikely to fit within it by chance.
_FITS = (1e-7, 3000), (1e-5, 300), (1e-3, 24)
_COMMON_BITS = 64  # a common denominator beyond this shows that the fractions fit by chance
_VANISHES = 1e-4  # the root of a solver's error, which is what eigenvectors are good to
_INDEPENDENT = 1e-3  # safely above that


def by_fractions(T: Array, basis: Array) -> Rationals | None:
    """The space, if its echelon form is made of small fractions. T is the scaling."""
    count = basis.shape[1]
    if not count:
        return np.zeros((0, len(T)), dtype=object)
    size, V = norms(T), T @ basis
    pivots = np.sort(qr((V / size[:, None]).T, mode="r", pivoting=True)[1][:count])
    V = np.linalg.lstsq(V[pivots].T, V.T, rcond=None)[0]
    # In units that are powers of a thousand, so that L = 1e6 is no harder than L = 1.
    tens = np.trunc(np.log10(size / size[pivots, None]) / 3).astype(int) * 3
    for error, limit in _FITS:
        found = []
        for x, ten in zip(V.flat, tens.flat, strict=True):
            if (near := simplest(x / 10.0**ten, error, limit)) is None:
                break
            found.append(near * Fraction(10) ** int(ten))
        else:
            exact = Ratio.of(rationals(found).reshape(V.shape))
            if exact.denominator.bit_length() < _COMMON_BITS:
                return primitive(exact.numerators)
    return None


def by_coincidences(
    Z: Rationals, inner: Array, pairs: Sequence[tuple[int, int]], basis: Array
) -> Rationals | None:
    """The space, if it is just where some pairs of vectors agree. They are rows of Z, and `inner`
    has them in the scaled coordinates.

    That holds also where the steps are doubles, so that its entries are no small fractions. Some
    pairs agree only up to rounding. So no more are used than are needed, in the order given.
    """
    X, size = inner @ basis, norms(inner)
    first, second = np.array(pairs).T
    agree = norms(X[first] - X[second]) <= _VANISHES * (size[first] + size[second])
    equations, spanned = [0 * Z[0]], basis.T
    for r, s in zip(first[agree], second[agree], strict=True):
        rest = inner[r] - inner[s] - spanned.T @ (spanned @ (inner[r] - inner[s]))
        if norms(rest) > _INDEPENDENT * (size[r] + size[s]):
            spanned = np.vstack([spanned, rest / norms(rest)])
            equations.append(Z[r] - Z[s])
    return kernel(rationals(equations)) if len(spanned) == len(basis) else None
