"""The lower side from an actual diagonal matrix, for a model with one symmetric linear member.

Its matrix inequality often has no strictly feasible point, or none that doubles can resolve. But
in the basis of the member's eigenvectors, each coordinate of the data only has to solve g = λ x at
every sample. Data that do so exactly meet the class's conditions with no margin at all.
"""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np

from pep.classes import Quadratic, SymmetricLinear
from pep.common import Array, norms, symmetric
from pep.compile import PrimalPoint
from pep.exact import Ratio, Rationals, Unproved, kernel, rationals
from pep.model import Model, is_exactly
from pep.proof import verifier
from pep.proof.search._lower import checked
from pep.proof.search._state import Search

_NOISE = 1e-4  # of the largest singular value of P: about the root of a solver's error
_RIDGE = 1e-9  # keeps an eigenvalue at an end of the range from dividing by zero
_EIGENVALUE_BITS = (
    36  # of the range: past the solver's error, and each sample adds them to the data
)
_CENTRE_TOLERANCE = 1e-8  # where there is no interior, the centre is only good to the root of this
_SHARES = (0, 1e-9, 1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3)  # of the centre, tried in turn
_ROOT_BITS = 60  # of the weights that mix two sets of data


def _symmetric_members(model: Model) -> list[int]:
    return [
        k
        for k, member in enumerate(model.members)
        if member.samples and any(is_exactly(member.kind, c) for c in (Quadratic, SymmetricLinear))
    ]


def run_diagonally(search: Search) -> None:
    """Offer the solution on its own diagonal matrix, with a little of the centre on another."""
    if len(_symmetric_members(search.numbering.model)) != 1:
        return None
    scaled, runs = search.scaled, _Runs(search)
    best = runs.near(search.solution.point)
    centre = runs.near(scaled.solve(_CENTRE_TOLERANCE, first=scaled.first, flat=True)[0])
    for share in _SHARES:
        roots = [
            Fraction(math.isqrt(int(w * 4**_ROOT_BITS)), 2**_ROOT_BITS)
            for w in (1 - Fraction(share), share)
        ]
        parts = list(zip(roots, (best, centre), strict=True))
        P = Ratio.of(np.hstack([root * P for root, (P, _) in parts]))
        values = np.sum([root**2 * values for root, (_, values) in parts], axis=0)
        with suppress(Unproved):
            return search.offer(checked(search.numbering, P, values))
    raise Unproved("no diagonal matrix near the solution meets the other conditions")


class _Runs:
    """Exact data on which the member is a diagonal matrix."""

    def __init__(self, search: Search) -> None:
        self.scaled, numbering = search.scaled, search.numbering
        (index,) = _symmetric_members(numbering.model)
        self.statement, self.size = numbering.statement, numbering.size
        self.member = member = [*self.statement.members.values()][index]
        self.mu, self.L = (member.classes[0].parameters[key] for key in ("mu", "L"))
        Z = numbering.Z.numerators[:, : self.size]
        x, g = (Z[[s[field] for s in member.samples]] for field in "xg")
        affine = member.sort == verifier.FUNCTION
        self.g: Rationals = g
        self.dx: Rationals = x - affine * x[-1]
        self.dg: Rationals = g - affine * g[-1]

    def near(self, point: PrimalPoint) -> tuple[Rationals, Rationals]:
        """P and the values, in Fractions. P has no rows for the slack vectors."""
        left, sizes, _ = np.linalg.svd(point.P[: self.size], full_matrices=False)
        P = (left * sizes)[:, sizes >= _NOISE * sizes[0]]
        T = self.scaled.scaling.T[: self.size, : self.size]
        X, Y = (Ratio(rows, self.statement.unit).floats() @ T @ P for rows in (self.dx, self.dg))
        centre, radius = (self.L + self.mu) / 2, (self.L - self.mu) / 2
        spectrum, vectors = np.linalg.eigh(_contraction(X, (Y - float(centre) * X) / float(radius)))
        steps = np.ldexp(spectrum.clip(-1, 1), _EIGENVALUE_BITS).round()
        columns = [
            self._coordinate(centre + radius * Fraction(int(step), 2**_EIGENVALUE_BITS), column)
            for step, column in zip(steps, (P @ vectors).T, strict=True)
        ]
        exact = Ratio.of(np.column_stack(columns))
        return exact.fractions(), self._values(exact, Ratio.of(point.values).fractions())

    def _coordinate(self, eigenvalue: Fraction, wanted: Array) -> Rationals:
        """The solution of g = λ x that is nearest to `wanted`, which is in the scaling."""
        span = kernel(eigenvalue.denominator * self.dg - eigenvalue.numerator * self.dx)
        if not len(span):
            return np.zeros(self.size, dtype=object)
        span = (
            span / rationals([Fraction(1 << max(abs(row)).bit_length()) for row in span])[:, None]
        )
        inner = span.astype(float) @ self.scaled.inverse[: self.size, : self.size].T
        weights = np.linalg.lstsq(inner.T / norms(inner), wanted)[0] / norms(inner)
        return Ratio.of(weights).fractions() @ span

    def _values(self, P: Ratio, values: Rationals) -> Rationals:
        """A quadratic's values follow from its last one, by the trapezoid rule."""
        if self.member.sort == verifier.FUNCTION:
            slots = [self.statement.values[s["f"]] for s in self.member.samples]
            twice = (((self.g + self.g[-1]) @ P.numerators) * (self.dx @ P.numerators)).sum(axis=1)
            rises = Ratio(twice, 2 * (self.statement.unit * P.denominator) ** 2).fractions()
            values[slots] = values[slots[-1]] + rises
        return values


def _contraction(X: Array, Y: Array) -> Array:
    """A symmetric K of norm about 1 at most, with X K near Y.

    Where X says nothing, it is the central completion of Davis, Kahan and Weinberger.
    """
    U, sizes, Vt = np.linalg.svd(X)
    rank = int((sizes > _NOISE * sizes[0]).sum())
    sizes, B = sizes[:rank, None], U[:, :rank].T @ Y @ Vt.T
    known = 2 * symmetric(sizes * B[:, :rank]) / (sizes**2 + sizes.T**2)
    across = B[:, rank:] / sizes
    t, Q = np.linalg.eigh(known)
    rest = -across.T @ (Q * (t / (1 - t**2).clip(min=_RIDGE))) @ Q.T @ across
    return Vt.T @ np.block([[known, across], [across.T, rest]]) @ Vt
