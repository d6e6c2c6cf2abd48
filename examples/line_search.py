"""Steepest descent with exact line search shrinks f − f* by ((L − μ)/(L + μ))² a step."""

import pep


def worst_case(N=3, mu=0.1, L=1):
    p = pep.Problem()
    f = p.function(pep.SmoothStronglyConvex(mu, L))
    xs, x = f.minimizer(), p.point()
    p.assume(f(x) - f(xs) <= 1)
    for _ in range(N):
        x = f.line_search(x, f.gradient(x))
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
