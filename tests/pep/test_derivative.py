import numpy as np
import pytest

import pep
from pep.methods import gradient

H = np.array([[0.9, 0, 0], [1.0, 1.2, 0], [1.1, 1.3, 0.7]])


@pytest.mark.parametrize(
    "setting",
    [
        {},
        {"mu": 0.3, "L": 4, "R": 2},
        {"mu": 0.1, "criterion": "dist"},
        {"mu": 0.1, "criterion": "grad", "initial": "f"},
        {"criterion": "min-grad"},
        {"pairs": "drori-teboulle"},
    ],
    ids=str,
)
def test_it_agrees_with_central_differences(setting):
    direction = np.tril(np.random.default_rng(0).uniform(-0.5, 1, H.shape))
    above, below = (pep.solve(H + t * direction, **setting).value for t in (1e-3, -1e-3))
    derivative = pep.solve(H, **setting).derivative
    assert np.vdot(derivative, direction) == pytest.approx((above - below) / 2e-3, rel=2e-3)
    assert not np.triu(derivative, 1).any()


@pytest.mark.parametrize(("h", "slope"), [(1, -4 / 81), (1.9, 4 * 0.9**7)])
def test_the_sum_is_the_derivative_of_conjecture_1_in_h(h, slope):
    assert pep.solve(gradient(4, h)).derivative.sum() == pytest.approx(slope, rel=1e-4)


def test_at_a_kink_it_lies_between_the_two_slopes():
    assert -1 / 16 - 1e-6 <= pep.solve(gradient(1, 1.5)).derivative[0, 0] <= 1 / 2 + 1e-6


def test_results_without_one_say_why():
    problem = pep.Problem()
    x = problem.point()
    problem.assume(pep.sqnorm(x) <= 1)
    cases = {
        "knows H": problem.maximize(pep.sqnorm(x)),
        "distinct iterates": pep.solve(pep.methods.schedule([1, 0])),
        "no worst case": pep.solve(gradient(1), initial="grad"),
    }
    for reason, result in cases.items():
        with pytest.raises(ValueError, match=reason):
            _ = result.derivative
