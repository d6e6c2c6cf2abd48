"""What an iteration of `pep.iterative` costs on Musk, as a ratio to its own oracle calls.

    python bench/iteration_cost.py MUSK.csv

A run's calls (values, gradients, proximal steps and projections) are noted, and then timed alone
in a bare loop on the same points. Runs keep their full history and test a stopping rule. Times
are CPU times on one BLAS thread, the best of several. Use an idle machine: a busy one slows
Python more than BLAS. The exit status is 1 if a ratio is above 1.3.
"""

import argparse
import sys
import time

import numpy as np
from polyak_data import load, problems
from threadpoolctl import threadpool_limits

import worstcase
from pep import iterative

TARGET, STEPS, REPEATS = 1.3, 200, 25
METHODS = [
    *map(iterative.polyak, ["regular", "I", "II"]),
    *map(iterative.accelerated, ["constant", "I", "II"]),
    *map(iterative.steepest_descent, ["short", "cauchy"]),
    iterative.conjugate_gradient(),
    iterative.chebyshev(),
    iterative.estimate_sequence(),
]


class Noted:
    """An oracle that appends each call, and each call of its parts, to `calls`."""

    def __init__(self, target, calls):
        self._target, self._calls = target, calls

    def __call__(self, *arguments):
        self._calls.append((self._target, arguments))
        return self._target(*arguments)

    def __getattr__(self, name):
        found = getattr(self._target, name)
        return Noted(found, self._calls) if callable(found) else found


def measure(method, f, project=None):
    """Microseconds an iteration: the run's, and its oracle calls'."""
    options = {"max_iterations": STEPS, "gradient_tol": 0}
    calls = []
    noted = project and Noted(project, calls)
    steps = method.run(Noted(f, calls), f.x0, project=noted, **options).iterations

    def bare():
        for function, arguments in calls:
            function(*arguments)

    jobs = (lambda: method.run(f, f.x0, project=project, **options)), bare
    times = np.empty((REPEATS, 2))
    for repeat, k in np.ndindex(times.shape):
        start = time.process_time()
        jobs[k]()
        times[repeat, k] = time.process_time() - start
    return 1e6 * times.min(axis=0) / steps


def main():
    parser = argparse.ArgumentParser(description="The cost of an iteration on Musk.")
    parser.add_argument("musk", help="UCI Musk 1: two names, 166 features, the label")
    try:
        objectives = problems(*load("Musk", parser.parse_args().musk))
    except (OSError, ValueError) as error:
        parser.error(str(error))
    cases = [
        (name, method, f, None)
        for name, f in objectives.items()
        for method in METHODS
        if method._takes_penalty or not isinstance(f, worstcase.Lasso)
    ]
    positive = (objectives["least squares"], lambda x: np.maximum(x, 0))
    cases.append(("least squares, x ≥ 0", iterative.estimate_sequence(), *positive))
    print(f"{'objective':22}{'method':38}{'run µs':>8}{'oracle µs':>11}{'ratio':>7}")
    ratios = []
    for name, method, f, project in cases:
        with threadpool_limits(1):
            run, oracle = measure(method, f, project)
        ratios.append(run / oracle)
        print(f"{name:22}{method.name:38}{run:8.1f}{oracle:11.1f}{ratios[-1]:7.2f}")
    print(f"largest ratio {max(ratios):.2f}, median {np.median(ratios):.2f}, target {TARGET}")
    return 0 if max(ratios) <= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
