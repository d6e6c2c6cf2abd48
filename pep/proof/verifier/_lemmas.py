"""Lemmas, each that a form is <= 0 for every value of the parameters, and counter-examples."""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from itertools import chain, product
from typing import Any, NamedTuple

from ._budget import FRACTION, spend
from ._classes import CLASSES, CUSTOM
from ._forms import Form, Sum, added, combined, expand, replaced, substituted, summed
from ._limits import MAX_CLASSES, MAX_PARAMETERS, MAX_SAMPLES, Refuted, expect, require
from ._names import PARAMETER, inert, quoted
from ._numbers import INF, ONE, exactly, number, numbers
from ._parameters import Ranges
from ._problem import Class, Member, read_class, read_member
from ._reading import Json, get, only, read_name
from ._scope import Part, Scope, names_in

PART_KEYS = "vectors", "values", "points", "samples", "assumptions"


class Lemma(NamedTuple):
    """Whatever meets the conditions of `parts` has claim <= 0."""

    scope: Scope
    parts: list[Part]
    claim: Form


def read_range(ends: Any) -> tuple[Any, Any]:
    expect(type(ends) is list and len(ends) == 2, "a range is [low, high]", ends)
    low, high = -INF if ends[0] == "-inf" else number(ends[0]), ends[1]
    high = INF if high == "inf" else number(high)
    expect(low < high, "a range needs low < high", ends)
    return low, high


def read_ranges(theorem: Json) -> Ranges:
    given = get(theorem, "parameters", dict, {}, MAX_PARAMETERS)
    taken = {"inf", *(("k", "N", "a", "θ", "τ") if "induction" in theorem else ())}
    for name in given:
        valid = PARAMETER.fullmatch(name) and name not in taken and quoted(name) == name
        expect(valid, "a parameter's name is bad", name)
    return {name: read_range(ends) for name, ends in given.items()}


def read_classes(theorem: Json, scope: Scope) -> dict[str, tuple[list[Json], list[Class]]]:
    """Each member's classes: as a file has them at one value of the parameters, and at all."""
    ends = {
        name: max(low, min(high, 0)) * ONE for name, (low, high) in read_ranges(theorem).items()
    }
    found: Any = {}
    for name in get(theorem, "classes", dict):
        samples, classes = found[read_name(name)] = [], []
        for item in get(theorem["classes"], name, list, most=MAX_CLASSES):
            texts = get(item, "parameters", dict, {})
            at, given = (
                {key: INF if x == "inf" else s.number(x) for key, x in texts.items()}
                for s in (Scope(ends, finite=False), Scope({n: scope.names[n] for n in ends}))
            )
            samples.append(
                item
                | {
                    "parameters": {
                        k: "inf" if isinstance(x, float) else exactly(x) for k, x in at.items()
                    }
                }
                if at
                else item
            )
            classes.append(kind := read_class(samples[-1]))
            if given:
                known = CLASSES[kind.name]
                valid = all(known.ranges[key].holds(x) for key, x in given.items())
                valid = valid and (not known.relation or known.relation.holds(given))
                expect(valid, f"the parameters of {kind.name} may leave their range", texts)
                classes[-1] = kind._replace(parameters=given, conditions=known.conditions(**given))
    return found


def read_part(item: Any, scope: Scope, classes: Json, outer: list[Part], state: Any = None) -> Part:
    """A part that may use the names of `outer` ones. It sets the names of `state`, if given."""
    only(item, (*PART_KEYS, "next") if state else PART_KEYS, "a part of a theorem")
    points, samples = get(item, "points", dict, {}), get(item, "samples", dict, {})
    part = Part(get(item, "vectors", list, []), get(item, "values", list, []), {}, {}, {}, {})
    parts = [*outer, part]
    names = [read_name(n) for p in parts for n in (*p.vectors, *p.values, *p.points)]
    names += [*map(read_name, points), *scope.names]
    expect(len({*names}) == len(names), "a name is repeated")
    unknowns = {name for p in parts for name in p.vectors}
    part.points.update({name: scope.sum(u, unknowns) for name, u in points.items()})
    vectors, values = names_in(parts)
    only(samples, classes, "the samples")
    for name, (written, kinds) in classes.items():
        given = {"class": written, "samples": get(samples, name, list, [], MAX_SAMPLES)}
        member = read_member(given, lambda u: scope.sum(u, vectors), values)
        conditions = [form for kind in kinds for form in kind.conditions]
        part.members[name] = member._replace(classes=kinds, conditions=conditions)
    for name, form in get(item, "assumptions", dict, {}).items():
        expect(all(name not in p.assumptions for p in outer), "an assumption is repeated", name)
        part.assumptions[read_name(name)] = scope.form(form, parts, "equality")
    if state:
        given = get(item, "next", dict)
        expect(given.keys() == {*state.vectors, *state.values}, "'next' must set the whole state")
        for name in (*state.vectors, *state.values):
            part.next[name] = scope.sum(given[name], values if name in state.values else vectors)
    return part


