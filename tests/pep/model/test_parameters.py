"""Rational functions of parameters, as coefficients."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import pep
from pep.model import evaluated, same_point


def test_arithmetic_is_that_of_fractions():
    def formula(h):
        return (1 - h / 3) ** 2 / (2 + h) - Fraction(1, 7) * h**-1

    h = pep.Problem().parameter("h", 1, 2)
    assert evaluated(formula(h), {"h": Fraction(5, 4)}) == formula(Fraction(5, 4))
    assert (h * h - 1) / (h - 1) - h == 1
    assert str((2 * h + 2) ** 2 / (3 * h)) == "4*(h + 1)^2/(3*h)"


def test_a_comparison_holds_on_the_whole_range_or_raises():
    h = pep.Problem().parameter("h", 0, 2)
    assert h >= 0 and h * (2 - h) >= 0 and h < 3 and h < math.inf and not h > 2
    for undecided in (lambda: h > 0, lambda: h <= 1, lambda: h * (h - 1) * (h - 2) >= 0):
        with pytest.raises(ValueError, match=r"h in \[0, 2\]"):
            undecided()


def test_a_point_in_which_the_parameter_cancels_is_the_plain_one():
    p = pep.Problem()
    h, f, x, y = p.parameter("h", 1, 2), p.function(pep.SmoothConvex(1)), p.point(), p.point()
    assert same_point((x + h * y) - y * h, x)
    assert same_point((h * x - y) / h, x - y / h)
    assert same_point(f.gradient(x - h * y), f.gradient(-(h * y) + x))


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda p, h: p.parameter("h", 0, 1), "taken"),
        (lambda p, h: p.parameter("my step", 0, 1), "a letter"),
        (lambda p, h: p.parameter("t", 1, 1), "below high"),
        (lambda p, h: p.prove(p.function(pep.SmoothConvex(h))(p.point()) <= 0), "narrower range"),
        (lambda p, h: pep.SmoothStronglyConvex(h + 3, 1), "below L"),
        (
            lambda p, h: p.prove(pep.sqnorm(p.function(pep.Convex()).prox(p.point(), h)) <= 0),
            "narrower range",
        ),
        (lambda p, h: p.prove(h**0.5 * p.scalar() <= 0), "take the root as the parameter"),
        (lambda p, h: p.prove(p.parameter("t", 0, h) * p.scalar() <= 0), "depend on a parameter"),
        (lambda p, h: p.maximize(h * p.scalar()), "use prove"),
        (lambda p, h: h + pep.Problem().parameter("t", 0, 1), "different problems"),
        (lambda p, h: pep.Problem().prove(h * pep.model.as_scalar(1) <= 3), "another problem"),
    ],
)
def test_bad_input(write, message):
    p = pep.Problem()
    with pytest.raises(ValueError, match=message):
        write(p, p.parameter("h", 0, 2))


QUESTIONS = {
    "==": lambda h: h == 3,
    "!=": lambda h: Fraction(3) != h,
    "if": lambda h: bool(h - 3),
    "in a range": lambda h: h in range(3, 5),
    "in an array": lambda h: h in np.array([3, 7]),
    "beside an array": lambda h: list(np.array([3.0, 7.0]) == h),
    "beside a NumPy number": lambda h: np.int64(3) == h,
    "int": lambda h: (int(h), int(-h)),
    "floor": math.floor,
    "ceil": math.ceil,
    "round": lambda h: (round(h), round(h, 0)),
    "//": lambda h: (h // 3, 3 // h),
    "%": lambda h: h % 3,
    "abs": lambda h: abs(h - 3),
    "max": lambda h: np.maximum(h, 3),
    "of a function": lambda h: pep.Problem().function(pep.SmoothConvex(h)).L == 3,
    "of a class": lambda h: pep.StronglyMonotone(h).mu == 3,
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_an_answer_is_that_of_every_number_in_the_range(name):
    ask, outcomes = QUESTIONS[name], set()
    for low, high in itertools.combinations([Fraction(n, 4) for n in range(7, 16)], 2):
        try:
            answer = ask(pep.Problem().parameter("h", low, high))
        except ValueError as error:
            assert "narrower range" in str(error)
            outcomes.add("refused")
            continue
        outcomes.add("answered")
        for n in range(int(8 * low), int(8 * high) + 1):
            assert evaluated(answer, {"h": Fraction(n, 8)}) == ask(Fraction(n, 8))
    assert outcomes == {"answered", "refused"}


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda h: {1: 100}.get(h), "cannot look it up"),
        (lambda h: h in {1, 2}, "cannot look it up"),
        (lambda h: [1, 2, 3][h], "cannot be an index"),
        (lambda h: h == Decimal(1), "compare h with"),
        (lambda h: 2**h, "cannot be an exponent"),
        (float, "take the root as the parameter"),
        (math.sqrt, "take the root as the parameter"),
        (np.sqrt, "np.sqrt cannot take h"),
        (lambda h: h**0.3, "take the root as the parameter"),
    ],
)
def test_what_a_parameter_never_does(ask, message):
    with pytest.raises(TypeError, match=message):
        ask(pep.Problem().parameter("h", 0, 2))


def test_weights_and_errors_may_vanish_on_the_range():
    p = pep.Problem()
    e, mu = p.parameter("e", 0, 1), p.parameter("mu", 0, Fraction(1, 2))
    f, x = p.function(pep.SmoothStronglyConvex(mu, 1)), p.point()
    miss = f.inexact_gradient(x, absolute=e) - np.float64(1) * f.gradient(x)
    assert p.prove(np.float64(2) * e * pep.sqnorm(miss) <= 2 * e**3)
