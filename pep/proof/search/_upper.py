"""The upper side: from numerical multipliers to an exactly feasible point of (d-sdp-PEP).

The linear equations are corrected exactly. That leaves S ⪰ 0, which rounding breaks unless there is
a margin, so a little of a strictly feasible point is mixed in where needed. Directions in which
S is zero for every feasible point can have no margin, and become equations too.
"""

import sys
from contextlib import suppress
from functools import cached_property

import numpy as np
from scipy.linalg import LinAlgError, eigh, null_space, qr, solve_triangular

from pep.common import Array, Indices, Mask
from pep.compile import PrimalPoint
from pep.exact import Ratio, Rationals, Unproved, echelon, primitive
from pep.proof.search._faces import Face
from pep.proof.search._multipliers import NOT_POSITIVE, checked, meeting, surviving
from pep.proof.search._numbering import Upper
from pep.proof.search._scaled import ScaledModel
from pep.proof.search._shortcuts import Shortcuts
from pep.proof.search._subspace import by_coincidences, by_fractions

_EIGENVALUE_NOISE = 1e-14  # of the sum of S's entries: a negative part below it may be rounding
_NULL = 1e-6  # of the largest eigenvalue: between a solver's error and its root
_SMALL = 1e-4  # of the largest: eigenvalues that a change of the multipliers could make negative
_MOST_WORK = 1e12  # operations for centring, about a minute
_TO_BOUNDARY = 0.9  # of the way to a zero multiplier
_SAFETY = (1.5, 30, 1e3)  # times the share of the interior point that doubles say is needed
_TOLERANCE = 1e-3  # of a margin: the error of the solve that is to have it; squared on a face
_FINEST = 1e-10  # about the least tolerance that the solver reaches
_HEAVY = 2  # rows for each vector, beyond neighbours; more hardly improve an interior point
_EPS = sys.float_info.epsilon


