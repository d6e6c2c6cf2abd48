"""Averaging a nonexpansive map with the identity: the residual after N steps."""

import pep


def worst_case(N=5, weight=0.75):
    p = pep.Problem()
    T = p.operator(pep.Nonexpansive(), "T")
    xs, x = T.fixed_point(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(N):
        x = x + weight * (T(x) - x)
    return p.maximize(pep.sqnorm(x - T(x)) / 4)


if __name__ == "__main__":
    print(worst_case())
