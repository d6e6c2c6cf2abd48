"""Proofs that there is no worst case: cases that go to infinity, and Farkas' multipliers.

Both start from a direction in which as much grows as can. The rows that it leaves slack, and the
part of each matrix that it makes positive, then hold whatever smaller terms are added. The next
direction is sought under what remains. If the criteria come to grow, and the remaining conditions
can be met, the program is unbounded. If the directions run out, multipliers on what remains have
an interior, and so can be rounded.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from pep.common import Mask
from pep.compile import Reduction, first_pairs, reduce
from pep.exact import Rationals, Unproved, complete_squares, echelon, kernel, product
from pep.model import Family, Leaf
from pep.proof import Certificate, Json, Writer, no_certificate, text, verifier, without_bounds
from pep.proof.search._cone import Block, Cone, applied, identity, interior, sparse_dot, split
from pep.proof.search._sides import witness
from pep.proof.search._state import FAILURES
from pep.proof.search._subprograms import Subprogram, runs, symmetric
from pep.sdp import Budget, OutOfTime, one_thread

_log = logging.getLogger(__name__)

_MOST_ENTRIES = 2 * 10**7  # of a subprogram, in long integers
_ENTRY_WORK = 2e5  # operations in doubles that the whole search takes as long as, for each entry
_FEW = 3  # a loose run is tried before the whole space if that has this many times its vectors


def proves_unbounded(reduction: Reduction, rays: Any, budget: Budget, scaling: Any = None) -> bool:
    """Whether the verifier accepts a proof that the program is feasible and unbounded."""
    return _proves(reduction, _Search.unbounded, budget)


def proves_infeasible(
    reduction: Reduction, farkas: Any, budget: Budget, scaling: Any = None
) -> bool:
    """Whether the verifier accepts a proof that the program is infeasible."""
    return _proves(reduction, _Search.infeasible, budget)


def _proves(reduction: Reduction, find: Callable[["_Search"], object], budget: Budget) -> bool:
    try:
        find(_Search(reduction, budget))
    except (*FAILURES, OutOfTime):
        return False
    return True


def certify_unbounded(reduction: Reduction, rays: Any, budget: Budget) -> Certificate:
    return certify_infinite(reduction, "unbounded", budget)


def certify_infeasible(reduction: Reduction, farkas: Any, budget: Budget) -> Certificate:
    return certify_infinite(reduction, "infeasible", budget)


def certify_infinite(reduction: Reduction, status: str, budget: Budget) -> Certificate:
    """The certificate that a problem is "unbounded" or "infeasible", or the reason for none."""
    try:
        if status == "unbounded" and not reduction.model.is_tight_at(None):
            raise Unproved("the model is not tight, so a ray of it need not be real cases")
        search = _Search(reduction, budget)
        side = search.ray(*search.unbounded()) if status == "unbounded" else search.infeasible()
        verifier.INFINITE[status](search.statement, side)
        return without_bounds(search.writer, status, side)
    except (*FAILURES, verifier.Refuted, OutOfTime) as reason:
        return no_certificate(f"the problem seems {status}, but {reason}")


class _Search:
    """The statement of a model as it was written, and the attempts at each proof."""

    def __init__(self, reduction: Reduction, budget: Budget) -> None:
        written = reduction.written
        if not reduction.model.basis:  # a statement needs a vector
            basis = (*written.basis, len(written.vectors))
            written = replace(written, vectors=(*written.vectors, Leaf("unused")), basis=basis)
        if reduction.stretches or written is not reduction.written:
            reduction = reduce(written, stretch=False)
        self.model, self.writer, self.budget = reduction.model, Writer(reduction), budget
        self.statement = verifier.Statement(verifier.read_problem(self.writer.statement), product)
        self.whole = identity(len(self.statement.vectors))

    def unbounded(self) -> tuple[Rationals, list[verifier.Term]]:
        """The vectors' coordinates, and terms that the verifier has accepted."""
        statement, kept = self.statement, self._pairs(lambda family: family.mask)
        conditions = [*verifier.conditions(statement, kept)]

        def attempt(V: Rationals) -> tuple[Rationals, list[verifier.Term]]:
            program = self._subprogram(conditions, V)
            terms = [*map(program.term, _Directions(program, self.budget).to_infinity())]
            verifier.check_terms(statement, V.tolist(), terms, kept if self.model.relaxed else None)
            return V, terms

        def spaces() -> Iterator[Rationals]:
            yield from runs(statement, loose=False)
            loose = [*runs(statement, loose=True)]
            yield from (V for V in loose if _FEW * V.shape[1] <= len(V))
            yield self.whole
            yield from (V for V in loose if V.shape[1] < len(V) < _FEW * V.shape[1])

        return _first(attempt, spaces())

    def ray(self, V: Rationals, terms: list[verifier.Term]) -> Json:
        """Those as the file has them."""
        statement, square = self.statement, self.statement.unit**2
        items = [
            {
                "gram": [[*map(text, row[: k + 1])] for k, row in enumerate(gram)],
                "values": {name: text(x, square) for name, x in values.items() if x},
                "constant": text(constant, square),
            }
            for gram, values, constant in terms
        ]
        vectors = {name: [*map(text, row)] for name, row in zip(statement.vectors, V, strict=True)}
        return {"vectors": vectors, "terms": items}

    def infeasible(self) -> Json:
        """Multipliers that the verifier has accepted. Most contradictions need few pairs."""
        if not all(made.harmless or made.rounding for made in self.statement.reductions):
            raise Unproved("a reduction is not shown to be harmless")
        choices = [{}, self._pairs(first_pairs), self._pairs(lambda family: family.mask)]
        return _first(self._farkas, (k for n, k in enumerate(choices) if k not in choices[:n]))

    def _farkas(self, kept: verifier.Pairs) -> Json:
        statement, conditions = self.statement, [*verifier.conditions(self.statement, kept)]
        program = self._subprogram(conditions, self.whole)
        y, multipliers = _Directions(program, self.budget).contradiction()
        used = [
            (each.name, text(w * each.unit)) for each, w in zip(conditions, y, strict=True) if w
        ]
        side: Json = {
            "bound": "0",
            "criteria": ["0"] * len(statement.criteria),
            "assumptions": {name: w for name, w in used if isinstance(name, str)},
            "inequalities": [[*name, w] for name, w in used if not isinstance(name, str)],
        }
        for name, Z, unit in zip(statement.matrices, multipliers, program.units[1:], strict=True):
            triangle = [[*map(text, row[: k + 1] * unit)] for k, row in enumerate(Z)]
            item = {"multiplier": triangle, "witness": witness(Z.tolist())}
            side.setdefault("matrices", {})[name] = item
        side["witness"] = witness(verifier.combine(statement, side, total=0).S)
        verifier.check_infeasible(statement, side)
        return side

    def _pairs(self, mask: Callable[[Family], Mask]) -> verifier.Pairs:
        """The pairs that each family's mask has, as the statement numbers them."""
        kept: dict[tuple[str, int], list[Any]] = {}
        for family in (family for family in self.model.families if not family.is_adjoint):
            condition, _, swapped = self.writer.links[family.member][family.template]
            pairs = np.argwhere(mask(family).T if swapped else mask(family)).tolist()
            kept.setdefault((self.writer.members[family.member], condition), []).extend(pairs)
        return kept

    def _subprogram(self, conditions: list[verifier.Condition], V: Rationals) -> Subprogram:
        size, sides = V.shape[1], map(len, self.statement.matrices.values())
        rows = len(conditions) + size**2 + sum(side**2 for side in sides)
        entries = rows * (size**2 // 2 + len(self.statement.values) + 1)
        if entries > _MOST_ENTRIES or not self.budget.affords(entries * _ENTRY_WORK):
            raise Unproved("it is too large for the search for a proof")
        return Subprogram(self.statement, conditions, V)


def _first(attempt: Callable[[Any], Any], choices: Iterable[Any]) -> Any:
    """The first attempt that succeeds."""
    with np.errstate(all="ignore"), one_thread():
        for choice in choices:
            try:
                return attempt(choice)
            except (*FAILURES, verifier.Refuted) as failure:
                _log.debug("an attempt to prove that there is no worst case failed: %s", failure)
                reason = str(failure)
    raise Unproved(reason)


class _Directions:
    """Points of a subprogram, each far smaller than the last, and the conditions that remain."""

    def __init__(self, program: Subprogram, budget: Budget) -> None:
        self.program, self.budget = program, budget
        self.equations, self.one = program.rows[program.equal], program.rows[-1]
        self._restart()

    def _restart(self) -> None:
        self.points: list[Rationals] = []
        self.open, self.blocks = ~self.program.equal, list(self.program.blocks)
        self.nulls = [identity(block.entries.shape[1]) for block in self.blocks]
        """For each block, rows that span the vectors that no point has made positive yet."""

    def to_infinity(self) -> list[Rationals]:
        """Points at which the criteria become positive, and after them the number 1."""
        while (self.open & self.program.wanted)[:-1].any():
            if not self._advance(direction=True):
                raise Unproved("no direction was found in which the criterion grows")
        while self.open[-1]:
            if not (self._take(self.one) or self._advance(direction=False)):
                raise Unproved("no feasible point was found")
        # A product with a vector needs that vector to have a length. If it can have none, the
        # products are zero, and the search starts again with that.
        while (crossed := self._crossed()).dot(np.transpose(self.points)).any():
            if not self._advance(direction=False):
                self.equations = np.vstack([self.equations, crossed])
                self._restart()
                return self.to_infinity()
        return self.points

    def contradiction(self) -> tuple[Rationals, list[Rationals]]:
        """A multiplier for each condition and each of the statement's matrices."""
        program, (gram, *matrices) = self.program, self.program.blocks
        self.open &= ~program.wanted
        while self._advance(direction=True):
            pass
        # The unknowns are the multipliers, and the sum is −⟨S, M⟩ − constant.
        used = np.flatnonzero(self.open | program.equal)
        parts = [program.rows[used]]
        for E, _ in matrices:
            a, b = np.triu_indices(E.shape[1])
            parts.append((E[:, a, b] * (1 + (a < b))).T)
        A, cuts = np.vstack(parts), np.cumsum([*map(len, parts)])[:-1]
        if not A[:, -1].any():
            raise Unproved("no contradiction was found")
        size = gram.entries.shape[1]
        count, (y, *Z) = size * (size + 1) // 2, np.split(identity(len(A)), cuts, axis=1)
        entries = [symmetric(-A[:, :count]) * (1 + identity(size)), *map(symmetric, Z)]
        equations = [A[:, count:-1].T]
        for E, nulls in zip(entries, self.nulls, strict=True):
            equations.append(applied(E, kernel(nulls)))
        rows = np.vstack([y.T[~program.equal[used]], -A[:, -1]])
        sizes = np.nan_to_num(-(split(A)[1] + program.sizes).max(axis=1), posinf=0)
        blocks = [Block(E, identity(E.shape[1])) for E in entries]
        wanted = np.arange(len(rows)) == len(rows) - 1
        x = interior(Cone(rows, wanted, np.vstack(equations), blocks, sizes), self.budget)
        if rows[-1] @ x <= 0:
            raise Unproved("no contradiction was found")
        found = np.zeros(np.count_nonzero(~program.wanted), dtype=object)
        found[used] = x[: len(used)]
        return found, [_at(E, x) for E in entries[1:]]

    def _advance(self, direction: bool) -> bool:
        """Add a point in the interior of what remains. A `direction` has 0 for the number 1."""
        program, equations = self.program, np.vstack([self.equations, *[self.one] * direction])
        blocks = [block for block in self.blocks if block.entries.size]
        rows, wanted = program.rows[self.open], program.wanted[self.open]
        return self._take(
            interior(Cone(rows, wanted, equations, blocks, program.sizes), self.budget)
        )

    def _take(self, x: Rationals) -> bool:
        """Add a point, if it meets the conditions that remain and makes them fewer."""
        slacks = sparse_dot(x[None], self.program.rows.T)[0] * self.open
        matrices = [_at(block.entries, x) for block in self.blocks]
        if min(slacks) < 0 or (self.equations @ x).any():
            return False
        if x is self.one and not all(map(_is_semidefinite, matrices)):
            return False
        for k, M in enumerate(matrices):
            if M.any():
                (B, unit), pivots = echelon(kernel(M))
                E, vectors = self.blocks[k]
                inside = (sparse_dot(vectors[:, pivots], B) == unit * vectors).all(axis=1)
                half = applied(E, B).T.reshape(len(E), len(B), len(M))
                entries = applied(half, B).T.reshape(len(E), len(B), len(B))
                self.blocks[k] = Block(entries, vectors[inside][:, pivots])
                self.nulls[k] = sparse_dot(B, self.nulls[k])
        if advanced := slacks.any() or any(M.any() for M in matrices):
            self.points.append(x)
            self.open &= slacks == 0
        return bool(advanced)

    def _crossed(self) -> Rationals:
        """The entries of each block times the vectors that are still null."""
        both = zip(self.program.blocks, self.nulls, strict=True)
        return np.vstack([applied(block.entries, nulls) for block, nulls in both])


def _at(entries: Rationals, x: Rationals) -> Rationals:
    return sparse_dot(x[None], entries.reshape(len(x), -1)).reshape(entries.shape[1:])


def _is_semidefinite(M: Rationals) -> bool:
    try:
        complete_squares(M * Fraction(1))
    except Unproved:
        return False
    return True
