"""The audit must notice each way in which a solution can be wrong."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import pep
from pep.audit._positive import is_positive
from pep.exact import Ratio, is_definite
from pep.solving._checked import Checked


def checked(result, numbers):
    scaling = result._scaling
    return Checked(result._reduction, scaling, replace(numbers, P=scaling.inner(numbers.P)), 1e-7)


def is_optimal(result, numbers):
    found = checked(result, numbers)
    return not found.bound.fault and found.relative_error(found.bound.value) <= 1e-6


def bumped(array, index, by):
    changed = array.copy()
    changed[index] += by
    return changed


SPOILERS = {
    "a larger value": lambda n: replace(n, values=bumped(n.values, -1, 1e-6)),
    "a moved gradient": lambda n: replace(n, P=bumped(n.P, 2, 1e-2)),
    "a smaller bound": lambda n: replace(n, assumptions=n.assumptions * (1 - 1e-5)),
    "a flow out of balance": lambda n: replace(n, families=(bumped(n.families[0], (0, 1), 1e-2),)),
    "both sides lowered alike": lambda n: replace(
        n, P=n.P * 0.99, values=n.values * 0.99**2, assumptions=n.assumptions * 0.99**2
    ),
}


@pytest.mark.parametrize("spoil", SPOILERS.values(), ids=SPOILERS)
def test_a_spoilt_solution_is_not_optimal(spoil):
    result = pep.solve(pep.methods.gradient(5, 1.5), mu=0.01)
    assert is_optimal(result, result._numbers)
    assert not is_optimal(result, spoil(result._numbers))


def test_pairs_outside_the_proof_are_checked():
    method = pep.methods.gradient(5, "optimal")
    whole, relaxed = pep.solve(method), pep.solve(method, pairs="drori-teboulle")
    assert relaxed.status == "optimal"
    assert not is_optimal(whole, relaxed._numbers)


@pytest.mark.parametrize(
    ("options", "truth"),
    [({}, Fraction(1, 18)), ({"mu": "3/4", "criterion": "dist"}, Fraction(1, 4**8))],
)
def test_no_multipliers_prove_less_than_the_truth(options, truth):
    """Neither negative ones, nor those a few roundings short of the optimal ones."""
    result = pep.solve(pep.methods.gradient(4), digits=14, **options)
    result = replace(result, _scaling=pep.solve(pep.methods.gradient(4), **options)._scaling)
    numbers, random, proved = result._numbers, np.random.default_rng(0), 0
    for size in np.geomspace(1e-16, 1e-3, 150):
        (lam,), noise = numbers.families, size * random.normal(size=(6, 6))
        tau = numbers.assumptions * (1 + size * random.normal() * 30)
        moved = replace(numbers, families=(lam * (1 + noise) + noise**3,), assumptions=tau)
        bound = checked(result, moved).bound_with(0)
        assert bound.fault or Fraction(bound.value) >= truth
        proved += not bound.fault
    assert 10 < proved < 140


def test_a_matrix_that_is_called_positive_is_so_exactly():
    random, accepted = np.random.default_rng(0), 0
    for least in np.geomspace(1e-18, 1e-11, 200):
        Q, units = np.linalg.qr(random.normal(size=(5, 5)))[0], 10 ** random.uniform(-9, 9, 5)
        S = (Q * [least * random.choice([-1, 1]), 1, 1, 2, 3]) @ Q.T * units * units[:, None]
        S, error = (S + S.T) / 2, 1e-15 * np.outer(units, units)
        if is_positive(S, error):
            worst = np.outer(np.sign(Q[:, 0]), np.sign(Q[:, 0])) * error
            assert is_definite(Ratio.of(S).plus(Ratio.of(-worst)).fractions())
            accepted += 1
    assert 20 < accepted < 100


def test_the_slack_matrix_is_that_of_the_paper():
    """S = τ A_R − C + Σ λ_ij A_ij, with A_ij as in section 3.3."""
    mu, L, N = 0.3, 2.0, 3
    result = pep.solve(pep.methods.fgm(N), mu=mu, L=L, criterion="grad")
    u = np.diag([1.0] * (N + 1) + [0])
    h = np.zeros((N + 2, N + 2))
    h[:-1, -1], h[1:-1, :N] = 1, -result.setting.H / L
    S = result.multipliers["initial"] * np.outer(h[0], h[0]) - np.outer(u[N], u[N])
    for (i, j), lam in np.ndenumerate(result.multipliers["f"]):
        du, dh = u[i] - u[j], h[i] - h[j]
        A = np.outer(2 * L * u[j] - 2 * mu * u[i] + L * mu * dh, dh) + np.outer(du, du)
        S += lam * (A + A.T) / (4 * (L - mu))
    np.testing.assert_allclose(result.slack, S, atol=1e-12)
