"""A step along a recursion, traced on problems of its own: the parts of its induction."""

from collections.abc import Iterable, Sequence
from typing import Any

from pep.model import (
    FunctionClass,
    Oracle,
    Parameter,
    Point,
    Sample,
    Scalar,
    leaf_weights,
    terms,
)
from pep.proof import Json
from pep.rates._scheme import Scheme, Setting, State, require_free
from pep.theorems import Writer


class Run(Setting):
    """A setting with a starting point, which is written down part by part."""

    def __init__(self, scheme: Scheme, clocks: Iterable[Parameter]) -> None:
        super().__init__(scheme)
        self.start = (self.problem.point("x_0"),) * len(scheme.names)
        self.writer = Writer(self.trace, clocks)
        self.heading = self.writer.heading()
        self.older = len(self.trace.vectors), len(self.trace.values)
        """How many unknown vectors and numbers the setting has."""

    def criterion(self, criterion: Any, state: State, centre: Point) -> Scalar:
        """The `measure`. Raises Unseen if asking for it assumes something."""
        return self.require_defined("the criterion", lambda: self.measure(criterion, state, centre))

    def summands(self, vectors: Sequence[Point], samples: Iterable[Any]) -> list[Json]:
        """All products of these vectors, and the values less their tangents at the solution."""
        found = [u @ v for k, u in enumerate(vectors) for v in vectors[k:]]
        for oracle, sample in samples:
            if isinstance(oracle.kind, FunctionClass):
                star = self.at_solution(oracle)
                tangent = star.g @ (sample.x - star.x) if leaf_weights(star.g) else 0
                found.append(sample.f - star.f - tangent)
        return [*map(self.writer.form, found)]

    def explicit(self) -> dict[int, tuple[Oracle, Sample]]:
        """The unknown vectors that are answers at points which do not depend on them."""
        return {
            k: (oracle, s)
            for oracle, s in self.samples()
            for k in leaf_weights(s.g)
            if leaf_weights(s.g) == {k: 1} and k > max(leaf_weights(s.x), default=-1)
        }


class Memory:
    """A state and all that has been asked of it, which every step has to renew."""

    def __init__(self, run: Run) -> None:
        self.part = run.writer.part("u")
        self._vectors, self._values = [*run.writer.vectors], [*run.writer.values]
        self._explicit, self._samples = run.explicit(), run.samples()

    def renewed(self, run: Run, letter: str, known: Iterable[Point]) -> Json:
        """The part that a run has added, with the next state. Its points are `known`, and the
        answers at them are asked for."""
        known, oracles, images = iter(known), run.trace.oracles, dict[int, Point]()

        def answer(oracle: Oracle, sample: Sample) -> Sample:
            x = run.point(leaf_weights(sample.x), images)
            if (found := oracles[oracle.index].known(x)) is None:
                require_free("the potential", oracle)
            return found or oracles[oracle.index].ask(x)

        for k in range(run.older[0], len(self._vectors)):
            found = answer(*self._explicit[k]).g if k in self._explicit else next(known, None)
            if found is None:
                raise ValueError(
                    "a potential may ask for values and gradients, but cannot take implicit or "
                    "inexact steps: make their outcome a point of the state"
                )
            images[k] = found
        answers = [(s, answer(o, s)) for o, s in self._samples]
        values = {k: new.f for s, new in answers for k in terms(s.f).values}
        if len(values) < len(self._values) - run.older[1]:
            raise ValueError("a theorem for every N takes no class with unknown numbers of its own")
        part = run.writer.part(letter)
        state = {self._vectors[k]: run.writer.vector(point) for k, point in images.items()}
        state |= {self._values[k]: run.writer.form(f)["values"] for k, f in values.items()}
        return part | {"next": state}


def statement(runs: Sequence[Run], **induction: Any) -> Json:
    doubles = {"doubles": True} if any(run.writer.doubles for run in runs) else {}
    return runs[0].heading | doubles | {"induction": induction}
