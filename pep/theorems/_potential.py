"""The potentials that are tried for a claim, and the system that each family of them gives.

A potential is a sum of all products of the vectors that the induction knows, and of its values,
with unknown weights that are polynomials in k and in the numbers of the state.
"""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from pep.proof import Json, verifier
from pep.proof.verifier import LEMMA_NAMES, Form
from pep.theorems._formulas import Field
from pep.theorems._linear import UNIT, Affine, combination, eliminated, identically, replaced
from pep.theorems._memory import Memory, Missing, Reader, renewal, uses_horizon, variables_in
from pep.theorems._ranges import Chart, Formal, chart_of
from pep.theorems._system import Lemma, System, Terms, terms_of


class Plan(NamedTuple):
    """scale × claim = measure − bound, where the potential is to lie between the two.

    Attributes:
        factor: By which a step multiplies the bound.
        clocks: The variables of the potential's weights.
        initial: The unknowns of the setting that only the start and the bound need.
        is_free: Whether the bound is only a constant, so that another scale might be needed.
    """

    scale: Any
    bound: Form
    factor: Any
    clocks: list[str]
    initial: frozenset[str]
    is_free: bool


def mapped(form: Form, function: Any) -> Form:
    """With a function applied to each coefficient."""

    def each(u: Affine) -> Affine:
        return {name: new for name, c in u.items() if (new := function(c))}

    products = [(function(w), each(u), each(v)) for w, u, v in form.products]
    return Form([p for p in products if all(p)], each(form.values), function(form.constant))


def coefficients(form: Form) -> list[Any]:
    """The weights of its terms."""
    weights = [*(w for w, _, _ in form.products), *form.values.values(), form.constant]
    return [w for w in weights if w]


def names_of(form: Form) -> set[str]:
    return {*form.values, *(name for _, u, v in form.products for name in u | v)}


def written(field: Field, form: Form) -> Json:
    found = {
        "values": field.texts(form.values),
        "products": [
            [field.text(w), field.texts(u), field.texts(v)] for w, u, v in form.products if w
        ],
        "constant": form.constant and field.text(form.constant),
    }
    return {key: item for key, item in found.items() if item}


def _starting(reader: Reader) -> tuple[set[str], set[str]]:
    """The unknowns of the setting that stem from the starting points, and those of them that
    neither the step nor the end uses."""
    setting, iteration, end = reader.setting, reader.iteration, reader.end
    assert end.claim and reader.step.move
    claim = verifier.substituted(end.claim, end.known.definitions)
    samples = [
        {a: setting.resolved(u) for a, u in s.items() if a != "minimizer"}
        for member in setting.members.values()
        for s in member.samples
    ]
    step = reader.step.known
    used = {
        n
        for known in (step, end.known)
        for _, s in reader.new_samples(known)
        for u in s.values()
        for n in u
    }
    used |= {
        n
        for _, after in reader.step.move.outcomes
        for u in after.values()
        for n in step.resolved(u)
    }
    forms = [*reader.step.move.sums.values()]
    forms += [
        f
        for known in (step, end.known)
        for n, f in known.assumptions.items()
        if n not in setting.assumptions
    ]
    used |= {n for form in forms for n in names_of(verifier.substituted(form, setting.definitions))}
    for _, u, v in claim.products:
        used |= u.keys() | v.keys() if (u | v).keys() - {*setting.vectors} else set()
    begin = {
        name: setting.resolved(end.fixed.sum(item, setting.vectors))
        for name, item in iteration.vectors.items()
    }
    points = {n for u in begin.values() for n in u} - {
        n for s in samples if not s["g"] and s.get("f") for n in s["x"]
    }
    for name, u in begin.items():
        still = all(after[name] == {name: 1} for _, after in reader.step.move.outcomes)
        used |= u.keys() if still else set()

    def stemming(roots: set[str]) -> set[str]:
        others = {n for s in samples if roots.isdisjoint(s["x"]) for u in s.values() for n in u}
        own = {n for s in samples if not roots.isdisjoint(s["x"]) for u in s.values() for n in u}
        return roots | (own - others - used)

    parted = [s for s in samples if s["x"] != s["g"] or "p1" not in s]
    samples = parted
    return stemming(points), stemming(points - used)


