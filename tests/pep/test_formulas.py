import math
import pickle
from fractions import Fraction
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest

from pep import formulas, methods

CRITERIA = ["f", "grad"]


def huber(tau, mu=0.0):
    """f_{1,τ} with L = 1, for a method to run on."""
    tau = float(tau)
    return SimpleNamespace(L=1, mu=mu, gradient=lambda x: mu * x + (1 - mu) * np.clip(x, -tau, tau))


def test_table_1():
    table = {1: 8.0, 2: 14.85, 5: 36.94, 20: 153.77, 50: 391.72, 100: 790.22}
    for N, denominator in table.items():
        assert (
            round(1 / float(formulas.conjecture_1(N, formulas.optimal_step(N))), 2) == denominator
        )


def test_values_have_fifty_digits_and_leave_the_global_precision_alone():
    value, step = formulas.conjecture_1(50, "3/2"), formulas.optimal_step(1, criterion="grad")
    assert mpmath.mp.dps == 15
    with mpmath.workdps(70):
        assert abs(302 * value - 1) < 1e-50
        assert abs(step**2 - 2) < 1e-50


@pytest.mark.parametrize(
    ("N", "h", "kappa"), [(5, 1, 0), (5, 1.2, 0.1), (3, 1.9, 0.7), (4, 2, 0.5)]
)
def test_conjectures_2_and_3_are_what_the_method_does_on_f1_and_f2(N, h, kappa):
    method = methods.gradient(N, h)
    tau = formulas.tau(N, h, kappa)
    slow, fast = method(huber(tau, kappa), 1.0), method(huber(100), 1.0)
    worst = max(formulas.f1(slow, tau, kappa), formulas.f2(fast))
    assert float(formulas.conjecture_2(N, h, kappa)) == pytest.approx(float(worst), rel=1e-12)
    f = huber(formulas.tau(N, h, kappa, "grad"), kappa)
    worst = max(abs(f.gradient(method(f, 1.0))), abs(fast))
    assert float(formulas.conjecture_3(N, h, kappa)) == pytest.approx(worst, rel=1e-12)


def test_conjecture_2_tends_to_conjecture_1():
    assert float(formulas.conjecture_2(10, 1, "1e-200")) == float(formulas.conjecture_1(10, 1))


@pytest.mark.parametrize("name", ["fgm", "ogm"])
@pytest.mark.parametrize("N", [0, 1, 6])
def test_conjectures_4_and_5_are_attained_on_f1(name, N):
    pairs = [("primary", formulas.conjecture_4), ("secondary", formulas.conjecture_5)]
    for sequence, conjecture in pairs:
        value = conjecture(N, name)
        last = methods.lookup(name)(N, sequence=sequence)(huber(2 * value), 1.0)
        assert float(formulas.f1(last, 2 * value)) == pytest.approx(float(value), rel=1e-13)


def test_ogm_in_closed_form():
    primary, secondary = formulas.conjecture_4(50, "ogm"), formulas.conjecture_5(50, "ogm")
    assert float(primary * (4 * formulas.theta(49) ** 2 + 2)) == pytest.approx(1, rel=1e-14)
    assert float(secondary * 2 * formulas.theta(50, True) ** 2) == pytest.approx(1, rel=1e-14)
    assert float(secondary) == pytest.approx(3.5148e-4, rel=1e-4)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("kappa", [0, 0.01, 0.9])
@pytest.mark.parametrize("N", [1, 2000])
def test_the_optimal_step_is_within_its_bounds_and_is_the_catalogues(N, kappa, criterion):
    h = formulas.optimal_step(N, kappa, criterion)
    low, high = formulas.optimal_step_bounds(N, kappa, criterion)
    assert low < h < high
    f = SimpleNamespace(L=1, mu=kappa, gradient=lambda x: 1.0)
    travelled = -methods.gradient(N, "optimal" if criterion == "f" else "optimal-grad")(f, 0.0)
    assert travelled / N == pytest.approx(float(h), rel=1e-12)
    if N > 1:
        approximate = formulas.approximate_optimal_step(N, kappa, criterion)
        assert float(approximate) == pytest.approx(float(h), rel=1e-5)


def test_the_bounds_on_the_optimal_step_are_the_papers():
    N, k = 7, 0.2
    assert [float(b) for b in formulas.optimal_step_bounds(N)] == pytest.approx(
        [1 + (1 + 4 * N) ** (-1 / (2 * N)), 1 + (1 + 2 * N) ** (-1 / (2 * N))]
    )
    low = 1 + ((k - 1) / k + ((1 + k) / (1 - k)) ** N / k) ** (-1 / N)
    assert [float(b) for b in formulas.optimal_step_bounds(N, k, "grad")] == pytest.approx(
        [low, min(1 + ((k - 1) / k + (1 - k) ** -N / k) ** (-1 / N), 2 / (1 + k))]
    )


def test_the_classical_bounds_of_table_4():
    assert float(1 / formulas.classical_bound(15, 20)) == pytest.approx(10.5)
    assert float(1 / formulas.classical_bound(16, 20)) == pytest.approx(11.18, abs=0.005)


def test_matching_scales_and_says_what_is_conjectured():
    tight, loose = formulas.matching(methods.gradient(5), L=3, R=2)
    assert (tight.name, tight.tight, tight.conjecture) == ("Conjecture 1", True, False)
    assert (loose.name, loose.tight) == ("Bound (6)", False)
    assert [float(tight.value), float(loose.value)] == pytest.approx([12 / 22, 1])
    (only,) = formulas.matching(methods.gradient(50, 1.5))
    assert only.conjecture
    assert float(pickle.loads(pickle.dumps(only)).value) == 1 / 302


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        (methods.gradient(3, 3), {}),
        (methods.gradient(3), {"L": math.inf}),
        (methods.ogm(3), {"mu": 0.1}),
        (methods.fgm(3), {"criterion": "dist"}),
        (np.eye(2), {}),
    ],
)
def test_no_formula_is_offered_outside_its_assumptions(method, arguments):
    assert formulas.matching(method, **arguments) == ()


def test_iteration_counts():
    counts = [formulas.relative_iterations(m, 1e-6, 100) for m in ("cauchy", "short", "krylov")]
    assert counts == [346, 691, 73]
    names = ("lower-bound", "krylov", "estimate-sequence")
    assert [formulas.absolute_iterations(m, Fraction(1, 10**4)) for m in names] == [30, 36, 200]
    assert formulas.relative_iterations("krylov", 1, 100) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: formulas.conjecture_1(3, 2.5), "h=2.5"),
        (lambda: formulas.conjecture_2(3, 1, 1), "kappa=1"),
        (lambda: formulas.conjecture_3(-1, 1), "N=-1"),
        (lambda: formulas.optimal_step(0), "at least 1"),
        (lambda: formulas.classical_bound(11, 3), "unknown equation"),
        (lambda: formulas.polyak_rate(11, 0.1), "gamma=11"),
        (lambda: formulas.absolute_iterations("krylov", 0), "epsilon must be positive"),
        (lambda: formulas.relative_iterations("short", 0.1, 0.5), "C=0.5"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
