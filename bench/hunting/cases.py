"""Seeded random problems. Each is a description, and a function from options to a result."""

import random
from fractions import Fraction
from functools import partial

import pep
from pep import methods, sqnorm


def case(seed):
    draw = Draw(seed)
    if seed % 10 == 9:
        return longer(draw)
    makers = [fixed_step, composite, subgradient, nonconvex, inexact, operators, conditional]
    return draw.choices(makers, [62, 12, 5, 5, 5, 7, 4])[0](draw)


class Draw(random.Random):
    def number(self, low, high):
        """A short fraction or a double, as users give both."""
        value = self.uniform(low, high)
        return Fraction(round(20 * value), 20) if self.random() < 0.5 else value

    def scale(self):
        return 1 if self.random() < 0.4 else self.choice([10, 10.0]) ** self.randint(-8, 8)

    def step(self):
        odd = self.choice([0, self.number(-1, 0), self.number(2, 6), self.number(0, 0.1)])
        return odd if self.random() < 0.15 else self.number(0.1, 2)

    def kappa(self):
        near = [1 - 10 ** -self.uniform(1, 5), 10 ** -self.uniform(3, 9)]
        return self.choice(
            [0, 0, 0, Fraction(1, 10), 0.01, self.number(0.05, 0.9), self.choice(near)]
        )


def fixed_step(draw, N=None):
    N, kappa, L, R = N or draw.randint(0, 7), draw.kappa(), draw.scale(), draw.scale()
    H = [[0] * N for _ in range(N)]
    for i in range(N):
        for k in range(i):
            H[i][k] = H[i - 1][k] + draw.number(-0.1, 0.6) * (draw.random() < 0.6)
        H[i][i] = draw.step()
    sequence = draw.choice(["primary", "secondary"])
    strongly = [methods.constant_momentum(N), methods.triple_momentum(N), methods.item(N)]
    method = draw.choice(
        [
            *[methods.from_matrix(H)] * 4,
            *[methods.schedule([draw.step() for _ in range(N)])] * 3,
            *[methods.gradient(N, draw.step())] * 2,
            methods.heavy_ball(N, draw.number(0.2, 2), draw.number(0, 0.9)),
            *(methods.fgm(N, sequence), methods.ogm(N, sequence), methods.ogm_g(N)),
            *(methods.silver(N), methods.mfgm(N + N % 2), *(strongly if kappa else [])),
        ]
    )
    setting = {
        "mu": kappa * L,
        "L": L,
        "R": R,
        "criterion": draw.choice(["f", "f", "grad", "dist", "min-f", "min-grad"]),
        "initial": draw.choice(["dist", "dist", "grad", "f"]),
    }
    return f"{method!r} {setting}", partial(pep.solve, method, **setting)


def longer(draw):
    """More steps than the working set starts complete with, and than high precision takes."""
    return fixed_step(draw, draw.randint(13, 22))


def _start(draw, p, solution):
    x, R = p.point(), draw.scale()
    p.assume(sqnorm(x - solution) <= Fraction(R) ** 2)
    return x, R


def _posed(description, p, *criteria):
    return description, partial(p.maximize, *criteria)


def composite(draw):
    p, N, L = pep.Problem(), draw.randint(1, 4), draw.scale()
    R = draw.scale()
    smooth = pep.SmoothStronglyConvex(draw.choice([0, 0, Fraction(1, 10), 0.3]) * L, L)
    other = draw.choice(
        [
            *(pep.Convex(), pep.StronglyConvex(L / 5), pep.LipschitzConvex(L * R / 2)),
            *(pep.Indicator(), pep.Indicator(2 * R), pep.SmoothConvex(3 * L)),
        ]
    )
    f, h = p.function(smooth), p.function(other)
    F = f + h
    xs, x = F.minimizer(), p.point()
    p.assume(sqnorm(x - xs) <= Fraction(R) ** 2)
    y, beta = x, draw.choice([0, draw.number(0, 0.8)])
    for _ in range(N):
        step = draw.number(0.2, 1.9) / f.L
        previous, x = x, h.prox(y - step * f.gradient(y), step)
        y = x + beta * (x - previous)
    criterion = F(x) - F(xs) if draw.random() < 0.7 else sqnorm(x - xs)
    return _posed(f"proximal gradient, N={N}, {smooth} + {other}, R={R}", p, criterion)


def subgradient(draw):
    p, N, M = pep.Problem(), draw.randint(1, 6), draw.scale()
    f = p.function(pep.LipschitzConvex(M))
    xs = f.minimizer()
    x, R = _start(draw, p, xs)
    gaps = [f(x) - f(xs)]
    for _ in range(N):
        x = x - draw.number(0.05, 1) * R / M * f.gradient(x)
        gaps.append(f(x) - f(xs))
    return _posed(f"subgradient, N={N}, M={M}, R={R}", p, *draw.choice([gaps, gaps[-1:]]))


def nonconvex(draw):
    p, N, L, drop = pep.Problem(), draw.randint(1, 6), draw.scale(), draw.scale()
    kind = draw.choice([pep.Smooth(L), pep.WeaklyConvex(L / 2, L)])
    f = p.function(kind)
    points = [p.point()]
    for _ in range(N):
        points.append(points[-1] - draw.number(0.1, 1.9) / f.L * f.gradient(points[-1]))
    p.assume(f(points[0]) - f(points[-1]) <= drop)
    norms = (sqnorm(f.gradient(x)) for x in points)
    return _posed(f"non-convex descent, N={N}, {kind}, drop={drop}", p, *norms)


def inexact(draw):
    p, N, L = pep.Problem(), draw.randint(1, 4), draw.scale()
    f = p.function(pep.SmoothStronglyConvex(draw.choice([0, 0.1]) * L, L))
    xs = f.minimizer()
    x, R = _start(draw, p, xs)
    error = draw.choice([{"relative": draw.number(0.05, 0.6)}, {"absolute": L * R / 10}])
    for _ in range(N):
        x = x - draw.number(0.2, 1.5) / f.L * f.inexact_gradient(x, **error)
    return _posed(f"inexact gradient, N={N}, L={L}, R={R}, {error}", p, f(x) - f(xs))


def operators(draw):
    p, N, L = pep.Problem(), draw.randint(1, 3), draw.scale()
    forward = pep.Cocoercive(1 / L)
    backward = draw.choice([pep.Monotone(), pep.StronglyMonotone(L / 4)])
    A, B = p.operator(forward), p.operator(backward)
    xs = (A + B).zero()
    x, R = _start(draw, p, xs)
    for _ in range(N):
        step = draw.number(0.2, 2.2) / L
        previous, x = x, B.resolvent(x - step * A(x), step)
    criterion = sqnorm(x - draw.choice([xs, previous]))
    return _posed(f"forward-backward, N={N}, {forward} + {backward}, R={R}", p, criterion)


def conditional(draw):
    p, N, L, D = pep.Problem(), draw.randint(1, 4), draw.scale(), draw.scale()
    f, C = p.function(pep.SmoothConvex(L)), p.function(pep.Indicator(D))
    xs, x = (f + C).minimizer(), p.point()
    C(x)
    x = methods.frank_wolfe(N)(f, C, x)
    return _posed(f"Frank-Wolfe, N={N}, L={L}, D={D}", p, f(x) - f(xs))
