"""Published theorems for every N, each as a method and a claim, and nothing else.

L = M = D = 1 throughout, and κ = μ/L = q². Each function states one theorem on a problem `p` and
returns the two sides of its claim. It is given one of two kinds of problem: with symbolic N and
parameters, or with numbers in their place, where `iterate` is a plain loop.
"""

from collections.abc import Callable
from fractions import Fraction
from math import inf
from typing import NamedTuple

import pep
from pep import sqnorm

HALF = Fraction(1, 2)


class Published(NamedTuple):
    number: int
    name: str
    tight: bool
    state: Callable


THEOREMS = []


def published(number, name, tight=False):
    def note(state):
        THEOREMS.append(Published(number, name, tight, state))
        return state

    return note


def setting(p, kind):
    f = p.function(kind)
    return f, f.minimizer(), p.point("x_0")


def monotone_lipschitz(p):
    F = p.operator(pep.Monotone() & pep.Lipschitz(1), "F")
    return F, F.zero(), p.point("x_0")


def descent(p, f, x0, h=1):
    return p.iterate(lambda k, x: x - h * f.gradient(x), x0)


def nesterov(θ):
    """The next of θ_{−1} = 0, θ_0 = 1, θ_1 = 1.618, …"""
    return (1 + (1 + 4 * θ**2) ** 0.5) / 2


@published(1, "GD, all h", tight=True)
def gradient(p):
    h = p.parameter("h", 0, 1)
    f, xs, x0 = setting(p, pep.SmoothConvex(1))
    (x,) = descent(p, f, x0, h).last
    return f(x) - f(xs), sqnorm(x0 - xs) / (4 * p.N * h + 2)


@published(3, "Gradient from Δ_0", tight=True)
def gradient_norm(p):
    f, xs, x0 = setting(p, pep.SmoothConvex(1))
    (x,) = descent(p, f, x0).last
    return sqnorm(f.gradient(x)), 2 * (f(x0) - f(xs)) / (2 * p.N + 1)


@published(5, "Growing steps", tight=True)
def growing_steps(p):
    f, xs, x0 = setting(p, pep.SmoothConvex(1))

    def step(k, x, T):
        h = (-T + (T**2 + 8 * T + 8) ** 0.5) / 2
        return x - h * f.gradient(x), T + h

    x, T = p.iterate(step, x0, 0).last
    return f(x) - f(xs), sqnorm(x0 - xs) / (4 * T + 2)


@published(7, "Proximal point", tight=True)
def proximal_point(p):
    f, xs, x0 = setting(p, pep.Convex())

    def step(k, x, T):
        γ = p.parameter("γ", 0, inf)
        return f.prox(x, γ), T + γ

    x, T = p.iterate(step, x0, 0).last
    return f(x) - f(xs), sqnorm(x0 - xs) / (4 * T)


@published(8, "GD, linear", tight=True)
def gradient_linear(p):
    κ = p.parameter("κ", 0, 1)
    h = p.parameter("h", 0, 2 / (1 + κ))
    f, xs, x0 = setting(p, pep.SmoothStronglyConvex(κ, 1))
    (x,) = descent(p, f, x0, h).last
    return sqnorm(x - xs), (1 - κ * h) ** (2 * p.N) * sqnorm(x0 - xs)


@published(9, "Proximal gradient", tight=True)
def proximal_gradient(p):
    κ = p.parameter("κ", 0, 1)
    h = p.parameter("h", 0, 2 / (1 + κ))
    f, g = p.function(pep.SmoothStronglyConvex(κ, 1)), p.function(pep.Convex(), "g")
    F = f + g
    xs, x0 = F.minimizer(), p.point("x_0")
    (x,) = p.iterate(lambda k, x: g.prox(x - h * f.gradient(x), h), x0).last
    return F(x) - F(xs), (1 - κ * h) ** (2 * p.N) * (F(x0) - F(xs))


