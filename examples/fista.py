"""FISTA on a smooth convex function plus any closed convex one."""

import pep


def worst_case(N=6, L=1):
    p = pep.Problem()
    f, h = p.function(pep.SmoothConvex(L)), p.function(pep.Convex())
    F = f + h
    xs, x = F.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    x = pep.methods.fista(N)(f, h, x)
    return p.maximize(F(x) - F(xs))


if __name__ == "__main__":
    print(worst_case())
