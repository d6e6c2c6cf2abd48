"""A point of the homogeneous self-dual embedding, kept in the Nesterov–Todd scaling."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from pep.sdp._program import Array, Rows, symmetric
from pep.sdp._schur import combine


@dataclass(frozen=True, eq=False)
class Iterate:
    """G = R Λ Rᵀ and S = R⁻ᵀ Λ R⁻¹, with Λ = diag(lam). It stands for (G, f, s, y, S)/τ.

    Neither G nor S is ever formed, so their small eigenvalues keep their relative accuracy.
    """

    R: Array
    lam: Array
    f: Array
    s: Array
    y: Array
    tau: float
    kappa: float

    @staticmethod
    def start(rows: Rows, n: int) -> "Iterate":
        ones = np.where(rows.equal, 0.0, 1.0)
        return Iterate(np.eye(n), np.ones(n), np.zeros(rows.B.shape[1]), ones, ones, 1.0, 1.0)

    @property
    def P(self) -> Array:
        """The factor of G/τ."""
        return self.R * np.sqrt(self.lam / self.tau)


@dataclass(frozen=True, eq=False)
class Residuals:
    """An iterate's rows and objective in its scaling, and how far it is from solving them."""

    U: Array
    V: Array
    C: Array
    rows: Array
    matrix: Array
    free: Array
    primal: float
    dual: float
    gap: float

    @staticmethod
    def of(point: Iterate, rows: Rows, C: Array, c: Array) -> "Residuals":
        R, lam, tau = point.R, point.lam, point.tau
        # The least asymmetry in C would be magnified by 1/gap in the rows' residuals.
        U, V, C = rows.U @ R, rows.V @ R, symmetric(R.T @ C @ R)
        matrix = combine(rows, U, V, point.y) - tau * C
        matrix.flat[:: len(R) + 1] -= lam
        return Residuals(
            U,
            V,
            C,
            rows=tau * rows.r - rows.by_row((U * V) @ lam) - rows.B @ point.f - point.s,
            matrix=matrix,
            free=tau * c - point.y @ rows.B,
            primal=float(C.diagonal() @ lam + c @ point.f),
            dual=float(rows.r @ point.y),
            gap=float(lam @ lam + point.s @ point.y),
        )


def rescaled(R: Array, factor: Array, S: Array) -> tuple[Array, Array]:
    """The new R and lam, for G = factor·factorᵀ and S given in the scaling R."""
    squares, vectors, failed = lapack.dsyevd(factor.T @ S @ factor)
    if failed or not squares[0] > 0:
        raise np.linalg.LinAlgError("the iterate left the cone")
    lam = np.sqrt(squares)
    return R @ (factor @ vectors / np.sqrt(lam)), lam


def cholesky(M: Array) -> Array:
    factor, failed = lapack.dpotrf(M, lower=1)
    if failed:
        raise np.linalg.LinAlgError("the iterate left the cone")
    return factor


def least_eigenvalue(M: Array) -> float:
    return float(lapack.dsyevr(M, compute_v=0, range="I", il=1, iu=1, lower=1, abstol=1e-6)[0][0])
