"""What `pep.rates` proves for every N, and `p.prove` for every step size, with the CPU time.

    python bench/known_rates.py [WORD ...]    # only the theorems whose name has one of the words

Each is saved, verified from its file, and compared with what is known. A bound for every N is also
compared with the solver's worst case at N = 1 to 30. The exit status is 1 if anything is amiss.
"""

import math
import sys
import tempfile
import time
from fractions import Fraction
from functools import partial
from pathlib import Path

import pep
from pep import methods, rates, sqnorm

KAPPA = Fraction(1, 10)
STEPS = range(1, 31)
SOLVER_ERROR = 1e-6  # relative; tight bounds tie with the worst case
SMOOTH, COMPOSITE = [pep.SmoothConvex(1)], [pep.SmoothConvex(1), pep.Convex()]


def contraction(longer=0):
    p = pep.Problem()
    h = p.parameter("h", 0, 2 / (1 + KAPPA) + longer)
    f = p.function(pep.SmoothStronglyConvex(KAPPA, 1))
    x, y = p.point(), p.point()
    moved = x - h * f.gradient(x) - (y - h * f.gradient(y))
    return p.prove(sqnorm(moved) <= (1 - KAPPA * h) ** 2 * sqnorm(x - y))


def polyak(variant):
    p = pep.Problem()
    gamma = p.parameter("γ", 1, 1 / KAPPA if variant == "I" else 2 - KAPPA)
    f = p.function(pep.SmoothStronglyConvex(KAPPA, 1))
    star, x = f.minimizer(), p.point()
    g, gap = f.gradient(x), f(x) - f(star)
    if variant == "I":
        p.assume(2 * gap == gamma * sqnorm(g))
        rho = (gamma - 1) * (1 - gamma * KAPPA) / (gamma * (1 + KAPPA) - 1)
        return p.prove(sqnorm(x - gamma * g - star) <= rho * sqnorm(x - star))
    p.assume(2 * (2 - gamma) * gap == sqnorm(g))
    rho = (gamma - 1) * (gamma * (3 - gamma * (1 + KAPPA)) - 1)
    return p.prove(f(x - gamma * g) - f(star) <= rho * gap)


def gradient(k, f, x):
    return x - f.gradient(x)


def fast_gradient(k, f, x, z):
    t = 2 / (k + 2)
    y = (1 - t) * x + t * z
    return y - f.gradient(y), z - f.gradient(y) / t


def fista(k, f, h, x, z):
    t = 2 / (k + 2)
    y = (1 - t) * x + t * z
    after = h.prox(y - f.gradient(y))
    return after, z + (after - y) / t


def tight_potential(k, N, f, x_star, x):
    g = f.gradient(x)
    gap = f(x) - f(x_star) - sqnorm(g) / 2
    distance = sqnorm(x - g - x_star)
    return (k + 1) / (2 * N - k) * gap + (2 * N - 2 * k - 1) / (2 * (2 * N - k) ** 2) * distance


def douglas_rachford(relaxation):
    def step(A, B, x):
        y = A.resolvent(x)
        return x + relaxation * (B.resolvent(2 * y - x) - y)

    return step


def repeated(step, size, N, clocked=True):
    """N steps as a method of the members and x_0."""

    def method(*arguments):
        *members, x = arguments
        state = (x,) * size
        for k in range(N):
            state = step(*[Fraction(k)] * clocked, *members, *state)
            state = state if size > 1 else (state,)
        return state[0]

    return method


def worst_gap(classes, method):
    p = pep.Problem()
    members = [p.function(kind) for kind in classes]
    total, x0 = sum(members), p.point()
    p.assume(sqnorm(x0 - total.minimizer()) <= 1)
    return p.maximize(total(method(*members, x0)) - total(total.minimizer())).value


def worst_residual(N):
    p = pep.Problem()
    T, x0 = p.operator(pep.Nonexpansive()), p.point()
    p.assume(sqnorm(x0 - T.fixed_point()) <= 1)
    x = methods.halpern(N)(T, x0)
    return p.maximize(sqnorm(x - T(x))).value


def worst_splitting(classes, step, N):
    p = pep.Problem()
    (A, B), star, x0 = map(p.operator, classes), p.point(), p.point()
    p.assume(sqnorm(x0 - star) <= 1)
    g = star - A.resolvent(star)
    B.assume_sample(star - g, -g)
    return p.maximize(sqnorm(repeated(step, 1, N, clocked=False)(A, B, x0) - star)).value


def triple_momentum(f, x, w):
    """At κ = 1/25, where the rate on distances is 1 − √κ."""
    rho = Fraction(4, 5)
    beta = rho**2 / (2 - rho)
    return x + beta * (x - w) - (1 + rho) * f.gradient(x + beta / (1 + rho) * (x - w)), x


