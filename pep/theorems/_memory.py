"""What an induction may remember beside the state, and how each lemma renews it.

The candidates are the samples of the step before, written in the next state as far as they can be,
and the samples that an everywhere defined member has at points of the state. So what is found
depends on the space that the state spans, and not on how it is written.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count, product
from typing import Any, NamedTuple

from pep.proof import Json, verifier
from pep.theorems._formulas import Field
from pep.theorems._linear import Affine, Basis, combination, replaced
from pep.theorems._ranges import Formal

# Of the step before: no sample; those at points of the next state; those that these make
# expressible too; all.
NONE, AT_STATE, EXPRESSIBLE, ALL = range(4)
# Where members are asked: as the end does, as the step does too, and at every point of the state.
AS_END, AS_STEP, EVERYWHERE = range(3)
_LEVELS = (
    (NONE, AS_END),
    (AT_STATE, AS_END),
    (NONE, AS_STEP),
    (AT_STATE, AS_STEP),
    (EXPRESSIBLE, AS_STEP),
    (ALL, AS_STEP),
    (ALL, EVERYWHERE),
)


class Memory(NamedTuple):
    """The "memory" and "last" of a proof. `images` has the next values that a step gives."""

    item: Json
    images: dict[str, Affine]


class Reader:
    """Reads the lemmas of a statement in formulas, with its roots as further variables."""

    def __init__(
        self, iteration: verifier.Iteration, field: Field, ranges: Json, hint: Any
    ) -> None:
        self.iteration, self.field, self.ranges = iteration, field, ranges
        self.taken = {*iteration.variables, *field.names, *iteration.vectors, *iteration.means}
        self.taken |= {*iteration.sums, *iteration.minima}
        for part in iteration.setting, iteration.step, iteration.end:
            self.taken |= {name for key in verifier_names(part) for name in key}
        steps = iteration.setting, iteration.vectors, iteration.numbers, iteration.powers
        self.horizon = "N" in variables_in([*steps, iteration.step, hint])
        """Whether N is one more parameter, since the steps or a user's potential depend on it."""
        bare = self.proof({"first": ranges["first"]})
        self.step, self.end = bare.situation("step"), bare.situation("end")
        self.setting = iteration.open(Formal(field, iteration.variables, {}))[0]

    def proof(self, item: Json, chart: Any = None) -> verifier.Proof:
        ranges = {key: self.ranges[key] for key in ("ranges", "later_ranges")}
        if item["first"]:
            ranges = {"ranges": ranges["ranges"] | ranges["later_ranges"]}
        item = {key: own for key, own in ranges.items() if own} | item
        return verifier.Proof(self.iteration, item, lambda n, _: Formal(self.field, n, chart or {}))

    def new_samples(self, known: verifier.Known) -> Iterator[tuple[str, Json]]:
        """Those beyond the setting's, but not the partition's copies of a function's blocks."""
        for name, member in known.members.items():
            for s in member.samples[len(self.setting.members[name].samples) :]:
                if member.sort != verifier.PARTITION:
                    yield name, {a: known.resolved(u) for a, u in s.items() if a != "minimizer"}


def verifier_names(part: Json) -> list[Iterable[str]]:
    return [part.get(key, ()) for key in ("vectors", "values", "points")]


def memories(reader: Reader, wanted: list[tuple[str, Affine]], ample: bool) -> list[Memory]:
    """From the smallest to the largest, or only those that are `ample` and need no last state.

    A user's potential needs samples at the `wanted` points.
    """
    seen, random = list[Memory](), len(reader.iteration.outcomes) > 1
    for all_last in (False,) if random or ample else (False, True):
        done = len(seen)
        levels = _LEVELS[_LEVELS.index((AT_STATE, AS_STEP)) * ample :]
        # The state need not lie in a set, and no smaller memory stands in for an ample one.
        for (kept, asked), in_sets in product(levels, (True, False) if ample else (True,)):
            builder = _Builder(reader)
            builder.keep(NONE if random else kept)
            builder.foresee(all_last, random)
            builder.ask(asked, wanted, in_sets)
            if all(builder.memory().item != old.item for old in seen):
                seen.append(builder.memory())
        seen[done:] = sorted(
            seen[done:], key=lambda own: len(own.item.get("memory", {}).get("vectors", ()))
        )
    return seen


