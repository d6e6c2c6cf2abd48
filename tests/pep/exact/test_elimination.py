"""Sparse elimination gives exact solutions, and uses the columns that it is asked to prefer."""

import numpy as np
import pytest

from pep.exact import Ratio, Unproved, corrected
from pep.exact._elimination import TooDense, solved_sparsely


def system(seed, rows=250, columns=400, terms=2):
    """Consistent equations, of which the last repeats the sum of two others."""
    rng = np.random.default_rng(seed)
    A = np.zeros((rows, columns), dtype=int)
    for row in A:
        row[rng.choice(columns, terms, replace=False)] = rng.choice([-3, -1, 1, 2], terms)
    A[-1] = A[0] + A[1]
    return A.astype(object), (A @ rng.integers(-9, 9, columns)).astype(object)


@pytest.mark.parametrize("seed", range(5))
def test_the_solution_is_exact(seed):
    A, b = system(seed, terms=3)
    x = solved_sparsely(A, b, np.ones(A.shape[1]), work=10**7)
    assert (A[:, list(x)] @ np.array(list(x.values())) == b).all()


def test_a_correction_starts_from_the_given_point():
    A, b = system(0)
    start = np.random.default_rng(1).normal(size=A.shape[1])
    x = corrected(A, b, Ratio.of(start), np.ones(len(start)))
    assert (A @ x.numerators == b * x.denominator).all()
    assert (x.floats() != start).sum() < len(A)


def test_inconsistent_equations_have_no_solution():
    A, b = system(0)
    b[-1] += 1
    with pytest.raises(Unproved, match="no exact solution"):
        corrected(A, b, Ratio.of(np.zeros(A.shape[1])), np.ones(A.shape[1]))


def test_a_column_without_weight_is_left_alone():
    A, b = np.array([[5, 1, 0], [0, 1, 1]], dtype=object), np.array([1, 2], dtype=object)
    assert solved_sparsely(A, b, np.array([0.0, 1, 1]), work=100) == {1: 1, 2: 1}


def test_dense_equations_are_handed_back():
    A, b = system(0, rows=40, columns=60, terms=30)
    with pytest.raises(TooDense):
        solved_sparsely(A, b, np.ones(60), work=A.size)