def plan_of(reader: Reader) -> Plan:
    field, iteration, end = reader.field, reader.iteration, reader.end
    assert end.claim
    claim = verifier.substituted(end.claim, end.known.definitions)
    starting, initial = _starting(reader)
    fixed = {*reader.setting.vectors, *reader.setting.values} - iteration.minima.keys()
    moving = {*iteration.numbers, *iteration.powers, *["N"] * (not uses_horizon(iteration))}
    moving |= iteration.end.get("roots", {}).keys()

    def varies(*numbers: Any) -> bool:
        return not moving.isdisjoint(field.variables(*numbers))

    def is_steady(form: Form) -> bool:
        inner = (c for _, u, v in form.products for c in (*u.values(), *v.values()))
        return names_of(form) <= fixed and not varies(*coefficients(form), *inner)

    # The bound is what a power multiplies; or else what the starting points are in; or a constant.
    options: list[tuple[Form, Any, Any]] = []
    for name, base in iteration.powers.items():
        if name not in variables_in(iteration.step) and not any(
            field.degrees(w, name)[1] for w in coefficients(claim)
        ):
            rest = mapped(claim, lambda c, name=name: field.substituted(c, {name: Fraction(0)}))
            own = Form(
                [
                    (w - field.substituted(w, {name: Fraction(0)}), u, v)
                    for w, u, v in claim.products
                ],
                combination((1, claim.values), (-1, rest.values)),
                claim.constant - rest.constant,
            )
            e = max((field.degrees(w, name)[0] for w in coefficients(own)), default=0)
            options.append(
                (mapped(own, lambda c: c), field.symbols[name] ** e, field.read(base) ** e)
            )
    products = [
        p
        for p in claim.products
        if (p[1] | p[2]).keys() <= fixed and starting & (p[1] | p[2]).keys()
    ]
    values = {name: w for name, w in claim.values.items() if name in starting}
    for member in reader.setting.members.values():
        own_values = [min(s["f"]) for s in member.samples if "f" in s]
        if level := next((name for name in own_values if name not in starting), None):
            values = combination(
                (1, values), (-sum(values.get(n, 0) for n in own_values), {level: 1})
            )
    options += [(Form(products, values), 1, 1), (Form([], {}, claim.constant), 1, 1)]

    scale, bound, factor, power = field.denominator(coefficients(claim)), Form([]), 1, 1
    for part, power, rate in options:
        if weights := coefficients(part):
            size = math.prod(
                (p**-e for p, e in field.factors(weights[0] / power) if varies(p)),
                start=Fraction(1),
            )
            if is_steady(verifier.added((size / power, part))):
                left = field.denominator(w * size for w in coefficients(claim))
                scale = size * math.prod(p**e for p, e in field.factors(left) if not varies(p))
                bound, factor = verifier.added((-scale, part)), rate
                break
    else:
        power = 1
    measure = terms_of(verifier.added((scale, claim), (1, bound)), end.known)
    needed = {*field.variables(*measure.values())} | variables_in([iteration.step, iteration.end])
    needed |= (
        {"k"} if "N" in needed or iteration.sums or iteration.means or iteration.minima else set()
    )
    clocks = [name for name in ("k", *iteration.numbers, *iteration.powers) if name in needed]
    if {name for key in measure for name in key} & initial:
        initial = set()
    return Plan(
        scale, bound, factor, clocks, frozenset(initial), power == 1 and not names_of(bound)
    )


