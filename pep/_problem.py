"""A performance estimation problem, written the way the method would be implemented."""

from fractions import Fraction
from typing import Any

from pep._engine import Options, solve_model
from pep._result import Result
from pep.model._class import FunctionClass
from pep.model._freeze import freeze
from pep.model._function import Function
from pep.model._point import Point
from pep.model._scalar import Condition, Scalar, same_problem
from pep.model._trace import Oracle, PairFilter, Trace


class Problem:
    """Declare functions and points, run a method on them, and maximise a criterion."""

    def __init__(self) -> None:
        self._trace = Trace()

    def function(
        self, kind: FunctionClass, name: str | None = None, pairs: PairFilter | None = None
    ) -> Function:
        """An unknown function of a class.

        `pairs(i, j)` keeps only some interpolation conditions, for an upper bound with a short
        proof. It is given the numbers of two samples, or "*" for a minimiser.
        """
        if not isinstance(kind, FunctionClass):
            raise TypeError(f"expected a function class such as pep.SmoothConvex(1), got {kind!r}")
        count = len(self._trace.oracles)
        name = name or ("fh"[count] if count < 2 else f"f{count + 1}")
        return Function({Oracle(self._trace, kind, name, pairs): Fraction(1)})

    def point(self, name: str | None = None) -> Point:
        """An unknown point."""
        return self._trace.position(name)

    def scalar(self, name: str = "t") -> Scalar:
        """An unknown number."""
        return self._trace.value(self._trace.unique(name))

    def assume(self, condition: Condition, name: str | None = None) -> str:
        """Impose `a <= b`, `a >= b` or `a == b`. Returns its key in `result.multipliers`."""
        if not isinstance(condition, Condition):
            raise TypeError(
                f"assume() takes a comparison of symbolic scalars, got {condition!r}; "
                "for two points, compare pep.sqnorm(x - y)"
            )
        if name in self._trace.assumptions:
            raise ValueError(f"there is already a condition named {name!r}")
        return self._trace.assume(condition, name or "assumption")

    def maximize(self, *criteria: Scalar, **options: Any) -> Result:
        """The worst case of a criterion, or of the smallest of several.

        The options are `solver`, `tol`, `time_limit` and `progress`.
        """
        settings = Options(**options)
        if not criteria:
            raise ValueError("maximize() needs a criterion, such as f(x) - f(f.minimizer())")
        scalars = [Scalar.of(criterion) for criterion in criteria]
        for scalar in scalars:
            same_problem(self._trace.identity, scalar.problem)
        return solve_model(freeze(self._trace, scalars), settings)
