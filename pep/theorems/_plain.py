"""Comparing a written statement with plain runs of the user's code.

A statement comes from running that code once, on a symbolic k. Here it is run again with k = 0, 1,
2, …, and both are reduced to numbers on one concrete instance in one dimension. Each member answers
with a fixed increasing function that is not linear, implicit steps are solved for, and what remains
free, such as a starting point or an error, gets a fixed number by its order. So the two need not
have the same unknowns, and they may differ by rounding.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pep.model import (
    Oracle,
    Point,
    Stage,
    Trace,
    as_scalar,
    curvatures,
    formula,
    leaf_weights,
    terms,
)
from pep.proof import verifier
from pep.proof.verifier import Form

PLAIN_STEPS = (*range(21), 31, 50, 64, 100, 101, 1000, 1024, 10_000)
"""The k at which a step is compared: the first, and some at which a schedule is likely to turn."""

_TOLERANCE = 1e-10  # relative: with a whole k, a step such as 2/(k + 2) is computed in doubles
_NEWTON_STEPS = 60  # each at least halves the error, as the slopes differ by less than a third

Value = Callable[[Any], Any]
Weights = Mapping[Any, Any]
_Sample = tuple[int, Weights, Weights, Any]  # the member's number, x, g, and the name of f


class Outcome(NamedTuple):
    """Some results and each assumption's left side, each as its value and the size of its terms.

    An equation counts as its two inequalities.
    """

    results: list[tuple[float, float]]
    assumptions: list[tuple[float, float]]

    def agrees_with(self, other: "Outcome") -> bool:
        """Whether the other has the same results, and each of these assumptions."""

        def close(a: tuple[float, float], b: tuple[float, float]) -> bool:
            return abs(a[0] - b[0]) <= _TOLERANCE * max(a[1], b[1])

        return (
            len(self.results) == len(other.results)
            and all(map(close, self.results, other.results))
            and all(any(close(a, b) for b in other.assumptions) for a in self.assumptions)
        )


def traced_outcome(
    trace: Trace,
    results: Iterable[Any],
    value: Value = lambda x: x,
    part: Stage | None = None,
) -> Outcome:
    """What some points, scalars or numbers of a problem come to, or of a `part` of it.

    `value` gives the number that a coefficient stands for, if the problem has parameters.
    """

    def weights(point: Point) -> Any:
        return {k: value(w) for k, w in leaf_weights(point).items()}

    def form(item: Any) -> Any:
        if isinstance(item, Point):
            return weights(item)
        constant, values, products, _ = terms(as_scalar(item))
        pairs = [(value(w), weights(u), weights(v)) for w, u, v in products]
        return Form(pairs, {k: value(w) for k, w in values.items()}, value(constant))

    if part is None:
        taken = [(oracle, s) for oracle in trace.oracles for s in oracle.samples]
        part = Stage([*range(len(trace.vectors))], [], taken, trace.assumptions)
    samples: list[_Sample] = []
    for oracle, s in sorted(part.samples, key=lambda pair: pair[0].index):
        own = terms(s.f).values
        samples.append((oracle.index, weights(s.x), weights(s.g), min(own, default=None)))
    instance = Instance(trace.oracles, part.vectors, samples, value)
    assumptions = [form(c.scalar)._replace(equality=c.equality) for c in part.assumptions.values()]
    return instance.outcome(map(form, results), assumptions)


def stated_outcome(parts: list[Any], results: Iterable[Any], oracles: Sequence[Oracle]) -> Outcome:
    """The same for sums of vectors and forms, in parts that the verifier has read at whole k and N.

    The parts and the plain run must make their free unknowns in the same order. `oracles` are the
    members of the plain run.
    """
    known = verifier.joined(parts)

    def expanded(item: Any) -> Any:
        expand: Any = verifier.substituted if isinstance(item, Form) else verifier.replaced
        return expand(item, known.points)

    samples = [
        (index, expanded(s["x"]), expanded(s["g"]), s.get("f"))
        for index, member in enumerate(known.members.values())
        for s in member.samples
    ]
    instance = Instance(oracles, known.vectors, samples)
    return instance.outcome(map(expanded, results), map(expanded, known.assumptions.values()))


class Instance:
    """A number for each unknown, such that each sample is the answer of its member."""

    def __init__(
        self,
        oracles: Sequence[Oracle],
        vectors: Iterable[Any],
        samples: Sequence[_Sample],
        value: Value = lambda x: x,
    ) -> None:
        # A split into blocks answers nothing: its parts are free.
        samples = [s for s in samples if oracles[s[0]].is_member]
        self.place = {name: k for k, name in enumerate(vectors)}
        # Each sample decides its newest unknown that no earlier sample decides.
        decided: dict[int, _Sample] = {}
        for sample in sorted(samples, key=lambda sample: max(self._used(sample), default=0)):
            # That a point lies in a set says nothing on where it is.
            inside = not sample[2] and oracles[sample[0]].traits.indicator
            if (left := self._used(sample) - decided.keys()) and not inside:
                decided[max(left)] = sample
        self.z, solved = np.zeros(len(self.place)), [*decided]
        free = [k for k in range(len(self.z)) if k not in decided]
        self.z[free] = 2 * np.cos(1 + np.arange(len(free)) ** 1.5)

        shape = len(solved), len(self.z)
        X = np.reshape([self._row(x) for _, x, _, _ in decided.values()], shape)
        G = np.reshape([self._row(g) for _, _, g, _ in decided.values()], shape)
        slope, bend = np.reshape(
            [_shape(oracles[s[0]], value) for s in decided.values()], (-1, 2)
        ).T
        for _ in range(_NEWTON_STEPS):
            x = X @ self.z
            miss = G @ self.z - slope * x - bend * np.arctan(x + 1)
            jacobian = (G - (slope + bend / (1 + (x + 1) ** 2))[:, None] * X)[:, solved]
            try:
                move = np.linalg.solve(jacobian, miss)
            except np.linalg.LinAlgError:  # samples that repeat or contradict one another
                move = np.linalg.lstsq(jacobian, miss, rcond=None)[0]
            self.z[solved] -= move
            if (abs(move) <= _TOLERANCE * abs(self.z[solved])).all():
                break
        self.values = {
            f: _shape(oracles[index], value)[0] * math.hypot(1, self._point(x)[0] + 2)
            for index, x, _, f in samples
        }

    def outcome(self, results: Iterable[Any], assumptions: Iterable[Form]) -> Outcome:
        found = [self._form(r) if isinstance(r, Form) else self._point(r) for r in results]
        sides = [(self._form(form), (1, -1)[: 1 + form.equality]) for form in assumptions]
        return Outcome(found, [(way * x, size) for (x, size), ways in sides for way in ways])

    def _used(self, sample: _Sample) -> set[int]:
        return {self.place[name] for u in sample[1:3] for name, w in u.items() if w}

    def _row(self, u: Weights) -> Any:
        row = np.zeros(len(self.place))
        row[[self.place[name] for name in u]] = [*map(float, u.values())]
        return row

    def _point(self, u: Weights) -> tuple[float, float]:
        summands = self._row(u) * self.z
        return summands.sum(), abs(summands).sum()

    def _form(self, form: Form) -> tuple[float, float]:
        summands = [(float(form.constant), 0.0)]
        summands += [(float(w) * self.values.get(name, 1), 0) for name, w in form.values.items()]
        for w, u, v in form.products:
            (a, size_a), (b, size_b) = self._point(u), self._point(v)
            summands.append((float(w) * a * b, abs(float(w)) * size_a * size_b))
        return sum(x for x, _ in summands), sum(max(abs(x), size) for x, size in summands)


def _shape(oracle: Oracle, value: Value) -> tuple[float, float]:
    """The member answers slope × x + bend × arctan(x + 1), in the units of its class."""
    L = curvatures(oracle.kind)[1]
    slope = (1 if isinstance(L, float) else float(value(formula(L)))) / math.sqrt(
        3 + 2 * oracle.index
    )
    return slope, 0 if oracle.traits.linear else slope / 4
