import pytest

import pep


@pytest.fixture
def p():
    return pep.Problem()


@pytest.fixture
def solves():
    """Check that a result is optimal and has the given value."""

    def check(result, value, rel=1e-6):
        assert result.status == "optimal", result
        assert result.value == pytest.approx(value, rel=rel, abs=0 if value else 1e-7)
        return result

    return check
