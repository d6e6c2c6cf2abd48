"""A verified file, as one script that Coq checks with its standard library alone.

Nothing here is trusted but the statement that it writes, which stands at the top of the script.
Coq searches for nothing: each lemma is one identity, with the file's weights, squares and signs.

    definitions.v             the space, the classes, sums and expectations: what a reader checks
    algebra.v                 identities of inner products, decided coefficient by coefficient
    classes.v, induction.v    the interpolation inequalities, and induction on a potential
    _library                  picks the paragraphs of those that a script needs
    _text, _members           names, formulas and classes in Coq
    _statement, _run          the statement
    _numbers, _lemma          the signs and the identity of one lemma
    _potential, _induction    a theorem for every N
    _claim, _certificate      a claim on a range, and a bound by multipliers
"""

import re

from pep.proof.coq._certificate import by_multipliers
from pep.proof.coq._claim import on_a_range
from pep.proof.coq._induction import for_every_n
from pep.proof.coq._text import Unsupported
from pep.proof.verifier import ITERATION_VERSION, Json

__all__ = ["check_name", "script"]


def check_name(stem: str, suffix: str) -> None:
    """Raise unless coqc takes a file of this name, of which it makes the name of a module."""
    if suffix != ".v" or not re.fullmatch(r"[^\W\d][\w']*", stem):
        raise ValueError(
            f"coqc refuses a file that is called {stem + suffix!r}: begin with a letter, "
            "go on with letters, digits and _, and end with .v"
        )


def script(document: Json) -> str:
    """The text of a .v file, for a document that the verifier has accepted.

    Raises:
        ValueError: If it proves no bound, or has a class or a construction that is not covered.
    """
    if "theorem" not in document:
        return by_multipliers(document)
    if document["version"] == ITERATION_VERSION:
        return for_every_n(document)
    if "counter_example" in document:
        raise ValueError("there is no proof: the claim is false")
    if "induction" in document["theorem"]:
        advice = "prove the theorem again, with Problem.iterate"
        raise Unsupported("an induction of version 2, as of 0.2.0 or of a Recursion", advice)
    return on_a_range(document)
