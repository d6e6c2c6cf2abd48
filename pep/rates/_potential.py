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
from pep.proof import Json, verifier
from pep.rates._comparison import Comparison, Mismatch, advanced, require_same_number
from pep.rates._run import Memory, Run, Scheme, State, Unseen, scalar, statement
from pep.theorems import PLAIN_STEPS, Theorem, find_potential, undecided, use_potential

MAX_DEGREE = 4  # of the weights; the cone grows with its square
_REPEATS = 6  # the clocks at which a function is called twice, to see whether it keeps state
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
    _require_sound_input(scheme, criterion, potential, sequence, bound)
    builder = partial(_Builder, scheme, criterion, potential, sequence, bound)
    for theorem in _attempts(builder, degree):
        found.append(theorem)
        if theorem and (bound or _horizon(potential)):
            break
    N = 100 if sequence else _COMPARED_AT
    return min(filter(None, found), key=lambda theorem: theorem.bound(N), default=found[-1])


def _horizon(potential: Any) -> inspect.Parameter | None:
    return inspect.signature(potential).parameters.get("N") if potential else None


def _clock(sequence: Recursion | None, k: int) -> Any:
    """What a plain run gives step k. Any θ of the range will do for a comparison."""
    return k if sequence is None else interp.exact(sequence.start, "start") + k


def _potential_at(potential: Any, run: Run, state: State, clock: Any, N: Any) -> Any:
    given, named = [clock, *run.members, run.star, *state], {}
    if (horizon := _horizon(potential)) and horizon.kind is horizon.KEYWORD_ONLY:
        named["N"] = N
    elif horizon:
        given.insert([*inspect.signature(potential).parameters].index("N"), N)
    return scalar("potential", potential(*given, **named))


def _require_sound_input(
    scheme: Scheme, criterion: Any, potential: Any, sequence: Recursion | None, bound: Any
) -> None:
    """No function keeps state, and a recursion stays in its range."""
    plain, clocks = Comparison(scheme, True), [_clock(sequence, k) for k in range(_REPEATS)]
    plain.require_stateless_method(criterion, clocks)
    plain.require_stateless(
        "potential",
        potential,
        lambda run, state, k: [_potential_at(potential, run, state, k, _REPEATS)],
        clocks,
    )
    formulas = {"bound": bound} | (vars(sequence) if sequence else {})
    for name, formula in formulas.items():
        plain.require_stateless(name, formula, partial(_number, formula), clocks)
    if sequence:
        # As all three increase, the first term decides. The verifier checks the rest.
        a = sequence.after(start := clocks[0])
        for name, term in ("before", "θ_1"), ("last", "τ"):
            if formulas[name] and formulas[name](start) > a:
                raise ValueError(
                    f"the recursion leaves its range, as {term} would be below start={start}: "
                    f"{name}(start) must be at most after(start) = {a}. For steps that shrink, "
                    "let θ grow and divide by it"
                )


def _number(formula: Any, _run: Run, _state: State, clock: Any) -> list[Any]:
    return [formula(clock)]


def _attempts(builder: Callable[[int, int], "_Builder"], degree: int) -> Iterator[Theorem]:
    usual = builder(1, 0)
    if usual.potential is None:
        try:
            yield from find_potential(*usual.written(), degree)
        except Unseen as reason:
            yield undecided(str(reason))
        return
    # A start from x_0 itself would have to assume a subgradient there.
    smooth = all(oracle.single_valued for oracle, _ in usual.kept)
    for lag in (0, 1) if usual.horizon else (0,):
        for first in (0, 1) if smooth else (1,):
            try:
                written = builder(first, lag).written()
            except (DependsOnRange, Mismatch):
                if first:  # else the first step is one of its own
                    raise
            except Unseen as reason:
                yield undecided(str(reason))
            else:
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
        self.horizon = _horizon(potential)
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
        self.normals = {  # where each projection rests
            oracle.index: verifier.replaced(leaf_weights(s.g), rest)
            for oracle, s in run.samples()
            if rest and oracle.traits.indicator
        }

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
            clock = self.a if self.sequence else self.k
            V = _potential_at(self.potential, run, state, clock, self.N)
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
        for oracle, s in run.samples():
            rest = self.normals.get(oracle.index, leaf_weights(run.at_solution(oracle).g))
            offsets.append(s.g - run.point(rest))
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
        theorem = statement(
            [run, begin, last],
            first=first,
            state=memory.part,
            start=start,
            step=step,
            end=last.writer.part("y"),
            initial=begin.writer.form(initial),
            measure=last.writer.form(measure),
            **more,
        )
        self.compare(theorem, summands[0])
        try:
            verifier.Induction(theorem).check_sequence()
        except verifier.Refuted as reason:
            raise Unseen(f"the recursion is refused: {reason}") from None
        return theorem, summands

    def compare(self, theorem: Json, potential: Json) -> None:
        """Raise unless plain runs of the user's functions give what the statement says."""
        same, item = Comparison(self.scheme, True).require_same, theorem["induction"]
        sequence, letter = self.sequence, "θ" if self.sequence else "k"

        def judged(run: Run, state: State, clock: Any) -> list[Any]:
            if self.lag or (sequence and sequence.last):
                state = run.advance(clock, state)
            return [run.measure(self.criterion, state, run.point(self.centres[0]))]

        def valued(run: Run, state: State, clock: Any) -> list[Any]:
            return [_potential_at(self.potential, run, state, clock, clock + 2)]

        if self.first:
            same("step", theorem, "start", {letter: self.zero}, advanced, _clock(sequence, 0))
        for k in PLAIN_STEPS[0 if sequence else self.first :]:
            t = _clock(sequence, k)
            same("step", theorem, "step", {letter: t}, advanced, t)
            if self.potential:
                a = sequence.before(t) if sequence else t
                at = {"a": a} if sequence else {"k": k, "N": k + 2}
                same("potential", theorem, "state", at, valued, a, potential)
            end = {"τ": t} if sequence else {"N": k + 1}
            if k == 1 or self.lag or (sequence and sequence.last):
                same("criterion", theorem, "end", end, judged, t, item["measure"])
            formulas = [("bound", self.bound, f"1/({item['weight']})", end)] if self.bound else []
            if sequence:
                names = ["before", "after"] + ["last"] * bool(sequence.last)
                both = {"θ": t, "τ": t}
                formulas += [(n, getattr(sequence, n), item["sequence"][n], both) for n in names]
            for name, formula, text, at in formulas:
                require_same_number(name, formula, text, at)
