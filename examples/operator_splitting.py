"""One Douglas–Rachford step on a monotone Lipschitz operator plus a strongly monotone one."""

import pep


def worst_case(mu=0.1, L=1, step=1.25, relaxation=0.75):
    p = pep.Problem()
    A = p.operator(pep.Monotone() & pep.Lipschitz(L))
    B = p.operator(pep.StronglyMonotone(mu))

    def split(w):
        x = B.resolvent(w, step)
        return w + relaxation * (A.resolvent(2 * x - w, step) - x)

    v, w = p.point(), p.point()
    p.assume(pep.sqnorm(v - w) <= 1)
    return p.maximize(pep.sqnorm(split(v) - split(w)))


if __name__ == "__main__":
    print(worst_case())
