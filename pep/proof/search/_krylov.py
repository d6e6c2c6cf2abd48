"""Both sides for an explicit method on one quadratic or symmetric operator, from one start.

Each vector is then a polynomial in the matrix, times the start. The Gram matrix of such a Krylov
basis is too ill-conditioned for doubles, but the problem is one in a single eigenvalue λ: if the
assumption is a(λ) <= 1 and the criterion c(λ), the worst case is the maximum y of c/a on [μ, L].

The example is an exact run at the best λ. For the multipliers, y a − c is written as
σ + (λ − μ)(L − λ) σ', with sums of squares σ and σ' (Markov and Lukács). These are S and the
matrix's multiplier. What is left vanishes on each run, and so is a sum of the class's equalities.
"""

import math
from decimal import Context, Decimal, getcontext, localcontext
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from pep.classes import Quadratic, SymmetricLinear
from pep.exact import Ratio, Rationals, Unproved, rationals
from pep.model import Model, Numbers, is_exactly
from pep.proof import Certificate, assemble, text, verifier
from pep.proof.search._positive import multiplied, peaks, spectral_factor, times_t, value
from pep.proof.search._sides import Side, Sides
from pep.proof.search._state import NOT_SOUGHT, Goal

_SHARE = 100  # each side loses at most the width over this
_SPARE_DIGITS = 30  # for the spectral factor, whose equations are as ill-conditioned as its margin
_GROWTH = 4  # the power of the degree that bounds how a residual grows on its way into S


def is_krylov(model: Model) -> bool:
    """Whether a model is of this kind, as far as counting tells."""
    if not (len(model.members) == len(model.matrices) == len(model.scalars) - 1 == 1):
        return False
    (member,), (matrix,) = model.members, model.matrices.values()
    known = any(is_exactly(member.kind, kind) for kind in (Quadratic, SymmetricLinear))
    single = len(model.criteria) == 1 and len(model.basis) == matrix.size + 1
    return known and single and model.tight and bool(member.matrices)


def certify_krylov(sides: Sides, goal: Goal) -> Certificate:
    """Raises `Unproved` if the model turns out to be of another kind, or its dual has no room."""
    share = goal.width / _SHARE
    least = _SPARE_DIGITS + 2 * len(str(math.ceil(1 / share)))
    with localcontext(Context(prec=least)) as context:
        krylov = _Krylov(sides)
        while context.prec < least + krylov.lost_digits:
            context.prec = least + krylov.lost_digits + 1
            if context.prec > verifier.MAX_DIGITS // 2:
                raise Unproved("the method's polynomials are too nearly dependent")
            krylov = _Krylov(sides)
        worst, eigenvalue = krylov.maximum(share)
        y = Fraction(Context(prec=least).plus(worst * (1 + _decimal(share))))
        pairs, Z = krylov.multipliers(y, worst * _decimal(share) / 2, goal)
    found, reasons = {"upper": krylov.upper(y, pairs, Z)}, {}
    P, values = krylov.run(eigenvalue, share)
    try:
        if not goal.lower:
            raise Unproved(NOT_SOUGHT)
        found["lower"] = sides.lower(P, values)
    except Unproved as reason:
        reasons["lower"] = str(reason)
    attained = krylov.criterion.constant - Fraction(worst) * krylov.assumption.constant
    numbers = krylov.numbers(P, values, y, pairs, Z)
    return assemble(sides.writer, found, reasons, numbers, attained)


