"""The upper side of a model with many small matrices, whose slack vectors would be too many.

Each entry is a row with a multiplier of either sign, and those are corrected like any others. If
that leaves S or a matrix's multiplier indefinite, a little of an interior point is mixed in, which
the solver finds on the matrices as they are.
"""

from contextlib import suppress
from copy import copy
from dataclasses import replace
from fractions import Fraction

import numpy as np
from scipy.linalg import eigh, null_space

from pep.audit import slack
from pep.common import Array
from pep.compile import Compiled
from pep.exact import Ratio, Unproved, echelon, primitive
from pep.model import Model, Numbers
from pep.proof import Certificate, assemble
from pep.proof.search._multipliers import checked, projected
from pep.proof.search._numbering import Upper
from pep.proof.search._sides import NOT_POSITIVE
from pep.proof.search._slack import SlackModel
from pep.proof.search._state import Goal, why_not_tight
from pep.sdp import Status

_MANY_ROWS = 128  # past this, exact work on slack vectors costs several solves
_COST = 0.1  # what the interior point may lose of the value
_TOLERANCE = 0.1  # of its margin: the error of its solve, which stalls if asked for far less
_SAFETY = (1.5, 30)  # times the share of it that doubles say is needed
_NOISE = 1e-13  # a share that is within their rounding


def has_many_blocks(model: Model, goal: Goal) -> bool:
    """Whether to try this. A tight model needs the slack vectors for its lower side."""
    needed = model.tight and goal.lower
    return not needed and sum(M.size for M in model.matrices.values()) > _MANY_ROWS


def certify_blocks(entries: SlackModel, numbers: Numbers, error: float, goal: Goal) -> Certificate:
    """`entries` has no slack vectors. Raises `Unproved` if a multiplier has to be singular."""
    numbering = entries.numbering
    upper = _Blocks(entries, goal).upper(numbers)
    y = np.zeros(len(numbering.allowed))
    y[upper.rows] = upper.y.floats()
    proved = entries.restored(numbering.numbers(numbers.P, numbers.values, y))
    value = numbering.bound_at(numbering.dual(entries.lifted(numbers)))
    attained = value if error <= goal.width * Fraction(goal.scale) else None
    sides = {"upper": (upper.bound, upper.item)}
    return assemble(
        entries.stated.writer, sides, {"lower": why_not_tight(numbering, goal)}, proved, attained
    )


class _Blocks:
    def __init__(self, entries: SlackModel, goal: Goal) -> None:
        self.entries, self.numbering, self.goal = entries, entries.numbering, goal
        rays = list(entries.rays())
        if any(len(gain) for _, gains in rays for gain in gains):
            raise Unproved("a matrix can grow at no cost")
        nulls = np.array([v for v, _ in rays], dtype=object).reshape(len(rays), entries.size)
        self.nulls = primitive(echelon(nulls)[0].numerators)
        inner = entries.own_scaling.inner(self.nulls.T.astype(float))
        self.span = null_space(inner.T) if len(self.nulls) else np.eye(entries.size)
        self.alone: dict[int, tuple[int, int]] = {}
        """For an unknown number that is an entry by itself: that row, and its weight there. Its
        equation is met last, by that row alone, which leaves few for the rest."""
        ties = np.arange(entries.ties.start, entries.ties.stop)
        for places, products, values, _ in self.numbering.batches(ties):
            if not products and len(values) == 1 and values[0][1][0] not in self.numbering.pinned:
                self.alone[values[0][1][0]] = ties[places[0]], values[0][0]

    def upper(self, numbers: Numbers) -> Upper:
        y = self._corrected(numbers)
        blocks = self._blocks(y)
        if all(np.linalg.eigvalsh(B).min(initial=1) > 0 for B in blocks):
            with suppress(Unproved):
                return self._checked(y)
        inside = self._corrected(self._interior())
        pairs = zip(blocks, self._blocks(inside), strict=True)
        deficit = max(_NOISE, *(-eigh(*pair, eigvals_only=True).min(initial=0) for pair in pairs))
        for factor in _SAFETY:
            p, q = min(factor * deficit, 1.0).as_integer_ratio()
            top = (
                q - p
            ) * inside.denominator * y.numerators + p * y.denominator * inside.numerators
            with suppress(Unproved):
                return self._checked(Ratio(top, q * y.denominator * inside.denominator))
        raise Unproved(NOT_POSITIVE)

    def _corrected(self, numbers: Numbers) -> Ratio:
        """Exact multipliers for all rows, which meet their equations."""
        y = self.numbering.dual(self.entries.lifted(numbers))
        rows = np.flatnonzero(y)
        others = copy(self.numbering)
        others.pinned = [*others.pinned, *self.alone]
        rows, exact = projected(others, rows, Ratio.of(y[rows]), self.nulls)
        found, balance = np.zeros(len(y), dtype=object), dict.fromkeys(self.alone, 0)
        found[rows] = exact.fractions()
        for batch in self.numbering.batches(rows):
            for w, slots in batch.values:
                for slot, x in zip(slots, exact.numerators[batch.places], strict=True):
                    balance[slot] = balance.get(slot, 0) + w * x
        for slot, (row, w) in self.alone.items():
            found[row] -= Fraction(balance[slot], w * exact.denominator)
        return Ratio.of(found)

    def _checked(self, y: Ratio) -> Upper:
        rows = np.flatnonzero(y.numerators)
        return checked(self.numbering, rows, Ratio(y.numerators[rows], y.denominator), self.nulls)

    def _blocks(self, y: Ratio) -> list[Array]:
        """S on the span and each matrix's multiplier, in doubles and in the scaling."""
        entries = self.entries
        numbers = self.numbering.numbers(np.zeros((entries.size, 1)), np.zeros(0), y.floats())
        S = slack(self.numbering.model, numbers, entries.own_scaling.T)
        both = zip(entries.restored(numbers).matrices, entries.sides, strict=True)
        return [self.span.T @ S @ self.span, *(Z * np.outer(sides, sides) for Z, sides in both)]

    def _interior(self) -> Numbers:
        """The best multipliers for which each of those blocks has a margin."""
        entries, budget = self.entries, self.goal.budget
        compiled = Compiled(entries.stated.model, entries.own_scaling)
        program = compiled.program
        share = _COST / (entries.size + sum(map(len, entries.sides)))
        margin = share * self.goal.scale
        margins = [np.diag(margin / sides**2) for sides in entries.sides]
        C, c = program.C + margin * self.span @ self.span.T, program.c
        for matrix, Z in zip(program.matrices, margins, strict=True):
            gram, values, _ = matrix.weighed(Z)
            C, c = C + gram, c + values
        found = budget.solve(replace(program, C=C, c=c), _TOLERANCE * share)
        budget.report(len(program.rows), share)
        if found.status in (Status.UNBOUNDED, Status.INFEASIBLE):
            raise Unproved(NOT_POSITIVE)
        raised = tuple(map(np.add, found.matrices, margins))
        return replace(compiled.numbers(found), matrices=raised)
