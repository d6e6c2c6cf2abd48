"""Symbolic scalars, affine in function values and inner products, and conditions on them."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import numpy as np

import interp
from pep.model._parameter import Parametric
from pep.model._symbolic import formula

if TYPE_CHECKING:
    from pep.model._point import Point

ANY_PROBLEM = 0  # the owner of plain constants


def same_problem(first: int, second: int) -> int:
    """The problem that two expressions belong to."""
    if first != second and ANY_PROBLEM not in (first, second):
        raise ValueError("points or scalars of two different problems were mixed")
    return first or second


def coefficient(value: Any) -> Any:
    """A finite float or a function of parameters as it is, and any other number as a Fraction."""
    if isinstance(value, np.ndarray):
        if value.ndim:
            raise TypeError("symbolic points and scalars combine with numbers, not with arrays")
        value = value.item()
    if isinstance(value, float | np.floating):
        if not math.isfinite(value):
            raise ValueError(f"a coefficient must be finite, got {value}")
        return float(value)
    return formula(value) if isinstance(value, Parametric) else interp.exact(value, "a coefficient")


@dataclass(frozen=True, eq=False, repr=False)
class Scalar:
    """A symbolic number: constant + Σ weight × (unknown value) + Σ weight × ⟨u, v⟩.

    Get one from `f(x)`, `u @ v`, `pep.sqnorm(u)` or `Problem.scalar`. Scalars have `+`, `-`, and
    `*` and `/` by a number. `a <= b`, `a >= b` and `a == b` are conditions for `Problem.assume`.
    After a solve, `result[a]` gives the value in the worst case.
    """

    _problem: int = ANY_PROBLEM
    _constant: Fraction = Fraction(0)
    _values: Mapping[int, Fraction] = field(default_factory=dict)
    _products: tuple[tuple[Fraction, "Point", "Point"], ...] = ()
    _rounded: bool = False  # whether a float took part in the weights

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
        number = coefficient(value)
        rounded = isinstance(number, float)
        return Scalar(_constant=Fraction(number) if rounded else number, _rounded=rounded)

    def __add__(self, other: Any) -> "Scalar":
        other = Scalar._of(other)
        values = dict(self._values)
        for index, weight in other._values.items():
            values[index] = values[index] + weight if index in values else weight
        return Scalar(
            same_problem(self._problem, other._problem),
            self._constant + other._constant if other._constant else self._constant,
            {index: weight for index, weight in values.items() if weight},
            self._products + other._products,
            self._rounded or other._rounded,
        )

    __radd__ = __add__

    def __neg__(self) -> "Scalar":
        values = {index: -weight for index, weight in self._values.items()}
        products = tuple((-weight, u, v) for weight, u, v in self._products)
        return Scalar(self._problem, -self._constant, values, products, self._rounded)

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
            return factor * self
        c = factor._constant
        if not c:
            return Scalar(self._problem)
        values = {index: c * weight for index, weight in self._values.items()}
        products = tuple((c * weight, u, v) for weight, u, v in self._products)
        rounded = self._rounded or factor._rounded
        return Scalar(self._problem, c * self._constant, values, products, rounded)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "Scalar":
        divisor = Scalar._of(other)
        if divisor._values or divisor._products:
            _not_linear("a division by a symbolic scalar")
        if not divisor._constant:
            raise ValueError("a scalar was divided by zero")
        return self * replace(divisor, _constant=1 / divisor._constant)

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


class Terms(NamedTuple):
    """What a scalar is the sum of, and whether a float took part in the weights."""

    constant: Fraction
    values: Mapping[int, Fraction]
    products: tuple[tuple[Fraction, "Point", "Point"], ...]
    rounded: bool = False


def terms(scalar: Scalar) -> Terms:
    """The terms of a scalar."""
    return Terms(scalar._constant, scalar._values, scalar._products, scalar._rounded)


def from_terms(problem: int, given: Terms) -> Scalar:
    """The scalar of a problem that has these terms."""
    return Scalar(problem, *given)


def as_scalar(value: Any) -> Scalar:
    """A scalar as it is, and a number as a constant one."""
    return Scalar._of(value)


def substituted(scalar: Scalar, replacement: Callable[["Point"], "Point"]) -> Scalar:
    """The scalar with each of its points replaced."""
    products = tuple((w, replacement(u), replacement(v)) for w, u, v in scalar._products)
    return replace(scalar, _products=products) if products else scalar


def total(scalars: Iterable[Scalar]) -> Scalar:
    """The sum of many scalars, in linear time."""
    listed, problem, values = list(scalars), ANY_PROBLEM, dict[int, Fraction]()
    for scalar in listed:
        problem = same_problem(problem, scalar._problem)
        for index, weight in scalar._values.items():
            values[index] = values.get(index, 0) + weight
    return Scalar(
        problem,
        sum((scalar._constant for scalar in listed), Fraction(0)),
        {index: weight for index, weight in values.items() if weight},
        tuple(product for scalar in listed for product in scalar._products),
        any(scalar._rounded for scalar in listed),
    )


def check_owner(identity: int, item: "Point | Scalar") -> None:
    """Refuse a point or a scalar of any problem but the one with this identity."""
    same_problem(identity, item._problem)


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
