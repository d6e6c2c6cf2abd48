"""Best constants, integration, and the two lemmas."""

import copy
import itertools
import math
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import interp

seeds = st.integers(0, 10**6)
few = settings(max_examples=10)
TINY = Fraction(1, 10**40)


def around(cycle):
    return zip(cycle, (*cycle[1:], cycle[0]), strict=True)


def integrable(*data, **options):
    try:
        interp.integrate(*data, **options)
    except interp.NotIntegrable:
        return False
    return True


@few
@given(seed=seeds, tol=st.sampled_from([0, Fraction(1, 10**6)]))
def test_best_constants_are_sharp(sample, seed, tol):
    data = sample(seed, 7, 2, Fraction(1, 2), 3)
    L = interp.smallest_L(*data, mu="1/4", tol=tol)
    assert interp.check(*data, "1/4", L, tol=tol)
    assert L.pair in [v[:2] for v in interp.check(*data, "1/4", L - TINY, tol=tol).violations]
    for top in (4, math.inf):
        mu = interp.largest_mu(*data, L=top, tol=tol)
        assert interp.check(*data, mu, top, tol=tol)
        assert mu.pair in [v[:2] for v in interp.check(*data, mu + TINY, top, tol=tol).violations]


@pytest.mark.parametrize("seed", range(4))
def test_best_constants_without_values_are_sharp(sample, seed):
    x, g, _ = sample(seed, 7, 2, Fraction(1, 2), 3)
    L, mu = interp.smallest_L(x, g), interp.largest_mu(x, g, L=4)
    assert [integrable(x, g, 0, L - step) for step in (0, TINY)] == [True, False]
    assert [integrable(x, g, mu + step, 4) for step in (0, TINY)] == [True, False]


def test_constants_at_the_ends_of_their_range():
    kink = interp.smallest_L([-1, 0], [-2, -1], [1, 0])
    assert (kink, kink.pair) == (math.inf, (0, 1))
    line = interp.smallest_L([0, 1], [2, 2], [0, 2])
    assert (line, line.pair) == (0, ())
    assert interp.largest_mu([0, 2], [0, 2], [0, 2], L=1) == 1
    assert interp.largest_mu([0], [0], [0], L=math.inf) == math.inf
    with pytest.raises(interp.NotInterpolable, match=r"no L fits.*pair \(1, 0\)"):
        interp.smallest_L([0, 1], [0, -1], [0, -1])
    with pytest.raises(interp.NotInterpolable, match="no mu fits") as refusal:
        interp.largest_mu([0, 1], [0, 2], [0, 1], L=1)
    assert pickle.loads(pickle.dumps(refusal.value)).report.worst.slack == -1


def test_a_constant_is_an_ordinary_fraction():
    L = interp.smallest_L([2, -3], [2, -1], [3, 1])
    assert (L, str(L), 14 * L, L < 0.7) == (Fraction(9, 14), "9/14", 9, True)
    assert pickle.loads(pickle.dumps(L)).pair == copy.deepcopy(L).pair == (0, 1)


@few
@given(seed=seeds, n=st.integers(1, 12))
def test_gradients_of_the_class_integrate(sample, constants, seed, n):
    x, g, _ = sample(seed, n, 2, *constants)
    f = interp.integrate(x, g, *constants)
    assert f[0] == 0
    assert interp.check(x, g, f, *constants)


@given(seed=seeds, noise=st.sampled_from([TINY, Fraction(1, 20), 1]))
def test_integrate_agrees_with_trying_every_cycle(sample, points, slacks, seed, noise):
    x, g, f = sample(seed, 4, 2, 0, 1)
    g = g + noise * points(seed + 2, 4, 2)
    table = slacks(x, g, f, 0, 1)
    cycles = (cycle for k in (2, 3, 4) for cycle in itertools.permutations(range(4), k))
    if min(sum(table[pair] for pair in around(cycle)) for cycle in cycles) >= 0:
        assert interp.check(x, g, interp.integrate(x, g))
    else:
        with pytest.raises(interp.NotIntegrable) as refusal:
            interp.integrate(x, g)
        assert sum(table[pair] for pair in around(refusal.value.cycle)) == refusal.value.slack < 0


def test_a_rotation_is_monotone_but_no_gradient():
    x, g = [[1, 0], [0, 1], [-1, 0]], [[0, 1], [-1, 0], [0, -1]]
    with pytest.raises(interp.NotIntegrable, match=r"cycle 0 -> 2 -> 1 -> 0 .* -2$"):
        interp.integrate(x, g, L=math.inf)


def test_integrate_names_rounding_and_the_advice_works():
    x = np.random.default_rng(0).normal(size=(40, 3))
    with pytest.raises(interp.NotIntegrable, match="rounding") as refusal:
        interp.integrate(x, 0.7 * x, L=0.7)
    tol = re.search(r"tol=(\S+)", str(refusal.value))[1]
    f = interp.integrate(x, 0.7 * x, L=0.7, tol=tol)
    assert interp.check(x, 0.7 * x, f, L=0.7, tol=tol)
    true = 0.35 * (x * x).sum(axis=1)
    np.testing.assert_allclose(f.astype(float), true - true[0], atol=1e-12)


@given(seed=seeds)
def test_the_lemmas_keep_every_slack(points, slacks, seed):
    data = points(seed, 4, 2), points(seed + 1, 4, 2), points(seed + 2, 4, 1)[:, 0]
    expected = slacks(*data, 2, 5)
    assert slacks(*interp.subtract_curvature(*data, 2), 0, 3) == expected
    conjugate = slacks(*interp.conjugate(*data), Fraction(1, 5), Fraction(1, 2))
    assert {(j, i): slack for (i, j), slack in conjugate.items()} == expected
