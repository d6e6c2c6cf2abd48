"""The published theorems for every N, each found from its method and claim, with its CPU time.

    python bench/theorems.py [NUMBER ...]    # only these; 0 is Nesterov's method in several forms

Each proof is saved and verified from its file. Each claim is compared with `pep.Problem` at small N
and at sampled parameters: "worst" is the largest ratio of its two sides there. A tight one must not
be proved with its constant lowered by 0.1 %. The exit status is 1 if anything is amiss, or if a
target is missed.
"""

import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import published
from plain_problem import worst_ratio

import pep
from pep import sqnorm

LISTED = 42
WHOLE, LIMIT = 30, 120  # that many are to be proved, each in that many seconds
QUICK, QUICK_LIMIT = 20, 10
NESTEROV_LIMIT = 5
STEPS = 1, 2, 3
SHARES = [tuple(map(Fraction, own)) for own in (("1/5", "9/10"), ("1/2", "1/3"), ("3/4", "3/5"))]
SOLVER_ERROR = 1e-5  # relative; tight bounds tie with the worst case
LOWERED = Fraction(999, 1000)


class Outcome(NamedTuple):
    proved: bool
    seconds: float
    faults: list[str]


def attempt(state, scale=1):
    """The theorem, and the CPU time of all from the first line of its statement."""
    began, p = time.process_time(), pep.Problem()
    left, right = state(p)
    theorem = p.prove(left <= scale * right, time_limit=2 * LIMIT)
    return theorem, time.process_time() - began


def is_verified(theorem):
    with tempfile.TemporaryDirectory() as folder:
        theorem.save(path := Path(folder, "theorem.json"))
        theorem.save_proof(Path(folder, "theorem.tex"))
        return pep.verify(path).theorem == theorem.status


def examined(title, state, tight=False):
    theorem, seconds = attempt(state)
    ratios = [worst_ratio(state, N, shares) for N in STEPS for shares in SHARES]
    lowered = attempt(state, LOWERED)[0] if tight and theorem else None
    checks = {
        "refuted": theorem.status != "refuted",
        "the file does not verify": not theorem or is_verified(theorem),
        "a worst case is above the bound": all(r <= 1 + SOLVER_ERROR for r in ratios),
        "no worst case reaches the bound": not tight or max(ratios) >= 1 - SOLVER_ERROR,
        "proved with a lower constant": not lowered,
    }
    faults = [fault for fault, holds in checks.items() if not holds]
    notes = [f"lowered: {lowered.status}"] if lowered is not None else []
    notes += [f"FAILED: {fault}" for fault in faults] + [theorem.reason] * (not theorem)
    line = f"{title:40} {theorem.status:9} {seconds:5.1f} s  worst {max(ratios):.6f}"
    print("  ".join([line, *notes]), flush=True)
    return Outcome(bool(theorem), seconds, faults)


def nesterov_forms():
    """The same method with three sequences and with a momentum, for both usual choices of it."""

    def form(step, *numbers):
        def state(p):
            f, xs, x0 = published.setting(p, pep.SmoothConvex(1))
            x = p.iterate(lambda k, x, y, *θ: step(f, k, x, y, *θ), x0, x0, *numbers).last[0]
            return f(x) - f(xs), 2 * sqnorm(x0 - xs) / (p.N + 1) ** 2

        return state

    def three_sequences(f, k, x, z):
        y = x + 2 * (z - x) / (k + 2)
        return y - f.gradient(y), z - (k + 2) / 2 * f.gradient(y)

    def extrapolated(f, k, x, y):
        after = y - f.gradient(y)
        return after, after + k / (k + 3) * (after - x)

    def with_previous(f, k, x, before):
        y = x + (k - 1) / (k + 2) * (x - before)
        return y - f.gradient(y), x

    def with_theta(p):
        f, xs, x0 = published.setting(p, pep.SmoothConvex(1))

        def step(k, x, before, θ):
            y = x + (θ - 1) / published.nesterov(θ) * (x - before)
            return y - f.gradient(y), x, published.nesterov(θ)

        x, _, θ = p.iterate(step, x0, x0, 0).last
        return f(x) - f(xs), sqnorm(x0 - xs) / (2 * θ**2)

    return {
        "Nesterov, three sequences": form(three_sequences),
        "Nesterov, x and y": form(extrapolated),
        "Nesterov, x and the previous x": form(with_previous),
        "Nesterov, momentum from θ": with_theta,
    }


def main(words):
    chosen = {*map(int, words)} or {*range(LISTED + 1)}
    found = [
        examined(f"{t.number:2} {t.name}", t.state, t.tight)
        for t in published.THEOREMS
        if t.number in chosen
    ]
    forms = [examined(*case) for case in nesterov_forms().items()] if 0 in chosen else []
    whole, quick = (sum(o.proved and o.seconds < s for o in found) for s in (LIMIT, QUICK_LIMIT))
    unstated = chosen - {0, *(t.number for t in published.THEOREMS)}
    if unstated:
        print("Not stated:", *sorted(unstated))
    print(f"{whole} proved whole in under {LIMIT} s each, and {quick} in under {QUICK_LIMIT} s")
    targets = {
        "no fault": not any(o.faults for o in (*found, *forms)),
        f"{WHOLE} of the {LISTED}": words or whole >= WHOLE,
        f"{QUICK} in under {QUICK_LIMIT} s": words or quick >= QUICK,
        f"Nesterov's method in under {NESTEROV_LIMIT} s": all(
            o.proved and o.seconds < NESTEROV_LIMIT for o in forms
        ),
    }
    for target in (target for target, met in targets.items() if not met):
        print(f"MISSED: {target}")
    return 0 if all(targets.values()) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
