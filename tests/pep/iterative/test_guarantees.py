"""The papers' guarantees, on runs."""

import math

import numpy as np
import pytest

import interp
import worstcase
from pep import formulas, iterative, methods


def gaps(history, f):
    return history.values - f.f_star


def run(method, f, steps=400, **options):
    """Stops well above the rounding error of f − f*."""
    options = {"f_tol": 1e-9, "relative": True, "max_iterations": steps, **options}
    return method.run(f, f.x0, **options)


def at_most(values, bounds):
    return np.all(values <= bounds * (1 + 1e-5))


@pytest.mark.parametrize("variant", ["I", "II"])
def test_propositions_1_and_2(f, variant):
    history = run(iterative.polyak(variant), f, 60)
    distances = ((history.iterates - f.x_star) ** 2).sum(axis=1)
    measure = distances if variant == "I" else gaps(history, f)
    rates = [float(formulas.polyak_rate(gamma, f.mu, f.L, variant)) for gamma in history.steps]
    assert len(rates) == 60
    assert at_most(measure[1:] / measure[:-1], np.array(rates))


def test_regular_polyak_steps_meet_the_classical_bound(f):
    history = run(iterative.polyak(), f)
    N = np.arange(history.iterations + 1)
    assert at_most(gaps(history, f), (1 - f.mu / f.L) ** N * f.L * (f.x_star @ f.x_star) / 2)


def test_the_classical_bound_fails_on_a_round_bowl_and_its_mended_form_holds():
    f = worstcase.SharpQuadratic(1.25)
    values, N = iterative.polyak().run(f, [0, 1], max_iterations=5).values, np.arange(6)
    assert np.all(values[1:] > 0.2 ** N[1:] * f.L / 2)
    assert at_most(values, (1 - 0.75 * 0.8) ** N * f.L / 2)


@pytest.mark.parametrize("variant", ["constant", "smooth", "I", "II"])
def test_corollary_4(f, variant):
    gap = gaps(run(iterative.accelerated(variant), f), f)
    assert at_most(gap, (1 - f.mu / f.L) ** np.arange(len(gap)) * gap[0])


@pytest.mark.parametrize("mu", [1e-12, 1e-2, 1])
def test_corollary_4_with_the_wrong_momentum(f, mu):
    gap = gaps(run(iterative.accelerated("constant"), f, mu=mu * f.L), f)
    assert at_most(gap, (1 - f.mu / f.L) ** np.arange(len(gap)) * gap[0])


@pytest.mark.parametrize("variant", ["I", "II"])
def test_proposition_6(f, variant):
    history = run(iterative.accelerated(variant), f)
    gap, estimates = gaps(history, f), history.estimates
    local = history.gradient_norms[1:-1] ** 2 / (2 * gap[1:-1])
    np.testing.assert_allclose(estimates, local if variant == "I" else np.minimum.accumulate(local))
    assert at_most(gap[1:-1], gap[0] / np.cumprod(1 + estimates / f.L))


@pytest.mark.parametrize("variant", ["I", "II"])
def test_corollary_7_without_strong_convexity(variant):
    rng = np.random.default_rng(2)
    f = worstcase.LeastSquares(rng.normal(size=(10, 14)), rng.normal(size=10))
    growth = np.linalg.eigvalsh(f.A @ f.A.T)[0]
    gap = gaps(run(iterative.accelerated(variant), f), f)
    assert f.mu == 0
    assert at_most(gap, (1 + growth / f.L) ** -np.arange(len(gap)) * gap[0])


@pytest.mark.parametrize("form", ["improved", "printed", "mended"])
def test_proposition_9(f, form):
    history = run(iterative.accelerated("II"), f, 2000)
    gap, kappa = gaps(history, f), f.mu / f.L
    m = np.flatnonzero(history.estimates <= math.sqrt(f.L * f.mu))[0]
    rho1, rho2, N = 1 / (1 + kappa**0.75), 1 / (1 + kappa**0.5), np.arange(len(gap))
    C = float(formulas.switching_constant(kappa, form))
    assert 0 < m < history.iterations
    assert at_most(gap, np.where(m >= N, rho2**N, C * rho1 ** (N - m) * rho2**m) * gap[0])


def test_proposition_9_from_a_flat_start():
    f, kappa = worstcase.SharpQuadratic(100), 0.01
    history = iterative.accelerated("II").run(f, [1, 0.01], max_iterations=100)
    rho = 1 / (1 + kappa**0.75)
    start = f.L / 2 * (rho**-0.5 - rho**0.5) ** 2 * 1.0001 + history.values[0]
    assert history.estimates[0] <= 10
    assert at_most(history.values, rho ** np.arange(101) * start)


@pytest.mark.parametrize("kappa", [0.9, 0.1, 0.01])
@pytest.mark.parametrize("name", ["cauchy", "short", "krylov"])
def test_theorems_1_and_2_and_the_relative_krylov_bound(quadratic, name, kappa):
    method = (
        iterative.conjugate_gradient() if name == "krylov" else iterative.steepest_descent(name)
    )
    history = run(method, quadratic(kappa), 1000, f_tol=1e-6)
    assert history.success
    assert history.iterations <= formulas.relative_iterations(name, 1e-6, 1 / kappa)


