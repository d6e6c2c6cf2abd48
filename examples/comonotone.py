"""The proximal point method on an operator that is only negatively comonotone."""

import pep


def worst_case(N=4, rho=0.25, step=1):
    p = pep.Problem()
    A = p.operator(pep.NegativelyComonotone(rho))
    xs, x = A.zero(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(N):
        previous, x = x, A.resolvent(x, step)
    return p.maximize(pep.sqnorm(x - previous))


if __name__ == "__main__":
    print(worst_case())
