import numpy as np
import pytest

import interp
import worstcase

RNG = np.random.default_rng(0)
A, b = RNG.normal(size=(20, 5)), RNG.normal(size=20)
SMOOTH = [
    worstcase.LeastSquares(A, b),
    worstcase.LeastSquares(A.T, b[:5]),
    worstcase.LeastSquares(np.hstack([A, A]), b),
    worstcase.Logistic(A, b > 0, 0.1),
    worstcase.Logistic(A, np.resize([1, -1], 20), 0),
    worstcase.Logistic(100 * A, A[:, 0] > 0, 1e-7),
    worstcase.NesterovQuadratic(7, L=3),
    worstcase.SharpQuadratic(10),
]


@pytest.mark.parametrize("f", SMOOTH)
def test_an_objective_is_in_its_class_and_knows_its_minimum(f):
    x = [f.x_star, f.x0, *np.random.default_rng(1).normal(size=(20, len(f.x0)))]
    g, values = np.array([f.gradient(p) for p in x]), [f(p) for p in x]
    assert interp.check(np.array(x), g, values, f.mu, f.L, tol=1e-13)
    assert np.linalg.norm(g[0]) <= 1e-12 * np.linalg.norm(g[1])
    assert values[0] == pytest.approx(f.f_star, rel=1e-13, abs=1e-25)


def test_the_constants_of_least_squares_are_the_extreme_eigenvalues():
    assert [SMOOTH[0].mu, SMOOTH[0].L] == pytest.approx(np.linalg.eigvalsh(A.T @ A)[[0, -1]])
    assert (SMOOTH[1].mu, SMOOTH[2].mu, SMOOTH[1].f_star) == (0, 0, 0)


def test_logistic_regression_does_not_overflow():
    value, g = SMOOTH[3].value_and_gradient(np.full(5, 1e6))
    assert np.isfinite([value, *g]).all()


@pytest.mark.parametrize("weight", [0, 1e-4, 0.5, 100])
@pytest.mark.parametrize("data", [(A, b), (A.T, b[:5]), (np.hstack([A, A]), b)])
def test_the_lasso_minimiser_is_a_fixed_point_of_the_proximal_step(data, weight):
    F = worstcase.Lasso(*data, weight)
    x = F.x_star
    np.testing.assert_allclose(F.penalty.prox(x - F.smooth.gradient(x), 1), x, atol=1e-11)
    assert F.duality_gap(F.x0) >= F(F.x0) - F.f_star


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: worstcase.LeastSquares(A, b[:3]), "shapes"),
        (lambda: worstcase.LeastSquares(A * np.nan, b), "A must be finite"),
        (lambda: worstcase.Logistic(A, b, 1), "y must hold"),
        (lambda: worstcase.Logistic(A, A[:, 0] > 0, 0).x_star, "separable"),
        (lambda: worstcase.Lasso(A, b, -1), "weight=-1"),
        (lambda: worstcase.NesterovQuadratic(0), "n=0"),
        (lambda: worstcase.SharpQuadratic(0.5), "C=0.5"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
