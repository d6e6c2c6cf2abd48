"""The proximal point method when each step is solved to a relative accuracy sigma."""

import pep


def worst_case(N=5, step=2, sigma=0.5):
    p = pep.Problem()
    f = p.function(pep.Convex())
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(N):
        x, _ = f.inexact_prox(x, step, relative=sigma, dual="subgradient")
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
