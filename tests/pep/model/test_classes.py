"""Each class holds its real members, is no looser than it claims, and refuses bad parameters."""

import dataclasses
import math
import pickle
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

import pep
from pep import sqnorm
from pep.model._class import templates

D = np.array([0.5, 1.0, 2.0])
ROTATION = np.array([[0, 2, 0], [-2, 0, 0], [0, 0, 0]])


def quadratic(d):
    return lambda x: (x, d * x, d @ x**2 / 2)


def linear(M):
    return lambda x: (x, M @ x, 0)


def norm(x):
    size = np.linalg.norm(x)
    return x, 2 * x / (size or 1), 2 * size


def huber(x):
    g = 2 * x / max(1, np.linalg.norm(x))
    return x, g, g @ x - g @ g / 4


def ball(x, mu=0):
    y = x / max(1, np.linalg.norm(x))
    return y, x - y + mu * y, mu * y @ y / 2


def wave(x):
    return x, 2 * np.sin(x), 2 * (1 - np.cos(x)).sum()


def blockwise(x):
    return *quadratic(D)(x), (D * x * [1, 1, 0], D * x * [0, 0, 1])


# A class, a narrower one, and a member of the first alone, as x -> (x, g, f), minimal at 0.
MEMBERS = [
    (pep.SmoothStronglyConvex(0.5, 2), pep.SmoothStronglyConvex(1, 2), quadratic(D)),
    (pep.SmoothConvex(2), pep.SmoothConvex(1.5), huber),
    (pep.StronglyConvex(0.5), pep.StronglyConvex(1), quadratic(D)),
    (pep.Convex(), pep.SmoothConvex(2), norm),
    (pep.LipschitzConvex(2), pep.LipschitzConvex(1.9), norm),
    (pep.SmoothLipschitzConvex(2, 2), pep.SmoothLipschitzConvex(1.5, 2), huber),
    (pep.SmoothLipschitzConvex(2, diameter=4), pep.SmoothLipschitzConvex(2, diameter=3), huber),
    (
        pep.StronglyConvexBoundedDomain(1, 2),
        pep.StronglyConvexBoundedDomain(1, 1.5),
        lambda x: ball(x, 1),
    ),
    (
        pep.StronglyConvexBoundedDomain(1, radius=1),
        pep.StronglyConvexBoundedDomain(2, radius=1),
        lambda x: ball(x, 1),
    ),
    (pep.Indicator(2), pep.Indicator(1.5), ball),
    (pep.Indicator(radius=1), pep.Indicator(radius=0.9), ball),
    (pep.Support(2), pep.Support(1.9), norm),
    (pep.Support(diameter=4), pep.Support(diameter=3), norm),
    (pep.Smooth(2), pep.Smooth(1.5), wave),
    (pep.WeaklyConvex(2), pep.WeaklyConvex(0.5), wave),
    (pep.QuadraticUpperBound(2), pep.QuadraticUpperBound(1.5), huber),
    (pep.RestrictedSecant(0.5, 2), pep.RestrictedSecant(1, 2), quadratic(D)),
    (pep.Lojasiewicz(0.5, 2), pep.Lojasiewicz(1, 2), quadratic(D)),
    (pep.BlockSmoothConvex([1, 2]), pep.BlockSmoothConvex([2, 1]), blockwise),
    (pep.Quadratic(0.5, 2), pep.Quadratic(0.5, 1.99), quadratic(D)),
    (pep.Monotone(), pep.StronglyMonotone(0.1), linear(ROTATION)),
    (pep.StronglyMonotone(0.5), pep.StronglyMonotone(1), linear(np.diag(D) + ROTATION)),
    (pep.Cocoercive(0.5), pep.Cocoercive(0.7), huber),
    (pep.Lipschitz(2), pep.Nonexpansive(), wave),
    (pep.NegativelyComonotone(2), pep.NegativelyComonotone(1), linear(-np.diag(D))),
    (pep.Monotone() & pep.Lipschitz(2), pep.Monotone() & pep.Lipschitz(1.5), linear(ROTATION)),
    (pep.Linear(2), pep.Linear(1.99), linear(np.diag(D)[::-1])),
    (pep.SkewLinear(2), pep.SymmetricLinear(-2, 2), linear(ROTATION)),
    (pep.SymmetricLinear(-2, -0.5), pep.SymmetricLinear(-2, -0.51), linear(-np.diag(D))),
]


def largest_violation(kind, member):
    """Of the templates that solvers read, and of the matrices, on samples of a real function."""
    points = [*np.random.default_rng(0).normal(size=(14, 3)) * np.linspace(0.2, 2, 14)[:, None]]
    answers = [member(x) for x in [*points, np.zeros(3)]]
    fields = [np.array([x, g, *(parts[0] if parts else ())]) for x, g, _, *parts in answers]
    found = [0]
    forms = [(template, np.array(template.Q, float)) for template in templates(kind)]
    for (template, Q), i, j in product(forms, *[range(len(answers))] * 2):
        skipped = {"points": i != j, "minimizer": j < len(points)}.get(template.scope, i == j)
        if not skipped:
            Z = np.vstack([fields[i], fields[j]])
            linear_part = template.c[0] * answers[i][2] + template.c[1] * answers[j][2]
            excess = np.vdot(Q, Z @ Z.T) + linear_part + template.constant
            found.append(abs(excess) if template.equality else excess)
    samples = [SimpleNamespace(x=answer[0], g=answer[1]) for answer in answers]
    for rows in kind.matrices(samples):
        M = np.array(rows, dtype=float)
        found.append(-np.linalg.eigvalsh(M + M.T)[0])
    return max(found)


