"""Making a certificate: try the cheap ways first, and stop once the interval is narrow enough."""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial

import numpy as np

from pep.model._model import Array, Model, Numbers
from pep.proof import _closing, _digits, _lower, verifier
from pep.proof._certificate import Certificate
from pep.proof._exact import Ratio, Unproved, primitive
from pep.proof._huber import worst_runs
from pep.proof._local import Local, Primal
from pep.proof._lower import LowerSearch
from pep.proof._rows import Lower, Numbering, Upper
from pep.proof._sparse import sparse_solutions
from pep.proof._upper import UpperSearch

# The most vectors for which high precision starts by itself, and on request.
SMALL, LARGE = 13, 64

_DOUBLES = Fraction(1, 10**9)  # the narrowest relative width that doubles are tried for
_FAILURES = (Unproved, verifier.Malformed, np.linalg.LinAlgError, OverflowError)


def certify(
    model: Model,
    numbers: Numbers,
    scale: float,
    error: float,
    width: Fraction,
    *,
    sparse: bool = False,
    zero: bool = False,
) -> Certificate:
    """Bounds that differ by at most `width` of the optimum, if they can be found.

    `scale` is about the optimum's size, and `error` that of the numbers. If the optimum seems to be
    `zero`, the width is relative to `scale`.
    """
    try:
        if model.matrices:
            raise Unproved("the certificate format has no matrix inequalities")
        numbering = Numbering(model)
    except _FAILURES as reason:
        return Certificate.nothing(str(reason))
    with np.errstate(all="ignore"):
        search = _Search(Local(numbering, scale), numbers, error, width, zero)
        search.run()
        if sparse:
            search.attempt("", search.thin)
        attained = search.estimate if search.error <= search.room else None
        return Certificate.of(
            numbering, search.lower, search.upper, search.reasons, search.numbers(), attained
        )


def _why_not_tight(numbering: Numbering) -> str:
    model = numbering.model
    if model.relaxed:
        return "some pairs were left out, so the value is only an upper bound"
    if model.loose:
        return f"{model.loose[0]} is modelled by necessary conditions only"
    for member, stated in zip(model.members, numbering.statement.members.values(), strict=True):
        if not (member.kind.tight and stated.tight):
            return f"the conditions of the class of {member.name} are only necessary"
    return ""