class _Builder:
    def __init__(self, reader: Reader) -> None:
        self.reader, self.field, self.taken = reader, reader.field, {*reader.taken}
        self.members, known = reader.step.known.members, reader.setting
        self.fixed = {n: {n: Fraction(1)} for n in known.vectors if n not in known.definitions}
        self.relations: dict[str, Affine] = {}
        self.images: dict[str, Affine] = {}
        self.parts: dict[str, Json] = {"memory": {}, "last": {}}
        self.places: list[tuple[str, Affine]] = [
            (name, known.resolved(s["x"])) for name, m in known.members.items() for s in m.samples
        ]
        self.foreseen: list[tuple[str, Affine]] = []

    def fresh(self, wanted: str, kind: str, part: str = "memory") -> str:
        names = (f"{wanted} {n}" if n > 1 else wanted for n in count(1))
        self.taken.add(name := next(name for name in names if name not in self.taken))
        self.parts[part].setdefault(kind, []).append(name)
        return name

    def answer(self, member: str, x: Affine, field: str, part: str = "memory") -> str:
        """A new name for a field of a sample."""
        at = min(x) if [*x.values()] == [1] else "·"
        if field == "x":
            free = (n for n in "yuvwzpq" if not any(name[0] == n for name in self.taken))
            return self.fresh(next(free, "y"), "vectors", part)
        prime = "'" * (field != "f" and self.members[member].sort != verifier.OPERATOR)
        block = f"[{field[1:]}]" * field.startswith("p")
        return self.fresh(
            f"{member}{prime}({at}){block}", "values" if field == "f" else "vectors", part
        )

    def add(self, member: str, sample: Json, part: str = "memory") -> None:
        item = {a: min(u) if a == "f" else self.field.texts(u) for a, u in sample.items()}
        self.parts[part].setdefault("samples", {}).setdefault(member, []).append(item)
        self.places += [(member, sample["x"])] * (part == "memory")

    def _later(self, basis: Basis, u: Affine) -> Affine | None:
        """A vector of the step in the next state, if its coefficients can be told from there."""
        weights, fixed = basis.expressed(u), self.reader.step.fixed.names
        if weights is None or not {*self.field.variables(*weights.values())} <= {*fixed, "k"}:
            return None
        earlier = {"k": self.field.symbols["k"] - 1}
        return {name: self.field.substituted(c, earlier) for name, c in weights.items()}

    def keep(self, level: int) -> None:
        reader, step = self.reader, self.reader.step
        assert step.move
        outcomes = [
            {n: step.known.resolved(u) for n, u in own.items()} for _, own in step.move.outcomes
        ]
        for name, item in reader.iteration.vectors.items():
            if all(after[name] == {name: 1} for after in outcomes):
                self.relations[name] = reader.setting.resolved(
                    step.fixed.sum(item, reader.setting.vectors)
                )
        still, basis = {**self.relations}, Basis(self.fixed)
        for name in reader.iteration.vectors if level else ():
            image = replaced(outcomes[0][name], still)
            if name not in still and (u := self._later(basis, image)) is not None:
                self.relations[name] = u
            basis.add(name, image)
        waiting = [
            (member, {a: replaced(u, still) for a, u in s.items()})
            for member, s in (reader.new_samples(step.known) if level else ())
        ]
        of_state = basis.copy()

        def is_expressible(s: Json) -> bool:
            trial = of_state if level == AT_STATE else basis.copy()
            if level > AT_STATE:
                trial.add("", s["g"])
            return self._later(trial, s["x"]) is not None

        while True:
            ready = (own for own in waiting if is_expressible(own[1]))
            if (found := next(ready, waiting[0] if waiting and level == ALL else None)) is None:
                return
            waiting.remove(found)
            self._keep(basis, *found)

    def _keep(self, basis: Basis, member: str, s: Json) -> None:
        sample: Json = {}
        for a, u in s.items():
            if a == "f" or (known := self._later(basis, u)) is None:
                name = self.answer(member, sample.get("x", {}), a)
                known, self.images[name] = {name: Fraction(1)}, u
                basis.add(name, {} if a == "f" else u)
            sample[a] = known
        self.add(member, sample)

    def foresee(self, everything: bool, random: bool) -> None:
        """Take the samples at a mean from the end, which gives Jensen's inequality; or take all."""
        reader, basis, equal = self.reader, Basis(self.fixed), {}
        for member, s in () if random else reader.new_samples(reader.end.known):
            if everything or not s["x"].keys().isdisjoint(reader.iteration.means):
                sample: Json = {}
                for a, u in s.items():
                    known = None if a == "f" else basis.expressed(u)
                    if known is None or self.field.variables(*known.values()):
                        name = self.answer(member, sample.get("x", {}), a, "last")
                        known, equal[name] = {name: Fraction(1)}, self.field.texts(u)
                        basis.add(name, {} if a == "f" else u)
                    sample[a] = known
                self.add(member, sample, "last")
                self.foreseen += [(member, s["x"])] * (not everything)
        self.parts["last"] |= {"equal": equal} if equal else {}

    def ask(self, level: int, wanted: list[tuple[str, Affine]], in_sets: bool) -> None:
        reader, field, iteration = self.reader, self.field, self.reader.iteration
        clock = {} if reader.horizon else {"N": field.symbols["k"]}
        points = [*wanted] + [
            (member, {n: field.substituted(c, clock) for n, c in s["x"].items()})
            for member, s in reader.new_samples(reader.end.known)
            if (member, s["x"]) not in self.foreseen
        ]
        if level >= AS_STEP:
            points += [(member, s["x"]) for member, s in reader.new_samples(reader.step.known)]
        for member, own in self.members.items():
            is_set = verifier.has_class(own, "Indicator")
            if (in_sets and level >= AS_STEP) if is_set else level >= EVERYWHERE:
                points += [(member, {name: Fraction(1)}) for name in iteration.vectors]
        names = {*self.fixed, *iteration.vectors, *iteration.means}
        numbers = {*reader.step.now.names}
        for member, given in points:
            x, own = replaced(given, self.relations), self.members[member]
            if (
                x.keys() <= names
                and {*field.variables(*x.values())} <= numbers
                and (member, x) not in self.places
            ):
                if verifier.is_map(own):
                    self.add(member, new_sample(own, x, lambda a: self.answer(member, x, a)))  # noqa: B023
                elif verifier.has_class(own, "Indicator") and not verifier.has_values(own):
                    self.add(member, {"x": x, "g": {}})

    def memory(self) -> Memory:
        relations = {name: self.field.texts(u) for name, u in self.relations.items()}
        self.parts["memory"] |= {"relations": relations} if relations else {}
        return Memory({key: part for key, part in self.parts.items() if part}, self.images)


