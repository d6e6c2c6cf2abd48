"""The subgradient method: the best iterate is within M/√(N + 1) of the minimum."""

import math

import pep


def worst_case(N=8, M=2):
    p = pep.Problem()
    f = p.function(pep.LipschitzConvex(M))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    iterates = [x]
    for _ in range(N):
        x = x - f.gradient(x) / (M * math.sqrt(N + 1))
        iterates.append(x)
    return p.maximize(*(f(x) - f(xs) for x in iterates))


if __name__ == "__main__":
    print(worst_case())