@published(10, "Nesterov")
def constant_momentum(p):
    q = p.parameter("q", 0, 1)
    f, xs, x0 = setting(p, pep.SmoothStronglyConvex(q**2, 1))

    def step(k, x, y):
        after = y - f.gradient(y)
        return after, after + (1 - q) / (1 + q) * (after - x)

    x, _ = p.iterate(step, x0, x0).last
    return f(x) - f(xs), (1 - q) ** p.N * (f(x0) - f(xs) + q**2 / 2 * sqnorm(x0 - xs))


@published(11, "Triple momentum", tight=True)
def triple_momentum(p):
    q = p.parameter("q", 0, 1)
    κ = q**2
    f, xs, y0 = setting(p, pep.SmoothStronglyConvex(κ, 1))
    z0 = p.point("z_0")

    def step(k, y, z):
        after = (1 - q) / (1 + q) * (y - f.gradient(y)) + 2 * q / (1 + q) * z
        return after, q * (after - f.gradient(after) / κ) + (1 - q) * z

    _, z = p.iterate(step, y0, z0).last
    g = f.gradient(y0)
    ψ = f(y0) - f(xs) - sqnorm(g) / 2 - κ / (2 - 2 * κ) * sqnorm(y0 - g - xs)
    V = ψ + κ / (1 - κ) * sqnorm(z0 - xs)
    return sqnorm(z - xs), (1 - q) ** (2 * p.N) * V * (1 - κ) / κ


@published(12, "ITEM", tight=True)
def item(p):
    q = p.parameter("q", 0, 1)
    κ = q**2
    f, xs, x0 = setting(p, pep.SmoothStronglyConvex(κ, 1))

    def step(k, x, z, A):
        B = ((1 + κ) * A + 2 + 2 * ((1 + A) * (1 + κ * A)) ** 0.5) / (1 - κ) ** 2
        β = A / ((1 - κ) * B)
        δ = ((1 - κ) ** 2 * B - (1 + κ) * A) / (2 * (1 + κ + κ * A))
        y = (1 - β) * z + β * x
        return y - f.gradient(y), (1 - κ * δ) * z + κ * δ * y - δ * f.gradient(y), B

    _, z, A = p.iterate(step, x0, x0, 0).last
    return sqnorm(z - xs), sqnorm(x0 - xs) / (1 + κ * A)


@published(14, "Douglas–Rachford", tight=True)
def douglas_rachford_linear(p):
    q = p.parameter("q", 0, 1)
    α = p.parameter("α", 0, 1 / q)
    f, g = p.function(pep.SmoothStronglyConvex(q**2, 1)), p.function(pep.Convex(), "g")
    xs, w0 = (f + g).minimizer(), p.point("w_0")
    ws = xs + α * f.gradient(xs)

    def step(k, w):
        y = f.prox(w, α)
        return w + g.prox(2 * y - w, α) - y

    (w,) = p.iterate(step, w0).last
    return sqnorm(w - ws), (1 + α * q**2) ** (-2 * p.N) * sqnorm(w0 - ws)


@published(15, "Exact line search", tight=True)
def line_search(p):
    κ = p.parameter("κ", 0, 1)
    f, xs, x0 = setting(p, pep.SmoothStronglyConvex(κ, 1))
    (x,) = p.iterate(lambda k, x: f.line_search(x, f.gradient(x)), x0).last
    return f(x) - f(xs), ((1 - κ) / (1 + κ)) ** (2 * p.N) * (f(x0) - f(xs))


@published(16, "Inexact gradient", tight=True)
def inexact_gradient(p):
    κ, ε = p.parameter("κ", 0, 1), p.parameter("ε", 0, 1)
    a, b = 1 + ε, (1 - ε) * κ
    f, xs, x0 = setting(p, pep.SmoothStronglyConvex(κ, 1))
    (x,) = p.iterate(lambda k, x: x - 2 / (a + b) * f.inexact_gradient(x, relative=ε), x0).last
    return f(x) - f(xs), ((a - b) / (a + b)) ** (2 * p.N) * (f(x0) - f(xs))


@published(17, "Łojasiewicz")
def lojasiewicz(p):
    κ = p.parameter("κ", 0, 1)
    f, xs, x0 = setting(p, pep.Lojasiewicz(κ, 1))
    (x,) = descent(p, f, x0).last
    return f(x) - f(xs), (1 - κ) ** p.N * (f(x0) - f(xs))


