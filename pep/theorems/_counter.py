"""The search for an exact counter-example to a claim."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from pep.exact import complete_squares, rationals, squares
from pep.model import Parameter, inside
from pep.proof import Json
from pep.theorems._cone import UNIT, Cone, solve
from pep.theorems._lemma import Goal, Terms, at
from pep.theorems._polynomials import between_roots

_SHARES = [Fraction(k, 16) for k in (8, 4, 12, 2, 6, 10, 14, 1, 15)]
_SHARES += [share for e in (3, 6) for share in (Fraction(1, 10**e), 1 - Fraction(1, 10**e))]
_MOST_TRIALS = 60  # values of the parameters, at a solve each


def trials(parameters: list[Parameter], hints: list[Any]) -> Iterator[dict[str, Fraction]]:
    """Values of the parameters: the ends of the range, and a grid inside it.

    `hints` are the weights of a proof that holds at one value. The claim is likeliest to fail
    where one of them has changed its sign, on however short an interval.
    """
    choices = []
    for p in parameters:
        ends = [Fraction(end) for end in (p.high, p.low) if abs(end) != math.inf]
        shares = _SHARES[: max(len(_SHARES) // len(parameters) ** 2, 1)]
        likely = [] if parameters[1:] else between_roots(p, hints)
        choices.append([*ends, *likely, *(inside(p, share) for share in shares), inside(p)])
    grid = itertools.product(*map(dict.fromkeys, choices))
    for values in itertools.islice(grid, _MOST_TRIALS):
        yield {p.name: x for p, x in zip(parameters, values, strict=True)}


def counter_example(goal: Goal, values: dict[str, Fraction]) -> Json | None:
    """Data that meet every condition and break the claim, at these values of the parameters."""
    cone = Cone(presolve=False)
    G, row = cone.block(len(goal.vectors)), {name: k for k, name in enumerate(goal.vectors)}
    f = {name: cone.free() for name in goal.known.values}

    def variable(key: tuple[str, ...]) -> int:
        return int(G[row[key[0]], row[key[1]]]) if key[1:] else f[key[0]] if key else UNIT

    def linear(terms: Terms) -> dict[int, Any]:
        return {variable(key): c for key, c in at(terms, values).items()}

    for key, terms in goal.conditions.items():
        slack = {} if key in goal.equalities else {cone.nonnegative(): 1}
        cone.require_zero(linear(terms) | slack)
    cone.require_zero(linear(goal.claim) | {cone.nonnegative(strict=True): -1})
    if (face := solve(cone)) is None:
        return None
    gram = rationals([[face.point.get(k, Fraction(0)) for k in line] for line in G.tolist()])
    columns = [root * u for w, u in complete_squares(gram) for root in squares(w)]
    return {
        "parameters": {name: str(x) for name, x in values.items()},
        "vectors": {name: [str(u[k]) for u in columns] or ["0"] for name, k in row.items()},
        "values": {name: str(face.point.get(k, 0)) for name, k in f.items()},
    }
