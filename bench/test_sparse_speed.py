"""The sparse cases at N = 50 beside PEPit's default: `pytest bench/test_sparse_speed.py`.

pytest-benchmark prints each group's ratio, for which the target is 30.
"""

import pytest
from speed_suite.families import pepit_problem
from speed_suite.measure import measure

import pep

N = 50
CASES = {
    "gradient, h = 1": (lambda: pep.methods.gradient(N, 1), 0),
    "gradient, h = 1.5": (lambda: pep.methods.gradient(N, 1.5), 0),
    "gradient, mu = 0.01": (lambda: pep.methods.gradient(N, 1), 0.01),
    "FGM": (lambda: pep.methods.fgm(N), 0),
}


@pytest.mark.parametrize("case", CASES)
def test_tightpep(benchmark, case):
    method, mu = CASES[case]
    benchmark.group = case
    result = benchmark(lambda: pep.solve(method(), mu=mu))
    assert result.status == "optimal"
    assert result.gap <= 1e-7


@pytest.mark.parametrize("case", CASES)
def test_pepit(benchmark, case):
    method, mu = CASES[case]
    benchmark.group = case
    pepit_problem(pep.methods.gradient(2)).solve(verbose=0)  # its imports
    value = benchmark.pedantic(lambda: pepit_problem(method(), mu).solve(verbose=0), rounds=1)
    assert value == pytest.approx(pep.solve(method(), mu=mu).value, rel=1e-2)


@pytest.mark.parametrize("family", ["gradient", "FGM"])
def test_two_hundred_steps_take_under_a_gigabyte(family):
    run = measure("tightpep", family, 200, limit=600)
    assert run.status == "optimal"
    assert run.megabytes < 1000
