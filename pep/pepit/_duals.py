"""Our multipliers, as those of PEPit's constraints.

Both sides write a condition as `expression <= 0` or `== 0`, and give the multiplier the same sign.
"""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np

from pep import classes
from pep.common import Array
from pep.model import Numbers, Template, templates
from pep.pepit._prepared import Prepared
from pep.pepit._sources import VALUE_TABLES, FunctionSource, PartitionSource, is_active, is_matrix
from pep.pepit._translation import Translation


def clear_duals(prepared: Prepared) -> None:
    """Set the multiplier of each constraint that exists to zero."""
    for row in prepared.existing():
        row._dual_variable_value = np.zeros(row.shape) if is_matrix(row) else 0.0


def write_duals(translation: Translation, numbers: Numbers) -> None:
    """Give a multiplier to each constraint that exists. `numbers` are the written model's."""
    model, prepared = translation.model, translation.prepared
    clear_duals(prepared)
    _set((row for row, _ in prepared.metrics if is_active(row)), numbers.criteria)
    named: dict[str, Any] = dict(zip(model.assumptions, numbers.assumptions.tolist(), strict=True))
    named.update(zip(model.matrices, map(np.array, numbers.matrices), strict=True))
    for row, key in translation.keys.items():
        if is_matrix(row):
            row._dual_variable_value[np.ix_(*[translation.kept[row]] * 2)] = named[key]
        else:
            row._dual_variable_value = named[key]
    if prepared.is_built:
        multipliers = _Multipliers(translation, numbers, named)
        for source in translation.whole:
            if isinstance(source, PartitionSource):
                _partition(source, multipliers)
            else:
                _function(source, multipliers)
        _balance_values(translation, named)


class _Multipliers:
    """Ours, with rows and columns for PEPit's samples in PEPit's order."""

    def __init__(self, translation: Translation, numbers: Numbers, named: dict[str, Any]) -> None:
        self.sampled, self._model, self._named = translation.sampled, translation.model, named
        self._families = list(zip(self._model.families, numbers.families, strict=True))

    def selection(self, owner: Any) -> Array:
        """E[k, i] is 1 where PEPit's sample k is our sample i."""
        sampled = self.sampled[owner]
        ours = self._model.members[sampled.oracle.index].samples
        return np.array([[s is t for t in ours] for s in sampled.samples], dtype=float)

    def pairs(self, owner: Any) -> list[Array]:
        """λ for each template of a function or partition."""
        oracle, E = self.sampled[owner].oracle, self.selection(owner)
        own = {f.template: lam for f, lam in self._families if f.member == oracle.index}
        zero = np.zeros((E.shape[1],) * 2)
        return [E @ own.get(template, zero) @ E.T for template in templates(oracle.kind)]

    def adjoint(self, operator: Any) -> Array:
        index = self.sampled[operator].oracle.index
        lam = next(m for f, m in self._families if f.member == index and f.left is not f.right)
        return self.selection(operator) @ lam @ self.selection(operator.T).T

    def matrix(self, owner: Any) -> Array:
        """The multiplier of a class's matrix, for our samples."""
        return self._named.get(f"{self.sampled[owner].oracle.name}: matrix", np.zeros((0, 0)))

    def spectrum(self, operator: Any) -> Array:
        """Z for a linear operator, whose last template is the diagonal of its matrix."""
        if operator not in self.sampled:
            return np.zeros((0, 0))
        E = self.selection(operator)
        return E @ self.matrix(operator) @ E.T + self.pairs(operator)[-1]


def _set(rows: Iterable[Any], duals: Iterable[Any]) -> None:
    for row, dual in zip(rows, duals, strict=False):
        if hasattr(row, "eval_dual"):  # an empty cell of a table holds 0
            row._dual_variable_value = dual if is_matrix(row) else float(dual)


def _function(source: FunctionSource, multipliers: _Multipliers) -> None:
    function, built, kind = source.function, source.copy, source.kind
    if type(kind) is classes.Linear:
        _set(built.list_of_class_psd, map(multipliers.spectrum, (function, function.T)))
        if built.list_of_class_constraints:  # ⟨x, Aᵀu⟩ − ⟨Ax, u⟩, the negative of ours
            _set(built.list_of_class_constraints, -multipliers.adjoint(function).ravel())
        return
    if kind is None or function not in multipliers.sampled:
        return
    lams = multipliers.pairs(function)
    if isinstance(kind, classes.BlockSmoothConvex):
        samples, stacked = built.list_of_points, np.stack(lams, axis=-1)
        differ = [[s[0] is not t[0] or s[1] is not t[1] for t in samples] for s in samples]
        _set(built.list_of_class_constraints, stacked[np.array(differ)].ravel())
    elif isinstance(kind, classes.Quadratic):
        _quadratic(source, multipliers, *lams)
    elif isinstance(kind, classes.SkewLinear | classes.SymmetricLinear):
        _set(built.list_of_class_psd, [multipliers.spectrum(function)])
    for table, (number, factor, swapped) in source.links.items():
        lam, template = lams[number], templates(kind)[number]
        if template.scope == "unordered":
            lam = (lam + _parity(template) * lam.T) / (1 if table.symmetric else 2)
        sides = table.samples(built)
        cells = lam.diagonal() if len(sides) == 1 else (lam.T if swapped else lam)[np.ix_(*sides)]
        _set(_cells(built, table.name).flat, cells.ravel() / factor)
    for name, rows in source.others.items():
        table_rows = _cells(built, name)
        duals = (row._dual_variable_value or 0.0 for row in rows.values())
        _set((table_rows[cell] for cell in rows), duals)


