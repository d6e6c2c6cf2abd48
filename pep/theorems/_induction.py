"""The search for a potential along an implicit sequence, in one cone and in format version 2.

Version 3 has only square roots, and so cannot state an equation of any degree between two terms.
The statement comes without "potential", and without "weight" unless the bound is given. The weight
is then a polynomial without negative coefficients, made as large as it can be from the highest
power down.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

from pep.proof import Json, verifier
from pep.proof.verifier import LEMMAS, Form, Induction, Scope, added, substituted
from pep.sdp import one_thread
from pep.theorems._cone import UNIT, Cone, Face, maximize, solve
from pep.theorems._lemma import (
    Goal,
    Multipliers,
    accepted,
    find_multipliers,
    lifted,
    values_of,
)
from pep.theorems._limit import Limit
from pep.theorems._polynomials import Affine, degree, denominator, value
from pep.theorems._theorem import Theorem, checked, undecided

Weight = Callable[[Scope], Affine]  # an unknown coefficient, at the clock of a scope

_HIGHEST_WEIGHT = (
    4  # the degree of the weight beside a given potential: 1/N⁴ is the best rate known
)
_PLAIN = Scope.on(dict.fromkeys(("a", "τ"), (0, math.inf)))._replace(finite=False)


class _Lemma(NamedTuple):
    """A lemma, and the terms that each summand of a potential has before and after it."""

    goal: Goal
    now: Scope
    then: Scope
    before: list[Any]
    after: list[Any]


def find_potential(
    theorem: Json, summands: list[Json], most: int, limit: Limit
) -> Iterator[Theorem]:
    """The best bound from Σ polynomial(a) × summand, for each degree in θ up to `most`."""
    search = _Search(theorem, summands)
    scopes = search.lemmas["step"].now, search.lemmas["step"].then, search.lemmas["end"].now
    stretch = degree(lifted(scope.names["a"]) for scope in scopes)
    for highest in range(1, max(most // stretch, 1) + 1):
        limit.note(f"looking for the best bound, with weights of degree {highest * stretch}")
        yield _of_degree(search, Cone(check=limit.check), highest, stretch)


def _of_degree(search: "_Search", cone: Cone, highest: int, stretch: int) -> Theorem:
    summands = search.summands
    weights = [_polynomial([cone.free() for _ in range(highest + 1)], "a") for _ in summands]
    powers, weight = search.weight(cone, highest * stretch)
    unknown = {key: search.require(cone, key, weights, weight, highest * stretch) for key in LEMMAS}
    with one_thread():
        if (face := _best(cone, powers)) is None:
            return undecided(f"no potential was found with weights of degree {highest * stretch}")
        return search.finish(face, weights, weight, unknown)


def use_potential(theorem: Json, summands: list[Json], limit: Limit) -> Theorem:
    """The best bound from multiples of a potential, and of other summands that no step changes."""
    limit.note("looking for the best bound from the potential")
    search, cone = _Search(theorem, summands), Cone(check=limit.check)
    powers, weight = search.weight(cone, _HIGHEST_WEIGHT)
    scales = [_polynomial([cone.nonnegative()], "a") for _ in summands]
    unknown = {key: search.require(cone, key, scales, weight, None) for key in ("start", "end")}
    with one_thread():
        if (face := _best(cone, powers)) is None:
            return undecided("no bound was found to follow from the potential")
        return search.finish(face, scales, weight, unknown)


def _polynomial(variables: list[int], name: str) -> Weight:
    return lambda scope: {
        k: lifted(scope.names[name]) ** e if e else Fraction(1) for e, k in enumerate(variables)
    }


def _best(cone: Cone, powers: list[int]) -> Face | None:
    if powers:  # not all of them may be zero
        cone.require_zero(dict.fromkeys(powers, 1) | {cone.nonnegative(strict=True): -1})
    face = solve(cone)
    for variable in reversed(powers):
        face = face and maximize(face, variable)
    return face


class _Search:
    def __init__(self, theorem: Json, summands: list[Json]) -> None:
        self.theorem, self.summands = theorem, summands
        # With no potential and a weight of 1, the claims are −initial, 0 and the measure.
        blank = theorem["induction"] | {"potential": {}, "weight": "1"}
        self.induction = Induction(theorem | {"induction": blank})
        try:
            self.lemmas = {key: self._lemma(key) for key in LEMMAS}
        except verifier.Refuted as reason:
            raise ValueError(f"{reason} of the steps") from None

    def _lemma(self, key: str) -> _Lemma:
        goal, (_, now, then) = Goal(self.induction.lemma(key)), self.induction.clocks(key)
        before = [] if key == "start" else self._forms(now)
        after = [] if key == "end" else [substituted(V, goal.known.next) for V in self._forms(then)]
        return _Lemma(goal, now, then, [*map(goal.terms, before)], [*map(goal.terms, after)])

    def _forms(self, scope: Scope, expanded: bool = True) -> list[Form]:
        parts = verifier.read_parts(self.theorem, scope, ["state"])
        points = parts[1].points if expanded else {}
        return [substituted(scope.form(item, parts), points) for item in self.summands]

    def weight(self, cone: Cone, highest: int) -> tuple[list[int], Weight]:
        """The weight's unknown coefficients from the lowest power up, and the weight."""
        if text := self.theorem["induction"].get("weight"):
            return [], lambda scope: {UNIT: lifted(scope.number(text))}
        powers = [cone.nonnegative() for _ in range(highest + 1)]
        return powers, _polynomial(powers, "τ")

    def require(
        self,
        cone: Cone,
        key: str,
        weights: Sequence[Weight],
        weight: Weight,
        highest: int | None,
    ) -> tuple[dict[Any, Affine], Any]:
        """Add a lemma to the cone. Its multipliers are polynomials of degree `highest`, or without
        that have the claim's denominator, which is returned beside them."""
        goal, now, then, before, after = self.lemmas[key]
        own = weight(goal.lemma.scope) if key == "end" else {UNIT: Fraction(1)}
        claims = [(own, goal.claim), *((w(then), V) for w, V in zip(weights, after, strict=False))]
        claims += [(_times(-1, w(now)), V) for w, V in zip(weights, before, strict=False)]
        (t,) = goal.parameters(*chain(*claims)) or (None,)
        below = Fraction(1)
        if highest is None or (key == "end" and UNIT in own):
            products = [w * c for ws, V in claims for w in ws.values() for c in V.values()]
            below = denominator(products, t)
            highest = degree(below * c for c in products)
        claims = [(_times(below, w), V) for w, V in claims]
        return goal.require(cone, claims, t, highest), below

    def finish(
        self,
        face: Face,
        weights: Sequence[Weight],
        weight: Weight,
        unknown: dict[str, tuple[dict[Any, Affine], Any]],
    ) -> Theorem:
        """Write what a point of the cone says, prove the lemmas that it left out, and check."""
        sizes = [value(w(_PLAIN), face.point) for w in weights]
        found = {
            "potential": _written([*zip(sizes, self._forms(_PLAIN, expanded=False), strict=True)]),
            "weight": str(value(weight(_PLAIN), face.point)),
        }
        theorem = self.theorem | {"induction": self.theorem["induction"] | found}
        induction, proofs = Induction(theorem), {}
        for key in LEMMAS:
            goal = Goal(induction.lemma(key))
            multipliers: Multipliers | None
            if key in unknown:
                multipliers = values_of(unknown[key][0], face.point, unknown[key][1])
            elif (multipliers := accepted(goal, find_multipliers(goal))) is None:
                return undecided(f"the {key} of the induction was not proved with the potential")
            proofs[key] = goal.proof(multipliers)
        return checked(theorem, proofs=proofs)


def _times(factor: Any, affine: Affine) -> Affine:
    return {k: factor * c for k, c in affine.items()}


def _written(terms: list[tuple[Any, Form]]) -> Json:
    """Σ size × form, with like products gathered."""

    def texts(u: dict[str, Any]) -> Json:
        return {name: str(lifted(c)) for name, c in u.items()}

    products: dict[Any, Any] = {}
    for size, form in terms:
        for w, u, v in form.products:
            key = tuple(texts(u).items()), tuple(texts(v).items())
            products[key] = products.get(key, 0) + size * lifted(w)
    plain = [
        Form([], {n: lifted(w) for n, w in V.values.items()}, lifted(V.constant)) for _, V in terms
    ]
    rest = added(*zip((size for size, _ in terms), plain, strict=True))
    found = {
        "values": texts(rest.values),
        "products": [[str(w), dict(u), dict(v)] for (u, v), w in products.items() if w],
        "constant": rest.constant and str(rest.constant),
    }
    return {key: item for key, item in found.items() if item}
