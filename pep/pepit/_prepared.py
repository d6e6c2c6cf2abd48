"""A PEPit problem as it stands when it is to be solved, without its N² constraint objects."""

import copy
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from pep.pepit._layout import layout
from pep.pepit._lazy import LazyDict, LazyList, is_untouched
from pep.pepit._released import arithmetic_is_released
from pep.pepit._sources import FunctionSource, PartitionSource, content, is_active, is_matrix


class Prepared:
    """Maximise the least of some metrics, under the sources' conditions and some rows.

    It leaves lazy lists in PEPit's objects. A look into any of them builds every constraint, and
    then calls `on_build`, which gives them their multipliers.

    With `as_listed`, the problem is what PEPit's own lists of prepared constraints say.
    """

    def __init__(self, problem: Any, as_listed: bool = False) -> None:
        pepit = layout().package
        self.problem, self.on_build = problem, list[Callable[[], None]]()
        functions = list(pepit.Function.list_of_functions)
        self.is_built = as_listed
        if not as_listed:
            _forget_lazy_lists(functions, pepit.BlockPartition.list_of_partitions)
        translate = not as_listed and arithmetic_is_released()
        leaves = [f for f in functions if f.get_is_leaf()]
        self.functions = [FunctionSource(f, translate, not as_listed) for f in leaves]
        self.composites = [f for f in functions if not f.get_is_leaf()]
        self.partitions: list[PartitionSource] = []
        self.metrics: list[tuple[Any, Any]] = []
        """Each constraint `objective <= metric`, with its metric."""
        if as_listed:
            self._general, self._own = self._listed_in_problem(), []
        else:
            partitions = pepit.BlockPartition.list_of_partitions
            self.partitions = [PartitionSource(p, translate) for p in partitions]
            self._general = [*problem.list_of_constraints, *problem.list_of_psd]
            self._own = [row for f in functions for row in (*f.list_of_constraints, *f.list_of_psd)]
            problem.objective = pepit.Expression()
            for number, metric in enumerate(problem.list_of_performance_metrics, 1):
                self.metrics.append((problem.objective <= metric, metric))
                self.metrics[-1][0].set_name(f"Performance metric {number}")
            self._leave_lazy_lists()
        self._sizes, self._aim = self._current_sizes(), self._current_aim()

    @property
    def sources(self) -> list[FunctionSource | PartitionSource]:
        return [*self.functions, *self.partitions]

    def criteria(self) -> list[Any]:
        """The expressions of which the least is maximised."""
        active = [metric for row, metric in self.metrics if is_active(row)]
        return active or [self.problem.objective]

    def rows(self) -> list[Any]:
        """The active constraints and matrices that no class of ours states, each once."""
        found = [*self._general, *self._own, *(row for s in self.sources for row in s.rows())]
        return list(dict.fromkeys(filter(is_active, found)))

    def existing(self) -> list[Any]:
        """All constraints and matrices that exist so far, in PEPit's order."""
        return [
            *(row for row, _ in self.metrics),
            *self._general,
            *(row for source in self.functions for row in source.generated),
            *self._own,
            *(row for source in self.partitions for row in source.given + source.generated),
        ]

    def everything(self, matrices: bool) -> list[Any]:
        """All matrices or all scalar constraints, in PEPit's order."""
        self.build()
        return [row for row in self.existing() if is_matrix(row) == matrices]

    def build(self) -> None:
        """Have PEPit build the constraints that were put off."""
        if not self.is_built:
            for source in self.sources:
                source.build()
            self.is_built = True
            for callback in self.on_build:
                callback()

    def was_edited(self) -> bool:
        """Whether the script has changed what is maximised, or the lists of prepared rows."""
        if self._current_aim() != self._aim or self._constrains_objective():
            return True
        lists = self.problem._list_of_prepared_constraints, self.problem._list_of_prepared_psd
        return any(
            not is_untouched(rows) and list(rows) != self.everything(matrices)
            for rows, matrices in zip(lists, (False, True), strict=True)
        )

    def has_grown(self) -> bool:
        """Whether the script has since added a constraint, a metric or a sample."""
        return self._current_sizes() != self._sizes

    def _current_aim(self) -> list[Any]:
        expressions = [self.problem.objective, *(metric for _, metric in self.metrics)]
        rows = [content(row) for row, _ in self.metrics]
        return [*rows, *(dict(e.decomposition_dict) for e in expressions)]

    def _constrains_objective(self) -> bool:
        """Whether a row other than the metrics' bounds the objective, which we substitute for."""
        if not self.metrics:
            return False
        rows = (row for row in self.existing()[len(self.metrics) :])
        return any(self.problem.objective in e.decomposition_dict for e in expressions_in(rows))

    def _current_sizes(self) -> int:
        problem, functions = self.problem, layout().package.Function.list_of_functions
        lists = [problem.list_of_performance_metrics, *(f.list_of_points for f in functions)]
        lists += [x for o in (problem, *functions) for x in (o.list_of_constraints, o.list_of_psd)]
        return sum(map(len, lists))

    def _listed_in_problem(self) -> list[Any]:
        return [*self.problem._list_of_prepared_constraints, *self.problem._list_of_prepared_psd]

    def _leave_lazy_lists(self) -> None:
        def later(source: Any, name: str) -> Callable[[], Any]:
            def fill() -> Any:
                self.build()
                return copy.copy(getattr(source.copy, name))

            return fill

        for source in self.functions:
            if not source.built:
                f = source.function
                f.list_of_class_constraints = LazyList(later(source, "list_of_class_constraints"))
                f.list_of_class_psd = _MatrixList(later(source, "list_of_class_psd"), source)
                f.tables_of_constraints = LazyDict(later(source, "tables_of_constraints"))
        for split in self.partitions:
            if not split.built:
                split.partition.list_of_constraints = _PartitionList(self, split)
        self.problem._list_of_prepared_constraints = LazyList(lambda: self.everything(False))
        self.problem._list_of_prepared_psd = LazyList(lambda: self.everything(True))


class _MatrixList(LazyList):
    """A class's matrices. PEPit keeps them when it prepares again, so it keeps a script's edits."""

    def __init__(self, fill: Callable[[], list[Any]], source: FunctionSource) -> None:
        super().__init__(fill)
        self.source = source

    def given(self) -> list[Any]:
        rows = self if self.source.built else []
        return [row for row in rows if not self.source.is_as_built(row)]


class _PartitionList(LazyList):
    """A partition's constraints: the script's, and those that make the blocks orthogonal."""

    def __init__(self, prepared: Prepared, source: PartitionSource) -> None:
        super().__init__(lambda: self._rows(prepared))
        self.source = source

    def _rows(self, prepared: Prepared) -> list[Any]:
        prepared.build()
        return self.source.given + self.source.generated

    def given(self) -> list[Any]:
        rows = self if self.source.built else self.source.given
        return [row for row in rows if not self.source.is_as_built(row)]


def expressions_in(rows: Iterable[Any]) -> Iterator[Any]:
    """The expressions of constraints, and the entries of matrices."""
    for row in rows:
        yield from row.matrix_of_expressions.flat if is_matrix(row) else (row.expression,)


def _forget_lazy_lists(functions: list[Any], partitions: list[Any]) -> None:
    """Undo an earlier preparation."""
    for f in functions:
        if isinstance(f.list_of_class_psd, _MatrixList):
            f.list_of_class_psd = f.list_of_class_psd.given()
            f.list_of_class_constraints, f.tables_of_constraints = [], {}
    for partition in partitions:
        if isinstance(partition.list_of_constraints, _PartitionList):
            partition.list_of_constraints = partition.list_of_constraints.given()
