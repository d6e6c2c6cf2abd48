"""Exact directions along which G may be able to grow, in a model with linear or Lipschitz members.

They are runs of the method in one dimension, on which each such member multiplies by one number,
the other members' points and answers move alike, and what the assumptions bound is zero. With steps
in doubles their entries are long fractions, which no numerical solution would show.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from pep.classes import Linear, Lipschitz, Quadratic, SkewLinear, SymmetricLinear
from pep.exact import Ratio, Rationals, kernel, rationals
from pep.model import FunctionClass, Member, Model, Point, curvatures, is_exactly, same_point, terms

_LINEAR = Linear, SkewLinear, SymmetricLinear, Quadratic


def candidates(model: Model) -> Iterator[Rationals]:
    """Rows of integers that span spaces of such directions. A wrong one costs only time."""
    members = [member for member in model.members if member.samples]
    slopes = [*map(_slopes, members)]
    if not (model.matrices or any(slopes)):
        return

    def rows(points: list[Point]) -> Rationals:
        found = rationals([*map(model.exact_coordinates, points)])
        return Ratio.of(found.reshape(len(points), len(model.basis))).numerators

    products = [terms(scalar).products for scalar in model.scalars]
    squared = rows([u for each in products for _, u, v in each if same_point(u, v)])
    sums = (each for each in products[: len(model.assumptions)] if _is_sum_of_squares(each))
    bounded = rows([u for each in sums for _, u, _ in each])
    fields = [rows([s.x for s in m.samples] + [s.g for s in m.samples]) for m in members]
    for choice in range(-1, max(map(len, slopes), default=0)):  # at first, all move alike
        equations = [squared if choice < 0 else bounded]
        for member, own, both in zip(members, slopes, fields, strict=True):
            x, g = np.split(both, 2)
            if own and choice >= 0:
                a = own[min(choice, len(own) - 1)]
                rest = a.denominator * g - a.numerator * x
                equations.append(rest - rest[0] * isinstance(member.kind, Lipschitz | Quadratic))
            else:
                operator = choice < 0 and not isinstance(member.kind, FunctionClass)
                equations += [x - x[0], (g - g[0]) * (member.kind.single_valued or operator)]
        yield kernel(np.vstack(equations))


def _slopes(member: Member) -> list[Fraction]:
    """What a member may multiply by. For a linear one: as at a zero, at a fixed point, and any."""
    kind, (mu, L) = member.kind, curvatures(member.kind)
    if isinstance(kind, Lipschitz):
        return [Fraction(L)]
    if not any(is_exactly(kind, family) for family in _LINEAR):
        return []
    L = Fraction(0 if isinstance(kind, SkewLinear) else L)
    mu = -L if isinstance(kind, Linear) else mu
    return [*(min(max(Fraction(a), mu), L) for a in (0, 1)), (mu + 2 * L) / 3]


def _is_sum_of_squares(products: Iterable[tuple[Any, Point, Point]]) -> bool:
    return all(w > 0 and same_point(u, v) for w, u, v in products)