class UpperSearch:
    """Proves upper bounds near numerical dual points, and keeps the interior points it found."""

    def __init__(self, scaled: ScaledModel, y: Array, known: Shortcuts) -> None:
        self.scaled, self.numbering, self._first = scaled, scaled.numbering, y
        self._inside: dict[float, Array] = {}
        self._likely, self.may_reduce = known.likely_nulls, known.has_hidden_nulls
        self._certain = known.certain_nulls
        self.reached: PrimalPoint | None = None
        """The primal point of the last such solve, which is large wherever G can be."""

    def rounded(self, y: Array, spread: bool = False) -> Upper:
        """The side for `y` itself, once its equations hold."""
        rows, exact = self.project(y, spread)
        S = self.span.T @ self.scaled.slack(self._floats(rows, exact)) @ self.span
        if np.linalg.eigvalsh(S).min(initial=0) < -_EIGENVALUE_NOISE * abs(S).sum():
            raise Unproved(NOT_POSITIVE)
        return checked(self.numbering, rows, exact, self.nulls)

    def centred(self, y: Array) -> Upper:
        """The side for multipliers near `y` that keep its S positive."""
        return self.rounded(self._centred(self._feasible(y), y))

    def mixed(self, y: Array, cost: float) -> Upper:
        """The side for `y` with a little of an interior point, whose bound is worse by `cost`."""
        found = self._mix(self._feasible(y), self.inside(cost))
        self.may_reduce = False  # since S has a margin on all of this face
        return found

    def mixed_cheaply(self, y: Array, cost: float) -> Upper:
        """The same with an interior point on `few_rows`, since a solve costs their cube."""
        tol, bonus = cost * _TOLERANCE, self._margin(cost) * np.eye(self.scaled.size)
        inside = self.scaled.solve(tol, first=self.few_rows, only=True, bonus=bonus)[1]
        return self._mix(self._feasible(y), inside)

    @cached_property
    def few_rows(self) -> Mask:
        """Those that the solver begins with, and those that add most to the numerical proof."""
        rows = self.scaled.first | self.numbering.equal
        rows[np.argsort(-abs(self._first) * self.scaled.sizes)[: _HEAVY * self.scaled.size]] = True
        return rows & self.face.rows

    def _margin(self, cost: float) -> float:
        return cost * self.scaled.scale / self.scaled.size

    def solved(self, cost: float) -> Upper:
        """The side for the best multipliers with a margin that costs about this share."""
        return self.rounded(self.inside(cost))

    def _feasible(self, y: Array) -> Array:
        return self._floats(*self.project(y))

    def project(self, y: Array, spread: bool = False) -> tuple[Indices, Ratio]:
        (E, target), used = self.face.equations, self._support(y)
        rows = np.flatnonzero(used & self.face.rows)
        E = E[:, used[self.face.rows]]
        return meeting(E, target, self.numbering, rows, Ratio.of(y[rows]), spread)

    def _support(self, y: Array) -> Mask:
        return (y != 0) | (self.numbering.equal & self.numbering.allowed)

    def _floats(self, rows: Indices, exact: Ratio) -> Array:
        y = np.zeros(len(self._first))
        y[rows] = exact.floats()
        return y

    def _centred(self, y: Array, given: Array) -> Array:
        """Balanced multipliers near `y` whose S is like that of `given`, but positive.

        Distances are those of the barrier: relative to each multiplier and each eigenvalue.
        """
        scaled, numbering, rows = self.scaled, self.numbering, np.flatnonzero(y)
        values, vectors = np.linalg.eigh(self.span.T @ scaled.slack(given) @ self.span)
        values = np.maximum(abs(values), 4 * _EPS * abs(values).max(initial=0))
        small = values < _SMALL * values.max(initial=0)
        count = int(small.sum())
        if not count or len(rows) ** 2 * (count**2 + 6 * len(rows)) > _MOST_WORK:
            raise Unproved(NOT_POSITIVE)
        V = self.span @ vectors[:, small] / np.sqrt(values[small])
        a, b = np.triu_indices(count)
        X, forms = (numbering.Z @ scaled.T).floats() @ V, np.zeros((len(rows), len(a)))
        for batch in numbering.batches(rows):
            if batch.products:
                left = np.stack([w / (2 * numbering.unit) * X[r] for w, r, _ in batch.products], 2)
                half = left @ np.stack([X[s] for _, _, s in batch.products], 1)
                forms[batch.places] = half[:, a, b] + half[:, b, a]
        is_criterion = numbering.is_criterion(rows)
        B = np.delete(numbering.linear(rows)[0], numbering.model.anchors, axis=1) / numbering.unit
        B = np.column_stack([is_criterion, B.astype(float)]) * abs(y[rows, None])
        free = null_space((B / abs(B).max(axis=0).clip(min=sys.float_info.min)).T)
        A = np.vstack([forms.T * abs(y[rows]) @ free, np.eye(free.shape[1])])
        right = np.append((a == b) - y[rows] @ forms, np.zeros(free.shape[1]))
        R = qr(np.column_stack([A, right]), mode="r", check_finite=False)[0][: free.shape[1]]
        share = free @ solve_triangular(R[:, :-1], R[:, -1], check_finite=False)
        y = y.copy()
        y[rows] += share * abs(y[rows]) / max(-share.min(initial=0) / _TO_BOUNDARY, 1)
        return y

    def _mix(self, y: Array, inside: Array) -> Upper:
        S, margin = (self.span.T @ self.scaled.slack(each) @ self.span for each in (y, inside))
        try:
            noise = _EPS / 2 * len(S) * np.diag(abs(S).sum(axis=1) + abs(margin).sum(axis=1))
            deficit = max(-eigh(S - noise, margin, eigvals_only=True).min(initial=0), 4 * _EPS)
        except LinAlgError:
            raise Unproved(NOT_POSITIVE) from None
        for factor in _SAFETY:
            share = min(factor * deficit / (1 + deficit), 1)
            with suppress(Unproved):
                mixed = self.project((1 - share) * y + share * inside)
                return checked(self.numbering, *mixed, self.nulls)
        raise Unproved(NOT_POSITIVE)

    def inside(self, cost: float) -> Array:
        """A dual point whose S has a margin, at a relative cost to its bound of about `cost`."""
        y = self.with_margin(cost)
        return self._floats(*self.project(y, spread=True)) if len(self.nulls) else y

    def with_margin(self, cost: float) -> Array:
        """The same as a solver gives it, so that its equations hold only to a tolerance."""
        if cost not in self._inside:
            scaled, tol = self.scaled, max(cost * _TOLERANCE, _FINEST)
            margin = self._margin(cost)
            if len(self.nulls):
                y = self.face.with_margin(margin, max(tol * _TOLERANCE, _FINEST))
            else:
                bonus = margin * np.eye(scaled.size)
                self.reached, y = scaled.solve(tol, first=self.face.rows, only=True, bonus=bonus)
            self._inside[cost] = y
        return self._inside[cost]

    @property
    def span(self) -> Array:
        return self.face.span

    @property
    def nulls(self) -> Rationals:
        """Vectors with S v = 0 at every feasible point, as far as they are known."""
        return self.face.nulls

    @cached_property
    def face(self) -> Face:
        """The face that the structure of the rows shows, until `reduce` finds a smaller one."""
        whole = Face(self.scaled, self._support(self._first), self._likely[:0])
        return self._narrowed(whole, self._first, self._certain)

    def _narrowed(self, face: Face, y: Array, nulls: Rationals) -> Face:
        """The face with these nulls, and all that follows: the rows whose multipliers then have to
        vanish go, and a vector that none of the others squares is a null too."""
        while True:
            rows = np.flatnonzero(face.rows)
            unsquared = self._likely[~self.numbering.squared(rows, self._likely)]
            nulls = np.vstack([nulls, unsquared])
            if len(nulls := primitive(echelon(nulls)[0].numerators)) == len(face.nulls):
                return face
            kept = self.numbering.equal & face.rows
            kept[surviving(self.numbering, rows, y[rows], nulls)] = True
            face = Face(self.scaled, kept, nulls)

    def reduce(self) -> None:
        """Facial reduction: read further nulls off a dual point of the largest rank, and repeat."""
        self.may_reduce, before = False, self.face
        while self.span.shape[1]:
            y = self.face.widest(_FINEST)
            values, vectors = np.linalg.eigh(self.span.T @ self.scaled.slack(y) @ self.span)
            if not (zero := values < _NULL * max(values[-1], self.scaled.scale)).any():
                break
            basis = (
                null_space((self.span @ vectors[:, ~zero]).T)
                if not zero.all()
                else np.eye(self.scaled.size)
            )
            if (found := by_coincidences(self.scaled, basis)) is None:
                found = by_fractions(self.scaled, basis)
            if found is None:
                raise Unproved("the directions in which the slack matrix vanishes are not simple")
            self.face, self._inside = self._narrowed(self.face, y, found), {}
        if self.face is before:
            raise Unproved("the slack matrix vanishes in no further direction")