def read_parts(theorem: Json, scope: Scope, keys: Iterable[str] = ()) -> list[Part]:
    """The setting, and these parts of the induction. The first two stay the same at each step."""
    fixed = scope._replace(names={name: scope.names[name] for name in read_ranges(theorem)})
    classes = read_classes(theorem, fixed)
    parts = [read_part(get(theorem, "setting", dict), fixed, classes, [])]
    for key in keys:
        item = get(theorem["induction"], key, dict)
        state = read_parts(theorem, scope, ["state"])[1] if key in ("start", "step") else None
        parts.append(read_part(item, fixed if key == "state" else scope, classes, parts, state))
    return parts


def joined(parts: list[Part]) -> Part:
    """All that the parts know together, and the last one's `next`."""
    members = {
        name: member._replace(samples=[s for part in parts for s in part.members[name].samples])
        for name, member in parts[0].members.items()
    }
    return Part(
        [name for part in parts for name in part.vectors],
        [name for part in parts for name in part.values],
        {name: u for part in parts for name, u in part.points.items()},
        members,
        {name: form for part in parts for name, form in part.assumptions.items()},
        parts[-1].next,
    )


def known_condition(known: Part, key: Any) -> Form | None:
    """An assumption by its name, or condition k of a member at samples i and j, if it applies."""
    if type(key) is str:
        return known.assumptions.get(key)
    spend(5 * FRACTION)
    name, k, i, j = key
    forms, samples = known.members[name].conditions, known.members[name].samples
    if min(k, i, j) < 0 or k >= len(forms) or max(i, j) >= len(samples):
        return None
    stationary = not replaced(samples[j]["g"], known.points)
    expect(stationary or not samples[j]["minimizer"], "a minimiser's g must be 0")
    if not {"": True, "stationary": stationary}.get(forms[k].where, samples[j]["minimizer"]):
        return None
    at = {f"{a}_{side}": samples[s][a] for side, s in (("i", i), ("j", j)) for a in "xg"}
    at |= {f"f_{side}": {samples[s].get("f"): 1} for side, s in (("i", i), ("j", j))}
    return substituted(forms[k], at)


def condition_name(key: Any) -> str:
    if type(key) is str:
        return f"the assumption {quoted(key)}"
    return "condition {1} of {0} at samples {2} and {3}".format(quoted(key[0]), *key[1:])


def known_conditions(known: Part) -> Iterator[tuple[Any, Form]]:
    keys = (
        (name, *kij)
        for name, m in known.members.items()
        for kij in product(range(len(m.conditions)), *[range(len(m.samples))] * 2)
    )
    for key in chain(known.assumptions, keys):
        if form := known_condition(known, key):
            yield key, form


def multiplied(lemma: Lemma, proof: Any) -> Iterator[tuple[Any, Form]]:
    """Each multiplier of a proof, with its condition."""
    known, entries = joined(lemma.parts), get(proof, "inequalities", list, [])
    for entry in entries:
        shaped = type(entry) is list and [*map(type, entry)] == [str, int, int, int, str]
        expect(shaped and entry[0] in known.members, "expected [name, k, i, j, weight]", entry)
    for key, text in [
        *((e[:4], e[4]) for e in entries),
        *get(proof, "assumptions", dict, {}).items(),
    ]:
        form: Any = known_condition(known, key)
        expect(form, "there is no such condition", key)
        yield lemma.scope.number(text), form


