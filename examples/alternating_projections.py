"""Alternating projections on two convex sets that meet: how far x_N is from the first."""

import pep


def worst_case(N=4):
    p = pep.Problem()
    C, D = p.function(pep.Indicator(), "C"), p.function(pep.Indicator(), "D")
    xs, x = p.point("x_*"), p.point()
    C(xs), D(xs)  # a point of both sets
    p.assume(pep.sqnorm(x - xs) <= 1)
    x = pep.methods.alternating_projections(N)(C, D, x)
    return p.maximize(pep.sqnorm(x - C.project(x)))


if __name__ == "__main__":
    print(worst_case())
