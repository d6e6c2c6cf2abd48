"""The gradient method on smooth functions that meet the Polyak–Łojasiewicz inequality."""

import pep


def worst_case(N=3, mu=0.25, L=1, step=1):
    p = pep.Problem()
    f = p.function(pep.Lojasiewicz(mu, L))
    xs, x = f.minimizer(), p.point()
    p.assume(f(x) - f(xs) <= 1)
    for _ in range(N):
        x = x - step * f.gradient(x)
    return p.maximize(f(x) - f(xs))


if __name__ == "__main__":
    print(worst_case())
