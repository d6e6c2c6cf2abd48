"""A script that changes what the translation stands in for gets PEPit's own rows, or an error.

Each change is judged by PEPit itself, on Clarabel.
"""

import functools
import importlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

import PEPit
import pytest
from PEPit import PEP, BlockPartition, Expression, Point
from PEPit import functions as F
from PEPit import operators as O
from PEPit.wrappers import WRAPPERS, CvxpyWrapper

import pep.pepit
from pep.pepit._released import DIGESTS

pytestmark = pytest.mark.filterwarnings("error::pep.pepit.SolveWarning")
QUADRATIC = {"kind": F.SmoothStronglyConvexQuadraticFunction, "mu": 0.1}


def descent(make=PEP, kind=F.SmoothConvexFunction, **constants):
    problem = make()
    f = problem.declare_function(kind, L=1.0, **constants)
    star, x = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x - star) ** 2 <= 1)
    x = x - f.gradient(x)
    problem.set_performance_metric(f(x) - f(star))
    return problem, f


def solve(problem):
    return problem.solve(verbose=0, solver="CLARABEL")


def caps(f):
    return [g**2 <= 0.01 for _, g, _ in f.list_of_points]


def capping(original):
    @functools.wraps(original)
    def capped(problem, *args, **kwargs):
        problem.list_of_constraints += caps(problem.list_of_functions[0])
        return original(problem, *args, **kwargs)

    return capped


def blocks():
    problem = PEP()
    halves, x = problem.declare_block_partition(2), problem.set_initial_point()
    problem.set_initial_condition(x**2 <= 1)
    problem.set_performance_metric(halves.get_block(x, 0) ** 2)
    problem.add_constraint(halves.get_block(x, 0) ** 2 <= 4)
    return problem, halves


def images():
    problem = PEP()
    A, x = problem.declare_function(O.LinearOperator, L=1.0), problem.set_initial_point()
    problem.set_initial_condition(x**2 <= 1)
    return problem, A, x


SCRIPTS = []
script = SCRIPTS.append


@script
def a_subclass_prepares_more(patch):
    class Capped(PEP):
        def _prepare_constraints(self, verbose=1):
            self.list_of_constraints += caps(self.list_of_functions[0])
            super()._prepare_constraints(verbose)

    return descent(Capped)[0]


@script
def a_subclass_edits_what_was_prepared(patch):
    class Capped(PEP):
        def _solve_with_wrapper(self, *args, **kwargs):
            self._list_of_prepared_constraints += caps(self.list_of_functions[0])
            return super()._solve_with_wrapper(*args, **kwargs)

    return descent(Capped)[0]


@script
def one_problem_is_patched(patch):
    problem, _ = descent()
    problem._prepare_constraints = functools.partial(capping(PEP._prepare_constraints), problem)
    return problem


@script
def the_value_is_worked_out_otherwise(patch):
    original = PEP.check_feasibility
    patch.setattr(PEP, "check_feasibility", lambda *args, **more: 2 * original(*args, **more))
    return descent()[0]


@script
def a_class_is_patched_with_wraps(patch):
    original = F.SmoothConvexFunction.add_class_constraints

    @functools.wraps(original)
    def capped(f):
        original(f)
        f.list_of_class_constraints += caps(f)

    patch.setattr(F.SmoothConvexFunction, "add_class_constraints", capped)
    return descent()[0]


@script
def a_class_borrows_from_another(patch):
    patch.setattr(
        O.LinearOperator, "add_class_constraints", O.LipschitzOperator.add_class_constraints
    )
    rule = "set_lipschitz_continuity_constraint_i_j"
    patch.setattr(O.LinearOperator, rule, getattr(O.LipschitzOperator, rule), raising=False)
    problem, A, x = images()
    problem.add_constraint(A.gradient(-x) ** 2 <= 1)
    problem.set_performance_metric(A.gradient(x) ** 2)
    return problem


@script
def a_method_gets_other_code(patch):
    def rule(self, xi, gi, fi):
        return fi - self.list_of_stationary_points[0][2] == gi**2

    patch.setattr(QUADRATIC["kind"].set_value_constraint_i, "__code__", rule.__code__)
    return descent(**QUADRATIC)[0]


@script
def tables_are_filled_otherwise(patch):
    original = PEPit.Function.add_constraints_from_two_lists_of_points

    @functools.wraps(original)
    def capped(f, **table):
        original(f, **table)
        f.list_of_class_constraints += caps(f)

    patch.setattr(PEPit.Function, "add_constraints_from_two_lists_of_points", capped)
    return descent()[0]


