"""The PICOS back end: against the paper, against the tuned solver, and when it fails."""

import math

import numpy as np
import picos
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pep
from pep import methods, sqnorm
from pep.audit import Frame, attained, upper_bound
from pep.compile._dense import Dense
from pep.compile._fixed_step import structure
from pep.sdp.reference import attempts


def test_the_example_of_section_3_6():
    result = pep.solve(methods.gradient(1, "3/2"), solver="picos")
    assert (result.solver, result.status) == ("picos", "optimal")
    assert [result.primal, result.dual] == pytest.approx([1 / 8] * 2, rel=1e-7)
    assert result.multipliers["initial"] == pytest.approx(1 / 8, rel=1e-7)
    assert np.allclose(result.multipliers["f"], [[0, 0.5, 0], [0, 0, 0], [0.5, 0.5, 0]], atol=1e-4)


@pytest.mark.parametrize(("L", "R"), [(1e8, 1e8), (1e-8, 1e-8), (1e8, 1e-8), (1e-6, 1)])
def test_any_units(L, R):
    result = pep.solve(methods.gradient(3), L=L, R=R, solver="picos")
    assert result.status == "optimal"
    assert result.value == pytest.approx(L * R**2 / 14, rel=1e-7, abs=0)


@st.composite
def step_matrices(draw):
    N = draw(st.integers(1, 4))
    entries = draw(st.lists(st.integers(-4, 20), min_size=N * N, max_size=N * N))
    return np.tril(np.reshape(entries, (N, N))) / 8


@settings(max_examples=20)
@given(
    step_matrices(),
    st.sampled_from([0, 0.001, 0.1, 0.5, 0.9]),
    st.sampled_from(["f", "grad", "dist", "min-f", "min-grad"]),
    st.sampled_from(["dist", "grad", "f"]),
)
def test_the_two_back_ends_agree(H, mu, criterion, initial):
    setting = {"mu": mu, "criterion": criterion, "initial": initial if mu >= 0.1 else "dist"}
    tuned, reference = (pep.solve(H, solver=name, **setting) for name in ("tuned", "picos"))
    assert (tuned.status, reference.status) == ("optimal", "optimal")
    assert tuned.value == pytest.approx(reference.value, rel=1e-6, abs=0)


def test_each_program_alone_gives_a_solution_of_both():
    """With dependent equalities, a matrix and several criteria, so that every sign counts."""
    p = pep.Problem()
    f, t = p.function(pep.SmoothConvex(1)), p.scalar()
    xs, x = f.minimizer(), p.point()
    for weight in (1, 2):
        p.assume(weight * sqnorm(x - xs) == weight)
    x = x - f.gradient(x)
    p.assume(pep.psd([[f(x) - f(xs), t], [t, 1]]))
    model = p._model((t, 2 * t + 1))
    units = structure(model).scaling()
    dense = Dense(model, units.T, units.values)
    primal, dual = attempts(dense.program(), (1e-9,))
    for attempt in (primal, dual):
        frame, numbers = (
            Frame(model, np.eye(len(units.T))),
            dense.numbers(attempt.primal, attempt.dual),
        )
        point, bound = attained(frame, numbers, units.values), upper_bound(frame, numbers, 0)
        assert max(point.violation, point.error, -np.linalg.eigvalsh(bound.S)[0]) < 1e-6
        assert (point.value, bound.value) == pytest.approx([math.sqrt(1 / 6)] * 2, rel=1e-6)


def test_what_presolving_decides():
    p = pep.Problem()
    x, s, t = p.point(), p.scalar(), p.scalar()
    p.assume(sqnorm(x) == 1)
    p.assume(s + t <= sqnorm(x))
    assert p.maximize(s + t, solver="picos").value == pytest.approx(1)
    assert p.maximize(s, solver="picos").status == "unbounded"
    p.assume(2 * sqnorm(x) == 3)
    assert p.maximize(s, solver="picos").status == "infeasible"


def test_a_bound_on_the_gradient_does_not_bound_the_value():
    assert pep.solve(methods.gradient(1), initial="grad", solver="picos").status == "unbounded"


def test_a_failure_of_cvxopt_is_a_status(monkeypatch):
    def fail(*arguments, **options):
        raise ZeroDivisionError

    monkeypatch.setattr(picos.Problem, "solve", fail)
    result = pep.solve(methods.gradient(1), solver="picos")
    assert result.status == "inaccurate"
    assert math.isnan(result.value)
    assert "without a solution" in result.message


def test_progress_and_the_time_limit_apply_between_solves():
    both, first = [], []
    pep.solve(methods.gradient(2), solver="picos", progress=both.append)
    result = pep.solve(methods.gradient(2), solver="picos", progress=first.append, time_limit=1e-9)
    assert (len(both), len(first)) == (2, 1)
    assert result.value == pytest.approx(1 / 10)


def test_a_problem_past_the_limit_is_refused():
    with pytest.raises(ValueError, match="too large for the PICOS back end"):
        pep.solve(methods.gradient(100), solver="picos")
