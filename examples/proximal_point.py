"""The proximal point method: f(x_N) − f* is at most 1/(4 step N)."""

import pep


def worst_case(N=6, step=3):
    p = pep.Problem()
    f = p.function(pep.Convex())
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    x = pep.methods.proximal_point(N, step)(f, x)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
