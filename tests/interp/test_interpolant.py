import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import interp

seeds = st.integers(0, 10**6)
few = settings(max_examples=8)
FIGURE_2 = [2, -3], [2, -1], [3, 1]
TINY = Fraction(1, 10**40)


def test_figure_2():
    """The parabolas are x²/2 + 1 and (x + 2)²/2 + 1/2; their common tangent has slope 1/4."""
    fn = interp.interpolate(*FIGURE_2)
    assert [fn.value_and_gradient(x) for x in (2, -3)] == [(3, 2), (1, -1)]
    assert fn.value_and_gradient(0) == (Fraction(31, 32), Fraction(1, 4))
    assert fn("0.5") == Fraction(9, 8)
    assert fn.minimizer().tolist() == [-2]
    assert [piece(0.0) for piece in fn.pieces] == [1, 2.5]


def test_refusal_carries_the_report():
    with pytest.raises(interp.NotInterpolable, match=r"pair \(0, 1\) has slack -0.5") as refusal:
        interp.interpolate([-1, 0], [-2, -1], [1, 0])
    assert refusal.value.report.worst == (0, 1, Fraction(-1, 2))


@few
@given(seed=seeds, n=st.integers(1, 9), d=st.integers(1, 3))
def test_hits_its_data_and_is_of_the_class(sample, points, constants, seed, n, d):
    x, g, f = sample(seed, n, d, *constants)
    fn = interp.interpolate(x, g, f, *constants)
    assert (fn(x) == f).all()
    assert (fn.gradient(x) == g).all()
    y = points(seed + 5, 6, d) / 2
    values, gradients = fn.value_and_gradient(y)
    assert interp.check([*x, *y], [*g, *gradients], [*f, *values], *constants)
    np.testing.assert_allclose(fn(y.astype(float)), values.astype(float), atol=1e-12)
    if constants[1] < math.inf:
        np.testing.assert_allclose(fn.gradient(y.astype(float)), gradients.astype(float), atol=1e-9)


@few
@given(seed=seeds, d=st.integers(1, 3))
def test_the_true_function_lies_between_lowest_and_highest(sample, constants, seed, d):
    x, g, f = sample(seed, 12, d, *constants)
    fn = interp.interpolate(x[:8], g[:8], f[:8], *constants)
    low, high = fn.lowest(x), fn.highest(x)
    assert ((low <= f) & (f <= high)).all()
    assert ((low == f) & (f == high))[:8].all()
    y = x[8:].astype(float)
    for bound in (fn.lowest, fn.highest):
        exact = bound(np.frompyfunc(Fraction, 1, 1)(y))
        np.testing.assert_allclose(bound(y), exact.astype(float), atol=1e-12)


def test_lowest_and_highest_are_attained():
    fn = interp.interpolate(*FIGURE_2)
    x, g, f = FIGURE_2
    for value, slope, outwards in ((fn.lowest(0), "5/6", -TINY), (fn.highest(0), "1/4", TINY)):
        assert interp.check([*x, 0], [*g, slope], [*f, value])
        assert not interp.check([*x, 0], [*g, slope], [*f, value + outwards])
    chord = interp.interpolate(*FIGURE_2, L=math.inf)
    assert chord.highest([0, 2, 3]).tolist() == [Fraction(11, 5), 3, math.inf]


@few
@given(seed=seeds, d=st.integers(1, 3), step=st.sampled_from([Fraction(1, 100), 1, 50]))
def test_prox_meets_its_optimality_condition(sample, points, constants, seed, d, step):
    x, g, f = sample(seed, 7, d, *constants)
    fn = interp.interpolate(x, g, f, *constants)
    y = points(seed + 5, 3, d)
    z = fn.prox(y, step)
    slopes = (y - z) / step
    if constants[1] < math.inf:
        assert (fn.gradient(z) == slopes).all()
    else:
        probes = np.vstack(
            [x, *(z + sign * TINY * e for e in np.eye(d, dtype=int) for sign in (1, -1))]
        )
        values, gradients = fn.value_and_gradient(probes)
        assert interp.check([*probes, *z], [*gradients, *slopes], [*values, *fn(z)], *constants)
    np.testing.assert_allclose(fn.prox(y.astype(float), step), z.astype(float), atol=1e-9)


@few
@given(seed=seeds)
def test_the_minimizer_is_a_fixed_point_of_prox(sample, constants, seed):
    x, g, f = sample(seed, 6, 2, *constants)
    if constants == (0, math.inf):
        g, f = g - g.mean(axis=0), f - x @ g.mean(axis=0)  # else it may be unbounded
    fn = interp.interpolate(x, g, f, *constants)
    assert (fn.prox(fn.minimizer(), 1) == fn.minimizer()).all()


def test_no_minimizer():
    with pytest.raises(ValueError, match="unbounded below"):
        interp.interpolate([0, 1], [1, 2], [0, 1], L=math.inf).minimizer()


