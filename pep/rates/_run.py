"""A method's step, traced on a problem of its own: what the parts of an induction are made from."""

import inspect
import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from pep.classes import Nonexpansive, OperatorClass, unrefined
from pep.common import choice
from pep.model import (
    Function,
    FunctionClass,
    Operator,
    Oracle,
    Parameter,
    Point,
    Sample,
    Scalar,
    curvatures,
    is_built_in,
    leaf,
    leaf_weights,
    sqnorm,
    terms,
)
from pep.proof import Json, verifier
from pep.solving import Problem, trace_of
from pep.theorems import Writer

State = tuple[Point, ...]

CRITERIA = ("f", "dist", "grad", "residual")


class Unseen(Exception):
    """A statement would assume something that the method does not ensure."""


class Scheme(NamedTuple):
    """`step(clock, *members, *state)`, the classes of the members, and the names of the state.

    `source` is the step as the user gave it.
    """

    step: Callable[..., Any]
    classes: tuple[Any, ...]
    names: tuple[str, ...]
    source: Any = None

    @staticmethod
    def of(step: Any, classes: Any, clocked: bool) -> "Scheme":
        listed = tuple(classes) if isinstance(classes, list | tuple) else (classes,)
        if not listed or not all(isinstance(c, FunctionClass | OperatorClass) for c in listed):
            raise TypeError(
                f"expected a class such as pep.SmoothConvex(1), or a list of them, got {classes!r}"
            )
        arguments = inspect.signature(step).parameters.values() if callable(step) else ()
        names = [p.name for p in arguments if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
        if not (state := tuple(names[clocked + len(listed) :])):
            raise TypeError(
                f"step must be a function of {'k, of ' * clocked}{len(listed)} function(s) or "
                f"operator(s), and of each point of the state, as in step({'k, ' * clocked}f, x, z)"
            )
        kinds = tuple(map(unrefined, listed))
        return Scheme(step if clocked else lambda _, *rest: step(*rest), kinds, state, step)


class Run:
    """The setting of a theorem: the members, a solution x_*, and the starting points.

    A plain run has None for its `clocks`, and is not written down.
    """

    def __init__(
        self, scheme: Scheme, clocks: Iterable[Parameter] | None, common_start: bool
    ) -> None:
        self.scheme, self.problem = scheme, Problem()
        self.trace, problem = trace_of(self.problem), self.problem
        mapping = len(scheme.classes) == 1 and isinstance(scheme.classes[0], Nonexpansive)
        self.members: list[Any] = [
            problem.function(kind)
            if isinstance(kind, FunctionClass)
            else problem.operator(kind, "T" * mapping)
            for kind in scheme.classes
        ]
        self.total = total = sum(self.members[1:], self.members[0])
        if isinstance(total, Function):
            self.star = total.minimizer()
        elif mapping:
            self.star = total.fixed_point()
        else:
            self.star = total.zero()
        if common_start:
            self.start = (problem.point("x_0"),) * len(scheme.names)
        else:
            self.start = tuple(problem.point(f"{name}_0") for name in scheme.names)
        self.writer = Writer(self.trace, clocks or ())
        self.heading = {} if clocks is None else self.writer.heading()
        self.fixed = len(self.trace.vectors), len(self.trace.values)
        """How many unknown vectors and numbers the setting has."""

    def free_state(self) -> State:
        return tuple(self.problem.point(name) for name in self.scheme.names)

    def advance(self, clock: Any, state: State) -> State:
        after = self.scheme.step(clock, *self.members, *state)
        after = tuple(after) if isinstance(after, tuple | list) else (after,)
        if len(after) != len(state) or not all(isinstance(point, Point) for point in after):
            raise TypeError(f"step takes {len(state)} point(s), so it must return as many")
        if len(self.trace.oracles) > len(self.members):
            raise ValueError("theorems take neither transposes nor blocks of coordinates")
        return after

    def samples(self) -> list[tuple[Oracle, Sample]]:
        """Those that are not the setting's."""
        return [(o, s) for o in self.trace.oracles for s in o.samples if not s.stationary]

    def at_solution(self, oracle: Oracle) -> Sample:
        return next(s for s in oracle.samples if s.x is self.star)

    def criterion(self, criterion: Any, state: State, centre: Point) -> Scalar:
        """The `measure`. Raises Unseen if asking for it assumes something."""
        old, assumed, known = len(self.trace.vectors), len(self.trace.assumptions), self.samples()
        measure = self.measure(criterion, state, centre)
        new = [item for item in self.samples() if item not in known]
        # The outcome of an implicit step moves with its own new answer, and exists.
        implicit = [s.x for _, s in new if _newest(s.g) >= old and _newest(s.g) == _newest(s.x)]
        for oracle, s in new:
            if _newest(s.g) < old or not any(s.x is y for y in implicit):
                require_defined("the criterion", oracle, _newest(s.g) >= old)
        for name in [*self.trace.assumptions][assumed:]:
            if not name.startswith("error at "):
                raise Unseen(f"the criterion assumes a condition of its own, {name!r}")
        return measure

    def measure(self, criterion: Any, state: State, centre: Point) -> Scalar:
        """What is bounded at the first point of a state, which comes to rest at `centre`."""
        x, total = state[0], self.total
        if callable(criterion):
            return scalar("criterion", criterion(*self.members, self.star, *state))
        if choice("criterion", criterion, CRITERIA) == "dist":
            return sqnorm(x - centre)
        if isinstance(total, Operator) != (criterion == "residual"):
            wanted = "operators" if criterion == "residual" else "functions"
            raise ValueError(f"the criterion {criterion!r} is for {wanted}: try 'dist'")
        if criterion == "f":
            return total(x) - total(self.star)
        oracles, zero = self.trace.oracles, self.trace.zero()
        image = sum(((o.known(x) or o.ask(x)).g for o in oracles), zero)
        fixed = leaf_weights(sum((self.at_solution(o).g for o in oracles), zero))
        return sqnorm(x - image if fixed else image)

    def summands(self, vectors: Sequence[Point], samples: Iterable[Any]) -> list[Json]:
        """All products of these vectors, and the values less their tangents at the solution."""
        found = [u @ v for k, u in enumerate(vectors) for v in vectors[k:]]
        for oracle, sample in samples:
            if isinstance(oracle.kind, FunctionClass):
                star = self.at_solution(oracle)
                tangent = star.g @ (sample.x - star.x) if leaf_weights(star.g) else 0
                found.append(sample.f - star.f - tangent)
        return [*map(self.writer.form, found)]

    def explicit(self, unique: bool = False) -> dict[int, tuple[Oracle, Sample]]:
        """The unknown vectors that are answers at points which do not depend on them, or only
        those that are the `unique` answer there."""
        return {
            k: (oracle, s)
            for oracle, s in self.samples()
            if oracle.single_valued or not unique
            for k in leaf_weights(s.g)
            if leaf_weights(s.g) == {k: 1} and k > max(leaf_weights(s.x), default=-1)
        }

    def implicit(self, begin: int, end: int) -> list[Point]:
        """The other unknown vectors among some: of proximal steps, subgradients and errors."""
        explicit = self.explicit(unique=True)
        return [leaf(self.trace.identity, k) for k in range(begin, end) if k not in explicit]

    def point(self, weights: dict[int, Any], images: dict[int, Point] | None = None) -> Point:
        """A combination of unknown vectors, or of their images where they have some."""
        own = {k: leaf(self.trace.identity, k) for k in weights} | (images or {})
        return sum((w * own[k] for k, w in weights.items()), self.trace.zero())

    def at_rest(self, state: State, after: State) -> dict[int, dict[int, Fraction]] | None:
        """Each unknown vector of a free state and its steps, when nothing moves and every sample
        is the solution's. What that leaves open is x_* for the state, and otherwise 0."""
        misses = [y - x for x, y in zip(state, after, strict=True)]
        normals: list[Point] = []
        for oracle, s in self.samples():
            misses.append(s.x - self.star)
            (normals if oracle.traits.indicator else misses).append(
                s.g - self.at_solution(oracle).g
            )
        # The normals of a set form a cone, so a projection may rest at a multiple of g_*.
        return self._solved(misses + normals, len(state)) or self._solved(misses, len(state))

    def _solved(self, misses: list[Point], size: int) -> dict[int, dict[int, Fraction]] | None:
        solved: dict[int, Any] = {}
        for miss in misses:
            if row := verifier.replaced(leaf_weights(miss), solved):
                if (pivot := max(row)) < self.fixed[0]:
                    return None
                new = {pivot: {k: -w / row[pivot] for k, w in row.items() if k != pivot}}
                solved = {k: verifier.replaced(u, new) for k, u in solved.items()} | new
        unknown = range(self.fixed[0], len(self.trace.vectors))
        rest: Any = {k: leaf_weights(self.star) if k in unknown[:size] else {} for k in unknown}
        return {k: verifier.replaced(solved.get(k, {k: 1}), rest) for k in unknown}


class Memory:
    """A state and all that has been asked of it, which every step has to renew."""

    def __init__(self, run: Run, unique: bool = False) -> None:
        """With `unique`, a subgradient is the method's own choice, and so is not asked for anew."""
        self.part = run.writer.part("u")
        self._vectors, self._values = [*run.writer.vectors], [*run.writer.values]
        self._explicit, self._samples = run.explicit(unique), run.samples()

    def renewed(self, run: Run, letter: str, known: Iterable[Point]) -> Json:
        """The part that a run has added, with the next state. Its points are `known`, and so are,
        after them, its implicit unknowns. The other answers are asked for."""
        known, oracles, images = iter(known), run.trace.oracles, dict[int, Point]()

        def answer(oracle: Oracle, sample: Sample) -> Sample:
            x = run.point(leaf_weights(sample.x), images)
            if (found := oracles[oracle.index].known(x)) is None:
                require_defined("the potential", oracle)
            return found or oracles[oracle.index].ask(x)

        for k in range(run.fixed[0], len(self._vectors)):
            found = answer(*self._explicit[k]).g if k in self._explicit else next(known, None)
            if found is None:
                raise ValueError(
                    "a potential may ask for values and gradients, but cannot take implicit or "
                    "inexact steps: make their outcome a point of the state"
                )
            images[k] = found
        answers = [(s, answer(o, s)) for o, s in self._samples]
        values = {k: new.f for s, new in answers for k in terms(s.f).values}
        if len(values) < len(self._values) - run.fixed[1]:
            raise ValueError("a theorem for every N takes no class with unknown numbers of its own")
        part = run.writer.part(letter)
        state = {self._vectors[k]: run.writer.vector(point) for k, point in images.items()}
        state |= {self._values[k]: run.writer.form(f)["values"] for k, f in values.items()}
        return part | {"next": state}


def require_defined(what: str, oracle: Oracle, free: bool = True) -> None:
    """A new sample must not restrict the run: its answer is `free`, and exists at every point."""
    kind = oracle.kind
    bounded = min(curvatures(kind)[1], getattr(kind, "M", math.inf)) < math.inf
    own = not (is_built_in(kind) or oracle.traits.indicator)  # its domain is not known to us
    if oracle.traits.indicator or not (oracle.single_valued or bounded or own):
        raise Unseen(
            f"{what} needs {oracle.name} at a point that may lie outside its domain, and a theorem "
            f"would have to assume otherwise: use a point that a step of {oracle.name} has just "
            'given, as the first of the state, or criterion="dist"'
        )
    if not free:
        raise Unseen(f"{what} prescribes an answer of {oracle.name}, which would be a hypothesis")


def _newest(point: Point) -> int:
    return max(leaf_weights(point), default=-1)


def scalar(what: str, found: Any) -> Scalar:
    if not isinstance(found, Scalar):
        raise TypeError(f"{what} must return a symbolic scalar, got {type(found).__name__}")
    return found


def statement(runs: Sequence[Run], **induction: Any) -> Json:
    doubles = {"doubles": True} if any(run.writer.doubles for run in runs) else {}
    return runs[0].heading | doubles | {"induction": induction}