@published(18, "Contractive Halpern", tight=True)
def contractive_halpern(p):
    γ = p.parameter("γ", 1, inf)
    T = p.operator(pep.Lipschitz(1 / γ), "T")
    xs, x0 = T.fixed_point(), p.point("x_0")

    def step(k, x):
        weight = (γ**2 - 1) / (γ ** (2 * k + 4) - 1)
        return weight * x0 + (1 - weight) * T(x)

    (x,) = p.iterate(step, x0).last
    total = (γ ** (p.N + 1) - 1) / (γ - 1)
    return sqnorm(x - T(x)), (1 + 1 / γ) ** 2 / total**2 * sqnorm(x0 - xs)


@published(19, "Heavy ball, quadratic upper bound", tight=True)
def heavy_ball(p):
    f, xs, x0 = setting(p, pep.QuadraticUpperBound(1))
    run = p.iterate(lambda k, x, w: (x + (k * (x - w) - f.gradient(x)) / (k + 2), x), x0, x0)
    return f(run.last[0]) - f(xs), sqnorm(x0 - xs) / (2 * p.N + 2)


@published(20, "Güler's second method", tight=True)
def gueler(p):
    f, xs, x0 = setting(p, pep.Convex())

    def step(k, x, z, θ):
        θ = nesterov(θ)
        y = x + (z - x) / θ
        after = f.prox(y)
        return after, z + 2 * θ * (after - y), θ

    x, _, θ = p.iterate(step, x0, x0, 0).last
    return f(x) - f(xs), sqnorm(x0 - xs) / (4 * θ**2)


@published(22, "FGM, best gradient")
def best_gradient(p):
    """With N terms, where the source has N + 1."""
    f, xs, x0 = setting(p, pep.SmoothConvex(1))

    def step(k, x, z, θ, S):
        θ = nesterov(θ)
        y = x + (z - x) / θ
        return y - f.gradient(y), z - θ * f.gradient(y), θ, S + θ**2

    run = p.iterate(step, x0, x0, 0, 0)
    best = run.min(lambda k, x, z, θ, S: sqnorm(f.gradient(x + (z - x) / nesterov(θ))))
    return best, sqnorm(x0 - xs) / run.last[3]


@published(23, "Non-convex GD", tight=True)
def nonconvex(p):
    f, x0 = p.function(pep.Smooth(1)), p.point("x_0")
    run = descent(p, f, x0)
    best = run.min(lambda k, x: sqnorm(f.gradient(x)), last=True)
    return best, 4 * (f(x0) - f(run.last[0])) / (3 * p.N)


@published(24, "Subgradient, best", tight=True)
def subgradient(p):
    """With R = 1."""
    f, xs, x0 = setting(p, pep.LipschitzConvex(1))
    p.assume(sqnorm(x0 - xs) <= 1)
    h = (p.N + 1) ** -0.5
    return descent(p, f, x0, h).min(lambda k, x: f(x) - f(xs), last=True), h


@published(26, "Mirror descent")
def mirror_descent(p):
    γ = p.parameter("γ", 0, inf)
    f, xs, x0 = setting(p, pep.LipschitzConvex(1))
    h = p.function(pep.StronglyConvex(1), differentiable=True)
    distance = h.bregman_divergence(xs, x0)
    run = p.iterate(lambda k, x: h.bregman_step(x, f.gradient(x), γ), x0)
    return f(run.mean(lambda k, x: x)) - f(xs), distance / (p.N * γ) + γ / 2


@published(27, "SGD, 2 terms")
def sgd(p, n=2):
    κ, γ = p.parameter("κ", 0, 1), p.parameter("γ", 0, HALF)
    terms = [p.function(pep.SmoothStronglyConvex(κ, 1), f"f{i + 1}") for i in range(n)]
    xs, x0 = sum(terms).minimizer(), p.point("x_0")
    noise = sum(sqnorm(f.gradient(xs)) for f in terms) / n
    run = p.iterate(lambda k, x: pep.one_of([x - γ * f.gradient(x) for f in terms]), x0)
    return sqnorm(run.last[0] - xs), (1 - γ * κ) ** p.N * sqnorm(x0 - xs) + 2 * γ / κ * noise


