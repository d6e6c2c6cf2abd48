"""How fast an unbounded criterion grows, where that is slight beside its own terms.

An energy inequality has no initial condition, so it is unbounded once it fails by any margin. The
user then needs the margin: 1e-9 is a step that was rounded, and 1 is a wrong inequality.
"""

from collections.abc import Iterable

import numpy as np

from pep.common import Array, norms
from pep.model import Model

_SLIGHT = 1e-3  # of the terms: a smaller growth is that of a coefficient right to three digits


def slight_growth(model: Model, rays: Iterable[tuple[Array, Array]]) -> str:
    """A sentence on the growth along the best of some rays (P, values), or "" if it is large."""
    measured = [(*_growth(model, P, values), P) for P, values in rays]
    share, growth, P = max(measured, key=lambda each: each[0], default=(0, 0, np.zeros(0)))
    if not 0 < share < _SLIGHT:
        return ""
    size = f"{share:.0e} of its terms"
    lengths = norms(P) * [model.vectors[leaf].owner is None for leaf in model.basis]
    if lengths.any():
        size += f", or {growth / lengths.max() ** 2:.0e} ‖{_name(model, int(lengths.argmax()))}‖²"
    return (
        f"The growth is slight: in the direction that was found, the criterion is only {size}. "
        "It may be more in others. An inequality that fails so narrowly may hold with a "
        "slightly different coefficient."
    )


def _growth(model: Model, P: Array, values: Array) -> tuple[float, float]:
    """The least growth of a criterion as a share of its terms, multiplied out, and the growth."""
    table = model.table(model.criteria)
    table = table._replace(constants=0 * table.constants)
    absolute = table._replace(U=abs(table.U), V=abs(table.V), weights=abs(table.weights))
    growth, terms = table.at(P, values), absolute.at(norms(P)[:, None], abs(values))
    least = int(growth.argmin())
    return float(growth[least] / (terms[least] or np.inf)), float(growth[least])


def _name(model: Model, k: int) -> str:
    """Basis vector k, which is measured from the free point that was put at the origin, if any."""
    fixed = (leaf for n, leaf in enumerate(model.vectors) if n not in model.basis)
    origins = [leaf.name for leaf in fixed if leaf.owner is None and leaf.name]
    return f"{model.names[k]} − {origins[0]}" if len(origins) == 1 else model.names[k]
