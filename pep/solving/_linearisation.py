"""The derivative of any worst case in the parameters of its model, read from the multipliers.

By the envelope theorem the worst case moves as the Lagrangian does with G, f and the multipliers
held fixed. The Lagrangian of a model costs no solve, so it is differenced over nearby models. G and
f are left open: at a kink, each worst function has a derivative of its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pep.common import Array, symmetric
from pep.compile import Compiled, Scaling, reduce, structure
from pep.model import Model, Numbers
from pep.sdp import Program, Rows
from pep.solving._answer import Answer

# A derivative has low rank. Eigenvalues below this share of the largest are a difference's noise.
_NOISE = 1e-8


class Difference(NamedTuple):
    """Two written models, between which one parameter grows by `width`."""

    below: Model
    above: Model
    width: float


class Linearisation(NamedTuple):
    """A program, and for each parameter a row whose excess at (G, f) is the derivative there."""

    program: Program
    slopes: Rows


def linearised(result: Answer, differences: Sequence[Difference]) -> Linearisation | None:
    """None if the result has no multipliers, or if they do not fit all of the models."""
    model, numbers = result._model, result._numbers
    if numbers is None:
        return None
    scaling, slopes = structure(model).scaling(), []
    for *written, width in differences:
        # Reduced models are compared, since a condition that is eliminated has no multiplier.
        ends = [reduce(each).model for each in written]
        if any(_shape(end) != _shape(model) for end in ends):
            return None
        below, above = (_lagrangian(end, scaling, numbers) for end in ends)
        slopes.append(_row(*((b - a) / width for a, b in zip(below, above, strict=True))))
    return Linearisation(Compiled(model, scaling).program, Rows.stacked(slopes))


def _shape(model: Model) -> tuple[object, ...]:
    """What two models must share for the numbers of one to mean the same in the other."""
    return (
        (model.basis, model.anchors, len(model.values), len(model.criteria), model.minimizing),
        [condition.equality for condition in model.assumptions.values()],
        [(family.member, family.mask.shape, family.mask.tobytes()) for family in model.families],
        [matrix.size for matrix in model.matrices.values()],
    )


def _lagrangian(model: Model, scaling: Scaling, numbers: Numbers) -> tuple[Array, Array, Array]:
    """C, c and the constant of ⟨C, G⟩ + c·f + constant, in the coordinates of the program."""
    program = Compiled(model, scaling).program
    weights = np.append(numbers.assumptions, numbers.criteria)[: len(program.rows)]
    weighed = [(program.rows, weights)]
    for block, lam in zip(program.blocks, numbers.families, strict=True):
        weighed.append((block.rows(*lam.nonzero()), lam[lam.nonzero()]))
    parts: list[tuple[Array, Array, Array | float]] = [(program.C, program.c, program.offset)]
    parts += [(-(R.U.T * R.by_term(y)) @ R.V, -y @ R.B, y @ R.r) for R, y in weighed]
    parts += [M.weighed(Z) for M, Z in zip(program.matrices, numbers.matrices, strict=True)]
    C, c, constant = (np.sum(terms, axis=0) for terms in zip(*parts, strict=True))
    return symmetric(C), c, constant


def _row(C: Array, c: Array, constant: Array) -> Rows:
    eigenvalues, vectors = np.linalg.eigh(C)
    kept = abs(eigenvalues) > _NOISE * abs(eigenvalues).max(initial=0)
    V, owner = vectors.T[kept], np.zeros(kept.sum(), dtype=np.intp)
    sides = c[None], -constant.reshape(1), np.zeros(1, dtype=bool)
    return Rows.of_terms(V * eigenvalues[kept, None], V, owner, *sides)
