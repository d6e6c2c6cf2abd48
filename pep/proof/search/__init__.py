"""The search for a proof: steps that turn a numerical solution into exact bounds.

Any of them may fail or be wrong, since the verifier has the last word on each bound.
"""

from pep.proof.search._certify import certify
from pep.proof.search._infinite import (
    certify_infinite,
    proves_infeasible,
    proves_unbounded,
)
from pep.proof.search._krylov import is_krylov
from pep.proof.search._state import Goal

__all__ = [
    "Goal",
    "certify",
    "certify_infinite",
    "is_krylov",
    "proves_infeasible",
    "proves_unbounded",
]
