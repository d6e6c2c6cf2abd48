"""What a class of functions or operators is: conditions on two generic samples.

A class states its conditions once, on symbolic samples `i` and `j`. Each is reduced to a
`Template`, a small exact quadratic form, which the solver and the certificates then apply to all
pairs at a time.
"""

import dataclasses
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np

import interp
from interp.arithmetic import exact_or_inf
from pep.common import Array
from pep.model._constant import Constant
from pep.model._matrix import Matrix
from pep.model._parameter import Parametric, taken_as_positive
from pep.model._point import Point
from pep.model._scalar import Condition, Scalar

_GENERIC = -1  # the problem that generic samples belong to

_ZERO = Fraction(0)
_STATED = ("conditions", "conditions_at_minimizer", "matrices")

Scope = Literal["pairs", "unordered", "points", "minimizer"]
Unknown = Callable[[], Scalar]
Assumptions = Iterable[Condition | Matrix]


@dataclass(frozen=True, eq=False)
class Sample:
    """One answer of an oracle: at `x`, the (sub)gradient or image `g`, and the value `f`.

    `stationary` marks a minimiser, zero or fixed point, also of a sum that the oracle is a term
    of. `minimal` marks a global minimiser of this very function, so that `g` is zero.
    """

    x: Point
    g: Point
    f: Scalar
    parts: tuple[Point, ...] = ()
    name: str = ""
    stationary: bool = False
    minimal: bool = False

    @property
    def fields(self) -> tuple[Point, ...]:
        return (self.x, self.g, *self.parts)


@dataclass(frozen=True)
class Template:
    """Σ Q[a][b] ⟨z_a, z_b⟩ + c[0] f_i + c[1] f_j + constant <= 0, or == 0.

    z lists the fields of sample i, then those of sample j, and Q is symmetric. `scope` says
    where it holds: for all ordered pairs, for i < j, for i = j, or with j a minimal sample.
    """

    Q: tuple[tuple[Fraction, ...], ...]
    c: tuple[Fraction, Fraction]
    constant: Fraction
    equality: bool
    scope: Scope

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def doubles(self) -> tuple[Array, Array, float]:
        """Q, c and the constant, rounded. The arrays are shared, and so cannot be written to."""
        Q, c = np.array(self.Q, dtype=float), np.array(self.c, dtype=float)
        Q.flags.writeable = c.flags.writeable = False
        return Q, c, float(self.constant)

    @cached_property
    def sees_level(self) -> bool:
        """Whether the condition changes when both values rise alike."""
        return bool(sum(self.c))

    @cached_property
    def binds_one_sample(self) -> bool:
        """Whether the condition says anything about a sample that is paired with itself."""
        Q, width = self.Q, len(self.Q) // 2
        fields = [a for a in range(width) if a != 1 or self.scope != "minimizer"]  # there, g = 0
        return self.sees_level or any(
            Q[a][b] + Q[a][b + width] + Q[a + width][b] + Q[a + width][b + width]
            for a in fields
            for b in fields
        )

    @cached_property
    def _hash(self) -> int:
        """Templates are the keys of several caches, and Fractions are slow to hash."""
        return hash((self.Q, self.c, self.constant))