@pytest.mark.parametrize("C", [2, 100])
def test_the_sharp_example_is_attained(C):
    history = run(iterative.steepest_descent(), worstcase.SharpQuadratic(C), f_tol=1e-6)
    ratios = history.values[1:] / history.values[:-1]
    np.testing.assert_allclose(ratios, ((C - 1) / (C + 1)) ** 2, rtol=1e-10)
    np.testing.assert_allclose(history.steps, 2 / (C + 1), rtol=1e-10)
    assert history.iterations == formulas.relative_iterations("cauchy", 1e-6, C)


@pytest.mark.parametrize(
    "method", [iterative.conjugate_gradient(), iterative.chebyshev()], ids=repr
)
def test_theorem_3(quadratic, method):
    f = quadratic(1e-6)
    R = np.linalg.norm(f.x_star)
    gap = gaps(run(method, f, formulas.absolute_iterations("krylov", 1e-2, f.L, R)), f)
    assert at_most(gap, f.L * R**2 / (2 * (2 * np.arange(len(gap)) + 1) ** 2))
    assert gap[-1] <= 1e-2


@pytest.mark.parametrize("formula", ["polak-ribiere", "fletcher-reeves"])
def test_conjugate_gradients_are_the_krylov_method_and_meet_the_lower_bound(formula):
    f = worstcase.NesterovQuadratic(21)
    gap = gaps(run(iterative.conjugate_gradient(formula), f), f)
    np.testing.assert_allclose(gap, (1 / np.arange(1, 23) - 1 / 22) / 8, atol=1e-15)
    assert gap[10] >= 3 * (f.x_star @ f.x_star) / (32 * 11**2)


def test_theorem_4(f):
    gap, R = gaps(run(iterative.estimate_sequence(), f), f), np.linalg.norm(f.x_star)
    assert at_most(gap[1:], 4 * f.L * R**2 / np.arange(1, len(gap)) ** 2)
    bound = formulas.absolute_iterations("estimate-sequence", 1e-2, f.L, R)
    assert np.flatnonzero(gap <= 1e-2)[0] <= bound


def test_algorithm_5_stays_in_the_set_and_meets_its_bound(quadratic):
    from scipy.optimize import nnls

    f = quadratic(1e-3)
    star = nnls(f.A, f.b)[0]
    history = iterative.estimate_sequence().run(f, f.x0 - 1, project=lambda x: np.maximum(x, 0))
    gap = history.values - f(star)
    assert history.iterates.min() == 0
    assert at_most(gap[1:], 4 * (gap[0] + f.L / 2 * star @ star) / np.arange(1, len(gap)) ** 2)
    assert history.gradient_norms[-1] < 1e-3 * np.linalg.norm(f.gradient(star))


@pytest.mark.parametrize("variant", ["constant", "smooth", "I", "II"])
def test_algorithm_3_solves_the_lasso(quadratic, variant):
    data = quadratic(1e-2)
    F = worstcase.Lasso(data.A, data.b, 0.3)
    history = run(iterative.accelerated(variant), F, 1000, f_tol=1e-10)
    assert history.success
    np.testing.assert_array_equal(history.x == 0, F.x_star == 0)
    assert at_most(F.mu, history.estimates)
    assert at_most(history.estimates, F.L)


def test_algorithm_3_estimates_mu_from_the_decrease_of_the_model():
    F = worstcase.Lasso(np.diag([1.0, 0.5]), [2, 1], 0.4)
    history = iterative.accelerated("I").run(F, [0, -3], max_iterations=2)
    y = history.iterates[1]
    moves = np.linspace(-3, 3, 60001)[:, None]
    model = F.smooth.gradient(y) * moves + moves**2 / 2 + 0.4 * (abs(y + moves) - abs(y))
    assert history.estimates[0] == pytest.approx(-model.min(axis=0).sum() / (F(y) - F.f_star))


@pytest.mark.parametrize(
    ("method", "fixed"),
    [
        (iterative.accelerated("constant"), methods.constant_momentum(9)),
        (iterative.accelerated("smooth"), methods.fgm(9, "primary")),
        (iterative.steepest_descent("short", 1.5), methods.gradient(9, 1.5)),
        (iterative.chebyshev("dist"), methods.chebyshev(9, "dist")),
        (iterative.estimate_sequence(), methods.estimate_sequence(9)),
        (iterative.fixed(methods.ogm(9)), methods.ogm(9)),
    ],
    ids=repr,
)
def test_runs_end_where_the_analysed_methods_do(logistic, method, fixed):
    history = method.run(logistic, logistic.x0, max_iterations=9)
    np.testing.assert_allclose(history.x, fixed(logistic, logistic.x0), rtol=1e-11)


def test_a_history_goes_into_interp(logistic):
    triples = run(iterative.polyak(), logistic).triples
    L = interp.smallest_L(*triples, tol=1e-13)
    mu = interp.largest_mu(*triples, L=logistic.L, tol=1e-13)
    assert logistic.mu < mu < L < logistic.L
