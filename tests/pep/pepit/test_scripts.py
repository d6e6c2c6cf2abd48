"""What a script does around `solve` works as it does with PEPit's own solvers."""

import copy
import pickle
import re

import numpy as np
import pytest
from PEPit import PEP, Point
from PEPit.examples.potential_functions import wc_accelerated_gradient_method
from PEPit.functions import ConvexFunction, SmoothConvexFunction, SmoothFunction

import pep
import worstcase
from pep.pepit import SolveWarning, _layout

pytestmark = pytest.mark.filterwarnings("error::pep.pepit.SolveWarning")


def gradient_method(N=2, kind=SmoothConvexFunction, **constants):
    problem = PEP()
    f = problem.declare_function(kind, **constants)
    star, x = f.stationary_point(name="best"), problem.set_initial_point(name="start")
    problem.set_initial_condition((x - star) ** 2 <= 1)
    for _ in range(N):
        x = x - f.gradient(x)
    problem.set_performance_metric(f(x) - f(star))
    return problem, f, x - star


def test_enabling_and_disabling():
    own, outer, inner = PEP.solve, [], []
    with pep.pepit.enable(outer.append):
        with pep.pepit.enable(inner.append, tol=1e-5):
            gradient_method(L=1)[0].solve(verbose=0)
        assert (len(outer), len(inner)) == (0, 1)
        gradient_method(L=1)[0].solve(verbose=0)
        assert (len(outer), len(inner)) == (1, 1)
    assert PEP.solve is own
    pep.pepit.enable()
    pep.pepit.enable()
    pep.pepit.disable()
    assert PEP.solve is own
    with pytest.raises(TypeError, match="option"):
        pep.pepit.enable(tolerance=1)


def test_the_answer_is_written_back(enabled, capsys):
    problem, f, offset = gradient_method(L=1)
    unused = Point()
    value = problem.solve("mosek", solver="MOSEK", eps=1e-3)
    assert value == pytest.approx(0.1, rel=1e-6)
    assert "optimal" in capsys.readouterr().out
    assert problem.list_of_constraints[0].eval_dual() == pytest.approx(value)
    leaves = np.array([leaf.eval() for leaf in Point.list_of_leaf_points])
    assert np.allclose(leaves @ leaves.T, problem.G_value) and not unused.eval().any()
    assert abs(offset.eval()[0]) == pytest.approx(0.6, abs=1e-3)
    assert f.get_interpolator()(offset.eval()) == pytest.approx(0.1, abs=1e-3)
    PEP()  # the tables are built later, even after the next problem is begun
    (table,) = f.get_class_constraints_duals().values()
    flow = table.sum(axis=0) - table.sum(axis=1)
    assert flow.to_numpy() == pytest.approx([-1, 0, 0, 1], abs=1e-6) and "start" in table.index


def test_the_result_gives_a_proof_and_a_function(enabled, capsys):
    problem, f, _ = gradient_method(L=1)
    with pytest.raises(ValueError, match="not solved here"):
        pep.pepit.result(problem)
    problem.solve(verbose=0)
    assert not capsys.readouterr().out
    result = pep.pepit.result(problem)
    certificate = result.certify()
    assert 10 * certificate.lower <= 1 <= 10 * certificate.upper and "start" in certificate.proof()
    function = worstcase.rebuild(result, pep.pepit.counterpart(problem, f))
    x, star = (result[pep.pepit.counterpart(problem, f.list_of_points[k][0])] for k in (1, 0))
    for _ in range(2):
        x = x - function.gradient(x)
    assert function(x) - function(star) == pytest.approx(0.1, rel=1e-4)


