"""Proofs with few multipliers.

Loosening row k by w_k adds Σ w_k y_k to the dual objective. With w_k inversely proportional to the
last y_k, that counts the multipliers: the reweighted ℓ1 norm of Candès, Wakin and Boyd.
"""

from collections.abc import Iterator

import numpy as np

from pep.common import Array
from pep.compile import PrimalPoint
from pep.exact import Unproved
from pep.model import Family
from pep.proof.search._numbering import Numbering
from pep.proof.search._scaled import ScaledModel

_REWEIGHTINGS = 3  # Candès, Wakin and Boyd find that the first few bring nearly all of the gain
_PRICE = 1e-3  # of the bound: what all the weights together may add to it
_FLOOR = 1e-2  # of a typical multiplier's effect: keeps the weight of a vanishing one finite
_CUTS = (1e-3, 1e-5, 1e-7)  # of the bound: a row with less effect is left out, tried in turn


def sparse_solutions(
    scaled: ScaledModel, y: Array, tol: float
) -> Iterator[tuple[PrimalPoint, Array]]:
    """Solutions on small sets of rows, the smallest first. Their bounds may be worse."""
    numbering, sizes = scaled.numbering, scaled.sizes
    kept = np.arange(len(y)) < numbering.scalars
    support, found = (y != 0) | scaled.first & numbering.allowed, []
    distances = distances_of(numbering)
    # The first round is a plain ℓ1 norm, in which pairs that are far apart cost more.
    weights = sizes * distances**2
    try:
        for _ in range(_REWEIGHTINGS):
            price = weights @ abs(y) or 1
            y = scaled.solve(
                tol, first=support, only=True, margins=-weights * _PRICE * scaled.scale / price
            )[1]
            effect = abs(y) * sizes / scaled.scale
            weights = np.where(
                kept, 0, sizes / (effect + _FLOOR * np.median(effect[effect > _CUTS[1]]))
            )
            found.append(effect)
    except Unproved:
        pass
    supports = {(support & (effect > cut) | kept).tobytes() for effect in found for cut in _CUTS}
    supports.add((numbering.allowed & (distances <= 1)).tobytes())  # the classical proof's pairs
    for rows in sorted((np.frombuffer(each, dtype=bool) for each in sorted(supports)), key=np.sum):
        try:
            yield scaled.solve(tol, first=rows, only=True)
        except Unproved:
            continue


def distances_of(numbering: Numbering) -> Array:
    """How far apart each row's samples are: 1 for the pairs of the classical proof, and up to 3
    for the other neighbours and pairs with a minimiser."""
    return numbering.flat(np.zeros(numbering.scalars), map(_distances, numbering.model.families))


def _distances(family: Family) -> Array:
    i, j = (np.arange(size) for size in family.mask.shape)
    found = np.where(j > i[:, None], j - i[:, None], 2 * (i[:, None] - j)).clip(min=1).astype(float)
    found[[sample.stationary for sample in family.left]] = 1
    found[:, [sample.stationary for sample in family.right]] = 3
    return found