class OracleClass:
    """The base of function classes and operator classes."""

    tight: bool = False
    """Whether the conditions are sufficient for interpolation as well as necessary."""

    single_valued: bool = False
    """Whether asking twice at one point must give the same gradient or image."""

    _parts: int = 0
    """How many vectors a sample has beside x and g: the blocks of g."""

    needs_minimizer: bool = True
    """Whether a class with `conditions_at_minimizer` holds only functions that have one."""

    _is_indicator: bool = False
    """Whether the members are indicators of sets, so that zero is always a subgradient."""

    _is_linear: bool = False
    """Whether the members are linear maps."""

    _transpose: str = ""
    """The transpose of a linear map: the "same" map, its "negative", or an "other" one."""

    _zeros_minimise: bool = False
    """Whether `conditions_at_minimizer` hold wherever zero is a subgradient. They then hold at
    every other minimiser too, so samples are interpolable only if all others lie higher."""

    def __init_subclass__(cls) -> None:
        """A class that changes its parent's conditions does not inherit its claim to be tight."""
        claimant = next(base for base in cls.__mro__ if "tight" in vars(base))
        if any(getattr(cls, name) is not getattr(claimant, name, None) for name in _STATED):
            cls.tight = False

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        """The conditions on any two samples. One that uses `i` alone holds at every sample."""
        return ()

    def conditions_at_minimizer(self, i: Sample, star: Sample) -> Iterable[Condition]:
        """The conditions on any sample and a global minimiser."""
        return ()

    def matrices(self, samples: Sequence[Sample]) -> Iterable[Sequence[Sequence[Scalar]]]:
        """Matrices over all samples whose symmetric parts must be positive semidefinite."""
        return ()

    def _assumptions(self, samples: Sequence[Sample], unknown: Unknown) -> Assumptions:
        """Conditions that involve more than two samples: a third, a point of the problem, or new
        numbers from `unknown`. The model and its certificates hold them as assumptions."""
        return ()

    def curvature(self) -> Fraction | float:
        """A c that makes f − c‖x‖²/2 convex. Only a non-convex class need say."""
        return Fraction(0)

    def _value(self, x: Point, g: Point) -> Scalar | None:
        """The value at `x` where `x` and `g` decide it; None where it is an unknown."""
        return Scalar()


class FunctionClass(OracleClass):
    """A class of functions. Subclass it, and write `conditions(i, j)` on two samples.

    Each sample has a point `x`, a (sub)gradient `g` and a value `f`. For convex functions:

        def conditions(self, i, j):
            yield i.f >= j.f + j.g @ (i.x - j.x)

    Set `tight = True` if the conditions are also sufficient for interpolation.
    """

    def _value(self, x: Point, g: Point) -> Scalar | None:
        return None


def is_exactly(kind: OracleClass, family: type[OracleClass]) -> bool:
    """Whether `kind` is of this family. A subclass with conditions of its own is another class."""
    return isinstance(kind, family) and all(
        getattr(getattr(kind, name), "__func__", None) is getattr(family, name)
        for name in (*_STATED, "_value")
    )


def parameter(kind: OracleClass, name: str, zero: bool = False, infinite: bool = False) -> None:
    """Check a positive field of a frozen class, and store it as an exact number."""
    object.__setattr__(kind, name, positive(name, getattr(kind, name), zero, infinite))


def positive(name: str, value: Any, zero: bool = False, infinite: bool = False) -> Any:
    """`value` as an exact positive number; zero and infinity pass where they are allowed."""
    if isinstance(value, Parametric):
        if not (value >= 0 if zero else taken_as_positive(value)):
            raise ValueError(
                f"{name} must be {'at least 0' if zero else 'positive'}, got {name}={value}"
            )
        return value
    number = (exact_or_inf if infinite else interp.exact)(value, name)
    if number < 0 or (number == 0 and not zero):
        raise ValueError(
            f"{name} must be {'at least 0' if zero else 'positive'}, got {name}={value}"
        )
    return number if number == math.inf else Constant(number)


def curvatures(kind: OracleClass) -> tuple[Fraction, Fraction | float]:
    """The `mu` and `L` of a class, which are 0 and infinity where it has none."""
    return getattr(kind, "mu", _ZERO), getattr(kind, "L", math.inf)


def templates(kind: OracleClass) -> tuple[Template, ...]:
    """The conditions of a class, reduced to quadratic forms."""
    return _remembered(kind) if is_built_in(kind) and _is_key(kind) else _templates(kind)


def _is_key(kind: OracleClass) -> bool:
    """A class whose constants are symbolic cannot be looked up."""
    try:
        hash(kind)
    except TypeError:
        return False
    return True


def is_built_in(kind: OracleClass) -> bool:
    """Whether a class is one of ours, and made of ours alone."""
    ours = dataclasses.is_dataclass(kind) and type(kind).__module__.startswith("pep.")
    return ours and all(map(is_built_in, getattr(kind, "classes", ())))


class Traits(NamedTuple):
    """What the steps may take for granted about the members of a class."""

    single_valued: bool
    linear: bool
    indicator: bool
    transpose: str
    zeros_minimise: bool
    curvature: Fraction | float