@published(28, "Frank–Wolfe")
def frank_wolfe(p):
    f, C = p.function(pep.SmoothConvex(1)), p.function(pep.Indicator(diameter=1), "C")
    xs, x0 = (f + C).minimizer(), p.point("x_0")
    C.assume_sample(x0, 0 * x0)
    run = p.iterate(lambda k, x: x + 2 * (C.linear_minimizer(f.gradient(x)) - x) / (k + 2), x0)
    return f(run.last[0]) - f(xs), 2 / (p.N + 2)


@published(29, "Extragradient")
def extragradient(p):
    """The range ends above the source's 1/√2, since an end must be rational."""
    γ = p.parameter("γ", 0, Fraction(3, 4))
    F, xs, x0 = monotone_lipschitz(p)
    (x,) = p.iterate(lambda k, x: x - γ * F(x - γ * F(x)), x0).last
    return sqnorm(F(x)), sqnorm(x0 - xs) / (γ**2 * (1 - γ**2) * (p.N + 1))


@published(30, "Optimistic gradient")
def optimistic_gradient(p):
    γ = p.parameter("γ", 0, Fraction(1, 3))
    F, xs, x0 = monotone_lipschitz(p)

    def step(k, x, past):
        now = F(x - γ * past)
        return x - γ * now, now

    x, _ = p.iterate(step, x0, 0 * x0).last
    return sqnorm(F(x)), 3 * (1 + 32 * γ**2) * sqnorm(x0 - xs) / (γ**2 * (p.N + 32))


@published(31, "EAG-C")
def anchored_extragradient(p):
    F, xs, x0 = monotone_lipschitz(p)

    def step(k, x):
        y = x + (x0 - x) / (k + 2)
        return y - F(y - F(x) / 8) / 8

    (x,) = p.iterate(step, x0).last
    return sqnorm(F(x)), 260 * sqnorm(x0 - xs) / (p.N + 1) ** 2


@published(32, "FEG")
def fast_extragradient(p):
    F, xs, x0 = monotone_lipschitz(p)

    def step(k, x):
        y = x + (x0 - x) / (k + 1)
        return y - F(y - k * F(x) / (k + 1))

    (x,) = p.iterate(step, x0).last
    return sqnorm(F(x)), 4 * sqnorm(x0 - xs) / p.N**2


@published(33, "Accelerated proximal point", tight=True)
def accelerated_proximal_point(p):
    A = p.operator(pep.Monotone())
    xs, x0 = A.zero(), p.point("x_0")

    def step(k, x, y, before):
        after = A.resolvent(y)
        return after, after + k * (after - 2 * x + before) / (k + 2), y

    x, _, before = p.iterate(step, x0, x0, x0).last
    return sqnorm(x - before), sqnorm(x0 - xs) / p.N**2


@published(34, "Krasnoselskii–Mann", tight=True)
def krasnoselskii_mann(p):
    T, N = p.operator(pep.Nonexpansive(), "T"), p.N
    xs, x0 = T.fixed_point(), p.point("x_0")
    (x,) = p.iterate(lambda k, x: (x + T(x)) / 2, x0).last
    return sqnorm(x - T(x)), 4 * (N / (N + 1)) ** N * sqnorm(x0 - xs) / (N + 1)


@published(35, "Proximal point, operator", tight=True)
def proximal_point_operator(p):
    """With N + 1 steps, since the usual formula is 0^0 after one."""
    A, N = p.operator(pep.Monotone()), p.N
    xs, x0 = A.zero(), p.point("x_0")
    (x,) = p.iterate(lambda k, x: A.resolvent(x), x0).last
    return sqnorm(A.resolvent(x) - x), (N / (N + 1)) ** N * sqnorm(x0 - xs) / (N + 1)


