"""The sides of a model with matrix inequalities, each matrix with a witness of its own."""

from fractions import Fraction

import numpy as np

from pep.compile import Reduction
from pep.exact import Ratio, Rationals, Unproved, primitive, product, rationals
from pep.proof import Json, Writer, text, verifier
from pep.proof.search._multipliers import witness

_PRIME = 2**61 - 1  # a matrix that is invertible modulo a prime is invertible

Side = tuple[Fraction, Json]
"""A bound on the model's maximum, and its part of the file, which the verifier has accepted."""


class MatrixSides:
    """A model's statement as the verifier reads it, and the sides for exact numbers."""

    def __init__(self, reduction: Reduction) -> None:
        self.model, self.writer = reduction.model, Writer(reduction)
        self.statement = verifier.Statement(verifier.read_problem(self.writer.statement), product)

    def upper(self, item: Json, multipliers: dict[str, list[list[Fraction]]]) -> Side:
        """`item` has the scalar multipliers. Those of the model's matrices are lower triangles."""
        matrices = {}
        for name, Z in multipliers.items():
            if any(map(any, Z)):
                top = verifier.over([[x.as_integer_ratio() for x in row] for row in Z])[0]
                matrices[self.writer.matrices[name]] = {
                    "multiplier": [[*map(text, row)] for row in Z],
                    "witness": _witness(verifier.symmetric(top)),
                }
        item = item | {"matrices": matrices}
        try:
            remainder = verifier.combine(self.statement, item)
            bound = text(-self.statement.sign * remainder.constant)
            item = {"bound": bound, **item, "witness": _witness(remainder.S)}
            verifier.check_multipliers(self.statement, item, remainder)
        except (verifier.Refuted, verifier.Malformed) as reason:
            raise Unproved(str(reason)) from None
        return -remainder.constant, item

    def lower(self, P: Ratio, values: Rationals) -> Side:
        """Row k of P is the model's basis vector k."""
        statement, used = self.statement, np.flatnonzero(P.numerators.any(axis=0))
        rows = zip(
            statement.vectors, P.numerators[:, used if len(used) else [0]].tolist(), strict=True
        )
        item: Json = {
            "vectors": {name: [text(x, P.denominator) for x in row] for name, row in rows},
            "values": dict(zip(statement.values, map(text, values), strict=True)),
        }
        try:
            example = verifier.read_example(statement, item)
            bound = min(map(example.at, statement.criteria))
            witnesses = {}
            for name, M in statement.matrices.items():
                try:
                    witnesses[name] = _witness(example.matrix(M))
                except Unproved:
                    raise verifier.Refuted(f"the data break {verifier.quoted(name)}") from None
            item = {"bound": text(statement.sign * bound), **item, "matrices": witnesses}
            verifier.check_example(statement, item)
        except (verifier.Refuted, verifier.Malformed) as reason:
            raise Unproved(f"after rounding, {reason}") from None
        return bound, item


def _witness(S: verifier.Rows) -> list[list[str]]:
    """The file's witness for a positive semidefinite matrix of any rank."""
    from flint import fmpz_mat, nmod_mat

    nulls = np.zeros((0, len(S)), dtype=object)
    if nmod_mat([[x % _PRIME for x in row] for row in S], _PRIME).rank() < len(S):
        columns, count = fmpz_mat(S).nullspace()
        rows = [[*map(int, row)] for row in columns.transpose().tolist()[:count]]
        nulls = primitive(rationals(rows).reshape(count, len(S)))
    W = witness(rationals(S), nulls)
    return [[*map(text, row[: np.flatnonzero(row).max(initial=0) + 1])] for row in W]
