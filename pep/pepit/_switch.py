"""Putting our solver in the place of PEPit's, and taking it away again.

Three methods of `PEP` are replaced. They call one another as PEPit's do, so that a script's
overrides run. Where the script had patched one already, its patch runs in the place of ours.
"""

import functools
import inspect
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from typing import Any

from pep.pepit._layout import layout
from pep.pepit._released import is_released
from pep.pepit._solve import Host, Settings, prepare, solve
from pep.pepit._wrapper import Wrapper, check_wrapper
from pep.solving import Options, Result

_SETTINGS = "_tightpep_settings"  # an attribute of `PEP`, for as long as we are enabled


def enable(
    on_result: Callable[[Result], None] | None = None, **options: Any
) -> AbstractContextManager[Any]:
    """From now on PEPit's `PEP.solve` runs here. In a `with` statement, until its end.

    PEPit's `wrapper`, `solver` and solver options are accepted and ignored. A status that is not
    optimal raises a `SolveWarning`, and so does a value that is not proved.

    Args:
        on_result: Called with the `Result` of each solve.
        options: Those of `Problem.maximize`, such as `tol` or `time_limit`, for every solve.

    Raises:
        ImportError: If PEPit is missing, or is not of the series 0.3, 0.4 or 0.5.
    """
    if on_result is not None and not callable(on_result):
        raise TypeError(f"on_result must be a function of a Result, got {on_result!r}")
    checked, earlier = Options.of(options), _settings()
    return _enabled(Settings(checked, on_result, earlier.host if earlier else Host()))


def enable_for(host: Host) -> AbstractContextManager[Any]:
    """`enable`, for a program that runs a script."""
    return _enabled(Settings(Options(), None, host))


def _enabled(settings: Settings) -> AbstractContextManager[Any]:
    undo = ExitStack()
    undo.callback(_switch, _settings())
    _switch(settings)
    return undo


def disable() -> None:
    """Give `PEP.solve` back to PEPit."""
    _switch(None)


def _settings() -> Settings | None:
    return vars(layout().package.PEP).get(_SETTINGS)


def _switch(settings: Settings | None) -> None:
    PEP, was_enabled = layout().package.PEP, _settings() is not None
    for name, ours in _REPLACEMENTS.items():
        method = vars(PEP).get(name)
        # A script's patch around ours stays, and may have copied this attribute.
        replacement, original = getattr(method, "_replaces", (None, None))
        if method is None:
            continue
        if settings is None and replacement is method:
            setattr(PEP, name, original)
        elif settings is not None and not was_enabled:
            setattr(PEP, name, _replaced(name, method, ours))
    if settings is not None:
        setattr(PEP, _SETTINGS, settings)
    elif was_enabled:
        delattr(PEP, _SETTINGS)


def _replaced(name: str, original: Any, ours: Callable[..., Any]) -> Any:
    signature = inspect.signature(original)

    @functools.wraps(original)
    def method(problem: Any, /, *args: Any, **kwargs: Any) -> Any:
        if (settings := _settings()) is None:
            return original(problem, *args, **kwargs)
        if name == "_solve_with_wrapper":
            wrapper, *args = args or [kwargs.pop("wrapper")]  # type: ignore[assignment]
            args = (_our_wrapper(problem, wrapper), *args)
        if not is_released(layout().package.PEP, name, original):
            return original(problem, *args, **kwargs)
        given = signature.bind(problem, *args, **kwargs)
        given.apply_defaults()
        return ours(settings, *given.args, **given.kwargs)

    vars(method)["_replaces"] = method, original
    return method


def _our_wrapper(problem: Any, wrapper: Any) -> Wrapper:
    """Ours, in the place of one that a script's own `solve` has made."""
    check_wrapper(wrapper)
    problem.wrapper = wrapper if isinstance(wrapper, Wrapper) else Wrapper(wrapper.verbose)
    problem.wrapper_name = "tightpep"
    return problem.wrapper


def _solve(_: Settings, problem: Any, name: str, side: str, /, *rest: Any, **kwargs: Any) -> Any:
    """PEPit's `solve`, without its search for a solver. Only version 0.5 has `safe_mode`."""
    verbose, *heuristic = rest[-4:]
    wrappers = inspect.getmodule(layout().package.PEP).WRAPPERS  # type: ignore[union-attr]
    for key in {str(name).lower(), "cvxpy"} & wrappers.keys():  # PEPit falls back on CVXPY
        check_wrapper(wrappers[key])
    if layout().prepares_once and problem.objective is None:
        problem._prepare_constraints(verbose=verbose)
    wrapper = _our_wrapper(problem, Wrapper(verbose))
    return problem._solve_with_wrapper(wrapper, verbose, side, *heuristic, **kwargs)


def _prepare_constraints(_: Settings, problem: Any, verbose: int) -> None:
    prepare(problem)


def _solve_with_wrapper(settings: Settings, problem: Any, _: Any, /, *rest: Any, **__: Any) -> Any:
    with settings.host.scope():
        return solve(problem, settings, *rest)


_REPLACEMENTS: dict[str, Callable[..., Any]] = {
    "solve": _solve,
    "_prepare_constraints": _prepare_constraints,
    "_solve_with_wrapper": _solve_with_wrapper,
}
