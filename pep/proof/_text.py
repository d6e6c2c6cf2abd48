"""Numbers as a certificate's file has them."""

import math
from typing import Any

from pep.exact import Unproved
from pep.proof import verifier

_BITS_PER_DIGIT = 3.3  # just under log2(10), which leaves room for the sign


def text(top: Any, unit: int = 1) -> str:
    """A rational as the file has it."""
    top, unit = top.numerator, top.denominator * unit
    divisor = math.gcd(top, unit)
    top, unit = top // divisor, unit // divisor
    if max(top.bit_length(), unit.bit_length()) > _BITS_PER_DIGIT * verifier.MAX_DIGITS:
        raise Unproved(f"it needs numbers of more than {verifier.MAX_DIGITS} digits")
    return f"{top}/{unit}" if unit > 1 else str(top)
