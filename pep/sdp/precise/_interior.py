"""An interior-point method in any precision, for small dense programs.

It follows the homogeneous self-dual embedding with Mehrotra's corrector. G and S are kept in
Nesterov–Todd coordinates, where both are close to one diagonal matrix with entries of one size.
So step lengths and the next change of coordinates can be found in doubles. Only the residuals and
the Schur complement need more, and get as many bits as the present gap asks for.

Small arrays hold Decimals. Large ones hold integers in fixed point, which FLINT multiplies.
"""

from collections.abc import Callable
from decimal import Context, Decimal, DecimalException, getcontext, localcontext
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import fmpz_mat
from numpy.typing import NDArray

from pep.common import Mask, symmetric
from pep.exact import cholesky

Wide = NDArray[np.object_]


class FixedPointProgram(NamedTuple):
    """Maximise ⟨C, G⟩ + c·f over G ⪰ 0, with ⟨A[k], G⟩ + B[k]·f <= r[k], or == where `equal`.

    The entries are integers, in units of 2^-bits, and should be of size 1 at most.
    """

    A: Wide
    B: Wide
    r: Wide
    equal: Mask
    C: Wide
    c: Wide
    bits: int


class PreciseSolution(NamedTuple):
    """A solution in Fractions, and the largest of its gap and residuals."""

    G: Wide
    f: Wide
    y: Wide
    error: Fraction


def solve_precisely(
    program: FixedPointProgram, goal: Fraction, report: Callable[[int, float], None] | None = None
) -> PreciseSolution:
    """The best iterate, once its error is under `goal` or has stopped falling."""
    with localcontext(Context(prec=40)):
        path = _Path(program)
        best, least, stalled = path.point(), path.mu, 0
        while best.error > goal and stalled < 5 and path.mu > goal**2:
            try:
                path.advance()
            except (DecimalException, ZeroDivisionError, np.linalg.LinAlgError):
                break
            stalled = 0 if 10 * path.mu < 9 * least else stalled + 1
            best, least = min(best, path.point(), key=lambda p: p.error), min(least, path.mu)
            if report is not None:
                report(len(program.r), float(best.error))
        return best


