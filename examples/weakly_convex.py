"""The proximal point method on a weakly convex function: the shortest of N steps."""

import pep


def worst_case(N=4, rho=1, step=0.5):
    p = pep.Problem()
    f = p.function(pep.WeaklyConvex(rho))
    xs, x = f.minimizer(), p.point()
    p.assume(f(x) - f(xs) <= 1)
    moves = []
    for _ in range(N):
        previous, x = x, f.prox(x, step)
        moves.append(pep.sqnorm(x - previous))
    return p.maximize(*moves)


if __name__ == "__main__":
    print(worst_case())
