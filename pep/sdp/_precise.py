"""An interior-point method in any precision, for small dense programs.

It follows the homogeneous self-dual embedding with Mehrotra's corrector. G and S are kept in
Nesterov–Todd coordinates, where both are close to one diagonal matrix with entries of one size.
So step lengths and the next change of coordinates can be found in doubles. Only the residuals and
the Schur complement need the full precision, which FLINT's matrices supply.
"""

import threading
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, ctx, fmpq
from numpy.typing import NDArray

from pep.sdp._program import Mask

Wide = NDArray[np.object_]

_PRECISION = threading.RLock()  # FLINT has one working precision for the whole process


class Dense(NamedTuple):
    """Maximise ⟨C, G⟩ + c·f over G ⪰ 0, with ⟨A[k], G⟩ + B[k]·f <= r[k], or == where `equal`.

    The entries are Fractions or integers.
    """

    A: Wide
    B: Wide
    r: Wide
    equal: Mask
    C: Wide
    c: Wide


class Precise(NamedTuple):
    """A solution in Fractions, and the largest of its gap and residuals."""

    G: Wide
    f: Wide
    y: Wide
    error: Fraction


def solve_precisely(program: Dense, goal: Callable[[Fraction], Fraction], bits: int) -> Precise:
    """Iterate until the error is under `goal(objective)`, or stops falling."""
    with _PRECISION, ctx.workprec(bits):
        path = _Path(program)
        best, stalled = path.point(), 0
        while best.error > goal(best.y @ program.r) and stalled < 8:
            try:
                path.advance()
            except (ZeroDivisionError, np.linalg.LinAlgError):
                break
            stalled += (
                1 if (point := path.point()).error > best.error * Fraction(9, 10) else -stalled
            )
            best = min(best, point, key=lambda each: each.error)
        return best