def test_goes_straight_into_scipy(sample):
    fn = interp.interpolate(*sample(3, 8, 3, 1, 4), mu=1, L=4)
    result = minimize(fn.value_and_gradient, [0, 0, 0], jac=True, tol=1e-10)
    np.testing.assert_allclose(result.x, fn.minimizer().astype(float), atol=1e-7)


def test_shapes_and_types():
    fn = interp.interpolate(*FIGURE_2)
    rounded = interp.interpolate([2.0, -3], *FIGURE_2[1:])
    assert [type(v) for v in (fn(0), fn(0.0), fn([0.0]), fn.L)] == [
        Fraction,
        float,
        float,
        Fraction,
    ]
    assert [type(v) for v in (rounded(0), rounded("0"), rounded.L)] == [float, Fraction, float]
    shapes = [(), (1,), (0,), (3,), (3, 1), (2, 3)]
    assert [np.shape(fn.gradient(np.zeros(shape))) for shape in shapes] == shapes
    assert [np.shape(fn(np.zeros(shape))) for shape in shapes] == [(), (), (0,), (3,), (3,), (2, 3)]
    plane = interp.interpolate([[0, 0]], [[0, 0]], [0])
    assert plane(np.ones((4, 5, 2))).tolist() == np.ones((4, 5)).tolist()
    assert pickle.loads(pickle.dumps(plane))([3, 4]) == 12.5
    with pytest.raises(ValueError, match=r"shape \(2,\).*got shape \(3,\)"):
        plane([1, 2, 3])
    with pytest.raises(ValueError, match=r"point\[1\] must be a finite number"):
        plane([1, math.nan])
    with pytest.raises(ValueError, match="step must be positive"):
        plane.prox([1, 2], 0)


@pytest.mark.parametrize("length", [Fraction(1, 10**170), Fraction(1), Fraction(10**150)])
@pytest.mark.parametrize("curvature", [Fraction(1, 10**20), Fraction(1)])
@pytest.mark.parametrize("L", [1, 10**6, 10**20])
def test_floats_stay_accurate_at_any_scale(sample, points, length, curvature, L):
    x, g, f = sample(2, 8, 2, 0, 1)
    slope = curvature * length
    fn = interp.interpolate(x * length, g * slope, f * slope * length, L=L * curvature)
    y = (points(9, 4, 2) * length / 5).astype(float)
    exact = fn.gradient(np.frompyfunc(Fraction, 1, 1)(y)).astype(float)
    np.testing.assert_allclose(fn.gradient(y), exact, rtol=1e-8, atol=1e-8 * float(slope))


@pytest.mark.parametrize(("n", "d"), [(300, 1), (300, 6), (60, 60)])
def test_noisy_degenerate_data_needs_no_rationals(n, d):
    """As from a solver: many equal gradients, many tight pairs, and errors in the tenth digit."""
    rng = np.random.default_rng(0)
    x = rng.normal(size=(n, d))
    g = np.clip(x, -0.3, 0.3) * (np.arange(d) < 2)
    f = (g * (x - g / 2)).sum(axis=1) + 1e-10 * rng.normal(size=n)
    fn = interp.interpolate(x, g + 1e-10 * rng.normal(size=(n, d)), f, tol=1e-8)
    y = x[:30] + 1e-9
    values, gradients = fn.value_and_gradient(y)
    np.testing.assert_allclose(gradients, g[:30], atol=1e-7)
    assert interp.check(y, gradients, values, tol=1e-14)
    assert "_exact" not in vars(fn)


def test_tiny_values_near_the_minimizer_keep_their_digits():
    x = 0.5 ** np.arange(40.0)
    fn = interp.interpolate([*x, 0], [*x / 2, 0], [*x * x / 4, 0], mu=0.5)
    np.testing.assert_allclose(fn(0.75 * x), 0.75**2 * x * x / 4, rtol=1e-12)


def test_exact_in_fifty_dimensions(sample):
    x, g, f = sample(0, 50, 50, 0, 1)
    fn = interp.interpolate(x, g, f)
    assert (fn.gradient(x[7]) == g[7]).all()
    y = x.mean(axis=0)
    value, gradient = fn.value_and_gradient(y)
    assert interp.check([*x, y], [*g, gradient], [*f, value])


def test_smooth_functions_that_are_not_convex():
    x = np.linspace(-3, 3, 9)
    convex = interp.interpolate(*interp.subtract_curvature(x, np.cos(x), np.sin(x), -1), L=2)
    fn = convex.subtract_curvature(1)
    assert (fn.mu, fn.L) == (-1, 1)
    np.testing.assert_allclose(fn.gradient(x), np.cos(x), atol=1e-14)
    y = np.linspace(-4, 4, 41)
    assert np.abs(np.diff(fn.gradient(y))).max() <= 0.2 + 1e-12
    assert ((fn.lowest(y) <= np.sin(y) + 1e-14) & (np.sin(y) <= fn(y) + 1e-14)).all()
    with pytest.raises(ValueError, match="step must be below"):
        fn.prox(0, 1)
