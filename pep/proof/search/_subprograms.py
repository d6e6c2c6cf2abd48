"""A program in integers, for vectors in a subspace, and the subspaces that simple members give.

A member whose answers lie on a line, g = c x + b, leaves only a few vectors free however long the
method is. Its run is exact, so it shows a growth that is far too slight for doubles.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, islice, pairwise, product
from typing import Any

import numpy as np

from pep.common import Array
from pep.exact import Rationals, Unproved, dot, rationals
from pep.proof import verifier
from pep.proof.search._cone import (
    MOST_ENTRIES,
    TOO_LARGE,
    Block,
    floats,
    identity,
    solutions,
    split,
)

_MOST_RUNS = 8  # both ends of the class for each of three members
_NEGLIGIBLE_BITS = 20  # a term this far below the largest of its row says nothing of the sizes
_REFITS = 3
_ALL_PAIRS = 12  # samples: with more, each is compared only with the next and the last

Slope = tuple[int, int]  # c = p/q, where q = 0 stands for a kink


class Subprogram:
    """Conditions on x: the triangle of M in G = V M Vᵀ, the values, and last the number 1.

    `rows` are >= 0, or 0 where `equal`. They are the conditions, the criteria, and the number 1.
    The blocks are M and then the statement's matrices, each times its number in `units`.
    """

    def __init__(self, statement: verifier.Statement, kept: verifier.Pairs, V: Rationals) -> None:
        self.conditions = conditions = [*verifier.conditions(statement, kept)]
        sides = V.shape[1], *map(len, statement.matrices.values())
        if (len(conditions) + sum(side**2 for side in sides)) * sides[0] ** 2 > 2 * MOST_ENTRIES:
            raise Unproved(TOO_LARGE)
        self._X, self._triangle = dot(rationals(statement.Z), V), np.triu_indices(V.shape[1])
        self._values = [name for name in statement.values if name not in statement.levels]
        criteria = verifier.in_integers(statement.criteria)[0]
        self.rows = self._dense([each.weights for each in conditions] + criteria + [[((), 1)]])
        self.rows[: len(conditions)] *= -1
        self.wanted = np.arange(len(self.rows)) >= len(conditions)
        self.equal = np.pad([each.equality for each in conditions], (0, len(criteria) + 1)) > 0
        gram = symmetric(identity(self.rows.shape[1])[:, : len(self._triangle[0])])
        self.blocks, self.units = [Block(gram, _likely_nulls(statement, self._X))], [1]
        for M in statement.matrices.values():
            entries, unit = verifier.in_integers([row[j] for j in range(len(M)) for row in M[j:]])
            each = identity(len(M))
            nulls = np.vstack([each, *(u - v for u, v in combinations(each, 2))])
            self.blocks.append(Block(symmetric(self._dense(entries).T), nulls))
            self.units.append(unit)
        self.sizes = self._sizes()

    def term(self, x: Rationals) -> verifier.Term:
        count = len(self._triangle[0])
        values = dict(zip(self._values, x[count:-1], strict=True))
        return verifier.Term(symmetric(x[None, :count])[0].tolist(), values, x[-1])

    def growth(self, points: list[Rationals]) -> float:
        """The least gain of a criterion at the first point that has one, with both of size 1."""
        criteria, X = self.rows[self.wanted][:-1], rationals(points)
        gains = floats(criteria, self.sizes) @ floats(X, -self.sizes).T
        return float(gains[range(len(gains)), (criteria @ X.T > 0).argmax(axis=1)].min())

    def _dense(self, forms: list[verifier.Weights]) -> Rationals:
        a, X = self._triangle[0], self._X
        columns = {(name,): len(a) + k for k, name in enumerate(self._values)} | {(): -1}
        A = np.zeros((len(forms), len(a) + len(columns)), dtype=object)
        place = symmetric(rationals([range(len(a))]))[0].tolist()
        entries = [[(k, x) for k, x in enumerate(row) if x] for row in X.tolist()]
        for row, weights in zip(A, forms, strict=True):
            found: dict[int, int] = defaultdict(int)
            for key, w in weights:
                if len(key) == 2:
                    for (i, u), (j, v) in product(entries[key[0]], entries[key[1]]):
                        found[place[i][j]] += w * u * v
                elif key in columns:
                    found[columns[key]] += w
            row[[*found]] = rationals([*found.values()])
        return A

    def _sizes(self) -> Array:
        """Logarithms for x that give the terms of each row one size, by least squares."""
        (a, b), others = self._triangle, len(self._values) + 1
        unit = np.eye(b[-1] + 1 + others)
        C = np.vstack([unit[a] + unit[b], unit[-others:]])
        entries = (block.entries.reshape(len(C), -1).T for block in self.blocks[1:])
        exponents = split(np.vstack([self.rows, *entries]))[1]
        used, known = np.isfinite(exponents), np.nan_to_num(exponents, neginf=0)
        weights, sizes = used * 1.0, np.zeros(len(C))
        for _ in range(_REFITS):
            totals = np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)
            means, terms = weights @ C, weights * known
            normal = (C.T * weights.sum(axis=0)) @ C - means.T @ (means / totals)
            right = (terms - weights / totals * terms.sum(axis=1, keepdims=True)).sum(axis=0) @ C
            sizes = -C @ np.linalg.lstsq(normal, right)[0]
            below = (exponents + sizes).max(axis=1, keepdims=True) - known - sizes
            weights = used / (1 + (below.clip(min=0) / _NEGLIGIBLE_BITS) ** 4)
        return sizes


def symmetric(triangles: Rationals) -> Rationals:
    """A matrix for each row, which is its upper triangle."""
    size = math.isqrt(2 * triangles.shape[1])
    found, (a, b) = np.zeros((len(triangles), size, size), triangles.dtype), np.triu_indices(size)
    found[:, a, b] = found[:, b, a] = triangles
    return found


def _likely_nulls(statement: verifier.Statement, X: Rationals) -> Rationals:
    """The statement's vectors, and what vanishes where two samples agree or lie on a line."""
    found = [*X]
    for member in statement.members.values():
        lines = {(0, 1), (1, 0), *_slopes(member)}
        samples = member.samples
        near = [*pairwise(samples), *product(samples, samples[-1:])]
        for one, other in combinations(samples, 2) if len(samples) <= _ALL_PAIRS else near:
            x, g, *parts = (X[one[field]] - X[other[field]] for field in member.fields)
            found += [q * g - p * x for p, q in lines] + parts
    return rationals(found)


