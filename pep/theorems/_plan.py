"""What a claim says of its potential: the bound to stay below, and the weights to try."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

from pep.proof import Json, verifier
from pep.proof.verifier import Form
from pep.theorems._formulas import Field
from pep.theorems._linear import Affine, combination
from pep.theorems._memory import Reader, variables_in
from pep.theorems._system import terms_of


class Plan(NamedTuple):
    """scale × claim = measure − power × bound, and the potential is to lie between the two.

    Attributes:
        bound: A form in the setting, which no step changes.
        power, factor: A power of the claim, and by what a step multiplies it. Both may be 1.
        clocks: The variables of the potential's weights.
        initial: The unknowns of the setting that only the start and the bound need.
    """

    scale: Any
    measure: Form
    bound: Form
    power: Any
    factor: Any
    clocks: list[str]
    initial: frozenset[str]

    @property
    def is_free(self) -> bool:
        """Whether the potential could hold the bound itself, so that any scale might do."""
        return self.power == 1 and self.initial.isdisjoint(names_of(self.bound))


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


def plan_of(reader: Reader, point: Mapping[str, float]) -> Plan:
    """`point` has some values of the end's variables, which tell the sign of the scale."""
    field, iteration, end = reader.field, reader.iteration, reader.end
    assert end.claim
    claim = verifier.substituted(end.claim, end.known.definitions)
    starting = _starting(reader)[0]
    fixed = {*reader.setting.vectors, *reader.setting.values} - iteration.minima.keys()
    moving = {*iteration.numbers, *iteration.powers, *["N"] * (not reader.horizon)}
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

    for part, power, factor in options:
        if weights := coefficients(part):
            factors = field.factors(weights[0] / power)
            size = math.prod((p**-e for p, e in factors if varies(p)), start=Fraction(1))
            bound = verifier.added((-size / power, part))
            if is_steady(bound):
                left = field.factors(field.denominator(w * size for w in coefficients(claim)))
                unit = math.prod((p**e for p, e in left if not varies(p)), start=Fraction(1))
                unit *= 1 if field.value(size * unit, point) > 0 else -1
                return planned(reader, size * unit, verifier.added((unit, bound)), power, factor)
    scale = field.denominator(coefficients(claim))
    return planned(reader, scale if field.value(scale, point) > 0 else -scale, Form([]))


def planned(reader: Reader, scale: Any, bound: Form, power: Any = 1, factor: Any = 1) -> Plan:
    iteration, end, initial = reader.iteration, reader.end, _starting(reader)[1]
    assert end.claim
    measure = verifier.added((scale, end.claim), (power, bound))
    terms = terms_of(measure, end.known)
    needed = {*reader.field.variables(*terms.values())} | variables_in(
        [iteration.step, iteration.end]
    )
    if "N" in needed or iteration.sums or iteration.means or iteration.minima:
        needed.add("k")
    clocks = [
        name
        for name in ("k", *iteration.numbers, *iteration.powers)
        if name in needed and reader.field.variables(reader.step.now.names[name])
    ]
    apart = initial.isdisjoint(name for key in terms for name in key)
    return Plan(scale, measure, bound, power, factor, clocks, frozenset(initial if apart else ()))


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
            and not any(e % 2 for n, e in zip(clocks, m, strict=True) if n in field.even)
        )
        return [term / self.below for term in terms]


class Family(NamedTuple):
    """The potentials of one system, which shows that Σ c × scales × measure is at most them.

    The first c is 1, and the others are unknown. They are `signed`, or else at least 0.
    """

    plan: Plan
    weights: Weights
    scales: Sequence[Any] = (Fraction(1),)
    signed: bool = False

    def with_any_scale(self, field: Field) -> "Family":
        """The scale may be multiplied by any weight that is 1 where all clocks are 2."""
        plan, two = self.plan, dict.fromkeys(self.plan.clocks, Fraction(2))
        first, *others = (
            w / field.substituted(w, two) for w in self.weights.listed(field, plan.clocks)
        )
        freed = plan._replace(
            measure=verifier.added((1, plan.measure), (-1, plan.bound)), bound=Form([])
        )
        return Family(freed, self.weights, [first, *(w - first for w in others)], True)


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
    yield own(plan.scale, {} if reader.horizon else {"N": k})
    after = [
        c
        for _, state in step.move.outcomes
        for u in state.values()
        for c in step.known.resolved(u).values()
    ]
    yield own(field.denominator(after), {"k": k - 1})
    yield own(field.denominator(after), {})
