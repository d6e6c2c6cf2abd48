"""The function behind a worst case: rebuild it, run the method on it, and draw it."""

import importlib
from typing import Any

__all__: list[str] = []

# Names load on first use, so that the command starts without NumPy.
_LAZY: dict[str, str] = {}


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'worstcase' has no attribute {name!r}")
    return getattr(importlib.import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return __all__
