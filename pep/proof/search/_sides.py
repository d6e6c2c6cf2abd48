"""From exact numbers to the two sides of a certificate, as the verifier accepts them."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from scipy.linalg import LinAlgError, cholesky, solve_triangular

from pep.common import Array
from pep.compile import Reduction
from pep.exact import (
    Ratio,
    Rationals,
    Unproved,
    dot,
    echelon,
    kernel,
    nearest,
    primitive,
    product,
    rationals,
)
from pep.proof import Json, Writer, text, verifier

NOT_POSITIVE = "the slack matrix is singular or indefinite for every multiplier that was tried"

_LEAST_ROUNDS, _BITS_A_ROUND = 3, 32  # of the inverse Cholesky factor; a round gains about 46 bits
_SHIFT = 2e-15  # times n, added to a unit diagonal so that Cholesky does not fail by rounding
_GRID = 16  # times n²: integers this fine leave the product diagonally dominant
_DOMINANT = 0.2  # the most that the shift may add to a row of that product
_SINGULAR = 1e-12  # an eigenvalue, beside a unit diagonal, that may be zero

Side = tuple[Fraction, Json]
"""A bound on the model's maximum, and its part of the file, which the verifier has accepted."""


class Sides:
    """A model's statement as the verifier reads it."""

    def __init__(self, reduction: Reduction) -> None:
        self.model, self.writer = reduction.model, Writer(reduction)
        self.statement = verifier.Statement(verifier.read_problem(self.writer.statement), product)
        self.Z = Ratio(rationals(self.statement.Z), self.statement.unit)

    def upper(
        self,
        item: Json,
        nulls: Rationals | None = None,
        matrices: Mapping[str, list[list[Fraction]]] | None = None,
    ) -> Side:
        """`item` has the scalar multipliers, and `matrices` the lower triangles of the others."""
        for name, Z in (matrices or {}).items():
            item = {"matrices": {}} | item
            if any(map(any, Z)):
                whole = verifier.over([[x.as_integer_ratio() for x in row] for row in Z])[0]
                item["matrices"][self.writer.matrices[name]] = {
                    "multiplier": [[*map(text, row)] for row in Z],
                    "witness": witness(verifier.symmetric(whole)),
                }
        try:
            remainder = verifier.combine(self.statement, item)
            bound = text(-self.statement.sign * remainder.constant)
            item = {"bound": bound, **item, "witness": witness(remainder.S, nulls)}
            verifier.check_multipliers(self.statement, item, remainder)
        except (verifier.Refuted, verifier.Malformed) as reason:
            raise Unproved(str(reason)) from None
        return -remainder.constant, item

    def lower(self, P: Ratio, values: Rationals) -> Side:
        """Row k of P is the model's basis vector k."""
        statement, used = self.statement, np.flatnonzero(P.numerators.any(axis=0))
        rows = P.numerators[:, used if len(used) else [0]].tolist()
        bound = min(self.at(form, P, values) for form in statement.criteria)
        item: Json = {
            "bound": text(statement.sign * bound),
            "vectors": {
                name: [text(x, P.denominator) if x else "0" for x in row]
                for name, row in zip(statement.vectors, rows, strict=True)
            },
            "values": dict(zip(statement.values, map(text, values), strict=True)),
        }
        try:
            if statement.matrices:
                example, item["matrices"] = verifier.read_example(statement, item), {}
            for name, M in statement.matrices.items():
                try:
                    item["matrices"][name] = witness(example.matrix(M))
                except Unproved:
                    raise verifier.Refuted(f"the data break {verifier.quoted(name)}") from None
            verifier.check_example(statement, item)
        except (verifier.Refuted, verifier.Malformed) as reason:
            raise Unproved(f"after rounding, {reason}") from None
        return bound, item

    def at(self, form: verifier.Form, P: Ratio, values: Rationals) -> Fraction:
        def place(vector: verifier.Sum) -> Rationals:
            used = np.flatnonzero(row := self.Z.numerators[min(vector)])
            return row[used] @ P.numerators[used]

        products = sum(w * (place(u) @ place(v)) for w, u, v in form.products)
        linear = sum(w * values[self.statement.values[k]] for k, w in form.values.items())
        return (
            Fraction(products, (self.Z.denominator * P.denominator) ** 2) + linear + form.constant
        )


def witness(rows: verifier.Rows, nulls: Rationals | None = None) -> list[list[str]]:
    """The file's proof that a matrix is positive semidefinite. Known null vectors save time."""
    S = rationals(rows)
    identity = np.eye(len(S), dtype=int).astype(object)
    known = np.vstack([identity[~S.astype(bool).any(axis=1)], *([] if nulls is None else [nulls])])
    (known, _), pivots = echelon(known[:, ::-1])
    live = np.setdiff1d(np.arange(len(S)), len(S) - 1 - np.array(pivots, dtype=int))
    M = S[np.ix_(live, live)]
    singular = len(M) and abs(np.linalg.eigvalsh(_balanced(M)[0])[0]) < _SINGULAR
    if singular and len(more := kernel(M)):
        return witness(rows, np.vstack([known[:, ::-1], more @ identity[live]]))
    W = np.zeros((len(M), len(S)), dtype=object)
    if len(M):
        W[:, live] = _inverse_factor(M)
    W = np.vstack([W, primitive(known[:, ::-1])])
    return [[*map(text, row[: np.flatnonzero(row).max(initial=0) + 1])] for row in W]


def _balanced(M: Rationals) -> tuple[Array, Rationals]:
    """M in doubles with a diagonal of size 1, and the numbers that its sides were divided by."""
    roots = rationals([1 << d.bit_length() // 2 for d in M.diagonal()])
    if min(M.diagonal()) <= 0 or (abs(M) > 2 * (sizes := np.outer(roots, roots))).any():
        raise Unproved(NOT_POSITIVE)
    return (M / sizes).astype(float), roots


def _inverse_factor(M: Rationals) -> Rationals:
    """W with W M Wᵀ near a multiple of I.

    Each round is in doubles and gains about 14 digits of conditioning (Ogita and Oishi, *Accurate
    and robust inverse Cholesky factorization*).
    """
    W, n = None, len(M)
    for _ in range(_LEAST_ROUNDS + abs(M).max().bit_length() // _BITS_A_ROUND):
        (A, roots), shift, identity = _balanced(M), _SHIFT * n, np.eye(n)
        try:
            inverse = solve_triangular(cholesky(A + shift * identity, True), identity, lower=True)
        except LinAlgError:
            break
        V = nearest(inverse * _GRID * n * n) * (max(roots) // roots)
        W = V if W is None else dot(V, W)
        if shift * abs(inverse @ inverse.T).sum(axis=1).max() < _DOMINANT:
            return W
        M = dot(dot(V, M), V.T)
    raise Unproved(NOT_POSITIVE)
