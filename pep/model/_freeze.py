"""From the record of a problem to its frozen model: list the families, and fix the origin."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from pep.model._class import Template, templates
from pep.model._model import Array, Family, Member, Model
from pep.model._scalar import Scalar
from pep.model._trace import Label, PairFilter, Trace


def freeze(trace: Trace, criteria: Sequence[Scalar]) -> Model:
    """The model of maximising the smallest of `criteria`. Later changes do not reach it."""
    members = tuple(
        Member(o.name, o.kind, tuple(sorted(o.samples, key=lambda sample: sample.stationary)))
        for o in trace.oracles
    )
    families = tuple(
        family
        for index, member in enumerate(members)
        for family in _families(index, member, trace.oracles[index].pairs)
    )
    model = Model(
        identity=trace.identity,
        vectors=tuple(trace.vectors),
        values=tuple(trace.values),
        basis=tuple(range(len(trace.vectors))),
        anchors=(),
        members=members,
        families=families,
        assumptions=dict(trace.assumptions),
        criteria=tuple(criteria),
        relaxed=any(oracle.pairs is not None for oracle in trace.oracles),
    )
    origins = _origins(model)
    kept = [leaf for leaf in model.basis if leaf not in origins]
    # Gradients come first, as in the paper's P = [g_0 … g_N x_0].
    kept.sort(key=lambda leaf: model.vectors[leaf].owner is None)
    return replace(model, basis=tuple(kept), anchors=tuple(_anchors(model)))


def _families(index: int, member: Member, pairs: PairFilter | None) -> Iterator[Family]:
    found = templates(member.kind)
    for number, template in enumerate(found, 1):
        mask = _mask(template, member, pairs)
        if mask.any():
            name = member.name if number == 1 else f"{member.name}: condition {number}"
            yield Family(name, index, template, member.samples, member.samples, mask)


def _mask(template: Template, member: Member, pairs: PairFilter | None) -> NDArray[np.bool_]:
    count = len(member.samples)
    if template.scope == "points":
        return np.eye(count, dtype=bool)
    mask = ~np.eye(count, dtype=bool)
    stationary = np.array([sample.stationary for sample in member.samples], dtype=bool)
    if pairs is not None:
        labels: list[Label] = ["*" if star else k for k, star in enumerate(stationary)]
        mask &= np.array([bool(pairs(i, j)) for i in labels for j in labels], bool).reshape(
            count, count
        )
    if template.scope == "unordered":
        return np.triu(mask | mask.T)
    if template.scope == "minimizer":
        if count and not stationary.any():
            raise ValueError(
                f"the class of {member.name} is defined by its minimiser: "
                f"call {member.name}.minimizer()"
            )
        return mask & stationary
    return mask


def _origins(model: Model) -> set[int]:
    """Free points that can be put at zero, because some translation changes no condition.

    Without this the dual has no interior. Stationary points are taken first.
    """
    free = [k for k, leaf in enumerate(model.vectors) if leaf.owner is None]
    free.sort(key=lambda k: not model.vectors[k].stationary)
    if not free:
        return set()
    rows = _moved(replace(model, basis=tuple(free)), model)
    rows = rows[rows.any(axis=1)]
    # Rounding in a method such as (1 + β) y − β z moves the weight of x_0 slightly off 1.
    tolerance = 1e-9 if model.has_doubles else 1e-14
    padded = np.vstack([rows, np.zeros((len(free), len(free)))])
    _, sizes, directions = np.linalg.svd(padded, full_matrices=False)
    null = directions[sizes <= tolerance * np.sqrt(len(padded))]
    origins = set()
    for column, leaf in enumerate(free):
        if len(null) and abs(null[:, column]).max() > 1e-6:
            pivot = abs(null[:, column]).argmax()
            null = np.delete(
                null - np.outer(null[:, column], null[pivot] / null[pivot, column]), pivot, 0
            )
            origins.add(leaf)
    return origins


def _moved(part: Model, whole: Model) -> Array:
    """Rows that a translation of the leaves of `part` must annihilate, each of size about 1."""
    found = [np.zeros((0, len(part.basis)))]

    def add(rows: Array, sizes: Array) -> None:
        scale = sizes.max(axis=-1, keepdims=True, initial=0)
        found.append((rows / np.where(scale > 0, scale, 1)).reshape(-1, rows.shape[-1]))

    for family in whole.families:
        Q = np.array(family.template.Q, dtype=float)
        left, right = part.fields(family.left), part.fields(family.right)
        i, j = family.mask.argmax(axis=0), family.mask.argmax(axis=1)
        i, j = np.append(i, np.arange(len(j))), np.append(np.arange(len(i)), j)
        used = family.mask[i, j]
        Z = np.concatenate([left[:, i[used]], right[:, j[used]]]).transpose(1, 0, 2)
        add(Q @ Z, abs(Q) @ abs(Z))
    U, V, owner = whole.products(whole.scalars)
    u, v = U[:, part.basis], V[:, part.basis]
    for k in np.unique(owner[u.any(axis=1) | v.any(axis=1)]):
        t = owner == k
        add(U[t].T @ v[t] + V[t].T @ u[t], abs(U[t].T) @ abs(v[t]) + abs(V[t].T) @ abs(u[t]))
    return np.vstack(found)


def _anchors(model: Model) -> Iterator[int]:
    """One value of each function that enters by differences alone, to be put at zero."""
    for index, member in enumerate(model.members):
        own = {k for k, leaf in enumerate(model.values) if leaf.owner == index}
        if not own or any(sum(f.template.c) for f in model.families if f.member == index):
            continue
        shares = ([w for k, w in scalar.values.items() if k in own] for scalar in model.scalars)
        # Weights such as 0.1, 0.2 and 0.7 sum to 1 only up to rounding.
        if all(abs(sum(ws)) <= 1e-14 * sum(map(abs, ws)) for ws in shares):
            yield next(iter(member.samples[-1].f.values))
