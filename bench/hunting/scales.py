"""Seeded models whose numbers are of very different sizes, each with what is known of its value.

Nothing here imports pep. A lower end is a run on one concrete member, in 60 digits. An upper end
is a textbook bound. An empty interval stands for a model that is infeasible.
"""

import re
from dataclasses import dataclass, replace
from fractions import Fraction

from mpmath import MPContext

from hunting.models import model
from hunting.script import HEADER

mp = MPContext()
mp.dps = 60
DECADES = 12
"""Sizes are drawn from 1e-12 to 1e12."""
LONG = 0.2
"""The share of the contractions with 10 to 40 steps. The others have up to 8."""


@dataclass(frozen=True)
class Known:
    """The lines of a script, and an interval that holds the value that it solves for."""

    lines: tuple[str, ...]
    low: object
    high: object

    @property
    def body(self):
        return "\n".join(["p = pep.Problem()", *self.lines])

    def __str__(self):
        return f"{HEADER}\n{self.body}\nprint(result)"


def real(x):
    return mp.mpf(Fraction(x).numerator) / Fraction(x).denominator


def size(draw, usual=0.0):
    """A fraction or a double of any size, or with the chance `usual` one near 1."""
    power = 0 if draw.chance(usual) else draw.randint(-DECADES, DECADES)
    exact = Fraction(draw.choice([1, 1, 2, 3, 7])) * Fraction(10) ** power
    return exact if draw.chance(0.5) else float(exact)


def contraction(draw):
    """Steps that shrink the distance by a known factor, or stretch it, with errors added.

    The slope is that of a linear member which attains the factor. A complex one is a rotation.
    """
    mu = draw.choice([*(Fraction(k, 100) for k in (10, 50, 90, 99)), draw.number(0.05, 0.95)])
    h = draw.choice([1, 1, draw.number(0.2, 1.8)])
    m, step = real(mu), real(h)
    ends = max(m, mp.one, key=lambda slope: abs(1 - step * slope))
    turn, both = mp.mpc(m, mp.sqrt(1 - m * m)), f"pep.StronglyMonotone({mu!r}) & pep.Lipschitz(1)"
    forward, backward = f"x - {h!r} * g(x)", f"f.resolvent(x, {h!r})"
    member, update, slope = draw.choice(
        [
            *[(f"function(pep.SmoothStronglyConvex({mu!r}, 1))", forward, ends)] * 6,
            (f"function(pep.Quadratic({mu!r}, 1))", forward, ends),
            (f"function(pep.StronglyConvex({mu!r}))", f"f.prox(x, {h!r})", m),
            (f"operator(pep.StronglyMonotone({mu!r}))", backward, m),
            (f"operator({both})", forward, turn),
            (f"operator(pep.SymmetricLinear({mu!r}, 1))", forward, ends),
            ("operator(pep.SkewLinear(1))", forward, mp.mpc(0, 1)),
        ]
    )
    function, explicit = member.startswith("function"), update == forward
    long = draw.chance(LONG)
    N = round(10 * 4 ** (draw.random() ** 3)) if long else draw.randint(1, 8)
    if "Linear" in member or "Quadratic" in member:  # whose matrices make long runs slow
        N = min(N, 20) if long else min(N, 4)
    radius = None if draw.chance(0.25) else size(draw, 0.6)
    error = size(draw, 0.2 if radius == 1 else 0.6) if draw.chance(0.3 if long else 0.85) else 0
    error = 0 if long and (not function or "Quadratic" in member) else error
    lines = [
        f"f = p.{member}",
        f"g, s = {'f.gradient, f.minimizer()' if function else 'f, f.zero()'}",
        "x = p.point()",
        *([f"p.assume(sqnorm(x - s) <= {radius!r} ** 2)"] if radius else []),
        f"for _ in range({N}):",
    ]
    if error and function and explicit:
        lines.append(f"    x = x - {h!r} * f.inexact_gradient(x, absolute={error!r})")
    elif error:
        lines += ["    e = p.point()", f"    p.assume(sqnorm(e) <= {error!r} ** 2)"]
        lines.append(f"    x = {update} + {h!r} * e")
    else:
        lines.append(f"    x = {update}")
    x = real(radius or 1)
    for _ in range(N):
        x = x - step * slope * x if explicit else x / (1 + step * slope)
        x += step * real(error) * (mp.sign(x) or 1)
    square = abs(x) ** 2
    criteria = [("sqnorm(x - s)", 1, 1)] * 2
    criteria += [("sqnorm(g(x))", abs(slope) ** 2, 1)] * explicit
    criteria += [("f(x) - f(s)", slope / 2, 0.5)] * (explicit and function)
    criterion, reached, most = draw.choice(criteria)
    lines.append(f"result = p.maximize({criterion})")
    square = square if radius else mp.inf  # the factor is never 0, and the start is free
    return Known(tuple(lines), reached * square, most * square)


