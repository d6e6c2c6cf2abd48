"""Exact linear algebra, for all but the verifier, which shares no code with what it checks."""

from pep.exact._equations import balanced, corrected, echelon, kernel, primitive
from pep.exact._ratio import (
    Ratio,
    Rationals,
    Unproved,
    dot,
    nearest,
    product,
    rationals,
    simplest,
    times,
)
from pep.exact._squares import cholesky, complete_squares, is_definite, squares

__all__ = [
    "Ratio",
    "Rationals",
    "Unproved",
    "balanced",
    "cholesky",
    "complete_squares",
    "corrected",
    "dot",
    "echelon",
    "is_definite",
    "kernel",
    "nearest",
    "primitive",
    "product",
    "rationals",
    "simplest",
    "squares",
    "times",
]
