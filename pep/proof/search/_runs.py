"""Exact runs of a fixed-step method on one-dimensional Huber functions and quadratics.

Such a run meets every condition by construction, so it needs no margin, and it is often the very
worst case. The functions are μx²/2 plus a Huber function of curvature L − μ and threshold τ.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from pep.common import Array
from pep.compile import HuberRuns
from pep.exact import Ratio, Rationals, rationals, squares
from pep.model import curvatures
from pep.proof.search._scaled import ScaledModel
from pep.proof.verifier import Form

_EXACT_BITS = 2500  # the longest numbers of a run that is worth making exactly
_ROUNDED_BITS = 300  # of any other run: far past the width that doubles are used for
_INSIDE_BITS = 100  # such a run stays 2^-100 inside the class, between those two
_SHORT_BITS, _ROOT_BITS = 64, 200  # a longer scale is not split into squares, but rounded to a root
_THRESHOLDS = np.geomspace(1e-16, 4, 256)  # relative to x_0, as far as doubles resolve
_PEAKS = 2  # over the thresholds, that are refined: the highest, and one that may be as high
_ZOOMS, _ZOOM_POINTS = 3, 129  # which find a peak's threshold to six digits
_BELOW = 1000  # a threshold this far below every iterate is on the straight part for sure
_TAU_BITS, _STEP_BITS = 30, 18  # τ is rounded to the first, and varied by 2^(second − first) of it


class ExactRun(NamedTuple):
    """A run from x_0 = 1. It is `exact` unless that would take very long numbers.

    Scaled by the root of `square` it meets the assumptions, and reaches `criterion`.
    """

    criterion: Fraction
    square: Fraction
    P: Ratio
    values: Rationals
    x: Ratio
    exact: bool

    def data(self) -> tuple[Ratio, Rationals]:
        """P and the values, once they are scaled."""
        roots = squares(self.square)
        if len(roots) > 1 and self.square.denominator.bit_length() > _SHORT_BITS:
            shift = _ROOT_BITS + max(
                self.square.denominator.bit_length() - self.square.numerator.bit_length(), 0
            )
            roots = [Fraction(math.isqrt(int(self.square * 4**shift)), 2**shift)]
        P = self.P @ Ratio.of(rationals([roots or [0]]))
        return P.reduced(), self.values * sum(root * root for root in roots)


def worst_runs(scaled: ScaledModel, family: HuberRuns, least: Fraction) -> list[ExactRun]:
    """Runs that may reach `least`, the worst first."""
    if scaled.exact.graded:
        # Doubles cannot search here. The threshold is likely to be below every iterate.
        flat = _run(scaled, Fraction(0))
        smallest = Fraction(min(abs(flat.x.numerators)), flat.x.denominator)
        runs = [flat, _run(scaled, None), *(_near(scaled, smallest / _BELOW) if smallest else [])]
    else:
        runs = []
        for tau in _promising(family, float(least)):
            runs += (
                _near(scaled, Fraction(tau))
                if 0 < tau < math.inf
                else [_run(scaled, None if tau else Fraction(0))]
            )
    return sorted(runs, key=lambda run: (-run.criterion, not run.exact))


def _promising(family: HuberRuns, least: float) -> Iterator[float]:
    """The thresholds of the extreme quadratics and of the highest peaks, if they reach `least`."""

    def criteria(thresholds: Array) -> Array:
        return family.run(np.ones(len(thresholds)), thresholds).criterion

    grid = _THRESHOLDS
    *found, flat, steep = criteria(np.append(grid, [0, np.inf]))
    yield from (tau for tau, value in ((0.0, flat), (math.inf, steep)) if value >= least)
    peaks = [k for k in range(1, len(grid) - 1) if found[k - 1] < found[k] > found[k + 1]]
    for k in sorted(peaks, key=lambda k: -found[k])[:_PEAKS]:
        near, value = grid[k - 1 : k + 2], found[k]
        for _ in range(_ZOOMS if value >= least / 2 else 0):
            finer = np.linspace(near[0], near[-1], _ZOOM_POINTS)
            at = int((values := criteria(finer))[1:-1].argmax())
            near, value = finer[at : at + 3], values[at + 1]
        if value >= least:
            yield float(near[1])


def _near(scaled: ScaledModel, tau: Fraction) -> list[ExactRun]:
    """Between kinks the iterates are affine in τ. So the best τ is a vertex, or a kink."""
    unit = Fraction(2) ** (math.frexp(tau)[1] - _TAU_BITS)
    tau, step = round(tau / unit) * unit, unit * 2**_STEP_BITS
    far, middle, near = (_run(scaled, tau - k * step) for k in (3, 2, 1))
    found = [tau]
    if (bend := far.criterion - 2 * middle.criterion + near.criterion) < 0:
        found.append(tau - 2 * step + step * (far.criterion - near.criterion) / (2 * bend))
    k = int(abs(abs(near.x.floats()) - float(tau)).argmin())
    before, after = (
        abs(Fraction(run.x.numerators[k], run.x.denominator)) - (tau - back * step)
        for run, back in ((middle, 2), (near, 1))
    )
    if before != after:
        found.append(tau - step + step * after / (before - after))
    return [_run(scaled, t.limit_denominator(2**_ROUNDED_BITS)) for t in set(found) if t > 0]


def _iterates(
    steps: Ratio, slopes: Ratio, tau: Fraction | None, unit: int
) -> tuple[Rationals, Rationals, Rationals, bool]:
    """The gradients and x_0, the points, and those clipped to ±τ, as whole multiples of x_0/unit.

    The last says whether nothing was rounded.
    """
    unit *= tau.denominator if tau else 1
    limit = math.inf if tau is None else int(tau * unit)
    P, exact = np.zeros(len(steps.numerators) + 1, dtype=object), True
    x, inner = P[:-1].copy(), P[:-1].copy()
    P[-1] = unit
    for k, step in enumerate(steps.numerators):
        x[k], lost = divmod(step @ P, steps.denominator)
        inner[k] = min(max(x[k], -limit), limit)
        P[k], more = divmod(
            slopes.numerators[0] * x[k] + slopes.numerators[1] * inner[k], slopes.denominator
        )
        exact = exact and not (lost or more)
    return P, x, inner, exact


def _run(scaled: ScaledModel, tau: Fraction | None) -> ExactRun:
    numbering = scaled.numbering
    mu, L = (Fraction(x) for x in curvatures(numbering.model.members[0].kind))
    samples = next(iter(numbering.statement.members.values())).samples[:-1]
    Z, below = numbering.Z
    slopes = Ratio.of(rationals([mu, L - mu]))
    growth = below * slopes.denominator
    steps = Ratio(Z[[sample["x"] for sample in samples]], below)
    # On the straight part of a Huber function the numbers do not grow, however long the run.
    short = len(samples) * (growth.bit_length() - 1) <= _EXACT_BITS
    P, x, inner, exact = _iterates(steps, slopes, tau, growth ** (len(samples) if short else 2))
    if not (exact or short):
        # A function just inside the class has room for the rounding of its run.
        room = (L - mu) / 2**_INSIDE_BITS
        low = mu + (min(room, mu / 2**_INSIDE_BITS) or room)
        slopes = Ratio.of(rationals([low, L - room - low]))
        unit = 1 << _ROUNDED_BITS * (1 + scaled.exact.graded) + slopes.denominator.bit_length()
        P, x, inner, _ = _iterates(steps, slopes, tau, unit)
    unit = P[-1]
    divisor = math.gcd(*P, *x, *inner)
    P, x, inner, unit = P // divisor, x // divisor, inner // divisor, unit // divisor
    twice = slopes.numerators[0] * x * x + slopes.numerators[1] * inner * (2 * x - inner)
    values = np.zeros(len(numbering.model.values), dtype=object)
    slots = [numbering.statement.values[sample["f"]] for sample in samples]
    values[slots] = Ratio(twice, 2 * slopes.denominator * unit * unit).fractions()
    data, statement = Ratio(P[:, None], unit), numbering.statement

    def parts(form: Form) -> tuple[Fraction, Fraction]:
        return numbering.sides.at(form, data, values) - form.constant, form.constant

    assumed = map(parts, statement.assumptions.values())
    square = min((-c / used for used, c in assumed if used > 0 > c), default=Fraction(0))
    criterion = min(square * used + c for used, c in map(parts, statement.criteria))
    return ExactRun(criterion, square, data, values, Ratio(x, unit), exact)
