"""Halpern's iteration on a nonexpansive map: ‖x_N − T x_N‖ is at most 2/(N + 1)."""

import pep


def worst_case(N=8):
    p = pep.Problem()
    T = p.operator(pep.Nonexpansive(), "T")
    xs, x = T.fixed_point(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    x = pep.methods.halpern(N)(T, x)
    return p.maximize(pep.sqnorm(x - T(x)))


if __name__ == "__main__":
    print(worst_case())
