"""The verdict on a file: what the checks find, beside the statement in words."""

import sys
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import Any, NamedTuple

from ._bounds import check_example, check_infeasible, check_multipliers, check_unbounded, sides
from ._induction import LEMMAS, Induction
from ._lemmas import check_counter_example, check_lemma, read_claim, read_ranges
from ._limits import Malformed, Refuted, expect
from ._numbers import rough
from ._problem import migrated, read_problem
from ._reading import Json, get, only, read
from ._reductions import Statement
from ._scope import Scope
from ._theorem_wording import theorem_in_words
from ._wording import Text, Wording

INFINITE: dict[str, tuple[Callable[[Statement, Any], None], str]] = {
    "unbounded": (check_unbounded, "Along a ray of cases, the criterion gets as {} as one likes."),
    "infeasible": (check_infeasible, "A weighted sum of its conditions is a contradiction."),
}


OUTCOMES = {
    "proved": "Proved: the claim always holds.",
    "refuted": "Proved: the claim is FALSE, by the file's counter-example.",
}


class Verdict(NamedTuple):
    """True if the certificate holds. Otherwise `failure` names the step, and no bound is given.

    `lower` and `upper` enclose the worst case, or the minimum if `minimize` is set. With `full`
    they print exactly, and otherwise long ones are rounded outwards. Where there is no worst case,
    `status` is "unbounded" or "infeasible", whichever is proved. For a theorem's file, `theorem`
    says whether its claim is "proved" or "refuted".
    """

    statement: str
    lower: Fraction | None = None
    upper: Fraction | None = None
    failure: str = ""
    minimize: bool = False
    full: bool = False
    status: str = ""
    theorem: str = ""

    def __bool__(self) -> bool:
        return not self.failure

    def __repr__(self) -> str:
        bounds = [(self.upper, "at most", ROUND_CEILING), (self.lower, "at least", ROUND_FLOOR)]
        claims = "the criterion is always", "in some case the criterion is"
        lines = [self.statement]
        for claim, (x, way, rounding) in zip(
            claims, bounds[:: -1 if self.minimize else 1], strict=True
        ):
            if x is not None:
                lines.append(f"Proved: {claim} {way} {x if self.full else rough(x, rounding)}.")
        if self.lower is not None and self.lower == self.upper:
            optimum = "minimum" if self.minimize else "worst case"
            lines.append(f"The exact bounds are equal, so they are the {optimum}.")
        if self.status:
            way = "low" if self.minimize else "high"
            lines.append(
                f"Proved: the problem is {self.status}. {INFINITE[self.status][1]}".format(way)
            )
        if self.theorem:
            lines.append(OUTCOMES[self.theorem])
        if self.failure:
            lines.append(f"NOT PROVED. {self.failure}.")
        return str(Text("\n".join(lines)))


def check_theorem(document: Json) -> Verdict:
    theorem, stage, verdict = get(document, "theorem", dict), "The statement", Verdict("")
    kind = "induction" if "induction" in theorem else "claim"
    only(theorem, ("label", "doubles", "parameters", "classes", "setting", kind), "a theorem")
    side = "counter_example" if "counter_example" in document and kind == "claim" else "proofs"
    only(document, ("format", "version", "theorem", side), "a theorem's file")
    given = get(document, side, dict)
    try:
        verdict = Verdict(theorem_in_words(theorem))
        if side == "counter_example":
            stage = "The counter-example"
            check_counter_example(theorem, given)
            return verdict._replace(theorem="refuted")
        only(given, keys := LEMMAS if kind == "induction" else [kind], "the proofs")
        for key in keys:
            stage, proof = f"The proof of the {key}", get(given, key, dict)
            if kind == "induction":
                Induction(theorem).check(key, proof)
            else:
                check_lemma(read_claim(theorem, Scope.on(read_ranges(theorem))), proof)
    except Refuted as reason:
        return verdict._replace(failure=f"{stage} fails: {reason}")
    except ValueError as error:  # also of a number that is too long to print
        raise Malformed(str(error)) from None
    return verdict._replace(theorem="proved")


def check(document: Any, full: bool = False) -> Verdict:
    """The verdict on the contents of a certificate file."""
    document = migrated(document)
    if "theorem" in document:
        return check_theorem(document)
    problem = read_problem(get(document, "statement", dict))
    statement, bounds = Statement(problem), {}
    words = Wording(problem, full).statement(statement.reductions)
    verdict = Verdict(words, minimize=problem.minimize, full=full)
    for side, step in zip(sides(problem.minimize), (check_multipliers, check_example), strict=True):
        try:
            if document.get(side) is not None:
                bounds[side] = step(statement, document[side])
        except Refuted as reason:
            return verdict._replace(failure=f"The {side} bound fails: {reason}")
    for status, (prove, _) in INFINITE.items():
        try:
            if status in document:
                prove(statement, document[status])
                verdict = verdict._replace(status=status)
        except Refuted as reason:
            return verdict._replace(status="", failure=f"It is not shown {status}: {reason}")
    if not (bounds or verdict.status):
        return verdict._replace(failure="The file has neither bound")
    return verdict._replace(lower=bounds.get("lower"), upper=bounds.get("upper"))


def main(arguments: list[str]) -> int:
    try:
        expect(len(arguments) == 1, "usage: python verifier proof.json")
        verdict = check(read(arguments[0]), full=True)
    except (Malformed, OSError) as error:
        sys.stderr.write(f"cannot read the certificate: {error}\n")
        return 2
    sys.stdout.write(f"{verdict}\n")
    return 0 if verdict else 1
