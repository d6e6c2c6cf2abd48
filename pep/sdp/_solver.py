"""The tuned solver."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.linalg as la

from pep.sdp._program import Array, Program, Progress, Rows, Solution, Status, symmetric


def solve_program(
    program: Program,
    tol: float = 2.5e-8,
    time_limit: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    candidate: Callable[[], tuple[Array, Array] | None] | None = None,
) -> Solution:
    """Solve to a relative gap of `tol`, on a growing working set of rows."""
    active = [b.first.copy() for b in program.blocks]
    total = 0
    while True:
        index = [np.nonzero(a) for a in active]
        rows = Rows.stacked(
            [program.rows] + [b.rows(*ij) for b, ij in zip(program.blocks, index, strict=True)]
        )
        w = (
            rows.by_row(la.norm(rows.U, axis=1) * la.norm(rows.V, axis=1))
            + abs(rows.B).sum(1)
            + abs(rows.r)
        )
        w[w == 0] = 1
        o = la.norm(program.C) + la.norm(program.c) or 1.0
        scaled = Rows(
            rows.U / rows.by_term(w)[:, None],
            rows.V,
            rows.extra,
            rows.B / w[:, None],
            rows.r / w,
            rows.equal,
        )
        status, P, f, y, error, count = _interior(scaled, program.C / o, program.c / o, tol / 4)
        total += count
        y = y * o / w
        value = abs(program.objective(P, f))
        grown = False
        for b, a in zip(program.blocks, active, strict=True):
            excess = np.where(b.mask & ~a, b.excess(P, f, float(status != Status.UNBOUNDED)), 0)
            bad = excess > max(tol / 10, min(error, 1e-6)) * value
            worst = np.zeros_like(a)
            worst[np.arange(len(a)), excess.argmax(1)] = worst[
                excess.argmax(0), np.arange(a.shape[1])
            ] = True
            a |= worst & bad
            grown |= bool(bad.any())
        if grown and status != Status.INFEASIBLE:
            continue
        at, blocks = len(program.rows), []
        for b, ij in zip(program.blocks, index, strict=True):
            lam = np.zeros(b.mask.shape)
            lam[ij] = y[at : at + len(ij[0])]
            at += len(ij[0])
            blocks.append(lam)
        return Solution(status, P, f, y[: len(program.rows)], tuple(blocks), total)


def _interior(rows: Rows, C: Array, c: Array, tol: float) -> Any:
    B, r, m, n = rows.B, rows.r, len(rows), len(C)
    cone = ~rows.equal
    E = np.zeros((m, len(rows.extra)))
    E[rows.extra, np.arange(len(rows.extra))] = 1

    def at(U: Array, V: Array, G: Array) -> Array:
        return rows.by_row(np.einsum("ij,ij->i", U @ G, V))

    def combine(U: Array, V: Array, y: Array) -> Array:
        return symmetric((U * rows.by_term(y)[:, None]).T @ V)

    def factor(U: Array, V: Array, d: Array) -> Any:
        K = U @ V.T
        M = ((U @ U.T) * (V @ V.T) + K * K.T) / 2
        M = M[:m] + E @ M[m:]
        M = M[:, :m] + M[:, m:] @ E.T
        diagonal = np.diag(M) + d + 1e-100
        for shift in (0, 1e-15, 1e-14, 1e-13, 1e-11, 1e-9):
            np.fill_diagonal(M, diagonal * (1 + shift))
            chol, info = la.lapack.dpotrf(M.T, lower=1, clean=0)
            if info == 0:
                break
        else:
            raise np.linalg.LinAlgError
        Q, R = np.linalg.qr(la.solve_triangular(chol, B, lower=True, check_finite=False))

        def once(h: Array, k: Array) -> Any:
            w = la.blas.dtrsv(chol, h, lower=1)
            t = (la.blas.dtrsv(R, k, trans=1) if len(k) else k) - Q.T @ w
            return la.blas.dtrsv(chol, w + Q @ t, lower=1, trans=1), la.blas.dtrsv(R, t) if len(
                k
            ) else k

        def solve(h: Array, k: Array) -> Any:
            y, f = once(h, k)
            dy, df = once(h - at(U, V, combine(U, V, y)) - d * y + B @ f, k - B.T @ y)
            return y + dy, f + df

        return solve

    R, lam, f, s, y = np.eye(n), np.ones(n), 0 * c, 1.0 * cone, 1.0 * cone
    tau = kappa = 1.0
    best: Any = (Status.INACCURATE, R, f, y, np.inf, 0)
    for iteration in range(100):
        Lam, inv = np.diag(lam), cone / np.where(cone, y, 1)
        Us, Vs, Cs = rows.U @ R, rows.V @ R, R.T @ C @ R
        rp = r * tau - at(Us, Vs, Lam) - B @ f - s
        rd, rf = combine(Us, Vs, y) - Cs * tau - Lam, c * tau - B.T @ y
        primal, dual, gap = np.diag(Cs) @ lam + c @ f, r @ y, lam @ lam + s @ y
        mu = (gap + tau * kappa) / (n + cone.sum() + 1)
        error = max(
            gap,
            abs(primal - dual) * tau,
            abs(rp) @ abs(y),
            abs(np.diag(rd) @ lam),
            abs(rf) @ abs(f),
        )
        error /= max(abs(dual * tau), 1e-5 * tau * tau)
        if error < best[4]:
            best = (Status.OPTIMAL, R * np.sqrt(lam / tau), f / tau, y / tau, error, iteration)
        if tau < 1e-10 * kappa:
            return (
                Status.UNBOUNDED if primal > -dual else Status.INFEASIBLE,
                R * np.sqrt(lam),
                f,
                y,
                1e-8,
                iteration,
            )
        if error < tol or (best[4] < 1e-5 and iteration > best[5] + 2):
            break
        try:
            solve = factor(Us, Vs, s * inv)
            y1, f1 = solve(at(Us, Vs, Cs) - r, c)
            S1 = combine(Us, Vs, y1) - Cs
            pivot = np.sum(S1 * S1) + (s * inv) @ (y1 * y1) + kappa / tau
            Rc, rc, rk, eta = -Lam, -s * y, -tau * kappa, 1.0
            for _ in range(2):
                y2, f2 = solve(at(Us, Vs, Rc - eta * rd) + rc * inv - eta * rp, eta * rf)
                S2 = combine(Us, Vs, y2) + eta * rd
                dt = (
                    rk / tau
                    - eta * (primal - dual - kappa)
                    - np.sum(Cs * (Rc - S2))
                    - c @ f2
                    + r @ y2
                ) / pivot
                dy, dS, df = y2 + dt * y1, S2 + dt * S1, f2 + dt * f1
                dG, ds, dk = Rc - dS, (rc - s * dy) * inv, (rk - kappa * dt) / tau
                root = np.sqrt(np.outer(lam, lam))
                limits = [-np.linalg.eigvalsh(D / root)[0] for D in (dG, dS)]
                a = 1 / max(
                    *limits,
                    (-dy * inv).max(),
                    (-ds / np.where(cone, s, 1)).max(),
                    -dt / tau,
                    -dk / kappa,
                    1e-9,
                )
                sigma = (1 - min(1, a)) ** 3
                Rc = (np.diag(sigma * mu - lam**2) - symmetric(dG @ dS)) * 2 / (lam + lam[:, None])
                rc, rk, eta = (
                    sigma * mu - s * y - ds * dy,
                    sigma * mu - tau * kappa - dt * dk,
                    1 - sigma,
                )
            a = min(1, 0.95 * a)
            f, s, y, tau, kappa = f + a * df, s + a * ds, y + a * dy, tau + a * dt, kappa + a * dk
            LG, LS = np.linalg.cholesky(Lam + a * dG), np.linalg.cholesky(Lam + a * dS)
            _, lam, Wt = np.linalg.svd(LS.T @ LG)
            R = R @ (LG @ Wt.T / np.sqrt(lam))
        except np.linalg.LinAlgError:
            break
    return best
