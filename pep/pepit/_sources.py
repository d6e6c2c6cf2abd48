"""What PEPit generates constraints from: its functions, and its partitions into blocks.

Each source keeps a copy of PEPit's object as it was at the solve. If a class of ours says the same,
the copy builds its constraints only when a script asks for them.
"""

import copy
from typing import Any

from pep import classes
from pep.model import OracleClass, templates
from pep.pepit._classes import is_plain, kind_of
from pep.pepit._layout import layout
from pep.pepit._tables import Link, Table, link, tables_of

VALUE_TABLES = {"value": 1, "fenchel_value": -1}
"""The tables that fix the values of an indicator and of a support function, with f's sign."""


def is_active(constraint: Any) -> bool:
    """Whether a constraint or a matrix takes part. Before PEPit 0.5 all do."""
    return getattr(constraint, "activated", True)


def is_matrix(row: Any) -> bool:
    return isinstance(row, layout().package.PSDMatrix)


def content(row: Any) -> tuple[Any, ...]:
    """A copy of what a constraint or a matrix says, to tell later whether it has been edited."""
    if is_matrix(row):
        return row.shape, [dict(e.decomposition_dict) for e in row.matrix_of_expressions.flat]
    return row.equality_or_inequality, dict(row.expression.decomposition_dict)


class Source:
    """Its `generated` rows are those that PEPit has built so far. A script may edit them."""

    def __init__(self) -> None:
        self.generated: list[Any] = []
        self.built = False
        self._contents: dict[Any, Any] = {}

    def is_as_built(self, row: Any) -> bool:
        """Whether a row is one that was built for a script to see, is active, and is unedited."""
        return is_active(row) and self._contents.get(row) == content(row)

    def _keep(self, rows: list[Any], watch: bool) -> None:
        self.generated, self.built = list(rows), True
        self._contents = {row: content(row) for row in rows if watch}


class FunctionSource(Source):
    """A leaf function of PEPit. With `generate` false it stands for its samples alone.

    Attributes:
        kind: Our class, or None if the function goes row by row.
        links: For each table that the class states, the template that it is.
        others: The constraints of any further tables, by table and cell.
    """

    def __init__(self, function: Any, translate: bool, generate: bool = True) -> None:
        super().__init__()
        self.function = function
        self.kind = kind_of(function) if translate and not function.list_of_class_psd else None
        self.links: dict[Table, Link] = {}
        self.others: dict[str, dict[tuple[int, int], Any]] = {}
        if self.kind is not None and not self._matches(self.kind):
            self.kind, self.links, self.others = None, {}, {}
        if self.kind is None and generate:
            function.set_class_constraints()
        if self.kind is None:
            self._keep(_class_rows(function) if generate else [], watch=False)
        self.copy = _copied(function)

    def build(self) -> None:
        if not self.built:
            self.copy.set_class_constraints()
            self._keep(_class_rows(self.copy), watch=True)

    @property
    def is_whole(self) -> bool:
        """Whether our class applies, which it does not once a row is edited or deactivated."""
        return self.kind is not None and all(map(self.is_as_built, self.generated))

    def rows(self) -> list[Any]:
        """What has to be translated row by row."""
        if self.is_whole:
            return [row for table in self.others.values() for row in table.values()]
        return self.generated

    def _matches(self, kind: OracleClass) -> bool:
        """Whether PEPit states each of our conditions. It adds the unknowns that PEPit would."""
        function, forms = self.function, templates(kind)
        if isinstance(kind, classes.BlockSmoothConvex):
            for _, g, _ in function.list_of_points:
                function.partition.get_block(g, 0)
        if type(kind) in (classes.BlockSmoothConvex, classes.Linear, classes.Quadratic):
            return True  # which are not stated table by table
        at_minimizer = kind.needs_minimizer and any(t.scope == "minimizer" for t in forms)
        if at_minimizer and not function.list_of_stationary_points:
            function.stationary_point()
        for table in tables_of(function):
            if any(table.sides) and _omits_pairs(table, function):
                return False
            found = link(table, forms)
            if found is not None and all(found.number != k.number for k in self.links.values()):
                self.links[table] = found
            elif table.name not in VALUE_TABLES:
                self.others[table.name] = dict(table.rows(function))
                for (a, b), row in self.others[table.name].items():
                    row.set_name(f"{table.name} {b if len(table.sides) == 1 else f'{a} {b}'}")
        needed = {k for k, t in enumerate(forms) if at_minimizer or t.scope != "minimizer"}
        if isinstance(kind, classes.SkewLinear | classes.SymmetricLinear):
            needed.remove(len(forms) - 1)  # the diagonal of the matrix
        return needed == {found.number for found in self.links.values()}


class PartitionSource(Source):
    """A partition of PEPit. `given` are the constraints that the script added to it."""

    def __init__(self, partition: Any, translate: bool) -> None:
        super().__init__()
        self._plain = translate and is_plain(partition)
        if not self._plain:
            partition.add_partition_constraints()
            self.built = True
        self.partition, self.given = partition, list(partition.list_of_constraints)
        self.copy = copy.copy(partition)
        self.copy.blocks_dict = {v: list(parts) for v, parts in partition.blocks_dict.items()}
        self.copy.list_of_constraints = []

    def build(self) -> None:
        if not self.built:
            self.copy.add_partition_constraints()
            self._keep(self.copy.list_of_constraints, watch=True)

    @property
    def is_whole(self) -> bool:
        return self._plain and all(map(self.is_as_built, self.generated))

    def rows(self) -> list[Any]:
        return self.given if self.is_whole else self.given + self.generated


def _class_rows(function: Any) -> list[Any]:
    return [*function.list_of_class_constraints, *function.list_of_class_psd]


def _copied(function: Any) -> Any:
    """The function with its samples and constants as they are now, and no class constraints."""
    other = copy.copy(function)
    vars(other).update({k: list(item) for k, item in vars(function).items() if type(item) is list})
    other.list_of_class_constraints, other.list_of_class_psd = [], []
    other.tables_of_constraints = {}
    if isinstance(getattr(function, "T", None), layout().package.Function):
        other.T = copy.copy(function.T)
        other.T.list_of_points = list(function.T.list_of_points)
    return other


def _omits_pairs(table: Table, function: Any) -> bool:
    """Before 0.5 PEPit skips a table's diagonal, even where that pairs two different samples."""
    left, right = table.samples(function)
    return layout().series < (0, 5) and any(i != j for i, j in zip(left, right, strict=False))
