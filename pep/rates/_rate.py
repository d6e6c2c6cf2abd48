"""What the analyses of a single step return."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pep.model import Function, Point, terms
from pep.sdp import Status
from pep.solving import Problem, Result

# A claim that ties with a value is met, within this many of its estimated errors or by rounding.
_TIE_ERRORS, _TIE_ROUNDING = 2, 1e-14
# An inaccurate value still decides a comparison from this many of its estimated errors away.
DECISIVE_ERRORS = 10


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
        """The factor."""
        return self.result.value

    @property
    def status(self) -> Status:
        """That of the result."""
        return self.result.status

    @property
    def multipliers(self) -> dict[str, Any]:
        """The proof: the weight of each condition, as in `Result.multipliers`."""
        return self.result.multipliers

    def __repr__(self) -> str:
        return f"{type(self).__name__}(value={self.value:.7g}, status='{self.status}')"


def impose(problem: Problem, conditions: Any, name: str) -> None:
    """Assume one condition or several. A rate holds at every scale only if they do too."""
    listed = conditions if isinstance(conditions, Iterable) else [conditions]
    for count, condition in enumerate(listed, 1):
        problem.assume(condition, name if count == 1 else f"{name} {count}")
        if terms(condition.scalar).constant:
            raise ValueError(
                f"the {name} must not have a constant term, or the rate would depend on the "
                "distance to the minimiser"
            )


def is_at_most(result: Result, bound: float, unit: float) -> bool:
    """Whether the value is at most `bound`, or ties with it. Rounding is relative to `unit`."""
    return result.value <= bound + _TIE_ERRORS * result.error + _TIE_ROUNDING * unit
