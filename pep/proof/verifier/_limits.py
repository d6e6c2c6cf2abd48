"""The two ways in which a file fails, and the limits on what is read."""

import reprlib
from typing import Any

from ._names import inert

# Limits, so that a hostile file is refused before it takes all memory or hours.
MAX_BYTES = 2**29  # of the file; a table of numbers may take as much again
MAX_ITEMS = 10_000  # in a list or an object, unless another limit is named
MAX_ASSUMPTIONS = 10**6  # also of the entries of matrices, and of what the classes add to both
MAX_VECTORS = 2500  # that remain after the reductions
MAX_PAIRS = 3 * 10**7  # conditions, over all pairs of samples
MAX_CLASSES, MAX_CONDITIONS, MAX_PARTS = 10, 100, 30  # of one function or operator
MAX_NAME = 200  # characters, also of the label
MAX_DIGITS = 4000  # characters on each side of a fraction's bar: Python converts at most 4,300
MAX_BITS = 2**15  # in a coefficient or a common denominator
MAX_WORK = 2**44  # bytes times bits in one product of matrices, which takes minutes
MAX_PARAMETERS, MAX_DEGREE, MAX_TERMS = 6, 200, 1000  # of a theorem, and of its polynomials
MAX_SAMPLES = 100  # of a function or operator, in one part of a theorem
MAX_FORMULA = 10**5  # characters in a coefficient that depends on parameters


class Malformed(ValueError):
    """The file is not a certificate that this verifier can read."""


class Refuted(Exception):
    """A step of the proof does not hold."""


def expect(holds: Any, message: str, *got: Any) -> None:
    if not holds:
        shown = (f", got {inert(f'{reprlib.repr(item):.60}')}" for item in got)
        raise Malformed(message + "".join(shown))


def require(holds: Any, message: str) -> None:
    if not holds:
        raise Refuted(message)
