"""Progress on standard error, on a terminal only."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# Quick runs show nothing, and so never pay for loading rich.
_PATIENCE = 0.5


class Meter:
    """A line that says what is going on, with a bar if the amount of work is known."""

    def __init__(self, label: str, total: int | None) -> None:
        self._label, self._total = label, total
        self._due = time.monotonic() + _PATIENCE if sys.stderr.isatty() else float("inf")
        self._display: Any = None

    def __call__(self, text: str = "", done: int | None = None) -> None:
        """Show `text`, and that `done` of the total is finished."""
        if self._display is None and time.monotonic() >= self._due:
            self._open()
        if self._display is not None:
            self._display.update(self._task, description=f"{self._label} {text}", completed=done)

    def _open(self) -> None:
        from rich import progress
        from rich.console import Console

        columns = [
            progress.SpinnerColumn(),
            progress.TextColumn("{task.description}", markup=False),
        ]
        if self._total is not None:
            columns += [progress.BarColumn(), progress.MofNCompleteColumn()]
        self._display = progress.Progress(
            *columns,
            progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._task = self._display.add_task(self._label, total=self._total)
        self._display.start()

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()


@contextmanager
def meter(label: str, total: int | None = None) -> Iterator[Meter]:
    """A `Meter` that is wiped from the screen when the block ends."""
    line = Meter(label, total)
    try:
        yield line
    finally:
        line.close()
