"""The problems of the speed benchmark, and each one as tightpep and its peers solve it."""

from collections.abc import Callable
from dataclasses import dataclass

import composite
import numpy as np

import pep
from pep import methods


@dataclass(frozen=True)
class Family:
    """A fixed-step `method` of N, or the name of one of the composite models."""

    kind: str
    method: Callable | None = None
    mu: float = 0
    criterion: str = "f"


def random_schedule(N):
    """Steps between 1/2 and 1.9, with one in eight between 2.5 and 6."""
    random = np.random.default_rng(0)
    steps = random.uniform(0.5, 1.9, N)
    long = random.choice(N, max(1, N // 8), replace=False)
    steps[long] = random.uniform(2.5, 6, len(long))
    return methods.schedule(steps.tolist())


FAMILIES = {
    "gradient": Family("sparse", lambda N: methods.gradient(N, 1.5)),
    "FGM": Family("sparse", methods.fgm),
    "optimal step": Family("dense", lambda N: methods.gradient(N, "optimal")),
    "OGM": Family("OGM", methods.ogm),
    "best gradient": Family("dense", lambda N: methods.fgm(N, "primary"), criterion="min-grad"),
    "silver": Family("dense", methods.silver),
    "random schedule": Family("dense", random_schedule),
    "momentum": Family("dense", methods.constant_momentum, mu=0.01),
    "FISTA": Family("composite"),
    "inexact FGM": Family("composite"),
}


def tightpep(name, N, **options):
    family = FAMILIES[name]
    if family.method is None:
        problem, criterion = {"FISTA": composite.fista, "inexact FGM": composite.inexact_fgm}[name](
            N
        )
        return problem.maximize(criterion, **options)
    return pep.solve(family.method(N), mu=family.mu, criterion=family.criterion, **options)


def pepit(name, N, solver=None):
    """PEPit's value, with its default solver unless one is named."""
    family = FAMILIES[name]
    if family.method is None:
        problem = {"FISTA": composite.pepit_fista, "inexact FGM": composite.pepit_inexact_fgm}[
            name
        ](N)
    else:
        problem = pepit_problem(family.method(N), family.mu, family.criterion)
    return problem.solve(verbose=0, **({"solver": solver} if solver else {}))


def pepit_problem(method, mu=0, criterion="f"):
    """The method in PEPit, from its matrix."""
    from PEPit import PEP
    from PEPit.functions import SmoothConvexFunction, SmoothStronglyConvexFunction

    problem = PEP()
    if mu:
        f = problem.declare_function(SmoothStronglyConvexFunction, mu=mu, L=1)
    else:
        f = problem.declare_function(SmoothConvexFunction, L=1)
    star, x0 = f.stationary_point(), problem.set_initial_point()
    problem.set_initial_condition((x0 - star) ** 2 <= 1)
    gradients, x = [], x0
    for row in method.matrix(mu):
        gradients.append(f.gradient(x))
        x = x0
        for h, g in zip(row.tolist(), gradients, strict=False):
            x = x - h * g
    if criterion == "f":
        problem.set_performance_metric(f(x) - f(star))
    else:
        for g in (*gradients, f.gradient(x)):
            problem.set_performance_metric(g**2)
    return problem
