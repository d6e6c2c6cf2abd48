import math

import numpy as np
import pytest

import pep
from pep import formulas, methods, rates


@pytest.mark.parametrize("k", [0, 1, 5, 200])
def test_chebyshev_attains_theorem_3(k):
    value = rates.on_quadratics(methods.chebyshev(k), L=3, R=2).value
    assert value == pytest.approx(12 / (2 * (2 * k + 1) ** 2), rel=1e-10)


def test_the_semi_iterative_method_attains_its_bound():
    value = rates.on_quadratics(methods.chebyshev(12, "dist"), 1, 9, criterion="dist").value
    assert value == pytest.approx(math.cosh(12 * math.acosh(10 / 8)) ** -2, rel=1e-10)


def test_the_gradient_method_is_worst_inside_the_interval():
    found = rates.on_quadratics(np.tril(np.ones((10, 10))))
    assert found.curvature == pytest.approx(1 / 21)
    assert found.value == pytest.approx((20 / 21) ** 20 / 42, rel=1e-13)
    assert found.polynomial(0.3) == pytest.approx(0.7**10)


@pytest.mark.parametrize("criterion", ["f", "grad", "dist"])
@pytest.mark.parametrize("initial", ["f", "grad", "dist"])
def test_against_a_fine_grid_and_the_general_worst_case(criterion, initial):
    method, t = methods.heavy_ball(4, 1.2, 0.6), np.linspace(0.2, 2, 20001)
    x = [np.ones_like(t)]
    for row in method.H:
        x.append(1 - t * (row[: len(x)] @ x) / 2)
    weight = {"f": t / 2, "grad": t**2, "dist": 1}
    sampled = (weight[criterion] * x[-1] ** 2 / weight[initial]).max() * (
        3 if initial == "f" else 9
    )
    value = rates.on_quadratics(method, 0.2, 2, 3, criterion, initial).value
    assert value == pytest.approx(sampled, rel=1e-7)
    assert value <= pep.solve(method, 0.2, 2, 3, criterion, initial).value * (1 + 1e-6)


def test_edge_cases_on_quadratics():
    assert rates.on_quadratics(methods.gradient(3), initial="grad").value == math.inf
    assert rates.on_quadratics(methods.gradient(3, 0)).value == 0.5
    assert rates.on_quadratics(methods.gradient(100, 3)).value == pytest.approx(2.0**199)
    assert rates.on_quadratics(methods.gradient(100), 0.9).value == pytest.approx(
        0.45e-200, abs=0, rel=1e-9
    )
    with pytest.raises(ValueError, match="not fixed"):
        rates.on_quadratics(lambda f, x: x - np.sqrt(f.gradient(x)))
    with pytest.raises(ValueError, match="beyond the range"):
        rates.on_quadratics(methods.gradient(500, 9))


@pytest.mark.parametrize("k", [1, 5, 20])
def test_algorithm_4_is_well_within_its_bound(k):
    method = methods.estimate_sequence(k)
    result = pep.solve(method)
    (bound,) = formulas.matching(method)
    assert result.value == pytest.approx(float(formulas.conjecture_5(k)), rel=1e-6)
    assert result.value < bound.value / 2


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        (methods.gradient(3, "optimal"), {"mu": 0.3}),
        (methods.gradient(3, "optimal-grad"), {"criterion": "min-grad"}),
        (methods.gradient(3, "3/2"), {"mu": 1, "criterion": "dist"}),
        (methods.gradient(3, 0.5), {"mu": 1, "criterion": "f", "initial": "f"}),
        (methods.gradient(3, 1.9), {"mu": 1, "criterion": "grad", "initial": "grad"}),
        (methods.fgm(4, "primary"), {}),
        (methods.ogm(4), {}),
        (methods.ogm_g(4), {"criterion": "grad", "initial": "f"}),
        (methods.item(4), {"mu": 0.3, "criterion": "dist"}),
        (methods.mfgm(4), {"criterion": "min-grad"}),
    ],
    ids=str,
)
def test_the_closed_forms_agree_with_the_solver(method, arguments):
    value = pep.solve(method, L=3, R=2, **arguments).value
    found = formulas.matching(method, L=3, R=2, **arguments)
    assert found
    for formula in found:
        ratio = value / float(formula.value)
        assert ratio == pytest.approx(1, rel=1e-6) if formula.tight else ratio < 1


def test_the_smallest_N_including_a_tie():
    count = rates.steps_needed(methods.gradient, "1/42")
    assert (count.N, count.result.value) == (10, pytest.approx(1 / 42))
    assert rates.steps_needed(methods.gradient, 0.0238).N == 11
    assert rates.steps_needed(methods.gradient, 2, R=2).N == 0


def test_the_smallest_N_when_the_worst_case_is_not_monotone():
    def family(N):
        return methods.gradient(N, 1 if N == 3 or N > 8 else 0)

    assert rates.steps_needed(family, 0.1).N == 3


def test_counts_by_pep_are_within_the_tutorials():
    N = rates.steps_needed(methods.estimate_sequence, 0.01).N
    assert pep.solve(methods.estimate_sequence(N - 1)).value > 0.01
    assert 0 < N < formulas.absolute_iterations("estimate-sequence", 0.01)
    N = rates.steps_needed(methods.gradient, 0.01, 0.25, initial="f").N
    assert math.ceil(math.log(0.01) / math.log(0.75**2)) == N
    assert formulas.relative_iterations("short", 0.01, 4) >= N
    assert rates.steps_needed(methods.chebyshev, 1e-4, quadratics=True).N == 35


def test_the_lower_bound_needs_its_minus_one():
    N = rates.steps_needed(methods.chebyshev, "1/18", quadratics=True).N
    assert formulas.absolute_iterations("lower-bound", "1/18") == N < math.sqrt(3 / 32 * 18)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [({"epsilon": 0}, "positive"), ({"limit": 5}, "limit=5"), ({"initial": "grad"}, "unbounded")],
)
def test_a_count_that_cannot_be_had(arguments, message):
    with pytest.raises(ValueError, match=message):
        rates.steps_needed(methods.gradient, **{"epsilon": 1e-3, **arguments})
