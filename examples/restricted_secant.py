"""Under a restricted secant inequality and an error bound, ‖x − x*‖² shrinks by 1 − 2γμ + γ²L²."""

import pep


def worst_case(N=4, mu=0.25, L=1, step=0.25):
    p = pep.Problem()
    f = p.function(pep.RestrictedSecant(mu, L))
    xs, x = f.minimizer(), p.point()
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(N):
        x = x - step * f.gradient(x)
    return p.maximize(pep.sqnorm(x - xs))


if __name__ == "__main__":
    print(worst_case())