def bounded_gradients(draw):
    """The gradient method where gradients are bounded too. The run is on a Huber function."""
    M, R, N = size(draw, 0.3), size(draw, 0.6), draw.randint(1, 6)
    lines = (
        f"f = p.function(pep.SmoothLipschitzConvex(1, {M!r}))",
        "s, x = f.minimizer(), p.point()",
        f"p.assume(sqnorm(x - s) <= {R!r} ** 2)",
        f"for _ in range({N}):",
        "    x = x - f.gradient(x)",
        "result = p.maximize(f(x) - f(s))",
    )
    M, R = real(M), real(R)
    slope = min(M, R / (2 * N + 1))
    return Known(lines, slope * (R - N * slope) - slope**2 / 2, min(R * R / (4 * N + 2), M * R))


def projected(draw):
    """Projected gradient steps on a set of any size. The run is on a linear function over an
    interval. The bound R²/(4N) holds for the proximal gradient method with any convex term."""
    D, R, N = size(draw, 0.2), size(draw, 0.7), draw.randint(1, 5)
    limit = draw.choice(["radius", "diameter"])
    lines = (
        f"f, C = p.function(pep.SmoothConvex(1)), p.function(pep.Indicator({limit}={D!r}))",
        "F = f + C",
        "s, x = F.minimizer(), p.point()",
        f"p.assume(sqnorm(x - s) <= {R!r} ** 2)",
        f"for _ in range({N}):",
        "    x = C.project(x - f.gradient(x))",
        "result = p.maximize(F(x) - F(s))",
    )
    length, R = real(D) * (1 + (limit == "radius")), real(R)

    def run(slope):
        x = R
        for _ in range(N):
            x = min(max(x - slope, 0), length)
        return slope * x

    slopes = R / (2 * N), (R - length) / N, length / (2 * N)
    return Known(lines, max(map(run, filter(lambda slope: slope > 0, slopes))), R * R / (4 * N))


def noisy_descent(draw):
    """Gradient steps with errors on a convex function. An error moves the iterates by no more
    than itself, since the step is nonexpansive."""
    error, R, N = size(draw, 0.2), size(draw, 0.7), draw.randint(1, 5)
    bounded = draw.chance(0.85)
    lines = (
        "f = p.function(pep.SmoothConvex(1))",
        "s, x = f.minimizer(), p.point()",
        f"p.assume(sqnorm({'x - s' if bounded else 'f.gradient(x)'}) <= {R!r} ** 2)",
        f"for _ in range({N}):",
        f"    x = x - f.inexact_gradient(x, absolute={error!r})",
        "result = p.maximize(f(x) - f(s))",
    )
    if not bounded:  # a Huber function, from as far as one likes
        return Known(lines, mp.inf, mp.inf)
    drift, R = N * real(error), real(R)
    slope, exact = (R + drift) / (2 * N + 1), R * R / (4 * N + 2)
    reached = slope * (R + drift - N * slope) - slope**2 / 2
    return Known(lines, reached, (mp.sqrt(exact) + drift / mp.sqrt(2)) ** 2)


