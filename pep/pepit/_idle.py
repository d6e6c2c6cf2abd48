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
from pep.pepit._layout import layout
from pep.pepit._owners import keys_in
from pep.pepit._sources import FunctionSource


class Idle(NamedTuple):
    """A sample and its own `leaf`. With a `twin` at its point, it is a second subgradient."""

    source: FunctionSource
    sample: Any
    leaf: Any
    twin: Any = None

    def fill_in(self, P: Array, values: Array) -> None:
        """Give its unknowns what meets its conditions. Rows and values are PEPit's leaves'."""
        if self.twin is not None:
            weight = self.sample[1].decomposition_dict[self.leaf]
            P[self.leaf.counter] = (_at(self.twin[1], P) - _at(self.sample[1], P)) / weight
            return
        function = self.source.copy
        if function.mu == 0:  # it may lie at infinity
            P[self.leaf.counter] = values[self.sample[2].counter] = np.nan
            return
        *others, (x, g, f) = (s for s in function.list_of_points if s is not self.sample)
        differences = [[_at(s[0] - x, P), _at(s[1] - g, P)] for s in others]
        X, G = np.reshape(differences, (len(others), 2, P.shape[1])).swapaxes(0, 1)
        step = _newton_step(X, G, _at(g, P), function.L)
        P[self.leaf.counter] = _at(x, P) - step
        values[self.sample[2].counter] = _value(f, P, values) - _at(g, P) @ step / 2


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
        if star[0].get_is_leaf() and star[2].get_is_leaf() and len(samples) > 1:
            yield Idle(source, star, star[0])
        return
    alike = defaultdict(list)
    for sample in samples:
        alike[frozenset(keys_in([sample[2]]))].append(sample)
    for group in (group for group in alike.values() if len(group) > 1):
        for sample in reversed(group):
            leaves = [leaf for leaf, weight in sample[1].decomposition_dict.items() if weight]
            for twin in (s for s in group if s is not sample and _agree(s, sample)):
                yield from (Idle(source, sample, leaf, twin) for leaf in leaves)


def _agree(a: Any, b: Any) -> bool:
    """Whether two samples have one point and one value."""
    return all(a[k].decomposition_dict == b[k].decomposition_dict for k in (0, 2))


def _unknowns(sample: Any) -> list[Any]:
    return [leaf for item in sample for key in keys_in([item]) for leaf in _leaves(key)]


def _leaves(key: Any) -> tuple[Any, ...]:
    return key if isinstance(key, tuple) else (key,)


def _newton_step(X: Array, G: Array, g: Array, L: float) -> Array:
    """H⁻¹ g, for the largest H ⪯ L that takes the rows of X to those of G."""
    excess = X - G / L  # the images of the rows of G under H⁻¹ − 1/L, which is semidefinite
    return np.asarray(g / L + np.linalg.lstsq(G @ excess.T, excess @ g)[0] @ excess)


def _at(point: Any, P: Array) -> Array:
    weights = point.decomposition_dict
    return np.array(list(weights.values())) @ P[[leaf.counter for leaf in weights]]


def _value(expression: Any, P: Array, values: Array) -> float:
    def term(key: Any) -> float:
        if isinstance(key, tuple):
            return float(P[key[0].counter] @ P[key[1].counter])
        return float(values[key.counter]) if isinstance(key, layout().package.Expression) else 1.0

    return float(sum(w * term(key) for key, w in expression.decomposition_dict.items()))
