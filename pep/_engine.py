"""Solving a frozen model: choose the back end, audit what it returns, and give the verdict."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pep._audit import Audit, audit
from pep._options import MAX_DIGITS, choice
from pep._reference import solve_reference
from pep._result import Result
from pep.model._compile import Compiled
from pep.model._model import Model, Numbers
from pep.sdp._program import Progress, Status
from pep.sdp._solver import solve_program

SOLVERS = ("auto", "tuned", "picos")


@dataclass(frozen=True)
class Options:
    """How to solve. These are keyword arguments of `pep.solve` and `Problem.maximize`."""

    solver: str = "auto"
    """"tuned", or "picos" for the reference back end. "auto" is the tuned one where it applies."""

    tol: float = 1e-7
    """The relative gap to reach. A result is optimal only if its error is under ten times this."""

    time_limit: float | None = None
    """Seconds, after which the best bounds so far come back as unfinished."""

    progress: Callable[[Progress], None] | None = None
    """Called after each iteration."""

    digits: int | None = None
    """Significant digits to prove, in high precision if need be. `result.certify()` holds them."""

    def __post_init__(self) -> None:
        choice("solver", self.solver, SOLVERS)
        if not 0 < self.tol <= 1e-3:
            raise ValueError(f"tol must be positive and at most 1e-3, got tol={self.tol}")
        whole = isinstance(self.digits, int | np.integer) and not isinstance(self.digits, bool)
        if self.digits is not None and not (whole and 1 <= self.digits <= MAX_DIGITS):
            raise ValueError(
                f"digits must be a whole number from 1 to {MAX_DIGITS}, got digits={self.digits!r}"
            )
        if self.time_limit is not None and not self.time_limit > 0:
            raise ValueError(f"time_limit must be positive, got time_limit={self.time_limit}")


def solve_model(model: Model, options: Options) -> Result:
    if options.digits is not None:
        from pep._certified import check_size, settled

        check_size(model, options.digits)
        return settled(solve_model(model, replace(options, digits=None)), int(options.digits))
    if model.matrices and options.solver == "tuned":
        raise ValueError(
            f"the tuned solver takes no matrix inequality, and {next(iter(model.matrices))!r} is "
            'one: use solver="auto" or "picos"'
        )
    # Without vectors there is no Gram matrix, and so nothing for the tuned solver to work on.
    if model.matrices or not model.basis or options.solver == "picos":
        return _by_picos(model, options)
    compiled = Compiled(model)
    solution = solve_program(
        compiled.program,
        tol=options.tol / 4,
        time_limit=options.time_limit,
        progress=options.progress,
        candidate=compiled.candidate,
    )
    if solution.status in (Status.UNBOUNDED, Status.INFEASIBLE):
        return without_solution(model, solution.status, "tuned")
    numbers = compiled.numbers(solution)
    found = audit(model, compiled.frame, numbers)
    return verdict(model, numbers, found, options.tol, "tuned", solution.iterations)


def _by_picos(model: Model, options: Options) -> Result:
    def accept(numbers: Numbers, found: Audit) -> bool:
        return verdict(model, numbers, found, options.tol, "picos", 0).status is Status.OPTIMAL

    outcome = solve_reference(model, options.tol, accept, options.time_limit, options.progress)
    if outcome.best is not None:
        result = verdict(model, *outcome.best, options.tol, "picos", outcome.iterations)
        return result if result.status is Status.OPTIMAL else replace(result, status=outcome.status)
    result = without_solution(model, outcome.status, "picos")
    if outcome.status in (Status.UNBOUNDED, Status.INFEASIBLE):
        return result
    message = "CVXOPT stopped without a solution, so nothing is known of the value."
    return replace(result, value=math.nan, primal=math.nan, dual=math.nan, message=message)


def verdict(
    model: Model, numbers: Numbers, found: Audit, tol: float, solver: str, iterations: int
) -> Result:
    """The result for audited numbers. Only the audit can make it optimal."""
    size = abs(found.dual)
    status, message = Status.OPTIMAL, "Solved."
    if size <= 2 * found.error <= tol * found.scale and found.terms > 100 * found.error:
        size = found.scale
        message = f"The worst case is zero to within {found.error:.0e}; the gap is absolute."
    size = size or math.ulp(0)
    if not (found.error <= 10 * tol * size and found.violation <= 10 * tol):
        status = Status.INACCURATE
        message = f"The value may be off by {found.error:.0e}."
    for array in (numbers.P, numbers.values, *numbers.families):
        array.flags.writeable = False
    gap = abs(found.dual - found.primal) / size
    return Result(
        found.dual, status, message, found.primal, found.dual, gap, found.error,
        found.violation, found.dual_error / size, solver, iterations, model, numbers,
    )  # fmt: skip


def without_solution(model: Model, status: Status, solver: str) -> Result:
    """The result for an unbounded or infeasible model."""
    value = math.inf if status is Status.UNBOUNDED else -math.inf
    nan = float(np.nan)
    return Result(
        value, status, str(status), value, value, nan, nan, nan, nan, solver, 0, model, None
    )
