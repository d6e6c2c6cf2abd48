"""Telling PEPit's code, as it was released, from what a script has put in its place.

The translation stands in for code of PEPit that it does not run, which is sound only while that
code is the released one. A name proves nothing, since `functools.wraps` copies it. So a function
counts only if it has the bytecode of its definition in PEPit's source, and the digest of that
definition is among those of the releases, which `_released.txt` lists.
"""

import ast
import hashlib
import sys
import warnings
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from pep.pepit._layout import layout

DIGESTS = Path(__file__).with_suffix(".txt")
_NEWEST = (0, 5, 1)  # the last release in that list; a later one is taken as it is installed


class Definition(NamedTuple):
    """A function in PEPit's source, and the names that its body uses."""

    module: str
    code: CodeType
    digest: str
    names: tuple[str, ...]


def changed(item: Any, *names: str) -> str | None:
    """A method of an object or a class that is not PEPit's as released, if there is one.

    It is looked for among `names`, by default all methods, and among those that they call.
    """
    classes = (item if isinstance(item, type) else type(item)).__mro__
    expected, places = _methods(classes), [vars(place) for place in (item, *classes)]
    if not expected:
        return classes[0].__name__
    waiting = list(names or expected)
    for name in waiting:
        if name in expected:
            found = next((place[name] for place in places if name in place), None)
            if not _is(found, expected[name]):
                return f"{classes[0].__name__}.{name}"
            waiting += [n for n in expected[name].names if n in expected and n not in waiting]
    return None


def is_released(owner: type, name: str, method: Any) -> bool:
    """Whether `method` is the one of that name that PEPit gives its class."""
    return _is(method, _methods(owner.__mro__)[name])


def arithmetic_is_released() -> bool:
    """Whether points and expressions combine into constraints as they do in PEPit."""
    pepit = layout().package
    for kind in (pepit.Point, pepit.Expression, pepit.Constraint, pepit.PSDMatrix):
        if changed(kind, *(name for name in _methods(kind.__mro__) if "eval" not in name)):
            return False
    return True


def pepits_base(kind: type) -> type | None:
    """The nearest ancestor of a class, or the class itself, that PEPit's source defines."""
    return next((base for base in kind.__mro__ if _methods((base,))), None)


def _is(found: Any, expected: Definition) -> bool:
    """Whether `found` is that definition, and the global names in it still mean what they did."""
    found = found.__func__ if isinstance(found, staticmethod) else found
    if not (isinstance(found, FunctionType) and found.__code__ == expected.code):
        return False
    scope = vars(sys.modules[expected.module])
    if found.__globals__ is not scope or not _was_released(expected.digest):
        return False
    return all(_means(name, scope[name]) for name in expected.names if name in scope)


def _means(name: str, found: Any) -> bool:
    if isinstance(found, type):
        return found is getattr(layout().package, name, found) and pepits_base(found) is found
    if not callable(found):
        return True
    expected = definitions(getattr(found, "__module__", "")).get(name)
    return expected is not None and _is(found, expected)


def _was_released(digest: str) -> bool:
    return digest in _digests() or layout().version > _NEWEST


@cache
def _digests() -> frozenset[str]:
    return frozenset(DIGESTS.read_text().split())


@cache
def _methods(classes: tuple[type, ...]) -> dict[str, Definition]:
    """What PEPit defines for an object whose classes are these, the nearest first."""
    return {
        name.partition(".")[2]: definition
        for kind in reversed(classes)
        for name, definition in definitions(kind.__module__).items()
        if name.startswith(f"{kind.__qualname__}.")
    }


@cache
def definitions(module: str) -> dict[str, Definition]:
    """The functions and methods in a module of PEPit, by qualified name. Empty for any other."""
    path = getattr(sys.modules.get(module), "__file__", None)
    if not path or module.split(".")[0] != "PEPit" or module.startswith("PEPit.examples"):
        return {}
    text = Path(path).read_text(encoding="utf-8")
    with warnings.catch_warnings(action="ignore"):  # of the backslashes in PEPit's docstrings
        tree, lines = ast.parse(text), text.split("\n")
        codes = {code.co_qualname: code for code in _codes(compile(tree, path, "exec"))}
    found = {}
    for name, node in _functions(tree.body):
        used = dict.fromkeys(n for code in _codes(codes[name]) for n in code.co_names)
        found[name] = Definition(module, codes[name], _digest(name, node, lines), tuple(used))
    return found


def _functions(body: Iterable[ast.stmt], prefix: str = "") -> Iterator[tuple[str, ast.FunctionDef]]:
    for node in body:
        if isinstance(node, ast.FunctionDef):
            yield prefix + node.name, node
        elif isinstance(node, ast.ClassDef):
            yield from _functions(node.body, f"{node.name}.")


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _digest(name: str, node: ast.FunctionDef, lines: list[str]) -> str:
    """Of the text, as bytecode depends on Python's version. Docstring and comments do not count."""
    numbers = set(range(node.lineno - 1, node.end_lineno or 0))
    if ast.get_docstring(node) is not None:
        numbers -= set(range(node.body[0].lineno - 1, node.body[0].end_lineno or 0))
    code = (lines[k].rstrip() for k in sorted(numbers) if lines[k].strip()[:1] not in ("", "#"))
    return hashlib.sha256("\n".join([name, *code]).encode()).hexdigest()[:8]
