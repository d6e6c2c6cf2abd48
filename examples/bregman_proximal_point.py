"""The proximal point method in a Bregman divergence: the bound is 1/(step N)."""

import pep


def worst_case(N=4, step=3):
    p = pep.Problem()
    f, h = p.function(pep.Convex()), p.function(pep.Convex())
    xs, x = f.minimizer(), p.point()
    p.assume(h.bregman_divergence(xs, x) <= 1)
    for _ in range(N):
        x = f.bregman_prox(x, step, h)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
