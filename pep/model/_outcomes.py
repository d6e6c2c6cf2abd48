"""A step that is drawn at random from finitely many."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from pep.model._scalar import coefficient
from pep.model._symbols import is_rounded


class Outcomes(NamedTuple):
    """The states that a step may lead to, and their probabilities."""

    states: tuple[Any, ...]
    weights: tuple[Any, ...]


def one_of(states: Iterable[Any], weights: Iterable[Any] | None = None) -> Outcomes:
    """A next state that is drawn at random, for the step of `Problem.iterate` to return.

    The draws of different steps are independent, and claims then hold in expectation.

    Args:
        states: The states that the step may lead to, each a point or a tuple.
        weights: Their probabilities, which sum to 1. By default all are equally likely.
    """
    listed = tuple(states) if isinstance(states, Iterable) else ()
    if not listed:
        raise ValueError(f"one_of() needs a list of at least one state, got {states!r:.60}")
    if weights is None:
        return Outcomes(listed, (Fraction(1, len(listed)),) * len(listed))
    given = [*map(coefficient, weights)]
    given = [Fraction(w) if isinstance(w, float) else w for w in given]
    if len(given) != len(listed):
        raise ValueError(f"one_of() got {len(listed)} states and {len(given)} weights")
    if any(isinstance(w, Fraction) and is_rounded(w) for w in given):
        raise ValueError("a weight is a rounded float: write a Fraction, as in Fraction(1, 10)")
    if sum(given) != 1 or any(isinstance(w, Fraction) and w < 0 for w in given):
        shown = ", ".join(map(str, given))
        raise ValueError(f"the weights must be at least 0 and sum to 1, got {shown}")
    return Outcomes(listed, tuple(given))