@script
def a_name_in_a_class_means_something_else(patch):
    def looser(matrix_of_expressions):
        return PEPit.PSDMatrix(matrix_of_expressions + 1)

    patch.setattr("PEPit.operators.linear.PSDMatrix", looser)
    problem, A, x = images()
    problem.set_performance_metric(A.gradient(x) ** 2)
    problem.add_constraint(A.T.gradient(x) ** 2 <= 1)
    return problem


@script
def equalities_are_loosened(patch):
    patch.setattr(Expression, "__eq__", lambda a, b: a <= b + 0.5)
    return blocks()[0]


@script
def a_partition_states_less(patch):
    patch.setattr(BlockPartition, "add_partition_constraints", lambda self: None)
    return blocks()[0]


@script
def blocks_are_replaced(patch):
    problem, halves = blocks()
    (parts,) = halves.blocks_dict.values()
    parts[1] = Point()
    problem.add_constraint(parts[1] ** 2 <= 1)
    return problem


@script
def the_transpose_is_a_function_of_a_class(patch):
    problem, A, x = images()
    A.T = problem.declare_function(O.SymmetricLinearOperator, mu=0, L=0.5)
    problem.set_performance_metric(A.T.gradient(A.gradient(x)) ** 2)
    return problem


@script
def a_stationary_sample_is_taken_off_its_list(patch):
    problem, f = descent(kind=F.ConvexQGFunction)
    problem.list_of_constraints += [g**2 <= 4 for _, g, _ in f.list_of_points]
    f.list_of_stationary_points.clear()
    return problem


@script
def a_sample_is_dropped(patch):
    problem, f = descent(**QUADRATIC)
    del f.list_of_points[0]
    return problem


@script
def class_rows_are_replaced(patch):
    problem, f = descent()
    solve(problem)
    for row in f.list_of_class_constraints:
        row.expression = row.expression - 0.01
    return problem


@script
def class_rows_are_edited_within(patch):
    problem, _ = descent()
    problem._prepare_constraints(verbose=0)
    for row in problem._list_of_prepared_constraints[2:]:
        row.expression.decomposition_dict[1] = -0.01
    return problem


@script
def a_row_is_edited_and_taken_off_the_class_list(patch):
    problem, f = descent()
    solve(problem)
    while f.list_of_class_constraints:
        f.list_of_class_constraints.pop().expression -= 0.01
    return problem


@script
def a_class_matrix_is_edited(patch):
    problem, A, x = images()
    problem.set_performance_metric(A.gradient(x) ** 2 + A.T.gradient(x) ** 2)
    solve(problem)
    A.list_of_class_psd[0].matrix_of_expressions[0, 0] += 1
    return problem


@script
def an_edited_matrix_outlives_a_second_preparation(patch):
    problem, A, x = images()
    problem.set_performance_metric(A.gradient(x) ** 2 + A.T.gradient(x) ** 2)
    solve(problem)
    problem._list_of_prepared_psd[0].matrix_of_expressions[0, 0] -= 0.5
    problem.objective = None
    return problem


@script
def an_equality_becomes_an_inequality(patch):
    problem, halves = blocks()
    solve(problem)
    halves.list_of_constraints[0].equality_or_inequality = "inequality"
    return problem


@script
def the_row_of_the_metric_is_edited(patch):
    problem, _ = descent()
    solve(problem)
    problem._list_of_prepared_constraints[0].expression -= 1
    return problem


@script
def the_objective_is_replaced(patch):
    problem, f = descent()
    solve(problem)
    problem.objective = 4 * f.list_of_points[-1][1] ** 2 + problem.objective
    patch.setattr(PEP, "check_feasibility", lambda self, value, verbose: value)
    return problem


@script
def the_objective_is_bounded(patch):
    problem, _ = descent()
    solve(problem)
    problem.list_of_constraints[0].expression += problem.objective
    return problem


@pytest.mark.parametrize("write", SCRIPTS)
def test_a_change_is_obeyed(write):
    with pytest.MonkeyPatch.context() as patch:
        expected = solve(write(patch))
    with pep.pepit.enable(), pytest.MonkeyPatch.context() as patch:
        problem = write(patch)
        assert solve(problem) == pytest.approx(expected, rel=1e-5)
        assert pep.pepit.result(problem).status == "optimal"


