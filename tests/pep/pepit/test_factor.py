"""Forms that were multiplied out in floats come back with their rank."""

from fractions import Fraction

import numpy as np
import pytest

from pep.pepit._factor import exact_factors, factors


def rebuilt(terms):
    return sum(w * (np.outer(u, v) + np.outer(v, u)) / 2 for w, u, v in terms)


@pytest.mark.parametrize("seed", range(30))
def test_rank_and_sum(seed):
    rng = np.random.default_rng(seed)
    size, squares, products = rng.integers(8, 40), rng.integers(1, 4), rng.integers(0, 3)
    units = 10.0 ** rng.integers(-4, 5, size)
    U, V = rng.normal(size=(2, squares + products, size)) * units
    V[:squares] = U[:squares]
    form = rebuilt(zip(np.ones(len(U)), U, V, strict=True))
    terms = list(factors(form))
    assert abs((rebuilt(terms) - form) / np.outer(units, units)).max() < 1e-10
    assert sum(1 if u is v else 2 for _, u, v in terms) == squares + 2 * products
    assert products or all(w > 0 and u is v for w, u, v in terms)


def test_a_square_gives_back_its_own_vector():
    x = np.array([1, -1, -0.1, 0, -7 / 3])
    ((weight, u, v),) = factors(np.outer(x, x))
    assert weight == 1 and u is v and (u == x).all()


def test_an_inner_product_stays_one():
    u, v = np.array([1, -0.3, 0, 0]), np.array([0, 0, 0.7, 2])
    (term,) = factors(rebuilt([(1, u, v)]))
    assert {tuple(np.flatnonzero(w)) for w in term[1:]} == {(0, 1), (2, 3)}


def test_a_small_term_is_kept():
    assert len(list(factors(np.ones((2, 2)) + np.diag([0, 1e-11])))) == 2


@pytest.mark.parametrize("seed", range(30))
def test_exact_factors_are_no_larger_than_their_form(seed):
    rng = np.random.default_rng(seed)
    form = rng.normal(size=(4, 4)) * 10.0 ** rng.choice([0, 0, -15], (4, 4))
    form = np.triu(form, 1) + np.diag(rng.choice([0, 1e-15, -1e-15, 0.3], 4))
    form += form.T
    terms = exact_factors(form, [(1.0, np.ones(4), np.zeros(4))] * 2)
    assert (rebuilt(terms) == np.vectorize(Fraction)(form)).all()
    assert max(abs(w * np.outer(u, v)).max() for w, u, v in terms) <= 20 * abs(form).max()
