"""One step of SGD on a mean of n functions: the expectation of ‖x_1 − x*‖², term by term."""

import pep


def worst_case(n=4, mu=0.1, L=1, step=1, noise=1, R=2):
    p = pep.Problem()
    terms = [p.function(pep.SmoothStronglyConvex(mu, L)) for _ in range(n)]
    xs, x = sum(terms).minimizer(), p.point()
    p.assume(sum(pep.sqnorm(f.gradient(xs)) for f in terms) / n <= noise**2)
    p.assume(pep.sqnorm(x - xs) <= R**2)
    return p.maximize(sum(pep.sqnorm(x - step * f.gradient(x) - xs) for f in terms) / n)


if __name__ == "__main__":
    print(worst_case())
