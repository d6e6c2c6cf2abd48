"""What runs in the place of PEPit's `PEP.solve`."""

import inspect
import time
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeVar

from pep.common import choice
from pep.model import Function, FunctionClass, Model, Operator
from pep.pepit._dimension import Heuristic
from pep.pepit._duals import clear_duals, write_duals
from pep.pepit._layout import layout
from pep.pepit._lazy import LazyList
from pep.pepit._prepared import Prepared
from pep.pepit._primal import forget_values, residual, write_primal
from pep.pepit._released import changed
from pep.pepit._sources import is_active
from pep.pepit._translation import Translation
from pep.sdp import Progress, Status
from pep.solving import (
    Options,
    Result,
    has_solution,
    rough_optimum,
    solve_model,
    written_numbers,
)

Found = TypeVar("Found")


class SolveWarning(UserWarning):
    """What `PEP.solve` returned is not a proved optimal value of all that the script has stated."""


class Host(NamedTuple):
    """What a program that runs the script adds to each solve, whatever the script enables."""

    scope: Callable[[], AbstractContextManager[Any]] = nullcontext
    """Entered for all that a solve does."""
    watch: Callable[[], AbstractContextManager[Callable[[Progress], None] | None]] = nullcontext
    """Entered for each run of the solver. It may give a function to call with the progress."""
    on_result: Callable[[Result], None] | None = None


class Settings(NamedTuple):
    """What was given to `enable`."""

    options: Options
    on_result: Callable[[Result], None] | None
    host: Host

    def run(self, solver: Callable[[Model, Options], Found], model: Model) -> Found:
        with self.host.watch() as progress:
            return solver(model, replace(self.options, progress=self.options.progress or progress))


@dataclass
class _State:
    """What is kept on a PEPit problem. A pickle or a deep copy of the problem leaves it behind."""

    prepared: Prepared
    translation: Translation | None = None
    result: Result | None = None

    def __reduce__(self) -> Any:
        return type(None), ()


def prepare(problem: Any) -> None:
    """Fix the constraints of a problem, as PEPit does before its first solve."""
    problem._tightpep = _State(Prepared(problem))


def solve(
    problem: Any,
    settings: Settings,
    verbose: int,
    return_primal_or_dual: str,
    dimension_reduction_heuristic: str | None,
    eig_regularization: float,
    tol_dimension_reduction: float,
) -> float | None:
    """Solve a PEPit problem and write the answer into it. The last arguments are PEPit's."""
    side = choice("return_primal_or_dual", return_primal_or_dual, ("dual", "primal"))
    heuristic = None
    if dimension_reduction_heuristic:
        given = dimension_reduction_heuristic, eig_regularization, tol_dimension_reduction
        heuristic = Heuristic(*given)
    say, state = _printer(verbose), _state(problem)
    if state.prepared.has_grown():
        _warn(
            "PEPit 0.5 fixes a problem at its first solve, so the constraints, metrics and samples "
            "that were added since take no part: make a new PEP() for them."
        )
    translation, state.result = Translation(state.prepared), None
    say(_summary(translation))
    start = time.perf_counter()
    answer = settings.run(solve_model, translation.model)
    seconds, state.translation, state.result = time.perf_counter() - start, translation, answer
    if answer.interrupted:
        raise KeyboardInterrupt
    say(f"Status: {answer.status}; value: {answer.value!r}")
    primal = _write(translation, answer)
    for callback in filter(None, (settings.host.on_result, settings.on_result)):
        callback(answer)
    if primal is not None:
        say(f"Upper bound (dual): {answer.dual!r}; lower bound (primal): {answer.primal!r}")
        if heuristic:
            primal = _reduce_dimension(heuristic, translation, answer, settings, say)
    problem.wrapper.describe(problem, _sent(state.prepared), answer, seconds)
    if answer.status is not Status.OPTIMAL:
        _warn(f"The result is {answer.status}. {answer.message}")
    elif not answer.proved:
        _warn(f"The result is optimal, but not proved. {answer.message}")
    if primal is None:
        return None
    # PEPit's last two steps change nothing here, unless they are the script's own.
    if changed(problem, "_eval_points_and_function_values"):
        problem._eval_points_and_function_values(problem.F_value, problem.G_value, verbose=verbose)
    dual = answer.value
    if changed(problem, "check_feasibility"):
        dual = problem.check_feasibility(primal, verbose=verbose)
    return dual if side == "dual" else primal


def _write(translation: Translation, answer: Result) -> float | None:
    """Replace the last solve's values and multipliers. Returns the objective, if there is one."""
    prepared = translation.prepared
    forget_values(translation)
    if not has_solution(answer):
        prepared.problem.residual = None
        prepared.on_build[:] = [lambda: clear_duals(prepared)]
        clear_duals(prepared)
        return None
    numbers = written_numbers(answer)
    prepared.on_build[:] = [lambda: write_duals(translation, numbers)]
    write_duals(translation, numbers)
    prepared.problem.residual = residual(translation, numbers)
    return write_primal(translation, numbers)


