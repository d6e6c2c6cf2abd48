"""What a solve asks of the machine: memory, and BLAS threads."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path

from threadpoolctl import ThreadpoolController

_SAFE = 2**28  # bytes that are not worth asking about


class TooLarge(ValueError, MemoryError):
    """A problem that would not fit in memory."""


def check_memory(terms: int, n: int) -> None:
    """Refuse a program with this many terms in its rows and vectors in its basis, if need be."""
    needed = 8 * (4 * terms**2 + 10 * terms * n + 40 * n**2)
    if needed > _SAFE and needed > (free := available_memory()):
        raise TooLarge(
            f"this problem needs about {needed / 1e9:.1f} GB of memory ({n} vectors, {terms} "
            f"terms in the working set), and {free / 1e9:.1f} GB are free: take fewer steps"
        )


def available_memory() -> int:
    """Free bytes, within the limit of the container if there is one."""
    import psutil

    free = int(psutil.virtual_memory().available)
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            limit = int(Path("/sys/fs/cgroup", name).read_text())
        except (OSError, ValueError):
            continue
        free = min(free, limit - psutil.Process().memory_info().rss)
    return free


class _SharedLimit:
    """One BLAS thread, which measures faster than two: NumPy's and SciPy's pools fight for cores.

    BLAS has one setting for the process, so the last solve to end is the one to restore it.
    """

    def __init__(self) -> None:
        self._lock, self._users, self._stack = threading.Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._stack.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._stack.close()


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


one_thread = _SharedLimit()
