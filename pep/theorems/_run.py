"""A step that is taken N times, traced once on a symbolic k."""

import inspect
import math
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from numbers import Real
from typing import Any

from pep.model import (
    Outcomes,
    Parametric,
    Point,
    Scalar,
    Stage,
    Trace,
    as_scalar,
    check_owner,
    formula,
    is_rounded,
    symbol,
    symbolic,
    within,
)
from pep.theorems._comparison import require_anonymous, require_plain, require_repeatable
from pep.theorems._first_step import traced_step
from pep.theorems._statement import Traced


class Run:
    """N steps of a method, for every N. Get one from `Problem.iterate`.

    Attributes:
        last: The state after them, as a tuple.
    """

    def __init__(self, trace: Trace, step: Callable[..., Any], start: Iterable[Any]) -> None:
        if trace.iteration or trace.stepping:
            raise ValueError("a problem has one iteration: put all sequences in its state")
        if not callable(step):
            raise TypeError(f"iterate() takes a function step(k, *state), got {step!r:.60}")
        first = [_entry(trace, item) for item in start]
        if not any(isinstance(item, Point) for item in first):
            raise TypeError("iterate() needs a starting point, as in iterate(step, x0)")
        names = _state_names(step, len(first))
        trace.counter("N", 1)
        self._trace, self._k = trace, symbolic(symbol(trace.counter("k", 0)))
        self._traced = traced = Traced(len(trace.vectors), len(trace.values))
        state: list[Any] = []
        for name, item in zip(names, first, strict=True):
            if isinstance(item, Point):
                state.append(trace.vector(name))
                traced.vectors[len(trace.vectors) - 1] = item
            else:
                number = trace.symbols.new(_plain(name), -math.inf, math.inf, clock=True)
                state.append(symbolic(symbol(number)))
                traced.numbers[number] = item
        traced.state = tuple(state)

        def advance(k: Any, *now: Any) -> list[Any]:
            return _results(trace, step(k, *now), first)

        require_repeatable(trace, traced, "the step", step, advance)
        traced.step, traced.results = traced_step(trace, lambda k: advance(k, *state))
        require_plain(trace, traced, "the step", advance, traced.results)
        require_anonymous(trace, traced, "the step", advance, advance)
        # The last state has unknowns of its own, so that a term cannot mistake them for those at k.
        traced.last_numbers = {
            trace.symbols.new(f"{p.name}N", p.low, p.high, clock=True): p for p in traced.numbers
        }
        numbers = (symbolic(symbol(p)) for p in traced.last_numbers)
        self.last = tuple(trace.vector() if isinstance(x, Point) else next(numbers) for x in state)
        count = len(trace.vectors)
        traced.last = dict(enumerate(traced.vectors, count - len(traced.vectors)))
        trace.iteration, self._advance, self._terms = traced, advance, list[Any]()

    def sum(self, term: Callable[..., Any], *, first: bool = True, last: bool = False) -> Scalar:
        """The sum of the scalars `term(k, *state)` over k = 0, …, N − 1.

        With `last` it goes on to k = N, and without `first` it then begins at k = 1.
        """
        total = self._value("sum", self._traced.sums, self._each(term, Scalar, first, last))
        return total + self._at_end(term, Scalar) if first and last else total

    def min(self, term: Callable[..., Any], *, first: bool = True, last: bool = False) -> Scalar:
        """The least of the scalars `term(k, *state)`, for the same k as in `sum`.

        For a random method it is the least of their expectations.
        """
        least = self._value("least", self._traced.minima, self._each(term, Scalar, first, last))
        index = len(self._trace.values) - 1
        if first and last:
            self._traced.last_minima[index] = self._at_end(term, Scalar)
        return least

    def mean(self, term: Callable[..., Any], *, first: bool = True, last: bool = False) -> Point:
        """The mean of the points `term(k, *state)`, for the same k as in `sum`."""
        each = self._each(term, Point, first, last)
        mean = self._trace.vector("mean")
        self._traced.means[len(self._trace.vectors) - 1] = each
        N = symbol(self._trace.counter("N", 1))
        return (N * mean + self._at_end(term, Point)) / (N + 1) if first and last else mean

    def _value(self, name: str, kept: dict[int, Scalar], each: Scalar) -> Scalar:
        kept[len(self._trace.values)] = each
        return self._trace.value(name)

    def _each(self, term: Callable[..., Any], kind: type, first: bool, last: bool) -> Any:
        """The term of step k, which without the `first` is taken at the state after it."""
        trace, traced = self._trace, self._traced
        if trace.stepping:
            raise ValueError("sum(), min() and mean() cannot be called inside a step or a term")
        _state_names(term, len(self.last), "term")
        if not (first or last):
            raise ValueError("first=False needs last=True, or else N = 1 would leave no term")
        if not first and len(traced.results) > len(self.last) + 1:
            raise ValueError(
                "first=False is for steps that are not random: take the first term off"
            )

        def each(k: Any, state: Any, results: list[Any]) -> list[Any]:
            if not first:
                numbers, points = iter(results), iter(results[len(traced.numbers) + 1 :])
                state = [
                    next(points) if isinstance(x, Point) else symbolic(next(numbers)) for x in state
                ]
            return [_typed(trace, term(k + (not first), *state), kind)]

        def plain(k: Any, *state: Any) -> list[Any]:
            """After the step and the earlier terms, which may have taken samples that it uses."""
            results = self._advance(k, *state)
            return [own(k, state, results) for own in (*self._terms, each)][-1]

        require_repeatable(trace, traced, "the term", term, plain)
        with within(trace, traced.step):
            found = each(self._k, traced.state, traced.results)
        require_plain(trace, traced, "the term", plain, found)
        require_anonymous(trace, traced, "the term", self._advance, plain)
        self._terms.append(each)
        return found[0]

    def _at_end(self, term: Callable[..., Any], kind: type) -> Any:
        N = symbolic(symbol(self._trace.counter("N", 1)))
        return _typed(self._trace, term(N, *self.last), kind)

    def __repr__(self) -> str:
        return f"<N steps on a state of {len(self.last)}>"


