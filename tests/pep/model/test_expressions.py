"""Points, scalars and constants: their arithmetic, and the messages for what is not linear."""

import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import pep
from pep import sqnorm
from pep.model._constant import Constant
from pep.model._span import Span


def test_coefficients_stay_exact_until_a_float_takes_part(p):
    x, y = p.point(), p.point()
    z = (x + 2 * y) / 3 - Decimal("0.1") * x
    assert z._is_exact
    assert z._fractions == {0: Fraction(7, 30), 1: Fraction(2, 3)}
    assert not (z + 0.1 * x)._is_exact
    assert (0.1 * x)._exact()._fractions == {0: Fraction(0.1)}


@pytest.mark.parametrize("two", [np.float64(2), np.float32(2), np.int64(2), np.array(2.0)])
def test_numpy_scalars_work_on_either_side(p, two):
    x, f, A = p.point(), p.function(pep.SmoothConvex(1)), p.operator(pep.Lipschitz(1))
    assert (two * x)._fractions == (x * two)._fractions == {0: 2}
    assert (x / two)._fractions == {0: Fraction(1, 2)}
    assert (two * f(x))._values == (f(x) * two)._values == {0: 2}
    assert (two * f).L == (f * two).L == (two * A).L == 2
    assert (two >= f(x)).scalar._constant == (f(x) <= two).scalar._constant == -2
    assert (two + f(x))._constant == 2


def test_builtin_and_numpy_sums_work(p):
    x, y = p.point(), p.point()
    f, h = p.function(pep.SmoothConvex(1)), p.function(pep.SmoothConvex(3))
    assert sum([x, y, x])._fractions == {0: 2, 1: 1}
    assert sum([f, h]).L == 4
    assert np.mean([f, h]).L == 2
    assert np.mean([x, y])._fractions == {0: 0.5, 1: 0.5}
    assert np.mean([f(x), h(x)])._values == {0: 0.5, 1: 0.5}


def test_sqnorm_means_the_same_on_arrays():
    assert sqnorm(np.array([3, 4])) == 25
    assert sqnorm(-3) == 9


def test_a_constant_is_exact_and_works_with_numpy():
    L = pep.Problem().function(pep.SmoothConvex(3)).L
    assert 1 / L == np.int64(1) / L == Fraction(1, 3)
    assert np.sqrt(1 / L) == math.sqrt(1 / 3)
    assert (np.ones(2) / L).dtype == float
    assert type(pickle.loads(pickle.dumps(L))) is Constant


@pytest.mark.parametrize(
    ("mistake", "words"),
    [
        (lambda x, s: s * s, "not linear in the Gram matrix"),
        (lambda x, s: s * x, "not linear in the Gram matrix"),
        (lambda x, s: x * s, "not linear in the Gram matrix"),
        (lambda x, s: x / s, "not linear in the Gram matrix"),
        (lambda x, s: 1 / s, "not linear in the Gram matrix"),
        (lambda x, s: s**0.5, "not linear in the Gram matrix"),
        (lambda x, s: abs(s), "not linear in the Gram matrix"),
        (lambda x, s: x * x, "u @ v"),
        (lambda x, s: x**2, "sqnorm"),
        (lambda x, s: x + 1, "only be added to a point"),
        (lambda x, s: s + x, "got a point"),
        (lambda x, s: x @ np.ones(2), "two points"),
        (lambda x, s: x * np.ones(2), "not with arrays"),
        (lambda x, s: 1 if s <= 1 else 0, "`if`"),
        (lambda x, s: 1 if s else 0, "`if`"),
        (lambda x, s: 0 <= s <= 1, "chained"),
        (lambda x, s: min(s, 2 * s), "cannot branch"),
        (lambda x, s: 1 if x else 0, "cannot branch"),
        (lambda x, s: x <= 1, "sqnorm"),
        (lambda x, s: math.sqrt(s), r"result\[s\]"),
        (lambda x, s: np.linalg.norm(x), "sqnorm"),
        (lambda x, s: bool(pep.psd([[s]])), "assume"),
    ],
)
def test_what_cannot_be_analysed_is_named(p, mistake, words):
    x = p.point()
    with pytest.raises(TypeError, match=words):
        mistake(x, sqnorm(x))


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_coefficients_must_be_finite(p, bad):
    with pytest.raises(ValueError, match="finite"):
        bad * p.point()


def test_division_by_zero(p):
    x = p.point()
    for item in (x, sqnorm(x)):
        with pytest.raises(ValueError, match="divided by zero"):
            item / 0


def test_a_span_extends_images_linearly(p):
    x, y, z, u, v = (p.point() for _ in range(5))
    span = Span()
    span.add(x + y, (u,))
    span.add(0.5 * (x - y), (v,))
    rest, (image,) = span.reduce(x + z, (0 * x,))
    assert rest._equals(z)
    assert image._equals(u / 2 + v)
