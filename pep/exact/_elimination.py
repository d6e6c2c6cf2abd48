"""Gaussian elimination in integers, for large systems of equations with a few terms each."""

import math
from collections import Counter
from fractions import Fraction
from heapq import heapify, heappop, heappush
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pep.common import Array

# A pivot may be this share of its row's largest weighted entry, if its column is then shorter.
_THRESHOLD = 0.1
_RIGHT = -1  # the column of the right side

Equation = dict[int, int]


class TooDense(Exception):
    """The equations fill in, and a dense method is quicker."""


def solved_sparsely(
    A: NDArray[np.object_], b: NDArray[np.object_], weights: Array, work: int
) -> dict[int, Fraction] | None:
    """The non-zero entries of an x with A x = b, if there is one. Those of most weight are used.

    `work` is the most machine words that may be written.
    """
    equations: list[Equation] = [{} for _ in b]
    rows, columns = np.nonzero(A)
    for k, column, entry in zip(rows.tolist(), columns.tolist(), A[rows, columns], strict=True):
        equations[k][column] = entry
    lengths, logs = Counter(columns.tolist()), np.log(weights + np.finfo(float).tiny).tolist()
    pivots: list[tuple[int, Equation]] = []
    places: dict[int, int] = {}
    for equation, right in sorted(zip(equations, b, strict=True), key=lambda both: len(both[0])):
        row = equation | {_RIGHT: right}
        heapify(waiting := [places[column] for column in row if column in places])
        while waiting:
            column, other = pivots[heappop(waiting)]
            if column in row:
                for new in other.keys() - row.keys():
                    if new in places:
                        heappush(waiting, places[new])
                row = _without(row, other, column)
                if (work := work - len(row) * (1 + other[column].bit_length() // 64)) < 0:
                    raise TooDense
        sizes = {k: math.log(abs(x)) + logs[k] for k, x in row.items() if k != _RIGHT}
        if sizes:
            least = max(sizes.values()) + math.log(_THRESHOLD)
            column = min((k for k in sizes if sizes[k] >= least), key=lengths.__getitem__)
            places[column] = len(pivots)
            pivots.append((column, row))
        elif row.get(_RIGHT):
            return None
    x: dict[int, Any] = {_RIGHT: -1}
    for column, row in reversed(pivots):
        x[column] = Fraction(-sum(w * x[k] for k, w in row.items() if k in x), row[column])
    del x[_RIGHT]
    return x


def _without(row: Equation, other: Equation, column: int) -> Equation:
    """The combination of two equations that lacks a column, in lowest terms."""
    common = math.gcd(row[column], other[column])
    p, q = other[column] // common, row[column] // common
    found = {k: p * x for k, x in row.items()} if p != 1 else row
    for k, x in other.items():
        if entry := found.get(k, 0) - q * x:
            found[k] = entry
        else:
            found.pop(k, None)
    divisor = math.gcd(*found.values())
    return {k: x // divisor for k, x in found.items()} if divisor > 1 else found
