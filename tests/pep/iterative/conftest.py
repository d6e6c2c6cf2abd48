import numpy as np
import pytest

import worstcase


@pytest.fixture
def quadratic():
    """Least squares with L = 4, the given μ/L, and a minimum above zero."""

    def build(kappa, size=30, seed=0):
        rng = np.random.default_rng(seed)
        left = np.linalg.qr(rng.normal(size=(size + 3, size)))[0]
        right = np.linalg.qr(rng.normal(size=(size, size)))[0]
        A = left * (2 * np.sqrt(np.geomspace(kappa, 1, size))) @ right
        return worstcase.LeastSquares(A, A @ rng.normal(size=size) + rng.normal(size=size + 3) / 9)

    return build


@pytest.fixture
def logistic():
    rng = np.random.default_rng(1)
    A = rng.normal(size=(40, 8)) * np.geomspace(0.05, 1, 8)
    return worstcase.Logistic(A, A @ rng.normal(size=8) + rng.normal(size=40) / 3 > 0, 0.01)


@pytest.fixture(params=["quadratic", "logistic", "nesterov"])
def f(request, quadratic, logistic):
    choices = {"quadratic": quadratic(1e-3), "logistic": logistic}
    return choices.get(request.param) or worstcase.NesterovQuadratic(25, L=3)
