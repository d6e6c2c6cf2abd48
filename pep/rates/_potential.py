"""Bounds for every N on a method whose coefficients depend on k, or on a sequence such as θ_k."""

import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

import interp
from pep.model import (
    DependsOnRange,
    Parameter,
    leaf_weights,
    parameters_of,
    same_point,
    sqnorm,
    symbol,
    symbolic,
)
from pep.proof import Json
from pep.rates._run import Memory, Run, Scheme, State, scalar, statement
from pep.theorems import Theorem, find_potential, use_potential

MAX_DEGREE = 4  # of the weights; the cone grows with its square
_COMPARED_AT = 10**6  # the N at which the bounds of two degrees are compared; 100 with a recursion


@dataclass(frozen=True)
class Recursion:
    """The sequence with θ_0 = start and before(θ_{k+1}) = after(θ_k), in which θ_k >= start.

    The default is Nesterov's: θ_0 = 1 and θ_{k+1}² − θ_{k+1} = θ_k². A potential depends on k
    through a_k = before(θ_k), which is after(θ_{k−1}).

    Args:
        before, after: Rational functions that increase from `start` on.
        start: θ_0.
        last: If given, the N steps are followed by one with the τ that has last(τ) = a_N. For the
            optimized gradient method it is (τ² − τ)/2. Otherwise τ stands for θ_{N−1} in a bound.
    """

    before: Callable[[Any], Any] = lambda theta: theta**2 - theta
    after: Callable[[Any], Any] = lambda theta: theta**2
    start: Any = 1
    last: Callable[[Any], Any] | None = None


def prove_rate(
    step: Callable[..., Any],
    classes: Any,
    criterion: Any = "f",
    potential: Callable[..., Any] | None = None,
    *,
    sequence: Recursion | None = None,
    bound: Callable[[Any], Any] | None = None,
    degree: int = 2,
) -> Theorem:
    """A theorem that criterion(x_N) <= bound(N) ‖x_0 − x*‖² for every N, by a potential V_k.

    It shows V_1 <= ‖x_0 − x*‖², V_{k+1} <= V_k, and criterion(x_N) <= bound(N) V_N. The bound is
    1 over a polynomial without negative coefficients, the largest that is found.

    Args:
        step: `step(k, f, x, z, ...)` returns the next state, for a symbolic k from 0 on. Every
            point of the state starts at x_0, and the first is judged. With several classes it
            takes a function or operator for each.
        classes: A class, or a list of them. x* minimises the sum of the functions, or is a zero of
            the sum if there is an operator, or a fixed point of a lone `Nonexpansive` one.
        criterion: "f", "dist" (squared), "grad" (squared), "residual" (‖x − Tx‖² or ‖Ax‖²), or a
            function `criterion(f, x_star, x, z, ...)`.
        potential: `potential(k, f, x_star, x, z, ...)`, of which a multiple is used. With an
            argument named N it may depend on the number of steps; it must then bound the criterion
            at the end. By default one is found that is quadratic in the state and its gradients.
        sequence: A `Recursion`. Then `step` is given θ_k in place of k, `potential` is given a_k,
            and the bound is a function of τ.
        bound: `bound(N)`, to prove that and no other.
        degree: The highest degree in k, or in θ, of the weights of a potential that is found.

    Returns:
        A `Theorem`, which is false if no proof was found. `theorem.bound(N)` is a Fraction.

    Source: Taylor and Bach, *Stochastic first-order methods: non-asymptotic and computer-aided
    analyses via potential functions*.
    """
    if not (isinstance(degree, int) and 1 <= degree <= MAX_DEGREE):
        raise ValueError(f"degree must be a whole number from 1 to {MAX_DEGREE}, got {degree!r}")
    if not isinstance(sequence, Recursion | None):
        raise TypeError(f"sequence must be a pep.rates.Recursion, got {sequence!r:.60}")
    for name, given in ("potential", potential), ("bound", bound):
        if not (given is None or callable(given)):
            raise TypeError(f"{name} must be a function, got {given!r:.60}")
    scheme, found = Scheme.of(step, classes, clocked=True), []
    builder = partial(_Builder, scheme, criterion, potential, sequence, bound)
    for theorem in _attempts(builder, degree):
        found.append(theorem)
        if theorem and (bound or _horizon(potential)):
            break
    N = 100 if sequence else _COMPARED_AT
    return min(filter(None, found), key=lambda theorem: theorem.bound(N), default=found[-1])


def _horizon(potential: Any) -> inspect.Parameter | None:
    return inspect.signature(potential).parameters.get("N") if potential else None


def _attempts(builder: Callable[[int, int], "_Builder"], degree: int) -> Iterator[Theorem]:
    usual = builder(1, 0)
    if usual.potential is None:
        yield from find_potential(*usual.written(), degree)
        return
    # A start from x_0 itself would have to assume a subgradient there.
    smooth = all(oracle.single_valued for oracle, _ in usual.kept)
    for lag in (0, 1) if usual.horizon else (0,):
        for first in (0, 1) if smooth else (1,):
            try:
                written = builder(first, lag).written()
            except DependsOnRange:
                if first:
                    raise
                continue  # the first step is one of its own
            yield use_potential(*written, bool(usual.horizon))


