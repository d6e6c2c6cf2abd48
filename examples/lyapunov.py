"""A Lyapunov check: k(f(x_k) − f*) + L‖x_k − x*‖²/2 never grows along the gradient method.

There is no initial condition. The largest growth is 0 if the claim holds, and else unbounded.
"""

import pep


def worst_case(k=10, L=1, h=1):
    p = pep.Problem()
    f = p.function(pep.SmoothConvex(L))
    xs, x = f.minimizer(), p.point()

    def potential(k, x):
        return k * (f(x) - f(xs)) + f.L / 2 * pep.sqnorm(x - xs)

    return p.maximize(potential(k + 1, x - h / f.L * f.gradient(x)) - potential(k, x))


if __name__ == "__main__":
    print(worst_case())
