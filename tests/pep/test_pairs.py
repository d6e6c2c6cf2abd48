import numpy as np
import pytest

import pep
from pep.methods import gradient


@pytest.mark.parametrize(("N", "printed"), [(1, 8.00), (2, 14.54), (5, 32.57), (10, 59.80)])
def test_drori_and_teboulle_give_their_column_of_table_1(N, printed):
    result = pep.solve(gradient(N, "optimal"), pairs="drori-teboulle")
    assert result.status == "optimal"
    assert not result.tight
    assert 1 / result.value == pytest.approx(printed, abs=0.005)


def test_the_relaxation_loses_nothing_for_short_steps():
    assert pep.solve(gradient(6, 1), pairs="drori-teboulle").value == pytest.approx(1 / 26)


def test_only_the_chosen_pairs_have_multipliers():
    result = pep.solve(gradient(5, "optimal"), pairs=lambda i, j: i == "*" or (j != "*" and i < j))
    lam = result.multipliers["f"]
    assert not np.tril(lam[:-1, :-1]).any()
    assert not lam[:-1, -1].any()
    assert 1 / result.value == pytest.approx(36.94, abs=0.005)


def test_too_few_pairs_bound_nothing():
    assert pep.solve(gradient(2), pairs=lambda i, j: "*" not in (i, j)).status == "unbounded"


def test_an_unknown_relaxation_suggests_the_nearest():
    with pytest.raises(ValueError, match="did you mean 'drori-teboulle'"):
        pep.solve(gradient(2), pairs="drori")