def new_sample(member: verifier.Member, x: Affine, named: Any) -> Json:
    """Its unknowns are g, all blocks of g but the last, and the value."""
    fields = member.fields[1:-1] or ["g"]
    sample = {"x": x} | {a: {named(a): Fraction(1)} for a in fields}
    if member.fields[2:]:
        blocks = ((-1, sample[a]) for a in fields[1:])
        sample[member.fields[-1]] = combination((1, sample["g"]), *blocks)
    return sample | ({"f": {named("f"): Fraction(1)}} if verifier.has_values(member) else {})


def variables_in(item: Any) -> set[str]:
    """The words in the coefficients of some parts of a file, and perhaps some more."""
    if isinstance(item, str):
        return {*"".join(c if c.isalnum() or c == "_" else " " for c in item).split()}
    if isinstance(item, dict):
        item = [own for key, own in item.items() if key != "f" or not isinstance(own, str)]
    return set().union(*map(variables_in, item)) if isinstance(item, list | tuple) else set()


class Missing(Exception):
    """A lemma does not have a sample of the memory."""


def renewal(reader: Reader, memory: Memory, first: int, key: str) -> Json:
    """The "queries", "same" and "next" of a lemma. Raises `Missing` if there are none."""
    proof = reader.proof({"first": first, **memory.item})
    try:
        return _Renewal(reader, proof, key).lemma(memory.images if first or key == "step" else {})
    except (ZeroDivisionError, verifier.Refuted):
        raise Missing from None


