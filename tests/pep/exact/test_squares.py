from fractions import Fraction

import numpy as np
import pytest

from pep.exact import Unproved, cholesky, complete_squares, is_definite, kernel, rationals, simplest


def gram(size, rank):
    P = np.random.default_rng(rank).integers(-99, 99, (size, rank)).astype(object)
    return P @ P.T


@pytest.mark.parametrize("rank", [1, 3, 5])
def test_the_squares_sum_to_the_matrix_and_count_its_rank(rank):
    S = gram(5, rank) * Fraction(1, 7)
    found = complete_squares(S, order=[2, 0, 4, 1, 3])
    assert len(found) == rank and is_definite(S) == (rank == 5)
    assert (sum(w * np.outer(v, v) for w, v in found) == S).all()


@pytest.mark.parametrize("S", [[[0, 1], [1, 5]], [[1, 2], [2, 3]], [[-1, 0], [0, 1]]])
def test_an_indefinite_matrix_has_none(S):
    with pytest.raises(Unproved):
        complete_squares(rationals(S) * Fraction(1))


def test_a_factor_in_fixed_point():
    S = gram(4, 6)
    L = cholesky(S << 200)
    assert abs(L @ L.T - (S << 200)).max() < 1 << 120


@pytest.mark.parametrize("rank", [37, 40])
def test_the_kernel_of_a_large_matrix(rank):
    S = gram(40, rank)
    found = kernel(S)
    assert len(found) == 40 - rank and not (S @ found.T).any()


def test_a_fraction_is_recognised_only_if_it_is_simple():
    assert simplest(-3 / 7 + 1e-9, 1e-8, 100) == Fraction(-3, 7)
    assert simplest(2**0.5, 1e-8, 100) is None
