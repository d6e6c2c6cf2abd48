"""PEPit's heuristics for a worst case in few dimensions.

Each minimises ⟨W, G⟩ among the points that nearly attain the worst case. W is the identity for
"trace". For "logdet" it is (G + δI)⁻¹ at the last G, which linearises log det(G + δI).
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from pep.common import Array
from pep.model import Model, Numbers, from_doubles, sqnorm, total
from pep.pepit._translation import Translation


@dataclass(frozen=True)
class Heuristic:
    """`name` is "trace", or "logdet" and a number of steps. `loss` in value is allowed."""

    name: str
    regularisation: float
    loss: float

    def __post_init__(self) -> None:
        if not re.fullmatch(r"trace|logdet\d+", str(self.name)):
            raise ValueError(
                'dimension_reduction_heuristic must be "trace", or "logdet" and a number of steps '
                f'such as "logdet5", got {self.name!r}'
            )

    def steps(
        self,
        translation: Translation,
        numbers: Numbers,
        value: float,
        minimise: Callable[[Model], Numbers | None],
    ) -> Iterator[Numbers | None]:
        """The point of each step from the worst case `numbers`, until a step finds None."""
        names, model = translation.trace.keys.copy(), translation.model
        floors = {names.take("nearly worst"): c >= value - self.loss for c in model.criteria}
        model = replace(model, assumptions={**model.assumptions, **floors}, minimizing=True)
        leading = translation.prepared.problem.get_nb_eigenvalues_and_corrected_matrix
        for _ in range(1 if self.name == "trace" else int(self.name.removeprefix("logdet"))):
            root = np.eye(len(numbers.P))
            if self.name != "trace":
                sizes, axes = np.linalg.eigh(leading(numbers.P @ numbers.P.T)[2])
                root = (axes / np.sqrt(np.maximum(sizes, 0) + self.regularisation)).T
            yield (found := minimise(_weighted(model, root)))
            if found is None:
                return
            numbers = found


def _weighted(model: Model, root: Array) -> Model:
    """The model of minimising ⟨W, G⟩, where W = rootᵀ root."""
    return replace(model, criteria=(-total(sqnorm(from_doubles(model.identity, r)) for r in root),))
