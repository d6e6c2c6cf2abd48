"""How narrow certificates are, and what they cost beside the solve.

    python bench/certify.py [SUITE ...] [-N 5 20 50] [--cases 200] [--quiet] [--upper]

Without a suite, all of them run. Each line has the CPU seconds of the solve, of `certify()` and of
`pep.verify` on the saved file, and the interval's relative width. The exit status is 1 if a case
misses its suite's target. With `--upper` the search is for the upper side alone, as in a solve that
the audit cannot prove, and the width is measured from the numerical value.
"""

import argparse
import inspect
import itertools
import math
import runpy
import sys
import tempfile
import time
from fractions import Fraction
from functools import partial
from pathlib import Path

import numpy as np
from hunting import own
from hunting.draw import Draw
from hunting.models import model

import pep
from pep import methods
from pep.proof import maximum_of
from pep.proof.search import Goal
from pep.sdp import Budget
from pep.solving import _certified
from pep.solving._answer import mirrored

CRITERIA = ("f", "grad", "dist", "min-f", "min-grad")


def case(method, **setting):
    words = [repr(method) if callable(method) else f"random H, N={len(method)}"]
    words += [f"{name}={value}" for name, value in setting.items()]
    return " ".join(words), partial(pep.solve, method, **setting)


def closed(options):
    """Simple rationals close exactly."""
    yield *case(methods.gradient(1, "3/2")), 0
    for N in range(1, 11):
        yield *case(methods.gradient(N)), 0


def table2(options):
    """Table 2 of Taylor, Hendrickx and Glineur, to 1e-8."""
    for N in (1, 2, 5, 10, 15, 20, 30):
        yield *case(methods.gradient(N, 1.5)), 1e-8


def catalogue(options):
    """Every method with every criterion that is bounded, to 1e-6."""
    for N, entry, criterion in itertools.product(options.N, methods.CATALOGUE.values(), CRITERIA):
        for mu in ("0", "1/10") if options.both else (None,):
            method = entry(N)
            if mu is None:
                mu = "0" if _runs_without_mu(method) else "1/10"
            if mu != "0" or _runs_without_mu(method):
                yield *case(method, mu=mu, criterion=criterion), 1e-6


def _runs_without_mu(method):
    try:
        method.matrix()
    except ValueError:
        return False
    return True


def random(options):
    """Random step matrices, to 1e-6."""
    rng = np.random.default_rng(0)
    for N, criterion in itertools.product(options.N, CRITERIA):
        yield *case(_random_steps(rng, N), criterion=criterion), 1e-6


def _random_steps(rng, N):
    memory = np.tril(rng.uniform(-1, 1, (N, N)), -1) / N
    return np.cumsum(memory + np.diag(rng.uniform(0.2, 1.8, N)), axis=0)


def tiny(options):
    """A worst case of 2e-19 to 1e-6, and thirty digits."""
    yield *case(methods.gradient(30), mu="1/2"), 1e-6
    for method in methods.gradient(10, "optimal"), methods.fgm(10), methods.ogm(10):
        yield *case(method, digits=30), 1e-30


def cost(options):
    """Certifying takes at most two solves, and verifying at most ten."""
    for N in (50, 100):
        for method in methods.gradient(N, 1.5), methods.fgm(N), methods.ogm(N):
            yield *case(method), 1e-6


def examples(options):
    """The examples: an upper bound for all."""
    for path in sorted(Path(__file__).parent.parent.glob("examples/*.py")):
        solve = runpy.run_path(str(path))["worst_case"]
        if not options.steps:
            yield path.stem, solve, None
        elif "N" in inspect.signature(solve).parameters:
            yield path.stem, partial(solve, N=options.steps), None


def pepit(options):
    """PEPit's examples: an upper bound for all that are true as rounded."""
    import pepit_suite

    for name in pepit_suite.examples():
        yield name, lambda name=name: pepit_suite.results(name)[0][1], None


def models(options):
    """The hunt's random models: an upper bound for all that are optimal."""
    for seed in range(options.first, options.first + options.cases):
        yield f"seed {seed}", partial(model(Draw(seed)).run, pep, own), None


def quadratics(options):
    """The gradient method, heavy ball and Chebyshev's method on quadratics, to 1e-6."""
    mu = 0.1
    for N in (10, 30, 50):
        root, weights = mu**0.5, [2.0]
        for _ in range(N - 1):
            weights.append(1 / (1 - ((1 - mu) / (1 + mu)) ** 2 * weights[-1] / 4))
        schedules = {
            "gradient": [(1, 0)] * N,
            "heavy ball": [(4 / (1 + root) ** 2, ((1 - root) / (1 + root)) ** 2)] * N,
            "Chebyshev": [(2 * w / (1 + mu), w - 1) for w in (1, *weights[1:])],
        }
        for name, steps in schedules.items():
            yield f"{name}, N = {N}", partial(_on_quadratic, mu, steps), 1e-6


