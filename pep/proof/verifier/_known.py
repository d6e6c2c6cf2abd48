"""What one lemma of a theorem for every N knows: its unknowns, samples and assumptions."""

from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

from ._budget import spend
from ._classes import CLASSES, CUSTOM, DG, DX, FUNCTION, OPERATOR, PARTITION, field_of, nonnegative
from ._classes import vector_fields as fields_of
from ._forms import Form, Sum, combined, replaced, substituted
from ._limits import MAX_CLASSES, MAX_PARTS, MAX_SAMPLES, expect, require
from ._names import quoted
from ._numbers import INF
from ._problem import Class, Member, read_class
from ._reading import Json, get, only, read_name
from ._scope import Scope
from ._signs import Numbers

PART_KEYS = "vectors", "values", "points", "samples", "assumptions"
ADJOINT = "adjoint"  # in the place of a condition's number: ⟨A x_i, u_j⟩ = ⟨x_i, Aᵀ u_j⟩
LINEAR = "Linear", "SkewLinear", "SymmetricLinear"
_MAPS = "Cocoercive", "Lipschitz", *LINEAR  # operators with one image at every point


class _Compared:
    """A coefficient for the tests of `CLASSES`, which hold where the signs show them."""

    def __init__(self, numbers: Numbers, value: Any) -> None:
        self.numbers, self.value = numbers, value

    def _exceeds(self, other: Any, way: int, strict: bool) -> bool:
        other = other.value if isinstance(other, _Compared) else other
        if isinstance(other, float):
            return way < 0
        gap = way * (self.value - other)
        return self.numbers.sign(gap, strict) > 0 or not (strict or gap)

    def __gt__(self, other: Any) -> bool:
        return self._exceeds(other, 1, True)

    def __ge__(self, other: Any) -> bool:
        return self._exceeds(other, 1, False)

    def __lt__(self, other: Any) -> bool:
        return self._exceeds(other, -1, True)

    def __le__(self, other: Any) -> bool:
        return self._exceeds(other, -1, False)


def _read_class(
    item: Any, scope: Scope, holds: Callable[[Callable[[Any], bool], Any], bool]
) -> Class:
    name = get(item, "name", str)
    if name in (CUSTOM, "Partition") or name not in CLASSES:
        return read_class(item)
    only(item, ("name", "parameters"), "a class")
    known, texts, given = CLASSES[name], get(item, "parameters", dict), {}
    expect(texts.keys() == known.ranges.keys(), f"{name} takes {[*known.ranges]}", texts)
    failure = f"the parameters of {name} may leave their range"
    for key, allowed in known.ranges.items():
        entries = get(texts, key, list, most=MAX_PARTS) if allowed.listed else [texts[key]]
        found = [INF if text == "inf" else scope.number(text) for text in entries]
        require(found and all(holds(allowed.holds, x) for x in found), failure)
        given[key] = found if allowed.listed else found[0]
    require(not known.relation or holds(known.relation.holds, given), failure)
    conditions = known.conditions(**given)
    if name in LINEAR:  # the difference of two samples is a sample
        conditions = [*conditions, nonnegative(known.matrix(**given), DX, DG)]
    smooth = not isinstance(given.get(known.smoothness, INF), float)
    return Class(name, known.sort, given, conditions, known.tight, smooth, known.parts(**given))


def read_members(theorem: Json, scope: Scope, numbers: Numbers) -> dict[str, Member]:
    """The functions and operators, as yet without samples."""

    def compared(x: Any) -> Any:
        if isinstance(x, dict):
            return {key: compared(value) for key, value in x.items()}
        return x if isinstance(x, float) else _Compared(numbers, x)

    members, transposes = {}, get(theorem, "transposes", dict, {})
    for name in get(theorem, "classes", dict):
        items = get(theorem["classes"], name, list, most=MAX_CLASSES)
        classes = [_read_class(item, scope, lambda test, x: test(compared(x))) for item in items]
        sorts, parts = {kind.sort for kind in classes}, {kind.parts for kind in classes} - {0}
        expect(len(sorts) == 1 or sorts == {OPERATOR, CUSTOM}, "a member needs one sort", name)
        expect(len(parts) <= 1, "a member has one number of blocks", name)
        fields = fields_of(sum(parts))
        conditions = [form for kind in classes for form in kind.conditions]
        used = {a for form in conditions for _, u, v in form.products for a in u | v}
        own = {f"{field}_{side}" for field in fields for side in "ij"}
        expect(used <= own, "a class uses a vector that samples lack", used - own)
        sort = CUSTOM if CUSTOM in sorts else classes[0].sort
        members[read_name(name)] = Member(classes, sort, fields, conditions, [])
    paired = [*transposes, *map(read_name, transposes.values())]
    expect(len({*paired}) == len(paired) and members.keys() >= {*paired}, "bad transposes", paired)
    for name, other in transposes.items():
        items = theorem["classes"][name]
        alike = items == theorem["classes"][other] and [c["name"] for c in items] == ["Linear"]
        expect(alike, "an operator and its transpose must be Linear, with one L", other)
        members[name] = members[name]._replace(transpose=other)
    splits = [len(member.fields) for member in members.values() if member.sort == PARTITION]
    for name, member in members.items():
        one = len(member.fields) == 2 or splits.count(len(member.fields)) == 1
        expect(one, "blocks need one Partition with their number", name)
    return members


