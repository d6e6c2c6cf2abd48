"""Dimensional analysis: how large the unknowns of a model should be expected to be.

Unknowns come in groups: the free points, each oracle's gradients, each oracle's values. The terms
of any one sum should be of one size, which is a least-squares problem in the logarithms of the
groups' sizes. A change of units, of L or R say, moves its solution by exactly that change.

An indicator's normals have no common unit: a projection's is a length, and that of a minimiser is a
gradient. So each is a group by itself.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from pep.common import Array, norms
from pep.model import ROUNDING, Model, Template, terms

_UNDETERMINED = 1e-9  # the equations have small whole weights, so this tells rank from rounding
_CONFLICT = math.log(30)  # a term that is further from its fellows shows constants that disagree
_FAINT = 1e-3  # the weight of an equation with a constant then, which only sets the common scale


def sizes(model: Model) -> tuple[Array, Array]:
    """The expected norm of each basis vector, and the expected size of each unknown value."""
    count = len(model.members)
    owners = [model.vectors[leaf].owner for leaf in model.basis]
    group = np.array([count if owner is None else owner for owner in owners], dtype=np.intp)
    cones = [k for k, member in enumerate(model.members) if member.traits.indicator]
    normals = np.flatnonzero(np.isin(group, cones))
    # A size is a row: its weights on the unknown logarithms, then a constant. The unknowns are
    # the groups of vectors, each member's x and g, the free numbers, and the normals.
    free = [k for k, leaf in enumerate(model.values) if leaf.owner is None]
    group[normals] = alone = 3 * count + len(free) + 1 + np.arange(len(normals))
    unit = np.eye(3 * count + len(free) + len(alone) + 2)
    one, xs, gs = unit[-1], unit[count + 1 : 2 * count + 1], unit[2 * count + 1 : 3 * count + 1]
    value = [
        unit[3 * count + 1 + free.index(k)] if v.owner is None else xs[v.owner] + gs[v.owner]
        for k, v in enumerate(model.values)
    ]
    # The free points come first.
    order = np.array(sorted(set(group.tolist()), key=lambda g: (g > count, -g)), dtype=np.intp)
    equations, faint = [0 * one], [False]

    def parts(points: Array) -> list[Array]:
        largest = np.zeros(len(unit))
        np.maximum.at(largest, group, np.atleast_2d(abs(points)).max(axis=0))
        return [unit[g] + math.log(largest[g]) * one for g in order[largest[order] > 0]]

    def alike(found: list[Array], constant: bool = False) -> None:
        if len(found) > 1:
            equations.extend(found - np.mean(found, axis=0))
            faint.extend([constant] * len(found))

    for index, member in enumerate(model.members):
        if member.samples:
            Z = model.fields(member.samples)
            alike([xs[index], *parts(Z[0])])
            if index in cones:
                for normal in np.where(abs(Z[1]) > ROUNDING * abs(Z[1]).max(axis=0), Z[1], 0):
                    alike(parts(normal))
            else:
                alike([gs[index], *parts(np.concatenate(Z[1:]))])
    for family in model.families:
        form = family.template
        alike([*_monomials(form, xs[family.member], gs[family.member], one)], bool(form.constant))
    U, V, owner, _, _ = model.table()
    # A normal that moves no sample is sized by the sums in the assumptions and the criteria.
    moving = [model.fields(member.samples)[0] for member in model.members if member.samples]
    idle = normals[~np.vstack([np.zeros(len(group)), *moving])[:, normals].any(axis=0)]
    for points in U, V:
        for point in points[points[:, idle].any(axis=1)]:
            alike(parts(point))
    starts = np.searchsorted(owner, np.arange(len(model.scalars) + 1))
    for k, (constant, values, products, _) in enumerate(map(terms, model.scalars)):
        if len(products) + len(values) + bool(constant) < 2:
            continue
        found = [value[index] + _log(weight) * one for index, weight in values.items()]
        for t in range(starts[k], starts[k + 1]):
            u, v = parts(U[t]), parts(V[t])
            found += [u[0] + v[0]] if u and v else []
        alike([*found, _log(constant) * one] if constant else found, bool(constant))
    A = np.array(equations)
    for W in A, A * np.where(faint, _FAINT, 1)[:, None]:
        logs = np.append(np.linalg.lstsq(W[:, :-1], -W[:, -1], rcond=_UNDETERMINED)[0], 1)
        if abs(A @ logs).max() < _CONFLICT:
            break
    return np.exp(logs[group]), np.exp(np.reshape(value, (-1, len(unit))) @ logs)


def caps(model: Model) -> Array:
    """For each basis vector, the length at which it alone breaks a bound on a square, or infinity.

    A bound counts for the newest vector in the square.
    """
    found, order = np.full(len(model.basis), np.inf), np.argsort(model.basis)
    U, V, owner, weights, constants = model.table()
    along = np.vecdot(U, V)
    square = along >= (1 - ROUNDING) * norms(U) * norms(V)
    bounding = (np.bincount(owner, ~square, len(constants)) == 0) & ~weights.any(axis=1)
    bounding &= (constants < 0) & (np.arange(len(constants)) < len(model.assumptions))
    kept = bounding[owner] & (along > 0)
    squares = [(U * V)[kept] / -constants[owner[kept], None]]
    for family in model.families:
        Q, _, constant = family.template.doubles
        if constant < 0 < Q[1, 1] and np.count_nonzero(Q) == 1:
            squares.append(Q[1, 1] / -constant * model.fields(family.left)[1] ** 2)
    for row in np.vstack(squares)[:, order]:
        for k in np.flatnonzero(row)[-1:]:
            found[order[k]] = min(found[order[k]], row[k] ** -0.5)
    return found


def _monomials(template: Template, x: Array, g: Array, one: Array) -> Iterator[Array]:
    width = len(template.Q) // 2
    largest = [0.0, 0.0, 0.0]  # by the power of g
    for a, row in enumerate(template.Q):
        for b, entry in enumerate(row):
            power = (a % width > 0) + (b % width > 0)
            largest[power] = max(largest[power], abs(float(entry)))
    if largest[1] and largest[2]:
        largest[0] = 0  # μ may be any amount smaller than L
    for power, size in enumerate(largest):
        if size:
            yield power * g + (2 - power) * x + math.log(size) * one
    if any(template.c):
        yield x + g + _log(max(template.c, key=abs)) * one
    if template.constant:
        yield _log(template.constant) * one


def _log(value: Fraction) -> float:
    return math.log(abs(value.numerator)) - math.log(value.denominator)
