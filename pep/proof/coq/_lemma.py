"""One lemma: its samples, the conditions on them, and the identity that adds those up.

It follows the verifier's `Known`, which has the same samples in the same order and does the
arithmetic. Here each sample has its terms, and the names of its proofs.
"""

import re
from collections.abc import Hashable, Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

from pep.proof.coq._members import NO_VALUES
from pep.proof.coq._numbers import PROBE, Arithmetic, factors
from pep.proof.coq._statement import Given, Statement, assertions, fields_of, in_order
from pep.proof.coq._text import Unsupported, applied, argument
from pep.proof.verifier import (
    ADJOINT,
    Form,
    Json,
    Known,
    Numbers,
    Refuted,
    Scope,
    Sum,
    added,
    combined,
    expand,
    substituted,
)

_POLE = "a sum of squares with a pole at a corner of the range"
_PROBING = "apply same_products; intro probe; "


class Sample(NamedTuple):
    """Its fields as terms, a proof of each facet, and perhaps that it is a minimiser."""

    fields: dict[str, str]
    proofs: list[str]
    minimizer: str = ""


class Lemma(Arithmetic):
    def __init__(self, statement: Statement, numbers: Numbers, known: Known, item: Json) -> None:
        super().__init__(statement.lemma_names, numbers, item.get("signs", []))
        self.statement, self.members, self.known, self.item = (
            statement,
            statement.members,
            known,
            item,
        )
        self.samples: dict[str, list[Sample]] = {name: [] for name in self.members}
        self.assumptions: dict[str, str] = {}
        self._conditions: dict[tuple[str, int], str] = {}
        self.common: Given = {}
        """What is called the same in the statement."""

    def open(self, theorem: Json) -> None:
        """The space, the parameters and the members."""
        self.common["space",] = self.bind(("space",), "E", "Space")
        for name, interval in theorem.get("parameters", {}).items():
            self.variable(name, self.statement.parameters.words[name], interval)
        for member in self.members.values():
            for name, kind in (*member.binders, *member.hypotheses):
                self.common["member", name] = self.bind(("member", name), name, kind)

    def applied_to(self, name: str, given: Given) -> str:
        return super().applied_to(name, given | self.common)

    def declare(self, place: str, names: Iterable[str], kind: str) -> None:
        for name in names:
            self.words = self.words.where({name: self.bind(name, self.names.of(name, place), kind)})

    def define(self, name: str, term: str, key: Hashable) -> None:
        self.replace(name, term, self.suppose(("is", key), f"{name} = {term}"))

    def add_point(self, place: str, name: str, item: Json) -> None:
        term = self.words.vector(item)
        self.declare(place, [name], "E")
        self.define(self.words[name], term, name)

    def add(self, place: str, part: Json) -> None:
        """Suppose a part of the file."""
        self.declare(place, part.get("vectors", []), "E")
        self.declare(place, part.get("values", []), "R")
        for name in in_order(part.get("points", {})):
            self.add_point(place, name, part["points"][name])
        for name, n, item in self.samples_in(part):
            said = assertions(self.members[name], item, self.words)
            self.record(
                name, item, [self.suppose((place, name, n, key), text) for key, text in said]
            )
        for name, form in part.get("assumptions", {}).items():
            self.assumptions[name] = self.suppose(("assumption", name), self.words.relation(form))

    def samples_in(self, part: Json) -> Iterator[tuple[str, int, Json]]:
        for name in self.known.members:
            for n, item in enumerate(part.get("samples", {}).get(name, [])):
                yield name, n, item

    def record(self, name: str, item: Json, proofs: list[str]) -> None:
        count = len(self.members[name].facets())
        self.keep(name, Sample(fields_of(item, self.words), proofs[:count], *proofs[count:]))

    def keep(self, name: str, sample: Sample) -> None:
        """The blocks of a gradient are a sample of the partition too."""
        self.samples[name].append(sample)
        member = self.members[name]
        if member.blocks and member.blocks is not member:
            fields = sample.fields | {"x": sample.fields["g"]}
            whole = self.have(member.blocks.facets()[0].holds(fields), "now split")
            self.samples[member.blocks.name].append(Sample(fields, [whole, *sample.proofs[1:]]))

    # Samples that the proof adds, and unknowns that it identifies

    def complete(self, scope: Scope, single_valued: list[str]) -> None:
        for query in self.item.get("queries", []):
            if "weights" in query:
                self._mix(query["member"], [*map(scope.number, query["weights"])])
            else:
                self._ask(query)
            self.known.query(query, scope)
        for name, item in self.item.get("same", {}).items():
            self._identify(name, self.known.combination(name, item, scope), single_valued)

    def _ask(self, query: Json) -> None:
        member = self.members[query["member"]]
        vectors, values = query["vectors"], query.get("values", [])
        self.words = self.words.where({n: self.names.of(n, "query") for n in (*vectors, *values)})
        item = {"x": query["x"], "g": {vectors[0]: "1"}} | ({"f": values[0]} if values else {})
        if member.blocks:
            rest = {name: "-1" if n else "1" for n, name in enumerate(vectors)}
            item |= {f"p{n + 1}": u for n, u in enumerate([*({v: "1"} for v in vectors[1:]), rest])}
        fields, proofs = fields_of(item, self.words), list[str]()
        for n, facet in enumerate(member.facets()[: len(vectors)]):
            x, g, value = facet.of(fields)
            function = member.block(n - 1) if n else member.map
            proofs.append(name := self.names.fact())
            if facet.function == NO_VALUES:
                self.steps.append(
                    f"destruct ({applied('image_at', function, x)}) as ({g} & {name})."
                )
            else:
                asked = applied("sample_at", function, facet.function, x)
                self.steps.append(f"destruct ({asked}) as ({g} & {value} & {name}).")
        if member.blocks:
            others = "".join(f"rewrite <- (sample_image {proof}); " for proof in proofs[1:])
            tactic = f"{others}by_blocks {member.blocks.facts['orthogonal_blocks']}"
            proofs.append(self.have(member.facets()[-1].holds(fields), tactic))
        self.keep(member.name, Sample(fields, proofs))

    def _mix(self, name: str, weights: list[Any]) -> None:
        member, x, g = self.members[name], "zero E", "zero E"
        used = [(w, s) for w, s in zip(weights, self.samples[name], strict=True) if w]
        if linear := member.facts.get("linear"):
            proof = f"(linear_zero {linear})"
            for w, s in used:
                a = argument(self.term(w))
                x, g = f"({a} * {s.fields['x']} + {x})%V", f"({a} * {s.fields['g']} + {g})%V"
                proof = f"(linear_mixture {a} {linear} {s.proofs[0]} {proof})"
            tactic = f"exact {proof}"
        else:
            proof = ""
            for w, s in used:
                a = argument(self.term(w))
                goal = f"0 <= {a}"
                sign = self.have(goal, self.sign(goal, w, False))
                own = f"(first_multiple {a} {s.proofs[0]} {sign})"
                x = f"({x} + {a} * {s.fields['x']})%V" if proof else f"({a} * {s.fields['x']})%V"
                proof = (
                    f"(add_multiples {member.facts['convex_set']} {proof} {own})" if proof else own
                )
            tactic = f"apply (whole_multiple {proof}); {self.equation('', {(): sum(weights) - 1})}"
        fields = {"x": x, "g": g}
        self.keep(name, Sample(fields, [self.have(member.facets()[0].holds(fields), tactic)]))

    def _identify(self, name: str, u: Sum, single_valued: list[str]) -> None:
        known, is_value = self.known, name in self.known.values
        difference = combined({0: 1, 1: -1}, [{name: 1}, u])
        for key, member in self.members.items():
            pairs = [*zip(known.members[key].samples, self.samples[key], strict=True)]
            for (s, first), (t, second), n in product(pairs, pairs, range(len(member.facets()))):
                facet = member.facets()[n]
                a = "f" if is_value else facet.g
                possible = a in s and (not n if is_value else "single_valued" in member.facts)
                own = combined({0: 1, 1: -1}, [s[a], t[a]]) if possible else {}
                if not (possible and known.same(own, difference) and known.same(s["x"], t["x"])):
                    continue
                there = self.same(first.fields["x"], second.fields["x"], s["x"], t["x"])
                if is_value:
                    proof = f"same_value {first.proofs[0]} {second.proofs[0]} {there}"
                else:
                    unique = f"{member.facts['single_valued']} {first.proofs[0]} {second.proofs[0]}"
                    proof = f"same_image {unique} {there}"
                    if n:
                        unique = f"(graph_single_valued _) {first.proofs[n]} {second.proofs[n]}"
                        proof = f"same_image {unique} ({proof})"
                self.settle(name, u, proof, own)
                known.identify(name, u, single_valued)
                return

    def settle(self, name: str, u: Sum, proof: str, difference: Sum) -> None:
        """Write a name out as u, given an equation whose sides differ as those do."""
        is_value, resolved = name in self.known.values, self.known.resolved(u)
        written = self.written(resolved)
        term = self.plain.scalar(written) if is_value else self.plain.vector(written)
        miss = combined({0: 1, 1: -1, 2: -1}, [{name: 1}, u, difference])
        by = f"apply (eq_by ({proof}))"
        if not is_value:
            by = f"{_PROBING}apply (eq_by (f_equal (inner E probe) ({proof})))"
        tactic = f"{by}; {self._vanishing(None, miss, is_value)}"
        self.replace(self.words[name], term, self.have(f"{self.words[name]} = {term}", tactic))

    def _vanishing(self, goal: str | None, u: Sum, is_value: bool) -> str:
        resolved = self.known.resolved(u).items()
        misses = {(name,) if is_value else (PROBE, name): w for name, w in resolved}
        return self.equation(goal, misses, "by_field" if is_value else "identity")

    def same(self, left: str, right: str, u: Sum, v: Sum, is_value: bool = False) -> str:
        """A proof that two terms are equal, which stand for u and v."""
        if left == right:
            return "eq_refl"
        goal = f"{left} = {right}"
        tactic = self._vanishing(goal, combined({0: 1, 1: -1}, [u, v]), is_value)
        return self.have(goal, _PROBING * (not is_value) + tactic)

    def find(self, name: str, wanted: Json, fields: dict[str, str]) -> list[str]:
        """Proofs of all that a sample says, which has these terms and is known under others."""
        member, own = self.members[name], [a for a in wanted if a != "minimizer"]
        s, sample = next(
            (s, sample)
            for s, sample in zip(self.known.members[name].samples, self.samples[name], strict=True)
            if all(self.known.same(s[a], wanted[a]) for a in own)
            and s["minimizer"] >= wanted["minimizer"]
        )
        equal = {a: self.same(sample.fields[a], fields[a], s[a], wanted[a], a == "f") for a in own}
        found = []
        for facet, proof in zip(member.facets(), sample.proofs, strict=True):
            value = "eq_refl" if facet.function == NO_VALUES else equal["f"]
            found.append(f"(same_sample {proof} {equal[facet.x]} {equal[facet.g]} {value})")
        if wanted["minimizer"] and sample.minimizer:
            found.append(f"(same_minimizer {sample.minimizer} {equal['x']})")
        return found

    # The identity

    def _condition(self, name: str, index: int) -> str:
        """The class's lemma, in the shape of the verifier's condition."""
        member, stated = self.members[name], self.known.members[name]
        own = zip(member.conditions, stated.classes, strict=True)
        source = [c for listed, kind in own for c in listed[: len(kind.conditions)]][index]
        form, proof = stated.conditions[index], source.proof
        if source.divisor:
            self.words.number(f"1/({source.divisor})")
            proof = proof.replace("divisor_sign", self.positive(source.divisor, self.words, True))
        fields = [*stated.fields, *["f"] * (member.function != NO_VALUES)]
        letters = {f"{a}_{side}": f"{a}_of_{side}" for side in "ij" for a in fields}
        proof = re.sub(r"\b[xg]_[ij]\b", lambda found: letters[found[0]], proof)
        premises, patterns = [], []
        for side in "ij":
            premises += [
                f.holds({a: letters[f"{a}_{side}"] for a in fields}) for f in member.facets()
            ]
            patterns += [f"[at_{side} {'<-' if 'f' in fields else '_'}]"]
            patterns += ["[<- _]"] * (len(member.facets()) - 1)
        if form.where:
            is_minimizer = form.where == "minimizer"
            premises.append(member.minimizer("x_of_j") if is_minimizer else "g_of_j = zero E")
            patterns.append("special")
        products = [[self.formula(w), *map(self.written, uv)] for w, *uv in form.products if w]
        written = {"products": products, "values": self.written(form.values)}
        left = self.plain.where(letters).form(written | {"constant": self.formula(form.constant)})
        premises.append(f"{left} = 0" if form.equality else f"{left} <= 0")
        variables = " ".join(letters.values())
        tactic = (
            f"intros {variables} {' '.join(patterns)}; "
            f"apply ({'eq_by' if form.equality else 'le_by'} ({proof})); "
            + "cbn [vector_sum_below]; " * bool(member.count)
            + self.equation(None, {}, "identity")
        )
        found = self.have(f"forall {variables}, {' -> '.join(premises)}", tactic)
        return found + " _" * len(letters)

    def _instance(self, key: Any) -> str:
        if isinstance(key, str):
            return self.assumptions[key]
        name, index, i, j = key
        stated, first = self.known.members[name], self.samples[name][i]
        if index == ADJOINT:
            second = self.samples[stated.transpose][j]
            adjoint = self.members[name].facts["adjoint"]
            return f"(adjoint_equation {adjoint} {first.proofs[0]} {second.proofs[0]})"
        second, where = self.samples[name][j], stated.conditions[index].where
        proofs = [*first.proofs, *second.proofs, *[second.minimizer] * (where == "minimizer")]
        if where == "stationary":
            proofs.append(self.same(second.fields["g"], "zero E", stated.samples[j]["g"], {}))
        if (name, index) not in self._conditions:
            self._conditions[name, index] = self._condition(name, index)
        return f"({self._conditions[name, index]} {' '.join(proofs)})"

    def _weighted(self, w: Any, proof: str, equality: bool = False) -> str:
        sign = "at_least_zero" if self.sign_of(w) > 0 else self.sign("", w, False)
        term = f"{argument(self.term(w))} {proof}"
        term = f"weighted_equation {term}" if equality else f"weighted {term} ltac:({sign})"
        self.steps.append(f"assert ({(name := self.names.fact())} := {term}).")
        return name

    def _squares(self, scope: Scope) -> Iterator[tuple[Any, Sum]]:
        """Each with the poles of its vector moved into its weight, where they cancel."""
        try:
            for entry in self.item.get("interior_signs", []):
                self.learn(entry)
        except Refuted:
            raise Unsupported(_POLE) from None
        loose = scope._replace(finite=False)
        for text, item in self.item.get("squares", []):
            w, u = loose.number(text), {name: loose.number(x) for name, x in item.items()}
            for name in item:
                for factor, e in factors(u[name])[1].items():
                    if e < 0 and not self.sign_of(self.numbers.polynomial(factor), True):
                        pole = self.numbers.polynomial(factor) ** -e
                        w, u = w / pole**2, {other: x * pole for other, x in u.items()}
            below = (self.numbers.polynomial(f) for f, e in factors(w)[1].items() if e < 0)
            if not all(self.sign_of(polynomial, True) for polynomial in below):
                raise Unsupported(_POLE)
            yield w, u

    def weights(self, scope: Scope) -> Iterator[tuple[Any, Any, Form]]:
        """Each condition that the file uses: its key, its weight, and what it says."""
        uses = [(tuple(entry[:4]), entry[4]) for entry in self.item.get("inequalities", [])]
        for key, text in (*uses, *self.item.get("assumptions", {}).items()):
            if (w := scope.number(text)) and (form := self.known.condition(key)):
                yield key, w, form

    def bound(self, scope: Scope, goal: Form) -> str:
        """Proves a <= b, where a − b is the goal, from the weights of the file."""
        facts, forms = [], [(1, goal)]
        for key, w, form in self.weights(scope):
            facts.append(self._weighted(w, self._instance(key), form.equality))
            forms.append((-w, form))
        for w, u in self._squares(scope):
            square = applied("inner_nonneg", "E", self.plain.vector(self.written(u)))
            facts.append(self._weighted(w, f"({square})"))
            forms.append((w, Form([(1, u, u)])))
        facts.append(self._weighted(slack := scope.number(self.item.get("slack", "0")), "Rle_0_1"))
        while facts[1:]:  # in pairs, since each step repeats the terms below it
            pairs = zip(facts[::2], facts[1::2], strict=False)
            facts = [f"(both {a} {b})" for a, b in pairs] + facts[len(facts) // 2 * 2 :]
        return f"apply (le_by {facts[0]}); {self.sum_up(added(*forms, (slack, Form([], {}, 1))))}"

    def sum_up(self, total: Form) -> str:
        misses = (
            expand(substituted(total, self.known.definitions)) if self.numbers.relations else {}
        )
        return self.equation(None, misses, "identity")