def _slopes(member: verifier.Member) -> list[Slope]:
    """The c at which g = c x, with the values c x²/2, is on the edge of a class."""
    polynomials, roots = [], {(0, 1), (1, 0)}
    for form in member.conditions:
        for side in "i" if form.where else "ij":
            c = [Fraction(0)] * 3
            for key, w in verifier.expand(form).items():
                if key and all(name.endswith(side) for name in key):
                    c[1 if len(key) == 1 else sum(n[0] != "x" for n in key)] += w * len(key)
            polynomials += [c, [-w for w in c]][: 1 + form.equality]
    for c0, c1, c2 in polynomials:
        square = abs(c1 * c1 - 4 * c0 * c2)
        root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
        found = [(sign * root - c1) / (2 * c2) for sign in (1, -1)] if c2 else [-c0 / (c1 or 1)]
        roots |= {c.as_integer_ratio() for c in found}

    def excess(p: int, q: int) -> list[Fraction]:
        return [c0 * q * q + c1 * p * q + c2 * p * p for c0, c1, c2 in polynomials]

    return sorted(c for c in roots if max(excess(*c), default=0) == 0)


def runs(statement: verifier.Statement, loose: bool) -> Iterator[Rationals]:
    """The subspaces of simple members, with a basis in the columns.

    What an assumption bounds is zero in them. In the `loose` ones it is not, and the first
    sample, the last two and the stationary ones may leave the line. A fixed point suggests c = 1.
    """
    Z = rationals(statement.Z)
    bounded = [
        Z[min(u)]
        for form in statement.assumptions.values()
        for w, u, v in form.products
        if w > 0 and u == v and not (loose or form.equality)
    ]

    def lines(member: verifier.Member) -> Iterator[list[Any]]:
        samples = [s for s in member.samples if not (loose and s["stationary"])]
        fixed = any(Z[s["x"]].any() and all(Z[s["x"]] == Z[s["g"]]) for s in samples)
        for p, q in dict.fromkeys([(1, 1)] * fixed + _slopes(member)):
            misses = [q * Z[s["g"]] - p * Z[s["x"]] for s in (samples[1:-2] if loose else samples)]
            yield [u - v for u, v in pairwise(misses)]

    choices = ([*lines(member)] or [[]] for member in statement.members.values())
    for choice in islice(product(*choices), _MOST_RUNS):
        equations = rationals([Z[-1], *bounded, *(row for rows in choice for row in rows)])
        if len(V := solutions(equations, np.zeros(Z.shape[1]))):
            yield V.T
