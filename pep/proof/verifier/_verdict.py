"""The verdict on a file: what the checks find, beside the statement in words."""

import sys
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import Any, NamedTuple

from ._budget import budget
from ._check import UNREADABLE, check_sides, check_theorem, size_of
from ._limits import Malformed, expect
from ._numbers import rough
from ._problem import migrated, read_problem
from ._reading import get, read
from ._reductions import Statement
from .wording import Text, as_text, problem_in_words, theorem_in_words

REASONS = {
    "unbounded": "Along a ray of cases, the criterion gets as {} as one likes.",
    "infeasible": "A weighted sum of its conditions is a contradiction.",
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
                f"Proved: the problem is {self.status}. {REASONS[self.status]}".format(way)
            )
        if self.theorem:
            lines.append(OUTCOMES[self.theorem])
        if self.failure:
            lines.append(f"NOT PROVED. {self.failure}.")
        return str(Text("\n".join(lines)))


def check(document: Any, full: bool = False) -> Verdict:
    """The verdict on the contents of a certificate file."""
    document = migrated(document)
    size = size_of(document)
    if "theorem" not in document:
        with budget(size):
            problem = read_problem(get(document, "statement", dict))
            found = check_sides(statement := Statement(problem), document)
        words = as_text(problem_in_words(statement, full))
        return Verdict(words, minimize=problem.minimize, full=full, **found._asdict())
    with budget(size):
        found = check_theorem(document)
    if found.failure.startswith(UNREADABLE):
        return Verdict("", **found._asdict())
    with budget(size):
        words = as_text(theorem_in_words(document["theorem"]).statement(found.theorem == "proved"))
    return Verdict(words, **found._asdict())


def proves_claim(verdict: Verdict) -> bool:
    """Whether something is proved of every case: a theorem's claim, or a bound by multipliers."""
    always = verdict.lower if verdict.minimize else verdict.upper
    return verdict.theorem == "proved" or always is not None


def main(arguments: list[str]) -> int:
    files = [word for word in arguments if word != "--require-proof"]
    try:
        expect(len(files) == 1, "usage: python verifier [--require-proof] proof.json")
        verdict = check(read(files[0]), full=True)
    except (Malformed, OSError) as error:
        sys.stderr.write(f"cannot read the certificate: {error}\n")
        return 2
    sys.stdout.write(f"{verdict}\n")
    return 0 if verdict and (files == arguments or proves_claim(verdict)) else 1
