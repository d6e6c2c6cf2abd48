"""From a prepared PEPit problem to a model of ours."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pep import classes
from pep.model import (
    Condition,
    FunctionClass,
    Matrix,
    Oracle,
    OracleClass,
    Partition,
    Point,
    Sample,
    Scalar,
    Trace,
    exactly,
    freeze,
    leaf_doubles,
    leaf_weights,
    part_count,
    same_point,
    sqnorm,
    stated_value,
    terms,
)
from pep.pepit._classes import AnyFunction, AnyOperator, zeros_are_minimizers
from pep.pepit._idle import idle_samples
from pep.pepit._layout import layout
from pep.pepit._owners import keys_in, owners
from pep.pepit._prepared import Prepared, expressions_in
from pep.pepit._restriction import Equalities, Restriction, asymmetries
from pep.pepit._sources import FunctionSource, PartitionSource, is_matrix
from pep.pepit._unknowns import Unknowns

_DISPLACEMENT = "infimal_displacement_vector"  # PEPit's name for that table


@dataclass(frozen=True, eq=False)
class Sampled:
    """An oracle, and for each of PEPit's samples its own; None for one that adds nothing."""

    oracle: Oracle
    samples: list[Sample | None]


class Translation:
    """The model of a prepared problem, and what each of PEPit's objects became in it.

    Attributes:
        sampled: The oracle of each function and partition, by PEPit's object.
        keys: The name of each constraint and matrix that went row by row.
        kept: For each such matrix, those of its rows that are not zero.
        idle: The samples that are left out, in the order in which they were.
        whole: The sources whose conditions a class of ours states.
        substituted: The samples, by function and place, whose values were solved for an unknown.
        value_keys: The assumption that makes PEPit's value ours, for samples that needed one.
    """

    def __init__(self, prepared: Prepared) -> None:
        self.prepared, self.trace = prepared, Trace()
        self.sampled: dict[Any, Sampled] = {}
        self.keys: dict[Any, str] = {}
        self.kept: dict[Any, list[int]] = {}
        self.substituted: set[tuple[Any, int]] = set()
        self.value_keys: dict[tuple[Any, int], str] = {}
        self.whole = [source for source in prepared.sources if source.is_whole]
        rows, criteria = [row for row in prepared.rows() if _binds(row)], prepared.criteria()
        used = keys_in([*expressions_in(rows), *criteria])
        sources = [source for source in prepared.functions if source.copy.list_of_points]
        splits = [split.copy.blocks_dict for split in prepared.partitions]
        blocks = keys_in(part for split in splits for parts in split.values() for part in parts)
        self.idle = idle_samples(sources, self.whole, used | blocks)
        self._omitted = {id(idle.sample) for idle in self.idle}
        self._declare(sources, used)
        self._stationary = _stationary_points(prepared)
        self.unknowns = Unknowns(self.trace, self._vectors(sources, used, blocks))
        self._sample(sources)
        for split in prepared.partitions:
            if split in self.whole and split.copy.blocks_dict and split.copy.d > 1:
                self._split(split)
        self._unexpanded = dict(self._displacements())
        self._state(rows)
        self.criteria = [self.unknowns.scalar(criterion) for criterion in criteria]
        self._drop_idle_normals(used)
        self.model = freeze(self.trace, self.criteria)

    def _declare(self, sources: list[FunctionSource], used: set[Any]) -> None:
        """One oracle for each function, in order."""
        linear = [s for s in self.prepared.functions if type(s.kind) is classes.Linear]
        transposed = {s.function.T: s for s in linear if s in self.whole}
        counts = {True: 0, False: 0}
        for source in sources:
            parent = transposed.get(source.function)
            kind = parent.kind if parent else source.kind if source in self.whole else None
            if kind is None:
                valued = keys_in(f for _, _, f in source.copy.list_of_points) & used
                kind = AnyFunction() if valued else AnyOperator()
            forward = self.sampled.get(parent.function) if parent else None
            name = f"{forward.oracle.name}.T" if forward else _default_name(kind, counts)
            oracle = Oracle(self.trace, kind, str(source.function.name or name))
            self.sampled[source.function] = Sampled(oracle, [])
            if forward:
                forward.oracle.adjoint = oracle

    def _vectors(
        self, sources: list[FunctionSource], used: set[Any], blocks: set[Any]
    ) -> dict[Any, int]:
        """Make a vector for each leaf that occurs. An unused one would leave G unbounded."""
        samples = self._samples(sources)
        points = [point for x, g, _ in samples for point in (x, g)]
        pairs = (key for key in used | keys_in(f for *_, f in samples) if isinstance(key, tuple))
        leaves = keys_in(points).union(blocks, *pairs)
        if not leaves <= set(layout().package.Point.list_of_leaf_points):
            raise ValueError(
                "this PEPit problem has points from before the last PEP(): PEPit keeps one problem "
                "at a time, so solve each before the next is made"
            )
        owner = owners(self.prepared, [source.copy for source in sources])
        columns = {leaf: k for k, leaf in enumerate(sorted(leaves, key=lambda leaf: leaf.counter))}
        for leaf in columns:
            name, stationary = str(leaf.name or ""), leaf in self._stationary
            if owner.get(leaf) is not None:
                self.trace.vector(name and self.trace.unique(name), owner[leaf])
            else:
                default = "x_*" if stationary else None if leaf in owner else "v"
                self.trace.position(name or default, stationary)
        return columns

    def _samples(self, sources: list[FunctionSource]) -> list[Any]:
        samples = (sample for source in sources for sample in source.copy.list_of_points)
        return [sample for sample in samples if id(sample) not in self._omitted]

    def _sample(self, sources: list[FunctionSource]) -> None:
        """Give each oracle its samples, and PEPit's values their meaning."""
        values: list[tuple[Any, Sample, tuple[Any, int]]] = []
        # Points are numbered as they were made, whichever function they belong to.
        for x in sorted((x for x, _, _ in self._samples(sources)), key=_age):
            self.trace.name_of(self.unknowns.point(x), x.name and str(x.name))
        for source in sources:
            sampled = self.sampled[source.function]
            oracle, zeros = sampled.oracle, set(map(id, source.copy.list_of_stationary_points))
            for k, triplet in enumerate(source.copy.list_of_points):
                if id(triplet) in self._omitted:
                    sampled.samples.append(None)
                    continue
                sample, is_new = self._one_sample(source, oracle, triplet, id(triplet) in zeros)
                sampled.samples.append(sample if is_new else None)
                if isinstance(oracle.kind, FunctionClass):
                    values.append((triplet[2], sample, (source.function, k)))
        # Plain unknowns first, so that each combination has one left to be solved for.
        values.sort(key=lambda item: len(item[0].decomposition_dict))
        seen = set()
        for expression, sample, place in values:
            if (place[0], sample.name, expression) in seen:  # a second subgradient at a point
                continue
            seen.add((place[0], sample.name, expression))
            if self.unknowns.unsolved(expression):
                self.unknowns.identify(expression, sample.f)
                self.substituted.add(place)
            elif any(terms(difference := self.unknowns.scalar(expression) - sample.f)[:3]):
                self.value_keys[place] = self.trace.assume(difference == 0, "value")

    def _one_sample(
        self, source: FunctionSource, oracle: Oracle, triplet: Any, is_zero: bool
    ) -> tuple[Sample, bool]:
        """Our sample, and whether it is a new one."""
        x, g = map(self.unknowns.point, triplet[:2])
        kind = oracle.kind
        # Two samples at one point have one value, and perhaps one gradient, if the class says so.
        earlier = None if isinstance(kind, AnyFunction) else oracle.known(x)
        minimal = is_zero and zeros_are_minimizers(kind)
        if earlier is not None and not (minimal and not earlier.minimal):
            if same_point(earlier.g, g):
                return earlier, False
            if oracle.single_valued:
                self._vanishes(g, earlier.g, f"{oracle.name} at {earlier.name}")
                return earlier, False
        parts: tuple[Point, ...] = ()
        if part_count(kind):
            parts = tuple(map(self.unknowns.point, source.copy.partition.blocks_dict[triplet[1]]))
        f = stated_value(kind, x, g)
        if f is None and earlier is not None:
            f = earlier.f
        stationary = is_zero or triplet[0] in self._stationary
        return oracle.add(x, g, f, parts, stationary, minimal), True

    def _drop_idle_normals(self, used: set[Any]) -> None:
        """Asking for an indicator's value gives a normal that nothing else speaks of. Take it as 0.

        At a mean of other points its conditions are all tight, which leaves no interior.
        """
        oracles, columns = self.trace.oracles, self.unknowns.columns
        if not any(oracle.traits.indicator for oracle in oracles):
            return
        points = (point for oracle in oracles for s in oracle.samples for point in s.fields)
        counts = Counter(
            k for point in points for k in np.flatnonzero(leaf_doubles(point)).tolist()
        )
        counts.update(columns[leaf] for key in used if isinstance(key, tuple) for leaf in key)
        for oracle in (oracle for oracle in oracles if oracle.traits.indicator):
            for s in oracle.samples:
                if any(counts[k] == 1 for k in leaf_weights(s.g)):
                    self._vanishes(s.g, self.trace.zero(), f"idle normal at {s.name}")

    def _split(self, source: PartitionSource) -> None:
        """The blocks of a combination of vectors that are split already are no new unknowns."""
        count, zero = source.copy.d, self.trace.zero()
        oracle = Oracle(self.trace, Partition(count), "blocks")
        sampled = self.sampled[source.partition] = Sampled(oracle, [])
        for whole, blocks in source.copy.blocks_dict.items():
            v, parts = self.unknowns.point(whole), tuple(map(self.unknowns.point, blocks))
            rest, known = oracle.span.reduce(v, (zero,) * count)
            for k, part in enumerate(parts[:-1]):
                self.trace.rename(part, f"v_{len(sampled.samples)}[{k}]")
            if leaf_weights(rest):
                oracle.samples.append(Sample(v, v, Scalar(), parts, f"v_{len(sampled.samples)}"))
                sampled.samples.append(oracle.samples[-1])
            else:
                sampled.samples.append(None)
                for part, implied in zip(parts[:-1], known, strict=False):
                    self._vanishes(part, implied, "block")
            for k, part in enumerate(parts):
                oracle.span.add(part, tuple(part if n == k else zero for n in range(count)))

    def _vanishes(self, u: Point, v: Point, name: str) -> None:
        self.trace.assume(sqnorm(exactly(u) - exactly(v)) == 0, name)

    def _state(self, rows: list[Any]) -> None:
        """Assume the constraints and matrices that go row by row."""
        matrices = [row for row in rows if is_matrix(row)]
        restriction = Restriction(self.unknowns, matrices)
        for vector in restriction.zeros:
            self._vanishes(vector, self.trace.zero(), "zero of a matrix")
        scalars = [
            row for row in rows if not (is_matrix(row) or restriction.annuls(row.expression))
        ]
        for row in scalars:
            self.keys[row] = self._constraint(row)
        equal = (row for row in scalars if matrices and row.equality_or_inequality == "equality")
        equalities = Equalities(expressions_in(equal))
        for row in matrices:
            self._matrix(row, restriction, equalities)

    def _constraint(self, row: Any) -> str:
        equality = row.equality_or_inequality == "equality"
        known = self._unexpanded.get(row)
        scalar = self.unknowns.scalar(row.expression) if known is None else known
        return self.trace.assume(Condition(scalar, equality), str(row.name or "assumption"))

    def _displacements(self) -> Iterator[tuple[Any, Scalar]]:
        """The rows ⟨v, v − x + Tx⟩ <= 0 of a nonexpansive operator, from its samples.

        Nothing bounds v, so the rounding in PEPit's expanded form would leave no upper bound.
        """
        for source in self.prepared.functions:
            rows = source.others.get(_DISPLACEMENT, {}) if source in self.whole else {}
            for (_, k), row in rows.items():
                points = source.copy.v, *source.copy.list_of_points[k][:2]
                v, x, g = (exactly(self.unknowns.point(point)) for point in points)
                yield row, v @ (v - x + g)

    def _matrix(self, row: Any, restriction: Restriction, equalities: Equalities) -> None:
        """PEPit also makes a matrix symmetric, where its entries do not make it so."""
        name = str(row.name or "matrix")

        def assume_zero(expression: Any, what: str) -> None:
            if not restriction.annuls(expression) and equalities.add(expression):
                self.trace.assume(self.unknowns.scalar(expression) == 0, f"{name}: {what}")

        kept = self.kept[row] = [
            k for k in range(row.shape[0]) if not restriction.annuls(row[k, k])
        ]
        entries = {(k, k): self.unknowns.scalar(row[k, k]) for k in kept}
        for i, j, difference in asymmetries(row):
            assume_zero(difference, "symmetry")
            if (i, i) in entries and (j, j) in entries:
                entries[i, j] = entries[j, i] = self.unknowns.scalar(row[i, j])
                if difference.decomposition_dict:
                    entries[j, i] = self.unknowns.scalar(row[j, i])
            else:
                assume_zero(row[i, j], "zero row")
        if kept:
            matrix = Matrix.of([[entries[i, j] for j in kept] for i in kept])
            self.keys[row] = self.trace.assume(matrix, name)


def _binds(row: Any) -> bool:
    """An empty matrix says nothing, and nor does a bound by infinity."""
    if is_matrix(row):
        return bool(row.shape[0])
    inequality = row.equality_or_inequality == "inequality"
    return not (inequality and row.expression.decomposition_dict.get(1) == -math.inf)


def _stationary_points(prepared: Prepared) -> set[Any]:
    """The minimisers, zeros and fixed points, also those of sums."""
    functions = [*(source.copy for source in prepared.functions), *prepared.composites]
    samples = (sample for function in functions for sample in function.list_of_points)
    return {x for x, g, _ in samples if x.get_is_leaf() and (g is x or not g.decomposition_dict)}


def _age(point: Any) -> int:
    return max((leaf.counter for leaf in point.decomposition_dict), default=-1)


def _default_name(kind: OracleClass, counts: dict[bool, int]) -> str:
    """The names that `Problem` gives: f, h, f3, … and A, B, C, A4, …"""
    is_function = isinstance(kind, FunctionClass)
    letters, number = "fh" if is_function else "ABC", counts[is_function]
    counts[is_function] += 1
    return letters[number] if number < len(letters) else f"{letters[0]}{number + 1}"
