"""A primal point that is a running mean of the iterates.

Where the optimal face is large, each iterate violates a few pairs that the next one satisfies with
room to spare. A mean of them is then feasible before any one of them is.
"""

import math
from dataclasses import dataclass

import numpy as np

from pep.sdp._program import Array
from pep.sdp._working import WorkingSet

_WEIGHTS = (0.05, 0.2, 0.4, 0.6, 0.8, 0.9, 0.97, 0.99, 1.0)  # of the newest iterate


@dataclass(frozen=True, eq=False)
class Blend:
    """G = P Pᵀ and f, with the objective there and the excess of every row.

    `shortfall` is how far it was from the dual's value, with its violations allowed for.
    """

    P: Array
    f: Array
    value: float
    excess: list[Array]
    shortfall: float = math.inf

    def towards(self, new: "Blend", working: WorkingSet, y: Array, dual: float) -> "Blend":
        """The mean of this point and a new one that has the least shortfall."""
        prices = working.prices(y, abs(dual))

        def mean(t: float) -> tuple[float, list[Array]]:
            excess = [a + t * (b - a) for a, b in zip(self.excess, new.excess, strict=True)]
            return self.value + t * (new.value - self.value), excess

        def shortfall(t: float) -> float:
            value, excess = mean(t)
            costs = (price * over for price, over in zip(prices, excess, strict=True))
            return abs(dual - value) + sum(cost.max(axis=1, initial=0).sum() for cost in costs)

        least, t = min((shortfall(t), t) for t in _WEIGHTS)
        stacked = np.vstack([math.sqrt(1 - t) * self.P.T, math.sqrt(t) * new.P.T])
        P = np.transpose(np.linalg.qr(stacked, mode="r"))
        return Blend(P, self.f + t * (new.f - self.f), *mean(t), least)