class _Builder:
    """Writes the induction. Its first step may be part of the start, and its last of the end."""

    def __init__(
        self,
        scheme: Scheme,
        criterion: Any,
        potential: Any,
        sequence: Any,
        bound: Any,
        first: int,
        lag: int,
    ) -> None:
        self.scheme, self.criterion, self.potential = scheme, criterion, potential
        self.sequence, self.bound, self.first, self.lag = sequence, bound, first, lag
        self.zero = Fraction(0) if sequence is None else interp.exact(sequence.start, "start")
        least = interp.exact(sequence.before(self.zero), "before(start)") if sequence else 0
        lows: Any = {
            "k": first,
            "N": max(first + lag, 1),
            "a": least,
            "θ": self.zero,
            "τ": self.zero,
        }
        self.clocks = [
            Parameter(n, x, math.inf, k, clock=True) for k, (n, x) in enumerate(lows.items())
        ]
        self.k, self.N, self.a, self.theta, self.tau = map(symbolic, map(symbol, self.clocks))
        self.clock = self.theta if sequence else self.k
        names = [*inspect.signature(potential).parameters] if potential else []
        self.horizon = _horizon(potential)
        self.horizon_at = names.index("N") if self.horizon else 0
        if self.horizon and sequence:
            raise ValueError("with a recursion, a potential cannot depend on N")

        # The answers to keep: where the step takes or leaves one, and at the point that is judged.
        run = self.run()
        state = run.free_state()
        after = run.advance(self.clock, state)
        self.unmoved = [k for k, x in enumerate(state) if same_point(x, after[k])]
        self.kept = [
            (oracle, place)
            for place, (x, y) in enumerate(zip(state, after, strict=True))
            for oracle in run.trace.oracles
            if oracle.known(y) or (oracle.single_valued and (place == 0 or oracle.known(x)))
        ]
        run = self.run()
        state = run.free_state()
        rest = run.at_rest(state, run.advance(self.zero + 1, state)) or {}
        self.centres = [rest.get(min(leaf_weights(x)), leaf_weights(run.star)) for x in state]

    def run(self) -> Run:
        return Run(self.scheme, self.clocks, common_start=True)

    def with_state(self) -> tuple[Run, State, Memory, list[Json]]:
        """A run with a free state, and what a potential is made of."""
        run = self.run()
        state = run.free_state()
        for oracle, place in self.kept:
            if not (oracle.single_valued and self.potential):
                run.trace.oracles[oracle.index].ask(state[place])
        if self.potential:
            given, named = [self.a if self.sequence else self.k, *run.members, run.star, *state], {}
            if self.horizon and self.horizon.kind is self.horizon.KEYWORD_ONLY:
                named["N"] = self.N
            elif self.horizon:
                given.insert(self.horizon_at, self.N)
            V = scalar("potential", self.potential(*given, **named))
            if any(parameters_of(w) for _, s in run.samples() for w in leaf_weights(s.x).values()):
                raise ValueError(
                    "a potential cannot ask for a gradient at a point that depends on k: make that "
                    "a point of the state"
                )
            # Such as the distance from Halpern's anchor, which his potential leaves out.
            still = [] if self.horizon else [sqnorm(state[k] - run.star) for k in self.unmoved]
            return run, state, Memory(run), [*map(run.writer.form, [V, *still])]
        memory = Memory(run)
        offsets = [x - run.point(centre) for x, centre in zip(state, self.centres, strict=True)]
        offsets += [s.g - run.at_solution(oracle).g for oracle, s in run.samples()]
        return run, state, memory, run.summands(offsets, run.samples())

    def written(self) -> tuple[Json, list[Json]]:
        first, lag = self.first, self.lag
        run, state, memory, summands = self.with_state()
        step = memory.renewed(run, "y", run.advance(self.clock, state))

        begin = self.run()
        start = memory.renewed(
            begin, "x", begin.advance(self.zero, begin.start) if first else begin.start
        )
        initial = sqnorm(begin.start[0] - begin.point(self.centres[0]))

        last, state, _, _ = self.with_state()
        if lag or (self.sequence and self.sequence.last):
            state = last.advance(self.N - 1 if lag else self.tau, state)
        measure = last.criterion(self.criterion, state, last.point(self.centres[0]))

        text, more = run.writer.text, dict[str, Any]({"lag": 1} if lag else {})
        if sequence := self.sequence:
            more["sequence"] = {
                "range": [str(self.zero), "inf"],
                "start": text((sequence.after if first else sequence.before)(self.zero)),
                "before": text(sequence.before(self.theta)),
                "after": text(sequence.after(self.theta)),
                "last": text((sequence.last or sequence.after)(self.tau)),
            }
        if self.bound:
            size = self.bound(self.tau if sequence else self.N)
            if not (parameters_of(size) or (size := interp.exact(size, "the bound")) > 0):
                raise ValueError(f"the bound must be positive, got {size}")
            more["weight"] = text(1 / size)
        return statement(
            [run, begin, last],
            first=first,
            state=memory.part,
            start=start,
            step=step,
            end=last.writer.part("y"),
            initial=begin.writer.form(initial),
            measure=last.writer.form(measure),
            **more,
        ), summands
