"""The proximal gradient method on a smooth function plus a support function, such as a norm."""

import pep


def worst_case(N=4, L=1, M=0.125):
    p = pep.Problem()
    f, norm = p.function(pep.SmoothConvex(L)), p.function(pep.Support(M), "norm")
    F = f + norm
    xs, x = F.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    x = pep.methods.proximal_gradient(N)(f, norm, x)
    return p.maximize(F(x) - F(xs))


if __name__ == "__main__":
    print(worst_case())
