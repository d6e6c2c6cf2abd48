"""The proof of a theorem for every N: a potential that stays below a bound.

With V_k the potential less the bound, three lemmas show that

    start   V_first <= 0, where first is 0 or 1
    step    E V_{k+1} <= factor × V_k, for first <= k < N and a factor >= 0
    end     scale × claim <= V_N, for a scale > 0

V is a form in the setting, the state, and two things that the proof adds. Its *memory* is samples
and linear relations that every state from the first on has. And `last` is samples that the end
takes, which are the same at every k.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from ._forms import Form, Sum, added, expand, replaced, substituted
from ._iteration import Iteration, Move, Unchecked, check_variables
from ._known import ADJOINT, Known
from ._limits import Refuted, expect, require
from ._names import quoted
from ._numbers import ONE
from ._reading import Json, get, only
from ._scope import Scope
from ._signs import Interval, Numbers

LEMMA_NAMES = "start", "step", "end"
_PROOF_KEYS = "first", "ranges", "later_ranges", "memory", "last", "potential", "bound"
_WEIGHT_KEYS = "inequalities", "assumptions", "squares", "slack"
_LEMMA_KEYS = "signs", "interior_signs", "aliases", "queries", "same", "next", *_WEIGHT_KEYS

NewNumbers = Callable[..., Numbers]  # as the class itself is called


class Situation(NamedTuple):
    """All that a lemma knows, and the scopes of its coefficients: those that no step changes, those
    of the state that it starts from, and all. It ends with a `move`, or else with the `claim`."""

    known: Known
    fixed: Scope
    now: Scope
    scope: Scope
    move: Move | None
    claim: Form | None


class Proof:
    def __init__(self, iteration: Iteration, item: Json, new: NewNumbers = Numbers) -> None:
        only(item, (*_PROOF_KEYS, "factor", "scale", *LEMMA_NAMES), "the proof")
        self.iteration, self.item, self.new = iteration, item, new
        self.first = get(item, "first", int)
        expect(self.first in (0, 1), "'first' must be 0 or 1", self.first)
        self.memory, self.last = get(item, "memory", dict, {}), get(item, "last", dict, {})
        only(self.memory, ("vectors", "values", "samples", "relations"), "the memory")
        only(self.last, ("vectors", "values", "samples", "equal"), "'last'")
        # The last state of a random run is not known at step k, so no expectation could skip it.
        require(not (self.last and iteration.outcomes[1:]), "a random method has no known end")
        self.clocks = [*iteration.numbers, *iteration.powers]

    def intervals(self, key: str, fixed: Scope) -> dict[str, Interval]:
        """The "ranges" of the numbers from the first k on, or the "later_ranges" from k = 1 on."""
        given = get(self.item, "ranges", dict, {}) | get(self.item, key, dict, {})
        only(given, self.clocks, "the ranges")
        return {
            n: Interval.read(given[n], fixed) if n in given else Interval() for n in self.clocks
        }

    def situation(self, key: str) -> Situation:
        """A lemma, as far as the statement and the memory decide it."""
        iteration, lemma = self.iteration, get(self.item, key, dict, {})
        only(lemma, _LEMMA_KEYS, "a lemma")
        aliases = get(lemma, "aliases", dict, {})
        check_variables(names := [*iteration.variables, *aliases])
        numbers = self.new(names, get(lemma, "signs", list, []))
        known, fixed = iteration.open(numbers, self.first if key == "step" else None)
        known.add(self.last, fixed)
        move = claim = None
        if key == "start":
            scope = now = iteration.begin(known, fixed)
            if self.first:
                scope, move = iteration.advance(known, fixed, now)
            else:
                state = {name: {name: 1} for name in (*iteration.vectors, *iteration.means)}
                own = {name: now.names[name] for name in ("k", *self.clocks)}
                move = Move(own, [(ONE, state)], dict.fromkeys(iteration.sums, Form([])))
        else:
            intervals = self.intervals("ranges" if key == "step" else "later_ranges", fixed)
            own = {name: numbers.variable(name, interval) for name, interval in intervals.items()}
            now = fixed.where(k=numbers.symbols["k" if key == "step" else "N"], **own)
            for name, u in self._remember(known, now).items():
                known.define(name, u)
            if key == "step":
                scope, move = iteration.advance(known, fixed, now)
            else:
                scope, claim = iteration.finish(known, now)
        for name, given in aliases.items():
            expect(type(given) is list and len(given) == 2, "an alias is [value, range]", given)
            value = numbers.alias(name, (scope.number(given[0]), Interval.read(given[1], scope)))
            scope = scope.where(**{name: value})
        return Situation(known, fixed, now, scope, move, claim)

    def _remember(self, known: Known, now: Scope) -> dict[str, Sum]:
        """Add the state and the memory, and return the relations."""
        self.iteration.declare_state(known)
        known.add(self.memory, now)
        # The next value of a sum is a form, which no sample could be found to have.
        values = {n for m in known.members.values() for s in m.samples for n in s.get("f", ())}
        expect(values.isdisjoint(self.iteration.sums), "a remembered value cannot be a sum")
        relations = get(self.memory, "relations", dict, {})
        only(relations, self.iteration.vectors, "the relations")
        return {name: now.sum(u, known.vectors) for name, u in relations.items()}

    def completed(self, key: str) -> Situation:
        """The same, with the samples that the lemma adds and the names that it identifies."""
        situation, lemma = self.situation(key), get(self.item, key, dict, {})
        known, scope = situation.known, situation.scope
        for item in get(lemma, "queries", list, []):
            known.query(item, scope)
        for name, item in get(lemma, "same", dict, {}).items():
            expect(name in (*known.vectors, *known.values), "a name is unknown", name)
            known.identify(name, known.combination(name, item, scope), self.iteration.single_valued)
        if key == "end":
            for name, u in self._last(situation).items():
                if name in known.definitions:
                    require(known.same({name: 1}, u), f"{quoted(name)} is defined twice")
                elif name not in known.resolved(u):
                    known.define(name, u)
        return situation

    def _last(self, end: Situation) -> dict[str, Sum]:
        """What the names of `last` stand for. The run alone decides that, and has such samples."""
        iteration, (run, own) = self.iteration, (self._setting(end) for _ in range(2))
        iteration.declare_state(run)
        run.add(iteration.end, end.scope)
        own.add(self.last, end.fixed)
        given = get(self.last, "equal", dict, {})
        vectors, values = (get(self.last, key, list, []) for key in ("vectors", "values"))
        expect(given.keys() == {*vectors, *values}, "'equal' must give every name of 'last'")
        equal = {
            name: end.scope.sum(item, run.values if name in values else run.vectors)
            for name, item in given.items()
        }
        _require_samples(own, equal, run, "of 'last' is not one of the end's")
        return equal

    def _setting(self, situation: Situation) -> Known:
        known = Known(situation.known.members, situation.known.numbers)
        known.add(self.iteration.setting, situation.fixed)
        known.declare(values=self.iteration.minima)
        return known

    def state(self, situation: Situation, at: Scope) -> tuple[Known, dict[str, Sum]]:
        """The names that a potential may use, and the memory's relations, at some numbers."""
        known = self._setting(situation)
        known.add(self.last, situation.fixed)
        return known, self._remember(known, at)

    def potential(self, situation: Situation, at: Scope) -> Form:
        """V, which is the potential less the bound."""
        potential = self.state(situation, at)[0].form(get(self.item, "potential", dict), at)
        bound = self._setting(situation).form(get(self.item, "bound", dict, {}), at)
        return added((1, potential), (-1, bound))

    def successors(self, key: str, situation: Situation) -> Iterator[tuple[Any, dict[str, Sum]]]:
        """Each outcome's probability and its next state, which must have the memory again."""
        known, fixed, _, scope, move, _ = situation
        assert move
        state, relations = self.state(situation, fixed.where(**move.numbers))
        vectors, values = (get(self.memory, kind, list, []) for kind in ("vectors", "values"))
        given = get(get(self.item, key, dict, {}), "next", list, [{}] * len(move.outcomes))
        expect(len(given) == len(move.outcomes), "'next' has an entry for each outcome")
        for (weight, after), item in zip(move.outcomes, given, strict=True):
            only(item, [*vectors, *values], "'next'")
            own = {n: scope.sum(get(item, n, dict), known.vectors) for n in vectors}
            own |= {n: scope.sum(get(item, n, dict), known.values) for n in values}
            own |= after
            for name, u in relations.items():
                kept = known.same(own[name], replaced(u, own))
                require(kept, f"the relation of {quoted(name)} is not carried over")
            _require_samples(state, own, known, "in the memory is not carried over")
            yield weight, own

    def goal(self, key: str, situation: Situation) -> Form:
        """What the lemma has to show to be <= 0."""
        known, fixed, now, scope, move, claim = situation
        if move is None:
            assert claim
            scale = scope.number(get(self.item, "scale", str, "1"))
            known.numbers.require(scale, True, "the scale")
            return added((scale, claim), (-1, self.potential(situation, now)))
        kinds = ["ranges", "later_ranges"] if key == "step" or self.first else ["ranges"]
        for kind in kinds:
            for name, interval in self.intervals(kind, fixed).items():
                known.numbers.require_within(move.numbers[name], interval, name)
        V = self.potential(situation, fixed.where(**move.numbers))
        terms = [(w, moved(V, after, move.sums)) for w, after in self.successors(key, situation)]
        if key == "step":
            factor = scope.number(get(self.item, "factor", str, "1"))
            known.numbers.require(factor, False, "the factor")
            terms.append((-factor, self.potential(situation, now)))
        return added(*terms)

    def check(self, key: str) -> None:
        """goal + Σ weight ‖u‖² + slack = Σ multiplier × condition <= 0."""
        situation, lemma = self.completed(key), get(self.item, key, dict, {})
        known, scope, numbers = situation.known, situation.scope, situation.known.numbers
        goal, used = self.goal(key, situation), [*weighted(known, scope, lemma)]
        slack = scope.number(get(lemma, "slack", str, "0"))
        for w in [slack, *(w for w, form in used if not form.equality)]:
            numbers.require(w, False, "a weight")
        if "interior_signs" in lemma:
            # The squares sum to a form without poles. If it is >= 0 inside, it is so at the ends.
            entries = get(lemma, "interior_signs", list)
            numbers = numbers.inside(self.new(numbers.names, entries, interior=True))
            scope = numbers.scope()._replace(names=scope.names)
        squares = []
        for entry in get(lemma, "squares", list, []):
            expect(type(entry) is list and len(entry) == 2, "a square is [weight, vector]", entry)
            numbers.require(w := scope.number(entry[0]), False, "the weight of a square")
            squares.append((w, u := scope.sum(entry[1], known.vectors), u))
        total = added(*used, (-1, goal), (-1, Form(squares, {}, slack)))
        for names, miss in expand(substituted(total, known.definitions)).items():
            failure = f"the terms in {' and '.join(map(quoted, names)) or '1'} do not cancel"
            require(numbers.is_zero(miss), failure)