def traits(kind: OracleClass) -> Traits:
    """A subclass has its built-in parent's traits only if it keeps all of its conditions."""
    parent = next(base for base in type(kind).__mro__ if base.__module__.startswith("pep."))
    if is_built_in(kind) or _keeps(kind, parent):
        flags = kind.single_valued, kind._is_linear, kind._is_indicator
        return Traits(*flags, kind._transpose, kind._zeros_minimise, kind.curvature())
    own = [vars(base) for base in type(kind).__mro__ if not base.__module__.startswith("pep.")]
    single_valued = next((each["single_valued"] for each in own if "single_valued" in each), False)
    curvature = kind.curvature() if any("curvature" in each for each in own) else -math.inf
    return Traits(single_valued, False, False, "", False, curvature)


def _keeps(kind: OracleClass, parent: type[OracleClass]) -> bool:
    i, j = generic_samples(kind)
    inherited = {template(c, len(i.fields)) for c in listed(parent.conditions(kind, i, j))}
    same_matrices = (
        type(kind).matrices is parent.matrices or parent.matrices is OracleClass.matrices
    )
    return same_matrices and inherited <= set(templates(kind))


def _templates(kind: OracleClass) -> tuple[Template, ...]:
    i, j = generic_samples(kind)
    width = len(i.fields)
    found = [template(c, width) for c in listed(kind.conditions(i, j))]
    at_minimizer = listed(kind.conditions_at_minimizer(i, j))
    return (*found, *(template(c, width, "minimizer") for c in at_minimizer))


def part_count(kind: OracleClass) -> int:
    """How many blocks of g a sample of this class has."""
    return kind._parts


def stated_value(kind: OracleClass, x: Point, g: Point) -> Scalar | None:
    """The value at `x` where the class decides it, as for an indicator; otherwise None."""
    return kind._value(x, g)


def listed(conditions: Any) -> Iterable[Any]:
    """A class may return its one condition instead of yielding it."""
    return conditions if isinstance(conditions, Iterable) else (conditions,)


_remembered = lru_cache(maxsize=256)(_templates)


def generic_samples(kind: OracleClass) -> tuple[Sample, Sample]:
    """The symbolic samples i and j that a class states its conditions on."""
    width = 2 + kind._parts

    def sample(side: int) -> Sample:
        x, g, *parts = (Point._leaf(_GENERIC, side * width + a) for a in range(width))
        f = kind._value(x, g)
        unknown = Scalar(_GENERIC, _values={side: Fraction(1)})
        return Sample(x, g, unknown if f is None else f, tuple(parts))

    return sample(0), sample(1)


def template(condition: Any, width: int, scope: Scope | None = None) -> Template:
    """Reduce a condition on generic samples, and find its scope unless it is given."""
    if not isinstance(condition, Condition):
        raise TypeError(f"conditions() must yield conditions such as a <= b, got {condition!r}")
    scalar = condition.scalar
    if scalar._problem not in (0, _GENERIC):
        raise ValueError("a class's conditions may only use its two samples and numbers")
    size = range(2 * width)
    Q = [[Fraction(0) for _ in size] for _ in size]
    for weight, u, v in scalar._products:
        for a, ua in u._fractions.items():
            for b, vb in v._fractions.items():
                half = weight * ua * vb / 2
                Q[a][b] += half
                Q[b][a] += half
    c = (scalar._values.get(0, Fraction(0)), scalar._values.get(1, Fraction(0)))
    if scope is None:
        swapped = [row[width:] + row[:width] for row in Q[width:] + Q[:width]]
        negated = [[-entry for entry in row] for row in swapped]
        if not c[1] and not any(map(any, Q[width:])):
            scope = "points"
        elif not c[0] and not any(map(any, Q[:width])):
            scope, Q, c = "points", swapped, (c[1], c[0])
        elif (swapped == Q and c[0] == c[1]) or (
            condition.equality and negated == Q and c[0] == -c[1] and not scalar._constant
        ):
            scope = "unordered"
        else:
            scope = "pairs"
    return Template(tuple(map(tuple, Q)), c, scalar._constant, condition.equality, scope)
