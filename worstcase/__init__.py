"""The function behind a worst case: rebuild it, run the method on it, and draw it."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from worstcase._heat import plot_multipliers
    from worstcase._plot import plot
    from worstcase._rebuild import lower_rank, rebuild, replay
    from worstcase._run import Replay

__all__ = [
    "L1",
    "Lasso",
    "LeastSquares",
    "Logistic",
    "NesterovQuadratic",
    "Replay",
    "SharpQuadratic",
    "lower_rank",
    "plot",
    "plot_multipliers",
    "plot_sweep",
    "rebuild",
    "replay",
]

# Names load on first use, so that the command starts without NumPy.
_LAZY = {
    "plot_sweep": "worstcase._sweep_plot",
    "L1": "worstcase._objectives",
    "Lasso": "worstcase._objectives",
    "LeastSquares": "worstcase._objectives",
    "Logistic": "worstcase._objectives",
    "NesterovQuadratic": "worstcase._hard_quadratics",
    "SharpQuadratic": "worstcase._hard_quadratics",
    "Replay": "worstcase._run",
    "lower_rank": "worstcase._rebuild",
    "plot": "worstcase._plot",
    "plot_multipliers": "worstcase._heat",
    "rebuild": "worstcase._rebuild",
    "replay": "worstcase._rebuild",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'worstcase' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return __all__
