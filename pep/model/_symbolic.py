"""The numbers that a user's code is given in the place of k, N or a parameter.

Such a number stands for a whole range of values. So a question about it, such as `k == 3`, is
answered only if every value gives the same answer. A wrong guess would prove a theorem about
another method. Coefficients inside points and scalars are plain `Parametric` formulas.
"""

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from numbers import Number, Real
from typing import Any, NoReturn

import numpy as np

from pep.model._parameter import (
    DependsOnRange,
    Parametric,
    comparison,
    evaluated,
    inside,
    owner_of,
    parameters_of,
    polynomials,
)

# NumPy's names for what a symbolic number can do.
_UFUNCS: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "negative": operator.neg,
    "square": lambda x: x * x,
    "absolute": abs,
    "maximum": max,
    "minimum": min,
    "floor": math.floor,
    "ceil": math.ceil,
    "floor_divide": operator.floordiv,
    "remainder": operator.mod,
}
_TESTS: dict[str, Callable[..., Any]] = {
    "equal": operator.eq,
    "not_equal": operator.ne,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
}


def _closed(name: str) -> Any:
    plain = getattr(Parametric, name)
    return lambda *operands: symbolic(plain(*operands))


def _equality(compare: Callable[[Any, Any], bool], sign: str) -> Any:
    decided = comparison(compare, sign)

    def test(self: "Symbolic", other: Any) -> Any:
        if isinstance(other, Number) and not isinstance(other, Real):
            raise TypeError(f"compare {self} with an int, a Fraction or a float, got {other!r}")
        return decided(self, other)

    return test


def _division(sign: str, pick: Callable[[int, Any], Any]) -> Any:
    """An operator that is made of the whole quotient and the remainder, and its reflection."""

    def forward(a: Any, b: Any) -> Any:
        if not all(isinstance(x, Parametric | Real) for x in (a, b)):
            return NotImplemented
        advice = "for steps that repeat, write one whole period as a single step"
        whole = _rounded(a / b, math.floor, f"{_bracketed(a)} {sign} {_bracketed(b)}", advice)
        return pick(whole, a - whole * b)

    return forward, lambda a, b: forward(b, a)


class Symbolic(Parametric):
    """A number that is anywhere in a range. Get one from `Problem.parameter`.

    It has `+`, `-`, `*`, `/` and whole powers, and multiplies points and scalars as a number does.
    In a theorem for every N it also has `** 0.5`, and k and N can be exponents.
    A comparison, a truth test, `abs`, `%`, `//` and rounding raise unless they have one answer on
    the whole range. It is never a float, an index or a key.
    """

    __slots__ = ()

    __add__, __radd__ = _closed("__add__"), _closed("__radd__")
    __sub__, __rsub__ = _closed("__sub__"), _closed("__rsub__")
    __mul__, __rmul__ = _closed("__mul__"), _closed("__rmul__")
    __truediv__, __rtruediv__ = _closed("__truediv__"), _closed("__rtruediv__")
    __neg__ = _closed("__neg__")
    __eq__, __ne__ = _equality(operator.eq, "=="), _equality(operator.ne, "!=")
    __floordiv__, __rfloordiv__ = _division("//", lambda whole, _: whole)
    __mod__, __rmod__ = _division("%", lambda _, rest: rest)
    __divmod__, __rdivmod__ = _division("//", lambda *both: both)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __abs__(self) -> Any:
        try:
            return self if self >= 0 else -self
        except DependsOnRange:
            if self <= 0:
                return -self
            raise

    def __floor__(self) -> int:
        return _rounded(self, math.floor, f"floor({self})")

    def __ceil__(self) -> int:
        return _rounded(self, math.ceil, f"ceil({self})")

    def __trunc__(self) -> int:
        return _rounded(self, math.trunc, f"int({self})")

    __int__ = __trunc__

    def __round__(self, digits: int | None = None) -> Any:
        unit = 1 if digits is None else Fraction(10) ** -digits
        return unit * _rounded(self / unit, round, f"round({self})")

    def __pow__(self, exponent: Any) -> Any:
        if isinstance(exponent, Symbolic):
            return exponent.__rpow__(self)
        if isinstance(exponent, Real) and (2 * float(exponent)).is_integer():
            halves = int(2 * float(exponent))
            if halves % 2 == 0:
                return symbolic(formula(self) ** (halves // 2))
            if owner := owner_of(self):
                return symbolic(owner.root(formula(self)) ** halves)
        return super().__pow__(exponent)

    def __rpow__(self, base: Any) -> Any:
        if owner := owner_of(self):
            return symbolic(owner.power(formula(base), formula(self)))
        raise TypeError(
            f"{_bracketed(base)} ** {_bracketed(self)} is no rational function: {self} cannot be "
            "an exponent. For steps that shrink by a factor, use a rates.Recursion"
        )

    def __hash__(self) -> NoReturn:
        raise TypeError(
            f"{self} is no single number, so a dict, a set or a cache cannot look it up: write a "
            "formula in it"
        )

    def __index__(self) -> NoReturn:
        raise TypeError(
            f"{self} is no single number, so it cannot be an index or a count: write a formula in "
            "it. For a list of steps, write the loop out and use maximize()"
        )

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if method != "__call__" or options or not (operation := (_UFUNCS | _TESTS).get(name)):
            raise TypeError(
                f"np.{name} cannot take {self}, which is no single number: {self._only_rational()}"
            )
        operands = (np.asarray(x).astype(object) for x in inputs)
        found = np.frompyfunc(operation, ufunc.nin, 1)(*operands)
        return np.asarray(found, dtype=bool)[()] if name in _TESTS else found


def symbolic(x: Any) -> Any:
    """A coefficient as the user's code may be given it."""
    return Symbolic(*polynomials(x), parameters_of(x)) if type(x) is Parametric else x


def formula(x: Any) -> Any:
    """A number as a coefficient, of which `==` and `if` ask whether the formulas are the same."""
    return Parametric(*polynomials(x), parameters_of(x)) if isinstance(x, Symbolic) else x


def _rounded(x: Any, rounding: Callable[[Any], int], what: str, advice: str = "") -> int:
    """The one whole number that x is rounded to on the whole range."""
    if not isinstance(x, Parametric):
        return rounding(x)
    half = Fraction(1, 2)
    try:
        sample = x
        while variables := parameters_of(sample):
            sample = evaluated(sample, {p.name: inside(p) for p in variables})
        whole = rounding(sample)
        # What is rounded to a whole number is an interval, whose ends are multiples of a half.
        near = [whole + half * j for j in range(-2, 3)]
        low = min(y for y in near if rounding(y + half / 2) == whole)
        high = max(y for y in near if rounding(y - half / 2) == whole)
        if (x >= low if rounding(low) == whole else x > low) and (
            x <= high if rounding(high) == whole else x < high
        ):
            return whole
    except (DependsOnRange, ZeroDivisionError):
        pass
    raise x._undecided(what, advice)


def _bracketed(x: Any) -> str:
    return f"({x})" if any(sign in str(x) for sign in " /*-") else str(x)
