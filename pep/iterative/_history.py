"""What a run leaves behind."""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Stop(StrEnum):
    """Why a run ended."""

    CONVERGED = "converged"
    ZERO_GRADIENT = "zero-gradient"
    MAX_ITERATIONS = "max-iterations"
    BELOW_F_STAR = "below-f-star"
    NOT_FINITE = "not-finite"
    UNBOUNDED = "unbounded"
    CALLBACK = "callback"


class Stopped(Exception):
    """Ends a method's loop from inside an oracle call. It never leaves the package."""

    def __init__(self, status: Stop, message: str) -> None:
        self.status, self.message = status, message


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """A run. Entry k of `values` and `gradient_norms` speaks of the k-th iterate, from 0.

    For a method with two sequences the iterates are those that its guarantee is about. With a
    penalty or a projection, `values` include the penalty, and `gradient_norms` are those of the
    gradient mapping L (x − prox(x − ∇f(x)/L)). `steps[k]` is the step size that led from iterate
    k, and `estimates[k]` is μ̃_k, made at iterate k + 1; both are empty where they do not apply.
    """

    x: Array
    gradient: Array | None
    status: Stop
    message: str
    values: Array
    gradient_norms: Array
    steps: Array
    estimates: Array
    value_calls: int
    gradient_calls: int
    _rows: list[tuple[Array, Array, float]]

    @property
    def success(self) -> bool:
        """Whether a stopping rule was met or a minimiser was hit."""
        return self.status in (Stop.CONVERGED, Stop.ZERO_GRADIENT)

    @property
    def iterations(self) -> int:
        return len(self.values) - 1

    @property
    def value(self) -> float:
        """The value at `x`, the last iterate. `values.min()` is the best."""
        return float(self.values[-1])

    @cached_property
    def triples(self) -> tuple[Array, Array, Array]:
        """(x, g, f) of the smooth part, a row for each iterate, as `interp` takes them."""
        if not self._rows:
            raise ValueError('this run kept no iterates: run it with record="all"')
        x, g, f = (np.array(column) for column in zip(*self._rows, strict=True))
        return x.reshape(len(f), -1), g.reshape(len(f), -1), f

    @property
    def iterates(self) -> Array:
        """The iterates, stacked."""
        return self.triples[0].reshape(len(self.values), *self.x.shape)

    def __repr__(self) -> str:
        return (
            f"History(status='{self.status}', iterations={self.iterations}, "
            f"value={self.value:.7g}, message={self.message!r})"
        )
