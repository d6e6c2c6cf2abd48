"""Which of PEPit's unknown vectors are free points, and which are answers of which function.

PEPit does not say. Nothing but the scaling, the choice of an origin and the names depend on it.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from pep.pepit._prepared import Prepared, expressions_in


def owners(prepared: Prepared, functions: Sequence[Any]) -> dict[Any, int | None]:
    """For each leaf, the place of its function in `functions`, or None for a free point."""
    samples = [(k, x, g) for k, f in enumerate(functions) for x, g, _ in f.list_of_points]
    found: dict[Any, int | None] = dict.fromkeys(prepared.problem.list_of_points)

    def claim(leaves: Iterable[Any], owner: int | None) -> None:
        for leaf in leaves:
            found.setdefault(leaf, owner)

    # The blocks of a vector are like it, so they wait for their turn.
    splits = [pair for source in prepared.partitions for pair in source.copy.blocks_dict.items()]
    blocks = {block for _, parts in splits for block in parts[:-1]}
    for k, x, g in samples:
        if g.get_is_leaf() and g not in blocks and (x is not g) and not _is_newer(x, g):
            claim([g], k)
    claim((x for _, x, _ in samples if x.get_is_leaf() and x not in blocks), None)
    for k, _, g in samples:
        claim((leaf for leaf in g.decomposition_dict if leaf not in blocks), k)
    for k, function in enumerate(functions):  # such as the direction of an inexact step
        claim(set(vectors_in(expressions_in(function.list_of_constraints))) - blocks, k)
    for whole, parts in splits:
        newest = max(whole.decomposition_dict, key=lambda leaf: leaf.counter, default=None)
        claim(parts[:-1], found.get(newest))
    return found


def _is_newer(x: Any, g: Any) -> bool:
    """Whether the point was made for an existing gradient, as in a linear minimisation."""
    return x.get_is_leaf() and x.counter > g.counter + 1


def keys_in(expressions: Iterable[Any]) -> set[Any]:
    """The unknown values, and the pairs of unknown vectors, that have a weight in some of them."""
    return {key for e in expressions for key, weight in e.decomposition_dict.items() if weight}


def vectors_in(expressions: Iterable[Any]) -> set[Any]:
    return {leaf for key in keys_in(expressions) if isinstance(key, tuple) for leaf in key}
