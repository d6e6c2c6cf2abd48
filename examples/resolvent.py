"""The proximal point method on a monotone operator: the last move is (1 − 1/N)^(N − 1)/N."""

import pep


def worst_case(N=6, step=2):
    p = pep.Problem()
    A = p.operator(pep.Monotone())
    xs, x = A.zero(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(N):
        previous, x = x, A.resolvent(x, step)
    return p.maximize(pep.sqnorm(x - previous))


if __name__ == "__main__":
    print(worst_case())
