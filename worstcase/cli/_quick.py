"""Keeping start-up short, since most of a small solve's time goes to imports."""

import functools
import gc
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args, get_type_hints

from typer import BadParameter
from typer.core import TyperCommand, TyperGroup

# SciPy asks NumPy for each of its submodules, which loads them, and uses none of these.
_UNUSED = ("f2py", "testing", "ma", "polynomial", "char", "strings", "rec")


class Root(TyperGroup):
    """The group of commands, which loads no pydantic either: see `plain_options`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _plain_help(self.get_help_option(ctx))
        return super().parse_args(ctx, args)


def _plain_help(option: Any) -> None:
    option.default = False  # Typer skips the conversion of a flag that is a bool already


def plain_options(function: Callable[..., None]) -> type[TyperCommand]:
    """A command class for a function whose options are optional text, paths, counts and flags.

    Typer would load pydantic to convert them, which takes as long as loading NumPy.
    """

    class Plain(TyperCommand):
        def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
            _plain_help(self.get_help_option(ctx))
            hints = get_type_hints(function)
            for option in self.params:
                hint = hints[option.name or ""]
                convert = functools.partial(_convert, (*get_args(hint), hint)[0], option)
                option.process_value = convert  # type: ignore[method-assign]
            return super().parse_args(ctx, args)

    return Plain


def _convert(kind: type, option: Any, context: Any, value: Any) -> Any:
    if kind not in (str, Path, int, bool):
        raise TypeError(f"{option.name} is no plain option")
    try:
        return None if value is None else kind(value)
    except ValueError:
        raise BadParameter(f"{value!r:.40} is not a whole number", context, option) from None


def load_numpy_lightly() -> None:
    """Import NumPy, with the submodules that a solve does not need left to load on first use."""
    if "numpy" in sys.modules:  # so the process is somebody else's
        return
    gc.set_threshold(100_000)  # imports make many objects and no garbage
    import numpy

    for name in _UNUSED:
        spec = None if name in vars(numpy) else importlib.util.find_spec(f"numpy.{name}")
        if spec is not None and spec.loader is not None:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name, module)
