"""Linear equations whose coefficients are rational functions.

An *affine* expression maps unknowns to their coefficients, and `UNIT` to its constant term.
"""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any

from pep.theorems._formulas import Field, size

UNIT = 0
Affine = dict[Any, Any]


def combination(*terms: tuple[Any, Mapping[Any, Any]]) -> Affine:
    """Σ weight × expression."""
    total: Affine = {}
    for weight, expression in terms:
        for key, c in expression.items() if weight else ():
            total[key] = total[key] + weight * c if key in total else weight * c
    return {key: c for key, c in total.items() if c}


def replaced(expression: Affine, solved: Mapping[Any, Affine]) -> Affine:
    if solved.keys().isdisjoint(expression):
        return expression
    return combination(*((c, solved.get(key, {key: 1})) for key, c in expression.items()))


def eliminated(
    equations: Iterable[Affine], rank: Callable[[Any], Any]
) -> tuple[dict[Any, Affine], list[Affine]]:
    """Unknowns in terms of the others, and the equations that are left.

    An unknown whose `rank` is None is never solved for. Of the others, those of the least rank are
    taken first, and of these the ones with the simplest coefficient, since that brings no poles.
    """

    def best(row: Affine) -> Any:
        ranks = ((rank(key), size(c), -at, key) for at, (key, c) in enumerate(row.items()))
        return min((r for r in ranks if r[0] is not None), default=None, key=lambda r: r[:3])

    rows, solved = [(row, best(row)) for row in equations if row], dict[Any, Affine]()
    while candidates := [
        (pivot[:2], len(row), at) for at, (row, pivot) in enumerate(rows) if pivot
    ]:
        row, (*_, key) = rows.pop(min(candidates)[2])
        rest = {other: c for other, c in row.items() if other != key}
        new = {key: combination((Fraction(-1) / row[key], rest))}
        solved = {other: replaced(value, new) for other, value in solved.items()} | new
        for at, (row, _) in enumerate(rows):
            if key in row:
                rows[at] = (row := replaced(row, new)), best(row)
    return solved, [row for row, _ in rows if row]


def identically(field: Field, equations: Iterable[Affine], names: list[str]) -> list[Affine]:
    """The equations that hold if these do for all values of some variables."""
    found: list[Affine] = []
    for row in equations:
        below, rows = field.denominator(row.values()), dict[Any, Affine]()
        for key, c in row.items():
            for powers, part in field.by_powers(c * below, names).items():
                rows.setdefault(powers, {})[key] = part
        found += rows.values()
    return found


class Basis:
    """Named vectors, in which others may be expressed."""

    def __init__(self, vectors: Mapping[Any, Affine]) -> None:
        self._rows: dict[Any, tuple[Affine, Affine]] = {}
        for name, u in vectors.items():
            self.add(name, u)

    def copy(self) -> "Basis":
        other = Basis({})
        other._rows = {**self._rows}
        return other

    def _reduced(self, u: Affine) -> tuple[Affine, Affine]:
        weights: Affine = {}
        for pivot, (row, names) in self._rows.items():
            if pivot in u:
                w = Fraction(1) * u[pivot] / row[pivot]
                u, weights = combination((1, u), (-w, row)), combination((1, weights), (w, names))
        return u, weights

    def add(self, name: Any, u: Affine) -> None:
        """A vector that depends on the earlier ones is passed over."""
        rest, weights = self._reduced(u)
        if rest:
            pivot = min(rest, key=lambda key: size(rest[key]))
            self._rows[pivot] = rest, combination((1, {name: Fraction(1)}), (-1, weights))

    def expressed(self, u: Affine) -> Affine | None:
        rest, weights = self._reduced(u)
        return None if rest else weights
