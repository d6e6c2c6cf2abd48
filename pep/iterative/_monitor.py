"""Recording iterates and deciding when to stop, so that a method is only its own loop."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pep.iterative._history import Array, History, Stop, Stopped
from pep.iterative._objective import Objective

# A value this far below f*, relative to |f*|, is taken for a rounding error.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Rules:
    """Tolerances by measure ("f", "gradient", "distance"), of which the first one met stops."""

    tolerances: dict[str, float]
    relative: bool
    max_iterations: int
    keep_iterates: bool
    callback: Callable[[Array, float], Any] | None


class Monitor:
    """A method calls `visit` at each iterate, which raises `Stopped` when the run is over.

    After a visit, `gap` is f − f*, `g` the gradient, `square` its squared norm (that of the
    gradient mapping, on a composite problem), and `mapped` is prox(x − g/L).
    """

    def __init__(self, f: Objective, x0: Array, rules: Rules, needs_f_star: bool) -> None:
        self.f, self._rules, self._tolerances = f, rules, dict(rules.tolerances)
        self._needs_gap = needs_f_star
        self._f_star = -math.inf
        if needs_f_star or f.given("f_star") or "f" in rules.tolerances:
            self._f_star = f.f_star("" if needs_f_star else "f_tol")
        self._x_star: Any = f.x_star(x0.shape) if "distance" in rules.tolerances else None
        self._always = rules.keep_iterates or "gradient" in rules.tolerances
        self._L = f.L if f.composite else math.nan
        self._values: list[float] = []
        self._squares: list[float] = []
        self._triples: list[tuple[Array, Array, float]] = []
        self.steps: list[float] = []
        self.estimates: list[float] = []
        self.x, self.mapped = x0, x0
        self.g: Any = None
        self.gap = self.square = self.penalty = math.nan

    def visit(self, x: Array, gradient: bool = True) -> Array:
        """Evaluate f at the next iterate, and return its gradient if that is asked for."""
        f = self.f
        g: Any = None
        square = penalty = 0.0
        if gradient or self._always:
            smooth, g = f.value_and_gradient(x)
            if f.composite:
                self.mapped = f.prox(x - g / self._L, 1 / self._L)
                square = (
                    _square(x - self.mapped) * self._L**2 if _square(g) < math.inf else math.nan
                )
            else:
                square = _square(g)
        else:
            smooth = f.value(x)
        if f.penalty is not None:
            penalty = self.penalty = float(f.penalty(x))
        value = smooth + penalty
        finite = math.isfinite(value + square)
        if finite or not self._values:
            self.x, self.g, self.gap = x, g, value - self._f_star
            self.square = math.nan if g is None else square
            self._values.append(value)
            self._squares.append(self.square)
            if self._rules.keep_iterates:
                self._triples.append((x, g, smooth))
        if not finite:
            culprit = "the gradient is not finite" if math.isfinite(value) else f"f is {value}"
            raise Stopped(
                Stop.NOT_FINITE,
                f"Stopped where {culprit}: check f and its domain, and that L is not too small.",
            )
        self._decide(value)
        return g

    def _decide(self, value: float) -> None:
        rules, done = self._rules, len(self._values) - 1
        if self.gap < -_ROUNDING * abs(self._f_star):
            raise Stopped(
                Stop.BELOW_F_STAR,
                f"f fell to {value:.15g}, below f_star={self._f_star:.15g}, which cannot be "
                "the minimum: pass a lower f_star.",
            )
        if rules.callback is not None and done:
            try:
                rules.callback(self.x.copy(), value)
            except StopIteration:
                raise Stopped(Stop.CALLBACK, "The callback raised StopIteration.") from None
        if self.square == 0:
            raise Stopped(Stop.ZERO_GRADIENT, "The gradient is zero.")
        for name, tolerance in self._tolerances.items():
            size = self._measure(name)
            if rules.relative and not done:
                tolerance = self._tolerances[name] = tolerance * size
            if size <= tolerance:
                raise Stopped(Stop.CONVERGED, f"{name}_tol is met: {size:.3g} <= {tolerance:.3g}.")
        if self._needs_gap and self.gap <= 0:
            raise Stopped(Stop.CONVERGED, "f has reached f_star, to rounding.")
        if done >= rules.max_iterations:
            raise Stopped(Stop.MAX_ITERATIONS, f"Stopped at max_iterations={done}.")

    def _measure(self, name: str) -> float:
        if name == "f":
            return self.gap
        return math.sqrt(self.square if name == "gradient" else _square(self.x - self._x_star))

    def history(self, stop: Stopped) -> History:
        count, triples = len(self._values), None
        if self._rules.keep_iterates:
            x, g, values = (np.array(column) for column in zip(*self._triples, strict=True))
            triples = x.reshape(count, -1), g.reshape(count, -1), values
        return History(
            x=np.asarray(self.x),
            gradient=self.g,
            status=stop.status,
            message=stop.message,
            values=np.array(self._values),
            gradient_norms=np.sqrt(self._squares),
            steps=np.array(self.steps[: count - 1]),
            estimates=np.array(self.estimates),
            value_calls=self.f.value_calls,
            gradient_calls=self.f.gradient_calls,
            _triples=triples,
        )


def _square(v: Array) -> float:
    return float(np.vdot(v, v))