def _reduce_dimension(
    heuristic: Heuristic,
    translation: Translation,
    answer: Result,
    settings: Settings,
    say: Callable[[str], None],
) -> float:
    """Write the point of the heuristic's last step that has one, and return its objective."""
    problem = translation.prepared.problem
    primal = problem.objective.eval()
    minimise = partial(settings.run, rough_optimum)
    for step in heuristic.steps(translation, written_numbers(answer), primal, minimise):
        if step is None:
            _warn(
                "The dimension reduction stopped, as a step found no point that meets the "
                "conditions: try a larger tol_dimension_reduction."
            )
            break
        forget_values(translation)
        primal = write_primal(translation, step)
        rank = problem.get_nb_eigenvalues_and_corrected_matrix(problem.G_value)[0]
        say(f"Dimension reduction: {rank} large eigenvalue(s), at the value {primal!r}")
    return primal


def result(problem: Any) -> Result:
    """The `Result` behind the last `problem.solve()` of a PEPit problem.

    It has the status and the error, `certify()` proves it, and `worstcase.rebuild` makes a function
    of it. It is the result before any dimension reduction.
    """
    return _solved(problem)[1]


def counterpart(problem: Any, item: Any) -> Any:
    """What a leaf function or a point of a solved PEPit problem is in `result(problem)`.

    For example `worstcase.rebuild(result(problem), counterpart(problem, f))`.
    """
    translation, pepit = _solved(problem)[0], layout().package
    if isinstance(item, pepit.Point):
        if all(k in translation.unknowns.columns for k, w in item.decomposition_dict.items() if w):
            return translation.unknowns.point(item)
        raise ValueError("this point takes no part in the problem that was solved")
    if not isinstance(item, pepit.Function):
        raise TypeError(f"expected a function or a point of PEPit, got {type(item).__name__}")
    weights = {f: Fraction(w) for f, w in item.decomposition_dict.items() if w}
    if not weights or any(f not in translation.sampled or w < 0 for f, w in weights.items()):
        raise ValueError("expected a sum of positive multiples of functions that were sampled")
    oracles = {translation.sampled[f].oracle: w for f, w in weights.items()}
    return (Function if all(isinstance(o.kind, FunctionClass) for o in oracles) else Operator)(
        oracles
    )


def _solved(problem: Any) -> tuple[Translation, Result]:
    if not isinstance(problem, layout().package.PEP):
        raise TypeError(f"expected a PEP of PEPit, got {type(problem).__name__}")
    state = getattr(problem, "_tightpep", None)
    if state is None or state.result is None or problem.wrapper_name != "tightpep":
        raise ValueError("this problem was not solved here: call pep.pepit.enable() before solve()")
    return state.translation, state.result


def _state(problem: Any) -> _State:
    state = getattr(problem, "_tightpep", None)
    if problem.objective is None or not layout().prepares_once:
        prepare(problem)
    elif state is None or state.prepared.was_edited():
        problem._tightpep = _State(Prepared(problem, as_listed=True))
    return problem._tightpep


def _sent(prepared: Prepared) -> LazyList:
    """The active rows, in the order in which PEPit sends them. Its two lists of them are set."""
    idle = {row for row in prepared.existing() if not is_active(row)}

    def sent(matrices: bool) -> LazyList:
        return LazyList(lambda: [row for row in prepared.everything(matrices) if row not in idle])

    def both() -> list[Any]:
        rows = [*scalars, *matrices]
        return rows if layout().prepares_once else prepared.existing()

    scalars = prepared.problem._list_of_constraints_sent_to_wrapper = sent(False)
    matrices = prepared.problem._list_of_psd_sent_to_wrapper = sent(True)
    return LazyList(both)


def _summary(translation: Translation) -> str:
    model = translation.model
    members = "".join(f"; {m.name}: {len(m.samples)} samples of {m.kind!r}" for m in model.members)
    return (
        f"{len(model.vectors)} vectors, {len(model.assumptions)} constraint(s), "
        f"{len(model.matrices)} matrix inequalities{members}"
    )


def _printer(verbose: int) -> Callable[[str], None]:
    """A script that passes `verbose` to PEPit asks for lines on standard output."""
    return lambda text: print(f"(tightpep) {text}") if verbose and verbose > 0 else None  # noqa: T201


def _warn(message: str) -> None:
    """Warn at the line of the script, which is the nearest outside this package and PEPit."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("pep.pepit.", "PEPit.pep")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SolveWarning, stacklevel=level)