def test_deactivating_and_solving_again(enabled):
    problem, f, _ = gradient_method(L=1)
    start, star = problem.list_of_points[0], f.list_of_points[0][0]
    near = (start - star) ** 2 <= 0.25
    problem.add_constraint(near)
    assert problem.solve(verbose=0) == pytest.approx(0.025, rel=1e-6)
    assert near.eval() == pytest.approx(0, abs=1e-6)
    near.deactivate()
    assert problem.solve(verbose=0) == pytest.approx(0.1, rel=1e-6)
    assert near.eval() == pytest.approx(0.75, rel=1e-5) and near.eval_dual() == 0
    (table,) = f.tables_of_constraints.values()
    table.iloc[0, 3].deactivate()
    relaxed = problem.solve(verbose=0)
    assert relaxed > 0.101 and table.iloc[0, 3].eval_dual() == 0
    with pep.pepit.enable():
        pep.pepit.disable()
        assert problem.solve(verbose=0, solver="CLARABEL") == pytest.approx(relaxed, rel=1e-5)
    table.iloc[0, 3].activate()
    assert problem.solve(verbose=0) == pytest.approx(0.1, rel=1e-6)
    assert pep.pepit.result(problem).tight and table.iloc[0, 3].eval_dual() > 0


def test_what_is_added_after_a_solve_is_ignored_as_in_pepit(enabled):
    problem, _, offset = gradient_method(L=1)
    first = problem.solve(verbose=0)
    problem.add_constraint(offset**2 <= 0.01)
    with pytest.warns(SolveWarning, match="added since"):
        assert problem.solve(verbose=0) == first
    problem._list_of_prepared_constraints.append(problem.list_of_constraints[-1])
    assert problem.solve(verbose=0) < 0.01


def test_a_problem_that_pepit_has_solved_already():
    problem, _, _ = gradient_method(L=1)
    problem.solve(verbose=0)
    with pep.pepit.enable():
        assert problem.solve(verbose=0) == pytest.approx(0.1, rel=1e-6)
    assert pep.pepit.result(problem).status == "optimal"


@pytest.mark.parametrize("heuristic", ["trace", "logdet2"])
def test_dimension_reduction(enabled, heuristic):
    def solved(**options):
        problem = PEP()
        f, x = problem.declare_function(SmoothFunction, L=1), problem.set_initial_point()
        start = f(x)
        for _ in range(3):
            problem.set_performance_metric(f.gradient(x) ** 2)
            x = x - f.gradient(x)
        problem.set_initial_condition(start - f(x) <= 1)
        value = problem.solve(verbose=0, return_primal_or_dual="primal", **options)
        rank = problem.get_nb_eigenvalues_and_corrected_matrix(problem.G_value)[0]
        return value, np.trace(problem.G_value) if heuristic == "trace" else rank

    value, size = solved()
    reduced, lower = solved(dimension_reduction_heuristic=heuristic, tol_dimension_reduction=1e-3)
    assert value - 1.001e-3 <= reduced <= value and lower < size


def test_no_value_comes_with_its_cause(enabled):
    problem, _, _ = gradient_method(kind=ConvexFunction)
    with pytest.warns(SolveWarning, match="unbounded.*subgradients") as caught:
        assert problem.solve(verbose=0) is None
    assert caught[0].filename == __file__
    problem, _, offset = gradient_method(L=1)
    problem.add_constraint(offset**2 >= 2)
    with pytest.warns(SolveWarning, match="infeasible"):
        assert problem.solve(verbose=0) is None
    with pytest.warns(SolveWarning, match="unbounded"):
        assert PEP().solve(verbose=0) is None


@pytest.mark.parametrize("excess", [1e-9, 1e-5, 1])
def test_a_slight_growth_is_measured(enabled, excess):
    problem = PEP()
    f = problem.declare_function(SmoothConvexFunction, L=1)
    star, x = f.stationary_point(), problem.set_initial_point()
    problem.set_performance_metric((x - (2 + excess) * f.gradient(x) - star) ** 2 - (x - star) ** 2)
    with pytest.warns(SolveWarning, match="unbounded") as caught:
        assert problem.solve(verbose=0) is None
    said = re.search(r"slight.*?(\S+) ‖x_0 − x_\*‖²", str(caught[0].message))
    # The largest growth is 2 excess, on x²/2.
    assert said is None if excess == 1 else 0.2 * excess < float(said[1]) <= 2 * excess


