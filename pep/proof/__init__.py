"""Certificates: their file format, their printing, and the verifier that checks them.

The search for a proof is in `pep.proof.search`. Nothing here solves a program.
"""

from pep.proof._certificate import (
    Certificate,
    assemble,
    example_of,
    labelled,
    layout,
    maximum_of,
    model_behind,
    no_certificate,
    with_caveats,
    without_bounds,
)
from pep.proof._files import examined, verify, write_proof
from pep.proof._statement import Names, Writer, as_form, coefficients, stated
from pep.proof._text import text
from pep.proof._typeset import latex, markdown
from pep.proof.verifier import Json

__all__ = [
    "Certificate",
    "Json",
    "Names",
    "Writer",
    "as_form",
    "assemble",
    "coefficients",
    "examined",
    "example_of",
    "labelled",
    "latex",
    "layout",
    "markdown",
    "maximum_of",
    "model_behind",
    "no_certificate",
    "stated",
    "text",
    "verify",
    "with_caveats",
    "without_bounds",
    "write_proof",
]
