"""The proximal point method from inside a bounded domain, with no other initial condition."""

import pep


def worst_case(N=3, mu=0.25, diameter=2, step=1):
    p = pep.Problem()
    f = p.function(pep.StronglyConvexBoundedDomain(mu, diameter))
    xs, x = f.minimizer(), p.point()
    f(x)  # a point that has a value is in the domain
    x = pep.methods.proximal_point(N, step)(f, x)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
