"""The statement of a theorem for every N.

The numbers of the state are defined by recursion, and so are its points if the step is explicit.
Otherwise they are any sequences that meet the step's equations. The points of a random method
depend on the list of outcomes so far.
"""

from collections.abc import Callable

from pep.proof.coq._statement import Given, Let, Part, Statement, needed
from pep.proof.coq._text import Unsupported, Words, applied, argument, indented
from pep.proof.verifier import Iteration

HORIZON = "horizon"  # the hypothesis that N >= 1
_KEYS = {"label", "doubles", "parameters", "classes", "single_valued", "transposes", "setting"}
_KEYS |= {"iteration", "claim", "numbers", "powers", "step", "end", "roots", "outcomes", "sums"}
_KEYS |= {"means", "minima", "vectors", "values", "points", "samples", "assumptions"}


class Run(Statement):
    """The statement, and the terms for its state at any step.

    Attributes:
        preparation: Steps of the proof, after which each recursion is known by its equations.
        equations: For each such hypothesis on all k, the names of what it says.
        terms: For each sum, mean and minimum, its term as a function of k.
    """

    def __init__(self, iteration: Iteration) -> None:
        _require_known_keys(iteration)
        super().__init__(iteration.theorem)
        self.iteration, self.random = iteration, len(iteration.outcomes) > 1
        self.index = "past" if self.random else "k"
        self.preparation: list[str] = []
        self.equations: dict[str, list[str]] = {}
        self.state = {
            name: self.names.of(name) for name in (*iteration.vectors, *iteration.numbers)
        }
        words = self.parameters.words.where({"N": "N"})
        self.setting = Part("setting", self.names, words).read_numbers(iteration.setting)
        self.setting.read(iteration.setting, self.members)
        self.forall([("N", "nat")], [(HORIZON, "(1 <= N)%nat")])
        self.add(self.setting)

        self.step = self._read_step(self.at("k", self.index))
        self.explicit = not (self.step.variables or self.step.facts)
        gathered = iteration.sums or iteration.means or iteration.minima
        if self.random and (gathered or not self.explicit):
            raise Unsupported("a random method with an implicit step, a sum, a mean or a minimum")
        sequences = [] if self.explicit else [(self.state[name], "E") for name in iteration.vectors]
        self.forall([(name, f"nat -> {kind}") for name, kind in (*sequences, *self.step.variables)])
        self.first: Given = {}
        """Proofs of what the state is at k = 0."""
        self.next: Given = {}
        """Proofs of what it is at k + 1, once the equations have been taken at k."""
        self._numbers()
        self._vectors()
        self._end()

    def at(self, k: str, index: str = "") -> Words:
        """The words for the state at a step."""
        own = {name: applied(self.state[name], k) for name in self.iteration.numbers}
        own |= {name: applied(self.state[name], index or k) for name in self.iteration.vectors}
        for name, base in self.iteration.powers.items():
            own[name] = f"{argument(self.setting.words.number(base))} ^ {argument(k)}"
        return self.setting.words.where(own | {"k": argument(k)})

    def _read_step(self, words: Words) -> Part:
        part = Part("step", self.names, words, "k", self.setting.points)
        part.lets += [Let("k", "nat", "length past")] * self.random
        return part.read_numbers(self.iteration.step).read(self.iteration.step, self.members)

    def _in_tuple(self, names: list[str]) -> Part:
        """The step, where a recursion has taken the state apart under these names."""
        if len(names) == 1:
            return self.step
        return self._read_step(self.at("k", self.index).where({n: self.state[n] for n in names}))

    def _numbers(self) -> None:
        first, after = self.iteration.numbers, self.iteration.step.get("numbers", {})
        if first:
            start = [*map(self.setting.words.number, first.values())]
            self._recursion(
                [*first], "R", start, lambda words: [[words.number(after[n]) for n in first]]
            )

    def _vectors(self) -> None:
        first, outcomes = self.iteration.vectors, self.iteration.outcomes
        start = [*map(self.setting.words.vector, first.values())]

        def after(words: Words) -> list[list[str]]:
            return [[words.vector(outcome["vectors"][n]) for n in first] for outcome in outcomes]

        if self.explicit:
            self._recursion([*first], "E", start, after)
            return
        for name, term in zip(first, start, strict=True):
            self.first[name] = self.names.fact()
            self.forall([], [(self.first[name], f"{self.state[name]} O = {term}")])
        facts = [*self.step.facts, *self._equations([*first], after(self.step.words), ["(S k)"])]
        texts = [text for _, text in facts]
        lines = [*needed(self.step.lets, *texts), *(f"{text} /\\" for text in texts[:-1])]
        name = self.names.fact()
        self.introduce(
            name, ["(forall k : nat, (k < N)%nat ->", *indented([*lines, f"{texts[-1]}) ->"])]
        )
        self.equations[f"{name} k below"] = [name for name, _ in facts]

    def _equations(
        self, names: list[str], after: list[list[str]], places: list[str]
    ) -> list[tuple[str, str]]:
        found = []
        for n, (place, terms) in enumerate(zip(places, after, strict=True)):
            for name, term in zip(names, terms, strict=True):
                self.next[name, n] = self.names.fact()
                found.append((self.next[name, n], f"{self.state[name]} {place} = {term}"))
        return found

    def _recursion(
        self,
        names: list[str],
        kind: str,
        start: list[str],
        after: Callable[[Words], list[list[str]]],
    ) -> None:
        """Define some sequences together, and prove their equations."""
        letters, part = [self.state[name] for name in names], self._in_tuple(names)
        branching, several = self.random and kind == "E", len(names) > 1
        whole = ("points" if kind == "E" else "numbers") if several else letters[0]
        index, domain = ("past", "list nat") if branching else ("k", "nat")
        lets = part.lets if branching else [let for let in part.lets if let.name != "k"]
        results = [*map(_tuple, after(part.words))]
        body = [f"let '{_tuple(letters)} := {whole} {index} in"] * several + needed(lets, *results)
        if branching:
            cases = [*(f"{n}%nat" for n in range(len(results) - 1)), "_"]
            body += [
                "match i with",
                *(f"| {c} => {r}" for c, r in zip(cases, results, strict=True)),
                "end",
            ]
        else:
            body += results
        origin, later = ("[]", "i :: past") if branching else ("O", "S k")
        cases = [f"| {later} =>", *indented(body)] if body[1:] else [f"| {later} => {body[0]}"]
        head = f"let fix {whole} ({index} : {domain}) : {' * '.join([kind] * len(names))} :="
        lines = [f"match {index} with", f"| {origin} => {_tuple(start)}", *cases, "end in"]
        self.introduce(whole, [head, *indented(lines)])
        for letter in letters * several:
            pattern = _tuple([other if other == letter else "_" for other in letters])
            body_of = f"let '{pattern} := {whole} {index} in {letter}"
            self.introduce(
                letter, [f"let {letter} {index} := {body_of} in"], f"fun {index} => {body_of}"
            )

        self.first |= dict.fromkeys(names, "eq_refl")
        places = [f"({n}%nat :: past)" for n in range(len(results))] if branching else ["(S k)"]
        facts = self._equations(names, after(self.step.words), places)
        lets = self.step.lets if branching else [let for let in self.step.lets if let.name != "k"]
        claim = " /\\ ".join(text for _, text in facts)
        tactic = "intro; repeat split"
        if several:
            binders = "(i : nat) " * branching + f"({index} : {domain})"
            unrolled = f"forall {binders}, {whole} ({later}) = {' '.join(body)}"
            apart = "[" * (len(names) - 1) + "?" + " ?]" * (len(names) - 1)
            tactic = (
                f"assert (unrolled : {unrolled}) by reflexivity; intro {index}; "
                f"unfold {', '.join(letters)}; rewrite !unrolled; "
                f"destruct ({whole} {index}) as {apart}; repeat split"
            )
        name = self.names.fact()
        stated = " ".join([f"forall {index} : {domain},", *needed(lets, claim), claim])
        self.preparation.append(f"assert ({name} : {stated}) by ({tactic}).")
        self.equations[f"{name} {index}"] = [name for name, _ in facts]

    def of_k(self, term: str) -> str:
        """A term of the step, as a function of k."""
        lets = [let for let in self.step.lets if let.name != "k"]
        return f"(fun k : nat => {' '.join([*needed(lets, term), term])})"

    def gathered(self, k: str) -> dict[str, str]:
        """The sums and means over the first k steps."""
        sums = {name: applied("sum_below", k, self.terms[name]) for name in self.iteration.sums}
        return sums | {
            name: applied("mean_below", k, self.terms[name]) for name in self.iteration.means
        }

    def _end(self) -> None:
        iteration, words = self.iteration, self.step.words
        self.terms = {n: self.of_k(words.vector(u)) for n, u in iteration.means.items()}
        self.terms |= {
            n: self.of_k(words.form(c)) for n, c in (iteration.sums | iteration.minima).items()
        }
        own = {}
        for name, term in self.gathered("N").items():
            own[name] = self.names.of(name)
            self.define(Let(own[name], "R" if name in iteration.sums else "E", term))
        words = self.at("N", "past" if self.random else "N").where(own)
        end = self.end = Part("end", self.names, words, "", self.setting.points)
        end.read_numbers(iteration.end).read(iteration.end, self.members)
        if self.random and (end.variables or end.facts):
            raise Unsupported("a random method whose claim needs a subgradient or an assumption")
        if not self.random:
            self.add(end)
        self.least: dict[str, str] = {}
        for name in iteration.minima:
            term = applied("least_below", "N", self.terms[name])
            if last := iteration.end.get("minima", {}).get(name):
                term = applied("Rmin", term, end.words.form(last))
            self.least[name] = self.names.of(name)
            self.define(Let(self.least[name], "R", term))
        self.moving = end.words.where(self.least).terms.keys() - self.setting.words.terms.keys()

    def probabilities(self) -> str:
        weights = (self.step.words.number(o.get("weight", "1")) for o in self.iteration.outcomes)
        return self.of_k(f"[{'; '.join(weights)}]")

    def claim(self) -> tuple[str, str]:
        words = self.end.words.where(self.least)
        left, right = words.sides(self.iteration.theorem["claim"], self.moving)
        if not self.random:
            return left, right
        # Only the points of the end depend on the outcomes.
        for let in (let for let in self.end.lets if let.kind == "R"):
            self.define(let)
        inside = " ".join([*needed(self.late_points(), left), left])
        return f"expectation {self.probabilities()} N (fun past => {inside})", right

    def late_points(self) -> list[Let]:
        return [let for let in self.end.lets if let.kind == "E"]


def _require_known_keys(iteration: Iteration) -> None:
    """What the format gains must not be left out of a statement in silence."""
    theorem = iteration.theorem
    items = theorem, theorem["iteration"], iteration.setting, iteration.step, iteration.end
    for key in {key for item in items for key in item} - _KEYS:
        raise Unsupported(f"the entry {key!r} of a theorem")


def _tuple(terms: list[str]) -> str:
    return f"({', '.join(terms)})" if terms[1:] else terms[0]