def worst_momentum(N):
    """From x_0 = w_0, where the two squared distances sum to 1."""
    method = repeated(triple_momentum, 2, N, clocked=False)
    return pep.solve(method, mu=Fraction(1, 25), criterion="dist").value / 2


def ogm_bound(N):
    theta = 1.0
    for k in range(N):
        theta = (1 + math.sqrt(1 + (8 if k == N - 1 else 4) * theta**2)) / 2
    return (1 + 1e-12) / (2 * theta**2)


def is_status(status):
    return lambda theorem: theorem.status == status


def covers(worst, theorem):
    """An error of 1e-9 of the initial quantity is the solver's, where a linear rate gets small."""
    return all(worst(N) <= theorem.bound(N) * (1 + SOLVER_ERROR) + 1e-9 for N in STEPS)


def at_most(known, worst):
    return lambda theorem: (
        theorem
        and all(theorem.bound(N) <= known(N) for N in (*STEPS, 1000))
        and covers(worst, theorem)
    )


def near(rho, worst):
    return lambda theorem: theorem and abs(theorem.factor - rho) <= 1e-6 and covers(worst, theorem)


def linear(step, classes):
    return lambda: rates.find_lyapunov(step, classes, tol=1e-7).theorem


def cases():
    def catalogue(name, classes, method, known):
        judge = at_most(known, lambda N: worst_gap(classes, method(N)))
        return name, partial(rates.prove_method, name), judge

    def half(N):
        return Fraction(1, 2 * N)

    def accelerated(N):
        return Fraction(2, (N + 1) ** 2)

    yield "contraction", contraction, is_status("proved")
    yield (
        "contraction, 1e-12 longer",
        partial(contraction, Fraction(1, 10**12)),
        is_status("refuted"),
    )
    for variant in "I", "II":
        yield f"Polyak {variant}", partial(polyak, variant), is_status("proved")
    yield catalogue("gradient", SMOOTH, methods.gradient, half)
    yield catalogue("proximal-gradient", COMPOSITE, methods.proximal_gradient, half)
    yield catalogue("proximal-point", [pep.Convex()], methods.proximal_point, half)
    for name, step, classes in (
        ("fast gradient", fast_gradient, SMOOTH),
        ("FISTA", fista, COMPOSITE),
    ):
        judge = at_most(accelerated, lambda N, s=step, c=classes: worst_gap(c, repeated(s, 2, N)))
        yield f"{name}, t = 2/(k + 2)", partial(rates.prove_rate, step, classes), judge
    yield catalogue("fgm", SMOOTH, lambda N: methods.fgm(N, "primary"), accelerated)
    yield catalogue("fista", COMPOSITE, methods.fista, accelerated)
    yield catalogue("ogm", SMOOTH, methods.ogm, ogm_bound)
    judge = at_most(lambda N: 2 * accelerated(N), worst_residual)
    yield "halpern", partial(rates.prove_method, "halpern"), judge
    judge = at_most(
        lambda N: Fraction(1, 4 * N + 2), lambda N: pep.solve(methods.gradient(N)).value
    )
    yield (
        "given potential",
        partial(rates.prove_rate, gradient, SMOOTH, "f", tight_potential),
        judge,
    )
    kind = pep.SmoothStronglyConvex(Fraction(1, 25), 1)
    yield "triple momentum", linear(triple_momentum, kind), near(0.64, worst_momentum)
    for mu, beta, relaxation, rho in (
        ("2", "1/4", "1", 0.64),
        ("4", "4", "1/2", 0.4356),
        ("1", "1", "7/4", 0.5625),
        ("1/4", "2", "1", 0.64),
        ("1", "1", "1", 1 / 3),
    ):
        step = douglas_rachford(Fraction(relaxation))
        classes = [pep.Cocoercive(beta), pep.StronglyMonotone(mu)]
        judge = near(rho, partial(worst_splitting, classes, step))
        yield f"Douglas-Rachford {mu}, {beta}, {relaxation}", linear(step, classes), judge


def main(words):
    failures = 0
    for name, find, judge in cases():
        if words and not any(word in name for word in words):
            continue
        began = time.process_time()
        theorem = find()
        seconds = time.process_time() - began
        good = bool(judge(theorem))
        if good:
            with tempfile.TemporaryDirectory() as folder:
                theorem.save(path := Path(folder, "theorem.json"))
                good = pep.verify(path).theorem == theorem.status
                if theorem:
                    theorem.save_proof(Path(folder, "theorem.tex"))
        failures += not good
        print(f"{name:32} {seconds:5.1f} s  {'ok' if good else 'FAILED'}  {theorem}", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
