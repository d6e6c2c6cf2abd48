"""A translated problem is PEPit's problem.

The check is PEPit's own constraint objects, which share no code with ours: the worst case must meet
them all, and the multipliers must sum them to the bound. Together that proves the value.
"""

import math

import numpy as np
import PEPit
import pytest
from PEPit import PEP, Expression, Point
from PEPit import functions as F
from PEPit import operators as O
from PEPit.primitive_steps import (
    exact_linesearch_step,
    inexact_gradient_step,
    linear_optimization_step,
    proximal_step,
)
from PEPit.tools.expressions_to_matrices import expression_to_matrices

import pep
from pep.compile._fixed_step import FixedStep, structure
from pep.solving._answer import model_of

pytestmark = [pytest.mark.usefixtures("enabled"), pytest.mark.filterwarnings("error::UserWarning")]
TOL = 1e-5


def assert_solved(problem, dual=True):
    value = problem.solve(verbose=0)
    S, weights, bound = -problem.residual, np.zeros(Expression.counter), 0.0
    weights[problem.objective.counter] = -1
    terms = []
    for row in problem._list_of_constraints_sent_to_wrapper:
        if row.equality_or_inequality == "inequality":
            assert row.eval() <= TOL and row.eval_dual() >= -TOL
        else:
            assert abs(row.eval()) <= TOL
        terms.append((row.eval_dual(), row.expression))
    for matrix in problem._list_of_psd_sent_to_wrapper:
        M, Z = matrix.eval(), matrix.eval_dual()
        assert np.allclose(M, M.T, atol=TOL)
        assert min(np.linalg.eigvalsh(M)[0], np.linalg.eigvalsh(Z)[0]) >= -TOL
        terms += zip(-Z.ravel(), matrix.matrix_of_expressions.flat, strict=True)
    assert problem.objective.eval() == pytest.approx(value, abs=TOL)
    if dual:
        for multiplier, expression in terms:
            A, b, c = expression_to_matrices(expression)
            S, weights, bound = S + multiplier * A, weights + multiplier * b, bound - multiplier * c
        assert max(abs(S).max(), abs(weights).max()) <= TOL
        assert np.linalg.eigvalsh(problem.residual)[0] >= -TOL
        assert bound == pytest.approx(value, abs=TOL)
    return value


def members(problem):
    return [type(member.kind).__name__ for member in model_of(pep.pepit.result(problem)).members]


def descent(kind, steps=2, size=0.4, implicit=False, metric="distance", **constants):
    problem = PEP()
    f = problem.declare_function(kind, **constants)
    x = problem.set_initial_point()
    f.value(x)  # so that the stationary sample is neither first nor last
    star = f.stationary_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(steps):
        x = proximal_step(x, f, size)[0] if implicit else x - size * f.gradient(x)
    problem.set_performance_metric((x - star) ** 2 if metric == "distance" else f(x) - f(star))
    return problem, f


VALUE, IMPLICIT = {"metric": "value"}, {"implicit": True}
CLASSES = [
    (F.ConvexLipschitzFunction, {"M": 2} | VALUE, "LipschitzConvex"),
    (F.ConvexQGFunction, {"L": 2, "reuse_gradient": True} | VALUE, "QuadraticUpperBound"),
    (F.ConvexSupportFunction, {"M": 2} | VALUE, "Support"),
    (F.RsiEbFunction, {"mu": 0.5, "L": 2}, "SecantAndErrorBound"),
    (F.SmoothConvexFunction, {"L": 3} | VALUE, "SmoothConvex"),
    (F.SmoothConvexLipschitzFunction, {"L": 3, "M": 0.5} | VALUE, "SmoothLipschitzConvex"),
    (F.SmoothFunction, {"L": 2} | VALUE, "Smooth"),
    (F.SmoothQuadraticLojasiewiczFunctionCheap, {"L": 2, "mu": 0.5} | VALUE, "Lojasiewicz"),
    (F.SmoothQuadraticLojasiewiczFunctionCheap, {"L": 2, "mu": 0.5, "alpha": 0.2}, "Lojasiewicz"),
    (F.SmoothStronglyConvexFunction, {"mu": 0.3, "L": 3} | VALUE, "SmoothStronglyConvex"),
    (F.SmoothStronglyConvexFunction, {"mu": -0.3, "L": 3}, "WeaklyConvex"),
    (F.SmoothStronglyConvexQuadraticFunction, {"mu": 0.3, "L": 2} | VALUE, "Quadratic"),
    (F.ConvexFunction, IMPLICIT | VALUE, "Convex"),
    (F.StronglyConvexFunction, {"mu": 0.5} | IMPLICIT, "SmoothStronglyConvex"),
    (O.CocoerciveOperator, {"beta": 0.1}, "Cocoercive"),
    (O.CocoerciveOperator, {"beta": 0} | IMPLICIT, "AnyOperator"),
    (O.CocoerciveStronglyMonotoneOperatorCheap, {"mu": 0.3, "beta": 0.5}, "Intersection"),
    (O.LipschitzOperator, {"L": 2}, "Lipschitz"),
    (O.LipschitzStronglyMonotoneOperatorCheap, {"mu": 0.3, "L": 2}, "Intersection"),
    (O.MonotoneOperator, IMPLICIT, "Monotone"),
    (O.NegativelyComonotoneOperator, {"rho": 0.3} | IMPLICIT, "NegativelyComonotone"),
    (O.NonexpansiveOperator, {}, "Nonexpansive"),
    (O.StronglyMonotoneOperator, {"mu": 0.3} | IMPLICIT, "StronglyMonotone"),
]


