"""The composite methods on arrays. The examples hold their worst cases."""

import pickle
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest

import pep
from pep import methods

D, CENTRE, START = np.array([1.0, 2.0, 4.0]), np.array([3.0, -0.25, -1.0]), np.zeros(3)
SMOOTH = SimpleNamespace(
    L=4,
    gradient=lambda x: D * (x - CENTRE),
    prox=lambda x, step: (x + step * D * CENTRE) / (1 + step * D),
)
L1 = SimpleNamespace(prox=lambda x, step: np.sign(x) * np.maximum(abs(x) - step, 0))
BOX = SimpleNamespace(
    prox=lambda x, step: x.clip(-1, 1),
    project=lambda x: x.clip(-1, 1),
    linear_minimizer=lambda d: -np.sign(d),
)
LASSO = np.array([2, 0, -0.75])


def test_the_proximal_methods_find_the_minimiser():
    assert np.allclose(methods.proximal_point(50, "1/2")(SMOOTH, START), CENTRE)
    assert np.allclose(methods.proximal_gradient(80)(SMOOTH, L1, START), LASSO)
    assert np.allclose(methods.fista(100)(SMOOTH, L1, START), LASSO)
    assert np.allclose(L1.prox(methods.douglas_rachford(80, 1, "3/2")(SMOOTH, L1, START), 1), LASSO)
    w = methods.three_operator(120, "1/4")(L1, BOX, SMOOTH, START)
    assert np.allclose(BOX.project(w), [1, 0, -0.75])


def test_the_methods_on_sets():
    assert np.allclose(methods.frank_wolfe(500)(SMOOTH, BOX, START), [1, -0.25, -1], atol=0.01)
    plane = SimpleNamespace(project=lambda x: x + (2.5 - x.sum()) / 3)
    x = methods.alternating_projections(60)(plane, BOX, [5, -3, 0])
    assert x.sum() == pytest.approx(2.5)
    assert x.dtype == float


def test_the_operator_methods():
    turn = np.array([[0, 1], [-1, 0]])
    assert np.allclose(methods.extragradient(200, 0.5)(lambda x: turn @ x, [1, 0]), 0)
    # On T = −I Halpern's iteration meets its bound ‖x − Tx‖ = 2/(N + 1), here exactly.
    assert methods.halpern(4)(lambda x: -x, Fraction(1)) == Fraction(1, 5)


def test_a_method_is_a_value():
    method = methods.douglas_rachford(3, "1/2")
    assert repr(method) == "douglas_rachford(N=3, step=1/2, relaxation=1)"
    assert pickle.loads(pickle.dumps(method)) == method != methods.douglas_rachford(3)


def test_mistakes():
    with pytest.raises(ValueError, match="step must be positive, got step=0"):
        methods.proximal_point(3, 0)
    with pytest.raises(ValueError, match="N must be"):
        methods.fista(-1)
    with pytest.raises(TypeError, match=r"method\(f, g, x0\).*pep.Problem"):
        pep.solve(methods.fista(3))
