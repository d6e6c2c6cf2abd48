"""Samples that PEPit makes unasked, and that say nothing. The model is better without them.

Each has an unknown vector that occurs nowhere else. Asking for a value makes a subgradient, though
the point may have another. A quadratic makes its own minimiser, which for μ = 0 may lie at any
distance, so that the worst case is not attained. Either vector can grow at no cost, which leaves
the dual no interior. Every proof gives their samples the multiplier 0, so no bound is lost.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pep import classes
from pep.common import Array
from pep.pepit._owners import keys_in
from pep.pepit._sources import FunctionSource

# Of L. A minimiser is up to L/μ steps away: at 1e-3 that triples the iterations, and at 1e-5 it
# leaves the solve inaccurate.
_FLAT = 1e-2


class Idle(NamedTuple):
    """A sample and its own `leaf`. With a `twin` at its point, it is a second subgradient."""

    sample: Any
    leaf: Any
    twin: Any = None

    def fill_in(self, P: Array, values: Array) -> None:
        """Give its unknowns their values. Rows and values are those of PEPit's leaves."""
        if self.twin is None:  # a minimiser that may lie at infinity
            P[self.leaf.counter] = values[self.sample[2].counter] = np.nan
        else:
            weight = self.sample[1].decomposition_dict[self.leaf]
            P[self.leaf.counter] = (_at(self.twin[1], P) - _at(self.sample[1], P)) / weight


def idle_samples(sources: Sequence[FunctionSource], whole: Any, used: set[Any]) -> list[Idle]:
    """Those of the sources that are in `whole`. `used` has the keys of all other expressions."""
    samples = [sample for source in sources for sample in source.copy.list_of_points]
    counts = Counter(leaf for key in used for leaf in _leaves(key))
    counts.update(leaf for sample in samples for leaf in _unknowns(sample))
    found: list[Idle] = []
    candidates = [idle for source in sources if source in whole for idle in _candidates(source)]
    # The last term of a sum holds the other terms' subgradients too, so it has to go first.
    for idle in sorted(candidates, key=lambda idle: -len(idle.sample[1].decomposition_dict)):
        own = [idle.leaf] if idle.twin else [idle.leaf, idle.sample[2]]
        gone = any(each.sample is idle.sample or each.sample is idle.twin for each in found)
        if not gone and all(counts[leaf] == 1 for leaf in own):
            found.append(idle)
            counts.subtract(_unknowns(idle.sample))
    return found


def _candidates(source: FunctionSource) -> Iterator[Idle]:
    samples = source.copy.list_of_points
    if isinstance(source.kind, classes.Quadratic):
        star = source.copy.list_of_stationary_points[0]
        flat = source.copy.mu < _FLAT * source.copy.L
        if flat and star[0].get_is_leaf() and star[2].get_is_leaf() and len(samples) > 1:
            yield Idle(star, star[0])
        return
    alike = defaultdict(list)
    for sample in samples:
        alike[frozenset(keys_in([sample[2]]))].append(sample)
    for group in (group for group in alike.values() if len(group) > 1):
        for sample in reversed(group):
            leaves = [leaf for leaf, weight in sample[1].decomposition_dict.items() if weight]
            for twin in (s for s in group if s is not sample and _agree(s, sample)):
                yield from (Idle(sample, leaf, twin) for leaf in leaves)


def _agree(a: Any, b: Any) -> bool:
    """Whether two samples have one point and one value."""
    return all(a[k].decomposition_dict == b[k].decomposition_dict for k in (0, 2))


def _unknowns(sample: Any) -> list[Any]:
    return [leaf for item in sample for key in keys_in([item]) for leaf in _leaves(key)]


def _leaves(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _at(point: Any, P: Array) -> Array:
    weights = point.decomposition_dict
    return np.array(list(weights.values())) @ P[[leaf.counter for leaf in weights]]
