"""The catalogue of methods. Each is written once, and runs on symbolic points and on arrays."""

from pep.methods._accelerated import fgm, mfgm, ogm, ogm_g
from pep.methods._catalogue import CATALOGUE, Entry, lookup
from pep.methods._classical import chebyshev, estimate_sequence
from pep.methods._gradient import gradient, schedule, silver
from pep.methods._matrix import from_matrix
from pep.methods._method import Method
from pep.methods._momentum import constant_momentum, heavy_ball, item, triple_momentum

__all__ = [
    "CATALOGUE",
    "Entry",
    "Method",
    "chebyshev",
    "constant_momentum",
    "estimate_sequence",
    "fgm",
    "from_matrix",
    "gradient",
    "heavy_ball",
    "item",
    "lookup",
    "mfgm",
    "ogm",
    "ogm_g",
    "schedule",
    "silver",
    "triple_momentum",
]
