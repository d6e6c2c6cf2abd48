"""Cyclic descent over blocks of coordinates, each with its own smoothness constant."""

import pep


def worst_case(N=4, constants=(1, 2)):
    p = pep.Problem()
    f = p.function(pep.BlockSmoothConvex(constants))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for k in range(N):
        block = k % len(constants)
        x = x - f.partial_gradient(x, block) / constants[block]
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
