"""One gradient step in a random block of coordinates: the expectation of ‖x_1 − x*‖²."""

import pep


def worst_case(blocks=3, mu=0.1, L=1, step=1.5):
    p = pep.Problem()
    f = p.function(pep.SmoothStronglyConvex(mu, L))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    outcomes = [pep.sqnorm(x - step * g - xs) for g in p.blocks(f.gradient(x), blocks)]
    return p.maximize(sum(outcomes) / blocks)


if __name__ == "__main__":
    print(worst_case())
