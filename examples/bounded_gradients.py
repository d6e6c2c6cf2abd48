"""The gradient method on smooth convex functions whose gradients have norm at most M."""

import pep


def worst_case(N=4, L=1, M=0.0625):
    p = pep.Problem()
    f = p.function(pep.SmoothLipschitzConvex(L, M))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    x = pep.methods.gradient(N)(f, x)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