@pytest.mark.parametrize(("kind", "arguments", "ours"), CLASSES)
def test_a_class(kind, arguments, ours):
    problem, _ = descent(kind, **arguments)
    assert_solved(problem)
    assert members(problem) == [ours]


@pytest.mark.parametrize(
    ("kind", "constants", "expected"),
    [
        (O.SymmetricLinearOperator, {"mu": -1, "L": 2}, 1.5**4),
        (O.SkewSymmetricLinearOperator, {"L": 2}, 4),
        (O.LinearOperator, {"L": 2}, 16),
    ],
)
def test_a_linear_operator(kind, constants, expected):
    problem = PEP()
    A, x = problem.declare_function(kind, **constants), problem.set_initial_point()
    problem.set_initial_condition(x**2 <= 1)
    for apply in (A, getattr(A, "T", A)):
        x = x - apply.gradient(x) / 2
    problem.set_performance_metric(x**2)
    assert assert_solved(problem) == pytest.approx(expected, rel=TOL)
    assert "AnyOperator" not in members(problem)


@pytest.mark.parametrize("bounds", [{"D": 2}, {"R": 1}, {"D": 1.5, "R": 1}])
def test_a_sum_with_an_indicator(bounds):
    problem = PEP()
    f = problem.declare_function(F.SmoothConvexFunction, L=1)
    C = problem.declare_function(F.ConvexIndicatorFunction, **bounds)
    total = 0.3 * f + C / 7
    star, x = total.stationary_point(), problem.set_initial_point()
    total.value(x)
    for step in (1, 2 / 3):
        x = (1 - step) * x + step * linear_optimization_step(f.gradient(x), C)[0]
    problem.set_performance_metric(total(x) - total(star))
    assert assert_solved(problem) > 0.05
    assert members(problem) == ["SmoothConvex", "Indicator"]


def coordinate_descent(L):
    problem = PEP()
    partition = problem.declare_block_partition(d=len(L))
    f = problem.declare_function(F.BlockSmoothConvexFunctionCheap, partition=partition, L=L)
    return problem, partition, f, problem.set_initial_point()


def test_blocks():
    problem, partition, f, x = coordinate_descent([1, 2, 4])
    start = f(x)
    problem.set_initial_condition(f.gradient(x) ** 2 == 1)
    for k in range(3):
        x = x - partition.get_block(f.gradient(x), k) / (2 * f.L[k])
    problem.set_performance_metric(f(x) - start)
    assert assert_solved(problem) < 0
    assert members(problem) == ["BlockSmoothConvex", "Partition"]


def test_the_blocks_of_a_known_vector_are_no_unknowns():
    problem, partition, f, x = coordinate_descent([1, 2])
    star = f.stationary_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    y = x - partition.get_block(f.gradient(x), 0)
    problem.set_performance_metric(f(y) - f(star))
    assert assert_solved(problem, dual=False) == pytest.approx(1, rel=TOL)
    assert len(pep.pepit.result(problem).basis) == 5


def test_steps_that_add_constraints_and_several_metrics():
    problem = PEP()
    f = problem.declare_function(F.SmoothStronglyConvexFunction, mu=0.1, L=1)
    star, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition(f(x) - f(star) <= 1)
    _, d, _ = inexact_gradient_step(x, f, gamma=1, epsilon=0.1, notion="relative")
    y, g, _ = exact_linesearch_step(x, f, [d])
    problem.set_performance_metric(f(y) - f(star))
    problem.set_performance_metric(10 * g**2)
    kappa = 0.1 * 0.9 / 1.1
    assert assert_solved(problem) == pytest.approx(((1 - kappa) / (1 + kappa)) ** 2, rel=TOL)


def test_a_matrix_is_made_symmetric():
    problem = PEP()
    u, t = Point(), Expression()
    problem.add_constraint(u**2 <= 0.25)
    problem.add_psd_matrix([[1, t], [u**2, 1]])
    problem.set_performance_metric(t)
    assert assert_solved(problem, dual=False) == pytest.approx(0.25, rel=TOL)


