"""Where a statement makes sense: the ends that its ranges keep, and the ranges of its numbers."""

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

from pep.proof import Json, verifier
from pep.theorems._formulas import Field
from pep.theorems._ranges import Formal, Range, drawn, field_of
from pep.theorems._witness import Witness

Point = dict[str, float]

_FOLLOWED = 12  # steps, from which the range of a number is guessed
_HUGE = 1e12  # a trajectory ends where a number is beyond this, or below its inverse


class Trajectories:
    """The variables of a statement along its steps, in doubles."""

    def __init__(self, iteration: verifier.Iteration, field: Field) -> None:
        self.iteration, self.field = iteration, field
        self._compiled: dict[str, Any] = {}

    def _draw(self, part: Json, point: Point, shares: Iterator[float]) -> None:
        for name, (low, high, *_) in part.get("parameters", {}).items():
            ends = Range(
                *(None if "inf" in (x, x[1:]) else self.field.read(x) for x in (low, high))
            )
            point[name] = drawn(self.field, ends, point, next(shares))

    def _value(self, text: str, point: Point) -> float:
        if text not in self._compiled:
            self._compiled[text] = self.field.evaluator(self.field.read(text))
        return self._compiled[text](point)

    def with_roots(self, part: Json, point: Point) -> Point:
        point = {**point}
        for name, text in part.get("roots", {}).items():
            point[name] = math.sqrt(self._value(text, point))
        return point

    def follow(self, shares: list[float], N: int, count: int) -> list[Point]:
        """The variables of the first steps, with the parameters at these shares of their ranges."""
        iteration, point, source = self.iteration, {"N": float(N)}, random.Random(str(shares))
        self._draw(iteration.theorem, point, iter(shares))
        point = self.with_roots(iteration.setting, point)
        point |= {name: self._value(text, point) for name, text in iteration.numbers.items()}
        point |= dict.fromkeys(iteration.powers, 1.0)
        found = []
        for k in range(count):
            point["k"] = float(k)
            self._draw(iteration.step, point, iter(lambda: source.uniform(0.3, 0.7), None))
            found.append(now := self.with_roots(iteration.step, point))
            point |= {n: self._value(x, now) for n, x in iteration.step.get("numbers", {}).items()}
            point |= {n: now[n] * self._value(base, now) for n, base in iteration.powers.items()}
            if any(abs(point[n]) > _HUGE for n in (*iteration.numbers, *iteration.powers)):
                break
        return found


def with_domain(theorem: Json, positive: list[str]) -> tuple[Json, Json]:
    """The statement without the ends at which it makes no sense, and the ranges for its proof.

    Raises ValueError if it makes none inside its ranges either, or if one of the coefficients
    `positive` is not positive there.
    """
    step = theorem["iteration"]["step"]
    given = {**theorem.get("parameters", {}), **step.get("parameters", {})}
    ends = [
        (name, side) for name, own in given.items() for side in (0, 1) if "inf" not in own[side]
    ]

    def without(left_out: set[tuple[str, int]]) -> Json:
        def ranges(part: Json) -> Json:
            marks = {n: "[("[(n, 0) in left_out] + "])"[(n, 1) in left_out] for n in given}
            own = {
                n: r[:2] + [marks[n]] * (marks[n] != "[]")
                for n, r in part.get("parameters", {}).items()
            }
            return part | ({"parameters": own} if own else {})

        return ranges(theorem) | {"iteration": theorem["iteration"] | {"step": ranges(step)}}

    try:
        return theorem, _ranges(theorem, positive)
    except verifier.Refuted as reason:
        failure = reason
    try:
        found = _ranges(without(left_out := {*ends}), positive) if ends else None
    except verifier.Refuted as reason:
        failure, found = reason, None
    if found is None:
        raise ValueError(f"the statement makes no sense for some k, N or parameters: {failure}")
    for end in reversed(ends):
        try:
            found, left_out = _ranges(without(left_out - {end}), positive), left_out - {end}
        except verifier.Refuted:
            continue
    return without(left_out), found


def _ranges(theorem: Json, positive: list[str]) -> Json:
    """The narrowest ranges that the numbers are shown to keep, among those that are tried."""
    iteration = verifier.Iteration(theorem)
    field = field_of(iteration)[0]
    options = _candidates(iteration, field)
    while True:
        item = {
            key: {name: own[0][at] for name, own in options.items() if own[0][at]}
            for at, key in enumerate(("ranges", "later_ranges"))
        }
        # A number that is 0 after the first step, as 0^k is, marks that step as one apart.
        if apart := any(own[0] == own[1] for own in item["later_ranges"].values()):
            item["ranges"] |= item["later_ranges"]
        proof = verifier.Proof(
            iteration, item | {"first": int(apart)}, lambda n, _: Witness(field, n, {})
        )
        step = proof.situation("step")
        assert step.move
        for key, name in product(item, options):
            try:
                interval = proof.intervals(key, step.fixed)[name]
                step.known.numbers.require_within(step.move.numbers[name], interval, name)
            except verifier.Refuted:
                del options[name][0]
                break
        else:
            for text in positive:
                step.known.numbers.require(step.scope.number(text), True, text)
            proof.situation("start")
            proof.situation("end")
            return item | {"first": int(apart)}


def _candidates(iteration: verifier.Iteration, field: Field) -> dict[str, list[tuple[Any, Any]]]:
    """For each number, ranges from k = 0 on and from k = 1 on that some trajectories keep."""
    names, trajectories = [*iteration.numbers, *iteration.powers], Trajectories(iteration, field)
    if not names:
        return {}
    source = random.Random(0)
    try:
        runs = [
            trajectories.follow(
                [source.uniform(0.05, 0.95) for _ in iteration.parameters], 50, _FOLLOWED
            )
            for _ in range(_FOLLOWED)
        ]
    except (ValueError, ArithmeticError):
        raise verifier.Refuted(
            "a step divides by 0, or takes the root of a negative number"
        ) from None
    proof = verifier.Proof(iteration, {"first": 1}, lambda own, _: Formal(field, own, {}))
    start, found = proof.situation("start"), {}
    assert start.move
    for name in names:
        first, second = start.now.names[name], start.move.numbers[name]
        fixed = {*field.variables(second)} <= start.fixed.names.keys()
        a, b = field.text(first), field.text(second)

        def keeps(low: Any, high: Any, since: int = 0, name: str = name) -> bool:
            x = field.symbols[name]
            margins = Range(low, high).margins(x)
            return all(
                field.value(m, p) > -1e-9 for m in margins for run in runs for p in run[since:]
            )

        own: list[tuple[Any, Any]] = []
        if keeps(first, None):
            own += [([a, "inf"], [b, "inf"])] * (fixed and keeps(second, None, 1))
            own += [([a, "inf"], [a, "inf", "(]"]), ([a, "inf"], None)]
        if keeps(Fraction(0), first):
            for brackets in ["(]"] * bool(second) + ["[]"]:
                narrower = fixed and keeps(Fraction(0), second, 1)
                own += [(["0", a, brackets], ["0", b, brackets])] * narrower
                own += [(["0", a, brackets], None)]
        if keeps(Fraction(0), None):
            own += [(["0", "inf", "(]"], None)] * bool(first) + [(["0", "inf"], None)]
        found[name] = [*own, (None, None)]
    return found
