"""The subgradient method with ε-subgradients of norm at most M."""

import pep


def worst_case(N=5, M=2, step=0.25, epsilon=0.125):
    p = pep.Problem()
    f = p.function(pep.Convex())
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    gaps = [f(x) - f(xs)]
    for _ in range(N):
        g = f.epsilon_subgradient(x, epsilon)
        p.assume(pep.sqnorm(g) <= M**2)
        x = x - step * g
        gaps.append(f(x) - f(xs))
    p.assume(pep.sqnorm(f.gradient(x)) <= M**2)
    return p.maximize(*gaps)


if __name__ == "__main__":
    print(worst_case())
