"""A budget of work, so that a small file is checked or refused within seconds.

It counts steps and not seconds, so a file gets the same verdict on every machine. A step is about
one operation of the interpreter on short numbers, which is a microsecond or less.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from fractions import Fraction
from typing import Any

from ._limits import Malformed

FREE_STEPS, STEPS_PER_CHARACTER = 4_000_000, 300
FRACTION = 4  # steps in one operation on short fractions
_SQUARED_BITS_PER_STEP = 2**20  # of a product or a greatest common divisor, by the school method

_left: ContextVar[list[int] | None] = ContextVar("steps left", default=None)


class TooMuchWork(Malformed):
    """The file asks for more work than its size allows."""


@contextmanager
def budget(characters: int) -> Iterator[None]:
    """Limit the work inside to what a file of this size may ask for. Outside, work is free."""
    token = _left.set([FREE_STEPS + STEPS_PER_CHARACTER * characters])
    try:
        yield
    finally:
        _left.reset(token)


def spend(count: int, bits: int = 0, other_bits: int | None = None) -> None:
    """Pay for `count` operations on two numbers of these lengths."""
    if left := _left.get():
        squared = bits * (bits if other_bits is None else other_bits)
        left[0] -= count + count * squared // _SQUARED_BITS_PER_STEP
        if left[0] < 0:
            raise TooMuchWork("it asks for too much work for a file of its size")


def length(x: Fraction | int) -> int:
    """In bits."""
    return x.numerator.bit_length() + x.denominator.bit_length()


def paid(x: Any) -> Any:
    """The result of an operation on coefficients. Functions of parameters pay for themselves."""
    if type(x) is Fraction:
        spend(FRACTION, length(x))
    return x
