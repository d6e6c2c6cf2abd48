"""Inequality (4) as the paper prints it, and real functions of the class, all in Fractions."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest


def _slacks(x, g, f, mu, L):
    """{(i, j): slack} by a plain loop."""
    rational = np.frompyfunc(Fraction, 1, 1)
    x, g, f = (rational(np.array(a, dtype=object)).reshape(len(f), -1) for a in (x, g, f))
    mu, inverse = Fraction(mu), 0 if math.inf == L else 1 / Fraction(L)
    result = {}
    for i, j in itertools.permutations(range(len(f)), 2):
        dx, dg = x[i] - x[j], g[i] - g[j]
        right = inverse * (dg @ dg) + mu * (dx @ dx) - 2 * mu * inverse * (dg @ dx)
        result[i, j] = f[i, 0] - f[j, 0] - g[j] @ dx - right / (2 * (1 - mu * inverse))
    return result


def _points(seed, n, d):
    """Points of a coarse grid, so that some repeat and many are collinear."""
    rng = random.Random(seed)
    bottom = rng.choice([1, 2, 3, 7])
    return np.array([[Fraction(rng.randint(-6, 6), bottom) for _ in range(d)] for _ in range(n)])


def _sample(seed, n, d, mu, L):
    """Triples of μ‖x‖²/2 plus Huber functions of the coordinates; for L = ∞, plus ‖x‖₁."""
    rng = random.Random(seed)
    x = _points(seed, n, d)
    tilt = _points(seed + 1, 1, d)[0]
    if math.inf == L:
        g = np.sign(x) * Fraction(1)
        f = (g * x).sum(axis=1)
    else:
        curvature = np.array([(L - mu) * rng.choice([1, 1, Fraction(1, 3), 0]) for _ in range(d)])
        clipped = np.clip(x, Fraction(-rng.randint(1, 4), 2), Fraction(rng.randint(1, 4), 2))
        g = curvature * clipped
        f = (g * (x - clipped / 2)).sum(axis=1)
    return x, g + mu * x + tilt, f + mu * (x * x).sum(axis=1) / 2 + x @ tilt


@pytest.fixture(scope="session")
def slacks():
    return _slacks


@pytest.fixture(scope="session")
def points():
    return _points


@pytest.fixture(scope="session")
def sample():
    return _sample


@pytest.fixture(
    scope="session",
    params=[(0, 1), (Fraction(1, 10), Fraction(7, 3)), (0, math.inf), (Fraction(1, 2), math.inf)],
    ids=["smooth", "smooth-strong", "convex", "strong"],
)
def constants(request):
    return request.param