@pytest.mark.parametrize(("kind", "narrower", "member"), MEMBERS)
def test_a_real_member_meets_the_conditions_of_its_class_alone(kind, narrower, member):
    assert largest_violation(kind, member) < 1e-10
    assert largest_violation(narrower, member) > 1e-3


@pytest.mark.parametrize("kind", [row[0] for row in MEMBERS], ids=repr)
def test_classes_are_frozen_values(kind):
    copy = pickle.loads(pickle.dumps(kind))
    assert (copy, hash(copy), copy.single_valued) == (kind, hash(kind), kind.single_valued)
    with pytest.raises(dataclasses.FrozenInstanceError):
        setattr(kind, dataclasses.fields(kind)[0].name, 1)


def test_which_classes_are_only_necessary():
    loose = {type(kind).__name__ for kind, _, _ in MEMBERS if not kind.tight}
    assert loose == {"RestrictedSecant", "Lojasiewicz", "BlockSmoothConvex", "Intersection"}


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: pep.Smooth(0), "L must be positive"),
        (lambda: pep.Smooth(math.inf), "L must be a finite"),
        (lambda: pep.LipschitzConvex(-1), "M must be positive, got M=-1"),
        (lambda: pep.Indicator(math.nan), "diameter"),
        (lambda: pep.WeaklyConvex(-1), "rho must be at least 0"),
        (lambda: pep.Lojasiewicz(2, 1), "mu must be at most L"),
        (lambda: pep.Quadratic(1, 1), "mu must be below L"),
        (lambda: pep.Quadratic(-1, 1), "mu must be at least 0"),
        (lambda: pep.BlockSmoothConvex([]), "one L for each block"),
        (lambda: pep.BlockSmoothConvex([1, 0]), "must be positive"),
        (lambda: pep.Cocoercive(0), "beta must be positive"),
    ],
)
def test_bad_parameters(build, words):
    with pytest.raises(ValueError, match=words):
        build()


def test_a_users_class_gives_what_the_built_in_one_does(p, solves):
    class Mine(pep.FunctionClass):
        single_valued = True

        def conditions(self, i, j):
            return i.f >= j.f + j.g @ (i.x - j.x) + sqnorm(i.g - j.g) / 2

    f, x = p.function(Mine()), p.point()
    p.assume(sqnorm(x - f.minimizer()) <= 1)
    for _ in range(3):
        x = x - f.gradient(x)
    assert not solves(p.maximize(f(x) - f(f.minimizer())), 1 / 14).tight


def test_a_users_operator_class_may_change_between_problems(solves):
    class Bounded(pep.OperatorClass):
        M = 1

        def conditions(self, i, j):
            yield sqnorm(i.g) <= self.M**2

    kind = Bounded()
    for kind.M in (2, 3):
        p = pep.Problem()
        solves(p.maximize(sqnorm(p.operator(kind & pep.Monotone())(p.point()))), kind.M**2)


def test_changed_conditions_do_not_inherit_tightness():
    class Mine(pep.SmoothConvex):
        def conditions(self, i, j):
            yield i.f >= j.f + j.g @ (i.x - j.x)

    assert pep.SmoothConvex.tight
    assert not Mine.tight


def test_a_fault_in_a_users_class_shows_when_it_is_declared(p):
    class Mine(pep.FunctionClass):
        def conditions(self, i, j):
            yield i.f - j.f

    with pytest.raises(TypeError, match="must yield conditions"):
        p.function(Mine())


def test_the_minimiser_of_a_sum_is_not_that_of_its_terms(p, solves):
    f, h = p.function(pep.QuadraticUpperBound(2)), p.function(pep.LipschitzConvex(3))
    xs = (f + h).minimizer()
    p.assume(sqnorm(xs - f.minimizer()) <= 1)
    solves(p.maximize(f(xs) - f(f.minimizer())), 1)


def test_a_stationary_point_need_not_be_a_minimiser(p, solves):
    f, x = p.function(pep.Smooth(2)), p.point()
    flat = f.stationary_point()
    p.assume(sqnorm(x - flat) <= 1)
    solves(p.maximize(f(flat) - f(x)), 1)
    p.assume(f(x) - f(f.minimizer()) <= 1)
    solves(p.maximize(sqnorm(f.gradient(x))), 4)


def test_the_minimiser_of_a_non_convex_sum_is_global(p, solves):
    F = p.function(pep.Smooth(2)) + p.function(pep.Convex())
    xs, x = F.minimizer(), p.point()
    p.assume(sqnorm(x - xs) <= 1)
    assert not solves(p.maximize(F(xs) - F(x)), 0).tight
