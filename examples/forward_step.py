"""A forward step on a cocoercive, strongly monotone operator, as a contraction."""

import pep


def worst_case(mu=0.25, beta=1, step=1):
    p = pep.Problem()
    A = p.operator(pep.Cocoercive(beta) & pep.StronglyMonotone(mu))
    x, y = p.point(), p.point()
    p.assume(pep.sqnorm(x - y) <= 1)
    return p.maximize(pep.sqnorm(x - step * A(x) - (y - step * A(y))))


if __name__ == "__main__":
    print(worst_case())
