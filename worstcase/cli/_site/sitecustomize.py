"""What Python runs at its start, in each process that a script under `tightpep run` starts.

It waits for the process to import PEPit, and then puts our solver in. Until then it loads only the
standard library, so that other Python programs are not slowed or changed.
"""

from __future__ import annotations  # a script may also start an older Python

import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

VARIABLE = "TIGHTPEP_RUN"
"""The environment variable that holds the settings of the run, as JSON."""
PREFIX = "TIGHTPEP_PREFIX"
"""The one that names the installation of Python. Another may lack what we need."""
FOLDER = os.path.dirname(os.path.realpath(__file__))

_ROOT = os.path.dirname(os.path.dirname(os.path.dirname(FOLDER)))
_NAMES = ("interp", "pep", "worstcase")


class Packages:
    """Keeps our packages out of the way of a project that has modules of the same names.

    Ours are in `sys.modules` only within `shown()`, or once the script has asked for them. As a
    finder, this gives the script ours only where Python would find no other first. With
    `shared`, those of ours that are loaded were asked for by the script.
    """

    def __init__(self, shared: bool = False) -> None:
        self._apart = {name for name in _NAMES if not (shared and _is_ours(sys.modules.get(name)))}
        self._hidden, self._depth = dict[str, ModuleType](), 0

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """For the time of a script, where ours are loaded already."""
        self._hidden = self._taken()
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self._taken()
            sys.modules.update(self._hidden)

    @contextmanager
    def shown(self) -> Iterator[None]:
        """For the time of our own work, which imports more of our modules as it goes."""
        self._depth += 1
        theirs = self._swap(self._hidden) if self._depth == 1 else {}
        try:
            yield
        finally:
            self._depth -= 1
            if not self._depth:
                self._hidden = self._swap(theirs)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name not in self._apart:
            return None
        ours, first = PathFinder.find_spec(name, [_ROOT]), PathFinder.find_spec(name)
        if self._depth:
            return ours
        if first and first.origin and os.path.realpath(first.origin) != (ours and ours.origin):
            return first
        self._apart.remove(name)
        return ModuleSpec(name, self) if name in self._hidden else ours  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Put the package that is loaded in the place of a new one."""
        for name in [name for name in self._hidden if name.split(".")[0] == module.__name__]:
            sys.modules[name] = self._hidden.pop(name)

    def _swap(self, modules: dict[str, ModuleType]) -> dict[str, ModuleType]:
        taken = self._taken()
        sys.modules.update(modules)
        return taken

    def _taken(self) -> dict[str, ModuleType]:
        names = [name for name in list(sys.modules) if name.partition(".")[0] in self._apart]
        return {name: sys.modules.pop(name) for name in names}


class _OnImport:
    """A finder that answers the first import of PEPit by enabling our solver, which loads it."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if name != "PEPit":
            return None
        others = (finder for finder in sys.meta_path if finder is not self)
        spec = next(filter(None, (finder.find_spec(name, path) for finder in others)), None)
        if spec is not None:
            spec.loader = self  # type: ignore[assignment]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        del sys.modules[module.__name__]
        sys.meta_path.remove(self)
        packages = Packages(shared=True)
        sys.meta_path.insert(0, packages)
        with packages.shown():
            importlib.import_module("worstcase.cli._run").enable_in_worker(packages)


def _is_ours(module: ModuleType | None) -> bool:
    path = os.path.realpath(getattr(module, "__file__", None) or os.curdir)
    return module is not None and path == os.path.join(_ROOT, module.__name__, "__init__.py")


def _start() -> None:
    """Wait for PEPit, and run the `sitecustomize` that this one hides, if there is one."""
    sys.path[:] = [entry for entry in sys.path if os.path.realpath(entry) != FOLDER]
    if os.environ.get(PREFIX) == sys.prefix:
        sys.meta_path.insert(0, _OnImport())
    if PathFinder.find_spec(__name__) is not None:
        del sys.modules[__name__]
        importlib.import_module(__name__)


if __name__ == "sitecustomize":
    _start()