class Weights(NamedTuple):
    """Monomials in the clocks up to a degree, over a denominator."""

    degree: int
    below: Any = Fraction(1)

    def listed(self, field: Field, clocks: list[str]) -> list[Any]:
        powers = sorted(product(range(self.degree + 1), repeat=len(clocks)), key=sum)
        symbols = [field.symbols[name] for name in clocks]
        terms = (
            math.prod(map(pow, symbols, m), start=Fraction(1))
            for m in powers
            if sum(m) <= self.degree
        )
        return [term / self.below for term in terms]


def denominators(reader: Reader, plan: Plan) -> Iterator[Any]:
    """Those that a weight may need: powers, and the factors of the scale and of the step."""
    field, step = reader.field, reader.step
    assert step.move
    k, allowed = field.symbols["k"], step.now.names.keys()

    def own(x: Any, shift: Mapping[str, Any]) -> Any:
        factors = (field.substituted(p, shift) for p, _ in field.factors(x))
        kept = [
            p
            for p in factors
            if {*field.variables(p)} <= allowed and {*field.variables(p)} & {*plan.clocks}
        ]
        return math.prod(kept, start=Fraction(1))

    yield math.prod(
        (field.symbols[n] ** 2 for n in reader.iteration.powers if n in plan.clocks),
        start=Fraction(1),
    )
    yield own(plan.scale, {} if uses_horizon(reader.iteration) else {"N": k})
    after = [
        c
        for _, state in step.move.outcomes
        for u in state.values()
        for c in step.known.resolved(u).values()
    ]
    yield own(field.denominator(after), {"k": k - 1})
    yield own(field.denominator(after), {})


