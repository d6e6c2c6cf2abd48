"""The gradient method on convex quadratics, whose conditions hold a matrix inequality."""

import pep


def worst_case(N=4, mu=0, L=1, step=1):
    p = pep.Problem()
    f = p.function(pep.Quadratic(mu, L))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(N):
        x = x - step * f.gradient(x)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
