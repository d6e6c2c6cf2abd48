"""Choosing the unknowns that a system leaves free, so that it holds on the whole of its ranges.

Each is a polynomial over the denominators that are there already, and the coefficients of all are
one rational point of a cone.
"""

import logging
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import product
from typing import Any

from pep.theorems._cone import Cone, solve
from pep.theorems._linear import UNIT, Affine
from pep.theorems._plan import Weights
from pep.theorems._positivity import Orthant
from pep.theorems._system import System

_log = logging.getLogger(__name__)

Solution = dict[int, Any]  # the value of each unknown that is free, and 1 for UNIT
Spans = dict[int, list[tuple[int, Any]]]

# The degree beyond the least that is likely, and whether squares of polynomials are sought.
LIGHT = (0, False), (1, False), (0, True), (2, False), (1, True), (4, False)
HEAVY = (2, True), (6, False), (4, True)
_MOST_VARIABLES = 1200  # of a cone; at that size one solve takes a minute


def value(expression: Affine, solution: Solution) -> Any:
    return sum((c * solution[u] for u, c in expression.items()), Fraction(0))


def solutions(system: System, efforts: Any, check: Callable[[], None]) -> Iterator[Solution]:
    """Candidates, the simplest first. The verifier has to judge them."""
    if not any(system.free(key) for key in (None, *system.lemmas)):
        yield {UNIT: Fraction(1)}
        return
    tried = []
    for extra, squares in efforts:
        check()
        cone, spans = posed(system, extra, squares)
        cone.check = check
        _log.debug("degree +%d, squares %s: a cone of %d variables", extra, squares, cone.count)
        if cone.count <= _MOST_VARIABLES and (cone.count, len(cone.blocks)) not in tried:
            tried.append((cone.count, len(cone.blocks)))
            if face := solve(cone):
                yield at_point(spans, face.point)


def at_point(spans: Spans, point: dict[int, Fraction]) -> Solution:
    return {u: sum((point.get(k, 0) * b for k, b in own), Fraction(0)) for u, own in spans.items()}


def posed(
    system: System, extra: int, squares: bool, degree: int | None = None
) -> tuple[Cone, Spans]:
    """With a `degree`, the free multipliers are polynomials of that degree."""
    cone, field = Cone(in_doubles=True), system.field
    spans: Spans = {UNIT: [(UNIT, Fraction(1))]}
    boxes = [lemma.box for lemma in system.lemmas.values()]
    known = [e[UNIT] for e in system.shared.values() if UNIT in e]
    known += [
        e[UNIT] for own in system.lemmas.values() for e in own.multipliers.values() if UNIT in e
    ]
    basis = _basis(system, system.parameters, boxes[0], known, extra)
    spans |= {u: [(cone.free(), b) for b in basis] for u in system.free()}
    for key, lemma in system.lemmas.items():
        orthant = Orthant(field, lemma.box)
        entries = [*lemma.multipliers.values(), *(lemma.entry(a, a) for a in lemma.vectors)]
        names = {*system.variables(key), *system.parameters}
        known = [c for e in entries for u, c in e.items() if system.is_shared(u)]
        used = [name for name in lemma.box if name in names]
        if degree is None:
            basis = _basis(system, used, lemma.box, known, extra)
        else:
            basis = Weights(degree).listed(field, used)
        spans |= {u: [(cone.free(), b) for b in basis] for u in system.free(key)}
        cache: dict[Any, Any] = {}
        moved = {
            u: [
                (k, cache[b] if b in cache else cache.setdefault(b, orthant.moved(b)))
                for k, b in spans[u]
            ]
            for u in (UNIT, *system.free(), *system.free(key))
        }
        numbers = [*lemma.numbers.values()]
        numbers += [system.shared[u] for u in system.nonnegative if lemma.box is boxes[0]]
        blocks = [{(0, 0): e} for k, e in enumerate(numbers) if e not in numbers[:k]]
        rows = [*enumerate(lemma.vectors)]
        blocks.append({(i, j): lemma.entry(a, b) for i, a in rows for j, b in rows[: i + 1]})
        for M in blocks:
            # What has no unknown left is only to be checked, and the verifier does that.
            if any(e.keys() - {UNIT} for e in M.values()):
                orthant.require(cone, M, moved, squares)
    return cone, spans


def _basis(system: System, names: list[str], box: Any, known: list[Any], extra: int) -> list[Any]:
    """Monomials over a denominator, which can grow as the `known` coefficients do."""
    field = system.field
    factors = field.factors(field.denominator(known))
    below = math.prod(
        (p**e for p, e in factors if {*field.variables(p)} <= {*names}), start=Fraction(1)
    )
    highest = []
    for name in names:
        growth = max(
            (top - under for top, under in (field.degrees(c, name) for c in known)), default=0
        )
        # On a bounded range nothing grows, and so nothing tells the degree.
        is_clock = None in box[name] and name not in system.parameters
        own = max(growth, 0) + extra // 2 if is_clock else min(max(growth, 0), 1) + extra
        highest.append(field.degrees(below, name)[0] + own)
    symbols = [field.symbols[name] for name in names]
    powers = product(*(range(d + 1) for d in highest))
    return [math.prod(map(pow, symbols, m), start=Fraction(1)) / below for m in powers]
