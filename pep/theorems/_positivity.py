"""That a matrix of rational functions is semidefinite on a box, as equations and blocks of a cone.

Each range is taken from s >= 0. There it is enough that the matrix is a sum of squares times
products of the s, and in one variable that is also necessary (Markov and Lukács). It is cheaper to
ask that each coefficient is semidefinite, as Bernstein and Pólya do.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from pep.exact import Unproved, complete_squares, rationals
from pep.theorems._cone import Cone, solve
from pep.theorems._formulas import Field
from pep.theorems._linear import UNIT, Affine
from pep.theorems._ranges import Box, Range

Squares = list[tuple[Any, list[Any]]]  # weights w and vectors u, for Σ w u uᵀ
Span = Mapping[Any, Sequence[tuple[int, Any]]]  # an unknown as Σ variable of the cone × formula

_MOST_ELEVATIONS = 10
_MOST_VARIABLES = 300  # of a cone that is solved only to show a sign


class Orthant:
    """A box in the variables s, which go by the same names."""

    def __init__(self, field: Field, box: Box) -> None:
        self.field, self.box = field, box
        self.forward: dict[str, Any] = {}
        self.backward: dict[str, Any] = {}
        for name, ends in box.items():
            s = field.symbols[name]
            low, high = (end if end is None else self.moved(end) for end in ends)
            if low is not None and high is not None:
                self.forward[name] = (low + high * s) / (1 + s)
                self.backward[name] = (s - ends.low) / (ends.high - s)
            elif ends != Range():
                self.forward[name] = high - s if low is None else low + s
                (self.backward[name],) = ends.margins(s)

    def moved(self, x: Any) -> Any:
        return self.field.substituted(x, self.forward)

    def require(
        self, cone: Cone, M: Mapping[tuple[int, int], Affine], span: Span, squares: bool
    ) -> tuple[Any, list[tuple[Any, list[tuple[int, Any]], Any]]]:
        """M has its entries (i, j) with i >= j, and `span` is in the variables s.

        Returns the multiple of M that is decomposed. And for each block of the cone, the exponents
        of its weight, the row and the exponents of each of its monomials, and its variables.
        """
        field = self.field
        entries = [(at, u, self.moved(c)) for at, entry in M.items() for u, c in entry.items()]
        belows = {u: field.denominator(b for _, b in span[u]) for _, u, _ in entries}
        if not entries:
            return Fraction(1), []
        multiple = 1 / field.content(c / belows[u] for _, u, c in entries)
        middle = {name: 1.37 + 0.21 * k for k, name in enumerate(self.box)}
        multiple *= 1 if field.value(multiple, middle) > 0 else -1
        tops = {
            u: [(k, field.parts(b * below)[0]) for k, b in span[u]] for u, below in belows.items()
        }
        equations: Any = defaultdict(lambda: defaultdict(int))
        for (i, j), u, c in entries:
            factor = field.parts(c / belows[u] * multiple)[0]
            for variable, top in tops[u]:
                for m, x in (factor * top).terms():
                    equations[i, j, tuple(map(int, m))][variable] += x
        blocks = []
        for weight, monomials in self._bases(equations, squares):
            blocks.append((weight, monomials, block := cone.block(len(monomials))))
            for (i, a), row in zip(monomials, block.tolist(), strict=True):
                for (j, b), variable in zip(monomials, row, strict=True):
                    if i >= j:
                        equations[i, j, tuple(map(sum, zip(a, b, weight, strict=True)))][
                            variable
                        ] -= 1
        for terms in equations.values():
            cone.require_zero(terms)
        return multiple, blocks

    def _bases(self, equations: Any, squares: bool) -> Iterator[tuple[Any, list[tuple[int, Any]]]]:
        """The monomials whose squares lie within the bounds of a diagonal entry's exponents."""
        supports = defaultdict[int, list[Any]](list)
        for i, j, m in equations:
            supports[i] += [m] * (i == j)
        signed = [self.box.get(name) == Range() for name in self.field.names]
        bases = defaultdict(list)
        for i, support in sorted(supports.items()):
            columns, totals = [*zip(*support, strict=True)], [*map(sum, support)]
            for m in product(*(range(min(c), max(c) + 1) for c in columns)) if support else ():
                if min(totals) <= sum(m) <= max(totals):
                    halves = [e // 2 * (squares or own) for e, own in zip(m, signed, strict=True)]
                    weight = tuple(e - 2 * half for e, half in zip(m, halves, strict=True))
                    if not any(e and own for e, own in zip(weight, signed, strict=True)):
                        bases[weight].append((i, tuple(halves)))
        yield from bases.items()

    def monomial(self, exponents: Sequence[int]) -> Any:
        """A product of the s, in the variables of the box."""
        pairs = zip(self.field.symbols.items(), exponents, strict=True)
        return math.prod(
            (self.backward.get(n, x) ** e for (n, x), e in pairs if e), start=Fraction(1)
        )


def _by_coefficients(orthant: Orthant, M: Sequence[Sequence[Any]]) -> Squares | None:
    """Where each coefficient is semidefinite, perhaps after Pólya's multiplication by the 1 + s."""
    field, box = orthant.field, orthant.box
    moved = [[*map(orthant.moved, row)] for row in M]
    entries = [c for row in moved for c in row]
    names = field.variables(*entries)
    if not any(entries) or any(box[name] == Range() for name in names):
        return None
    multiple = 1 / field.content(entries)
    multiple *= 1 if field.value(multiple, dict.fromkeys(names, 1.37)) > 0 else -1
    for _ in range(_MOST_ELEVATIONS):
        parts = [[field.by_powers(c * multiple, field.names) for c in row] for row in moved]
        scale, found = field.substituted(multiple, orthant.backward), []
        try:
            for m in sorted({m for row in parts for own in row for m in own}):
                G = rationals([[own.get(m, Fraction(0)) for own in row] for row in parts])
                found += [(w * orthant.monomial(m) / scale, [*u]) for w, u in complete_squares(G)]
        except Unproved:
            multiple *= math.prod(1 + field.symbols[name] for name in names)
        else:
            return found
    return None


def as_squares(field: Field, M: Sequence[Sequence[Any]], box: Box) -> Squares | None:
    """A matrix as a sum of squares whose weights are products of distances from ends of the box."""
    orthant, cone = Orthant(field, box), Cone(in_doubles=True)
    if found := _by_coefficients(orthant, M):
        return found
    entries = {
        (i, j): {UNIT: c} for i, row in enumerate(M) for j, c in enumerate(row[: i + 1]) if c
    }
    multiple, blocks = orthant.require(cone, entries, {UNIT: [(UNIT, Fraction(1))]}, True)
    if cone.count > _MOST_VARIABLES or (face := solve(cone)) is None:
        return None
    scale, found = field.substituted(multiple, orthant.backward), []
    for weight, monomials, block in blocks:
        G = rationals([[face.point.get(k, Fraction(0)) for k in row] for row in block.tolist()])
        for w, weights in complete_squares(G):
            u: list[Any] = [Fraction(0)] * len(M)
            for (i, m), c in zip(monomials, weights, strict=True):
                u[i] += c * orthant.monomial(m)
            unit = field.content(u)
            found.append((w * orthant.monomial(weight) * unit**2 / scale, [c / unit for c in u]))
    return found