def _on_quadratic(mu, steps):
    p = pep.Problem()
    f = p.function(pep.Quadratic(mu, 1))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    old = x
    for size, momentum in steps:
        x, old = x - size * f.gradient(x) + momentum * (x - old), x
    return p.maximize(f(x) - f(xs))


def hunt(options):
    """Small random questions in odd units, to 1e-6."""
    for seed in range(options.first, options.first + options.cases):
        rng = np.random.default_rng(seed)
        N, L = int(rng.integers(1, 9)), 10.0 ** int(rng.integers(-3, 4))
        kinds = [
            partial(_random_steps, rng, N),
            partial(methods.gradient, N, Fraction(int(rng.integers(1, 25)), 10)),
            partial(methods.schedule, rng.uniform(0.1, 3, N).round(2).tolist()),
            partial(methods.heavy_ball, N, rng.uniform(0.2, 2), rng.uniform(0, 0.9)),
            partial(rng.choice([methods.fgm, methods.ogm, methods.silver, methods.ogm_g]), N),
        ]
        name, solve = case(
            kinds[rng.integers(len(kinds))](),
            mu=float(rng.choice([0, 0, 0.01, 0.1, 0.5, 0.9])) * L,
            L=L,
            R=10.0 ** int(rng.integers(-2, 3)),
            criterion=str(rng.choice(CRITERIA)),
            initial=str(rng.choice(["dist", "dist", "f", "grad"])),
        )
        yield f"{seed}: {name}", solve, 1e-6


SUITES = {
    s.__name__: s
    for s in (
        closed,
        table2,
        catalogue,
        random,
        tiny,
        cost,
        examples,
        pepit,
        models,
        quadratics,
        hunt,
    )
}


def timed(work, repeats):
    best = math.inf
    for _ in range(repeats):
        start = time.process_time()
        found = work()
        best = min(best, time.process_time() - start)
    return found, best


def upper_side(name, solve):
    """The same as `measure`, for the upper side alone."""
    result, solving = timed(lambda: mirrored(solve()), 1)
    if result.status != "optimal":
        return f"{name}: {result.status}", None
    scale, zero = _certified._scale(result)
    budget = Budget(allowance=_certified._allowance(result))
    goal = Goal(Fraction(1, 10**6), scale, zero, budget, lower=False)
    found, seconds = timed(lambda: maximum_of(_certified._certify(result, goal)), 1)
    width = math.inf if found.upper is None else (found.upper - result.value) / scale
    line = f"{solving:7.2f} {seconds:7.2f} {'':6} {width:6.0e}  {name}  {found.why_no_upper}"
    return line.rstrip(), width <= goal.width


def measure(suite, name, solve, target, path):
    """One line of the report, and whether the target is met; None if there is nothing to prove."""
    repeats = 3 if suite is cost else 1
    result, solving = timed(solve, repeats)
    if not math.isfinite(result.value):
        return f"{name}: {result.status}", None
    certificate, certifying = timed(result.certify, repeats)
    met = certificate.upper is not None and (target is None or certificate.width <= target)
    verifying = math.nan
    if certificate.upper is not None:
        certificate.save(path)
        verdict, verifying = timed(partial(pep.verify, path), repeats)
        met = met and bool(verdict)
    line = f"{solving:7.2f} {certifying:7.2f} {verifying:6.2f} {certificate.width:6.0e}  {name}"
    if suite is cost:
        line += (
            f"  certify/solve {certifying / solving:.2f}, verify/solve {verifying / solving:.2f}"
        )
        met = met and certifying <= 2 * solving and verifying <= 10 * solving
    line += "".join(f"  [no {side}: {why}]" for side, why in certificate.reasons.items())
    return line + ("" if met else "  MISSED"), met


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=", ".join(SUITES))
    parser.add_argument(
        "-N", type=int, nargs="+", default=[5, 20, 50], help="for catalogue, random"
    )
    parser.add_argument("--both", action="store_true", help="the catalogue at mu = 0 and at 1/10")
    parser.add_argument("--cases", type=int, default=200, help="for hunt, models")
    parser.add_argument("--first", type=int, default=0, help="the first seed of hunt, models")
    parser.add_argument("--steps", type=int, help="the N of the examples")
    parser.add_argument("--upper", action="store_true", help="seek the upper side alone")
    parser.add_argument("--only", default="", help="only the cases whose names hold this text")
    parser.add_argument("--quiet", action="store_true", help="print only misses and totals")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"unknown suite {min(unknown)!r}: choose from {', '.join(SUITES)}")
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        for suite in (SUITES[name] for name in options.suites or SUITES):
            print(f"\n{suite.__name__}: {suite.__doc__}\n  solve certify verify  width")
            outcomes = []
            for name, solve, target in suite(options):
                if options.only in name:
                    line, met = (
                        upper_side(name, solve)
                        if options.upper
                        else measure(suite, name, solve, target, Path(folder, "proof.json"))
                    )
                    outcomes += [] if met is None else [met]
                    if met is False or not options.quiet:
                        print(line, flush=True)
            print(f"{sum(outcomes)} of {len(outcomes)} meet the target")
            missed += outcomes.count(False)
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
