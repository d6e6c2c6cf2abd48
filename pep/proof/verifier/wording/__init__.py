"""Statements and proofs in words. No check depends on anything here.

Each is built once, as the blocks and formulas of `_document`, which also prints them as text.
`pep.proof` typesets the same blocks.

    certificates  _problem, _bound_proof
    theorems      _symbols (what the unknowns stand for), _method (the state as sequences),
                  _spelling, _letters, _printer, _setting, _lemma_proof, _theorem, _every_n
"""

from .._reading import Json
from .._reductions import Statement
from ._bound_proof import bound_proof
from ._document import (
    Block,
    Display,
    Fenced,
    Heading,
    Math,
    Name,
    Number,
    Over,
    Power,
    Scaled,
    Sentence,
    Terms,
    Text,
    Verbatim,
    as_text,
    bracketed,
    is_atom,
    plain,
)
from ._every_n import EveryN
from ._problem import Wording
from ._theorem import Claim, Theorem

__all__ = [
    "Block",
    "Display",
    "Fenced",
    "Heading",
    "Math",
    "Name",
    "Number",
    "Over",
    "Power",
    "Scaled",
    "Sentence",
    "Terms",
    "Text",
    "Theorem",
    "Verbatim",
    "as_text",
    "bound_proof",
    "bracketed",
    "is_atom",
    "plain",
    "problem_in_words",
    "theorem_in_words",
]


def problem_in_words(statement: Statement, full: bool = False) -> list[Block]:
    """A certificate's hypotheses and criterion: exactly if `full`, and else perhaps abridged."""
    return Wording(statement.problem, full).statement(statement.reductions)


def theorem_in_words(theorem: Json) -> Theorem:
    return EveryN(theorem) if "induction" in theorem else Claim(theorem)
