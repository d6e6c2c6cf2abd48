"""Functions of every class that can be rebuilt, and composite methods replayed on them."""

import functools
import math

import numpy as np
import pytest

import interp
import pep
import worstcase

N = 3


def proximal_gradient(f, h, x):
    for _ in range(N):
        x = h.prox(x - f.gradient(x) / f.L, 1 / f.L)
    return x


def fista(f, h, x):
    y = x
    for k in range(N):
        x, previous = h.prox(y - f.gradient(y) / f.L, 1 / f.L), x
        y = x + k / (k + 3) * (x - previous)
    return x


def projected(f, C, x):
    for _ in range(N):
        x = C.project(x - f.gradient(x) / 2)
    return x


def frank_wolfe(f, C, x):
    for k in range(N):
        x = x + 2 / (k + 2) * (C.linear_minimizer(f.gradient(x)) - x)
    return x


def backward(f, h, x):
    for _ in range(N):
        x = f.prox(x - h.gradient(x) / 2, 0.5)
    return x


SMOOTH = pep.SmoothConvex(1)
CASES = {
    "proximal gradient": (proximal_gradient, pep.SmoothConvex(1e4), pep.Convex()),
    "fista": (fista, SMOOTH, pep.StronglyConvex("0.1")),
    "lasso": (fista, pep.SmoothLipschitzConvex(1, "0.1"), pep.Support("0.3")),
    "bounded domain": (fista, SMOOTH, pep.StronglyConvexBoundedDomain("0.1", diameter="0.7")),
    "projected gradient": (projected, SMOOTH, pep.Indicator(radius=1)),
    "subgradient": (projected, pep.LipschitzConvex(1), pep.Indicator()),
    "frank-wolfe": (frank_wolfe, SMOOTH, pep.Indicator(1)),
    "conditional gradient": (frank_wolfe, SMOOTH, pep.StronglyConvexBoundedDomain(0, 1)),
    "diameters": (backward, pep.SmoothLipschitzConvex(2, diameter=1), pep.Support(1, "0.5")),
}


@functools.cache
def solved(name):
    method, *kinds = CASES[name]
    problem = pep.Problem()
    f, h = map(problem.function, kinds)
    star, x0 = (f + h).minimizer(), problem.point()
    if method is frank_wolfe:
        h(x0)
    else:
        problem.assume(pep.sqnorm(x0 - star) <= 1)
    result = problem.maximize((f + h)(method(f, h, x0)) - (f + h)(star))
    return result, f, h, x0, star


@pytest.mark.parametrize("lowered", [False, True])
@pytest.mark.parametrize("name", CASES)
def test_the_method_reaches_the_bound(name, lowered):
    result, f, h, x0, star = solved(name)
    case = worstcase.lower_rank(result) if lowered else result
    F = worstcase.rebuild(case, f + h)
    last = CASES[name][0](worstcase.rebuild(case, f), worstcase.rebuild(case, h), case[x0])
    assert F(last) - F(case[star]) == pytest.approx(result.value, rel=1e-6)
    assert (F.dimension < len(result.basis)) == lowered


def test_proximal_gradient_needs_only_a_line():
    result, _, _, x0, _ = solved("proximal gradient")
    low = worstcase.lower_rank(result)
    assert low[x0].shape == (1,)
    assert low.primal == pytest.approx(1e4 / (4 * N), rel=1e-6)


@pytest.mark.parametrize("side", [1, 2])
@pytest.mark.parametrize("name", CASES)
def test_the_function_is_in_its_class(name, side):
    """Proximal points, away from the data, come with subgradients and lie in the domain."""
    kind, result = CASES[name][side], solved(name)[0]
    function = worstcase.rebuild(result, solved(name)[side])
    step = 1 / float(CASES[name][1].L) if math.inf > CASES[name][1].L else 1
    z = np.random.default_rng(0).normal(size=(8, function.dimension)) * ([[0.1], [2]] * 4)
    x = np.array([function.prox(point, step) for point in z])
    values, g = [function(point) for point in x], (z - x) / step
    mu, L = getattr(kind, "mu", 0), getattr(kind, "L", math.inf)
    assert interp.check(x, g, values, mu, L, tol=1e-9)
    assert interp.check(x, [function.gradient(point) for point in x], values, mu, L, tol=1e-5)

    bounded = g if hasattr(kind, "M") else x
    radius = getattr(kind, "M", getattr(kind, "radius", math.inf))
    assert np.linalg.norm(bounded, axis=1).max() <= radius + 1e-14
    spread = np.linalg.norm(bounded[:, None] - bounded, axis=2).max()
    assert spread <= getattr(kind, "diameter", math.inf) + 1e-14
    if isinstance(kind, pep.Support):
        assert function(3 * z[0]) == pytest.approx(3 * function(z[0]))
    if isinstance(kind, pep.Indicator):
        assert values == [0] * len(x)


