"""Matrix inequalities, and the audit's hold on them."""

from dataclasses import replace

import numpy as np
import pytest

import pep
from pep import sqnorm
from pep.solving._checked import Checked


@pytest.mark.parametrize("R", [1e-7, 1, 1e7])
def test_a_norm_as_the_criterion(p, solves, R):
    x, t = p.point(), p.scalar()
    p.assume(sqnorm(x) <= R**2)
    name = p.assume(pep.psd([[sqnorm(x), t], [t, 1]]))
    result = solves(p.maximize(t), R)
    assert result.solver == "tuned"
    assert np.allclose(result.multipliers[name], np.array([[1 / R, -1], [-1, R]]) / 2, 1e-4, 0)
    assert result.slack[0, 0] == pytest.approx(0, abs=1e-6 / R)


def test_an_eigenvalue_from_free_numbers_alone(p, solves):
    t, M = p.scalar(), np.array([[2, 1, 0], [1, 2, 1], [0, 1, 2]])
    p.assume(pep.psd(M - np.diag([t, t, t])))
    solves(p.maximize(t), 2 - np.sqrt(2))


def test_unbounded_and_infeasible_matrices(p):
    s, t = p.scalar(), p.scalar()
    p.assume(pep.psd([[s, t], [t, s]]))
    assert p.maximize(t).status == "unbounded"
    p.assume(s <= -1)
    assert p.maximize(t).status == "infeasible"


def test_a_matrix_must_be_square_and_symmetric(p):
    x, y = p.point(), p.point()
    assert pep.psd([[x @ x, x @ (0.1 * y + 0.2 * y)], [0.3 * (y @ x), y @ y]]).size == 2
    with pytest.raises(ValueError, match=r"\[0\]\[1\] and \[1\]\[0\] differ"):
        pep.psd([[1, x @ y], [x @ x, 1]])
    with pytest.raises(ValueError, match="differ"):
        pep.psd([[1, p.scalar() + 1], [p.scalar() + 1, 1]])
    with pytest.raises(ValueError, match="square"):
        pep.psd([[1, 2]])
    with pytest.raises(TypeError, match="list of rows"):
        pep.psd([1, 2])


def test_the_audit_sees_a_fault_on_either_side(p):
    s, t = p.scalar(), p.scalar()
    p.point()
    p.assume(pep.psd([[1, t], [t, 1]]))
    p.assume(pep.psd([[1 - s]]))
    result = p.maximize(t)
    numbers = result._numbers

    def audited(**changes):
        return Checked(result._reduction, result._scaling, replace(numbers, **changes), 1e-7)

    assert not audited().bound.fault
    # A matrix that does not hold, though the value does not depend on it.
    assert audited(values=np.array([1.5, 1])).point.violation > 0.1
    # A multiplier that balances and would give the bound 0.8, but is not semidefinite.
    found = audited(matrices=(np.array([[0.4, -0.5], [-0.5, 0.4]]), np.zeros((1, 1)))).bound
    assert (found.value, bool(found.fault)) == (pytest.approx(0.8), True)