def is_map(member: Member) -> bool:
    """Whether a member has just one gradient or image, at every point of the space.

    A bound on its points cannot hold at them all, and nor can one on answers that grow.
    """
    bounds = [form for form in member.conditions if form.constant]
    on_points = any(field_of(a) == "x" for f in bounds for _, u, v in f.products for a in u | v)
    if on_points or (bounds and any(kind.parameters.get("mu") for kind in member.classes)):
        return False
    return any(kind.differentiable or kind.name in _MAPS for kind in member.classes)


def has_class(member: Member, *names: str) -> bool:
    return any(kind.name in names for kind in member.classes)


def has_values(member: Member) -> bool:
    return any(form.values for form in member.conditions)


class Known:
    """A name that has a definition is no longer an unknown. A sample's "f" is a sum of values."""

    points = ()  # for `Scope.form`: here the named points are among the vectors

    def __init__(self, members: dict[str, Member], numbers: Numbers) -> None:
        self.members = {name: member._replace(samples=[]) for name, member in members.items()}
        self.numbers = numbers
        self.vectors: list[str] = []
        self.values: list[str] = []
        self.definitions: dict[str, Sum] = {}
        self.assumptions: dict[str, Form] = {}

    def declare(self, vectors: Any = (), values: Any = ()) -> None:
        self.vectors += map(read_name, vectors)
        self.values += map(read_name, values)
        names = [*self.vectors, *self.values, *self.numbers.names]
        spend(len(names))
        expect(len({*names}) == len(names), "a name is repeated")

    def define(self, name: str, u: Sum) -> None:
        u = self.resolved(u)
        expect(name not in self.definitions and name not in u, "a definition is circular", name)
        self.definitions = {n: replaced(v, {name: u}) for n, v in self.definitions.items()}
        self.definitions[name] = u

    def resolved(self, u: Sum) -> Sum:
        return replaced(u, self.definitions)

    def combination(self, name: str, item: Any, scope: Scope) -> Sum:
        """A sum of vectors or of values, whichever `name` is."""
        return scope.sum(item, self.values if name in self.values else self.vectors)

    def form(self, item: Any, scope: Scope, *flags: str) -> Form:
        parts: Any = [self]
        return scope.form(item, parts, *flags)

    def same(self, u: Sum, v: Sum) -> bool:
        difference = self.resolved(combined({0: 1, 1: -1}, [u, v]))
        return all(map(self.numbers.is_zero, difference.values()))

    def assume(self, name: str, form: Form) -> None:
        expect(name not in self.assumptions, "an assumption is repeated", name)
        self.assumptions[read_name(name)] = form

    def add(self, part: Json, scope: Scope) -> None:
        """Read the unknowns, points, samples and assumptions of a part."""
        self.declare(get(part, "vectors", list, []), get(part, "values", list, []))
        for name, item in get(part, "points", dict, {}).items():
            u = scope.sum(item, self.vectors)
            self.declare([name])
            self.define(name, u)
        only(samples := get(part, "samples", dict, {}), self.members, "the samples")
        for name, member in self.members.items():
            for item in get(samples, name, list, [], MAX_SAMPLES):
                self.record(name, self._sample(member, item, scope))
        for name, item in get(part, "assumptions", dict, {}).items():
            self.assume(name, self.form(item, scope, "equality"))

    def _sample(self, member: Member, item: Any, scope: Scope) -> Json:
        only(item, (*member.fields, "f", "minimizer"), "a sample")
        sample: Json = {a: scope.sum(get(item, a, dict), self.vectors) for a in member.fields}
        expect(has_values(member) == ("f" in item), "samples have an 'f' just if their class does")
        if "f" in item:
            sample["f"] = scope.sum({get(item, "f", str): "1"}, self.values)
        sample["minimizer"] = marked = get(item, "minimizer", bool, False)
        possible = member.sort in (FUNCTION, CUSTOM) and not sample["g"]
        expect(possible or not marked, "a minimiser is a function's, and its g is 0")
        return sample

    def record(self, name: str, sample: Json) -> None:
        """Add a sample. The blocks of a gradient are a sample of the partition too."""
        member = self.members[name]
        member.samples.append(sample)
        for other in self.members.values() if member.sort != PARTITION else ():
            if other.sort == PARTITION and other.fields == member.fields:
                split = {a: sample[a] for a in member.fields}
                other.samples.append(split | {"x": sample["g"], "minimizer": False})

    def find(self, name: str, sample: Json) -> bool:
        """Whether this is known to be a sample."""
        return any(
            all(self.same(sample[a], s[a]) for a in sample if a != "minimizer")
            and s["minimizer"] >= sample["minimizer"]
            for s in self.members[name].samples
        )

    def condition(self, key: Any) -> Form | None:
        """An assumption by its name, or (member, condition, i, j) if that applies."""
        if type(key) is str:
            return self.assumptions.get(key)
        name, c, i, j = key
        member = self.members[name]
        others = self.members[member.transpose] if c == ADJOINT and member.transpose else member
        if not (0 <= i < len(member.samples) and 0 <= j < len(others.samples)):
            return None
        s, t = member.samples[i], others.samples[j]
        if others is not member:
            return Form([(1, s["g"], t["x"]), (-1, s["x"], t["g"])], equality=True)
        if type(c) is not int or not 0 <= c < len(member.conditions):
            return None
        form = member.conditions[c]
        if form.where and not (
            t["minimizer"] if form.where == "minimizer" else self.same(t["g"], {})
        ):
            return None
        return substituted(form, {f"{a}_{n}": x[a] for n, x in (("i", s), ("j", t)) for a in x})

    def conditions(self) -> Iterator[tuple[Any, Form]]:
        keys: list[Any] = [*self.assumptions]
        for name, member in self.members.items():
            own = range(len(member.samples))
            keys += product([name], range(len(member.conditions)), own, own)
            if member.transpose:
                others = range(len(self.members[member.transpose].samples))
                keys += product([name], [ADJOINT], own, others)
        return ((key, form) for key in keys if (form := self.condition(key)))

    def query(self, item: Any, scope: Scope) -> None:
        """Add a sample that exists whether or not the method takes it."""
        name = get(item, "member", str)
        expect(name in self.members, "a member is unknown", name)
        member = self.members[name]
        if "weights" in item:
            only(item, ("member", "weights"), "a query")
            self.record(name, self._mixed(name, [*map(scope.number, get(item, "weights", list))]))
            return
        only(item, ("member", "x", "vectors", "values"), "a query")
        require(is_map(member), f"{quoted(name)} need not have a sample at every point")
        x = scope.sum(get(item, "x", dict), self.vectors)
        vectors, values = get(item, "vectors", list), get(item, "values", list, [])
        counts = max(len(member.fields) - 2, 1), has_values(member)
        expect((len(vectors), len(values)) == counts, "a query names its new unknowns", item)
        self.declare(vectors, values)
        # The vectors are g and all of its blocks but the last.
        g, *parts = ({vector: 1} for vector in vectors)
        parts.append({vector: -1 if k else 1 for k, vector in enumerate(vectors)})
        sample: Json = dict(zip(member.fields, [x, g, *parts], strict=False))
        sample |= {"f": {values[0]: 1}} if values else {}
        self.record(name, sample | {"minimizer": False})

    def _mixed(self, name: str, weights: list[Any]) -> Json:
        """A linear combination of a linear map's samples, or a convex one of points of a set."""
        member = self.members[name]
        expect(len(weights) == len(member.samples), "a query has a weight for each sample", name)
        x, g = (combined(dict(enumerate(weights)), [s[a] for s in member.samples]) for a in "xg")
        if has_class(member, *LINEAR) and not has_values(member):
            return {"x": x, "g": g, "minimizer": False}
        is_set = [kind.name for kind in member.classes] == ["Indicator"]
        require(is_set, f"the samples of {quoted(name)} cannot be combined")
        self.require_probabilities(weights)
        return {"x": x, "g": {}, "minimizer": False}

    def require_probabilities(self, weights: list[Any]) -> None:
        for w in weights:
            self.numbers.require(w, False, "a weight of an average")
        require(self.numbers.is_zero(sum(weights) - 1), "the weights of an average must sum to 1")

    def identify(self, name: str, u: Sum, single_valued: list[str]) -> None:
        """Define a name as u, where two samples at one point show that the two are equal."""
        difference = combined({0: 1, 1: -1}, [{name: 1}, u])
        for key, member in self.members.items():
            fields = ["f"] * has_values(member) if name in self.values else member.fields[1:]
            if name in self.values or is_map(member) or key in single_valued:
                for s, t, a in product(member.samples, member.samples, fields):
                    own = combined({0: 1, 1: -1}, [s[a], t[a]])
                    if self.same(own, difference) and self.same(s["x"], t["x"]):
                        self.define(name, u)
                        return
        require(False, f"no two samples at one point show what {quoted(name)} is")
