"""Recognising a rational function with small whole coefficients from its values in doubles."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
from flint import fmpz_mat

from pep.common import Array
from pep.theorems._formulas import Field

_MOST_TERMS = 40  # of a numerator; the lattice has twice as many dimensions
_HIGHEST = 10


def fitted(
    field: Field, names: list[str], points: Sequence[Mapping[str, float]], y: Array, error: float
) -> Any:
    """The simplest p/q in these variables that has the values y, or None.

    The coefficients of p and q are a short whole vector with p − y q near 0 at each point, which
    lattice reduction finds. It counts only if it has far fewer digits than the values do.
    """
    if abs(y).max() <= error:
        return Fraction(0)
    Z = np.array([[point[name] for name in names] for point in points]).reshape(len(y), -1)
    known_bits = -math.log2(error) * len(np.unique(Z, axis=0))
    for degree in range(_HIGHEST + 1 if names else 1):
        powers = [m for m in product(range(degree + 1), repeat=len(names)) if sum(m) <= degree]
        if len(powers) > _MOST_TERMS or 4 * len(powers) > known_bits:
            break
        M = (Z[:, None, :] ** np.array(powers).reshape(len(powers), -1)).prod(axis=2)
        rows = np.hstack([M, -y[:, None] * M])
        rows /= error * (abs(M).max(axis=1) * (1 + abs(y)))[:, None]
        lattice = np.hstack([np.eye(rows.shape[1]), rows.T]) * 2**8
        short = fmpz_mat([[round(x) for x in row] for row in lattice.tolist()]).lll().tolist()[0]
        c = np.array([int(x) >> 8 for x in short[: rows.shape[1]]], dtype=object)
        top, below = (M @ part.astype(float) for part in np.split(c, 2))
        close = (abs(top - y * below) < error * (1 + abs(y)) * abs(below)).all()
        if (
            close
            and (not degree or np.count_nonzero(c) <= len(y))
            and 2 * sum(math.log2(2 + 2 * abs(x)) for x in c) < known_bits
        ):
            symbols = [field.symbols[name] for name in names]
            terms = [math.prod(map(pow, symbols, m), start=Fraction(1)) for m in powers]
            p, q = (
                sum(x * term for x, term in zip(part, terms, strict=True))
                for part in np.split(c, 2)
            )
            return p / q
    return None
