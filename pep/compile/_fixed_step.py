"""The shortcuts for one explicit method on one smooth convex function."""

import math
from dataclasses import replace

import numpy as np

from pep.classes import Quadratic, SmoothStronglyConvex
from pep.common import Array
from pep.compile._huber import HuberRuns, Runs
from pep.compile._scaling import Scaling
from pep.compile._structure import SHRUNK, PrimalPoint, Structure
from pep.model import Model, curvatures, is_exactly

_RESOLUTION = 1e-13  # rounding hides any iterate that is this much smaller than those before it
_NODES = 3  # curvatures for each step: a polynomial is then within 15 % of its largest sample
_HALVINGS = 18  # of the distance to a peak, whose height is then known to 11 digits


def structure(model: Model) -> Structure:
    """What is known of a model. This is the one place that recognises a fixed-step method."""
    if len(model.members) != 1:
        return Structure(model)
    kind, samples = model.members[0].kind, model.members[0].samples
    n = len(samples)
    smooth = is_exactly(kind, SmoothStronglyConvex) and curvatures(kind)[1] != math.inf
    if (smooth or is_exactly(kind, Quadratic)) and 2 <= n == len(model.basis) == len(model.values):
        X, G = model.fields(samples)
        k = np.arange(n)
        unknown = X[:, :-1][k[:, None] <= k[:-1]]  # the weights of gradients not yet taken
        explicit = model.anchors and not np.count_nonzero(unknown) and not np.count_nonzero(X[-1])
        if explicit and np.count_nonzero(G) == n - 1 and (G.diagonal()[:-1] == 1).all():
            return FixedStep(model) if smooth else FixedStepOnQuadratics(model)
    return Structure(model)


class FixedStep(Structure):
    """Runs on functions of one variable size the iterates, and are often the worst case."""

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.runs = HuberRuns(model)
        self.has_interior = self.runs.are_feasible

    def scaling(self) -> Scaling:
        return _from_runs(self, self.runs, self.runs.typical()) or super().scaling()

    def candidate(self) -> PrimalPoint | None:
        run = self.runs.worst()
        return PrimalPoint(run.P, run.values[:, 0]) if np.isfinite(run.criterion[0]) else None

    def ray(self) -> PrimalPoint | None:
        run = self.runs.diverging()
        return None if run is None else PrimalPoint(run.P, run.values[:, 0])


class FixedStepOnQuadratics(Structure):
    """Each iterate is a polynomial in the Hessian times x_0, and Chebyshev's nodes show its size.

    An orthogonal basis of those polynomials would suit the solver best. But its multipliers would
    be exponentially large in the model's own terms, where no audit in doubles could follow them.
    """

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self._runs, count = HuberRuns(model), _NODES * len(model.basis)
        self._angles = np.pi * np.arange(count + 1) / count
        self._survey = self._at(self._angles)

    def scaling(self) -> Scaling:
        scaling = _from_runs(self, self._runs, self._survey) or super().scaling()
        # The solver sees f − ⟨g, x⟩/2, which is zero, and must not outweigh the rest of any row.
        return replace(scaling, excess=np.sqrt(scaling.values) * np.sqrt(scaling.values.min()))

    def candidate(self) -> PrimalPoint | None:
        """The worst curvature, by halving the steps about each node: many peaks may be as high."""
        angles, step = self._angles, self._angles[1]
        for _ in range(_HALVINGS):
            step /= 2
            near = np.clip(np.add.outer([0, -step, step], angles), 0, np.pi)
            best = self._at(near.ravel()).criterion.reshape(near.shape).argmax(axis=0)
            angles = np.choose(best, near)
        runs = self._at(angles)
        run = runs.columns([int(runs.criterion.argmax())])
        return PrimalPoint(run.P, run.values[:, 0]) if np.isfinite(run.criterion[0]) else None

    def _at(self, angles: Array) -> Runs:
        return self._runs.run(np.sin(angles / 2) ** 2, np.full(len(angles), np.inf))


def _from_runs(known: Structure, runs: HuberRuns, found: Runs) -> Scaling | None:
    """The basis of innovations b_k = g_k − μ x_k, if doubles can follow the runs to their end."""
    P, x = found.P, found.x
    with np.errstate(all="ignore"):
        reach, start = abs(x).max(axis=1), abs(P[-1]).max()
        shrinkage = (reach / np.maximum.accumulate(np.maximum(reach, start))).min()
        if not P.any() or shrinkage < _RESOLUTION:
            return None
        b = P[:-1] - runs.mu * x
        largest = abs(b).max(axis=1)
        least = np.minimum(runs.width * reach / (4 * len(x) ** 2), largest.max())
        size = np.minimum(np.maximum(largest, least), runs.width * reach)
        excess, whole = np.ones((2, len(found.values)))
        excess[runs.slots] = np.maximum(abs(b * x).max(axis=1) / 2, least * reach / 2)
        whole[runs.slots] = excess[runs.slots] + runs.mu * reach**2 / 2
        lengths = np.append(size, start)
        if shrinkage < SHRUNK and lengths.all() and np.isfinite(lengths).all():
            return known.innovations.scaling(lengths, whole, excess)
        T = known.innovations.basis * lengths if runs.mu else np.diag(lengths)
    return Scaling(T, whole, excess)
