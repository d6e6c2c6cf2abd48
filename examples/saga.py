"""One step of SAGA shrinks its Lyapunov function by 1 − step μ in expectation.

The step and the function are those of Defazio, Bach and Lacoste-Julien, *SAGA: a fast incremental
gradient method with support for non-strongly convex composite objectives*.
"""

import pep


def worst_case(n=3, mu=0.1, L=1):
    p = pep.Problem()
    terms = [p.function(pep.SmoothStronglyConvex(mu, L)) for _ in range(n)]
    h = p.function(pep.Convex(), "penalty")
    xs = (sum(terms) / n + h).minimizer()
    step = 1 / (2 * (mu * n + L))

    def lyapunov(x, table):
        stale = sum(f.bregman_divergence(z, xs) for f, z in zip(terms, table, strict=True))
        return (stale + pep.sqnorm(x - xs) / (2 * step * (1 - step * mu))) / n

    x, table = p.point(), [p.point() for _ in terms]
    p.assume(lyapunov(x, table) <= 1)
    stored = [f.gradient(z) for f, z in zip(terms, table, strict=True)]
    outcomes = []
    for k, f in enumerate(terms):
        y = h.prox(x - step * (f.gradient(x) - stored[k] + sum(stored) / n), step)
        outcomes.append(lyapunov(y, [*table[:k], x, *table[k + 1 :]]))
    return p.maximize(sum(outcomes) / n)


if __name__ == "__main__":
    print(worst_case())
