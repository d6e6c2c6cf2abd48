"""Statements and proofs as data, and as plain text.

A formula is a tree. A string in it holds only digits and signs of our own, and a tuple is a row of
formulas. What a file has named is a `Name` or `Verbatim`, so it is never read as anything else.
"""

import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

Math = Any

IN_ASCII = str.maketrans(
    {"‖": "||", "²": "^2", "⟨": "<", "⟩": ">", "∈": "in", "∂": "subdiff ", "∇": "grad "}
    | {"…": "...", "×": "*", "√": "sqrt", "ℝ": "R", "⊤": "T"}
)


@dataclass(frozen=True, slots=True)
class Name:
    """Letters and digits, perhaps with a subscript and primes."""

    letter: str
    index: Math = ""
    primes: str = ""


@dataclass(frozen=True, slots=True)
class Verbatim:
    """Any other text from a file."""

    text: str


@dataclass(frozen=True, slots=True)
class Number:
    """An integer, a fraction, or a decimal that may have an exponent."""

    text: str


@dataclass(frozen=True, slots=True)
class Terms:
    """A row that is a sum, and so needs brackets as a factor."""

    row: tuple[Math, ...]


@dataclass(frozen=True, slots=True)
class Scaled:
    weight: Math
    item: Math


@dataclass(frozen=True, slots=True)
class Over:
    top: Math
    below: Math


@dataclass(frozen=True, slots=True)
class Power:
    base: Math
    exponent: Math


@dataclass(frozen=True, slots=True)
class Ranging:
    """A "sum" or a "min" over the values of an index."""

    operator: str
    where: Math
    item: Math


@dataclass(frozen=True, slots=True)
class Fenced:
    """Between two `ends`, or under the sign "√"."""

    ends: str
    inner: Math


class Sentence:
    """Running text: a string is prose, and any other piece is a formula."""

    def __init__(self, *pieces: Math) -> None:
        self.pieces = pieces


@dataclass(frozen=True, slots=True)
class Display:
    """A formula on a line of its own, with a remark after it. A deeper one goes on from above."""

    formula: Math
    remark: Sentence | None = None
    depth: int = 1


@dataclass(frozen=True, slots=True)
class Heading:
    """The words that open a proof, or at a deeper level a part of it."""

    words: str
    level: int = 1


Block = Sentence | Display | Heading


class Text(str):
    """Text that prints in ASCII where standard output cannot encode its signs."""

    def __str__(self) -> str:
        text = super().__str__()
        try:
            text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
        except UnicodeEncodeError:
            return text.translate(IN_ASCII).encode("ascii", "backslashreplace").decode()
        return text


def separated(items: Iterable[Math], separator: str = ", ") -> tuple[Math, ...]:
    return tuple(piece for item in items for piece in (separator, item))[1:]


def listed(items: Iterable[Math]) -> tuple[Math, ...]:
    """The pieces of "a, b and c" in a sentence."""
    pieces = separated(items)
    return (*pieces[:-2], " and ", pieces[-1]) if pieces[1:] else pieces


def bracketed(formula: Math) -> Math:
    """The formula as a factor."""
    return Fenced("()", formula) if isinstance(formula, Terms) else formula


def is_atom(formula: Math) -> bool:
    """Whether it needs no brackets anywhere."""
    whole = isinstance(formula, Number) and formula.text.isdigit()
    return whole or formula == "⊤" or isinstance(formula, Name | Verbatim | Fenced)


def renamed(formula: Math, change: Callable[[Name], Math]) -> Math:
    """The formula with each name changed."""
    match formula:
        case Name():
            return change(formula)
        case tuple():
            return tuple(renamed(piece, change) for piece in formula)
        case Terms() | Scaled() | Over() | Power() | Ranging() | Fenced():
            return type(formula)(*(renamed(getattr(formula, a), change) for a in formula.__slots__))
    return formula


def plain(formula: Math) -> str:
    """A formula as text."""
    match formula:
        case str():
            return formula
        case Name(letter, index, primes):
            below = plain(index)
            below = below if re.fullmatch(r"[0-9]*|.", below) else f"{{{below}}}"
            return f"{letter}_{below}{primes}" if below else letter + primes
        case Number(text) | Verbatim(text):
            return text
        case tuple(row) | Terms(row):
            return "".join(map(plain, row))
        case Ranging(operator, where, item):
            return f"{operator}_{{{plain(where).replace(' ', '')}}} {plain(bracketed(item))}"
        case Fenced("√", inner):
            return f"√({plain(inner)})"
        case Fenced(ends, inner):
            return ends[0] + plain(inner) + ends[1]
        case Scaled(weight, item):
            # Without its brackets, 1/θ z would read as 1/(θz).
            return f"{_enclosed(weight, isinstance(weight, Terms | Over))} {plain(bracketed(item))}"
        case Over(top, below):
            bare = is_atom(below) or isinstance(below, Power)
            return f"{plain(bracketed(top))}/{_enclosed(below, not bare)}"
        case Power(base, exponent):
            above = "^" + _enclosed(exponent, not is_atom(exponent))
            return _enclosed(base, not is_atom(base)) + ("²" if above == "^2" else above)
    raise TypeError(f"not a formula: {formula!r}")


def _enclosed(formula: Math, needed: bool) -> str:
    return f"({plain(formula)})" if needed else plain(formula)


def as_text(blocks: Iterable[Block]) -> Text:
    lines: list[str] = []
    opening = ""
    for block in blocks:
        match block:
            case Heading(words, 1):
                lines += ["", words]
            case Heading(words):
                opening = words + " "
            case Sentence():
                lines.append(opening + plain(block.pieces))
                opening = ""
            case Display(formula, remark, depth):
                after = plain(remark.pieces) if remark else ""
                lines.append("    " * depth + plain(formula) + after)
    return Text("\n".join(lines))