@pytest.mark.parametrize("name", ["solve", "_prepare_constraints"])
def test_a_patch_runs_whether_it_came_before_or_after(name):
    original, capped = getattr(PEP, name), 0.085  # two slopes of 0.1 and a smooth end
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(PEP, name, capping(original))
        assert solve(descent()[0]) == pytest.approx(capped, rel=1e-5)
        with pep.pepit.enable():
            problem, _ = descent()
            assert solve(problem) == pytest.approx(capped, rel=1e-5)
            assert pep.pepit.result(problem).value == pytest.approx(capped, rel=1e-5)
    with pep.pepit.enable(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(PEP, name, capping(getattr(PEP, name)))
        for switch, solver in ((pep.pepit.enable, "tightpep"), (pep.pepit.disable, "CLARABEL")) * 2:
            switch()
            problem, _ = descent()
            assert solve(problem) == pytest.approx(capped, rel=1e-5)
            assert problem.wrapper.solver_name == solver
    assert getattr(PEP, name) is original


def test_a_subclass_that_changes_no_condition_keeps_our_class(enabled):
    class Counting(F.SmoothConvexFunction):
        def gradient(self, point):
            self.count_constraints = None
            return super().gradient(point)

    problem, _ = descent(kind=Counting)
    assert solve(problem) == pytest.approx(1 / 6, rel=1e-6) and pep.pepit.result(problem).tight


def test_a_change_to_the_solvers_problem_is_refused(enabled):
    class Own(CvxpyWrapper):
        def generate_problem(self, objective):
            raise AssertionError

    class Sends(PEP):
        def _solve_with_wrapper(self, wrapper, *args, **kwargs):
            wrapper.set_main_variables()

    class Patches(PEP):
        def _solve_with_wrapper(self, wrapper, *args, **kwargs):
            wrapper.generate_problem = print
            return super()._solve_with_wrapper(wrapper, *args, **kwargs)

    for make, cause in ((Sends, "by itself"), (Patches, "generate_problem")):
        with pytest.raises(NotImplementedError, match=f"{cause}.*disable"):
            solve(descent(make)[0])
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(WRAPPERS, "scs", Own)
        with pytest.raises(NotImplementedError, match=r"Own\.generate_problem"):
            descent()[0].solve(wrapper="SCS")
        assert solve(descent()[0]) == pytest.approx(1 / 6, rel=1e-6)
        patch.setattr("PEPit.wrappers.cvxpy_wrapper.expression_to_matrices", print)
        with pytest.raises(NotImplementedError, match="_expression_to_solver"):
            solve(descent()[0])


def test_an_edited_copy_of_pepit(tmp_path):
    skipped = shutil.ignore_patterns("examples", "__pycache__")
    shutil.copytree(Path(PEPit.__file__).parent, tmp_path / "PEPit", ignore=skipped)
    source = tmp_path / "PEPit" / "operators" / "linear.py"
    source.write_text(source.read_text().replace("self.L ** 2", "self.L ** 3"))
    text = """
import pep.pepit; pep.pepit.enable()
from PEPit import PEP, Point, operators
problem = PEP()
A, x = problem.declare_function(operators.LinearOperator, L=2), Point()
problem.set_initial_condition(x**2 <= 1)
problem.set_performance_metric(A.gradient(x) ** 2)
print(problem.solve(verbose=0))
"""
    path = os.pathsep.join([str(tmp_path), str(Path(pep.__file__).parents[1])])
    printed = subprocess.check_output(
        [sys.executable, "-c", text], env=os.environ | {"PYTHONPATH": path}
    )
    assert float(printed) == pytest.approx(8, rel=1e-6)


def test_the_installed_release_is_on_record(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent)
    found = set(importlib.import_module("record_release").digests())
    assert len(found) > 200 and found <= set(DIGESTS.read_text().split())


@pytest.mark.parametrize("mu", [-1e-15, 1e-15, -1e-9, 1e-6])
def test_a_quadratic_whose_mu_is_nearly_zero(enabled, mu):
    class Own(F.SmoothStronglyConvexQuadraticFunction):
        def add_class_constraints(self):
            super().add_class_constraints()

    # The maximum of t (1 − t)² / 2
    assert solve(descent(kind=Own, mu=mu)[0]) == pytest.approx(2 / 27, rel=1e-6)
