"""Verifying a file and writing a proof, with the library's conventions for errors."""

import os
from collections.abc import Callable
from typing import Any

from pep.common import write_text
from pep.proof import coq, verifier


def verify(path: str | os.PathLike[str], *, full: bool = False) -> verifier.Verdict:
    """Check a certificate file in exact arithmetic.

    Args:
        path: A file from `Certificate.save`, of any released format.
        full: Whether to print every term and every number exactly. Otherwise long sums are cut
            short and long numbers rounded, and the statement says so.

    Returns:
        A verdict, which is true if the proof holds, and prints as the statement in words. It has
        `statement`, the bounds `lower` and `upper`, `minimize`, and the `failure` if there is one.

    Raises:
        ValueError: If the file is not a certificate.
    """
    return examined(path, full)[1]


def examined(path: str | os.PathLike[str], full: bool = False) -> tuple[Any, verifier.Verdict]:
    """A file's contents in the present format, and the verdict on them."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected the path of a certificate file, got {type(path).__name__}")
    try:
        document = verifier.migrated(verifier.read(path))
        return document, verifier.check(document, full)
    except verifier.Malformed as error:
        raise ValueError(f"cannot read {path} as a certificate: {error}") from None


def write_proof(
    path: str | os.PathLike[str], document: Any, text: Callable[[], str], latex: Callable[[], str]
) -> None:
    """Write the proof of a verified document, in the language that the path's suffix names."""
    stem, suffix = os.path.splitext(os.path.basename(path))
    if suffix.lower() == ".v":
        coq.check_name(stem, suffix)
        write_text(path, coq.script(document))
    else:
        write_text(path, latex() if suffix.lower() == ".tex" else text() + "\n")
