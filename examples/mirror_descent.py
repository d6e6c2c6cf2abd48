"""Mirror descent on a function that is L-smooth relative to a kernel h: the bound is 1/(step N).

That Lh − f is convex is stated by building h from f and another convex function.
"""

import pep


def worst_case(N=4, L=1, step=0.5):
    p = pep.Problem()
    f = p.function(pep.Convex(), differentiable=True)
    h = (f + p.function(pep.Convex(), "rest", differentiable=True)) / L
    xs, x = f.minimizer(), p.point()
    p.assume(h.bregman_divergence(xs, x) <= 1)
    for _ in range(N):
        x = h.bregman_step(x, f.gradient(x), step)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
