"""`bound` and `factor` of a theorem about an iteration."""

import math
from fractions import Fraction
from pathlib import Path

import pytest

import pep
from pep import sqnorm
from pep.theorems._decay import Decay
from pep.theorems._every_n import stated

FOLDER = Path(__file__).parents[2] / "formats"


def descent(kind):
    p = pep.Problem()
    f = p.function(kind)
    star, x0 = f.minimizer(), p.point("x_0")
    (x,) = p.iterate(lambda k, x: x - f.gradient(x), x0).last
    return p, f, star, x0, x


def test_a_linear_rate_from_the_initial_gap():
    p, f, star, x0, x = descent(pep.Lojasiewicz("1/2", 1))
    theorem = p.prove(f(x) - f(star) <= 3 * Fraction(3, 4) ** (2 * p.N) * (f(x0) - f(star)))
    assert (theorem.factor, theorem.bound(3)) == (Fraction(9, 16), 3 * Fraction(9, 16) ** 3)
    with pytest.raises(ValueError, match="at most 100000"):
        theorem.bound(10**6)


def test_a_rational_bound_is_exact_at_any_n():
    p, f, star, x0, x = descent(pep.SmoothConvex(1))
    theorem = p.prove(f(x) - f(star) <= sqnorm(x0 - star) / (2 * p.N))
    assert (theorem.factor, theorem.bound(10**20)) == (1, Fraction(1, 2 * 10**20))
    with pytest.raises(ValueError, match="at least 1"):
        theorem.bound(0)


def test_a_recursion_is_rounded_up():
    theorem, T = pep.Theorem.load(FOLDER / "iteration-root.json"), 0.0
    for _ in range(500):
        T = (T + math.sqrt(T**2 + 8 * T + 8)) / 2
    assert theorem.bound(500) == pytest.approx(1 / (4 * T + 2), rel=1e-12)
    # After one step T is √2.
    assert 0 < 2 - ((1 / theorem.bound(1) - 2) / 4) ** 2 < 1e-17


@pytest.mark.parametrize("name", ["iteration", "iteration-minimum"])
def test_a_parameter_or_a_last_value_on_the_right_is_no_bound_in_n(name):
    with pytest.raises(ValueError, match="no bound in N alone"):
        pep.Theorem.load(FOLDER / f"{name}.json").bound(1)


@pytest.mark.parametrize(
    "right",
    [
        lambda u, g, N: sqnorm(2 * u) / (8 * N),
        lambda u, g, N: (sqnorm(u) + sqnorm(-u)) / (4 * N),
        lambda u, g, N: sqnorm(u) / (400 * N) + g @ u,
    ],
)
def test_a_right_side_that_is_no_multiple_of_a_distance_has_no_bound(right):
    p, f, star, x0, x = descent(pep.SmoothConvex(1))
    scalar = f(x) - f(star) - right(x0 - star, f.gradient(x0), p.N)
    theorem, (claim,), *_ = stated(p._trace, [scalar], None)
    with pytest.raises(ValueError, match="no bound in N alone"):
        Decay(theorem | {"claim": claim})