class _Search:
    """The best sides so far, and the steps that may improve them."""

    def __init__(
        self, local: Local, numbers: Numbers, error: float, width: Fraction, zero: bool
    ) -> None:
        self.local, self.numbering, self.width = local, local.rows, width
        self.floor = Fraction(local.scale) * (1 if zero else width**4)
        self.point = Primal(local.inverse @ numbers.P, numbers.values)
        self.y = self.numbering.dual(numbers)
        self.uppers, self.lowers = UpperSearch(local, self.y), LowerSearch(local, self.y)
        self.upper: Upper | None = None
        self.lower: Lower | None = None
        loose = _why_not_tight(self.numbering)
        self.tight, self.reasons = not loose, {"lower": loose, "upper": ""}
        self.candidate: Primal | None = None
        self.estimate = self.value_at(self.y)
        self.error = Fraction(error)
        """How far the estimate may be from the optimum of the program."""

    def value_at(self, y: Array) -> Fraction:
        rows = np.flatnonzero(y)
        constants = (self.numbering.linear(rows)[1] / self.numbering.unit).astype(float)
        return Fraction(-float(constants @ y[rows]))

    @property
    def room(self) -> Fraction:
        return self.width * max(abs(self.estimate), self.floor)

    @property
    def done(self) -> bool:
        if self.upper is None or (self.tight and self.lower is None):
            return False
        if self.lower is None:
            return abs(self.upper.bound - self.estimate) + self.error <= self.room
        size = max(min(abs(self.upper.bound), abs(self.lower.bound)), self.floor)
        return self.upper.bound - self.lower.bound <= self.width * size

    @property
    def closed(self) -> bool:
        return bool(self.upper and self.lower and self.upper.bound == self.lower.bound)

    def offer(self, side: Lower | Upper | Unproved, name: str = "") -> None:
        if isinstance(side, Upper) and (self.upper is None or side.bound < self.upper.bound):
            self.upper = side
        elif isinstance(side, Lower) and (self.lower is None or side.bound > self.lower.bound):
            self.lower = side
        elif isinstance(side, Exception) and name and not self.reasons[name]:
            self.reasons[name] = str(side)

    def attempt(self, name: str, step: Callable[[], Lower | Upper | None]) -> None:
        try:
            if (side := step()) is not None:
                self.offer(side)
        except _FAILURES as reason:
            self.offer(Unproved(str(reason)), name)

    def run(self) -> None:
        self.attempt("", self.from_runs)
        self.attempt("", self.close)
        if self.width >= _DOUBLES and not self.closed:
            self.from_doubles(patient=self.width > 100 * _DOUBLES)
            for tol in self.width / 20, self.width / 1000:
                if not self.done:
                    self.attempt("", partial(self.solve_again, max(float(tol), 1e-11)))
        if not self.done and self.local.size <= (SMALL if self.width >= _DOUBLES else LARGE):
            self.attempt("", self.precisely)
        if self.width < _DOUBLES and not self.done:
            self.width = _DOUBLES
            self.attempt("", partial(self.solve_again, 1e-11))

    def from_runs(self) -> None:
        least = self.estimate - abs(self.estimate) / 1000 - self.error
        if not (runs := worst_runs(self.local, least) if self.tight else []):
            return
        P, values = runs[0].scaled()
        self.candidate = Primal(self.local.inside(P), values.astype(float))
        if runs[0].exact:
            self.attempt("", partial(_lower.checked, self.numbering, P, values))
        near = abs(runs[0].criterion - self.estimate) <= abs(self.estimate) / 10**5
        if near and self.lower and _closing.is_simple(self.local):
            exact = [run for run in runs if run.exact]
            rows = np.flatnonzero(self.y)
            for run in exact:
                at = self.numbering.evaluate(rows, *run.scaled())
                criteria = (self.numbering.assumed <= rows) & (rows < self.numbering.scalars)
                at[criteria] -= at[criteria].max()
                rows = rows[at == 0]
            nulls = primitive(np.vstack([run.P.top.T for run in exact]))
            self.offer(_closing.upper_on(self.local, rows, self.y, nulls))

    def close(self) -> None:
        if self.closed or not _closing.is_simple(self.local) or self.local.size > LARGE:
            return
        rows = _closing.active(self.local, self.point, self.y)
        for space in _closing.spaces(self.local, self.point, self.y):
            if self.tight and not self.closed:
                self.attempt("", partial(_closing.lower_on, self.local, rows, self.point, space))
            if not self.closed:
                self.attempt("", partial(_closing.upper_on, self.local, rows, self.y, space))

    def from_doubles(self, patient: bool = True) -> None:
        """Round the present solution. If `patient`, pay for a good interior point."""
        if not self.done:
            self.attempt("upper", partial(self.uppers.prove, self.y))
        if self.tight and not self.done:
            points = [self.candidate] if self.candidate and not self.lower else []
            for cost in (0, 1e-3, 1e-5) if patient else (0,):
                for point in *points, self.point:
                    if not self.lower_is_close():
                        self.attempt("lower", partial(self.lowers.prove, point, cost))

    def lower_is_close(self) -> bool:
        return self.done or (
            self.lower is not None and self.estimate - self.lower.bound <= self.room / 2
        )

    def solve_again(self, tol: float) -> None:
        """Solve in the exact frame, which is more accurate, and round that."""
        first = self.local.first | (self.y != 0)
        if self.lower is not None:
            self.local.scale = float(max(abs(self.lower.bound), self.floor)) or self.local.scale
        self.point, self.y = self.local.solve(tol, first=first, candidate=self.candidate)
        self.estimate = self.value_at(self.y)
        self.error = max(abs(self.estimate), self.floor) * Fraction(tol)
        self.from_doubles()

    def precisely(self) -> None:
        local = self.local
        active = np.zeros(len(self.y), dtype=bool)
        active[_closing.active(local, self.point, self.y)] = True
        if self.lower is not None and self.lower.bound > 0:
            local.scale = float(self.lower.bound) or local.scale
        nulls = self.uppers.nulls
        start = local.first | active
        for found, last in _digits.solutions(local, start, nulls, self.width, self.floor):
            self.attempt("upper", partial(_digits.upper, local, found, nulls))
            if last:
                self.estimate, self.error = found.primal, Fraction(0)
                self.point = Primal(found.P.floats(), found.values.astype(float))
                if self.tight:
                    self.attempt("lower", partial(_digits.lower, local, found))
            if self.done:
                break

    def numbers(self) -> Numbers | None:
        """The proved sides in doubles."""
        if self.upper is None:
            return None
        y = np.zeros(len(self.y))
        y[self.upper.rows] = self.upper.y.floats()
        if self.lower is None:
            return self.numbering.numbers(self.local.frame.T @ self.point.P, self.point.values, y)
        return self.numbering.numbers(self.lower.P.floats(), self.lower.values.astype(float), y)

    def thin(self) -> None:
        """Replace the upper side by one with fewer multipliers, if that costs next to nothing."""
        if (dense := self.upper) is None:
            return
        limit = dense.bound if self.closed else max(dense.bound, self.estimate + self.room / 2)
        for point, y in sparse_solutions(self.local, self.y, 1e-9):
            if np.count_nonzero(y) >= len(dense.rows):
                break
            if self.value_at(y) > self.estimate + max(self.room, abs(self.estimate) / 10**7):
                continue
            self.upper = None
            rows = _closing.active(self.local, point, y)
            for space in self.spaces(point, y):
                if self.upper is None or self.upper.bound > limit:
                    self.attempt("", partial(_closing.upper_on, self.local, rows, y, space))
            if self.upper is None or self.upper.bound > limit:
                self.attempt("", partial(UpperSearch(self.local, y).prove, y))
            if self.upper is not None and self.upper.bound <= limit:
                return
        self.upper = dense

    def spaces(self, point: Primal, y: Array) -> Iterable[np.ndarray]:
        if _closing.is_simple(self.local):
            yield from _closing.spaces(self.local, point, y)
            if self.closed_lower is not None:
                yield self.closed_lower

    @property
    def closed_lower(self) -> np.ndarray | None:
        if self.lower is None or self.lower.P.top.shape[1] > 4:
            return None
        return primitive(Ratio(*self.lower.P).top.T)
