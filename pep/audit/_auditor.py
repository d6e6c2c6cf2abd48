"""The checks behind each status. A back end's numbers are first taken back to the written model."""

import logging
from dataclasses import replace
from functools import cached_property

import numpy as np

from pep.audit._audit import Audit, audit
from pep.audit._conditions import EPS, family_at, largest_ratio, scalars_at
from pep.audit._limits import Cross
from pep.audit._matrices import matrix_violation, with_matrix_units
from pep.audit._reductions import reduction_fault
from pep.common import Array, nonzero, norms
from pep.compile import Reduction, Scaling
from pep.faces import Limit
from pep.model import ROUNDING, Numbers

_log = logging.getLogger(__name__)

# How many times more than any condition is violated the criterion must grow along a ray, and how
# many times its error a proof of infeasibility must fall below zero. Each is relative to its size.
_RAY_MARGIN, _FARKAS_MARGIN = 1e4, 1e2
# A vector that the conditions force to vanish has a square of about their violation, and at a
# point inside the cone the least eigenvalue of G is this many times more.
_INTERIOR_MARGIN = 1e4
_DISTANT = 1 / EPS  # a direction is followed until the constants are lost in its rounding


class Auditor:
    """Judges numbers of the reduced model. `fault` says what is wrong with the reductions, if any.

    The scaling says only how large feasible points are expected to be. With a `limit`, in whose
    scaling it must work, it takes that to be a part of each optimum and each ray.
    """

    def __init__(self, reduction: Reduction, scaling: Scaling, limit: Limit | None = None) -> None:
        self.reduction, self.fault = reduction, reduction_fault(reduction)
        self._inner = with_matrix_units(reduction.model, scaling)
        # Once the anchors are known to lose nothing, their values may be taken to be zero.
        raised = {k for stretch in reduction.stretches for k in stretch.values}
        anchors = tuple(k for k in reduction.model.anchors if k not in raised)
        self._model = reduction.written.on_basis(reduction.written.basis, anchors)
        values = self._inner.values[: len(self._model.values)]
        self._scaling = Scaling(reduction.embedding @ scaling.T, values, values)
        self._cross = limit and Cross(self._scaling.T, limit.entries)
        if limit and not self._recedes(self._scaling.T[:, -len(limit.entries) :], limit.rise):
            self.fault = "a vector was left out of the cone, though it cannot grow freely"

    @cached_property
    def scale(self) -> float:
        """The size that the criterion is expected to have."""
        table = self._model.table(self._model.criteria)
        return float(table.sizes(self._scaling.T, self._scaling.values).min())

    def optimum(self, numbers: Numbers, weight: int = 1) -> Audit:
        """How far a primal and a dual point are from being optimal for weight × criterion."""
        lengths = norms(self._inner.inner(numbers.P))
        far = replace(self._scaling, values=self.reduction.written_values(self._inner.values))
        return audit(
            self._model, far, self.reduction.restored(numbers), lengths, weight, self._cross
        )

    def violation(self, P: Array, values: Array, cross: Cross | None = None) -> float:
        """By how much a point misses the conditions, relative to the size of their terms."""
        lengths = np.maximum(1, norms(self._inner.inner(P)))
        P, values = self.reduction.embedding @ P, self.reduction.written_values(values)
        reach = np.maximum(self._scaling.values, abs(values))
        return self._violation(
            P, values, Scaling(self._scaling.T * lengths, reach, reach), 1, cross
        )

    def is_interior(self, P: Array, values: Array) -> bool:
        """Whether the point is feasible, and the vectors that stay in the cone are independent.

        Without such a point, a limit may promise what no real points come near.
        """
        inner = self._inner.inner(P)[: self._cross and -len(self._cross.entries)]
        inner /= np.maximum(1, norms(inner))[:, None]
        least = np.linalg.eigvalsh(inner @ inner.T).min(initial=1)
        violation = self.violation(P, values, self._cross)
        _log.debug("at the centre: least eigenvalue %.1e, violation %.1e", least, violation)
        return bool(not self.fault and least > _INTERIOR_MARGIN * max(violation, EPS))

    def is_ray(self, P: Array, values: Array) -> bool:
        """Whether the criterion grows along this direction, while every condition goes on holding.

        A feasible point that is very far out will do, since constants are nothing beside it.
        """
        lengths = norms(self._inner.inner(P))
        cross, entries = self._cross, self._cross.entries.ravel() if self._cross else np.zeros(0)
        size = abs(np.hstack([lengths**2, values / self._inner.values, entries])).max(initial=0)
        if not 0 < size < np.inf:
            return False
        P = self.reduction.embedding @ P / size**0.5
        values = self.reduction.written_values(values / size)
        cross = cross and cross._replace(entries=cross.entries / size)
        violation = self._violation(P, values, self._scaling, 0, cross)
        table = self._model.table(self._model.criteria)
        table = table._replace(constants=0 * table.constants)
        growth, sizes = table.at(P, values), table.sizes(self._scaling.T, self._scaling.values)
        noise = ROUNDING * table.sizes(P, values)
        if cross:
            growth += cross.at(self._model)[-len(growth) :]
            noise += ROUNDING * sizes
        _log.debug("along a ray: growth %s, violation %.1e", growth / sizes, violation)
        return bool((growth > _RAY_MARGIN * violation * sizes + noise).all())

    def outgrows_zeros(self, P: Array, values: Array) -> bool:
        """Whether the criterion owes its growth along a ray to more than a vector that should
        vanish. A violation lets that be as long as its root, and a long vector does the rest."""
        lengths, table = norms(self._inner.inner(P)), self._model.table(self._model.criteria)
        far = max(1, _DISTANT / np.append(lengths**2, abs(values) / self._inner.values).max())
        P, values, lengths = P * far**0.5, values * far, np.maximum(1, lengths * far**0.5)
        violation = max(self.violation(P, values), EPS)
        P, values = self.reduction.embedding @ P, self.reduction.written_values(values)
        sizes = table.sizes(self._scaling.T * lengths, values)
        return bool((table.at(P, values) > (_RAY_MARGIN * violation) ** 0.5 * sizes).all())

    def is_farkas_proof(self, numbers: Numbers) -> bool:
        """Whether these multipliers add the conditions up to a contradiction."""
        nothing = replace(numbers, P=0 * numbers.P[:, :0], values=np.zeros(len(numbers.values)))
        found = self.optimum(replace(nothing, criteria=np.zeros(len(numbers.criteria))), weight=0)
        return found.dual < -_FARKAS_MARGIN * found.dual_error

    def _recedes(self, N: Array, rise: Array) -> bool:
        """Whether G can gain N Nᵀ, and the values `rise`, at no cost but for rounding."""
        values, scaling = self.reduction.written_values(rise), self._scaling
        _, sizes, _, growth = scalars_at(self._model, N, values, scaling.T, scaling.values, 0)
        criteria = slice(len(self._model.assumptions), None)
        loss = (-growth / nonzero(sizes))[criteria].max()
        return bool(max(loss, self._violation(N, values, scaling, 0)) <= ROUNDING)

    def _violation(
        self, P: Array, values: Array, scaling: Scaling, unit: float, cross: Cross | None = None
    ) -> float:
        """That of a point of the written model, with all constants times `unit`."""
        model, where = self._model, (P, values, scaling.T, scaling.values, unit)
        excess, sizes, noise, _ = scalars_at(model, *where, cross.at(model) if cross else 0)
        found = [largest_ratio(excess, sizes[: len(excess)], noise[: len(excess)])]
        for family in model.families:
            added = cross.at(model, family) if cross else 0
            found.append(largest_ratio(*family_at(model, family, *where, added)[:3]))
        zeros = tuple(np.zeros((M.size, M.size)) for M in model.matrices.values())
        point = Numbers(P, values, (), np.zeros(0), np.zeros(0), zeros)
        return float(np.max([*found, matrix_violation(model, scaling, point, unit)[0]]))
