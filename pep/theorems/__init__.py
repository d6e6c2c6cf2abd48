"""Theorems: claims for every value of some parameters, and inductions for every N.

A statement is written in the certificate's format first, and the search reads it back through the
verifier. Its unknown polynomials become one semidefinite program (`_polynomials`), which is solved
in rational numbers even where it has no interior (`_cone`). Only the verifier's word counts.
Turning a method into an induction belongs in `pep.rates`.
"""

from pep.theorems._bound import find_bound
from pep.theorems._claim import prove
from pep.theorems._induction import find_potential, find_rate, use_potential
from pep.theorems._plain import PLAIN_STEPS, stated_outcome, traced_outcome
from pep.theorems._run import Run
from pep.theorems._stateless import require_stateless
from pep.theorems._theorem import CounterExample, Theorem, undecided
from pep.theorems._writer import Writer

__all__ = [
    "PLAIN_STEPS",
    "CounterExample",
    "Run",
    "Theorem",
    "Writer",
    "find_bound",
    "find_potential",
    "find_rate",
    "prove",
    "require_stateless",
    "stated_outcome",
    "traced_outcome",
    "undecided",
    "use_potential",
]
