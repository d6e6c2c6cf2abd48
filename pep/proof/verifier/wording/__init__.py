"""Statements and proofs in words. No check depends on anything here.

Each is built once, as the blocks and formulas of `_document`, which also prints them as text.
`pep.proof` typesets the same blocks.

    certificates  _problem, _bound_proof
    formulas      _document, _ranges, _formulas
    theorems      _symbols (what the unknowns stand for), _spelling, _letters, _printer, _setting,
                  _lemma_proof, _theorem
    version 2     _method, _inductive
    version 3     _variables, _run, _iterated, _iterated_proof
"""

from typing import Any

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
    Ranging,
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
from ._inductive import Inductive
from ._iterated import Iterated
from ._iterated_proof import IteratedProof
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
    "Ranging",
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
    "proved_in_words",
    "theorem_in_words",
]


def problem_in_words(statement: Statement, full: bool = False) -> list[Block]:
    """A certificate's hypotheses and criterion: exactly if `full`, and else perhaps abridged."""
    return Wording(statement.problem, full).statement(statement.reductions)


def theorem_in_words(theorem: Json) -> Theorem:
    if "iteration" in theorem:
        return Iterated(theorem)
    return Inductive(theorem) if "induction" in theorem else Claim(theorem)


def proved_in_words(document: Json) -> list[Block]:
    """The statement and the proof of a theorem that the check has accepted."""
    words: Any = theorem_in_words(document["theorem"])
    statement = words.statement(proved=True)
    if isinstance(words, Iterated):
        return statement + IteratedProof(words, document["proof"]).blocks()
    return statement + words.proof(document["proofs"])
