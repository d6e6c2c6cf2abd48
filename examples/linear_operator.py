"""The gradient method on f(Ax), for a strongly convex f and any matrix with ‖A‖ <= 1."""

import pep


def worst_case(N=3, mu=0.1, step=1):
    p = pep.Problem()
    f, A = p.function(pep.SmoothStronglyConvex(mu, 1)), p.operator(pep.Linear(1))
    xs, x = p.point("x_*"), p.point()
    p.assume(pep.sqnorm(A.T @ f.gradient(A @ xs)) == 0)  # x_* is a minimiser
    p.assume(pep.sqnorm(x - xs) <= 1)
    for _ in range(N):
        x = x - step * (A.T @ f.gradient(A @ x))
    return p.maximize(f(A @ x) - f(A @ xs))


if __name__ == "__main__":
    print(worst_case())
