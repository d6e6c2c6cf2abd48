"""One gradient step shrinks ‖∇f‖² by max((1 − step μ)², (1 − step L)²).

Section II-A of Taylor, Hendrickx and Glineur, *Performance Estimation Toolbox (PESTO)*.
"""

import pep


def worst_case(mu=0.1, L=1, step=1.5, R=1):
    p = pep.Problem()
    f = p.function(pep.SmoothStronglyConvex(mu, L))
    x = p.point()
    p.assume(pep.sqnorm(f.gradient(x)) <= R**2)
    x = x - step * f.gradient(x)
    return p.maximize(pep.sqnorm(f.gradient(x)))


if __name__ == "__main__":
    print(worst_case())