@pytest.mark.parametrize("kind", [O.MonotoneOperator, F.ConvexFunction])
def test_a_stationary_point_is_certified(kind):
    problem, _ = descent(kind, implicit=True)
    problem.solve(verbose=0)
    certificate = pep.pepit.result(problem).certify()
    assert certificate.lower <= 1 <= certificate.upper and certificate.width < TOL


def test_a_stationary_point_of_a_smooth_function_is_no_minimiser():
    problem, f = descent(F.SmoothFunction, steps=0, L=1)
    (x, *_), (star, *_) = f.list_of_points
    problem.list_of_performance_metrics[:] = [f(star) - f(x)]
    assert assert_solved(problem) == pytest.approx(0.5, rel=TOL)


class Tilted(F.SmoothConvexFunction):
    def set_smoothness_convexity_constraint_i_j(self, xi, gi, fi, xj, gj, fj):
        return fi - fj >= gj * (xi - xj) + (gi - gj) ** 2 / (4 * self.L)


class Own(PEPit.Function):
    def add_class_constraints(self):
        for xi, gi, fi in self.list_of_points:
            for xj, gj, fj in self.list_of_points:
                if xi is not xj:
                    self.add_constraint(fi - fj >= gj * (xi - xj) + (gi - gj) ** 2 / 4)


@pytest.mark.parametrize(("kind", "constants"), [(Tilted, {"L": 1}), (Own, {"reuse_gradient": 1})])
def test_a_class_of_the_script_goes_row_by_row(kind, constants):
    problem, _ = descent(kind, steps=3, size=0.5, metric="value", **constants)
    assert assert_solved(problem) == pytest.approx(2 / 14, rel=TOL)
    assert members(problem) == ["AnyFunction"]
    assert 1 <= 7 * pep.pepit.result(problem).certify().upper <= 1 + TOL


def test_a_class_that_pepit_states_otherwise_is_not_taken_for_ours(monkeypatch):
    rule = "set_smoothness_convexity_constraint_i_j"
    monkeypatch.setattr(vars(Tilted)[rule], "__module__", F.SmoothConvexFunction.__module__)
    monkeypatch.setattr(F.SmoothConvexFunction, rule, vars(Tilted)[rule])
    problem, _ = descent(F.SmoothConvexFunction, steps=3, size=0.5, metric="value", L=1)
    assert assert_solved(problem) == pytest.approx(2 / 14, rel=TOL)


def test_a_second_sample_at_a_point_has_the_same_value():
    problem, f = descent(F.ConvexLipschitzFunction, steps=1, metric="value", M=1)
    other, x = Expression(), f.list_of_points[-1][0]
    f.add_point((x, Point(), other))
    problem.list_of_performance_metrics[:] = [other - f(f.list_of_stationary_points[0][0])]
    value = assert_solved(problem)
    plain, _ = descent(F.ConvexLipschitzFunction, steps=1, metric="value", M=1)
    assert value == pytest.approx(plain.solve(verbose=0), rel=TOL)


def test_a_smooth_function_has_one_gradient_at_a_point():
    problem, f = descent(F.SmoothConvexFunction, steps=1, size=1, L=1)
    g = Point()
    x, g0, _ = f.list_of_points[0]
    f.add_point((x - g0, g, Expression()))
    f.add_point((x - g0, Point(), Expression()))
    f.add_point(f.list_of_points[0])
    problem.list_of_performance_metrics[:] = [g**2]
    assert assert_solved(problem, dual=False) == pytest.approx(1 / 4, rel=TOL)
    assert len(model_of(pep.pepit.result(problem)).members[0].samples) == 3


def test_a_long_method_keeps_the_shortcuts_and_builds_no_constraints():
    problem = PEP()
    f = problem.declare_function(F.SmoothConvexFunction, L=3)
    Point(), Expression()  # unused
    x = y = problem.set_initial_point()
    star, N = f.stationary_point(), 20
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for k in range(N):
        previous, x = x, y - f.gradient(y) / 3
        y = (1 + k / (k + 3)) * x - k / (k + 3) * previous
    problem.set_performance_metric(f(x) - f(star))
    assert problem.solve(verbose=0) == pytest.approx(6 / (N**2 + 5 * N + 6), rel=1e-6)
    assert isinstance(structure(model_of(pep.pepit.result(problem))), FixedStep)
    assert PEPit.Constraint.counter < 5


def test_a_bound_by_infinity_says_nothing():
    problem, _ = descent(F.ConvexLipschitzFunction, M=math.inf, implicit=True, metric="value")
    assert problem.solve(verbose=0) == pytest.approx(1 / (4 * 0.8), rel=TOL)


