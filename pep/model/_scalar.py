"""Symbolic scalars, affine in function values and inner products, and conditions on them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

import interp

if TYPE_CHECKING:
    from pep.model._point import Point

ANY_PROBLEM = 0  # the owner of plain constants


def same_problem(first: int, second: int) -> int:
    """The problem that two expressions belong to."""
    if first != second and ANY_PROBLEM not in (first, second):
        raise ValueError("points or scalars of two different problems were mixed")
    return first or second


def coefficient(value: Any) -> Fraction | float:
    """A finite float as it is, and any other number as a Fraction."""
    if isinstance(value, np.ndarray):
        if value.ndim:
            raise TypeError("symbolic points and scalars combine with numbers, not with arrays")
        value = value.item()
    if isinstance(value, float | np.floating):
        if not math.isfinite(value):
            raise ValueError(f"a coefficient must be finite, got {value}")
        return float(value)
    return interp.exact(value, "a coefficient")


@dataclass(frozen=True, eq=False, repr=False)
class Scalar:
    """constant + Σ weight × (unknown value) + Σ weight × ⟨u, v⟩. The products stay factored."""

    _problem: int = ANY_PROBLEM
    _constant: Fraction = Fraction(0)
    _values: Mapping[int, Fraction] = field(default_factory=dict)
    _products: tuple[tuple[Fraction, "Point", "Point"], ...] = ()

    __array_ufunc__ = None

    @staticmethod
    def _of(value: Any) -> "Scalar":
        """`value` if it is a scalar, else the constant that it is."""
        if isinstance(value, Scalar):
            return value
        if _is_point(value):
            raise TypeError("expected a scalar, got a point: use pep.sqnorm(u) or u @ v")
        if isinstance(value, Condition):
            raise TypeError("expected a scalar, got a condition: pass that to assume()")
        return Scalar(_constant=Fraction(coefficient(value)))

    def __add__(self, other: Any) -> "Scalar":
        other = Scalar._of(other)
        values = dict(self._values)
        for index, weight in other._values.items():
            values[index] = values.get(index, 0) + weight
        return Scalar(
            same_problem(self._problem, other._problem),
            self._constant + other._constant,
            {index: weight for index, weight in values.items() if weight},
            self._products + other._products,
        )

    __radd__ = __add__

    def __neg__(self) -> "Scalar":
        return self * -1

    def __pos__(self) -> "Scalar":
        return self

    def __sub__(self, other: Any) -> "Scalar":
        return self + -Scalar._of(other)

    def __rsub__(self, other: Any) -> "Scalar":
        return -self + other

    def __mul__(self, other: Any) -> "Scalar":
        if _is_point(other):
            return NotImplemented
        factor = Scalar._of(other)
        if factor._values or factor._products:
            if self._values or self._products:
                _not_linear("a product of two symbolic scalars")
            return factor * self._constant
        c = factor._constant
        if not c:
            return Scalar(self._problem)
        values = {index: c * weight for index, weight in self._values.items()}
        products = tuple((c * weight, u, v) for weight, u, v in self._products)
        return Scalar(self._problem, c * self._constant, values, products)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Scalar":
        divisor = Scalar._of(other)
        if divisor._values or divisor._products:
            _not_linear("a division by a symbolic scalar")
        if not divisor._constant:
            raise ValueError("a scalar was divided by zero")
        return self * (1 / divisor._constant)

    def __rtruediv__(self, other: Any) -> "Scalar":
        return Scalar._of(other) / self

    def __pow__(self, exponent: Any) -> NoReturn:
        _not_linear("a power or root of a symbolic scalar")

    def __abs__(self) -> NoReturn:
        _not_linear("the absolute value of a symbolic scalar")

    def __le__(self, other: Any) -> "Condition":
        return Condition(self - other)

    def __ge__(self, other: Any) -> "Condition":
        return Condition(Scalar._of(other) - self)

    def __eq__(self, other: Any) -> "Condition":  # type: ignore[override]
        return Condition(self - other, equality=True)

    def __lt__(self, other: Any) -> NoReturn:
        raise TypeError(
            "symbolic scalars have no < or >: a method cannot branch on them, and a condition "
            "takes <=, >= or =="
        )

    __gt__ = __lt__
    __hash__ = object.__hash__

    def __bool__(self) -> NoReturn:
        _no_truth()

    def __float__(self) -> NoReturn:
        raise TypeError("a symbolic scalar has no value before the solve: read it as result[s]")

    def __repr__(self) -> str:
        return f"<symbolic scalar of {len(self._values)} values and {len(self._products)} products>"


@dataclass(frozen=True, eq=False)
class Condition:
    """`scalar <= 0`, or `scalar == 0`."""

    scalar: Scalar
    equality: bool = False

    def __bool__(self) -> NoReturn:
        _no_truth()


def _is_point(value: Any) -> bool:
    """Points import this module, so their class cannot be named here."""
    return hasattr(value, "_entries")


def _not_linear(what: str) -> NoReturn:
    raise TypeError(
        f"{what} is not linear in the Gram matrix: only sums of function values and inner "
        "products, times numbers, can be analysed"
    )


def _no_truth() -> NoReturn:
    raise TypeError(
        "a symbolic scalar has no value yet, so `if`, `min` and chained comparisons cannot use "
        "it: pass one condition at a time to assume(), or several criteria to maximize()"
    )
