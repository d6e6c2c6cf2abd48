"""The projected gradient method with the step 1/L: f(x_N) − f* is at most L/(4N)."""

import pep


def worst_case(N=5, L=2):
    p = pep.Problem()
    f, C = p.function(pep.SmoothConvex(L)), p.function(pep.Indicator(), "C")
    xs, x = (f + C).minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(N):
        x = C.project(x - f.gradient(x) / f.L)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
