"""Steepest descent and conjugate gradients, with the exact line search that they share."""

import math
from typing import Any, NoReturn

import numpy as np

from pep._options import choice
from pep.iterative._history import Array, Stop, Stopped
from pep.iterative._iterative import Iterative
from pep.iterative._monitor import Monitor
from pep.iterative._objective import Objective
from pep.methods._method import coefficient

# A line search ends where the slope is this fraction of the first one.
_FLAT = 1e-10


def steepest_descent(step: str = "cauchy", h: Any = 1) -> Iterative:
    """Steepest descent with exact line search ("cauchy") or the fixed step h/L ("short").

    Short steps take a penalty or a projection, which makes them the proximal gradient method.
    """
    size, name = float(coefficient("h", h)), f"steepest_descent({step!r})"
    if choice("step", step, ("cauchy", "short")) == "cauchy":
        if size != 1:
            raise ValueError(f"h={h} is for short steps: use steepest_descent('short', h)")
        return Iterative(name, _search_along, ("none",))
    if not 0 < size <= 2:
        raise ValueError(f"a short step needs 0 < h <= 2, got h={h}")
    return Iterative(name, _short_steps, (size,), takes_penalty=True, takes_projection=True)


def conjugate_gradient(formula: str = "polak-ribiere") -> Iterative:
    """Conjugate gradients with exact line search; on quadratics, the Krylov method.

    There "polak-ribiere" and "fletcher-reeves" agree. Elsewhere the first is usually faster.
    """
    choice("formula", formula, ("polak-ribiere", "fletcher-reeves"))
    return Iterative(f"conjugate_gradient({formula!r})", _search_along, (formula,))


def _short_steps(run: Monitor, x: Array, h: float) -> NoReturn:
    f, step = run.f, h / run.f.L
    while True:
        g = run.visit(x)
        run.steps.append(step)
        x = run.mapped if f.composite and h == 1 else f.prox(x - step * g, step)


def _search_along(run: Monitor, x: Array, formula: str) -> NoReturn:
    g = run.visit(x)
    direction, slope, step = -g, -run.square, 1 / math.sqrt(run.square)
    while True:
        step, x = _line_search(run.f, x, direction, slope, 2 * step)
        run.steps.append(step)
        before, square = g, run.square
        g = run.visit(x)
        if formula != "none":
            overlap = float(np.vdot(g, before)) if formula == "polak-ribiere" else 0
            direction = max(run.square - overlap, 0) / square * direction - g
            slope = float(np.vdot(g, direction))
        if formula == "none" or not slope < 0:
            direction, slope = -g, -run.square


def _line_search(
    f: Objective, x: Array, direction: Array, first: float, step: float
) -> tuple[float, Array]:
    """The root of the slope t ↦ ⟨∇f(x + t direction), direction⟩, which is `first` at 0."""
    seen = {0.0: (first, x)}

    def slope(t: float) -> float:
        if t not in seen:
            point = x + t * direction
            value = float(np.vdot(f.gradient(point), direction))
            seen[t] = 0.0 if abs(value) <= -_FLAT * first else value, point
        return seen[t][0]

    low, wall = 0.0, math.inf  # past the wall the gradient is not finite
    while not 0 <= slope(step) < math.inf:
        low, wall = (step, wall) if -math.inf < slope(step) < 0 else (low, step)
        step = min(4 * step, (low + wall) / 2)
        if not low < step < wall:
            raise _no_minimum(seen[low][1])
    if slope(step):
        # One secant step is exact on a quadratic.
        secant = low + (step - low) * slope(low) / (slope(low) - slope(step))
        low, step = (secant, step) if slope(secant) < 0 else (low, secant)
    if slope(step):
        from scipy.optimize import brentq

        try:
            step = brentq(slope, low, step, xtol=math.ulp(0), rtol=_FLAT, disp=False)
        except ValueError:
            if not any(math.isnan(value) for value, _ in seen.values()):
                raise
            raise _no_minimum(x) from None
        slope(step)
    return step, seen[step][1]


def _no_minimum(reached: Array) -> Stopped:
    if np.abs(reached).max() > 1e100:
        return Stopped(Stop.UNBOUNDED, "f keeps falling along a line, so it has no minimum.")
    return Stopped(Stop.NOT_FINITE, "The line search met a gradient that is not finite.")
