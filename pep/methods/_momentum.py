"""Momentum methods for smooth strongly convex functions, with κ = μ/L."""

import math
from fractions import Fraction
from typing import Any

from pep._options import choice, step_count
from pep.methods._accelerated import SEQUENCES, extrapolate
from pep.methods._gradient import number_or_word
from pep.methods._method import Method, Number, Oracle, sqrt


def heavy_ball(N: int, h: Any = 1, beta: Any = Fraction(1, 2)) -> Method:
    """Polyak's heavy ball: x_{i+1} = x_i − (h/L) ∇f(x_i) + β (x_i − x_{i−1}).

    "optimal" stands for the values that are best on quadratics, h = 4/(1 + √κ)² and
    β = ((1 − √κ)/(1 + √κ))², which need μ > 0.
    """
    h, beta = number_or_word("h", h, ["optimal"]), number_or_word("beta", beta, ["optimal"])
    return Method("heavy-ball", step_count(N), _heavy_ball, (("h", h), ("beta", beta)))


def constant_momentum(N: int, beta: Any = "optimal", sequence: str = "primary") -> Method:
    """Nesterov's method with constant momentum; "optimal" is β = (1 − √κ)/(1 + √κ), for μ > 0."""
    parameters = (
        ("beta", number_or_word("beta", beta, ["optimal"])),
        ("sequence", choice("sequence", sequence, SEQUENCES)),
    )
    return Method("constant-momentum", step_count(N), _constant_momentum, parameters)


def triple_momentum(N: int) -> Method:
    """Van Scoy, Freeman and Lynch's method: the distance to x* falls as (1 − √κ)^N. Needs μ > 0."""
    return Method("triple-momentum", step_count(N), _triple_momentum)


def item(N: int) -> Method:
    """Taylor and Drori's information-theoretic exact method, the best one for ‖x_N − x*‖."""
    return Method("item", step_count(N), _item)


def _nesterov_momentum(f: Oracle) -> Number:
    root = sqrt(f.positive_kappa())
    return (1 - root) / (1 + root)


def _heavy_ball(f: Oracle, x: Any, N: int, h: Number | str, beta: Number | str) -> Any:
    step = f.step((1 + _nesterov_momentum(f)) ** 2 if h == "optimal" else h)
    momentum = f.number(_nesterov_momentum(f) ** 2 if beta == "optimal" else beta)
    previous = x
    for _ in range(N):
        previous, x = x, x - step * f.gradient(x) + momentum * (x - previous)
    return x


def _constant_momentum(f: Oracle, x: Any, N: int, beta: Number | str, sequence: str) -> Any:
    momentum = _nesterov_momentum(f) if beta == "optimal" else beta
    return extrapolate(f, x, [(momentum, 0)] * N, sequence)


def _triple_momentum(f: Oracle, x: Any, N: int) -> Any:
    root = sqrt(f.positive_kappa())
    rho = 1 - root
    alpha = f.step(1 + rho)
    beta = f.number(rho**2 / (2 - rho))
    gamma = f.number(rho**2 / ((1 + rho) * (2 - rho)))
    delta = f.number(rho**2 / (root * (1 + rho)))
    velocity = x - x
    for _ in range(N):
        velocity = beta * velocity - alpha * f.gradient(x + gamma * velocity)
        x = x + velocity
    return x + delta * velocity


def _item(f: Oracle, x: Any, N: int) -> Any:
    # The paper's A_k grows geometrically and would overflow, so carry u = 1/(1 + A_k).
    q, gap, u, z = float(f.kappa), float(1 - f.kappa), 1.0, x
    for _ in range(N):
        root = math.sqrt(u + q * (1 - u))
        growth = ((1 + q) * (1 - u) + 2 * (u + root)) / gap**2  # u A_{k+1}
        beta, delta = (1 - u) / (gap * growth), (u + root) / (u + q)
        y = z + f.number(beta) * (x - z)
        g = f.gradient(y)
        x = y - f.step(1) * g
        z = z + f.number(q * delta) * (y - z) - f.step(delta) * g
        u /= u + growth
    return z
