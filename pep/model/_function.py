"""Symbolic functions: positive combinations of oracles, and the steps that use them.

An implicit step is a new point together with the optimality condition that defines it. Where that
condition is not sufficient, the step says so in the trace, and the result is not called tight.
"""

import operator
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from pep.common import choice
from pep.model._class import positive
from pep.model._point import Point, sqnorm
from pep.model._scalar import Scalar, coefficient
from pep.model._sum import Sum, step_size
from pep.model._symbolic import formula

DUALS = ("any", "subgradient", "residual")


class Function(Sum):
    """An unknown member of a class, or a sum of positive multiples of such.

    Get one from `Problem.function`. `f(x)` is its value, the methods are its steps, and `f.L` and
    `f.mu` are its constants. `f + 2 * h` and `sum(terms) / n` are functions too.
    """

    def __add__(self, other: "Function") -> "Function":
        if isinstance(other, int) and other == 0:  # so that sum() works
            return self
        if isinstance(other, Function):
            return Function(self._merged(other))
        if isinstance(other, Sum):
            return NotImplemented
        raise TypeError(f"a function can only be added to a function, got {other!r}")

    __radd__ = __add__

    def __call__(self, x: Point) -> Scalar:
        """The value at `x`. Asking for it states that there is a subgradient at `x`."""
        self._trace.own(x)
        values = (o.value(x) if w == 1 else w * o.value(x) for o, w in self._terms.items())
        return sum(values, Scalar(self._trace.identity))

    def gradient(self, x: Point) -> Point:
        """The gradient at `x`; of a non-smooth function, any subgradient, anew at each call."""
        return self._image(x)

    def minimizer(self) -> Point:
        """A global minimiser. Each call returns the same one, also for a multiple of the sum."""
        if len(self._terms) > 1:
            self._needs_convexity("the minimiser of a non-convex sum")
        return self._zero("minimizer", minimal=True)

    def stationary_point(self) -> Point:
        """A new point where zero is a (sub)gradient. If f is not convex it need not minimise f."""
        return self._new_zero(all(o.traits.zeros_minimise for o in self._terms))

    def inexact_gradient(self, x: Point, *, relative: Any = None, absolute: Any = None) -> Point:
        """Any d with ‖d − ∇f(x)‖ at most `absolute`, or at most `relative` × ‖∇f(x)‖.

        Args:
            x: The point.
            relative, absolute: The size of the error. Give one of them.
        """
        name, given = _one_of(relative, absolute)
        size = positive(name, given, zero=True)
        g = self.gradient(x)
        if not formula(size):
            return g
        at, error = self._trace.name_of(x), self._unknown()
        self._trace.rename(error, f"error({at})")
        bound = sqnorm(g) if name == "relative" else size**2
        self._trace.assume(sqnorm(error) <= bound, f"error at {at}")
        return g + (coefficient(given) * error if name == "relative" else error)

    def epsilon_subgradient(self, x: Point, epsilon: Any) -> Point:
        """Any g with f(y) >= f(x) + ⟨g, y − x⟩ − epsilon for all y. `epsilon` may be symbolic.

        Args:
            x: The point.
            epsilon: A number of at least 0, or a scalar of the problem.
        """
        self._convex("epsilon_subgradient")
        self._trace.own(x)
        bound = _tolerance("epsilon", epsilon)
        g = self._unknown()
        gap = self._fenchel_gap(x, g)
        self._trace.assume(gap <= bound, f"epsilon at {self._trace.name_of(x)}")
        return g

    def prox(self, x: Point, step: Any = 1) -> Point:
        """The minimiser of f(y) + ‖y − x‖²/(2 step).

        It is the y with (x − y)/step in ∂f(y).

        Args:
            x: The point.
            step: A positive number.
        """
        self._needs_convexity("a long proximal step", 1 / step_size(step))
        return self._backward(x, step)

    def inexact_prox(
        self, x: Point, step: Any, *, relative: Any = None, absolute: Any = None, dual: str = "any"
    ) -> tuple[Point, Point]:
        """A primal and a dual point (y, v) that nearly solve the proximal problem.

        Their gap, step × (f(y) + f*(v) − ⟨v, y⟩) + ‖y − x + step v‖²/2, is at most `absolute`
        (which may be symbolic), or at most `relative`² ‖y − x‖²/2. `dual` is "any";
        "subgradient", for v in ∂f(y); or "residual", for v = (x − y)/step. See Barré, Taylor and
        Bach, *Principled analyses and design of first-order methods with inexact proximal
        operators*.
        """
        self._convex("inexact_prox")
        self._trace.own(x)
        choice("dual point", dual, DUALS)
        name, given = _one_of(relative, absolute)
        size = step_size(step)
        bound = positive(name, given, zero=True) if name == "relative" else _tolerance(name, given)
        if not isinstance(bound, Scalar) and not formula(bound):
            y = self.prox(x, size)
            return y, (x - y) / size
        v = self._unknown()
        miss = self._trace.zero() if dual == "residual" else size * self._unknown()
        y = x - size * v + miss
        gap = sqnorm(miss) / 2
        if dual == "subgradient":
            self._record(y, v)
        else:
            gap += size * self._fenchel_gap(y, v)
        if name == "relative":
            bound = bound**2 / 2 * sqnorm(y - x)
        self._trace.assume(gap <= bound, f"proximal gap at {self._trace.name_of(y)}")
        return y, v

    def project(self, x: Point) -> Point:
        """The point nearest to `x` of the set that this function is the indicator of."""
        for oracle in self._terms:
            if not oracle.traits.indicator:
                raise TypeError(
                    f"project() needs an Indicator, and {oracle.name} is none: use prox()"
                )
        return self._backward(x, 1)

    def linear_minimizer(self, direction: Point) -> Point:
        """A minimiser of f(y) + ⟨direction, y⟩; for an indicator, Frank and Wolfe's vertex.

        It is a y with −direction in ∂f(y).

        Args:
            direction: A point of the problem, often a gradient.
        """
        self._trace.own(direction)
        self._needs_convexity("linear minimisation over a non-convex function")
        y = self._trace.position()
        self._record(y, -direction)
        return y

    def line_search(self, x: Point, directions: Point | Iterable[Point]) -> Point:
        """A minimiser of f on x + span(directions).

        All that is kept of it is a (sub)gradient orthogonal to the directions and to the move,
        as in Drori and Taylor, *Efficient first-order methods for convex minimization: a
        constructive approach*. That is necessary and not sufficient.
        """
        trace = self._trace
        trace.own(x)
        listed = list(directions) if isinstance(directions, Iterable) else [directions]
        if not [trace.own(direction) for direction in listed]:
            raise ValueError("line_search() needs at least one direction, got none")
        trace.loose.append("a line search")
        y = trace.position()
        g, name = self.gradient(y), f"search for {trace.name_of(y)}"
        for direction in (y - x, *listed):
            trace.assume(g @ direction == 0, name)
        if self._curvature < 0:
            trace.assume(self(y) <= self(x), name)
        return y

    def bregman_divergence(self, y: Point, x: Point) -> Scalar:
        """h(y) − h(x) − ⟨∇h(x), y − x⟩, with the subgradient that Bregman steps use at `x`."""
        g = self._first_gradient(x)
        return self(y) - self(x) - g @ (y - x)

    def bregman_step(self, x: Point, direction: Point, step: Any) -> Point:
        """The mirror step with this function h as the kernel: ∇h(y) = ∇h(x) − step × direction.

        Args:
            x: The point.
            direction: A point of the problem, often another function's gradient at x.
            step: A positive number.

        Source: Dragomir, Taylor, d'Aspremont and Bolte, *Optimal complexity and certification of
        Bregman first-order methods*.
        """
        move = step_size(step) * self._trace.own(direction)
        return self.linear_minimizer(move - self._first_gradient(x))

    def bregman_prox(self, x: Point, step: Any, kernel: "Function") -> Point:
        """The minimiser of f(y) + D(y, x)/step, where D is the Bregman divergence of `kernel`.

        Args:
            x: The point.
            step: A positive number.
            kernel: The function h, so that ∇h(y) = ∇h(x) − step ∇f(y).
        """
        if not isinstance(kernel, Function):
            raise TypeError(f"kernel must be a function of the problem, got {kernel!r}")
        return (kernel + step_size(step) * self).linear_minimizer(-kernel._first_gradient(x))

    def partial_gradient(self, x: Point, block: int) -> Point:
        """The part of a block-smooth function's gradient in one block, counted from 0.

        Args:
            x: The point.
            block: The number of the block.
        """
        counts = {oracle.kind._parts for oracle in self._terms} - {0}
        if len(counts) != 1:
            raise TypeError(
                "partial_gradient() needs one split into blocks, as BlockSmoothConvex has: "
                "for other classes use Problem.blocks(f.gradient(x), count)"
            )
        count = counts.pop()
        if not 0 <= operator.index(block) < count:
            raise ValueError(f"block must be between 0 and {count - 1}, got block={block}")
        return self._trace.blocks(self.gradient(x), count)[block]

    @property
    def _curvature(self) -> Fraction | float:
        return sum((w * o.traits.curvature for o, w in self._terms.items()), Fraction(0))

    def _convex(self, step: str) -> None:
        if self._curvature < 0:
            raise TypeError(f"{step}() needs a convex function, which {self!r} need not be")

    def _needs_convexity(self, step: str, added: Fraction | float = 0) -> None:
        if self._curvature < 0 and self._curvature + added < 0:
            self._trace.loose.append(step)

    def _first_gradient(self, x: Point) -> Point:
        self._trace.own(x)
        for oracle in self._terms if self._trace.stepping else ():
            if not (oracle.single_valued or oracle.known(x)):
                raise ValueError(
                    f"a Bregman step would need the subgradient of {oracle.name} that the step "
                    f"before it found: declare {oracle.name} with differentiable=True"
                )
        first, *rest = (w * (o.known(x) or o.ask(x)).g for o, w in self._terms.items())
        return sum(rest, first)

    def _fenchel_gap(self, x: Point, g: Point) -> Scalar:
        """f(x) + f*(g) − ⟨g, x⟩, through a new point at which `g` is a subgradient."""
        at = self._trace.position(f"w({self._trace.name_of(x)})")
        self._record(at, g)
        return self(x) - self(at) - g @ (x - at)


def _one_of(relative: Any, absolute: Any) -> tuple[str, Any]:
    if (relative is None) == (absolute is None):
        raise ValueError("give the size of the error as either relative= or absolute=")
    return ("relative", relative) if absolute is None else ("absolute", absolute)


def _tolerance(name: str, value: Any) -> Any:
    return value if isinstance(value, Scalar) else positive(name, value, zero=True)