@pytest.mark.parametrize("name", ["frank-wolfe", "bounded domain"])
def test_outside_the_domain(name):
    result, _, h, _, star = solved(name)
    function = worstcase.rebuild(result, h)
    assert function(result[star] + 5) == math.inf
    with pytest.raises(ValueError, match="outside the domain"):
        function.gradient(result[star] + 5)
    with pytest.raises(ValueError, match="must have shape"):
        function([0.0, 1.0])


@pytest.mark.parametrize("name", ["frank-wolfe", "bounded domain", "fista"])
def test_linear_minimizer(name):
    result, _, h, _, _ = solved(name)
    function = worstcase.rebuild(result, h)
    direction, *others = np.random.default_rng(1).normal(size=(9, function.dimension))
    best = function.linear_minimizer(direction)
    rivals = [function.prox(best + other) for other in others]
    assert (
        function(best) + direction @ best <= min(function(y) + direction @ y for y in rivals) + 1e-9
    )


def test_a_multiple_of_a_function():
    result, _, h, x0, _ = solved("fista")
    one, three = worstcase.rebuild(result, h), worstcase.rebuild(result, 3 * h)
    assert three(result[x0]) == pytest.approx(3 * one(result[x0]))
    assert three.prox(result[x0], 1) == pytest.approx(one.prox(result[x0], 3))


def test_a_smooth_non_convex_function():
    problem = pep.Problem()
    f = problem.function(pep.Smooth(1))
    star, x0 = f.minimizer(), problem.point()
    problem.assume(f(x0) - f(star) <= 1)

    def norms(f, x):
        for _ in range(N + 1):
            yield pep.sqnorm(f.gradient(x))
            x = x - f.gradient(x)

    result = worstcase.lower_rank(problem.maximize(*norms(f, x0)))
    function = worstcase.rebuild(result)
    assert min(norms(function, result[x0])) == pytest.approx(4 / (3 * N + 2), rel=1e-6)
    x = result[x0] + 3 * np.random.default_rng(0).normal(size=(40, function.dimension))
    values, g = function.value_and_gradient(x)
    assert interp.check(*interp.subtract_curvature(x, g, values, -1), L=2, tol=1e-12)
    assert values.min() >= result[f(star)] - 1e-9


def test_a_composite_certificate_replays_exactly():
    result, f, h, x0, star = solved("proximal gradient")
    certificate = result.certify()
    smooth, simple = (worstcase.rebuild(certificate, each) for each in (f, h))
    last, best = proximal_gradient(smooth, simple, certificate[x0]), certificate[star]
    reached = smooth(last) + simple(last) - smooth(best) - simple(best)
    assert certificate.lower <= reached <= certificate.upper
    with pytest.raises(ValueError, match="fixed-step"):
        worstcase.replay(certificate)


def test_refusals():
    result, f, *_ = solved("fista")
    with pytest.raises(ValueError, match="say which function"):
        worstcase.rebuild(result)
    with pytest.raises(ValueError, match="two different problems"):
        worstcase.rebuild(solved("lasso")[0], f)
    with pytest.raises(TypeError, match="a function of the problem"):
        worstcase.rebuild(result, 2)
    with pytest.raises(ValueError, match=r"pep\.solve"):
        worstcase.replay(result)


class Stricter(pep.SmoothConvex):
    def conditions(self, i, j):
        yield from super().conditions(i, j)
        yield pep.sqnorm(i.g) <= 0.01


@pytest.mark.parametrize("kind", [pep.QuadraticUpperBound(1), Stricter(1)])
def test_other_classes_are_refused(kind):
    problem = pep.Problem()
    f = problem.function(kind)
    star, x = f.minimizer(), problem.point()
    problem.assume(pep.sqnorm(x - star) <= 1)
    with pytest.raises(ValueError, match=f"no construction for {type(kind).__name__}"):
        worstcase.rebuild(problem.maximize(f(x) - f(star)), f)
