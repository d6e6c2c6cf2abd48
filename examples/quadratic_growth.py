"""The subgradient method on convex functions that grow at most quadratically."""

import pep


def worst_case(N=4, L=1, step=0.25):
    p = pep.Problem()
    f = p.function(pep.QuadraticUpperBound(L))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(N):
        x = x - step * f.gradient(x)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
