"""The statement of a theorem for every N: a setting, a step that is taken N times, and a claim.

Each of its parts is read into a `Known`, with a `Scope` for the coefficients. That shows on the way
that the part makes sense: nothing is divided by 0, and no root is taken of a negative number.
"""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from ._forms import Form, Sum, added, combined
from ._known import PART_KEYS, Known, read_members
from ._limits import MAX_PARAMETERS, expect
from ._names import PARAMETER, quoted
from ._numbers import ONE
from ._reading import Json, get, only, read_label, read_name
from ._scope import Scope
from ._signs import Interval, Numbers, is_single

MAX_VARIABLES = 20  # the parameters, k, N, and all numbers, powers and roots
THEOREM_KEYS = "label", "parameters", "classes", "single_valued", "transposes", "setting"
_STEP_KEYS = "parameters", "roots", "numbers", "outcomes", "sums", "means", "minima"


class Move(NamedTuple):
    """What a step makes of the state. Each outcome is a probability and the next vectors."""

    numbers: Sum
    outcomes: list[tuple[Any, dict[str, Sum]]]
    sums: dict[str, Form]


class Iteration:
    """For k = 0, …, N − 1 the step takes the state from k to k + 1, and then the claim is <= 0.

    The state has `vectors` and `numbers`, with their values at k = 0. A power is a number that is
    its base to the k. A sum, a mean or a minimum is over what the steps give it. With several
    outcomes the claim holds in expectation, and a minimum is the least of the expectations.
    """

    def __init__(self, theorem: Json) -> None:
        only(theorem, (*THEOREM_KEYS, "doubles", "iteration", "claim"), "a theorem")
        read_label(theorem)
        get(theorem, "doubles", bool, False)
        self.theorem, item = theorem, get(theorem, "iteration", dict)
        only(item, ("vectors", "numbers", "powers", "step", "end"), "an iteration")
        self.parameters = get(theorem, "parameters", dict, {}, MAX_PARAMETERS)
        self.setting, self.step = get(theorem, "setting", dict), get(item, "step", dict)
        self.end = get(item, "end", dict, {})
        only(self.setting, (*PART_KEYS, "roots"), "the setting")
        only(self.step, (*PART_KEYS, *_STEP_KEYS), "the step")
        only(self.end, (*PART_KEYS, "roots", "minima"), "the end")
        self.vectors, self.numbers, self.powers = (
            get(item, key, dict, {}) for key in ("vectors", "numbers", "powers")
        )
        self.sums, self.means, self.minima = (
            get(self.step, key, dict, {}) for key in ("sums", "means", "minima")
        )
        only(get(self.end, "minima", dict, {}), self.minima, "the end's minima")
        self.outcomes = get(self.step, "outcomes", list)
        self.single_valued = [*map(read_name, get(theorem, "single_valued", list, []))]
        only(dict.fromkeys(self.single_valued), get(theorem, "classes", dict), "'single_valued'")
        self.variables = [
            *self.parameters,
            *("k", "N"),
            *get(self.setting, "roots", dict, {}),
            *self.numbers,
            *self.powers,
            *get(self.step, "parameters", dict, {}),
            *get(self.step, "roots", dict, {}),
            *get(self.end, "roots", dict, {}),
        ]
        check_variables(self.variables)

    def open(self, numbers: Numbers, first: int | None = None) -> tuple[Known, Scope]:
        """The setting, for any N >= 1. With `first`, for any k >= first and any N > k."""
        for name, item in self.parameters.items():
            interval = Interval.read(item, numbers.scope())
            expect(not is_single(interval), "a parameter has one value", name)
            numbers.variable(name, interval)
        scope = numbers.scope()
        known, least = Known(read_members(self.theorem, scope, numbers), numbers), ONE
        if first is not None:
            least = numbers.variable("k", Interval(ONE * first)) + 1
        scope = with_roots(
            self.setting, scope.where(N=numbers.variable("N", Interval(least))), known
        )
        known.add(self.setting, scope)
        known.declare(values=self.minima)
        return known, scope

    def declare_state(self, known: Known) -> None:
        known.declare([*self.vectors, *self.means], self.sums)

    def begin(self, known: Known, fixed: Scope) -> Scope:
        """Add the state at k = 0."""
        start = {name: fixed.sum(item, known.vectors) for name, item in self.vectors.items()}
        self.declare_state(known)
        for name in (*self.vectors, *self.means, *self.sums):
            known.define(name, start.get(name, {}))
        numbers = {name: fixed.number(text) for name, text in self.numbers.items()}
        return fixed.where(k=Fraction(0), **numbers, **dict.fromkeys(self.powers, ONE))

    def advance(self, known: Known, fixed: Scope, now: Scope) -> tuple[Scope, Move]:
        """Add a step from the state in `known`, whose numbers are in `now`."""
        scope, k = now, now.names["k"]
        for name, item in get(self.step, "parameters", dict, {}).items():
            scope = scope.where(**{name: known.numbers.variable(name, Interval.read(item, scope))})
        scope = with_roots(self.step, scope, known)
        known.add(self.step, scope)
        self._bound_minima(self.step, known, scope)

        after = get(self.step, "numbers", dict, {})
        expect(after.keys() == self.numbers.keys(), "the step must set every number of the state")
        numbers = {name: scope.number(text) for name, text in after.items()} | {"k": k + 1}
        numbers |= {name: now.names[name] * fixed.number(b) for name, b in self.powers.items()}
        means = {
            name: combined(
                {0: k / (k + 1), 1: 1 / (k + 1)}, [{name: 1}, scope.sum(u, known.vectors)]
            )
            for name, u in self.means.items()
        }
        outcomes = []
        for outcome in self.outcomes:
            only(outcome, ("weight", "vectors"), "an outcome")
            given = get(outcome, "vectors", dict)
            expect(given.keys() == self.vectors.keys(), "the step must set the whole state")
            vectors = {name: scope.sum(u, known.vectors) for name, u in given.items()}
            outcomes.append((scope.number(get(outcome, "weight", str, "1")), vectors | means))
        known.require_probabilities([weight for weight, _ in outcomes])
        sums = {
            name: added((1, Form([], {name: 1})), (1, known.form(item, scope)))
            for name, item in self.sums.items()
        }
        return scope, Move(numbers, outcomes, sums)

    def finish(self, known: Known, now: Scope) -> tuple[Scope, Form]:
        """Add the end, after the state in `known`, and return the claim."""
        scope = with_roots(self.end, now, known)
        known.add(self.end, scope)
        self._bound_minima(self.end, known, scope)
        return scope, known.form(get(self.theorem, "claim", dict), scope)

    def _bound_minima(self, part: Json, known: Known, scope: Scope) -> None:
        for name, item in get(part, "minima", dict, {}).items():
            known.assume(name, added((1, Form([], {name: 1})), (-1, known.form(item, scope))))

    def check_names(self, new: Callable[[], Numbers]) -> None:
        """The statement may use no name that only a proof introduces."""
        self.begin(*self.open(new()))
        for part in self.step, self.end:
            known, fixed = self.open(new())
            self.declare_state(known)
            own = (*self.numbers, *self.powers, "k")
            now = fixed.where(**{name: known.numbers.variable(name, Interval()) for name in own})
            _ = self.advance(known, fixed, now) if part is self.step else self.finish(known, now)


class Unchecked(Numbers):
    """Every sign that varies is granted: for reading a statement, and never for a proof."""

    def sign(self, x: Any, strict: bool = False) -> int:
        return self.known_sign(x) if isinstance(x, Fraction | int) else 1


def with_roots(part: Json, scope: Scope, known: Known) -> Scope:
    for name, text in get(part, "roots", dict, {}).items():
        scope = scope.where(**{name: known.numbers.root(name, scope.number(text))})
    return scope


def check_variables(names: list[str]) -> None:
    expect(len(names) <= MAX_VARIABLES, f"a theorem has over {MAX_VARIABLES} numbers")
    expect(len({*names}) == len(names), "the name of a number is repeated")
    for name in names:
        valid = PARAMETER.fullmatch(name) and name not in ("inf", "self") and quoted(name) == name
        expect(valid, "a number's name is bad", name)