def moved(V: Form, after: dict[str, Sum], sums: dict[str, Form]) -> Form:
    """A form of the state, at the next state."""
    rest = V._replace(values={name: w for name, w in V.values.items() if name not in sums})
    own = ((w, sums[name]) for name, w in V.values.items() if name in sums)
    return added((1, substituted(rest, after)), *own)


def weighted(known: Known, scope: Scope, lemma: Json) -> Iterator[tuple[Any, Form]]:
    """Each multiplier of a lemma, with its condition."""
    entries = get(lemma, "inequalities", list, [])
    for entry in entries:
        shaped = type(entry) is list and len(entry) == 5 and type(entry[0]) is str
        shaped = shaped and entry[0] in known.members and {*map(type, entry[2:4])} == {int}
        expect(shaped and (type(entry[1]) is int or entry[1] == ADJOINT), "a bad inequality", entry)
    for key, text in [
        *((entry[:4], entry[4]) for entry in entries),
        *get(lemma, "assumptions", dict, {}).items(),
    ]:
        form: Any = known.condition(key)
        expect(form, "there is no such condition", key)
        yield scope.number(text), form


def _require_samples(wanted: Known, images: dict[str, Sum], known: Known, failure: str) -> None:
    for name, member in wanted.members.items():
        for sample in member.samples:
            image = {a: u if a == "minimizer" else replaced(u, images) for a, u in sample.items()}
            require(known.find(name, image), f"a sample of {quoted(name)} {failure}")


def check_iteration(document: Json, new: NewNumbers = Numbers) -> str:
    """Why the file's proof fails, or "" if it holds."""
    only(document, ("format", "version", "theorem", "proof"), "a theorem's file")
    stage = "The statement"
    try:
        iteration = Iteration(get(document, "theorem", dict))
        iteration.check_names(lambda: Unchecked(iteration.variables, []))
        proof = Proof(iteration, get(document, "proof", dict), new)
        for key in LEMMA_NAMES:
            stage = f"The proof of the {key}"
            proof.check(key)
    except Refuted as reason:
        return f"{stage} fails: {reason}"
    return ""