def squared(lemma: Lemma, proof: Any) -> Iterator[tuple[Any, Sum, Sum]]:
    """The squares, as products. They may have poles, since what they add up to has none."""
    scope, vectors = lemma.scope._replace(finite=False), names_in(lemma.parts)[0]
    for entry in get(proof, "squares", list, []):
        expect(type(entry) is list and len(entry) == 2, "a square is [weight, vector]", entry)
        yield scope.number(entry[0]), (u := scope.sum(entry[1], vectors)), u


def check_lemma(lemma: Lemma, proof: Any) -> None:
    """claim + Σ weight ‖u‖² + slack = Σ multiplier × condition <= 0."""
    only(proof, ("inequalities", "assumptions", "squares", "slack"), "a lemma's proof")
    used, known = [*multiplied(lemma, proof)], joined(lemma.parts)
    rest = Form([*squared(lemma, proof)], {}, lemma.scope.number(get(proof, "slack", str, "0")))
    miss = expand(substituted(added(*used, (-1, lemma.claim), (-1, rest)), known.points))
    for key in miss:
        raise Refuted(f"the terms in {' and '.join(map(quoted, key)) or '1'} do not cancel")
    signed = [w for w, form in used if not form.equality] + [w for w, _, _ in rest.products]
    for w in [*signed, rest.constant]:
        if not w >= 0:
            text = exactly(w) if isinstance(w, Fraction) else str(w)
            raise Refuted(f"the weight {inert(text[:80])} may be negative on the range")


def read_claim(theorem: Json, scope: Scope) -> Lemma:
    parts = read_parts(theorem, scope)
    return Lemma(scope, parts, scope.form(get(theorem, "claim", dict), parts))


def read_counter_example(theorem: Json, item: Any) -> tuple[Lemma, Callable[[Form], Fraction]]:
    """The claim at the example's parameters, and the value of a form in the example."""
    only(item, ("parameters", "vectors", "values"), "a counter-example")
    ranges, given = read_ranges(theorem), get(item, "parameters", dict, {})
    only(given, ranges, "a counter-example's parameters")
    at = {name: number(get(given, name, str)) for name in ranges}
    require(all(a <= at[name] <= b for name, (a, b) in ranges.items()), "it is out of the range")
    lemma = read_claim(theorem, Scope(at))
    (known,), vectors, values = lemma.parts, get(item, "vectors", dict), get(item, "values", dict)
    X = {name: dict(enumerate(numbers(get(vectors, name, list)))) for name in known.vectors}
    only(vectors, X, "a counter-example's vectors")
    only(values, {*known.values}, "a counter-example's values")
    expect(len({*map(len, X.values())}) <= 1, "the vectors must have one length")
    f = {name: number(get(values, name, str)) for name in known.values}

    def value(form: Form) -> Fraction:
        form = substituted(form, known.points)
        pairs = ((w, combined(u, X), combined(v, X)) for w, u, v in form.products)
        products = summed(w * x * v.get(k, 0) for w, u, v in pairs for k, x in u.items())
        return products + summed(w * f[name] for name, w in form.values.items()) + form.constant

    return lemma, value


def decides(member: Member) -> bool:
    """Whether samples that meet a member's conditions on pairs show that there is such a member."""
    kind = member.classes[0]
    linear = kind.sort != CUSTOM and CLASSES[kind.name].matrix(**kind.parameters)
    return not linear and all(c.where != "stationary" for c in member.conditions) and member.tight


def check_counter_example(theorem: Json, item: Any) -> None:
    lemma, value = read_counter_example(theorem, item)
    for name, member in lemma.parts[0].members.items():
        failure = f"the conditions of its class do not show that such an {quoted(name)} exists"
        require(decides(member), failure)
    for key, form in known_conditions(lemma.parts[0]):
        if value(form) != 0 if form.equality else value(form) > 0:
            raise Refuted(f"the data break {condition_name(key)}")
    require(value(lemma.claim) > 0, "the data meet the claim")