def flat_and_high(draw):
    """How near the minimiser a point can be whose gradient is small and whose value is high.

    The nearest is on a Huber function, or on x²/2. Strong convexity may allow none.
    """
    slope, gap = size(draw, 0.3), size(draw, 0.5)
    mu = size(draw) if draw.chance(0.4) else 0
    mu = mu if mu < 1 else 0
    lines = (
        f"f = p.function(pep.SmoothStronglyConvex({mu!r}, 1))",
        "s, x = f.minimizer(), p.point()",
        f"p.assume(sqnorm(f.gradient(x)) <= {slope!r} ** 2)",
        f"p.assume(f(x) - f(s) >= {gap!r})",
        "result = p.maximize(-sqnorm(x - s))",
    )
    slope, gap, mu = real(slope), real(gap), real(mu)
    if abs(2 * mu * gap / slope**2 - 1) < 1e-9:  # where the rounding of the square decides
        return Known(lines, -mp.inf, mp.inf)
    if 2 * mu * gap > slope**2:
        return Known(lines, -mp.inf, -mp.inf)
    # The gradient rises at the rate 1 to `kink`, and at the rate mu from there to `slope`.
    kink = min(mp.sqrt((slope**2 - 2 * mu * gap) / (1 - mu)), mp.sqrt(2 * gap))
    rest = gap - kink**2 / 2
    distance = kink + 2 * rest / (kink + mp.sqrt(kink**2 + 2 * mu * rest))
    return Known(lines, -(distance**2), -(distance**2))


def shell(draw):
    """The largest gradient, or the least value, between two distances from the minimiser."""
    inner, outer, mu = size(draw, 0.3), size(draw, 0.3), draw.number(0.05, 0.95)
    largest = draw.chance(0.5)
    lines = (
        f"f = p.function(pep.SmoothStronglyConvex({mu!r}, 1))",
        "s, x = f.minimizer(), p.point()",
        f"p.assume(sqnorm(x - s) >= {inner!r})",
        f"p.assume(sqnorm(x - s) <= {outer!r})",
        f"result = p.maximize({'sqnorm(f.gradient(x))' if largest else 'f(s) - f(x)'})",
    )
    value = real(outer) if largest else -real(mu) * real(inner) / 2
    value = value if Fraction(inner) <= Fraction(outer) else -mp.inf
    return Known(lines, value, value)


FAMILIES = {
    contraction: 10,
    bounded_gradients: 1,
    projected: 2,
    noisy_descent: 2,
    flat_and_high: 2,
    shell: 1,
}
# A constant that limits a length or a square. It is in an assumption, a class or an error.
LIMIT = re.compile(r"(Fraction\(\d+, \d+\)|[\d.]+)\[(X|G|X\*X|G\*G|G\*X)\]")


def known(draw):
    """The name of a family, and one of its models."""
    family = draw.choices(list(FAMILIES), FAMILIES.values())[0]
    return family.__name__.replace("_", " "), family(draw)


def stretched(draw):
    """A model of the whole language, the same with one limit scaled, and the factor s on that
    limit's square. If s is infinite, an assumption is left out.

    Each limit only loosens the model as it grows, and the value is proportional to all of them
    together. So the second value lies between the first and s times the first.
    """
    while True:
        drawn = model(draw)
        lines = list(drawn.lines)
        limits = [(k, m) for k, line in enumerate(lines) for m in LIMIT.finditer(line.text)]
        if limits and not re.search(r">=|== (?!0\))", drawn.body):
            break
    k, match = draw.choice(limits)
    text, power = lines[k].text, draw.choice([-1, 1]) * draw.randint(2, DECADES)
    if re.match(r"p\.assume\((?!pep)", text) and draw.chance(0.1):
        del lines[k]
        return drawn, replace(drawn, lines=tuple(lines)), float("inf")
    factor = Fraction(100 if "*" in match[2] else 10) ** power
    scaled = f"{text[: match.start()]}({factor!r} * {match[0]}){text[match.end() :]}"
    lines[k] = replace(lines[k], text=scaled)
    return drawn, replace(drawn, lines=tuple(lines)), 100.0**power
