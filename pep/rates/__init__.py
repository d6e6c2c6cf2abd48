"""Guarantees that are not the worst case after N fixed steps on a whole class.

There are rates for adaptive steps, Lyapunov functions, theorems for every N, worst cases on
quadratics, and counts of the steps that an accuracy needs.

What goes here builds such a guarantee from solves or from exact analysis: rates per step, for
adaptive rules and from Lyapunov functions; bounds for every N from potentials; worst cases on
quadratics; and the number of steps that an accuracy needs. Published closed forms belong in
`pep.formulas`.
"""

from pep.rates._adaptive import Step, StepRate, one_step, polyak, polyak_interval, worst_step
from pep.rates._catalogue import prove_method
from pep.rates._count import Count, steps_needed
from pep.rates._lyapunov import Contraction, Verdict, check_lyapunov, contraction
from pep.rates._lyapunov_search import Lyapunov, find_lyapunov
from pep.rates._potential import prove_rate
from pep.rates._quadratic import OnQuadratics, on_quadratics
from pep.rates._recursion import Recursion

__all__ = [
    "Contraction",
    "Count",
    "Lyapunov",
    "OnQuadratics",
    "Recursion",
    "Step",
    "StepRate",
    "Verdict",
    "check_lyapunov",
    "contraction",
    "find_lyapunov",
    "on_quadratics",
    "one_step",
    "polyak",
    "polyak_interval",
    "prove_method",
    "prove_rate",
    "steps_needed",
    "worst_step",
]