class _Path:
    """The iterate. The program's G is R G Rᵀ / tau, and A, C and S are in the same coordinates."""

    def __init__(self, program: Dense) -> None:
        self.A0, self.B, self.r, self.C0, self.c = (_wide(program[k]) for k in (0, 1, 2, 4, 5))
        self.cone, n = ~program.equal, len(program.C)
        self.upper = np.triu_indices(n)
        self.twice = _wide(2.0 - np.eye(n))[self.upper]
        self.stack = arb_mat(np.vstack([*self.A0, self.C0]).tolist())
        self.R, self.G, self.S = (_wide(np.eye(n)) for _ in range(3))
        self.s, self.y, self.f = _wide(1.0 * self.cone), _wide(1.0 * self.cone), 0 * self.c
        self.tau = self.kappa = arb(1)
        self.lam = _wide(np.ones(n))
        self.linearise()

    def linearise(self) -> None:
        n, R = len(self.R), arb_mat(self.R.tolist())
        half = _array(self.stack * R).reshape(-1, n, n).transpose(0, 2, 1)
        scaled = _array(arb_mat(half.reshape(-1, n).tolist()) * R).reshape(-1, n, n)
        self.C, rows = _symmetric(scaled[-1]), scaled[:-1, *self.upper]
        self.A = arb_mat(rows.tolist())
        self.At = self.A.transpose()
        self.gram = _array(self.A * arb_mat((rows * self.twice).T.tolist()))
        self.rp = self.r * self.tau - self.at(self.G) - self.B @ self.f - self.s
        self.rd = self.combine(self.y) - self.C * self.tau - self.S
        self.rf = self.c * self.tau - self.B.T @ self.y
        self.primal, self.dual = np.sum(self.C * self.G) + self.c @ self.f, self.r @ self.y
        self.gap = np.sum(self.G * self.S) + self.s @ self.y

    def at(self, G: Wide) -> Wide:
        return _array(self.A * arb_mat((G[self.upper] * self.twice)[:, None].tolist()))[:, 0]

    def combine(self, y: Wide) -> Wide:
        S = np.empty(self.R.shape, dtype=object)
        S[self.upper] = S.T[self.upper] = _array(self.At * arb_mat(y[:, None].tolist()))[:, 0]
        return S

    def point(self) -> Precise:
        tau, inverse = self.tau, _inverse(self.R)
        rd = _dot(_dot(inverse.T, self.rd), inverse)
        residuals = [*self.rp, *rd.flat, *self.rf, self.primal - self.dual, self.gap / tau]
        error = max(abs(x.mid()) for x in np.array(residuals) + arb(0)) / tau
        G = _symmetric(_dot(_dot(self.R, self.G), self.R.T))
        return Precise(*(_exact(x / tau) for x in (G, self.f, self.y)), _exact(error))

    def advance(self) -> None:
        cone, s, y, tau, kappa, lam = self.cone, self.s, self.y, self.tau, self.kappa, self.lam
        inverse = np.where(cone, 1 / np.where(cone, y, arb(1)), arb(0))
        solve = self.system(s * inverse)
        mu = (self.gap + tau * kappa) / (len(lam) + int(cone.sum()) + 1)
        Rc, rc, rk, eta = -self.G, -s * y, -tau * kappa, arb(1)
        first = [(self.at(self.C) - self.r, self.c)]
        for corrector in False, True:
            h = self.at(Rc - eta * self.rd) + rc * inverse - eta * self.rp
            *others, (y2, f2) = solve([*first[corrector:], (h, eta * self.rf)])
            if others:
                y1, f1 = others[0]
                S1 = self.combine(y1) - self.C
                pivot = np.sum(S1 * S1) + (s * inverse) @ (y1 * y1) + kappa / tau
            S2 = self.combine(y2) + eta * self.rd
            shortfall = rk / tau - eta * (self.primal - self.dual - kappa)
            dt = (shortfall - np.sum(self.C * (Rc - S2)) - self.c @ f2 + self.r @ y2) / pivot
            dy, dS, df = y2 + dt * y1, S2 + dt * S1, f2 + dt * f1
            dG, ds, dk = Rc - dS, (rc - s * dy) * inverse, (rk - kappa * dt) / tau
            root = np.outer(*[np.array([x.sqrt() for x in lam])] * 2)
            limits = [-np.linalg.eigvalsh((D / root).astype(float))[0] for D in (dG, dS)]
            ratios = np.concatenate([dy * inverse, ds[cone] / s[cone], [dt / tau, dk / kappa]])
            longest = 1 / max(*limits, -ratios.astype(float).min(), 1e-9)
            sigma = arb((1 - min(1, longest)) ** 3)
            centre = np.diag(sigma * mu - lam * lam) - _symmetric(_dot(dG, dS))
            Rc = centre * 2 / (lam + lam[:, None])
            rc, rk = sigma * mu - s * y - ds * dy, sigma * mu - tau * kappa - dt * dk
            eta = 1 - sigma
        step = arb(min(1, 0.95 * longest))
        self.f, self.s, self.y = (_mid(x + step * d) for x, d in ((self.f, df), (s, ds), (y, dy)))
        self.tau, self.kappa = (tau + step * dt).mid(), (kappa + step * dk).mid()
        self.rescale(self.G + step * dG, self.S + step * dS, mu.mid().sqrt().mid())
        self.linearise()

    def system(self, diagonal: Wide) -> Callable[..., list[tuple[Wide, Wide]]]:
        """Solves (A Aᵀ + diagonal) y − B f = h with Bᵀ y = k. Rows may depend on one another."""
        m, tiny = len(diagonal), arb(2) ** (16 - ctx.prec)
        M = self.gram + np.diag(diagonal + tiny * (self.gram.diagonal() + tiny))
        K = arb_mat(np.block([[M, -self.B], [self.B.T, np.diag(0 * self.c + tiny)]]).tolist())

        def solve(sides: list[tuple[Wide, Wide]]) -> list[tuple[Wide, Wide]]:
            right = arb_mat(np.column_stack([np.concatenate(side) for side in sides]).tolist())
            return [(x[:m], x[m:]) for x in _array(K.solve(right, algorithm="approx")).T]

        return solve

    def rescale(self, G: Wide, S: Wide, size: Any) -> None:
        LG, LS = (np.linalg.cholesky((X / size).astype(float)) for X in (G, S))
        _, lam, Vt = np.linalg.svd(LS.T @ LG)
        W = _wide(LG @ Vt.T / np.sqrt(lam))
        inverse = _inverse(W)
        self.R, self.lam = _dot(self.R, W), _mid(_wide(lam) * size)
        self.G = _symmetric(_dot(_dot(inverse, G), inverse.T))
        self.S = _symmetric(_dot(_dot(W.T, S), W))


def _one(x: Any) -> Any:
    return arb(x) if isinstance(x, float | int) else arb(fmpq(x.numerator, x.denominator)).mid()


def _fraction(x: Any) -> Fraction:
    if not x.mid().is_finite():
        raise ZeroDivisionError
    mantissa, exponent = map(int, x.mid().man_exp())
    return Fraction(mantissa << max(exponent, 0), 1 << max(-exponent, 0))


_wide = np.frompyfunc(_one, 1, 1)
_exact = np.frompyfunc(_fraction, 1, 1)
_mid = np.frompyfunc(arb.mid, 1, 1)


def _array(M: Any) -> Wide:
    count = M.nrows() * M.ncols()
    return np.fromiter(M.mid().entries(), object, count).reshape(M.nrows(), M.ncols())


def _dot(A: Wide, B: Wide) -> Wide:
    return _array(arb_mat(A.tolist()).mid() * arb_mat(B.tolist()).mid())


def _inverse(A: Wide) -> Wide:
    identity = arb_mat(np.eye(len(A)).tolist())
    return _array(arb_mat(A.tolist()).solve(identity, algorithm="approx"))


def _symmetric(A: Wide) -> Wide:
    return _mid((A + A.T) / 2)
