"""Refusing a user's function that remembers its calls.

A theorem is about one call of a step. A step that counts, shrinks a variable of its own or draws
random numbers is another method at each call. Such state shows in two ways: the same arguments give
another result, or something that the function can reach has changed.
"""

import io
import logging
import random
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import cycle, islice
from numbers import Number
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from pep.theorems._plain import Outcome

_DEPTH = 6  # of references that are followed, as from a step to its helper's object's list
_MOST_ITEMS = 100  # of a container that are looked at
_LONG_RUN = 1000  # calls of a function that fills a container, which may be only a log


def require_stateless(
    what: str, function: Any, call: Callable[[Any], Outcome], arguments: Sequence[Any]
) -> None:
    """Raise ValueError if `function` keeps state. Call this before anything else calls it.

    `call(argument)` runs it on a new problem. Errors that it raises each time are left for the
    tracing to report.
    """

    def attempt(argument: Any) -> Outcome | None:
        try:
            return call(argument)
        except Exception:
            return None

    def repeats(argument: Any, first: Outcome | None) -> bool:
        again = attempt(argument)
        if first is None or again is None:
            return first is again
        return first.agrees_with(again) and again.agrees_with(first)

    before = _marks(function)
    calls = [(argument, attempt(argument)) for argument in arguments]
    # A step that holds on to a point fails on every problem but the first.
    same = all(repeats(*earlier) for earlier in reversed(calls))
    after = _marks(function)
    changed = [path[0] for path in before if path in after and before[path] != after[path]]
    if same and not changed and before.keys() != after.keys():
        same = all(repeats(*earlier) for earlier in islice(cycle(calls), _LONG_RUN))
    if changed or not same:
        sign = f"it changes {changed[0]}" if changed else "the same call gave another result"
        raise ValueError(
            f"{what} keeps state of its own ({sign}), so no theorem can describe it: write its "
            "numbers as formulas in k or as a rates.Recursion, and pass each point that it "
            "remembers as an argument"
        )


def _marks(function: Any) -> dict[tuple[Any, ...], Any]:
    """What a function can reach, by the way to it. A container's size is part of a way."""
    marks: dict[tuple[Any, ...], Any] = {}
    queue, seen = deque[tuple[tuple[Any, ...], Any]]([((), function)]), {}
    while queue:
        path, item = queue.popleft()
        if isinstance(item, Number | np.generic):
            marks[path] = item if item == item else "nan"
        elif isinstance(item, random.Random) or item is random:
            marks[path] = item.getstate()
        elif isinstance(item, np.random.Generator):
            marks[path] = repr(item.bit_generator.state)
        elif isinstance(item, np.ndarray):
            marks[path] = item.tobytes()
        elif isinstance(item, io.IOBase | logging.Logger | ModuleType | type):
            continue
        elif isinstance(item, Iterator):
            marks[path] = object()  # it cannot be read without being changed
        elif id(item) not in seen and len(path) < _DEPTH:
            seen[id(item)] = item
            if isinstance(item, list | dict | set | deque):
                marks[*path, "size", len(item)] = None
            queue += (((*path, name), inner) for name, inner in _references(item))
    return marks


def _references(item: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(item, FunctionType):
        yield from _closure(item)
        if (item.__module__ or "").partition(".")[0] in ("pep", "numpy", "scipy"):
            return
        names = [*_names(item.__code__)]
        yield from ((name, item.__globals__[name]) for name in names if name in item.__globals__)
        yield "a default argument", (item.__defaults__, item.__kwdefaults__)
    elif isinstance(item, MethodType):
        yield from (("self", item.__self__), (item.__name__, item.__func__))
    elif isinstance(item, partial):
        yield from (("its function", item.func), ("an argument", (item.args, item.keywords)))
    elif isinstance(item, dict):
        yield from islice(item.items(), _MOST_ITEMS)
    elif isinstance(item, list | tuple):
        yield from islice(enumerate(item), _MOST_ITEMS)
    elif callable(item):
        yield "__call__", type(item).__call__
    if not type(item).__module__.startswith("pep."):  # ours fill caches
        yield from getattr(item, "__dict__", {}).items()


def _closure(function: FunctionType) -> Iterator[tuple[str, Any]]:
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            yield name, cell.cell_contents
        except ValueError:  # not assigned yet
            continue


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
