"""The search for an induction that proves a statement for every N.

It climbs a ladder of memories and of weights. On each rung the system is first solved at sample
points. If that succeeds, it is reduced and thinned by what those show, and then solved exactly.
"""

import logging
from collections.abc import Iterator
from typing import Any

from pep.proof import Json, verifier
from pep.theorems._assembly import assembled
from pep.theorems._domain import Trajectories
from pep.theorems._exact import EFFORTS, solutions
from pep.theorems._limit import Limit
from pep.theorems._memory import Memory, Missing, Reader, memories, uses_horizon
from pep.theorems._potential import Induction, Plan, Weights, denominators, hinted, plan_of
from pep.theorems._ranges import Unsupported, field_of
from pep.theorems._sampled import Points, Sampled, shares

_log = logging.getLogger(__name__)

_DEGREES = ((1, 2), (3, 4))  # of the weights: all memories are tried with the first ones first
_RUN = 7  # steps in a row at which the system is sampled, which is more than any degree
_LATER = (14, 45)  # further steps, which keep the weights from turning negative soon after
_LARGE = 1e4  # a step is not sampled if a number is beyond this, since doubles would not do
_MOST_UNKNOWNS = 900  # shared ones, at which a solve at the samples takes seconds


class Search:
    """For one statement, with the ranges of its numbers, and perhaps a user's potential."""

    def __init__(self, theorem: Json, ranges: Json, limit: Limit, hint: Any = None) -> None:
        self.iteration, self.limit, self.hint = verifier.Iteration(theorem), limit, hint
        self.field, self.aliases = field_of(self.iteration)
        self.reader = Reader(self.iteration, self.field, ranges)
        self.trajectories = Trajectories(self.iteration, self.field)
        self.obstacle = ""
        """What kept a rung from being tried, or a likely proof from being made exact."""
        self._inductions: dict[Any, Induction | None] = {}

    def proof(self) -> Json | None:
        plan = plan_of(self.reader)
        point = self.trajectories.follow(shares(0, len(self.iteration.parameters)), _RUN, 3)[-1]
        if (
            self.field.value(plan.scale, self.trajectories.with_roots(self.iteration.end, point))
            < 0
        ):
            plan = plan._replace(scale=-plan.scale, bound=verifier.added((-1, plan.bound)))
        for induction, weights, scales, sampled in self.rungs(plan):
            if proof := self._exact(induction, weights, scales, sampled):
                return proof
        return None

    def rungs(
        self, plan: Plan, given: list[Any] | None = None
    ) -> Iterator[tuple[Induction, Weights, list[Any], Sampled]]:
        """Those on which the system seems to have a solution. The scales may be `given`."""
        wanted = []
        if self.hint is not None:
            known = hinted(self.reader, self.hint[0])[0]
            wanted = [(member, s["x"]) for member, s in self.reader.new_samples(known)]
        ladder = [*enumerate(memories(self.reader, wanted))]
        for options in self._weights(plan):
            for number, memory in ladder:
                for weights in options:
                    self.limit.note(
                        f"memory {number + 1} of {len(ladder)}, weights of degree {weights.degree}"
                    )
                    for first in 0, 1:
                        induction = self._induction(plan, number, memory, first)
                        if induction is None or len(induction.terms(weights)) > _MOST_UNKNOWNS:
                            continue
                        for scales in [given] if given else self._scales(plan, weights):
                            if sampled := self._sampled(induction, weights, scales):
                                yield induction, weights, scales, sampled

    def _induction(self, plan: Plan, number: int, memory: Memory, first: int) -> Induction | None:
        key = number, first
        if key not in self._inductions:
            self._inductions[key] = None
            try:
                self._inductions[key] = Induction(
                    self.reader, self.aliases, plan, memory, first, self.hint
                )
            except Missing:
                pass
            except Unsupported as reason:
                self.obstacle = self.obstacle or str(reason) * (not first)
        if induction := self._inductions[key]:
            induction.plan = plan
        return induction

    def _weights(self, plan: Plan) -> list[list[Weights]]:
        if not plan.clocks:
            return [[Weights(0)]]
        belows = [x for x in dict.fromkeys(denominators(self.reader, plan)) if x != 1]
        field = self.field

        def over(below: Any, degree: int) -> Weights:
            return Weights(
                degree + sum(field.degrees(below, name)[0] for name in plan.clocks), below
            )

        low, high = _DEGREES
        rounds = [[*map(Weights, low)], [over(x, low[-1]) for x in belows], [*map(Weights, high)]]
        return [own for own in rounds if own]

    def _scales(self, plan: Plan, weights: Weights) -> Iterator[list[Any]]:
        yield [plan.scale]

    def _sampled(self, induction: Induction, weights: Weights, scales: list[Any]) -> Sampled | None:
        try:
            system = induction.system(weights, scales)
        except ZeroDivisionError:  # a weight has a pole at the start
            return None
        if system is None:
            return None
        found = Sampled(
            system, lambda sample: self._points(induction, sample), self.limit.check
        ).reduced()
        _log.debug(
            "first %d, %s: %s", induction.first, weights, "likely" if found else "no solution"
        )
        return found

    def _points(self, induction: Induction, sample: int) -> dict[str, Points]:
        iteration, follow, first = self.iteration, self.trajectories.follow, induction.first
        own = shares(sample, len(iteration.parameters))
        horizon = uses_horizon(iteration)
        N = _RUN + (2, -1, 7, 0, 1, 3, 4, 5, 6, 8)[sample % 10] * horizon
        run = follow(own, N, N + 1 if horizon else _LATER[-1] + 1)
        clocks = [name for name in induction.plan.clocks if name != "k"]
        usable = [
            k
            for k, z in enumerate(run)
            if all(abs(z[n]) < _LARGE and (k < 2 or abs(z[n]) > 1 / _LARGE) for n in clocks)
        ]
        usable = [k for k in usable if k <= N or k in _LATER] + [
            k for k in range(min(4, len(run))) if k not in usable
        ]
        steps = sorted(k for k in usable if first <= k and k != N)
        ends = [N] if horizon else sorted(k for k in usable if k)
        at = {
            "start": [run[0] | {"N": float(N)}],
            "step": [run[k] | {"N": float(N if horizon else k + 2)} for k in steps],
            "end": [
                self.trajectories.with_roots(iteration.end, run[k] | {"N": float(k)}) for k in ends
            ],
        }
        found = {}
        for (key, points), places in zip(at.items(), ([2], steps, ends), strict=True):
            aliases = induction.charts[key].aliases
            points = [z | {n: self.field.value(x, z) for n, x in aliases.items()} for z in points]
            last = max(k for k in usable if k <= N) - (key == "step")
            typical = [place for place, k in enumerate(places) if 2 <= k <= last]
            found[key] = Points(points, typical or [len(points) - 1])
        return found

    def _exact(
        self, induction: Induction, weights: Weights, scales: list[Any], full: Sampled
    ) -> Json | None:
        self.limit.note("a potential seems to exist: making it simple")
        terms = induction.terms(weights)
        groups = [
            [u for u, (k, _) in enumerate(terms, 1) if k == n]
            for n in range(len(induction.summands))
        ]
        thin = full.thinned(groups[::-1])
        attempts = [
            (thin, EFFORTS[:4]),
            (full, EFFORTS[:2]),
            (thin, EFFORTS[4:]),
            (full, EFFORTS[2:]),
        ]
        for sampled, efforts in attempts:
            if sampled is None:
                continue
            self.limit.note("a potential seems to exist: making it exact")
            system = sampled.on_vectors()
            _log.debug("free: %s", [len(system.free(key)) for key in (None, *system.lemmas)])
            for solution in solutions(system, efforts, self.limit.check):
                try:
                    return assembled(induction, weights, scales, system, solution)
                except verifier.Refuted as reason:
                    _log.debug("%s", reason)
        self.obstacle = "a potential seems to exist, but it was not made exact"
        return None
