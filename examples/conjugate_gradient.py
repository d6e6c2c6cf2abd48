"""Searching the span of all past gradients and moves is as good as OGM, and no better."""

import pep


def worst_case(N=4, L=1):
    p = pep.Problem()
    f = p.function(pep.SmoothConvex(L))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    directions = []
    for _ in range(N):
        directions.append(f.gradient(x))
        previous, x = x, f.line_search(x, directions)
        directions.append(x - previous)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