def test_a_value_that_is_false_as_rounded_comes_with_a_warning(enabled):
    with pytest.warns(SolveWarning, match="optimal, but not proved.*length"):
        value, bound = wc_accelerated_gradient_method(L=1, gamma=1, lam=10.0, verbose=-1)
    assert value == pytest.approx(bound, abs=1e-5)


def test_the_wrapper_holds_what_cvxpy_would():
    def read():
        problem, _, offset = gradient_method(L=1)
        problem.add_psd_matrix([[offset**2, 0], [0, 1]])
        problem.solve(verbose=0, solver="CLARABEL")
        wrapper, prob = problem.wrapper, problem.wrapper.prob
        duals, residual = wrapper.get_dual_variables()
        assert (
            duals[0] is residual and prob.solver_stats.solve_time > 0 < prob.solver_stats.num_iters
        )
        assert (wrapper.G.value == problem.G_value).all() and len(wrapper.F.value) == 5
        shapes = [np.shape(dual) for dual in duals], [v.shape for v in prob.variables()]
        numbers = [prob.value, wrapper.objective.value, duals[2], prob.constraints[2].dual_value]
        return wrapper, (*shapes, len(prob.constraints), prob.status), numbers

    _, layout, numbers = read()
    with pep.pepit.enable():
        wrapper, *ours = read()
    assert ours == [layout, pytest.approx(numbers, rel=1e-5)]
    with pytest.raises(AttributeError, match=r"prob has no 'get_problem_data'.*eval_dual"):
        wrapper.prob.get_problem_data("SCS")
    with pytest.raises(NotImplementedError, match="disable"):
        wrapper.heuristic(np.eye(5))


def test_nothing_is_left_of_an_earlier_solve(enabled):
    problem, f, offset = gradient_method(L=1)
    problem.solve(verbose=0)
    first, (initial,) = problem.wrapper, problem.list_of_constraints
    initial.deactivate()
    with pytest.warns(SolveWarning, match="unbounded"):
        problem.solve(verbose=0)
    assert not any(row.eval_dual() for row in [initial, *f.list_of_class_constraints])
    assert problem.G_value is problem.residual is problem.wrapper.G.value is None
    with pytest.raises(ValueError, match="must be solved"):
        offset.eval()
    with pytest.raises(ValueError, match="earlier solve"):
        first.get_dual_variables()


def test_lazy_lists_and_tables_combine_as_plain_ones(enabled):
    problem, f, _ = gradient_method(L=1)
    problem.solve(verbose=0)
    rows, tables = f.list_of_class_constraints, f.tables_of_constraints
    assert rows * 2 == 2 * rows == [*rows, *rows]
    assert list(tables | {"a": 1}) == [*tables, "a"] == list(reversed({"a": 1} | tables))


@pytest.mark.parametrize(
    "options", [{"return_primal_or_dual": "both"}, {"dimension_reduction_heuristic": "logdet"}]
)
def test_bad_options(enabled, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        gradient_method(L=1)[0].solve(**options)


def test_a_problem_is_solved_before_the_next_is_made(enabled):
    first, _, _ = gradient_method(L=1)
    gradient_method(L=1)
    with pytest.raises(ValueError, match="one problem at a time"):
        first.solve()


def test_a_solved_problem_can_be_stored(enabled):
    problem, _, _ = gradient_method(L=1)
    problem.solve(verbose=0)
    for other in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        rows = other.list_of_functions[0].list_of_class_constraints
        assert type(rows) is list and len(rows) == 12 and max(r.eval_dual() for r in rows) > 0


def test_an_unknown_pepit_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_layout, "_version", lambda package: "0.6.0")
        with pytest.raises(ImportError, match=r"0\.3, 0\.4, 0\.5.*0\.6\.0"):
            _layout.layout.__wrapped__()
    monkeypatch.delattr("PEPit.Function.set_class_constraints")
    with pytest.raises(ImportError, match=r"has no Function\.set_class_constraints"):
        _layout.layout.__wrapped__()
