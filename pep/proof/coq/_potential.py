"""The three lemmas of a theorem for every N, and the invariant that joins them.

`holds … c` says of a state that its numbers are in their ranges, that it has the samples of the
proof's memory, and that its potential less the bound is c.
"""

from collections.abc import Hashable
from typing import Any

from pep.proof.coq._lemma import Lemma
from pep.proof.coq._run import Run
from pep.proof.coq._statement import assertions, fields_of
from pep.proof.coq._text import Words, applied, compared, ends
from pep.proof.verifier import Json, Numbers, Proof, replaced


class Invariant:
    """The definition of `holds`, whose arguments are known by their names in the file."""

    def __init__(self, run: Run, proof: Proof) -> None:
        self.run, self.proof, iteration = run, proof, run.iteration
        setting, last = iteration.setting, proof.last
        self.arguments: dict[str, str] = {
            **dict.fromkeys([*iteration.parameters, "N", *setting.get("roots", {})], "R"),
            **dict.fromkeys([*setting.get("vectors", []), *setting.get("points", {})], "E"),
            **dict.fromkeys([*setting.get("values", []), *iteration.minima], "R"),
            **dict.fromkeys(last.get("vectors", []), "E"),
            **dict.fromkeys([*last.get("values", []), "k", *proof.clocks, *iteration.sums], "R"),
            **dict.fromkeys([*iteration.vectors, *iteration.means], "E"),
        }
        self.memory = dict.fromkeys(proof.memory.get("vectors", []), "E")
        self.memory |= dict.fromkeys(proof.memory.get("values", []), "R")
        self.members = [binder for member in run.members.values() for binder in member.binders]

    def letter(self, name: str) -> str:
        if name in self.run.iteration.parameters:
            return self.run.parameters.words[name]
        return name if name in ("k", "N") else self.run.lemma_names.of(name, "state")

    def of(self, words: Words) -> str:
        members = (name for name, _ in self.members)
        return applied("holds", "E", *members, *(words[name] for name in self.arguments))

    def ranges(self) -> list[tuple[bool, str, list[str]]]:
        """Each range of a number, after whether it holds only from k = 1 on."""
        given = (self.proof.item.get(key, {}) for key in ("ranges", "later_ranges"))
        return [(bool(n), name, item) for n, own in enumerate(given) for name, item in own.items()]

    def samples(self) -> list[tuple[str, Json]]:
        listed = self.proof.memory.get("samples", {})
        return [
            (name, item)
            for name in self.run.iteration.theorem["classes"]
            for item in listed.get(name, [])
        ]

    def potential(self, words: Words) -> str:
        item = self.proof.item
        return f"{words.form(item['potential'])} - ({words.form(item.get('bound', {}))})"

    def definition(self) -> str:
        words = Words({name: self.letter(name) for name in (*self.arguments, *self.memory)})
        ranges = []
        for later, name, item in self.ranges():
            for at, end, strict in ends(item):
                inside = compared(at, words.number(end), strict, words[name])
                ranges.append(f"(1 <= k -> {inside}) /\\" if later else f"{inside} /\\")
        memory = [f"exists {words[name]} : {kind}," for name, kind in self.memory.items()]
        for name, sample in self.samples():
            said = assertions(self.run.members[name], sample, words)
            memory += [f"{text} /\\" for _, text in said]
        for name, u in self.proof.memory.get("relations", {}).items():
            memory.append(f"{words[name]} = {words.vector(u)} /\\")
        binders = [
            ("E", "Space"),
            *self.members,
            *((words[n], kind) for n, kind in self.arguments.items()),
        ]
        head = " ".join(f"({name} : {kind})" for name, kind in binders)
        lines = [*ranges, *memory, f"potential = {self.potential(words)}."]
        return "\n  ".join([f"Definition holds {head} (potential : R) : Prop :=", *lines])


