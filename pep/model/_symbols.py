"""The symbolic numbers of one problem: its parameters, k and N, and their roots and powers."""

import math
from fractions import Fraction
from itertools import count
from numbers import Real
from typing import Any

import interp
from pep.model._parameter import (
    MAX_VARIABLES,
    Parameter,
    Parametric,
    evaluated,
    parameters_of,
    symbol,
)

_LONGEST_MEANT = 2**20  # the numerator of a float that was written exactly, as 0.375 is
_LONGEST_BASE = 10**7  # the denominator of a fraction that its nearest double still tells
_MULTIPLES = (1, 2, -1, -2, 3, 4)  # exponents by which two bases are seen to be one


class Symbols:
    """A root, or a power with k or N in the exponent, is one more variable of the formulas.

    Attributes:
        roots: What each root is the root of.
        powers: The base and the exponent, which is k or N, of each power.
        positive: What the model takes to be positive, though it may be 0 at an end of a range.
        takes_floats: Whether a rounded coefficient is taken as that double, in place of an error.
    """

    def __init__(self, problem: int) -> None:
        self.problem = problem
        self.all: list[Parameter] = []
        self.roots: dict[Parameter, Any] = {}
        self.powers: dict[Parameter, tuple[Any, str]] = {}
        self.positive: list[Any] = []
        self.takes_floats = False

    def new(self, name: str, low: Any, high: Any, clock: bool = False) -> Parameter:
        """A new variable. Its name is numbered if it is taken."""
        if len(self.all) >= MAX_VARIABLES:
            raise ValueError(f"a problem may have at most {MAX_VARIABLES} symbolic numbers")
        names = (f"{name}{n}" if n > 1 else name for n in count(1))
        name = next(name for name in names if not self.named(name))
        self.all.append(Parameter(name, low, high, len(self.all), self.problem, clock, self))
        return self.all[-1]

    def named(self, name: str) -> Parameter | None:
        return next((p for p in self.all if p.name == name), None)

    def root(self, radicand: Any) -> Parametric:
        for p, known in self.roots.items():
            if known == radicand:
                return symbol(p)
        clock = any(p.clock for p in parameters_of(radicand))
        self.roots[p := self.new("r", Fraction(0), math.inf, clock)] = radicand
        return symbol(p)

    def power(self, base: Any, exponent: Parametric) -> Any:
        """base ** exponent, for an exponent such as 2 N + 1."""
        clock, *others = parameters_of(exponent)
        shift = None if others else evaluated(exponent, {clock.name: 0})
        slope = None if others else (exponent - shift) / symbol(clock)
        whole = all(isinstance(x, Fraction) and x.denominator == 1 for x in (shift, slope))
        if not (whole and clock.clock and clock.name in ("k", "N")):
            raise TypeError(
                f"{exponent} cannot be an exponent: only whole numbers can, 1/2, and "
                "a k + b or a N + b with whole a and b"
            )
        assert shift is not None and slope is not None
        base = _meant_base(base)
        if any(p.clock and p.name != "N" for p in parameters_of(base)):
            raise TypeError(
                f"the base {base} of a power changes from step to step: make the power a number "
                "of the state, which each step multiplies"
            )
        if base == 1:
            return base
        if slope < 0:
            base, slope, shift = 1 / base, -slope, -shift
        for p, (known, name) in self.powers.items():
            for n in _MULTIPLES if name == clock.name and known != 0 else ():
                if known**n == base:
                    return symbol(p) ** (n * int(slope)) * base ** int(shift)
        self.powers[p := self.new("P", -math.inf, math.inf, True)] = base, clock.name
        return symbol(p) ** int(slope) * base ** int(shift)

    def underlying(self, x: Any) -> set[Parameter]:
        """The variables of a coefficient, and those of its roots and of its powers' bases."""
        found = set(parameters_of(x))
        for p in [*found]:
            found |= self.underlying(self.roots.get(p) or self.powers.get(p, [0])[0])
        return found


def is_rounded(x: Fraction) -> bool:
    """Whether a number looks like what is left of another by rounding it to a double."""
    sides = abs(x.numerator), x.denominator
    return min(sides) > _LONGEST_MEANT and any(side.bit_count() == 1 for side in sides)


def _meant_base(base: Any) -> Any:
    """Before Python 3.12, Fraction ** anything hands over a float in the fraction's place."""
    if isinstance(base, Parametric):
        return base
    if not isinstance(base, Real) or not math.isfinite(base):
        raise TypeError(f"the base of a power must be a finite number, got {base!r}")
    exact = interp.exact(base, "the base of a power")
    if not (isinstance(base, float) and is_rounded(exact)):
        return exact
    if float(short := exact.limit_denominator(_LONGEST_BASE)) != base:
        raise ValueError(
            f"the base {base} of a power is no short fraction: round it up to a Fraction with a "
            f"denominator of at most {_LONGEST_BASE}"
        )
    return short
