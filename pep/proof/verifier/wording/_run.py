"""The setting, the step and the end of an `iteration`, in symbols with subscripts."""

from typing import Any, NamedTuple

from .._classes import PARTITION
from .._forms import Form, Sum, replaced
from .._iteration import Iteration
from .._numbers import ONE
from .._problem import Member
from .._reading import Json
from .._scope import Part, Scope
from ._symbols import FREE, SUM, Section, Symbol, Time, equal, find_previous_terms, term_of
from ._variables import Variables


def form_of(item: Json, scope: Scope) -> Form:
    """The check has looked at the names, so they are not looked at again."""
    products = [
        (scope.number(w), scope.sum(u, u), scope.sum(v, v)) for w, u, v in item.get("products", ())
    ]
    values = item.get("values", {})
    constant = scope.number(item.get("constant", "0"))
    return Form(products, scope.sum(values, values), constant, item.get("equality", False))


def part_of(item: Json, scope: Scope, members: dict[str, Member]) -> Part:
    points: dict[str, Sum] = {}
    for name, u in item.get("points", {}).items():
        points[name] = replaced(scope.sum(u, u), points)
    samples: dict[str, list[Json]] = {name: [] for name in members}
    for name, member in members.items():
        for given in item.get("samples", {}).get(name, ()):
            sample = (
                {"minimizer": False}
                | given
                | {a: scope.sum(given[a], given[a]) for a in member.fields}
            )
            samples[name].append(sample)
            for other, split in members.items():  # the blocks of a gradient are a partition's
                if split.sort == PARTITION != member.sort and split.fields == member.fields:
                    samples[other].append(
                        {a: sample[a] for a in split.fields}
                        | {"x": sample["g"], "minimizer": False}
                    )
    return Part(
        item.get("vectors", []),
        item.get("values", []),
        points,
        {name: member._replace(samples=samples[name]) for name, member in members.items()},
        {name: form_of(form, scope) for name, form in item.get("assumptions", {}).items()},
        {},
    )


class Outcome(NamedTuple):
    """A next state. `terms` has those of its vectors that are not the same in every outcome."""

    weight: Any
    section: Section
    terms: dict[str, Symbol]


class Step(NamedTuple):
    """A step's own symbols, what every outcome makes of the state, and what each one does."""

    section: Section
    later: Section
    terms: dict[str, Symbol]
    outcomes: list[Outcome]


class Run:
    """Attributes:
    sequences: The term at k of each vector of the state that changes, each mean and each sum.
    minima: The number that stands for each minimum.
    zero, now, last: The state at 0, at k and at N.
    step, end: What follows on `now` and on `last`.
    """

    def __init__(self, variables: Variables, members: dict[str, Member], setting: Section) -> None:
        self.variables, self.members, self.setting = variables, members, setting
        self.iteration: Iteration = variables.iteration
        iteration, fixed = self.iteration, variables.fixed
        self.minima = {name: Symbol(FREE, "m", is_number=True) for name in iteration.minima}
        setting.meaning |= {name: {symbol: ONE} for name, symbol in self.minima.items()}
        starts = {name: setting.vector(fixed.sum(u, u)) for name, u in iteration.vectors.items()}
        self._constants = {
            name: u
            for name, u in starts.items()
            if len(u) <= 1 and all(o["vectors"][name] == {name: "1"} for o in iteration.outcomes)
        }
        self.now = self._state(("k", 0))
        self.sequences = {
            name: self.now.add(Symbol(FREE, name, is_number=name in iteration.sums))
            for name in (*iteration.vectors, *iteration.means, *iteration.sums)
            if name not in self._constants
        }
        self.zero, self.last = self._state(("", 0)), self._state(("N", 0))
        for name, s in self.sequences.items():
            first = self.zero.add(
                Symbol(SUM, at=starts.get(name, {}), is_number=s.is_number, like=s)
            )
            last = self.last.add(Symbol(FREE, is_number=s.is_number, like=s))
            for section, symbol in (self.zero, first), (self.now, s), (self.last, last):
                section.meaning[name] = {symbol: ONE}
            s.needs.append(first)
        self.step = self.stepped(self.now, variables.step)
        for terms in self.step.terms, *(outcome.terms for outcome in self.step.outcomes):
            for name, symbol in terms.items():
                # There is at least one step, so the last term needs the first only through that.
                for term in self.sequences[name], *self.last.meaning[name]:
                    term.needs.append(symbol)
        find_previous_terms({self.sequences[name]: term for name, term in self.step.terms.items()})
        self.end = Section(self.last).read(part_of(iteration.end, variables.end, members))

    def _state(self, time: Time) -> Section:
        section = Section(self.setting, time)
        section.meaning |= self._constants
        return section

    def stepped(self, state: Section, scope: Scope) -> Step:
        """The step from a state, which is `now` or `zero`."""
        assert state.time
        iteration, time = self.iteration, (state.time[0], state.time[1] + 1)
        section = Section(state, state.time).read(part_of(iteration.step, scope, self.members))
        later, terms = Section(section, time), {}
        outcomes = [
            Outcome(scope.number(item.get("weight", "1")), Section(later, time), {})
            for item in iteration.outcomes
        ]
        for name in (name for name in iteration.vectors if name in self.sequences):
            given = (item["vectors"][name] for item in iteration.outcomes)
            each, like = [section.vector(scope.sum(u, u)) for u in given], self.sequences[name]
            if all(equal(u, each[0]) for u in each):
                terms[name] = term_of(like, each[0], section.symbols, later)
                continue
            for outcome, u in zip(outcomes, each, strict=True):
                outcome.terms[name] = term_of(like, u, [], outcome.section)
        return Step(section, later, terms, outcomes)

    def summand(self, part: Json, key: str, name: str) -> Any:
        """What the step, or the end, gives a sum or a minimum as a form, or a mean as a vector."""
        at_end, item = part is self.iteration.end, part[key][name]
        section = self.end if at_end else self.step.section
        scope = self.variables.end if at_end else self.variables.step
        return (
            section.vector(scope.sum(item, item))
            if key == "means"
            else section.form(form_of(item, scope))
        )

    def sampled(self, name: str, x: Sum) -> bool:
        """Whether x is a vector of the last state at which the step before it took a sample."""
        part = self.iteration.step
        own = part_of(part, self.variables.step, self.members).members[name].samples
        points = [self.step.section.vector(sample["x"]) for sample in own]
        for key, term in self.step.terms.items():
            if equal(x, self.last.meaning[key]) and any(equal({term: ONE}, y) for y in points):
                return True
        return False
