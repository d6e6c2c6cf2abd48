"""Lists and dictionaries that are filled when a script first looks into them."""

from collections import UserDict, UserList
from collections.abc import Callable
from functools import cached_property
from typing import Any


class LazyList(UserList[Any]):
    """Stands for the list that `fill` returns. What is made from it is a plain list."""

    def __init__(self, fill: Callable[[], list[Any]]) -> None:
        self._fill = fill

    @cached_property
    def data(self) -> list[Any]:  # type: ignore[override]
        return self._fill()

    def __getitem__(self, index: Any) -> Any:
        return self.data[index]

    def __add__(self, other: Any) -> Any:
        return [*self.data, *other]

    def __radd__(self, other: Any) -> Any:
        return [*other, *self.data]

    def __mul__(self, count: Any) -> Any:
        return self.data * count

    __rmul__ = __mul__

    def copy(self) -> Any:
        return list(self.data)

    __copy__ = copy

    def __reduce__(self) -> Any:
        return list, (), None, iter(self.data)


class LazyDict(UserDict[str, Any]):
    """Stands for the dictionary that `fill` returns. Unions and copies are plain dictionaries."""

    def __init__(self, fill: Callable[[], dict[str, Any]]) -> None:
        self._fill = fill

    @cached_property
    def data(self) -> dict[str, Any]:  # type: ignore[override]
        return self._fill()

    def __or__(self, other: Any) -> Any:
        return {**self.data, **other}

    def __ror__(self, other: Any) -> Any:
        return {**other, **self.data}

    def __reversed__(self) -> Any:
        return reversed(self.data)

    def copy(self) -> Any:
        return dict(self.data)

    __copy__ = copy

    def __reduce__(self) -> Any:
        return dict, (), None, None, iter(self.data.items())


def is_untouched(items: Any) -> bool:
    """Whether this is a lazy list that nobody has looked into."""
    return isinstance(items, LazyList) and "data" not in vars(items)