@published(37, "Douglas–Rachford, ADMM")
def douglas_rachford(p):
    A, B = p.operator(pep.Monotone()), p.operator(pep.Monotone())
    xs, a, w0 = p.point("x_*"), p.point("a"), p.point("w_0")
    A.assume_sample(xs, a)
    B.assume_sample(xs, -a)

    def step(k, w, before):
        y = A.resolvent(w)
        return w + B.resolvent(2 * y - w) - y, w

    w, before = p.iterate(step, w0, w0).last
    return sqnorm(w - before), sqnorm(w0 - xs - a) / p.N


@published(38, "Davis–Yin")
def davis_yin(p):
    A, B, C = (p.operator(kind) for kind in (pep.Monotone(), pep.Monotone(), pep.Cocoercive(1)))
    xs, a, w0 = p.point("x_*"), p.point("a"), p.point("w_0")
    A.assume_sample(xs, a)
    B.assume_sample(xs, -a - C(xs))

    def step(k, w, before):
        y = A.resolvent(w)
        return w + B.resolvent(2 * y - w - C(y)) - y, w

    w, before = p.iterate(step, w0, w0).last
    return sqnorm(w - before), 2 * sqnorm(w0 - xs - a) / p.N


@published(39, "Chambolle–Pock")
def chambolle_pock(p):
    """For the saddle function g(x) + ⟨Kx, y⟩ − h(y)."""
    g, h = p.function(pep.Convex(), "g"), p.function(pep.Convex(), "h")
    K = p.operator(pep.Linear(1), "K")
    u, v, x0, y0 = map(p.point, ("u", "v", "x_0", "y_0"))
    at_z, Ku, Kv = g(u) + h(v), K(u), K.T(v)

    def step(k, x, y):
        after = g.prox(x - K.T(y))
        return after, h.prox(y + K(2 * after - x))

    run = p.iterate(step, x0, y0)
    x = run.mean(lambda k, x, y: x, first=False, last=True)
    y = run.mean(lambda k, x, y: y, first=False, last=True)
    distance = sqnorm(u - x0) + sqnorm(v - y0) - 2 * K(u - x0) @ (v - y0)
    return g(x) + h(y) + x @ Kv - Ku @ y - at_z, distance / (2 * p.N)


@published(40, "Random coordinates, 2 blocks")
def random_coordinates(p, d=2):
    f, xs, x0 = setting(p, pep.BlockSmoothConvex([1] * d))
    run = p.iterate(lambda k, x: pep.one_of([x - f.partial_gradient(x, i) for i in range(d)]), x0)
    return f(run.last[0]) - f(xs), d * (f(x0) - f(xs) + sqnorm(x0 - xs) / 2) / (p.N + d)


@published(41, "SAGA, 2 terms")
def saga(p, n=2):
    κ = p.parameter("κ", 0, 1)
    γ = 1 / (2 * (κ * n + 1))
    terms = [p.function(pep.SmoothStronglyConvex(κ, 1), f"f{i + 1}") for i in range(n)]
    xs = sum(terms).minimizer()
    start = p.point("x_0"), *(p.point(f"φ{i + 1}_0") for i in range(n))

    def step(k, x, *table):
        stored = [f.gradient(φ) for f, φ in zip(terms, table, strict=True)]
        moves = [f.gradient(x) - g + sum(stored) / n for f, g in zip(terms, stored, strict=True)]
        return pep.one_of(
            [(x - γ * d, *table[:i], x, *table[i + 1 :]) for i, d in enumerate(moves)]
        )

    def V(x, *table):
        gaps = (f.bregman_divergence(φ, xs) for f, φ in zip(terms, table, strict=True))
        return sqnorm(x - xs) / (2 * γ * n * (1 - γ * κ)) + sum(gaps) / n

    return V(*p.iterate(step, *start).last), (1 - γ * κ) ** p.N * V(*start)


@published(42, "NoLips", tight=True)
def nolips(p):
    f = p.function(pep.Convex(), differentiable=True)
    h = f + p.function(pep.Convex(), "d", differentiable=True)
    xs, x0 = f.minimizer(), p.point("x_0")
    distance = h.bregman_divergence(xs, x0)
    (x,) = p.iterate(lambda k, x: h.bregman_step(x, f.gradient(x), 1), x0).last
    return f(x) - f(xs), distance / p.N
