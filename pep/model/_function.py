"""Symbolic functions: positive combinations of oracles, and the steps that use them."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import interp
from pep.model._class import curvatures
from pep.model._constant import Constant
from pep.model._point import Point
from pep.model._scalar import Scalar, coefficient, same_problem
from pep.model._trace import Oracle


class Function:
    """An unknown member of a class, or a sum of positive multiples of such."""

    __array_ufunc__ = None

    def __init__(self, terms: Mapping[Oracle, Fraction]) -> None:
        self._terms = dict(terms)
        self._trace = next(iter(terms)).trace
        self._minimizer: Point | None = None

    @property
    def mu(self) -> Fraction:
        """The strong convexity constant."""
        return Constant(sum(w * curvatures(o.kind)[0] for o, w in self._terms.items()))

    @property
    def L(self) -> Fraction | float:
        """The smoothness constant, which may be infinite."""
        total = sum(w * curvatures(o.kind)[1] for o, w in self._terms.items())
        return total if isinstance(total, float) else Constant(total)

    def __add__(self, other: "Function") -> "Function":
        if isinstance(other, int) and other == 0:  # so that sum() works
            return self
        if not isinstance(other, Function):
            raise TypeError(f"a function can only be added to a function, got {other!r}")
        same_problem(self._trace.identity, other._trace.identity)
        oracles = {**self._terms, **other._terms}
        zero = Fraction(0)
        return Function({o: self._terms.get(o, zero) + other._terms.get(o, zero) for o in oracles})

    __radd__ = __add__

    def __mul__(self, factor: Any) -> "Function":
        weight = interp.exact(factor, "a function's factor")
        if weight <= 0:
            raise ValueError(f"a function's factor must be positive, got {factor}")
        return Function({oracle: weight * w for oracle, w in self._terms.items()})

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> "Function":
        number = interp.exact(divisor, "a function's divisor")
        if number <= 0:
            raise ValueError(f"a function's divisor must be positive, got {divisor}")
        return self * (1 / number)

    def __call__(self, x: Point) -> Scalar:
        """The value at `x`."""
        self._trace.own(x)
        return sum((w * o.value(x) for o, w in self._terms.items()), Scalar(self._trace.identity))

    def gradient(self, x: Point) -> Point:
        """The gradient at `x`; of a non-smooth function, any subgradient, anew at each call."""
        self._trace.own(x)
        first, *rest = (oracle.ask(x).g._times(w) for oracle, w in self._terms.items())
        return sum(rest, first)

    def minimizer(self) -> Point:
        """A point where the gradient is zero. Each call returns the same one."""
        if self._minimizer is None:
            self._minimizer = self._trace.position("x_*", stationary=True)
            self._record(self._minimizer, self._trace.zero(), stationary=True)
        return self._minimizer

    def prox(self, x: Point, step: Any) -> Point:
        """The minimiser of f(y) + ‖y − x‖²/(2 step)."""
        self._trace.own(x)
        size = coefficient(step)
        if size <= 0:
            raise ValueError(f"a proximal step must be positive, got step={step}")
        g = list(self._terms)[-1].unknown()
        y = x - size * g
        self._record(y, g)
        return y

    def _record(self, x: Point, g: Point, stationary: bool = False) -> None:
        """State that `g` is a subgradient at the new point `x`: the last term takes the rest."""
        *others, (last, weight) = self._terms.items()
        for oracle, w in others:
            g = g - w * oracle.record(x, oracle.unknown(), stationary).g
        last.record(x, g / weight, stationary)