class Induction:
    """The three lemmas with one memory, and all summands that a potential may have there."""

    def __init__(
        self,
        reader: Reader,
        aliases: dict[str, str],
        plan: Plan,
        memory: Memory,
        first: int,
        hint: Any,
    ) -> None:
        self.reader, self.plan, self.first, self.field = reader, plan, first, reader.field
        self.item: Json = {"first": first, **memory.item, "potential": {}}
        self.item |= {key: renewal(reader, memory, first, key) for key in LEMMA_NAMES}
        plain = reader.proof(self.item)
        self.charts: dict[str, Chart] = {}
        for key in LEMMA_NAMES:
            numbers: Any = plain.situation(key).known.numbers
            self.charts[key] = chart_of(numbers, aliases)
        self.situations, self.proofs, self.successors = {}, {}, {}
        for key, chart in self.charts.items():
            self.proofs[key] = proof = reader.proof(self.item, chart.replaced)
            try:
                self.situations[key] = own = proof.completed(key)
                self.successors[key] = [*proof.successors(key, own)] if own.move else []
            except (ZeroDivisionError, verifier.Refuted):
                raise Missing from None
        self.conditions = {key: dict(self._conditions(key)) for key in LEMMA_NAMES}
        fixed = {*reader.iteration.parameters, *["N"] * uses_horizon(reader.iteration)}
        fixed |= {aliases[name] for name in reader.iteration.setting.get("roots", ())}
        self.parameters = [name for name in self.charts["start"].box if name in fixed]
        step = plain.situation("step")
        self.state, self.relations = plain.state(step, step.now)
        self.summands = [*self._summands(hint)]
        self._expansions: dict[str, list[tuple[Terms, Terms]]] = {}
        self.is_fixed = [hint is not None and not k for k in range(len(self.summands))]

    def _conditions(self, key: str) -> Iterator[tuple[Any, tuple[Terms, bool]]]:
        known, seen = self.situations[key].known, list[Terms]()
        for name, form in known.conditions():
            terms = terms_of(form, known)
            if key != "start" and not self.plan.initial.isdisjoint(n for own in terms for n in own):
                continue
            if terms and (
                terms.keys() != {()}
                or form.equality
                or not isinstance(terms[()], Fraction)
                or terms[()] > 0
            ):
                unit = terms[min(terms)]
                unit = unit if form.equality else abs(unit) if isinstance(unit, Fraction) else 1
                scaled = {own: c / unit for own, c in terms.items()} | {("", "", ""): form.equality}
                if scaled not in seen:
                    seen.append(scaled)
                    yield name, (terms, form.equality)

    def _offsets(self, names: list[str]) -> list[Affine]:
        """Combinations of the vectors that no translation changes, if it changes nothing else."""
        equations: list[Affine] = []
        for key, situation in self.situations.items():
            known = situation.known
            shared = (
                {*names, *self.reader.setting.vectors}
                if key != "start"
                else {*self.reader.setting.vectors, *self.proofs[key].last.get("vectors", ())}
            )

            def shift(u: Affine, known: Any = known, shared: Any = shared) -> Affine:
                return {(name, name in shared): c for name, c in known.resolved(u).items()}

            rows: list[Affine] = []
            forms = [terms for terms, _ in self.conditions[key].values()]
            for terms in forms + ([terms_of(situation.claim, known)] if situation.claim else []):
                gradient: dict[str, Affine] = {}
                for (a, b), c in ((own, c) for own, c in terms.items() if own[1:]):
                    gradient[a] = combination((1, gradient.get(a, {})), (c, {b: 1}))
                    gradient[b] = combination((1, gradient.get(b, {})), (c, {a: 1}))
                rows += map(shift, gradient.values())
            for _, after in self.successors[key]:
                rows += [
                    combination((1, {(name, True): 1}), (-1, shift(after[name])))
                    for name in names
                    if name in after
                    and not (
                        name in self.reader.iteration.means and key == "start" and not self.first
                    )
                ]
            if key == "end":
                rows += [combination((1, {(n, True): 1}), (-1, shift({n: 1}))) for n in names]
            distinct = [row for k, row in enumerate(rows) if row not in rows[max(k - 50, 0) : k]]
            left = eliminated(distinct, lambda u: None if u[1] else 0)[1]
            equations += identically(
                self.field, left, [n for n in self.charts[key].box if n not in self.parameters]
            )
        order = {name: -k for k, name in enumerate(names)}
        solved = eliminated(equations, lambda u: order.get(u[0], -len(names)))[0]
        back = self.charts["start"].aliases
        return [
            combination(
                (1, {name: Fraction(1)}),
                (
                    -1,
                    {
                        n: self.field.substituted(c, back)
                        for (n, _), c in solved[name, True].items()
                    },
                ),
            )
            for name in names
            if (name, True) in solved
        ]

    def _summands(self, hint: Any) -> Iterator[Form]:
        state, setting = self.state, self.reader.setting
        absent = {*self.plan.initial, *state.definitions, *self.relations}
        offsets = self._offsets([name for name in state.vectors if name not in absent])
        values: list[Affine] = []
        own = {*state.values} - absent
        for member in state.members.values():
            names = [
                *dict.fromkeys(
                    min(s["f"]) for s in member.samples if "f" in s and min(s["f"]) in own
                )
            ]
            own -= {*names}
            level = (
                {names[0]: Fraction(-1)}
                if names and names[0] not in (self.item.get("memory") or {}).get("values", ())
                else {}
            )
            values += [{name: Fraction(1)} | level for name in names[len(level) :]]
        values += [{name: Fraction(1)} for name in state.values if name in own]
        if hint is not None:
            yield self._hinted(*hint)
            fixed = {*setting.vectors, *setting.values, *self.reader.iteration.sums}
            offsets, values = ([u for u in each if u.keys() <= fixed] for each in (offsets, values))
        yield from (Form([], u) for u in values)
        yield from (Form([(Fraction(1), u, u)]) for u in offsets)
        yield from (Form([(Fraction(1), u, v)]) for k, u in enumerate(offsets) for v in offsets[:k])
        forms = [terms for key in LEMMA_NAMES for terms, _ in self.conditions[key].values()]
        if any(() in terms for terms in forms) or (self.reader.end.claim or Form([])).constant:
            yield Form([], {}, Fraction(1))

    def _hinted(self, part: Json, item: Json) -> Form:
        """A user's potential, in the names of the memory."""
        known, now = hinted(self.reader, part)
        names: dict[str, Affine] = {}
        for member, s in self.reader.new_samples(known):
            x = replaced(replaced(s["x"], names), self.relations)
            own = self.state.members[member].samples
            twin = next(
                (t for t in own if replaced(self.state.resolved(t["x"]), self.relations) == x), None
            )
            if twin is None:
                raise Missing
            names |= {min(u): twin[a] for a, u in s.items() if a != "x" and [*u.values()] == [1]}
        if not names.keys() >= {*part.get("vectors", ()), *part.get("values", ())}:
            raise Missing
        return verifier.substituted(
            verifier.substituted(known.form(item, now), known.definitions), names
        )

    def _expanded(self, key: str) -> list[tuple[Terms, Terms]]:
        """Each summand before a lemma's move, and its expectation after that."""
        if key not in self._expansions:
            known, fixed, now, _, move, _ = self.situations[key]
            self._expansions[key] = []
            for summand in self.summands:
                before = Form([]) if key == "start" else self._at(summand, now.names)
                after = Form([])
                if move:
                    then = self._at(summand, fixed.names | move.numbers)
                    after = verifier.added(
                        *(
                            (w, verifier.moved(then, own, move.sums))
                            for w, own in self.successors[key]
                        )
                    )
                self._expansions[key].append((terms_of(before, known), terms_of(after, known)))
        return self._expansions[key]

    def _at(self, form: Form, values: Mapping[str, Any]) -> Form:
        return mapped(form, lambda c: self.field.substituted(c, values))

    def terms(self, weights: Weights) -> list[tuple[int, Any]]:
        """For each shared unknown from 1 on, its summand's number and its weight."""
        listed = weights.listed(self.field, self.plan.clocks)
        return [
            (k, w)
            for k, fixed in enumerate(self.is_fixed)
            for w in ([Fraction(1)] if fixed else listed)
        ]

    def system(self, weights: Weights, scales: list[Any]) -> System | None:
        """The scale is the first of `scales`, plus the others with unknown weights >= 0."""
        field, plan, terms = self.field, self.plan, self.terms(weights)
        lemmas, count = {}, len(terms) + len(scales)
        start = count
        for key, (known, fixed, now, _, move, claim) in self.situations.items():
            factor = field.substituted(plan.factor, fixed.names) if key == "step" else 1
            goal: dict[int, Terms] = {}
            values = {
                w: (
                    field.substituted(w, now.names) if key != "start" else 0,
                    move and field.substituted(w, fixed.names | move.numbers),
                )
                for _, w in terms
            }
            for u, (k, w) in enumerate(terms, 1):
                before, after = self._expanded(key)[k]
                goal[u] = combination((-factor * values[w][0], before), (values[w][1] or 0, after))
            if claim is not None:
                own = terms_of(claim, known)
                sizes = [field.substituted(w, now.names) for w in scales]
                goal |= {u: combination((w, own)) for u, w in enumerate(sizes[1:], len(terms) + 1)}
                bound = terms_of(self._at(plan.bound, now.names), known)
                goal[UNIT] = combination((sizes[0], own), (1, bound))
            elif key == "start":
                assert move
                bound = terms_of(self._at(plan.bound, fixed.names | move.numbers), known)
                goal[UNIT] = combination((-1, bound))
            lemmas[key] = Lemma.of(self.charts[key].box, self.conditions[key], goal, start)
            start += len(self.conditions[key])
        shared = {u: {u: Fraction(1)} for u in range(1, count)}
        return System(
            field, self.parameters, shared, [*range(len(terms) + 1, count)], lemmas
        ).given({})


def hinted(reader: Reader, part: Json) -> tuple[verifier.Known, verifier.Scope]:
    """The setting, the state and the samples of a user's potential."""
    iteration = reader.iteration
    known = iteration.open(Formal(reader.field, iteration.variables, {}))[0]
    iteration.declare_state(known)
    known.add(part, reader.step.now)
    return known, reader.step.now
