"""The Frank–Wolfe method on a set of diameter D. The classical bound is 2LD²/(N + 2)."""

import pep


def worst_case(N=6, L=1, D=1):
    p = pep.Problem()
    f, C = p.function(pep.SmoothConvex(L)), p.function(pep.Indicator(D), "C")
    xs, x = (f + C).minimizer(), p.point()
    C(x)  # the start is in the set
    x = pep.methods.frank_wolfe(N)(f, C, x)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
