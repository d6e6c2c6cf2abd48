"""The gradient method with relative errors ε acts as if μ were (1 − ε)μ and L were (1 + ε)L."""

import pep


def worst_case(N=3, mu=0.1, L=1, epsilon=0.1):
    p = pep.Problem()
    f = p.function(pep.SmoothStronglyConvex(mu, L))
    xs, x = f.minimizer(), p.point()
    p.assume(f(x) - f(xs) <= 1)
    step = 2 / ((1 + epsilon) * L + (1 - epsilon) * mu)
    for _ in range(N):
        x = x - step * f.inexact_gradient(x, relative=epsilon)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
