"""Our worst case, as the values of PEPit's points and expressions."""

from typing import Any

import numpy as np

from pep.audit import slack
from pep.common import Array
from pep.model import Numbers
from pep.pepit._layout import layout
from pep.pepit._prepared import expressions_in
from pep.pepit._translation import Translation


def embedding(translation: Translation) -> Array:
    """E[k, l] is 1 where our vector k is PEPit's leaf l."""
    columns = translation.unknowns.columns
    E = np.zeros((len(columns), len(layout().package.Point.list_of_leaf_points)))
    E[list(columns.values()), [leaf.counter for leaf in columns]] = 1
    return E


def residual(translation: Translation, numbers: Numbers) -> Array:
    """The multiplier of G ⪰ 0."""
    return slack(translation.model, numbers, embedding(translation))


def write_primal(translation: Translation, numbers: Numbers) -> float:
    """Give every leaf its value, zero if it is unused, and return that of the objective."""
    pepit, model = layout().package, translation.model
    problem, P = translation.prepared.problem, embedding(translation).T @ numbers.P
    known = translation.unknowns.values
    values = np.zeros(len(pepit.Expression.list_of_leaf_expressions))
    at = model.table(list(known.values())).at(numbers.P, numbers.values)
    values[[leaf.counter for leaf in known]] = at
    # Along the principal axes, so that a worst case of rank r has its first r coordinates.
    axes = np.linalg.svd(P, full_matrices=False)[2]
    for idle in reversed(translation.idle):
        idle.fill_in(P, values)
    coordinates = np.zeros((len(P), len(P)))
    coordinates[:, : len(axes)] = P @ axes.T
    for leaf in pepit.Point.list_of_leaf_points:
        leaf._value = coordinates[leaf.counter]
    objective = float(model.table(model.criteria).at(numbers.P, numbers.values).min())
    if problem.objective.get_is_leaf():
        values[problem.objective.counter] = objective
    problem.objective._value = objective
    for leaf in pepit.Expression.list_of_leaf_expressions:
        leaf._value = values[leaf.counter]
    problem.G_value, problem.F_value = np.nan_to_num(P @ P.T), np.nan_to_num(values)
    return objective


def forget_values(translation: Translation) -> None:
    """PEPit keeps what `eval()` once gave. Clear that wherever the problem leads."""
    pepit, prepared = layout().package, translation.prepared
    prepared.problem.G_value = prepared.problem.F_value = None
    rows = prepared.existing()
    functions = [*(source.function for source in prepared.functions), *prepared.composites]
    items: list[Any] = [*rows, *expressions_in(rows), *(metric for _, metric in prepared.metrics)]
    items += [item for f in functions for sample in f.list_of_points for item in sample]
    items += [*pepit.Point.list_of_leaf_points, *pepit.Expression.list_of_leaf_expressions]
    for item in (*items, prepared.problem.objective):
        item._value = None
