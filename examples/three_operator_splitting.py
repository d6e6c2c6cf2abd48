"""How much Davis and Yin's three-operator splitting brings two runs together."""

import pep


def worst_case(N=2, mu=0.1, L=10, step=1):
    p = pep.Problem()
    f, g = p.function(pep.SmoothStronglyConvex(mu, L)), p.function(pep.Convex())
    h = p.function(pep.SmoothConvex(1))
    v, w = p.point(), p.point()
    p.assume(pep.sqnorm(v - w) <= 1)
    method = pep.methods.three_operator(N, step)
    return p.maximize(pep.sqnorm(method(f, g, h, v) - method(f, g, h, w)))


if __name__ == "__main__":
    print(worst_case())
