"""Verifying a file, with the library's conventions for errors."""

import os
from typing import Any

from pep.proof import verifier

MOST_TERMS = 6  # of a point, in a statement that is not asked for in full


def verify(path: str | os.PathLike[str], *, full: bool = False) -> verifier.Verdict:
    """Check a certificate file in exact arithmetic.

    The verdict is true if the proof holds, and prints as the statement in words. Long steps are
    cut short there unless `full` is set. A file that is not a certificate raises ValueError.
    """
    return examined(path, full)[1]


def examined(path: str | os.PathLike[str], full: bool = False) -> tuple[Any, verifier.Verdict]:
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected the path of a certificate file, got {type(path).__name__}")
    try:
        document = verifier.read(path)
        return document, verifier.check(document, verifier.MAX_ITEMS if full else MOST_TERMS)
    except verifier.Malformed as error:
        raise ValueError(f"cannot read {path} as a certificate: {error}") from None
