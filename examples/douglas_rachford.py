"""Douglas–Rachford splitting contracts by max(1/(1 + step μ), step L/(1 + step L)) a step."""

import pep


def worst_case(N=2, mu=0.1, L=1, step=3):
    p = pep.Problem()
    f, g = p.function(pep.SmoothStronglyConvex(mu, L)), p.function(pep.Convex())
    v, w = p.point(), p.point()
    p.assume(pep.sqnorm(v - w) <= 1)
    method = pep.methods.douglas_rachford(N, step)
    return p.maximize(pep.sqnorm(method(f, g, v) - method(f, g, w)))


if __name__ == "__main__":
    print(worst_case())
