"""The fast gradient method when each gradient has a relative error of up to epsilon.

Section IV-B of Taylor, Hendrickx and Glineur, *Performance Estimation Toolbox (PESTO)*. The paper's
percentages are those at y_N.
"""

import pep


def worst_case(N=10, epsilon=0.1, at="y"):
    p = pep.Problem()
    f = p.function(pep.SmoothConvex(1))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    y = x
    for i in range(1, N + 1):
        previous, y = y, x - f.inexact_gradient(x, relative=epsilon)
        x = y + (i - 1) / (i + 2) * (y - previous)
    return p.maximize(f({"x": x, "y": y}[at]) - f(xs))


if __name__ == "__main__":
    print(worst_case())
