"""A change of units changes a general model's value by just that factor."""

from fractions import Fraction

import pytest

import pep
from pep import methods, sqnorm


def started(p, F, R):
    xs, x = F.minimizer(), p.point()
    p.assume(sqnorm(x - xs) <= R**2)
    return xs, x


def composite(p, L, R):
    f, h = p.function(pep.SmoothConvex(L)), p.function(pep.Convex())
    xs, x = started(p, f + h, R)
    return (f + h)(methods.fista(3)(f, h, x)) - (f + h)(xs)


def projected(p, L, R):
    f, C = p.function(pep.SmoothConvex(L)), p.function(pep.Indicator())
    xs, x = started(p, f + C, R)
    for _ in range(2):
        x = C.project(x - f.gradient(x) / L)
    return f(x) - f(xs)


def conditional(p, L, R):
    f, C = p.function(pep.SmoothConvex(L)), p.function(pep.Indicator(R))
    xs, x = (f + C).minimizer(), p.point()
    C(x)
    return f(methods.frank_wolfe(3)(f, C, x)) - f(xs)


def weighted(p, L, R):
    f = L * p.function(pep.SmoothConvex(1))
    xs, x = started(p, f, R)
    return f(f.prox(x - f.inexact_gradient(x, absolute=L * R / 8) / L, 1 / L)) - f(xs)


def inexact(p, L, R):
    f = p.function(pep.LipschitzConvex(L * R))
    xs, x = started(p, f, R)
    x, _ = f.inexact_prox(x - f.epsilon_subgradient(x, L * R**2 / 8) / L, 1 / L, absolute=R**2 / 8)
    return f(x) - f(xs)


def searched(p, L, R):
    f = p.function(pep.SmoothConvex(L))
    xs, x = started(p, f, R)
    return f(f.line_search(x, f.inexact_gradient(x, relative=0.25))) - f(xs)


def mirrored(p, L, R):
    f, h = p.function(pep.LipschitzConvex(L * R)), p.function(pep.StronglyConvex(1))
    xs, x = f.minimizer(), p.point()
    p.assume(h.bregman_divergence(xs, x) <= R**2)
    return f(f.bregman_prox(h.bregman_step(x, f.gradient(x), 1 / L), 1 / L, h)) - f(xs)


def blockwise(p, L, R):
    f = p.function(pep.BlockSmoothConvex([L, 2 * L]))
    xs, x = f.minimizer(), p.point()
    a, b = p.blocks(x - xs, 2)
    p.assume(sqnorm(a) + 2 * sqnorm(b) <= R**2)
    return f(x - f.partial_gradient(x, 0) / L) - f(xs)


def monotone(p, L, R):
    A = p.operator(pep.Monotone() & pep.Lipschitz(L))
    x = p.point()
    p.assume(sqnorm(x - A.zero()) <= R**2)
    return sqnorm(A(methods.extragradient(2, 1 / (2 * L))(A, x))) / L


def matrix(p, L, R):
    A, x = p.operator(pep.Linear(L)), p.point()
    p.assume(sqnorm(x) <= R**2)
    return sqnorm(A @ (x - A.T @ (A @ x) / L**2)) / L


def quadratic(p, L, R):
    f = p.function(pep.Quadratic(0, L))
    xs, x = started(p, f, R)
    return f(methods.gradient(2)(f, x)) - f(xs)


MODELS = [
    composite,
    projected,
    conditional,
    weighted,
    inexact,
    searched,
    mirrored,
    blockwise,
    monotone,
    matrix,
    quadratic,
]


@pytest.mark.parametrize("model", MODELS)
def test_the_value_scales_with_l_r_squared(model, solves):
    def solve(L, R):
        p = pep.Problem()
        return p.maximize(model(p, Fraction(L), Fraction(R)))

    unit = solve(1, 1)
    assert unit.status == "optimal"
    for L, R in ((1e8, 1e-6), (1e-8, 1e-3)):
        solves(solve(L, R), unit.value * L * R**2)