class OwnQuadratic(F.SmoothStronglyConvexQuadraticFunction):
    def add_class_constraints(self):
        super().add_class_constraints()


def quadratic_descent(kind, mu, L, steps):
    problem = PEP()
    f = problem.declare_function(kind, mu=mu, L=L)
    star, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(steps):
        x = x - 0.7 / L * f.gradient(x)
    problem.set_performance_metric(f(x) - f(star))
    return problem


def test_a_matrix_loses_its_zero_row_and_repeats_no_equality():
    problem = quadratic_descent(OwnQuadratic, 0.3, 1.1, 4)
    assert assert_solved(problem) == pytest.approx(0.15 * (1 - 0.21 / 1.1) ** 8, rel=1e-6)
    model = model_of(pep.pepit.result(problem))
    assert [matrix.size for matrix in model.matrices.values()] == [5]
    assert not any("symmetry" in name for name in model.assumptions if name.startswith("matrix"))


@pytest.mark.parametrize("L", [1, 0.3, 7.1])
def test_a_quadratic_with_one_curvature(L):
    problem = quadratic_descent(F.SmoothStronglyConvexQuadraticFunction, L, L, 3)
    assert assert_solved(problem, dual=False) == pytest.approx(L / 2 * 0.3**6, rel=1e-6)
    result = pep.pepit.result(problem)
    assert len(result.basis) == 1 and result.certify().upper == pytest.approx(result.value)


def test_a_zero_on_the_diagonal_makes_its_row_zero():
    problem, t, s = PEP(), Expression(), Expression()
    problem.add_psd_matrix([[0, t - s], [t - s, 1 - s]])
    problem.set_performance_metric(t)
    assert assert_solved(problem, dual=False) == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize(("mu", "steps"), [(0.0, 0), (0.0, 2), (1e-9, 2), (0.2, 2)])
def test_a_flat_quadratics_unused_minimiser_is_left_out(mu, steps):
    problem = PEP()
    f = problem.declare_function(F.SmoothStronglyConvexQuadraticFunction, mu=mu, L=1.0)
    h = problem.declare_function(F.ConvexLipschitzFunction, M=2.0)
    star, x = (f + h).stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(steps):
        x = proximal_step(x - 0.4 * f.gradient(x), h, 4.0)[0]
    problem.set_performance_metric((x - star) * f.gradient(star))
    flat = mu < 0.1
    value = assert_solved(problem) if not flat else problem.solve(verbose=0)
    assert np.isnan(f.stationary_point().eval()).any() == flat
    assert np.isfinite([*x.eval(), *problem.G_value.flat]).all()
    result = pep.pepit.result(problem)
    assert len(model_of(result).members[0].samples) == steps + 2 - flat
    certificate = result.certify()
    assert [certificate.lower, certificate.upper] == pytest.approx([value] * 2, rel=1e-6)


@pytest.mark.parametrize("of_sum", [False, True])
def test_a_subgradient_that_came_with_a_value_is_left_out(of_sum):
    problem = PEP()
    f, h = (problem.declare_function(F.ConvexFunction) for _ in range(2))
    star, slope, x = Point(), Point(), problem.set_initial_point()
    least = (f + h)(star) if of_sum else f(star) + h(star)
    f.add_point((star, slope, f(star)))
    h.add_point((star, -slope, h(star)))
    problem.set_initial_condition((x - star) ** 2 <= 1)
    x, _, value = proximal_step(x, f + h, 1)
    problem.set_performance_metric(value - least)
    assert assert_solved(problem) == pytest.approx(1 / 4, rel=1e-6)
    result = pep.pepit.result(problem)
    assert [len(member.samples) for member in model_of(result).members] == [2, 2]
    assert 1 <= 4 * result.certify().upper <= 1 + TOL


def test_a_low_rank_on_the_sphere():
    problem = PEP()
    sets = [problem.declare_function(F.ConvexIndicatorFunction) for _ in range(2)]
    common, path = (sets[0] + sets[1]).stationary_point(), [problem.set_initial_point()]
    for k in range(10):
        path.append(proximal_step(path[-1], sets[k % 2], 1)[0])
    problem.set_initial_condition((path[0] - common) ** 2 == 1)
    problem.set_performance_metric((path[-1] - path[-2]) ** 2)
    value = problem.solve(verbose=0, dimension_reduction_heuristic="logdet2")
    assert value == pytest.approx(8**8 / 9**9, rel=1e-6)
    assert problem.get_nb_eigenvalues_and_corrected_matrix(problem.G_value)[0] == 2
    assert max(row.eval() for row in problem._list_of_constraints_sent_to_wrapper) <= 1e-8
