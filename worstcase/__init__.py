"""The function behind a worst case: rebuild it, run the method on it, and draw it."""

import importlib
from typing import Any

__all__ = ["L1", "Lasso", "LeastSquares", "Logistic", "NesterovQuadratic", "SharpQuadratic"]

# Names load on first use, so that the command starts without NumPy.
_LAZY = {
    "L1": "worstcase._objectives",
    "Lasso": "worstcase._objectives",
    "LeastSquares": "worstcase._objectives",
    "Logistic": "worstcase._objectives",
    "NesterovQuadratic": "worstcase._hard_quadratics",
    "SharpQuadratic": "worstcase._hard_quadratics",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'worstcase' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return __all__