def traced_potential(trace: Trace, potential: Callable[..., Any]) -> tuple[Stage, Scalar]:
    """A user's potential on the state at k. It only guides the search, so it is not compared."""
    state = trace.iteration.state
    _state_names(potential, len(state), "potential")
    with within(trace, Stage()) as stage:
        trace.iteration.hidden.append(stage)
        k = symbolic(symbol(trace.counter("k", 0)))
        return stage, _typed(trace, potential(k, *state), Scalar)


def _state_names(function: Any, count: int, what: str = "step") -> list[str]:
    """The names of the arguments after k."""
    if not callable(function):
        raise TypeError(f"{what} must be a function of k and the state, got {function!r:.60}")
    signature = inspect.signature(function)
    try:
        signature.bind(*range(count + 1))
    except TypeError:
        raise TypeError(
            f"{what}{signature} must take k and then the state, which has {count} "
            f"entr{'ies' if count > 1 else 'y'}, as in lambda k, {', '.join('xyzuvw'[:count])}: …"
        ) from None
    named = [p.name for p in signature.parameters.values() if p.kind < p.VAR_POSITIONAL][1:]
    return [named[n] if n < len(named) else "xyzuvw"[n % 6] for n in range(count)]


def _plain(name: str) -> str:
    """A name that a formula can hold."""
    letters = re.sub("[^A-Za-z0-9αβγδεζηθκλμξπρστφψω]", "", name).lstrip("0123456789")[:20]
    return letters if letters and letters not in ("inf", "self", "lambda") else "a"


def _typed(trace: Trace, found: Any, kind: type) -> Any:
    if kind is Point:
        return trace.own(found)
    check_owner(trace.identity, scalar := as_scalar(found))
    return scalar


def _entry(trace: Trace, item: Any, exact: bool = True) -> Any:
    """An entry of a state."""
    if isinstance(item, Point):
        return trace.own(item)
    if isinstance(item, Parametric):
        return formula(item)
    if not isinstance(item, Real) or isinstance(item, bool):
        hint = ": add scalars up with run.sum" if isinstance(item, Scalar) else ""
        raise TypeError(f"a state has points and numbers, got {item!r:.60}{hint}")
    number = Fraction(item if isinstance(item, Fraction | int) else float(item))
    if exact and isinstance(item, float) and is_rounded(number):
        raise ValueError(f"the float {item} is rounded: start with a Fraction")
    return number


def _results(trace: Trace, returned: Any, first: list[Any]) -> list[Any]:
    """The next numbers, and then the weight and the next points of each outcome."""
    drawn = returned if isinstance(returned, Outcomes) else Outcomes((returned,), (Fraction(1),))
    found: list[Any] = []
    for state, weight in zip(*drawn, strict=True):
        listed = state if isinstance(state, tuple | list) else [state]
        entries = [_entry(trace, item, exact=False) for item in listed if item is not None]
        if [isinstance(x, Point) for x in entries] != [isinstance(x, Point) for x in first]:
            kinds = ", ".join("a point" if isinstance(x, Point) else "a number" for x in first)
            raise TypeError(f"the step must return the next state, which is {kinds}")
        numbers = [x for x in entries if not isinstance(x, Point)]
        if found and numbers != found[: len(numbers)]:
            raise ValueError("the numbers of the state must be the same in every outcome")
        found += [*(() if found else numbers), weight]
        found += [x for x in entries if isinstance(x, Point)]
    return found
