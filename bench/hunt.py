"""A seeded hunt for wrong answers: `python bench/hunt.py [--cases 2000] [--first 0]`.

Each random problem is solved by both back ends, certified, and replayed where it is a fixed-step
method. The run fails on a wrong value marked optimal, on a crash, or if under 99 % of the bounded
cases are certified on both sides to a relative 1e-6.
"""

import argparse
import sys
import traceback
from collections import Counter

from hunting.cases import case
from joblib import Parallel, delayed

import worstcase

PROMISE = 1e-6
FAULTS = ("wrong", "crash")


def findings(seed, reference=True):
    """The description of a case, and what came of it."""
    description = ""
    try:
        description, solve = case(seed)
        return description, list(_findings(solve, reference))
    except Exception:
        return f"{description}\n{traceback.format_exc()}", ["crash"]


def _findings(solve, reference):
    result = solve()
    claims = [result, solve(solver="picos")] if reference else [result]
    yield from (f"{claim.solver}: {claim.status}" for claim in claims)
    decided = {c.status for c in claims} & {"optimal", "unbounded", "infeasible"}
    if len(decided) > 1:
        yield "wrong"
    if result.status in ("unbounded", "infeasible"):
        return
    certificate = result.certify()
    yield "certified" if certificate.width <= PROMISE else "not certified"
    values = [claim.value for claim in claims if claim.status == "optimal"]
    low, high = certificate.lower, certificate.upper
    for value in values:
        slack = PROMISE * abs(value)
        outside = (low is not None and value < low - slack) or (
            high is not None and value > high + slack
        )
        if outside or abs(value - values[0]) > 2 * slack:
            yield "wrong"
    if result.setting is not None and result.status == "optimal":
        run = worstcase.replay(result)
        if run.reached:
            yield "replay reached the bound"
        elif low is not None and worstcase.replay(certificate).value >= low:
            yield "replay reached the bound, in exact arithmetic only"
        else:
            yield "replay fell short"
        # Against a proved upper bound, a run in doubles that ends higher shows its own rounding.
        if high is None and run.value > result.value * (1 + 2 * PROMISE):
            yield "wrong"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=-1)
    parser.add_argument("--no-reference", action="store_true", help="skip PICOS, which is slow")
    given, counts = parser.parse_args(), Counter()
    seeds = range(given.first, given.first + given.cases)
    jobs = (delayed(findings)(seed, not given.no_reference) for seed in seeds)
    done = Parallel(given.workers, return_as="generator")(jobs)
    for seed, (description, found) in zip(seeds, done, strict=True):
        counts.update(set(found))
        if {*FAULTS, "not certified", "tuned: inaccurate", "replay fell short"} & set(found):
            print(f"seed {seed}: {'; '.join(found)}: {description}", flush=True)
    print(f"\n{given.cases} cases")
    for name in sorted({*counts, *FAULTS}):
        print(f"{counts[name]:6} {name}")
    certified = counts["certified"] / max(1, counts["certified"] + counts["not certified"])
    print(f"{certified:.1%} of the bounded cases are certified")
    return any(counts[name] for name in FAULTS) or certified < 0.99


if __name__ == "__main__":
    sys.exit(main())