class _Krylov:
    """The model's vectors as polynomials in t, where λ = centre + radius × t."""

    def __init__(self, sides: Sides) -> None:
        self.sides, self.statement = sides, sides.statement
        ((self.name, member),) = self.statement.members.items()
        (self.bound,) = (sides.writer.assumptions[name] for name in sides.model.assumptions)
        self.assumption = self.statement.assumptions[self.bound]
        (self.criterion,) = self.statement.criteria
        self.mu, self.L = (member.classes[0].parameters[key] for key in ("mu", "L"))
        self.centre, self.radius = (
            _decimal((self.L + self.mu) / 2),
            _decimal((self.L - self.mu) / 2),
        )
        self.rows, self.valued = rationals(self.statement.Z), member.sort == verifier.FUNCTION
        last = member.samples[-1]
        self.zero = not self.valued and not self.rows[last["g"]].any()
        """Whether the operator has a zero. The polynomials are then those of x − x*."""
        self.samples = member.samples[: -1 if self.valued or self.zero else None]
        self.shifted = np.flatnonzero(self.rows[last["x"]] * self.zero)[:1]
        self.rows[:, self.shifted] = 0
        self.order = self._order(member.samples[len(self.samples) :])

        d = len(self.samples)
        self.E = np.eye(d, d + 1, dtype=int).astype(object)
        self.J = self.centre * self.E + self.radius * times_t(d)
        self.V = np.full((self.rows.shape[1], d + 1), Decimal(0))
        self.V[self.order[0], 0] = Decimal(1)
        X = np.full((d, d), Decimal(0))
        for k, sample in enumerate(self.samples):
            X[k] = self.polynomial(sample["x"])[:d]
            self.V[self.order[k + 1]] = X[k] @ self.J
        self.inverse = _triangular_inverse(X)
        self.lost_digits = 2 * (abs(X).max() * abs(self.inverse).max()).adjusted()
        self.terms = [self._terms(form) for form in (self.assumption, self.criterion)]
        self.a, self.c = (
            sum((w * multiplied(u, v) for w, u, v in terms), np.full(2 * d + 1, Decimal(0)))
            for terms in self.terms
        )

    def _order(self, minimisers: list[Any]) -> list[int]:
        """The basis vectors by their degree: the start, and then each sample's g."""
        rows, unit = self.rows, self.statement.unit
        order = [int(abs(rows[s["g"]]).argmax()) for s in self.samples]
        order = [*{*range(rows.shape[1])} - {*order, *self.shifted}, *order]
        explicit = len(order) == len(self.samples) + 1 and all(
            rows[s["g"], order[k + 1]] == abs(rows[s["g"]]).sum() == unit
            and rows[s["x"], order[k]]
            and not rows[s["x"], order[k + 1 :]].any()
            for k, s in enumerate(self.samples)
        )
        if not explicit or any(rows[[s["x"], s["g"]]].any() for s in minimisers):
            raise Unproved("the method's vectors are no Krylov basis")
        self._star = [s.get("f") for s in minimisers]
        known = {s.get("f") for s in self.samples} | {*self._star}
        if (
            self.assumption.equality
            or self.assumption.constant >= 0
            or self.statement.values.keys() - known
        ):
            raise Unproved("the assumption is no bound on the start")
        for form in self.assumption, self.criterion:
            if sum(form.values.values()) and self._star[0] not in self.statement.levels:
                raise Unproved("the level of the function matters")
        return order

    def polynomial(self, row: int) -> Rationals:
        used = np.flatnonzero(self.rows[row])
        return (self.rows[row, used] / Decimal(self.statement.unit)) @ self.V[used] + 0 * self.V[0]

    def _terms(self, form: verifier.Form) -> list[tuple[Decimal, Rationals, Rationals]]:
        """A form as products of polynomials. Above the minimum, a value is ⟨x, g⟩/2."""
        rows = [(w, min(u), min(v)) for w, u, v in form.products]
        at = {s["f"]: s for s in self.samples if self.valued}
        rows += [(w / 2, at[f]["x"], at[f]["g"]) for f, w in form.values.items() if f in at]
        return [(_decimal(w), self.polynomial(u), self.polynomial(v)) for w, u, v in rows]

    def maximum(self, share: Fraction) -> tuple[Decimal, Fraction]:
        """The largest c/a, and a short λ that misses it by at most this share."""
        self.least = min(value(self.a, peaks(-self.a, rationals([Decimal(1)]))))
        if self.least <= max(abs(self.a)) / 10 ** (_SPARE_DIGITS // 2):
            raise Unproved("the assumption does not bound the start at every eigenvalue")
        t = peaks(self.c, self.a)
        heights = value(self.c, t) / value(self.a, t)
        if (worst := max(heights)) <= 0:
            raise Unproved("the criterion is never positive")
        enough = worst * (1 - _decimal(share) / 2)
        best = [Fraction(self.centre + self.radius * x) for x in t[heights >= enough]]
        size = max(abs(self.mu), abs(self.L))
        for bits in count(step=4):
            short = {size * (x / size).limit_denominator(1 << bits) for x in best}
            near = sorted(
                {min(max(x, self.mu), self.L) for x in short}, key=lambda x: x.denominator
            )
            t = (rationals([*map(_decimal, near)]) - self.centre) / self.radius
            for k in np.flatnonzero(value(self.c, t) >= enough * value(self.a, t)):
                return worst, near[k]
        raise AssertionError

    def multipliers(self, y: Fraction, room: Decimal, goal: Goal) -> tuple[Rationals, Rationals]:
        """A, antisymmetric, and Z, with y a − c + Σ A_ij ⟨g_i, x_j⟩ − ⟨Z, M⟩ positive definite."""
        d, weight = len(self.samples), _decimal(y)
        # The squares of 1, 2 cos kθ and 2 sin kθ sum to 1 + 4d, and each gets a margin.
        margin, r = room * self.least / (1 + 4 * d), weight * self.a - self.c
        r[0] -= margin * (1 + 4 * d)
        error = margin / (_SHARE * (d + 1) ** _GROWTH)
        with localcontext(prec=getcontext().prec - self.lost_digits):
            h = spectral_factor(+r, error, lambda: goal.budget.report(d, math.inf))
        cosines, sines = (h[d:] + h[d::-1]) / 2, (h[d:] - h[d::-1])[1:] / 2
        # Row k is 2 sin (k + 1)θ over sin θ, and (λ − μ)(L − λ) is (radius × sin θ)².
        k = np.arange(d)
        R: Any = 2 * ((k[:, None] >= k) & ((k[:, None] - k) % 2 == 0))
        root = sines @ R.astype(object)
        Z = (np.outer(root, root) + rationals(R.T @ R) * margin) / self.radius**2

        K = np.outer(cosines, cosines) + margin * np.eye(d + 1, dtype=int).astype(object)
        above, below = self.J - _decimal(self.mu) * self.E, _decimal(self.L) * self.E - self.J
        K += _times(above.T, _times(Z, below))
        for factor, terms in zip((-weight, 1), self.terms, strict=True):
            K += sum(np.outer(u * factor * w, v) for w, u, v in terms)
        A = _quotient((K + K.T) / self.radius)
        A, Z = (_times(self.inverse.T, _times(M, self.inverse)) for M in (A, Z))
        A, Z = _fractions((A - A.T) / 2), _fractions((Z + Z.T) / 2)
        if self.zero:  # the conditions on differences, as combinations of those on samples
            C = np.vstack([np.eye(d, dtype=int), np.full(d, -1)]).astype(object)
            A, Z = (C @ M @ C.T for M in (A, Z))
        return A, Z

    def _pairs(self, y: Fraction, A: Rationals) -> Rationals:
        """The multipliers of the class's equality, for i < j."""
        if not self.valued:
            return np.triu(A)
        # ⟨g_i, x_j⟩ − ⟨g_j, x_i⟩ is twice the trapezoid rule round i, j and the minimiser.
        table = np.zeros((len(A) + 1,) * 2, dtype=object)
        table[:-1, :-1] = np.triu(2 * A)
        for i, f in enumerate(s["f"] for s in self.samples):
            own = y * self.assumption.values.get(f, 0) - self.criterion.values.get(f, 0)
            table[i, -1] = -own - 2 * A[i].sum()
        return table

    def upper(self, y: Fraction, A: Rationals, Z: Rationals) -> Side:
        item = {
            "criteria": ["1"],
            "assumptions": {self.bound: text(y)},
            "inequalities": [
                [self.name, 0, *at, text(w)] for at, w in np.ndenumerate(self._pairs(y, A)) if w
            ],
        }
        triangle = [row[: i + 1] for i, row in enumerate(Z.tolist())]
        return self.sides.upper(item, None, dict.fromkeys(self.sides.model.matrices, triangle))

    def run(self, eigenvalue: Fraction, share: Fraction) -> tuple[Ratio, Rationals]:
        """The exact run at an eigenvalue, from a start that nearly meets its bound."""
        statement, (p, q) = self.statement, eigenvalue.as_integer_ratio()
        top = np.zeros(self.rows.shape[1], dtype=object)
        top[self.order[0]] = unit = (q * statement.unit) ** len(self.samples)
        for column, sample in zip(self.order[1:], self.samples, strict=True):
            top[column] = self.rows[sample["x"]] @ top * p // (q * statement.unit)
        P = Ratio(top[:, None], unit).reduced()
        X, square = (self.rows @ P.numerators).tolist(), (statement.unit * P.denominator) ** 2
        f = dict.fromkeys(statement.values, Fraction(0))
        f |= {
            s["f"]: Fraction(X[s["x"]][0] * X[s["g"]][0], 2 * square)
            for s in self.samples
            if self.valued
        }
        used = verifier.Example(X, square, f).at(self.assumption._replace(constant=0))
        length = _root_below(-self.assumption.constant / used, share / 4)
        return Ratio(
            P.numerators * length.numerator, P.denominator * length.denominator
        ), rationals([*f.values()]) * length**2

    def numbers(
        self, P: Ratio, values: Rationals, y: Fraction, A: Rationals, Z: Rationals
    ) -> Numbers:
        """Both sides in doubles."""
        model, tables = self.sides.model, []
        for family in model.families:
            condition, factor, swapped = self.sides.writer.links[0][family.template]
            own = self._pairs(y, A) * ((-1 if swapped else 1) / factor) if not condition else None
            tables.append(np.zeros(family.mask.shape) if own is None else _floats(own))
        weights = np.array([float(y)]), np.ones(1)
        return Numbers(P.floats(), values.astype(float), tuple(tables), *weights, (_floats(Z),))


def _quotient(K: Rationals) -> Rationals:
    """A with K(s, t) = (s − t) A(s, t), for a polynomial in two variables that is 0 where s = t."""
    d = len(K) - 1
    T, A = times_t(d + 2), np.full((d + 2, d + 2), Decimal(0))
    for k in range(d, 0, -1):
        shifted = _times(A[[k]], T)[0, :d]
        A[k - 1, :d] = 2 * (K[k, :d] + shifted - T[k + 1, k] * A[k + 1, :d])
    return A[:d, :d]


def _times(A: Rationals, B: Rationals) -> Rationals:
    """A B, without the zeros of the one that has more."""
    if np.count_nonzero(A) * B.size < np.count_nonzero(B) * A.size:
        return _times(B.T, A.T).T
    used = (np.flatnonzero(column) for column in B.T)
    return np.column_stack([A[:, k] @ B[k, j] + Decimal(0) for j, k in enumerate(used)])


def _triangular_inverse(X: Rationals) -> Rationals:
    inverse = np.eye(len(X), dtype=int).astype(object) * Decimal(1)
    for k in range(len(X)):
        inverse[k, :k] -= X[k, :k] @ inverse[:k, :k]
        inverse[k] /= X[k, k]
    return inverse


def _root_below(square: Fraction, share: Fraction) -> Fraction:
    """A short fraction that is below the root by at most this share of it."""
    size = (square.numerator.bit_length() - square.denominator.bit_length()) // 2
    grid = Fraction(2) ** (size - 2 - math.ceil(1 / share).bit_length())
    return math.isqrt(math.floor(square / grid**2)) * grid


def _decimal(x: Fraction | int) -> Decimal:
    return Decimal(x.numerator) / x.denominator


_fractions: Any = np.frompyfunc(Fraction, 1, 1)


def _floats(exact: Rationals) -> Any:
    """What is beyond the range of doubles becomes infinite."""
    return np.asarray(np.frompyfunc(_decimal, 1, 1)(exact), dtype=float)
