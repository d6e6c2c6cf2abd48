"""Running a fixed-step method on one-dimensional functions of its class.

Each run is a feasible point of the program, found in O(N²). Together the runs show how large
the iterates get, and the worst of them is a lower bound, which is often the optimum. The
functions are μx²/2 plus a Huber function of curvature c − μ and threshold τ.
"""

import math
import sys
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pep.common import Array
from pep.model import Model, curvatures, terms

_FLAT = (1e-20, 1e-40, 1e-60)  # curvatures that show a pole at zero
_POLE = 1e10  # the growth from each of them to the next that only a pole explains
_LEAST_THRESHOLD, _LARGEST_THRESHOLD = 1e-16, 4  # relative to x_0: as far as doubles resolve
_GRIDS = (128, 96, 96, 96)  # each about the best of the last, which leaves six digits
_INNER_CURVATURES = (0, 0.3, 0.5, 0.7, 0.9)  # for the spans that powers leave out
# Powers of the least curvature or threshold that N steps can tell from zero.
_CURVATURES, _THRESHOLDS = np.linspace(0, 1, 16), np.linspace(0.05, 1, 16)


@dataclass(frozen=True, eq=False)
class Runs:
    """One run a column, scaled to meet the assumptions, with the criterion that it reaches."""

    P: Array
    values: Array
    x: Array
    criterion: Array

    def columns(self, kept: slice | list[int]) -> "Runs":
        return Runs(self.P[:, kept], self.values[:, kept], self.x[:, kept], self.criterion[kept])


class HuberRuns:
    """The runs of a model in which x = start·x_0 + steps·g, with `steps` lower triangular."""

    def __init__(self, model: Model) -> None:
        mu, L = curvatures(model.members[0].kind)
        self.mu, self.width = float(mu), float(L - mu if mu else L)
        samples = model.members[0].samples
        X = model.fields(samples)[0, :-1]
        self.start, self.steps = X[:, -1], X[:, :-1]
        self.slots = model.slots(samples[:-1])
        self._U, self._V, owner, self._weights, self._constants = model.table()
        self._owners = np.bincount(owner).nonzero()[0]
        self._starts = owner.searchsorted(self._owners)
        self._assumed = len(model.assumptions)
        bounds = (
            not c.equality and terms(c.scalar).constant < 0 for c in model.assumptions.values()
        )
        self.are_feasible = all(bounds) and not model.matrices

    def typical(self) -> Runs:
        """Runs on quadratics of many curvatures, and Huber functions of many thresholds."""
        return self._survey.columns(slice(len(_FLAT), None))

    def diverging(self) -> Runs | None:
        """The flattest quadratic's run, if ever flatter ones drive the criterion up.

        The criterion is a rational function of their curvature, and this finds a pole at zero.
        Such problems have no ray along which the program itself would be seen to be unbounded.
        """
        if self.mu or not self.are_feasible:
            return None
        flat, flatter, flattest = self._survey.criterion[: len(_FLAT)]
        pole = 0 < _POLE * flat < flatter < flattest / _POLE
        return self._survey.columns([len(_FLAT) - 1]) if pole else None

    def worst(self) -> Runs:
        """The worst run on a Huber function or an extreme quadratic, by a shrinking grid."""
        low, high = math.log(_LEAST_THRESHOLD), math.log(_LARGEST_THRESHOLD)
        for size in _GRIDS:
            grid = low + (high - low) / (size - 1) * np.arange(size)
            thresholds = np.concatenate([np.exp(grid), [np.inf] * 2])
            runs = self.run(np.where(np.arange(size + 2) <= size, 1.0, 0.0), thresholds)
            at = int(runs.criterion[:size].argmax())
            low, high = grid[max(at - 1, 0)], grid[min(at + 1, size - 1)]
        return runs.columns([int(runs.criterion.argmax())])

    @cached_property
    def _survey(self) -> Runs:
        least = 1 / (4 * len(self.start) ** 2)
        quadratics = np.concatenate([_FLAT, least**_CURVATURES, _INNER_CURVATURES])
        shares = np.concatenate([quadratics, np.ones(len(_THRESHOLDS))])
        return self.run(shares, np.concatenate([quadratics + np.inf, least**_THRESHOLDS]))

    def run(self, shares: Array, thresholds: Array) -> Runs:
        """A run for each share of the curvature L − μ, with its threshold."""
        count, curvature = len(self.start), self.width * shares
        x = self.start[:, None].repeat(len(shares), axis=1)
        P, low = np.ones((count + 1, len(shares))), -thresholds
        with np.errstate(all="ignore"):
            for k in range(count):
                at = x[k]
                at += self.steps[k, :k] @ P[:k]
                P[k] = curvature * np.minimum(np.maximum(at, low), thresholds)
                if self.mu:
                    P[k] += self.mu * at
            inner = np.minimum(np.maximum(x, low), thresholds)
            values = np.zeros((count + 1, len(shares)))
            values[self.slots] = self.mu * x * x / 2 + curvature * inner * (x - inner / 2)
            forms = self._weights @ values
            forms[self._owners] += np.add.reduceat((self._U @ P) * (self._V @ P), self._starts)
            used, room = forms[: self._assumed], -self._constants[: self._assumed, None]
            limits = np.where((used > 0) & (room > 0), room / used, np.inf)
            square = limits.min(axis=0, initial=np.inf)
            square[square == np.inf] = 0
            criteria = forms[self._assumed :] * square + self._constants[self._assumed :, None]
            criterion, scale = np.fmax(criteria.min(axis=0), -np.inf), np.sqrt(square)
            return Runs(
                P * scale, values * square, x * scale, np.minimum(criterion, sys.float_info.max)
            )
