"""The program: maximise ⟨C, G⟩ + c·f + offset over G ⪰ 0 and free f, under linear rows
and matrix inequalities.

A row reads Σ_t ⟨G, sym(u_t v_tᵀ)⟩ + b·f <= r (or == r), and is never stored as a matrix. G is
always handled through a factor, G = P Pᵀ, which keeps small values accurate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property

import numpy as np

from pep.common import Array, Indices, Mask, norms, symmetric


@dataclass(frozen=True, eq=False)
class Rows:
    """m rows. Term k < m is the first of row k; term m + e belongs to row extra[e]."""

    U: Array
    V: Array
    extra: Indices
    B: Array
    r: Array
    equal: Mask

    @staticmethod
    def of_terms(U: Array, V: Array, owner: Indices, B: Array, r: Array, equal: Mask) -> "Rows":
        """Rows from terms in any order; a row may have none."""
        used = np.flatnonzero(U.any(axis=1) & V.any(axis=1))
        used = used[owner[used].argsort(kind="stable")]
        place = owner[used]
        further = np.flatnonzero(place[1:] == place[:-1]) + 1
        extra, place[further] = place[further], len(r) + np.arange(len(further))
        both = np.zeros((2, len(r) + len(extra), U.shape[1]))
        both[0, place], both[1, place] = U[used], V[used]
        return Rows(both[0], both[1], extra, B, r, equal)

    @staticmethod
    def stacked(parts: Sequence["Rows"]) -> "Rows":
        starts = np.cumsum([0, *map(len, parts)])

        def terms(name: str) -> Array:
            heads = [getattr(part, name)[: len(part)] for part in parts]
            return np.concatenate(heads + [getattr(part, name)[len(part) :] for part in parts])

        return Rows(
            terms("U"),
            terms("V"),
            np.concatenate([part.extra + at for part, at in zip(parts, starts, strict=False)]),
            np.concatenate([part.B for part in parts]),
            np.concatenate([part.r for part in parts]),
            np.concatenate([part.equal for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.r)

    def chosen(self, rows: Indices) -> "Rows":
        """Some of the rows, given in increasing order."""
        owners = np.append(np.arange(len(self)), self.extra)
        terms, sides = np.isin(owners, rows), (self.B[rows], self.r[rows], self.equal[rows])
        return Rows.of_terms(self.U[terms], self.V[terms], rows.searchsorted(owners[terms]), *sides)

    def by_row(self, terms: Array) -> Array:
        """Sum a number for each term into one for each row."""
        m = len(self.r)
        if not len(self.extra):
            return terms
        return terms[:m] + np.bincount(self.extra, terms[m:], m)

    def by_term(self, rows: Array) -> Array:
        """Repeat a number for each row at each of its terms."""
        return np.concatenate([rows, rows[self.extra]]) if len(self.extra) else rows

    def sizes(self) -> Array:
        """How large the terms of each row can be, where G and f are of size 1."""
        return self.by_row(norms(self.U) * norms(self.V)) + abs(self.B).sum(axis=1) + np.abs(self.r)

    def excess(self, P: Array, f: Array) -> Array:
        """Left side less right side, at G = P Pᵀ."""
        return self.by_row(np.vecdot(self.U @ P, self.V @ P)) + self.B @ f - self.r


@dataclass(frozen=True, eq=False)
class Pairs:
    """A row for every (i, j) in `mask`, with u_t = Ui[t, i] + Uj[t, j], and so for v_t and b.

    `r` is one number, or one for each pair. `first` marks the pairs to begin with.
    """

    Ui: Array
    Uj: Array
    Vi: Array
    Vj: Array
    Bi: Array
    Bj: Array
    r: Array | float
    equal: bool
    mask: Mask
    first: Mask

    def rows(self, i: Indices, j: Indices) -> Rows:
        """The rows of the listed pairs."""
        n, terms = self.Ui.shape[2], len(self.Ui)
        return Rows(
            (self.Ui[:, i] + self.Uj[:, j]).reshape(terms * len(i), n),
            (self.Vi[:, i] + self.Vj[:, j]).reshape(terms * len(i), n),
            np.arange((terms - 1) * len(i)) % max(len(i), 1),
            self.Bi[i] + self.Bj[j],
            self.r[i, j] if isinstance(self.r, np.ndarray) else np.full(len(i), self.r),
            np.full(len(i), self.equal),
        )

    def sizes(self) -> Array:
        """A bound on `Rows.sizes` for all pairs."""
        u = norms(self.Ui)[:, :, None] + norms(self.Uj)[:, None]
        v = norms(self.Vi)[:, :, None] + norms(self.Vj)[:, None]
        linear = abs(self.Bi).sum(axis=1)[:, None] + abs(self.Bj).sum(axis=1) + np.abs(self.r)
        return (u * v).sum(axis=0) + linear

    def excess(self, P: Array, f: Array, weight: float = 1.0) -> Array:
        """Left side less `weight` times the right side, for all pairs, in O(N³)."""
        if self._is_one_sided:
            u, v = self.Uj[0] @ P, self.Vi[0] @ P
            right = self.Bj @ f - np.vecdot(u, v)
            return v @ u.T + (self.Bi @ f)[:, None] + (right - weight * self.r)
        ui, uj, vi, vj = self.Ui @ P, self.Uj @ P, self.Vi @ P, self.Vj @ P
        left = np.einsum("tid,tid->i", ui, vi) + self.Bi @ f
        right = np.einsum("tjd,tjd->j", uj, vj) + self.Bj @ f
        cross = np.hstack([*ui, *vi]) @ np.hstack([*vj, *uj]).T
        return cross + left[:, None] + (right - weight * self.r)

    @cached_property
    def _is_one_sided(self) -> bool:
        """Whether each row is one term ⟨b_j, a_i − a_j⟩, as for all the convex functions."""
        return len(self.Ui) == 1 and not self.Ui.any() and np.array_equal(self.Vi, -self.Vj)


@dataclass(frozen=True, eq=False)
class MatrixInequality:
    """M(G, f) ⪰ 0. `entries` are its upper triangle row by row, each as right side less left."""

    entries: Rows

    @property
    def side(self) -> int:
        return math.isqrt(2 * len(self.entries))

    @property
    def constant(self) -> Array:
        """M(0, 0)."""
        return self.square(self.entries.r)

    def with_constant(self, constant: Array) -> "MatrixInequality":
        """The same terms in G and f. For a margin M ⪰ εI, pass `self.constant` − εI."""
        return MatrixInequality(replace(self.entries, r=constant[np.triu_indices(self.side)]))

    def at(self, P: Array, f: Array) -> Array:
        return self.square(-self.entries.excess(P, f))

    def weighed(self, Z: Array) -> tuple[Array, Array, float]:
        """⟨Z, M(G, f)⟩ as (C, c, offset). In the objective, it takes Z off the multiplier."""
        rows, y = self.entries, (2 * Z - np.diag(Z.diagonal()))[np.triu_indices(self.side)]
        return -symmetric((rows.U.T * rows.by_term(y)) @ rows.V), -y @ rows.B, float(y @ rows.r)

    def square(self, triangle: Array) -> Array:
        """The symmetric matrix with one number for each of the `entries`."""
        M = np.empty((self.side, self.side))
        i, j = np.triu_indices(self.side)
        M[i, j] = M[j, i] = triangle
        return M


@dataclass(frozen=True, eq=False)
class Program:
    """Explicit rows, blocks of pairs, the objective, and matrix inequalities."""

    rows: Rows
    blocks: tuple[Pairs, ...]
    C: Array
    c: Array
    offset: float = 0.0
    matrices: tuple[MatrixInequality, ...] = ()

    @cached_property
    def explicit(self) -> Rows:
        """The rows, then the entries of each matrix."""
        entries = [matrix.entries for matrix in self.matrices]
        return Rows.stacked([self.rows, *entries]) if entries else self.rows

    def objective(self, P: Array, f: Array) -> float:
        return float(np.vdot(self.C @ P, P) + self.c @ f + self.offset)

    def flat(self, value: float) -> "Program":
        """The same conditions, with an objective that is `value` everywhere."""
        return replace(self, C=0 * self.C, c=0 * self.c, offset=value)


INTERRUPT = "an interrupt"


class Status(StrEnum):
    """How far a result can be trusted.

    "optimal": the value is a proved bound, and a point comes within ten times the tolerance of it.
    "unbounded" and "infeasible": a ray or a contradiction is checked in exact arithmetic.
    "unfinished": the time limit or Ctrl-C ended the solve. "inaccurate": none of these.
    """

    OPTIMAL = "optimal"
    INACCURATE = "inaccurate"
    UNFINISHED = "unfinished"
    UNBOUNDED = "unbounded"
    INFEASIBLE = "infeasible"


@dataclass(frozen=True, eq=False)
class Solution:
    """A primal point (G = P Pᵀ, f), and multipliers for the rows and for each block's pairs.

    `matrices` holds a positive semidefinite multiplier for each matrix inequality.
    The status is the solver's own opinion. `stopped_by` says why it is unfinished, if it is.

    If it is "unbounded", P and f are a feasible point, and `rays` holds the evidence: pairs (P, f),
    each a direction or a very distant point along which the objective grows and no row does. Any
    other solution has there the last points of the runs that failed. If it
    is "infeasible", the multipliers are those of Farkas' lemma, up to a positive factor.
    """

    status: Status
    P: Array
    f: Array
    y: Array
    blocks: tuple[Array, ...]
    iterations: int = 0
    stopped_by: str = ""
    rays: tuple[tuple[Array, Array], ...] = ()
    matrices: tuple[Array, ...] = ()


@dataclass(frozen=True)
class Progress:
    """What a long solve reports after each iteration."""

    iteration: int
    rows: int
    gap: float
    seconds: float
