"""One run of the interior-point method, which takes in violated rows as it goes.

After each step all pairs are checked, and violated ones enter at once, while the cut is still
shallow. So the run is not restarted for each new set of rows.

If a feasible candidate is known, cuts are put off for as long as the relaxation may be no better
than it, and the run ends when the dual comes down to the candidate's value. If the relaxation
proves better after all, the run goes back to the first cut that it put off.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from pep.sdp._blend import Primal, blend
from pep.sdp._iterate import Iterate, Residuals, cholesky, rescaled
from pep.sdp._newton import Newton, Trial
from pep.sdp._program import Array, Status
from pep.sdp._schur import combine
from pep.sdp._working import Violations, WorkingSet

Candidate = Callable[[], tuple[Array, Array] | None]

_ITERATIONS = 250
_PATIENCE = 6  # iterations without progress, and three times that far from the optimum
_RECENT = 24  # iterates that a blend is made of
_SETTLED = 3.0  # the relative gap at which τ is fixed
_RAY = 1e-10  # τ/κ at which the embedding has shown that there is no solution
_ZERO = 1e-13  # an optimum below this share of the objective's size is not told from zero
_HUGE = 1e12  # an entry of G or f at which the scaling is of no more use


class Objective(NamedTuple):
    """⟨C, G⟩ + c·f + offset, of size about 1."""

    C: Array
    c: Array
    offset: float

    def at(self, P: Array, f: Array) -> float:
        return float(np.vdot(self.C @ P, P) + self.c @ f + self.offset)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A primal and a dual point, with the dual's value and an estimate of its absolute error."""

    status: Status
    P: Array
    f: Array
    y: Array
    value: float
    error: float


