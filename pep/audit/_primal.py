"""What a primal point attains, with each condition judged by the terms that it has there."""

from typing import NamedTuple

import numpy as np

from pep.audit._conditions import UNIT_ROUNDOFF, Frame, Residuals, family_at, scalars_at
from pep.common import Array, Mask, nonzero, norms, symmetric
from pep.model import Numbers

_ROUNDINGS = 8  # in forming a point, a product and a row: violations within them are not seen
# A condition without a constant may have no terms at all at the optimum. It is then judged by this
# share of those that its fellows have there, or of those expected of it if that is less.
_FAINT = 0.05


class Attained(NamedTuple):
    """The criterion at a point, and what it may owe to violated conditions."""

    value: float
    error: float
    violation: float
    """The largest, relative to the terms of its condition."""
    terms: float
    """The size of the criterion's own terms."""
    magnitude: float
    """That of the criterion and of the conditions, each times its multiplier."""


def attained(frame: Frame, numbers: Numbers, sizes: Array, fitted: bool = False) -> Attained:
    """Measure the point of `numbers`, whose P is in the frame. The multipliers price violations.

    `sizes` are those that the frame expects of the values. A frame is `fitted` if its sizes come
    from a solution with the same value, and so are no guess.
    """
    model, P, values = frame.model, frame.T @ numbers.P, numbers.values
    assumed, count = len(model.assumptions), len(model.scalars)
    table, extent = scalars_at(frame.table, P, values), min(norms(numbers.P).max(initial=0), 1)
    faint = _FAINT * frame.table.sizes(extent * frame.T, extent**2 * sizes)
    terms = np.where(frame.table.constants, table.terms, np.maximum(table.terms, faint))
    equal = np.array([c.equality for c in model.assumptions.values()], dtype=bool)
    excess = _excess(Residuals(*(part[:assumed] for part in table)), equal)
    violations = [(excess / nonzero(terms[:assumed])).max(initial=0)]
    worst = assumed + int(table.signed[assumed:count].argmin())
    # Shrinking the point mends a broken bound at the cost of its share of the constant, if the
    # origin is feasible. If not there may be next to no interior, and a violation costs its root.
    constants = np.where(equal, 0, frame.table.constants[:assumed])
    broken = (excess / nonzero(abs(constants)))[constants != 0].max(initial=0)
    violations.append(broken**0.5 if (constants > 0).any() else broken)
    price = abs(numbers.assumptions) @ excess
    total = abs(numbers.assumptions) @ table.magnitude[:assumed] + table.magnitude[worst]

    for family, lam in zip(model.families, numbers.families, strict=True):
        rows, weights = family_at(model, family, P, values), abs(lam)
        total += np.vdot(weights, rows.magnitude)
        if not (excess := _excess(rows, np.array(family.template.equality)) * family.mask).any():
            continue
        expected = family_at(model, family, frame.T, sizes).terms
        faint = _FAINT * (expected if fitted else np.minimum(expected, rows.terms.max()))
        faint *= not family.template.constant
        violations.append((excess / nonzero(np.maximum(rows.terms, faint))).max())
        # A pair outside the proof could take the place of those that pass through its points.
        flow = np.minimum.outer(weights.sum(axis=1), weights.sum(axis=0))
        price += np.vdot(weights, excess) + (flow * excess).max(axis=1).sum()

    for Z in numbers.matrices:
        entries, count = slice(count, count + Z.size), count + Z.size
        M, size, magnitude = (a[entries].reshape(Z.shape) for a in (table[0], terms, table[2]))
        sides = np.sqrt(nonzero(size.diagonal()))
        units = np.outer(sides, sides)
        eigenvalues, vectors = np.linalg.eigh(symmetric(M) / units)
        rounding = _ROUNDINGS * UNIT_ROUNDOFF * (abs(vectors) * (magnitude / units @ abs(vectors)))
        missing = (vectors * (-eigenvalues - rounding.sum(axis=0)).clip(min=0)) @ vectors.T
        violations.append(missing.diagonal().max())
        price += abs(np.vdot(Z, missing * units))
    value, own = table.signed[worst], table.terms[worst]
    # Where the value grows as the root of a violation, its slope tells only half of the gain.
    return Attained(*map(float, (value, 2 * price, np.max(violations), own, total)))


def _excess(rows: Residuals, equal: Mask) -> Array:
    missed = np.where(equal, abs(rows.signed), rows.signed)
    return np.maximum(missed - _ROUNDINGS * UNIT_ROUNDOFF * rows.magnitude, 0)
