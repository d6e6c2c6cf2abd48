"""What a file proves. Nothing that this file imports puts a statement into words."""

import json
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from ._bounds import check_example, check_multipliers, sides
from ._induction import LEMMAS, Induction
from ._infinite import check_infeasible, check_unbounded
from ._lemmas import check_counter_example, check_lemma, read_claim, read_ranges
from ._limits import Malformed, Refuted
from ._potentials import check_iteration
from ._problem import ITERATION_VERSION
from ._reading import Json, get, only, read_label
from ._reductions import Statement
from ._scope import Scope

UNREADABLE = "The statement"  # how a failure begins where a pole leaves no claim
INFINITE: dict[str, Callable[[Statement, Any], None]] = {
    "unbounded": check_unbounded,
    "infeasible": check_infeasible,
}


class Finding(NamedTuple):
    """The fields of a verdict that the checks decide."""

    lower: Fraction | None = None
    upper: Fraction | None = None
    failure: str = ""
    status: str = ""
    theorem: str = ""


def size_of(document: Json) -> int:
    """In characters, however the file was laid out."""
    try:
        return len(json.dumps(document, separators=(",", ":"), ensure_ascii=False, default=str))
    except RecursionError:
        raise Malformed("it is nested too deeply") from None


def check_sides(statement: Statement, document: Json) -> Finding:
    bounds, status = {}, ""
    steps = check_multipliers, check_example
    for side, step in zip(sides(statement.problem.minimize), steps, strict=True):
        try:
            if document.get(side) is not None:
                bounds[side] = step(statement, document[side])
        except Refuted as reason:
            return Finding(failure=f"The {side} bound fails: {reason}")
    for status in (key for key in INFINITE if key in document):
        try:
            INFINITE[status](statement, document[status])
        except Refuted as reason:
            return Finding(failure=f"It is not shown {status}: {reason}")
    if not (bounds or status):
        return Finding(failure="The file has neither bound")
    return Finding(bounds.get("lower"), bounds.get("upper"), status=status)


def check_theorem(document: Json) -> Finding:
    theorem, stage = get(document, "theorem", dict), UNREADABLE
    if document["version"] == ITERATION_VERSION:
        failure = check_iteration(document)
        return Finding(failure=failure, theorem="" if failure else "proved")
    kind = "induction" if "induction" in theorem else "claim"
    only(theorem, ("label", "doubles", "parameters", "classes", "setting", kind), "a theorem")
    read_label(theorem)
    get(theorem, "doubles", bool, False)
    side = "counter_example" if "counter_example" in document and kind == "claim" else "proofs"
    only(document, ("format", "version", "theorem", side), "a theorem's file")
    given = get(document, side, dict)
    try:
        if kind == "induction":
            induction = Induction(theorem)
            lemmas = {key: induction.lemma(key) for key in LEMMAS}
            stage = "The sequence"
            induction.check_sequence()
        else:
            lemmas = {kind: read_claim(theorem, Scope.on(read_ranges(theorem)))}
        if side == "counter_example":
            stage = "The counter-example"
            check_counter_example(theorem, given)
            return Finding(theorem="refuted")
        only(given, lemmas, "the proofs")
        for key, lemma in lemmas.items():
            stage, proof = f"The proof of the {key}", get(given, key, dict)
            if kind == "induction":
                induction.check_link(key, lemma)
            check_lemma(lemma, proof)
    except Refuted as reason:
        return Finding(failure=f"{stage} fails: {reason}")
    return Finding(theorem="proved")
