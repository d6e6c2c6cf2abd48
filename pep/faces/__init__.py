"""Facial reduction, for the solver and the search for a proof alike.

A dual without an interior lies on a face of the cone. `_recession` finds null vectors of that face
in doubles, `_subspace` recognises them exactly, `_restriction` poses the program on it, and `_face`
takes a solution back to the model. Nothing here is trusted.
"""

from pep.faces._face import Face, Limit, face_of
from pep.faces._restriction import Restriction
from pep.faces._subspace import by_coincidences, by_fractions

__all__ = ["Face", "Limit", "Restriction", "by_coincidences", "by_fractions", "face_of"]