class _Renewal:
    def __init__(self, reader: Reader, proof: verifier.Proof, key: str) -> None:
        self.reader, self.proof, self.field = reader, proof, reader.field
        self.situation = proof.situation(key)
        self.known, self.queries, self.same = self.situation.known, list[Json](), dict[str, Any]()
        self.taken = {*reader.taken, *self.known.vectors, *self.known.values}
        self.taken |= {name for names in verifier_names(proof.memory) for name in names}

    def lemma(self, images: dict[str, Affine]) -> Json:
        for name, member in self.known.members.items():
            for at in range(len(member.samples)):
                self._identify(name, at)
        _, fixed, _, _, move, _ = self.situation
        following = []
        for _, after in move.outcomes if move else ():
            assert move
            state = self.proof.state(self.situation, fixed.where(**move.numbers))[0]
            own = {
                name: {
                    n: self.field.substituted(c, self.situation.scope.names) for n, c in u.items()
                }
                for name, u in images.items()
            }
            unknown = {name for names in verifier_names(self.proof.memory) for name in names}
            for name, member in state.members.items():
                for sample in member.samples if member.sort != verifier.PARTITION else ():
                    self._match(name, sample, own, after, unknown)
            following.append({name: self.field.texts(u) for name, u in own.items()})
        found = {
            "queries": self.queries,
            "same": self.same,
            "next": following if any(following) else [],
        }
        return {key: item for key, item in found.items() if item}

    def _identify(self, name: str, at: int) -> None:
        """Say that the unknowns of a sample are those of an earlier one at the same point."""
        known, member = self.known, self.known.members[name]
        s, earlier = member.samples[at], member.samples[:at]
        twin = next((t for t in earlier if known.same(s["x"], t["x"])), None)
        if twin is None and verifier.has_class(member, *verifier.LINEAR):
            twin = self._mixed(name, s["x"], at) if known.resolved(s["x"]) else None
        single = verifier.is_map(member) or name in self.reader.iteration.single_valued
        for a in (
            [*member.fields[1:] * single, *["f"] * verifier.has_values(member)] if twin else ()
        ):
            assert twin
            gap = known.resolved(combination((1, s[a]), (-1, twin[a])))
            order = known.values if a == "f" else known.vectors
            if pivots := [n for n in order if gap.get(n) in (1, -1)]:
                u = combination((1, {pivots[-1]: 1}), (-gap[pivots[-1]], gap))
                self.same[pivots[-1]] = self.field.texts(u)
                known.define(pivots[-1], u)

    def _mixed(self, name: str, x: Affine, count: int) -> Json | None:
        """A sample at x that is a combination of the first ones, and a convex one for a set."""
        known, member = self.known, self.known.members[name]
        level = {} if verifier.has_class(member, *verifier.LINEAR) else {"": Fraction(1)}
        points = {at: known.resolved(s["x"]) | level for at, s in enumerate(member.samples[:count])}
        weights = Basis(dict(reversed(points.items()))).expressed(known.resolved(x) | level)
        if weights is None:
            return None
        texts = [self.field.text(weights.get(at, 0)) for at in range(len(member.samples))]
        return self._query({"member": name, "weights": texts})

    def _query(self, item: Json) -> Json:
        self.known.query(item, self.situation.scope)
        self.queries.append(item)
        return self.known.members[item["member"]].samples[-1]

    def _match(self, name: str, sample: Json, own: Json, after: Json, unknown: set[str]) -> None:
        """Add to `own` the next values of the unknowns of a sample of the memory."""
        known, member = self.known, self.known.members[name]
        fields = [a for a in sample if a != "minimizer"]
        image = {a: replaced(sample[a], own | after) for a in fields}
        left = {a: sample[a].keys() & unknown - own.keys() for a in fields}
        if left["x"]:
            raise Missing
        if not any(left.values()):
            if not known.find(name, image | {"minimizer": sample["minimizer"]}):
                is_set = verifier.has_class(member, "Indicator") and not image["g"]
                if not (is_set and self._mixed(name, image["x"], len(member.samples))):
                    raise Missing
            return
        twin = next((s for s in member.samples if known.same(s["x"], image["x"])), None)
        if twin is None and verifier.has_class(member, *verifier.LINEAR):
            twin = self._mixed(name, image["x"], len(member.samples))
        if twin is None and verifier.is_map(member):
            twin = self._asked(name, image["x"], sample["x"])
        if twin is None:
            raise Missing
        for a in fields:
            if new := sample[a].keys() & unknown - own.keys():
                if sample[a] != dict.fromkeys([min(new)], 1):
                    raise Missing
                own[min(new)] = known.resolved(twin[a])

    def _asked(self, name: str, x: Affine, before: Affine) -> Json:
        member = self.known.members[name]
        item: Json = {"member": name, "x": self.field.texts(x)}
        at = min(before) if [*before.values()] == [1] else "·"

        def named(a: str) -> str:
            prime = "'" * (a != "f" and member.sort != verifier.OPERATOR)
            wanted = f"{name}{prime}({at}+)" + f"[{a[1:]}]" * a.startswith("p")
            names = (f"{wanted} {n}" if n > 1 else wanted for n in count(1))
            self.taken.add(new := next(n for n in names if n not in self.taken))
            item.setdefault("values" if a == "f" else "vectors", []).append(new)
            return new

        new_sample(member, x, named)
        return self._query(item)
