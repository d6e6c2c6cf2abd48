"""Facial reduction, for the solver and the search for a proof alike.

A dual without an interior lies on a face of the cone. Null vectors of that face are proposed by
`_recession` in doubles and by `_candidates` exactly, or are read off a solution by `_subspace`.
`_restriction` poses the program on the face, and `_face` takes a solution back to the model.
Nothing here is trusted.
"""

from pep.faces._candidates import candidates
from pep.faces._face import Face, face_of
from pep.faces._restriction import Restriction
from pep.faces._subspace import by_coincidences, by_fractions

__all__ = [
    "Face",
    "Restriction",
    "by_coincidences",
    "by_fractions",
    "candidates",
    "face_of",
]
