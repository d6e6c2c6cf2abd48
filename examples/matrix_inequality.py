"""A criterion that is not linear: ‖x_N − x*‖ ‖∇f(x_N)‖, by a matrix inequality.

The matrix is positive semidefinite just when t² is at most the product of its diagonal.
"""

import pep


def worst_case(N=3, mu=0.1, L=1):
    p = pep.Problem()
    f = p.function(pep.SmoothStronglyConvex(mu, L))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    x = pep.methods.gradient(N)(f, x)
    t = p.scalar()
    p.assume(pep.psd([[pep.sqnorm(x - xs), t], [t, pep.sqnorm(f.gradient(x))]]))
    return p.maximize(t)


if __name__ == "__main__":
    print(worst_case())