class Stage(Lemma):
    """The start, the step or the end. It reads the file in the order in which the verifier does."""

    def __init__(self, invariant: Invariant, key: str) -> None:
        run, proof = invariant.run, invariant.proof
        self.invariant, self.proof, self.iteration, self.key = invariant, proof, run.iteration, key
        self.run, self.situation = run, proof.situation(key)
        known = self.situation.known
        super().__init__(run, Numbers(known.numbers.names, []), known, proof.item.get(key, {}))
        self._setting()
        if key == "start":
            self._begin()
        else:
            self._remember()
        if key == "end":
            self._part("end", self.iteration.end)
        elif key == "step" or proof.first:
            self._part("step", self.iteration.step)
        for name, (text, interval) in self.item.get("aliases", {}).items():
            self.alias(name, self.names.of(name, "alias"), text, interval)
        self.complete(self.situation.scope, self.iteration.single_valued)
        self.conclusion = self._end() if key == "end" else self._onward()

    def declare(self, place: str, names: Any, kind: str) -> None:
        super().declare("state" if place in ("setting", "last") else place, names, kind)

    def _setting(self) -> None:
        self.open(self.iteration.theorem)
        if self.key == "step":
            self.variable("k", "k", [str(self.proof.first), "inf"])
        self.variable("N", "N", ["k + 1" if self.key == "step" else "1", "inf"])
        for name, radicand in self.iteration.setting.get("roots", {}).items():
            self.root(name, self.invariant.letter(name), radicand)
        self.add("setting", self.iteration.setting)
        self.declare("state", self.iteration.minima, "R")
        self.add("last", self.proof.last)

    def _declare_state(self) -> None:
        self.declare("state", [*self.iteration.vectors, *self.iteration.means], "E")
        self.declare("state", self.iteration.sums, "R")

    def _begin(self) -> None:
        iteration = self.iteration
        self._declare_state()
        for name in (*iteration.vectors, *iteration.means, *iteration.sums):
            term = (
                "0"
                if name in iteration.sums
                else self.words.vector(iteration.vectors.get(name, {}))
            )
            self.define(self.words[name], term, name)
        for name, text in (
            {"k": "0"} | iteration.numbers | dict.fromkeys(iteration.powers, "1")
        ).items():
            letter, value = self.invariant.letter(name), self.words.value(text)
            self.constant(name, letter, self.words.number(text), value)
            self.words = self.words.where({name: letter}, {name: value})

    def _remember(self) -> None:
        invariant = self.invariant
        if self.key == "end":
            self.words = self.words.where({"k": "N"}, {"k": self.numbers.symbols["N"]})
        for name in self.proof.clocks:
            self.number(name, invariant.letter(name))
        self._declare_state()
        self.bind(("potential",), "potential", "R")
        state = self.suppose(("state",), f"{invariant.of(self.words)} potential")
        self.words = self.words.where({name: invariant.letter(name) for name in invariant.memory})
        pattern: list[str] = []

        def facts(count: int) -> list[str]:
            pattern.extend(found := [self.names.fact() for _ in range(count)])
            return found

        ranges: dict[str, Any] = dict.fromkeys(self.proof.clocks, (["-inf", "inf"], []))
        for later, name, item in invariant.ranges():
            own = facts(len(ends(item)))
            if not later or self.key == "end":
                ranges[name] = (
                    item,
                    [f"({fact} ltac:(assumption))" if later else fact for fact in own],
                )
        pattern += [self.words[name] for name in invariant.memory]
        samples = [
            (name, sample, facts(len(assertions(self.members[name], sample, self.plain))))
            for name, sample in invariant.samples()
        ]
        relations = self.proof.memory.get("relations", {})
        related = facts(len(relations))
        (value,) = facts(1)
        self.steps.append(f"destruct (conj I {state}) as (_ & {' & '.join(pattern)}).")
        for name, (item, own) in ranges.items():
            self.confine(name, item, own)
        for name, sample, own in samples:
            self.record(name, sample, own)
        for (name, u), fact in zip(relations.items(), related, strict=True):
            self.replace(self.words[name], self.words.vector(u), fact)
        self.replace("potential", invariant.potential(self.words), value)

    def _part(self, place: str, part: Json) -> None:
        for name, interval in part.get("parameters", {}).items():
            self.variable(name, self.names.of(name, place), interval)
        for name, radicand in part.get("roots", {}).items():
            self.root(name, self.names.of(name, place), radicand)
        self.add(place, part)
        for name, form in part.get("minima", {}).items():
            bound = f"{self.words[name]} <= {self.words.form(form)}"
            self.assumptions[name] = self.suppose(("assumption", name), bound)

    def _end(self) -> str:
        known, scope = self.known, self.situation.scope
        for name, item in self.proof.last.get("equal", {}).items():
            term = self.words.scalar(item) if name in known.values else self.words.vector(item)
            fact, u = (
                self.suppose(("is", name), f"{self.words[name]} = {term}"),
                known.combination(name, item, scope),
            )
            if name not in known.definitions and name not in known.resolved(u):
                self.settle(name, u, fact, {n: -w for n, w in u.items()} | {name: 1})
                known.define(name, u)
        scale = self.proof.item.get("scale", "1")
        left, right = self.words.sides(self.iteration.theorem["claim"], self.run.moving)
        sign = self.positive(scale, self.words, True)
        tactic = self.bound(scope, self.proof.goal("end", self.situation))
        self.steps.append(f"split; [exact {sign} | {tactic}].")
        size = self.words.number(scale)
        return f"0 < {size} /\\ ({size}) * (({left}) - ({right})) <= potential"

    def _after(self, key: Hashable, name: str, kind: str, term: str) -> str:
        """A variable for the next value of a name."""
        letter = self.bind(key, self.names.of(name, key), kind)
        self.define(letter, term, key)
        return letter

    def _next_states(self) -> list[Words]:
        iteration, words = self.iteration, self.words
        if self.key == "start" and not self.proof.first:
            return [words]
        numbers = {"k": "k + 1"} | iteration.step.get("numbers", {})
        numbers |= {name: f"({base})*{name}" for name, base in iteration.powers.items()}
        terms, values = {}, {name: words.value(text) for name, text in numbers.items()}
        for name, text in numbers.items():
            terms[name] = self.names.of(name, "next")
            self.constant(("next", name, 0), terms[name], words.number(text), values[name])
        for name, form in iteration.sums.items():
            terms[name] = self._after(
                ("next", name, 0), name, "R", f"{words[name]} + ({words.form(form)})"
            )
        for name, u in iteration.means.items():
            old, new = words.number("k/(k + 1)"), words.number("1/(k + 1)")
            term = f"({old} * {words[name]} + {new} * ({words.sum(u)}))%V"
            terms[name] = self._after(("next", name, 0), name, "E", term)
        states = []
        for n, outcome in enumerate(iteration.outcomes):
            own = {
                x: self._after(("next", x, n), x, "E", words.vector(u))
                for x, u in outcome["vectors"].items()
            }
            states.append(words.where(terms | own, values))
        return states

    def _onward(self) -> str:
        """That each outcome has the invariant again, with a potential that is no greater."""
        situation, moved = self.situation, self.key == "step" or self.proof.first
        states, outcomes, tactics = self._next_states(), [], []
        weights = [o.get("weight", "1") for o in self.iteration.outcomes] if moved else ["1"]
        given = self.item.get("next", [{}] * len(states))
        successors = self.proof.successors(self.key, situation)
        ranges = self._ranges(states[0], bool(moved))
        for words, weight, item, (_, images) in zip(
            states, weights, given, successors, strict=True
        ):
            memory = {
                name: self.words.vector(item[name])
                if kind == "E"
                else f"({self.words.scalar(item[name])})"
                for name, kind in self.invariant.memory.items()
            }
            after = words.where(memory)
            shown = [f"split; [exact {fact} |]." for fact in ranges]
            shown += [f"exists ({term})." for term in memory.values()]
            shown += [f"split; [exact {fact} |]." for fact in self._carried(after, images)]
            tactics += [
                f"split; [exact {self.positive(weight, self.words, False)} |].",
                f"exists ({self.invariant.potential(after)}). split.",
                f"{{ {' '.join(shown)} reflexivity. }}",
            ]
            outcomes.append(f"({self.words.number(weight)}, {self.invariant.of(words)})")
        total = self.equation(None, {(): 1 - sum(map(self.words.value, weights))})
        conclusion = f"leads_to [{'; '.join(outcomes)}] 1 "
        if self.key == "step":
            factor = self.proof.item.get("factor", "1")
            tactics.insert(0, f"split; [exact {self.positive(factor, self.words, False)} |].")
            size = self.words.number(factor)
            conclusion = f"0 <= {size} /\\ {conclusion}(({size}) * potential)"
        else:
            conclusion += "0"
        bound = self.bound(situation.scope, self.proof.goal(self.key, situation))
        self.steps += [*tactics, f"split; [{total} | {bound}]."]
        return conclusion

    def _ranges(self, words: Words, moved: bool) -> list[str]:
        found = []
        for later, name, item in self.invariant.ranges():
            if moved or not later:
                shown = self.within(words[name], words.values[name], item, words)
                facts = [self.have(goal, tactic) for goal, tactic in shown]
                found += [f"(fun _ => {fact})" if later else fact for fact in facts]
            else:
                found += ["ltac:(intro; exfalso; lra)"] * len(ends(item))
        return found

    def _carried(self, after: Words, images: dict[str, Any]) -> list[str]:
        """Proofs that the next state has the samples and the relations of the memory."""
        situation, found = self.situation, list[str]()
        assert situation.move
        state, relations = self.proof.state(
            situation, situation.fixed.where(**situation.move.numbers)
        )
        for name in self.known.members:
            listed = self.proof.memory.get("samples", {}).get(name, [])
            own = state.members[name].samples
            for item, sample in zip(listed, own[len(own) - len(listed) :], strict=True):
                image = {
                    a: u if a == "minimizer" else replaced(u, images) for a, u in sample.items()
                }
                found += self.find(name, image, fields_of(item, after))
        for name, u in relations.items():
            term = after.vector(self.proof.memory["relations"][name])
            found.append(self.same(after[name], term, images[name], replaced(u, images)))
        return found
