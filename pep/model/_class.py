"""What a class of functions or operators is: conditions on two generic samples.

A class states its conditions once, on symbolic samples `i` and `j`. Each is reduced to a
`Template`, a small exact quadratic form, which the solver and the certificates then apply to all
pairs at a time.
"""

import dataclasses
import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any, Literal

from pep.model._point import Point
from pep.model._scalar import Condition, Scalar

_GENERIC = -1  # the problem that generic samples belong to

Scope = Literal["pairs", "unordered", "points", "minimizer"]


@dataclass(frozen=True, eq=False)
class Sample:
    """One answer of an oracle: at `x`, the (sub)gradient or image `g`, and the value `f`."""

    x: Point
    g: Point
    f: Scalar
    parts: tuple[Point, ...] = ()
    name: str = ""
    stationary: bool = False

    @property
    def fields(self) -> tuple[Point, ...]:
        return (self.x, self.g, *self.parts)


@dataclass(frozen=True)
class Template:
    """Σ Q[a][b] ⟨z_a, z_b⟩ + c[0] f_i + c[1] f_j + constant <= 0, or == 0.

    z lists the fields of sample i, then those of sample j, and Q is symmetric. `scope` says
    where it holds: for all ordered pairs, for i < j, for i = j, or with j a stationary point.
    """

    Q: tuple[tuple[Fraction, ...], ...]
    c: tuple[Fraction, Fraction]
    constant: Fraction
    equality: bool
    scope: Scope


class OracleClass:
    """The base of function classes and operator classes."""

    tight: bool = False
    """Whether the conditions are sufficient for interpolation as well as necessary."""

    single_valued: bool = False
    """Whether asking twice at one point must give the same gradient or image."""

    parts: int = 0
    """How many vectors a sample has beside x and g."""

    def conditions(self, i: Sample, j: Sample) -> Iterable[Condition]:
        """The conditions on any two samples. One that uses `i` alone holds at every sample."""
        return ()

    def conditions_at_minimizer(self, i: Sample, star: Sample) -> Iterable[Condition]:
        """The conditions on any sample and a stationary point."""
        return ()

    def value(self, x: Point, g: Point) -> Scalar | None:
        """The value at `x` where `x` and `g` decide it; None where it is an unknown."""
        return Scalar()


class FunctionClass(OracleClass):
    """A class of functions. Subclass it and write `conditions`."""

    def value(self, x: Point, g: Point) -> Scalar | None:
        return None


def curvatures(kind: OracleClass) -> tuple[Fraction, Fraction | float]:
    """The `mu` and `L` of a class, which are 0 and infinity where it has none."""
    return getattr(kind, "mu", Fraction(0)), getattr(kind, "L", math.inf)


def templates(kind: OracleClass) -> tuple[Template, ...]:
    """The conditions of a class, reduced to quadratic forms."""
    built_in = dataclasses.is_dataclass(kind) and type(kind).__module__.startswith("pep.")
    return _remembered(kind) if built_in else _templates(kind)


def _templates(kind: OracleClass) -> tuple[Template, ...]:
    i, j = generic_samples(kind)
    width = len(i.fields)
    found = [template(c, width) for c in kind.conditions(i, j)]
    found += [template(c, width, "minimizer") for c in kind.conditions_at_minimizer(i, j)]
    return tuple(found)


_remembered = lru_cache(maxsize=256)(_templates)


def generic_samples(kind: OracleClass) -> tuple[Sample, Sample]:
    """The symbolic samples i and j that a class states its conditions on."""
    width = 2 + kind.parts

    def sample(side: int) -> Sample:
        x, g, *parts = (Point._leaf(_GENERIC, side * width + a) for a in range(width))
        f = kind.value(x, g)
        unknown = Scalar(_GENERIC, values={side: Fraction(1)})
        return Sample(x, g, unknown if f is None else f, tuple(parts))

    return sample(0), sample(1)


def template(condition: Any, width: int, scope: Scope | None = None) -> Template:
    """Reduce a condition on generic samples, and find its scope unless it is given."""
    if not isinstance(condition, Condition):
        raise TypeError(f"conditions() must yield conditions such as a <= b, got {condition!r}")
    scalar = condition.scalar
    if scalar.problem not in (0, _GENERIC):
        raise ValueError("a class's conditions may only use its two samples and numbers")
    size = range(2 * width)
    Q = [[Fraction(0) for _ in size] for _ in size]
    for weight, u, v in scalar.products:
        for a, ua in u._fractions.items():
            for b, vb in v._fractions.items():
                half = weight * ua * vb / 2
                Q[a][b] += half
                Q[b][a] += half
    c = (Fraction(scalar.values.get(0, 0)), Fraction(scalar.values.get(1, 0)))
    if scope is None:
        swapped = [row[width:] + row[:width] for row in Q[width:] + Q[:width]]
        negated = [[-entry for entry in row] for row in swapped]
        if not c[1] and not any(map(any, Q[width:])):
            scope = "points"
        elif not c[0] and not any(map(any, Q[:width])):
            scope, Q, c = "points", swapped, (c[1], c[0])
        elif (swapped == Q and c[0] == c[1]) or (
            condition.equality and negated == Q and c[0] == -c[1] and not scalar.constant
        ):
            scope = "unordered"
        else:
            scope = "pairs"
    return Template(tuple(map(tuple, Q)), c, scalar.constant, condition.equality, scope)
