"""Names in messages and statements. One stands bare only if it cannot pass for anything else."""

import json
import re

from ._forms import Sum

LETTER = "A-Za-zαβγδεζηθλμξπρστφψωΓΔΘΛΞΠΣΦΨΩ"  # no Greek letter that passes for a Latin one
PLAIN = re.compile(rf"[{LETTER}][{LETTER}0-9]*(?:_(?:[0-9]+|[A-Za-z*]))?'*")
PARAMETER = re.compile(rf"[{LETTER}][A-Za-z0-9]{{0,30}}")


def quoted(name: str) -> str:
    """A plain name as it is, and any other as in JSON."""
    return name if PLAIN.fullmatch(name) else json.dumps(name)


def quoted_member(name: str) -> str:
    """The prime in f'(x) has to mean a gradient of f."""
    return json.dumps(name) if name.endswith("'") else quoted(name)


def sole(vector: Sum) -> str:
    """The name that a vector is, or "" if it is a combination."""
    return min(vector) if [*vector.values()] == [1] else ""