class Run:
    """The method on one working set. With `homogeneous` it never fixes τ: slower, but safer."""

    def __init__(
        self,
        working: WorkingSet,
        objective: Objective,
        tol: float,
        candidate: Candidate,
        homogeneous: bool,
    ) -> None:
        self._working, self._objective, self._tol = working, objective, tol
        self._find_candidate = candidate
        self._may_settle, self._homogeneous = not homogeneous, True
        self._careful = self._cutting = False
        self._put_off: tuple[Iterate, Violations, bool] | None = None
        self._outside = Violations([], 0.0 if working.complete else 1.0, 0.0)
        self._recent: deque[Primal] = deque(maxlen=_RECENT)
        self._idle, self._least, self._rows_before = 0, math.inf, len(working.rows)
        self.point = point = Iterate.start(working.rows, len(objective.C))
        self.best = Outcome(Status.INACCURATE, point.P, point.f, point.y, 0.0, math.inf)
        # A dual point bounds the value even while the primal one still violates other rows.
        self._least_own, self.best_y = math.inf, point.y

    def solve(self, report: Callable[[int, float], None]) -> Outcome:
        """Iterate to the tolerance, a ray or a stall. `report` may interrupt, leaving `best`."""
        for _ in range(_ITERATIONS):
            at = Residuals.of(self.point, self._working.rows, *self._objective[:2])
            own, error = self._measure(at)
            if self.best.status is Status.OPTIMAL:
                break
            if (ray := self._ray(at)) is not None:
                return ray
            if self._stalled(at.gap if self._homogeneous else error, own):
                break
            report(len(self._working.rows), self.best.error / (abs(self.best.value) or 1))
            if self._homogeneous and self._may_settle and self._has_found_scale(at):
                self._homogeneous, self._least = False, math.inf
            try:
                self._advance(at, own)
            except np.linalg.LinAlgError:
                break
        return self.best

    def _measure(self, at: Residuals) -> tuple[float, float]:
        """Keep the best point. Returns the working set's relative error, and the absolute error.

        Each residual is weighed by what it can do to the objective.
        """
        point, tau = self.point, self.point.tau
        value = at.dual / tau + self._objective.offset
        gap = max(at.gap / tau, abs(at.primal - at.dual)) / tau
        weighed = abs(at.matrix.diagonal()) @ point.lam + abs(at.free) @ abs(point.f)
        dual_error = float(weighed) / tau**2
        own = gap + dual_error + float(abs(at.rows) @ abs(point.y)) / tau**2
        inside = np.where(self._working.rows.equal, abs(at.rows), -at.rows - point.s).max()
        error = own + self._harm(value, tau, max(inside, self._outside.largest))
        error += max(inside, 0) * abs(point.y).sum() / tau**2
        if own < self._least_own:
            self._least_own, self.best_y = own, point.y / tau
        latest = Primal(point.P, point.f / tau, at.primal / tau + self._objective.offset)
        offers, doubt, goal = (
            [(latest, error)],
            dual_error + at.gap / tau**2,
            self._tol * abs(value),
        )
        if own < min(1e-3 * abs(value), error / 2) and self._candidate is not None:
            offers.append((self._candidate, abs(value - self._candidate.value) + doubt))
        if self._cutting and own < 1e-3 * abs(value):
            self._recent.append(latest)
            if at.gap / tau**2 < goal < min(error for _, error in offers):
                mean, shortfall = blend(self._recent, self._working, point.y / tau, value, goal)
                offers.append((mean, shortfall + doubt))
                if shortfall < goal / 2:  # only the dual is left to converge, and cuts disturb it
                    self._candidate, self._cutting = mean, False
        primal, error = min(offers, key=lambda offer: offer[1])
        if error <= 40 * goal:
            error = max(error, self._indefiniteness(primal.P))
        if error < self.best.error:
            solved = error <= goal or abs(value) <= 2 * error <= _ZERO
            status = Status.OPTIMAL if solved else Status.INACCURATE
            self.best = Outcome(status, primal.P, primal.f, point.y / tau, value, error)
        return own / max(abs(value), _ZERO), error

    def _indefiniteness(self, P: Array) -> float:
        """What the true slack matrix's negative part could be worth, at any G of size about 1.

        The residual's effect at the iterate can be far less, where G is small.
        """
        rows, size = self._working.rows, np.maximum(1, np.linalg.norm(P, axis=1))
        S = combine(rows, rows.U, rows.V, self.point.y / self.point.tau) - self._objective.C
        values, vectors = np.linalg.eigh(S * size * size[:, None])
        return float(np.maximum(-values, 0) @ abs(vectors).sum(axis=0) ** 2) / 4

    def _harm(self, value: float, tau: float, violation: float) -> float:
        """What the violated rows may be worth, in the objective."""
        return (self._outside.cost / tau + violation * max(abs(value), _ZERO / self._tol)) / tau

    def _has_found_scale(self, at: Residuals) -> bool:
        agreed = abs(at.primal - at.dual) < abs(at.dual) / 2
        return agreed and at.gap < _SETTLED * abs(at.dual) * self.point.tau

    def _ray(self, at: Residuals) -> Outcome | None:
        point = self.point
        if not self._homogeneous:
            return None
        # Farkas: y proves infeasibility, up to the residuals and τ times the objective.
        if -at.dual * _RAY > point.tau and -at.dual > 1e-3 * point.kappa:
            status = Status.INFEASIBLE
        elif point.tau <= _RAY * point.kappa and self._outside.largest <= 100 * _RAY * at.primal:
            status = Status.UNBOUNDED
        else:
            return None
        return Outcome(status, point.P, point.f / point.tau, point.y, math.inf, math.inf)

    def _stalled(self, progress: float, own: float) -> bool:
        self._idle += 1
        if progress < 0.9 * self._least:
            self._idle, self._least = 0, progress
        if not self._homogeneous and not self.magnitude < _HUGE:
            return True
        return not math.isfinite(own) or self._idle > _PATIENCE * (3 if own > 1e-5 else 1)

    @property
    def magnitude(self) -> float:
        """The largest entry of G or f at the latest iterate."""
        point = self.point
        return max((point.R**2 @ point.lam).max(), abs(point.f).max(initial=0)) / point.tau

    def _advance(self, at: Residuals, own: float) -> None:
        """Take a step from an iterate whose relative error in the working set is `own`."""
        point, rows, c = self.point, self._working.rows, self._objective.c
        size = abs(at.dual + self._objective.offset * point.tau)
        unit = max(size * point.tau, _ZERO * point.tau**2)  # of the gap
        refinements = int(at.gap < 1e-3 * unit) + int(at.gap < 1e-6 * unit)
        while True:
            newton = Newton(point, at, rows, c, self._homogeneous, self._careful, refinements)
            trial = newton.step(self._tol * size * point.tau / 100)
            if self._careful or not refinements:
                break
            if self._noise(at, trial, size) < max(self._tol, own / 10) * unit / 3:
                break
            self._careful = True
        factor = cholesky(trial.G)
        P, before = point.R @ factor, self._outside
        self._outside = self._working.violations(P, trial.f, trial.tau, trial.y)
        # New rows add to the residuals, so where those lag behind the gap a step goes without.
        lagging = own * unit > 20 * at.gap and not self._homogeneous
        resting = lagging and len(rows) > self._rows_before
        self._rows_before = len(rows)
        if self._outside.largest and not resting and self._worth_cutting(trial):
            self._cutting = self._cutting or self._beats_candidate(trial, P)
            if not self._cutting:
                self._put_off = self._put_off or (point, before, self._homogeneous)
            elif self._put_off is not None:
                self.point, self._outside, self._homogeneous = self._put_off
                self._put_off, self._least, self._careful = None, math.inf, False
                return
            else:
                self._admit(trial, P, newton)
                self._idle = 0
        R, lam = rescaled(point.R, factor, trial.S)
        self.point = Iterate(R, lam, trial.f, trial.s, trial.y, trial.tau, trial.kappa)

    def _noise(self, at: Residuals, trial: Trial, size: float) -> float:
        """What rounding in the step added to the rows' residuals, in the units of the gap."""
        rows = self._working.rows
        left = rows.by_row(np.einsum("tn,tn->t", at.U @ trial.G, at.V)) + rows.B @ trial.f
        added = np.maximum(abs(trial.tau * rows.r - left - trial.s) - abs(at.rows), 0)
        return float(added @ abs(trial.y) + added.max() * size)

    def _worth_cutting(self, trial: Trial) -> bool:
        tau = trial.tau
        if self._homogeneous and tau < 1e-3 * trial.kappa:  # on the way to a ray
            return self._outside.largest > 10 * tau
        value = float(self._working.rows.r @ trial.y) / tau + self._objective.offset
        harm = self._harm(value, tau, self._outside.largest)
        return bool(harm > max(trial.gap / tau**2, self._tol / 2 * abs(value)))

    def _beats_candidate(self, trial: Trial, P: Array) -> bool:
        if self._candidate is None:
            return True
        primal = self._objective.at(P / np.sqrt(trial.tau), trial.f / trial.tau)
        doubt = self._tol * abs(primal) + trial.gap / trial.tau**2
        return primal - self._candidate.value > doubt

    def _admit(self, trial: Trial, P: Array, newton: Newton) -> None:
        """Bring in violated rows, each with its violation as its slack.

        Once τ is fixed the dual is feasible. It is kept nearly so, by moving the other multipliers
        to make room for the share of the new ones that fits in the cone. Those get somewhat more
        than that share, since a row with too small a multiplier blocks the next steps.
        """
        R, cone = self.point.R, ~self._working.rows.equal
        new = self._working.admit(self._outside)
        s = abs(new.excess(P, trial.f) + (1 - trial.tau) * new.r) + 1e-300
        y = trial.gap / (len(R) + cone.sum()) / s
        if not self._homogeneous:
            X = -combine(new, new.U @ R, new.V @ R, y)
            dy, _, dS = newton.schur.solve(X, np.zeros(len(cone)), -y @ new.B, newton.refinements)
            least = lapack.dsygvx(dS, trial.S, jobz="N", range="I", il=1, iu=1)[0][0]
            share = 0.5 / max(-least, (-dy[cone] / trial.y[cone]).max(initial=0), 0.5)
            trial.S, trial.y = trial.S + share * dS, trial.y + share * dy
            y = np.minimum(math.sqrt(share) * y, share * y + trial.gap / trial.tau)
        trial.y, trial.s = np.append(trial.y, y), np.append(trial.s, s)

    @cached_property
    def _candidate(self) -> Primal | None:
        """The candidate and its value, if there is one and it satisfies every row."""
        found = self._find_candidate()
        if found is None:
            return None
        rows = self._working.rows
        excess = rows.excess(*found)
        outside = self._working.violations(*found, 1.0, np.zeros(0)).largest
        if not max(np.where(rows.equal, abs(excess), excess).max(), outside) <= self._tol / 10:
            return None
        return Primal(*found, self._objective.at(*found))
