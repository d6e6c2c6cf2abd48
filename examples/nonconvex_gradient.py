"""The gradient method without convexity: the least ‖∇f‖² is at most 4L(f(x_0) − f*)/(3N + 2)."""

import pep


def worst_case(N=5, L=1):
    p = pep.Problem()
    f = p.function(pep.Smooth(L))
    xs, x = f.minimizer(), p.point()
    p.assume(f(x) - f(xs) <= 1)
    gradients = [f.gradient(x)]
    for _ in range(N):
        x = x - gradients[-1] / f.L
        gradients.append(f.gradient(x))
    return p.maximize(*map(pep.sqnorm, gradients))


if __name__ == "__main__":
    print(worst_case())
