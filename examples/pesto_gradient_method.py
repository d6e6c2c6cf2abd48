"""The gradient method: ‖∇f(x_N)‖² from a bound on f(x_0) − f*.

Sections III-A and IV-A of Taylor, Hendrickx and Glineur, *Performance Estimation Toolbox (PESTO)*.
"""

import pep


def worst_case(N=5, mu=0.1, L=1, step=1):
    p = pep.Problem()
    f = p.function(pep.SmoothStronglyConvex(mu, L))
    xs, x = f.minimizer(), p.point()
    p.assume(f(x) - f(xs) <= 1)
    for _ in range(N):
        x = x - step * f.gradient(x)
    return p.maximize(pep.sqnorm(f.gradient(x)))


if __name__ == "__main__":
    print(worst_case())
