"""What symbolic functions and operators share: each is a positive combination of oracles."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NoReturn, Self

from pep.model._class import curvatures, positive
from pep.model._constant import Constant
from pep.model._parameter import Parametric, taken_as_positive
from pep.model._point import Point
from pep.model._scalar import Scalar, coefficient, same_problem
from pep.model._symbolic import formula, symbolic
from pep.model._trace import Oracle, Summands


class Sum:
    """Σ weight × oracle, with positive weights."""

    __array_ufunc__ = None

    def __init__(self, terms: Mapping[Oracle, Fraction]) -> None:
        self._terms = dict(sorted(terms.items(), key=lambda term: term[0].index))
        self._trace = next(iter(terms)).trace

    @property
    def mu(self) -> Fraction:
        """The constant of strong convexity or monotonicity; 0 if the class has none."""
        return _constant(sum(w * curvatures(o.kind)[0] for o, w in self._terms.items()))

    @property
    def L(self) -> Fraction | float:
        """The smoothness or Lipschitz constant; infinite if the class has none."""
        terms = [(w, curvatures(o.kind)[1]) for o, w in self._terms.items()]
        if len(terms) == 1 and terms[0][0] == 1:
            return _constant(terms[0][1])
        if any(L == math.inf for _, L in terms):
            return math.inf
        return _constant(sum(w * L for w, L in terms))

    def assume_sample(self, x: Point, g: Point) -> None:
        """State that `g` is a (sub)gradient of this function at `x`, or an image of this operator.

        Both are any points of the problem. This is how an implicit step is written by hand: the
        proximal point y of x is a new point, with `f.assume_sample(y, (x - y) / step)`.
        """
        self._trace.own(x)
        self._trace.own(g)
        *others, (last, weight) = self._terms.items()
        for oracle, w in others:
            g = g - w * oracle.ask(x).g
        last.impose(x, g / weight)

    def __mul__(self, factor: Any) -> Self:
        weight = positive("factor", factor)
        weight = formula(weight) if isinstance(weight, Parametric) else Fraction(weight)
        return type(self)({oracle: weight * w for oracle, w in self._terms.items()})

    __rmul__ = __mul__

    def __truediv__(self, divisor: Any) -> Self:
        return self * (1 / positive("divisor", divisor))

    def __neg__(self) -> NoReturn:
        raise TypeError(
            "functions and operators have sums and positive multiples only: "
            "subtract their values or gradients instead, as in f(x) - h(x)"
        )

    def __sub__(self, other: Any) -> NoReturn:
        self.__neg__()

    def __repr__(self) -> str:
        terms = (o.name if w == 1 else f"{w} {o.name}" for o, w in self._terms.items())
        return f"<symbolic {type(self).__name__.lower()} {' + '.join(terms)}>"

    def _merged(self, other: "Sum") -> dict[Oracle, Fraction]:
        same_problem(self._trace.identity, other._trace.identity)
        zero, oracles = Fraction(0), {**self._terms, **other._terms}
        return {o: self._terms.get(o, zero) + other._terms.get(o, zero) for o in oracles}

    def _image(self, x: Point) -> Point:
        self._trace.own(x)
        first, *rest = (oracle.ask(x).g._times(w) for oracle, w in self._terms.items())
        return sum(rest, first)

    def _unknown(self) -> Point:
        """A new unknown vector in the units of the gradients."""
        oracle, weight = list(self._terms.items())[-1]
        return oracle.unknown()._times(weight)

    def _backward(self, x: Point, step: Any) -> Point:
        """A point y with x − y in step × the image of y."""
        self._trace.own(x)
        size = step_size(step)
        g = self._unknown()
        y = x - size * g
        self._record(y, g)
        return y

    def _zero(self, what: str, minimal: bool = False) -> Point:
        """The one point called `what` at which this sum, or a multiple of it, has the image 0."""
        first = next(iter(self._terms.values()))
        terms: Summands = tuple((oracle, w / first) for oracle, w in self._terms.items())
        if (what, terms) not in self._trace.solutions:
            self._trace.solutions[what, terms] = self._new_zero(minimal)
        return self._trace.solutions[what, terms]

    def _new_zero(self, minimal: bool) -> Point:
        x = self._trace.position("x_*", stationary=True)
        self._record(x, self._trace.zero(), True, minimal and len(self._terms) == 1)
        return x

    def _record(self, x: Point, g: Point, stationary: bool = False, minimal: bool = False) -> None:
        """State that `g` is an image of the new point `x`: the last term takes the rest."""
        *others, (last, weight) = self._terms.items()
        for oracle, w in others:
            g = g - w * oracle.record(x, oracle.unknown(), stationary).g
        last.record(x, g / weight, stationary, minimal)


def _constant(value: Any) -> Any:
    return symbolic(value) if isinstance(value, float | Parametric) else Constant(value)


def member_weights(function: Sum, identity: int) -> dict[int, Fraction]:
    """The weight of each member in a function or operator of the problem with this identity."""
    same_problem(identity, function._trace.identity)
    return {oracle.index: weight for oracle, weight in function._terms.items()}


def step_size(step: Any) -> Fraction | float:
    """A positive step, which stays a double if it is one."""
    if isinstance(step, Point | Scalar):
        raise TypeError("a step must be a number: a symbolic one is not linear in the Gram matrix")
    size = coefficient(step)
    if not taken_as_positive(size):
        raise ValueError(f"step must be positive, got step={step}")
    return size
