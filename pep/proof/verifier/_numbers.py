"""Rational numbers: reading them, and matrices of integers over one denominator."""

import math
import re
from collections.abc import Iterable
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from typing import Any

from ._budget import spend
from ._limits import MAX_BITS, MAX_BYTES, MAX_DIGITS, MAX_WORK, expect

ONE, INF = Fraction(1), math.inf
Rows = list[list[int]]


NUMBER = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*)|\.([0-9]+))?")


def ratio(text: Any) -> tuple[int, int]:
    short = type(text) is str and max(map(len, text.split("/", 1))) <= MAX_DIGITS
    found: Any = short and NUMBER.fullmatch(text)
    if not found:
        expect(False, f'a number is text such as "-3/8", of at most {MAX_DIGITS} characters', text)
    top, bottom, decimals = found.groups()
    return (int(top + decimals), 10 ** len(decimals)) if decimals else (int(top), int(bottom or 1))


def number(text: Any) -> Fraction:
    return Fraction(*ratio(text))


def numbers(texts: Iterable[Any]) -> list[Fraction]:
    found = [*map(number, texts)]
    common(x.denominator for x in found)
    return found


def common(denominators: Iterable[int]) -> int:
    found = 1
    for denominator in set(denominators):
        spend(2, found.bit_length(), denominator.bit_length())
        found = math.lcm(found, denominator)
        expect(found.bit_length() <= MAX_BITS, f"a common denominator has over {MAX_BITS} bits")
    return found


def over(rows: list[list[tuple[int, int]]]) -> tuple[Rows, int]:
    """Rows of ratios, as rows of integers over one denominator."""
    unit = common({q for row in rows for _, q in row})
    expect(sum(map(len, rows)) * unit.bit_length() <= 8 * MAX_BYTES, "the numbers are too large")
    spend(sum(map(len, rows)) * (1 + unit.bit_length() // 2**10))
    return [[p * (unit // q) for p, q in row] for row in rows], unit


def multiply(A: Rows, B: Rows) -> Rows:
    """A B. Each row of B is packed into one long integer, which is many times quicker."""
    a, b = (max(max(map(abs, row)) for row in M).bit_length() for M in (A, B))
    size, count = (a + b + len(B).bit_length()) // 8 + 1, len(B[0])
    room = (len(A) + len(B)) * count * size
    expect(room <= 4 * MAX_BYTES and room * len(B) * a <= MAX_WORK, "the numbers are too large")
    spend((len(A) + len(B)) * count + room // 2**7)
    spend(sum(len(row) - row.count(0) for row in A), max(a, 64), 8 * size * count)
    half, cuts = 1 << 8 * size - 1, range(0, count * size, size)
    bias = int.from_bytes(half.to_bytes(size, "big") * count, "big")
    joined = (b"".join((x + half).to_bytes(size, "big") for x in row) for row in B)
    packed = [int.from_bytes(text, "big") - bias for text in joined]
    sums = (sum((x * p for x, p in zip(row, packed, strict=True) if x), bias) for row in A)
    texts = (total.to_bytes(count * size, "big") for total in sums)
    return [[int.from_bytes(text[at : at + size], "big") - half for at in cuts] for text in texts]


def transpose(A: Rows) -> Rows:
    return list(map(list, zip(*A, strict=True)))


def symmetric(triangle: Rows) -> Rows:
    return [row + [lower[i] for lower in triangle[i + 1 :]] for i, row in enumerate(triangle)]


SHORT = 10**9  # a fraction of smaller integers is never rounded


def exactly(x: Fraction | int) -> str:
    """Like `str`, which refuses integers of over 4,300 digits."""
    top, bottom = map(Decimal, x.as_integer_ratio())
    return f"{top}" if bottom == 1 else f"{top}/{bottom}"


def rough(x: Fraction, rounding: str = ROUND_HALF_EVEN, digits: int = 12) -> str:
    """Short fractions as they are, and others to some digits."""
    if max(abs(x.numerator), x.denominator) < SHORT:
        return str(x)
    return f"{Context(digits, rounding).divide(x.numerator, x.denominator):g}"
