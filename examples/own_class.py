"""A class of one's own: convex functions whose subgradients differ by at most D.

With a minimiser among the samples, no subgradient is longer than D.
"""

import pep


class BoundedVariation(pep.FunctionClass):
    tight = True

    def __init__(self, D):
        self.D = D

    def conditions(self, i, j):
        yield i.f >= j.f + j.g @ (i.x - j.x)
        yield pep.sqnorm(i.g - j.g) <= self.D**2


def worst_case(N=3, D=1, step=0.5):
    p = pep.Problem()
    f = p.function(BoundedVariation(D))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(N):
        x = x - step * f.gradient(x)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
