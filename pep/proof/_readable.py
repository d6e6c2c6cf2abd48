"""A certificate's proof to read. The verifier has the words, and the squares are completed here."""

from collections.abc import Iterator
from decimal import Decimal, localcontext
from fractions import Fraction

from pep.exact import Ratio, complete_squares, rationals
from pep.proof.verifier import Json, Statement, wording

_EXACT_BITS = 3000  # that exact squares can grow to: past it they take seconds, and print rounded
_SPARE_DIGITS = 40  # beyond what the elimination in decimals can lose


def readable(statement: Statement, side: Json) -> list[wording.Block]:
    """The statement, and the proof of a bound by multipliers."""
    return wording.bound_proof(statement, side, _squares)


def _squares(
    rows: list[list[int]], unit: int, order: list[int]
) -> Iterator[tuple[Fraction, dict[int, Fraction]]]:
    """Weights w and vectors v, by row, with rows / unit = Σ w v vᵀ."""
    S = Ratio(rationals(rows), unit).reduced()
    bits = max(S.denominator.bit_length(), abs(S.numerators).max().bit_length())
    if bits * len(order) <= _EXACT_BITS:
        found = complete_squares(S.fractions(), order)
    else:
        digits = _SPARE_DIGITS + bits // 2  # exact entries would grow to thousands of them
        with localcontext(prec=2 * digits):
            M = S.numerators / Decimal(S.denominator)
            found = complete_squares(M, order, noise=Decimal(10) ** -digits)
    for w, v in found:
        yield Fraction(w), {k: Fraction(v[k]) for k in order if v[k]}
