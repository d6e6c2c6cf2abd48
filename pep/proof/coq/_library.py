"""The fixed Coq text. A file gets those of its paragraphs that it needs."""

import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from pep.proof.coq._text import identifiers

_PROVED = "algebra.v", "classes.v", "induction.v"
_DECLARED = re.compile(r"^ *(?:Definition|Fixpoint|Lemma|Ltac|Record|Inductive) (\w+)", re.M)


class _Paragraph(NamedTuple):
    text: str
    declares: set[str]
    mentions: set[str]


@cache
def _paragraphs(name: str) -> list[_Paragraph]:
    texts = (files(__package__) / name).read_text("utf-8").strip().split("\n\n")
    return [
        _Paragraph(text, {*_DECLARED.findall(text)}, identifiers(re.sub(r"\(\*.*?\*\)", "", text)))
        for text in texts
    ]


def _needed(paragraphs: list[_Paragraph], wanted: set[str]) -> list[str]:
    """Those that declare a wanted name, or nothing. What they mention is added to `wanted`."""
    kept = []
    for paragraph in reversed(paragraphs):
        if paragraph.declares & wanted or not paragraph.declares:
            kept.append(paragraph.text)
            wanted |= paragraph.mentions
    return kept[::-1]


def assembled(statement: str, proof: str, remark: str = "") -> str:
    """The whole file. Above the statement stands only what it takes to understand it."""
    definitions = _paragraphs("definitions.v")
    above = _needed(definitions, identifiers(statement))
    everything = [*definitions, *(p for name in _PROVED for p in _paragraphs(name))]
    below = [text for text in _needed(everything, identifiers(proof)) if text not in above]
    return "\n\n".join(
        [
            "(* Written by tightpep. Check it with coqc. It needs the standard library alone. *)",
            *above,
            (f"(* {remark} *)\n" if remark else "") + statement,
            "(* The rest proves that statement. Coq checks it, so nobody has to read it. *)",
            *below,
            proof,
            "Print Assumptions statement_holds.\n",
        ]
    )
