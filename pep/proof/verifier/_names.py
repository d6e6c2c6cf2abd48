"""Names in messages and statements. One stands bare only if it cannot pass for anything else."""

import json
import re

LETTER = "A-Za-zαβγδεζηθκλμξπρστφψωΓΔΘΛΞΠΣΦΨΩ"  # no Greek letter that passes for a Latin one
PLAIN = re.compile(rf"[{LETTER}][{LETTER}0-9]*(?:_(?:[0-9]+|[A-Za-z*]))?'*")
PARAMETER = re.compile(rf"[{LETTER}][A-Za-z0-9]{{0,30}}")


def inert(text: str) -> str:
    """Text from a file, which cannot pass for a verdict or a formula wherever a terminal wraps it.

    What is not printable ASCII or a Greek letter is escaped as in JSON, and so is the first letter
    of the word "proved". Spaces that could indent a line are made visible.
    """
    risky = rf"[^ -~{LETTER}]|(?i:p(?=roved))"
    text = re.sub(risky, lambda found: _escaped(found[0]), text)
    return re.sub("  +", lambda found: "␣" * len(found[0]), text)


def _escaped(character: str) -> str:
    code = ord(character)
    return f"\\u{code:04x}" if code < 128 else json.dumps(character)[1:-1]


def in_quotes(name: str) -> str:
    """As in JSON. A space between words is made visible, so that no name reads as a sentence."""
    between_words = "(?<=[A-Za-z]{2}) (?=[A-Za-z])|(?<=[A-Za-z]) (?=[A-Za-z]{2})"
    return re.sub(between_words, "␣", inert(json.dumps(name)))


def quoted(name: str) -> str:
    """A plain name as it is, and any other in quotes."""
    return name if PLAIN.fullmatch(name) and inert(name) == name else in_quotes(name)


def quoted_member(name: str) -> str:
    """The prime in f'(x) has to mean a gradient of f."""
    return in_quotes(name) if name.endswith("'") else quoted(name)
