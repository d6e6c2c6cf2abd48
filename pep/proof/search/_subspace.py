"""Recognising exactly a subspace that is known only in doubles.

Each function takes an orthonormal basis in the scaled coordinates, one vector a column. It returns
rows of integers that span about the same space in the model's own, or None.
"""

from fractions import Fraction
from itertools import combinations

import numpy as np
from scipy.linalg import qr

from pep.common import Array, norms
from pep.exact import Ratio, Rationals, kernel, primitive, rationals, simplest
from pep.proof.search._scaled import ScaledModel

# An error, and the largest denominator that is unlikely to fit within it by chance.
_FITS = (1e-7, 3000), (1e-5, 300), (1e-3, 24)
_COMMON_BITS = 64  # a common denominator beyond this shows that the fractions fit by chance
_VANISHES = 1e-4  # the root of a solver's error, which is what eigenvectors are good to
_INDEPENDENT = 1e-3  # safely above that


def by_fractions(scaled: ScaledModel, basis: Array) -> Rationals | None:
    """The space, if its echelon form is made of small fractions."""
    count = basis.shape[1]
    if not count:
        return np.zeros((0, scaled.size), dtype=object)
    size, V = norms(scaled.scaling.T), scaled.scaling.T @ basis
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


def by_coincidences(scaled: ScaledModel, basis: Array) -> Rationals | None:
    """The space, if it is just where some of the model's vectors vanish or agree.

    That holds also where the steps are doubles, so that its entries are no small fractions.
    """
    numbering = scaled.numbering
    Z, inner = numbering.Z.numerators, (numbering.Z @ scaled.T).floats()
    X, size = inner @ basis, norms(inner)
    # Some agree by chance, and only up to rounding. So take no more equations than are needed,
    # the likeliest first: vanishing, then gradients that have no choice, then others.
    pairs = [(r, -1) for r in range(len(Z))]
    members = zip(numbering.model.members, numbering.statement.members.values(), strict=True)
    for _, stated in sorted(members, key=lambda both: not both[0].kind.single_valued):
        for field in "gx":
            pairs += combinations([sample[field] for sample in stated.samples], 2)
    first, second = np.array(pairs).T
    agree = norms(X[first] - X[second]) <= _VANISHES * (size[first] + size[second])
    equations, spanned = [Z[-1]], basis.T
    for r, s in zip(first[agree], second[agree], strict=True):
        rest = inner[r] - inner[s] - spanned.T @ (spanned @ (inner[r] - inner[s]))
        if norms(rest) > _INDEPENDENT * (size[r] + size[s]):
            spanned = np.vstack([spanned, rest / norms(rest)])
            equations.append(Z[r] - Z[s])
    return kernel(rationals(equations)) if len(spanned) == scaled.size else None
