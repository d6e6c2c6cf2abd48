"""Holding the parts of an induction to plain runs of the functions that they were traced from."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import interp
from pep.proof import Json, verifier
from pep.rates._scheme import Call, Scheme, Setting
from pep.theorems import stated_outcome, traced_outcome

_PARTS = verifier.LEMMAS | {"state": ("state",)}


class Mismatch(ValueError):
    """A statement describes another method than a plain run does."""


def require_same(
    scheme: Scheme,
    what: str,
    theorem: Json,
    key: str,
    at: Json,
    call: Call,
    clock: Any,
    *forms: Json,
) -> None:
    """`call` gives these forms of the part `key`, or without any, the part's next state."""
    scope = verifier.Scope({name: Fraction(x) for name, x in at.items()})
    try:
        parts = verifier.read_parts(theorem, scope, _PARTS[key])
    except verifier.Refuted as pole:
        raise ValueError(f"{pole} of the steps") from None
    run = Setting(scheme)
    start = (run.problem.point("x_0"),) * len(scheme.names)
    results = call(run, start if key == "start" else run.free_state(), clock)
    state = theorem["induction"]["state"]["vectors"][: len(scheme.names)]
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
