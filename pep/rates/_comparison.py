"""Holding the parts of an induction to plain runs of the functions that they were traced from."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import interp
from pep.proof import Json, verifier
from pep.rates._run import Run, Scheme, State
from pep.theorems import require_stateless, stated_outcome, traced_outcome

Call = Callable[[Run, State, Any], Sequence[Any]]  # some results, from a state and a clock

_PARTS = verifier.LEMMAS | {"state": ("state",)}


class Mismatch(ValueError):
    """A statement describes another method than a plain run does."""


class Comparison:
    """Plain runs of a scheme, each on a problem of its own."""

    def __init__(self, scheme: Scheme, common_start: bool) -> None:
        self.scheme, self.common_start = scheme, common_start

    def outcome(self, call: Call, clock: Any) -> Any:
        run = Run(self.scheme, None, self.common_start)
        return traced_outcome(run.trace, call(run, run.free_state(), clock))

    def require_stateless(self, what: str, function: Any, call: Call, clocks: Any) -> None:
        if callable(function):
            require_stateless(what, function, partial(self.outcome, call), clocks)

    def require_stateless_method(self, criterion: Any, clocks: Any) -> None:
        def judged(run: Run, state: State, _: Any) -> Any:
            return [criterion(*run.members, run.star, *state)]

        self.require_stateless("step", self.scheme.source, advanced, clocks)
        self.require_stateless("criterion", criterion, judged, clocks)

    def require_same(
        self, what: str, theorem: Json, key: str, at: Json, call: Call, clock: Any, *forms: Json
    ) -> None:
        """`call` gives these forms of the part `key`, or without any, the part's next state."""
        scope = verifier.Scope({name: Fraction(x) for name, x in at.items()})
        try:
            parts = verifier.read_parts(theorem, scope, _PARTS[key])
        except verifier.Refuted as pole:
            raise ValueError(f"{pole} of the steps") from None
        run = Run(self.scheme, None, self.common_start)
        results = call(run, run.start if key == "start" else run.free_state(), clock)
        state = theorem["induction"]["state"]["vectors"][: len(self.scheme.names)]
        stated: list[Any] = [scope.form(form, parts) for form in forms]
        stated = stated or [parts[-1].next[x] for x in state]
        plain = traced_outcome(run.trace, results)
        if not plain.agrees_with(stated_outcome(parts, stated, run.trace.oracles)):
            raise _mismatch(what, at)


def require_same_number(what: str, formula: Callable[[Any], Any], text: str, at: Json) -> None:
    """A formula at the first of some clocks is the statement's text at them."""
    stated = verifier.Scope({name: Fraction(x) for name, x in at.items()}).number(text)
    if not math.isclose(interp.exact(formula(next(iter(at.values()))), what), stated):
        raise _mismatch(what, at)


def _mismatch(what: str, at: Json) -> Mismatch:
    where = "".join(f" at {name} = {float(x):g}" for name, x in [*at.items()][:1])
    return Mismatch(
        f"{what} gives another result{where} than it gave when it was traced, so a theorem would "
        "not be about it: write one formula, which does not test the type of its argument, catch "
        "its errors, or use a variable that changes"
    )


def advanced(run: Run, state: State, clock: Any) -> State:
    return run.advance(clock, state)
