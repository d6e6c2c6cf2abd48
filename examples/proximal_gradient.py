"""The proximal gradient method shrinks ‖x − x*‖ by max(|1 − hμ/L|, |1 − h|) a step."""

import pep


def worst_case(N=4, mu=0.1, L=1, h=1):
    p = pep.Problem()
    f, g = p.function(pep.SmoothStronglyConvex(mu, L)), p.function(pep.Convex())
    xs, x = (f + g).minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    x = pep.methods.proximal_gradient(N, h)(f, g, x)
    return p.maximize(pep.sqnorm(x - xs))


if __name__ == "__main__":
    print(worst_case())
