"""What the zeros of a matrix inequality imply, where it goes row by row.

A diagonal entry that is minus a sum of squares makes those vectors vanish, as for a quadratic with
μ = L. One that is zero makes its row zero, as at a quadratic's minimiser. A matrix that keeps such
a row is singular at every feasible point, and an interior-point method then stalls. So the
equations are stated apart, and the matrix keeps the other rows.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pep.common import Array
from pep.model import ROUNDING, Condition, Point, forced_zeros, leaf_doubles
from pep.pepit._layout import layout
from pep.pepit._unknowns import Unknowns


class Restriction:
    """The vectors that the diagonals of some matrices force to vanish, which are `zeros`."""

    def __init__(self, unknowns: Unknowns, matrices: Iterable[Any]) -> None:
        self._columns, self.zeros = unknowns.columns, list[Point]()
        self._E = np.eye(len(self._columns))  # each vector, in terms of those that are left
        for entry in (e for M in matrices for e in M.matrix_of_expressions.diagonal()):
            if _has_products_only(entry) and not self.annuls(entry):
                for zero in forced_zeros({"": Condition(-unknowns.scalar(entry))}):
                    self._add(zero.vector)

    def annuls(self, expression: Any) -> bool:
        """Whether an expression is zero wherever the `zeros` are, but for rounding."""
        pairs = _weights(expression)
        if not (pairs and self.zeros and _has_products_only(expression)):
            return not pairs
        U, V = (self._E[[self._columns[pair[k]] for pair in pairs]] for k in (0, 1))
        U *= np.array(list(pairs.values()))[:, None]
        form, size = U.T @ V, abs(U.T) @ abs(V)
        return bool((abs(form + form.T) <= ROUNDING * (size + size.T)).all())

    def _add(self, vector: Point) -> None:
        weights = leaf_doubles(vector)
        known = self._E[: len(weights)]
        rest = _cancelled(weights @ known, abs(weights) @ abs(known))
        if rest.any():
            newest = np.flatnonzero(rest)[-1]
            change = np.outer(self._E[:, newest], rest / rest[newest])
            self._E = _cancelled(self._E - change, abs(change))
            self.zeros.append(vector)


class Equalities:
    """Expressions that are known to be zero, up to a factor.

    PEPit makes each matrix symmetric, which a class has often said already. The two copies of such
    an equality differ by rounding, and would together say more than either.
    """

    def __init__(self, expressions: Iterable[Any]) -> None:
        self._known: defaultdict[frozenset[Any], list[dict[Any, float]]] = defaultdict(list)
        for expression in expressions:
            self.add(expression)

    def add(self, expression: Any) -> bool:
        """Whether it is a new one."""
        weights = _sum((expression, 1))
        a, alike = np.array(list(weights.values())), self._known[frozenset(weights)]
        for b in (np.array([other[key] for key in weights]) for other in alike if weights):
            k = abs(b).argmax()
            if (abs(a - a[k] / b[k] * b) <= ROUNDING * abs(a)).all():
                return False
        alike.append(weights)
        return bool(weights)


def asymmetries(matrix: Any) -> Iterator[tuple[int, int, Any]]:
    """Each entry above the diagonal less its mirror image, without what is left of rounding."""
    for i, j in zip(*np.triu_indices(matrix.shape[0], 1), strict=True):
        difference = _sum((matrix[i, j], 1), (matrix[j, i], -1))
        yield int(i), int(j), layout().package.Expression(False, difference)


def _sum(*terms: tuple[Any, int]) -> dict[Any, float]:
    """The weights in a signed sum of expressions, with ⟨u, v⟩ and ⟨v, u⟩ as one."""
    parts = defaultdict(list)
    for expression, sign in terms:
        for key, weight in _weights(expression).items():
            swap = isinstance(key, tuple) and key[0].counter > key[1].counter
            parts[key[::-1] if swap else key].append(sign * weight)
    return {k: sum(w) for k, w in parts.items() if not abs(sum(w)) <= ROUNDING * max(map(abs, w))}


def _weights(expression: Any) -> dict[Any, float]:
    return {key: weight for key, weight in expression.decomposition_dict.items() if weight}


def _has_products_only(expression: Any) -> bool:
    return all(isinstance(key, tuple) for key in _weights(expression))


def _cancelled(found: Array, size: Array) -> Array:
    return np.where(abs(found) > ROUNDING * size, found, 0)