class _Path:
    """The iterate. The program's G is R G Rᵀ / tau, and A, C and S are in the same coordinates."""

    def __init__(self, program: FixedPointProgram) -> None:
        self.given, n = program.bits, len(program.C)
        getcontext().prec = self.given
        self.B, self.r, self.c = (_wide(x, self.given) for x in (program.B, program.r, program.c))
        getcontext().prec = 40
        self.BB = _array(fmpz_mat(program.B.tolist()) * fmpz_mat(program.B.T.tolist()))
        self.stack = fmpz_mat(np.vstack([*program.A, program.C]).tolist())
        self.cone, self.upper = ~program.equal, np.triu_indices(n)
        self.twice = (2 - np.eye(n, dtype=int))[self.upper].astype(object)
        self.R, self.back, self.G, self.S = (_decimal(np.eye(n)) for _ in range(4))
        self.s, self.y, self.f = _decimal(1.0 * self.cone), _decimal(1.0 * self.cone), 0 * self.c
        self.tau = self.kappa = Decimal(1)
        self.lam = _decimal(np.ones(n))
        self.linearise()

    def linearise(self) -> None:
        self.gap = np.sum(self.G * self.S) + self.s @ self.y
        self.mu = (self.gap + self.tau * self.kappa) / (len(self.R) + int(self.cone.sum()) + 1)
        self.bits = bits = 80 + 5 * max(-self.mu.adjusted(), 0)
        getcontext().prec = bits // 3
        n, R = len(self.R), fmpz_mat(_fixed(self.R, bits).tolist())
        half = (_array(self.stack * R) >> self.given).reshape(-1, n, n).transpose(0, 2, 1)
        scaled = _array(fmpz_mat(half.reshape(-1, n).tolist()) * R).reshape(-1, n, n)
        rows = scaled[:, *self.upper] >> bits
        self.A, self.C = fmpz_mat(rows[:-1].tolist()), self.unpacked(_wide(rows[-1], bits))
        self.At = self.A.transpose()
        self.gram = _array(self.A * fmpz_mat((rows[:-1] * self.twice).T.tolist()))
        self.rp = self.r * self.tau - self.at(self.G) - self.B @ self.f - self.s
        self.rd = self.combine(self.y) - self.C * self.tau - self.S
        self.rf = self.c * self.tau - self.B.T @ self.y
        self.primal, self.dual = np.sum(self.C * self.G) + self.c @ self.f, self.r @ self.y

    def times(self, A: Any, x: Wide) -> Wide:
        column = fmpz_mat(len(x), 1, _fixed(x, self.bits).tolist())
        return _wide(_array(A * column)[:, 0], 2 * self.bits)

    def at(self, G: Wide) -> Wide:
        return self.times(self.A, G[self.upper] * self.twice)

    def combine(self, y: Wide) -> Wide:
        return self.unpacked(self.times(self.At, y))

    def unpacked(self, triangle: Wide) -> Wide:
        S = np.empty(self.R.shape, dtype=object)
        S[self.upper] = S.T[self.upper] = triangle
        return S

    def point(self) -> PreciseSolution:
        tau, rd = self.tau, self.back.T @ self.rd @ self.back
        residuals = [*self.rp, *rd.flat, *self.rf, self.primal - self.dual, self.gap / tau]
        G, error = symmetric(self.R @ self.G @ self.R.T), max(map(abs, residuals))
        return PreciseSolution(*(_fraction(x / tau) for x in (G, self.f, self.y, error)))

    def advance(self) -> None:
        cone, s, y, tau, kappa, lam = self.cone, self.s, self.y, self.tau, self.kappa, self.lam
        inverse = _decimal(1.0 * cone) / np.where(cone, y, 1)
        solve = self.system(s * inverse)
        y1, f1 = solve(self.at(self.C) - self.r, self.c)
        S1 = self.combine(y1) - self.C
        pivot = np.sum(S1 * S1) + (s * inverse) @ (y1 * y1) + kappa / tau
        root = np.outer(np.sqrt(lam), np.sqrt(lam))
        Rc, rc, rk, eta = -self.G, -s * y, -tau * kappa, Decimal(1)
        for _ in ("predictor", "corrector"):
            y2, f2 = solve(
                self.at(Rc - eta * self.rd) + rc * inverse - eta * self.rp, eta * self.rf
            )
            S2 = self.combine(y2) + eta * self.rd
            shortfall = rk / tau - eta * (self.primal - self.dual - kappa)
            dt = (shortfall - np.sum(self.C * (Rc - S2)) - self.c @ f2 + self.r @ y2) / pivot
            dy, dS, df = y2 + dt * y1, S2 + dt * S1, f2 + dt * f1
            dG, ds, dk = Rc - dS, (rc - s * dy) * inverse, (rk - kappa * dt) / tau
            limits = [-np.linalg.eigvalsh((D / root).astype(float))[0] for D in (dG, dS)]
            ratios = np.concatenate([dy * inverse, ds[cone] / s[cone], [dt / tau, dk / kappa]])
            longest = 1 / max(*limits, -ratios.astype(float).min(), 1e-9)
            sigma = Decimal((1 - min(1, longest)) ** 3)
            target, eta = sigma * self.mu, 1 - sigma
            Rc = (np.diag(target - lam * lam) - symmetric(dG @ dS)) * 2 / (lam + lam[:, None])
            rc, rk = target - s * y - ds * dy, target - tau * kappa - dt * dk
        step = Decimal(min(1, 0.95 * longest))
        self.f, self.s, self.y = self.f + step * df, s + step * ds, y + step * dy
        self.tau, self.kappa = tau + step * dt, kappa + step * dk
        self.rescale(self.G + step * dG, self.S + step * dS, self.mu.sqrt())
        self.linearise()

    def system(self, diagonal: Wide) -> Callable[[Wide, Wide], tuple[Wide, Wide]]:
        """Solves (A Aᵀ + diagonal) y − B f = h with Bᵀ y = k, by K = L diag(±1) Lᵀ.

        Adding B times the second equation keeps a row that has no term in G off a zero pivot.
        A small shift lets rows and columns depend on one another.
        """
        bits, m, B = self.bits, len(diagonal), _fixed(self.B, 2 * self.bits)
        M = self.gram + (self.BB << 2 * bits >> 2 * self.given)
        K = np.block([[M, B], [B.T, np.zeros((len(self.c),) * 2, dtype=object)]])
        signs = np.array([1] * m + [-1] * len(self.c), dtype=object)
        shift = signs * ((1 << bits + 10) + (K.diagonal() >> bits - 10))
        K[np.diag_indices(len(K))] += shift + np.append(_fixed(diagonal, 2 * bits), 0 * signs[m:])
        L = cholesky(K, signs)

        def solve(h: Wide, k: Wide) -> tuple[Wide, Wide]:
            x = _fixed(np.concatenate([h + self.B @ k, k]), 2 * bits)
            for i in range(len(x)):
                x[i] = (x[i] - L[i, :i] @ x[:i]) // L[i, i]
            x = x * signs << bits
            for i in reversed(range(len(x))):
                x[i] = (x[i] - L[i + 1 :, i] @ x[i + 1 :]) // L[i, i]
            return _wide(x[:m], bits), -_wide(x[m:], bits)

        return solve

    def rescale(self, G: Wide, S: Wide, size: Decimal) -> None:
        LG, LS = (np.linalg.cholesky((X / size).astype(float)) for X in (G, S))
        _, lam, Vt = np.linalg.svd(LS.T @ LG)
        W = _decimal(LG @ Vt.T / np.sqrt(lam))
        inverse, twice = _decimal(np.linalg.inv(W.astype(float))), _decimal(2 * np.eye(len(W)))
        for _ in range((self.bits // 48).bit_length()):  # Newton's iteration doubles the digits
            inverse = inverse @ (twice - W @ inverse)
        self.R, self.back, self.lam = self.R @ W, inverse @ self.back, _decimal(lam) * size
        self.G, self.S = symmetric(inverse @ G @ inverse.T), symmetric(W.T @ S @ W)


_decimal: Any = np.frompyfunc(Decimal, 1, 1)
_fraction: Any = np.frompyfunc(Fraction, 1, 1)
_integer: Any = np.frompyfunc(int, 1, 1)


def _wide(whole: Wide, bits: int) -> Wide:
    return whole * Decimal(2) ** -bits


def _fixed(x: Wide, bits: int) -> Wide:
    return _integer(x * Decimal(2) ** bits)


def _array(M: Any) -> Wide:
    return np.fromiter(map(int, M.entries()), object).reshape(M.nrows(), M.ncols())
