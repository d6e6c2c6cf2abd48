"""Plain runs of a drawn method on concrete functions of one number. Nothing here is of pep."""

import itertools
import math
from dataclasses import dataclass, field
from fractions import Fraction

STEPS = range(1, 21)
INSTANCES = 24
"""Of the members, for each value of the parameter."""
ROUNDING = 1e-12
"""What a run in doubles, with its bisections, may add to a criterion of size 1."""


def root(increasing, low, high):
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if increasing(middle) < 0 else (low, middle)
    return high


@dataclass(frozen=True)
class Curved:
    """Curvature `inner` within `width` of `centre`, and `outer` beyond, with a `kink` there."""

    inner: float
    outer: float
    width: float
    kink: float
    centre: float
    sides: object = field(default_factory=lambda: itertools.cycle([1, -1]), repr=False)

    def __call__(self, x):
        r = abs(x - self.centre)
        near = min(r, self.width)
        return (
            self.outer * r * r / 2
            + (self.inner - self.outer) * near * (r - near / 2)
            + self.kink * r
        )

    def gradient(self, x):
        """At the kink, the largest and the least subgradient in turn."""
        r = abs(x - self.centre)
        size = self.outer * r + (self.inner - self.outer) * min(r, self.width) + self.kink
        return math.copysign(size, x - self.centre or next(self.sides))

    def prox(self, x, step):
        step, reach = float(step), abs(x - self.centre)
        if reach <= step * self.kink:
            return self.centre
        return root(lambda y: y + step * self.gradient(y) - x, *sorted([self.centre, x]))


@dataclass(frozen=True)
class Ray:
    """The indicator of the numbers from 0 on."""

    def __call__(self, x):
        return 0 if x >= 0 else math.inf

    def prox(self, x, step=1):
        return max(x, 0.0)

    project = prox


def member(draw, names, centre, shape, mu=0, L=None, quadratic=False):
    if shape == "set":
        return Ray()
    mu, size = float(eval(str(mu), names)), 10 ** draw.uniform(-2.2, 0)
    if shape == "convex":
        return Curved(mu, mu, 0, size, centre)
    inner, outer = (draw.choice([mu, L, draw.uniform(mu, L)]) for _ in range(2))
    inner, outer = (L, mu) if draw.chance(0.5) else (inner, outer)
    return Curved(outer if quadratic else inner, outer, size, 0, centre)


def worst_run(case, theorem, draw):
    """The largest share of its bound that a run reaches, and that run in words."""
    worst = 0, ""
    for h in case.values:
        names = {"F": Fraction, "itertools": itertools, "h": h, "theorem": theorem}
        exec(case.method, names)
        bounds = {N: float(eval(case.bound, names | {"N": N})) for N in STEPS}
        for _ in range(INSTANCES):
            centre = draw.uniform(-1, 1) if case.members[1:] else 0.0
            members = [member(draw, names, centre, *shape) for shape in case.members]
            star = members[-1].project(centre) if case.members[1:] else centre
            rest = eval(case.rest, names | {"star": star, "members": members})
            start = rest + draw.choice([-1, 1])
            for N, x in _iterates(case, names, members, start):
                gap = sum(f(x) - f(star) for f in members)
                reached = gap if case.criterion == "f" else (x - rest) ** 2
                share = reached / (bounds[N] + ROUNDING)
                if share > worst[0]:
                    run = f"{members} from {start:.3g}" + f" with h = {h}" * (h is not None)
                    worst = share, f"N = {N} reaches {reached:.6g} of {bounds[N]:.6g}, on {run}"
    return worst


def _iterates(case, names, members, start):
    """The end of a run of each length. A run goes on from the last if it begins in the same way."""
    done = None
    for N in STEPS:
        clocks = eval(case.clocks, names | {"N": N})
        if done is None or clocks[: len(done)] != done:
            step, x, done = names["make"](names["h"]), start, []
        for clock in clocks[len(done) :]:
            x = step(*clock, *members, x)
        done = clocks
        yield N, float(x)
