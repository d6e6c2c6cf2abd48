"""What the analyses of a single step return."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pep._problem import Problem
from pep._result import Result
from pep.model._function import Function
from pep.model._point import Point
from pep.sdp._program import Status


@dataclass(frozen=True, eq=False, repr=False)
class Rate:
    """A factor per step, with the solve behind it.

    `worstcase.rebuild(rate.result, rate.function)` is a function that attains it, and
    `rate.result.certify()` proves it.
    """

    result: Result
    function: Function
    minimizer: Point

    @property
    def value(self) -> float:
        return self.result.value

    @property
    def status(self) -> Status:
        """As the result's, but a factor is compared with 1: an error of 1e-6 is small even at 0."""
        result = self.result
        small = result.error <= 1e-6 and result.primal_residual <= 1e-6
        return Status.OPTIMAL if result.status is Status.INACCURATE and small else result.status

    @property
    def multipliers(self) -> dict[str, Any]:
        return self.result.multipliers

    def __repr__(self) -> str:
        return f"{type(self).__name__}(value={self.value:.7g}, status='{self.status}')"


def impose(problem: Problem, conditions: Any, name: str) -> None:
    """Assume one condition or several. A rate holds at every scale only if they do too."""
    listed = conditions if isinstance(conditions, Iterable) else [conditions]
    for count, condition in enumerate(listed, 1):
        problem.assume(condition, name if count == 1 else f"{name} {count}")
        if condition.scalar.constant:
            raise ValueError(
                f"the {name} must not have a constant term, or the rate would depend on the "
                "distance to the minimiser"
            )
