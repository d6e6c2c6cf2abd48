"""Linear rates as theorems.

The induction's state is the method's, together with all the unknowns of its next few steps. So the
Lyapunov function may use their gradients, resolvents, errors and values.
"""

import math
from fractions import Fraction
from typing import Any

from pep.model import (
    Condition,
    Point,
    Scalar,
    Terms,
    from_terms,
    is_exact,
    leaf,
    leaf_weights,
    sqnorm,
    terms,
    total,
)
from pep.proof import Json
from pep.rates._comparison import Comparison, advanced
from pep.rates._run import Memory, Run, Scheme, State, Unseen, statement
from pep.theorems import Theorem, find_rate, undecided

_REPEATS = [None] * 8  # plain calls of a step, which has no clock


class _Recording:
    """A step that is traced once and then replayed exactly. Floats in a second run of the user's
    function would round differently, and an induction needs every step to be the same."""

    def __init__(self, scheme: Scheme) -> None:
        self.run = run = Run(scheme, (), common_start=False)
        self.after = run.advance(None, run.free_state())
        points = [*self.after, *(sample.x for _, sample in run.samples())]
        self.doubles = not all(map(is_exact, points))

    def __call__(self, run: Run, state: State) -> State:
        source, oracles, explicit = self.run, run.trace.oracles, self.run.explicit()
        images, values = dict(enumerate(state, run.fixed[0])), dict[int, Scalar]()

        def image(point: Point) -> Point:
            return run.point(leaf_weights(point), images)

        asked = {}
        for k in range(run.fixed[0] + len(state), len(source.trace.vectors)):
            if k in explicit:
                oracle, sample = explicit[k]
                asked[sample] = oracles[oracle.index].ask(image(sample.x))
                images[k] = asked[sample].g
            elif (owner := source.trace.vectors[k].owner) is None:
                images[k] = run.trace.position()
            else:
                images[k] = oracles[owner].unknown()
        for oracle, s in source.samples():
            new = asked.get(s) or oracles[oracle.index].record(image(s.x), image(s.g))
            values |= dict.fromkeys(terms(s.f).values, new.f)
        for name, condition in source.trace.assumptions.items():
            constant, own, products, _ = terms(condition.scalar)
            moved = tuple((w, image(u), image(v)) for w, u, v in products)
            rest = from_terms(run.trace.identity, Terms(constant, {}, moved))
            scalar = total([rest, *(w * values[k] for k, w in own.items())])
            run.trace.assume(Condition(scalar, condition.equality), name.partition(" at ")[0])
        return tuple(map(image, self.after))


def linear_rate(scheme: Scheme, criterion: Any, steps: int, tol: float) -> tuple[Theorem, Fraction]:
    """The theorem with the least ρ that is found, and a ρ within `tol` for which none is."""
    require_time_invariant(scheme, criterion)
    try:
        theorem, summands = _written(scheme, criterion, steps)
    except Unseen as reason:
        return undecided(str(reason)), Fraction(0)
    return find_rate(theorem, summands, 10 ** math.ceil(-math.log10(tol)))


def require_time_invariant(scheme: Scheme, criterion: Any) -> None:
    Comparison(scheme, common_start=False).require_stateless_method(criterion, _REPEATS)


def _written(scheme: Scheme, criterion: Any, steps: int) -> tuple[Json, list[Json]]:
    recording = _Recording(scheme)

    def new_run() -> Run:
        return Run(scheme, (), common_start=False)

    def ahead(run: Run, state: State, count: int) -> tuple[list[State], list[int]]:
        """The states of some steps, and how many unknown vectors there are at each."""
        states, marks = [state], [len(run.trace.vectors)]
        for _ in range(count):
            states.append(recording(run, states[-1]))
            marks.append(len(run.trace.vectors))
        return states, marks

    def with_state() -> tuple[Run, list[State], list[int], Memory]:
        run = new_run()
        states, marks = ahead(run, run.free_state(), steps)
        return run, states, marks, Memory(run, unique=True)

    run, states, marks, memory = with_state()
    if (rest := run.at_rest(*states[:2])) is None:
        raise ValueError(
            "the method does not stay at a solution, so it has no linear rate. If its weights are "
            "floats that should sum to 1, give them as Fractions"
        )
    offsets = [leaf(run.trace.identity, k) - run.point(centre) for k, centre in rest.items()]
    summands = run.summands(offsets, run.samples())
    later = ahead(run, states[-1], 1)[1][-1]
    step = memory.renewed(run, "v", [*states[1], *run.implicit(marks[1], later)])
    run.writer.doubles |= recording.doubles

    first = new_run()
    begin, *_, end = ahead(first, first.start, steps)[1]
    start = memory.renewed(first, "x", [*first.start, *first.implicit(begin, end)])
    starts = zip(first.start, rest.values(), strict=False)
    initial = total(sqnorm(x - first.point(centre)) for x, centre in starts)

    # Of a non-smooth member nothing is known at x_0, so it is judged where a step has left it.
    last, states, _, _ = with_state()
    lag = int(criterion != "dist" and not all(o.single_valued for o in last.trace.oracles))
    measure = last.criterion(criterion, states[lag], last.point(rest[last.fixed[0]]))
    theorem = statement(
        [run, first, last],
        first=0,
        lag=lag,
        state=memory.part,
        start=start,
        step=step,
        end=last.writer.part("v"),
        initial=first.writer.form(initial),
        measure=last.writer.form(measure),
    )

    def judged(run: Run, state: State, _: None) -> list[Scalar]:
        states = [state]
        for _step in range(steps):
            states.append(run.advance(None, states[-1]))
        return [run.measure(criterion, states[lag], run.point(rest[run.fixed[0]]))]

    same = Comparison(scheme, common_start=False).require_same
    same("step", theorem, "step", {}, advanced, None)
    same("criterion", theorem, "end", {}, judged, None, theorem["induction"]["measure"])
    return theorem, summands
