"""What a script finds in `problem.wrapper`: the last answer, under the names of PEPit and CVXPY.

There is no CVXPY problem behind it. Whatever would need one raises an error that says what to use.
"""

from collections.abc import Callable
from functools import cached_property
from types import SimpleNamespace
from typing import Any, NoReturn

from pep.pepit._layout import layout
from pep.pepit._lazy import LazyList
from pep.pepit._released import changed
from pep.pepit._sources import is_matrix
from pep.sdp import Status
from pep.solving import Result

_CVXPY_STATUS = {Status.INACCURATE: "optimal_inaccurate", Status.UNFINISHED: "user_limit"}
_INSTEAD = (
    "Use eval() and eval_dual() on PEPit's objects, problem.G_value and F_value, or "
    "pep.pepit.result(problem). After pep.pepit.disable(), PEPit solves with CVXPY again."
)


def check_wrapper(wrapper: Any) -> None:
    """Refuse a wrapper, or a class of them, that may send the solver something of its own."""
    if isinstance(wrapper, Wrapper):
        method = next((name for name, item in vars(wrapper).items() if _is_patch(name, item)), None)
    else:
        method = changed(wrapper)
        if vars(wrapper).get("_list_of_solver_constraints") or vars(wrapper).get("prob"):
            method = "the wrapper's problem"
    if method:
        _refuse(f"This script has changed {method}")


def _is_patch(name: str, item: Any) -> bool:
    return callable(item) and callable(getattr(Wrapper, name, None))


def _refuse(cause: str) -> NoReturn:
    raise NotImplementedError(
        f"{cause}, but tightpep builds no CVXPY or MOSEK problem, and so would solve something "
        "else. State the change with add_constraint() or add_psd_matrix(), or call "
        "pep.pepit.disable() to solve with PEPit."
    )


class _Record:
    """A few attributes of one of CVXPY's objects."""

    def __init__(self, what: str, **attributes: Any) -> None:
        self._what = what
        vars(self).update(attributes)

    def __getattr__(self, name: str) -> NoReturn:
        what = vars(self).get("_what")
        raise AttributeError(f"{what} has no {name!r} under tightpep. {_INSTEAD}")

    def __repr__(self) -> str:
        shown = ", ".join(f"{k}={v!r}" for k, v in vars(self).items() if not k.startswith("_"))
        return f"{self._what}({shown})"


def _variable(value: Any, shape: tuple[int, ...]) -> _Record:
    return _Record("Variable", value=value, shape=shape)


class _Problem(_Record):
    """In the place of CVXPY's `Problem`, with its variables and constraints in PEPit's order."""

    def __init__(self, wrapper: "Wrapper", **attributes: Any) -> None:
        super().__init__("wrapper.prob", **attributes)
        self._wrapper = wrapper

    def variables(self) -> list[_Record]:
        wrapper = self._wrapper
        matrices = filter(is_matrix, wrapper.current_rows())
        solved = wrapper.optimal_G is not None
        slacks = [_variable(M.eval() if solved else None, M.shape) for M in matrices]
        return [wrapper.F, wrapper.G, *slacks]

    @cached_property
    def constraints(self) -> list[_Record]:
        """G ⪰ 0, then each row. A matrix is followed by an equality for each of its entries."""
        wrapper = self._wrapper
        rows: list[Any] = [None, *wrapper.current_rows()]
        found = []
        for row, dual in zip(rows, wrapper.dual_values or [None] * len(rows), strict=True):
            found.append(_Record("Constraint", dual_value=dual))
            if is_matrix(row):
                found += [_Record("The equality for a matrix's entry")] * row.shape[0] ** 2
        return found


class Wrapper(_Record):
    """In the place of PEPit's wrapper. A pickle or a deep copy of it is a plain one of PEPit's."""

    def __init__(self, verbose: int) -> None:
        super().__init__("problem.wrapper", verbose=verbose, solver_name="tightpep")
        self.optimal_G = self.optimal_F = self.residual = None
        self.dual_values: Any = []

    def describe(self, problem: Any, rows: LazyList, result: Result, seconds: float) -> None:
        """Take the answer from a problem that it has been written into. `rows` were active."""
        pepit, solved = layout().package, problem.G_value is not None
        self._is_current: Callable[[], bool] = lambda: problem.wrapper is self
        self._list_of_constraints_sent_to_solver = rows
        self.optimal_G, self.optimal_F = problem.G_value, problem.F_value
        self.residual = problem.residual
        if solved:
            self.dual_values = LazyList(
                lambda: [self.residual, *(row.eval_dual() for row in self.current_rows())]
            )
        self.G = _variable(problem.G_value, (pepit.Point.counter,) * 2)
        self.F = _variable(problem.F_value, (pepit.Expression.counter,))
        self.objective = _Record("Objective", value=problem.objective.eval() if solved else None)
        stats = {"solver_name": "tightpep", "solve_time": seconds, "num_iters": result.iterations}
        self.prob = _Problem(
            self,
            status=_CVXPY_STATUS.get(result.status, str(result.status)),
            value=result.value,
            objective=self.objective,
            solver_stats=_Record("solver_stats", **stats, setup_time=None, extra_stats=None),
        )

    def current_rows(self) -> list[Any]:
        """The rows that were solved, so long as they hold this solve's values and multipliers."""
        if not self._is_current():
            raise ValueError("this wrapper is of an earlier solve: read it before the next one")
        return list(self._list_of_constraints_sent_to_solver)

    def get_primal_variables(self) -> tuple[Any, Any]:
        return self.optimal_G, self.optimal_F

    def get_dual_variables(self) -> tuple[list[Any], Any]:
        return list(self.dual_values), self.residual

    def assign_dual_values(self) -> Any:
        return self.residual

    def check_license(self) -> bool:
        return True

    def solve(self, *args: Any, **kwargs: Any) -> NoReturn:
        _refuse("This script builds or solves the wrapper's problem by itself")

    set_main_variables = send_constraint_to_solver = send_lmi_constraint_to_solver = solve
    generate_problem = prepare_heuristic = heuristic = solve

    def __reduce__(self) -> Any:
        names = ("solver_name", "optimal_G", "optimal_F", "residual", "dual_values")
        state = {name: getattr(self, name) for name in names}
        if "prob" in vars(self):
            state["prob"] = SimpleNamespace(status=self.prob.status, value=self.prob.value)
        return layout().package.Wrapper, (self.verbose,), state