def _cells(function: Any, table: str) -> Any:
    return function.tables_of_constraints[table].to_numpy()


def _parity(template: Template) -> int:
    """−1 if swapping i and j negates the condition, and 1 if it leaves it as it is."""
    Q = np.array(template.Q)
    same = (np.roll(Q, len(Q) // 2, (0, 1)) == Q).all() and template.c[0] == template.c[1]
    return 1 if same else -1


def _quadratic(
    source: FunctionSource, multipliers: _Multipliers, trapezoid: Array, chords: Array
) -> None:
    """Our trapezoid rule on (i, j) is PEPit's value_i − value_j − symmetry_ij / 2.

    Our matrix is PEPit's on the differences from our last sample, and our second template is
    PEPit's matrix on the difference of two samples.
    """
    built, flow = source.copy, trapezoid - trapezoid.T
    _set(_cells(built, "value").flat, flow.sum(axis=1))
    _set(_cells(built, "symmetry").flat, -flow.ravel() / 2)
    E, weights = multipliers.selection(source.function), chords + chords.T
    differences = E[:, :-1] - E[:, -1:]
    Z = differences @ multipliers.matrix(source.function) @ differences.T
    _set(built.list_of_class_psd, [Z + np.diag(weights.sum(axis=1)) - weights])


def _partition(source: PartitionSource, multipliers: _Multipliers) -> None:
    if source.partition in multipliers.sampled:
        lams, d = multipliers.pairs(source.partition), source.copy.d
        blocks = [(a, b) for a in range(d) for b in range(a + 1, d)]
        lam = {ab: lams[2 * k] + lams[2 * k + 1] for k, ab in enumerate(blocks)}
        pairs = product(range(len(source.copy.blocks_dict)), repeat=2)
        duals = (lam[a, b][j, i] for i, j in pairs for b in range(d) for a in range(b))
        _set(source.generated, duals)


def _balance_values(translation: Translation, named: dict[str, Any]) -> None:
    """The constraints that were met by substituting for a value get what makes it cancel."""
    prepared = translation.prepared
    signed: list[tuple[Any, int]] = []  # each with a sign that its multiplier may have
    for source in (source for source in prepared.functions if source in translation.whole):
        if not isinstance(source.kind, classes.Indicator | classes.Support):
            signed += [(row, 1) for row in _at_one_point(source)]
            continue
        (table,) = VALUE_TABLES.keys() & source.copy.tables_of_constraints.keys()
        for k, row in enumerate(_cells(source.copy, table).flat):
            if (source.function, k) in translation.substituted:
                signed += [(row, 1), (row, -1)]
            elif key := translation.value_keys.get((source.function, k)):
                row._dual_variable_value = named[key] * VALUE_TABLES[table]
    if not signed:
        return
    rest = _values_in(prepared.problem.objective, -1.0, {})
    for row in dict.fromkeys(prepared.existing()):
        if is_matrix(row):
            entries = zip(row.matrix_of_expressions.flat, row.eval_dual().flat, strict=True)
            for entry, dual in entries:
                _values_in(entry, -dual, rest)
        else:
            _values_in(row.expression, row.eval_dual(), rest)
    columns = [_values_in(row.expression, sign, {}) for row, sign in signed]
    leaves = list({leaf: None for column in columns for leaf in column})
    if leaves:
        from scipy.optimize import nnls

        A = np.array([[column.get(leaf, 0.0) for column in columns] for leaf in leaves])
        amounts = nnls(A, np.array([-rest.get(leaf, 0.0) for leaf in leaves]))[0]
        for (row, sign), amount in zip(signed, amounts.tolist(), strict=True):
            row._dual_variable_value += sign * amount


def _at_one_point(source: FunctionSource) -> Iterable[Any]:
    """The constraints between two samples at one point: each value is at least the other."""
    for row in source.copy.list_of_class_constraints:
        keys = [key for key, weight in row.expression.decomposition_dict.items() if weight]
        if keys and not any(isinstance(key, tuple | int) for key in keys):
            yield row


def _values_in(expression: Any, factor: float, total: dict[Any, float]) -> dict[Any, float]:
    """Add to `total` a multiple of the weights of the unknown values."""
    for key, weight in expression.decomposition_dict.items() if factor else ():
        if not isinstance(key, tuple | int):
            total[key] = total.get(key, 0.0) + factor * weight
    return total
