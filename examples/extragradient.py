"""The extragradient method on a monotone Lipschitz operator: ‖A x_N‖² at the last iterate."""

import pep


def worst_case(N=4, L=1, step=0.5):
    p = pep.Problem()
    A = p.operator(pep.Monotone() & pep.Lipschitz(L))
    xs, x = A.zero(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    x = pep.methods.extragradient(N, step)(A, x)
    return p.maximize(pep.sqnorm(A(x)))


if __name__ == "__main__":
    print(worst_case())
