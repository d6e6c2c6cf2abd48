"""From a certificate of any version to the `Problem` that it is about."""

from collections.abc import Callable, Collection, Iterator
from typing import Any, NamedTuple

from ._budget import FRACTION, spend
from ._classes import CLASSES, CUSTOM, DF, FUNCTION, OPERATOR, vector_fields
from ._forms import Form, Matrix, Products, Sum, combined
from ._limits import (
    MAX_ASSUMPTIONS,
    MAX_CLASSES,
    MAX_CONDITIONS,
    MAX_PAIRS,
    MAX_PARTS,
    expect,
)
from ._numbers import INF, ONE, number
from ._reading import Json, get, only, read_form, read_label, read_name, read_sum, read_triangle

FORMAT, VERSION = "tightpep-certificate", 2
ITERATION_VERSION = 3  # of a theorem for every N, and of no other file


class Class(NamedTuple):
    """A class with its parameters, or a custom one that the file gives by its conditions."""

    name: str
    sort: str
    parameters: Json
    conditions: list[Form]
    tight: bool = True
    differentiable: bool = False
    parts: int = 0


class Member(NamedTuple):
    """A function or operator. A sample maps each of `fields` to a vector, and "f" to a name."""

    classes: list[Class]
    sort: str
    fields: list[str]
    conditions: list[Form]
    samples: list[Json]
    transpose: str = ""
    """The name of the linear operator that is this one's transpose."""

    @property
    def tight(self) -> bool:
        """Whether samples that meet the conditions show that there is such a member."""
        if len(self.classes) > 1 or not self.classes[0].tight:
            return False
        needs_minimum = any(form.where == "stationary" for form in self.conditions)
        return not needs_minimum or any(sample["stationary"] for sample in self.samples)


class Problem(NamedTuple):
    """The problem as it was written. A vector is a sum of unknown vectors and points, by name."""

    vectors: list[str]
    values: list[str]
    points: dict[str, Sum]
    members: dict[str, Member]
    assumptions: dict[str, Form]
    criteria: list[Form]
    minimize: bool
    reductions: list[Json]
    label: str
    doubles: bool
    source: Json
    matrices: dict[str, Matrix] = {}  # noqa: RUF012
    derived: Collection[str] = ()
    """The assumptions and matrices that follow from the classes, and so are not in the file."""


DOCUMENT_KEYS = (
    "format",
    "version",
    "statement",
    "upper",
    "lower",
    "absent",
    "unbounded",
    "infeasible",
)
PROBLEM_KEYS = "vectors", "values", "points", "classes", "assumptions", "criteria"
STATEMENT_KEYS_1 = (*PROBLEM_KEYS, "label", "doubles")
STATEMENT_KEYS = (*STATEMENT_KEYS_1, "minimize", "reductions", "matrices")
MULTIPLIER_KEYS = "bound", "criteria", "assumptions", "inequalities", "witness"
EXAMPLE_KEYS = "bound", "vectors", "values"


def read_class(item: Any) -> Class:
    name = get(item, "name", str)
    if name == CUSTOM:
        only(item, ("name", "conditions"), "a custom class")
        conditions = [
            read_form(form, lambda u: {read_name(u): 1}, DF, "equality", "at_minimizer")
            for form in get(item, "conditions", list, most=MAX_CONDITIONS)
        ]
        return Class(name, CUSTOM, {}, conditions)
    expect(name in CLASSES, "a class is unknown to this verifier", name)
    only(item, ("name", "parameters"), "a class")
    known = CLASSES[name]
    given = read_parameters(name, get(item, "parameters", dict))
    smooth = given.get(known.smoothness, INF) != INF
    conditions, parts = known.conditions(**given), known.parts(**given)
    return Class(name, known.sort, given, conditions, known.tight, smooth, parts)


def read_parameters(name: str, texts: Json) -> Json:
    ranges, relation, given = CLASSES[name].ranges, CLASSES[name].relation, {}
    expect(texts.keys() == ranges.keys(), f"{name} takes the parameters {[*ranges]}", texts)
    failure = f"the parameters of {name} are out of range"
    for key, allowed in ranges.items():
        entries = get(texts, key, list, most=MAX_PARTS) if allowed.listed else [texts[key]]
        found = [INF if text == "inf" else number(text) for text in entries]
        valid = found and all(map(allowed.holds, found))
        expect(valid, f"{failure}: {key} must be {allowed.words}", texts[key])
        given[key] = found if allowed.listed else found[0]
    if relation:
        expect(relation.holds(given), f"{failure}: it needs {relation.words}", texts)
    return given


def read_member(item: Any, vector: Callable[[Any], Sum], values: Collection[str]) -> Member:
    only(item, ("class", "parts", "samples", "transpose"), "a function or operator")
    classes = [*map(read_class, get(item, "class", list, most=MAX_CLASSES))]
    sorts = {kind.sort for kind in classes}
    expect(classes, "a function or operator has no class")
    alike = len(sorts) == 1 or sorts == {OPERATOR, CUSTOM}
    expect(alike, "classes of different sorts are listed together", sorted(sorts))
    sort = CUSTOM if CUSTOM in sorts else classes[0].sort

    parts = get(item, "parts", int, 0)
    expect(0 <= parts <= MAX_PARTS, f"'parts' must be between 0 and {MAX_PARTS}", parts)
    blocks = {kind.parts for kind in classes if kind.parts} or {0}
    expect(sorts == {CUSTOM} or blocks == {parts}, "'parts' must be its class's blocks", parts)
    fields = vector_fields(parts)

    conditions = [form for kind in classes for form in kind.conditions]
    used = {name for form in conditions for _, u, v in form.products for name in u | v}
    missing = used - {f"{field}_{side}" for field in fields for side in "ij"}
    expect(not missing, "a class uses a vector that samples lack", missing)
    spend(FRACTION * len(conditions))
    valued, samples = any(form.values for form in conditions), []
    for given in get(item, "samples", list):
        only(given, (*fields, "f", "minimizer"), "a sample")
        sample: Json = {field: vector(get(given, field, dict)) for field in fields}
        sample["minimizer"] = marked = get(given, "minimizer", bool, False)
        expect(sort in (FUNCTION, CUSTOM) or not marked, "only a function has a minimiser")
        expect(valued == ("f" in given), "samples have an 'f' just if their class uses it")
        if valued:
            sample["f"] = get(given, "f", str)
            expect(sample["f"] in values, "a value is unknown", sample["f"])
        samples.append(sample)
    transposed = read_name(item["transpose"]) if "transpose" in item else ""
    return Member(classes, sort, fields, conditions, samples, transposed)


def matrix_name(member: str, k: int) -> str:
    return f"{member}: matrix {k}" if k > 1 else f"{member}: matrix"


def adjoint_name(member: str, i: int, j: int) -> str:
    return f"{member}: adjoint {i} {j}"


def linear_maps(members: dict[str, Member]) -> Iterator[tuple[str, Products, list[Json]]]:
    """The name of each matrix of a class, its products, and the x and g for each of its rows.

    A quadratic's gradient is affine, so its rows are the differences from its last sample.
    """
    for name, member in members.items():
        known = (CLASSES[c.name].matrix(**c.parameters) for c in member.classes if c.sort != CUSTOM)
        for k, products in enumerate(filter(None, known), 1):
            rows = member.samples
            if member.sort == FUNCTION:
                rows = [
                    {a: combined({0: 1, 1: -1}, [s[a], rows[-1][a]]) for a in "xg"}
                    for s in rows[:-1]
                ]
            if rows:
                yield matrix_name(name, k), products, rows


def class_matrix(products: Products, rows: list[Json]) -> Matrix:
    terms = []
    for w, u, v in products:
        U, V = ([combined(fields, row) for row in rows] for fields in (u, v))
        terms += [(w, U, U)] if u == v else [(ONE * w / 2, U, V), (ONE * w / 2, V, U)]
    return [
        [Form([(w, U[i], V[j]) for w, U, V in terms]) for j in range(i + 1)]
        for i in range(len(rows))
    ]


def adjoints(members: dict[str, Member]) -> Iterator[tuple[str, Form]]:
    """⟨A x, u⟩ = ⟨x, Aᵀ u⟩, for each sample of an operator and each of its transpose."""
    pairs = {name: member.transpose for name, member in members.items() if member.transpose}
    expect(len({*pairs, *pairs.values()}) == 2 * len(pairs), "transposes must come in pairs")
    for name, other in pairs.items():
        A, T = members[name], members.get(other)
        alike = T and T.classes == A.classes and [c.name for c in A.classes] == ["Linear"]
        expect(alike, "an operator and its transpose must be Linear, with one L", other)
        for i, s in enumerate(A.samples):
            for j, t in enumerate(members[other].samples):
                products = [(1, s["g"], t["x"]), (-1, s["x"], t["g"])]
                yield adjoint_name(name, i, j), Form(products, equality=True)


def with_derived(problem: Problem) -> Problem:
    """The problem with those conditions of its classes that are on more than a pair of samples."""
    maps = [*linear_maps(problem.members)]
    sides = [len(rows) for *_, rows in maps] + [*map(len, problem.matrices.values())]
    entries = sum(side * side for side in sides)  # which bounds the adjoints too
    expect(entries <= MAX_ASSUMPTIONS, f"the matrices have over {MAX_ASSUMPTIONS} entries")
    spend(3 * FRACTION * entries)
    matrices = {name: class_matrix(products, rows) for name, products, rows in maps}
    assumptions = dict(adjoints(problem.members))
    names = [*problem.assumptions, *problem.matrices, *assumptions, *(name for name, *_ in maps)]
    expect(len({*names}) == len(names), "the name of an assumption or a matrix is repeated")
    return problem._replace(
        assumptions=problem.assumptions | assumptions,
        matrices=problem.matrices | matrices,
        derived={*assumptions, *matrices},
    )


def read_problem(item: Any) -> Problem:
    only(item, STATEMENT_KEYS, "the statement")
    vectors, values = get(item, "vectors", list), get(item, "values", list)
    points = get(item, "points", dict)
    names = [*map(read_name, [*vectors, *values, *points])]
    expect(len({*names}) == len(names), "a name is repeated")
    known_vectors, known_values = {*vectors, *points}, {*values}

    def vector(parts: Any) -> Sum:
        return read_sum(parts, known_vectors, "a vector")

    members = {
        read_name(name): read_member(member, vector, known_values)
        for name, member in get(item, "classes", dict).items()
    }
    pairs = sum(len(m.conditions) * len(m.samples) ** 2 for m in members.values())
    expect(pairs <= MAX_PAIRS, f"the statement has over {MAX_PAIRS} inequalities")
    assumptions = {
        read_name(name): read_form(form, vector, known_values, "equality")
        for name, form in get(item, "assumptions", dict, most=MAX_ASSUMPTIONS).items()
    }
    matrices = {
        read_name(name): [[read_form(e, vector, known_values) for e in r] for r in read_triangle(M)]
        for name, M in get(item, "matrices", dict, {}).items()
    }
    criteria = [read_form(form, vector, known_values) for form in get(item, "criteria", list)]
    expect(criteria, "the statement has no criterion")
    written = Problem(
        vectors,
        values,
        {name: vector(parts) for name, parts in points.items()},
        members,
        assumptions,
        criteria,
        get(item, "minimize", bool, False),
        get(item, "reductions", list, []),
        read_label(item),
        get(item, "doubles", bool, False),
        item,
        matrices,
    )
    return with_derived(written)


def migrated(document: Any) -> Json:
    """A document of any version, in the present one."""
    expect(type(document) is dict and document.get("format") == FORMAT, f"it is no {FORMAT}")
    version = get(document, "version", int)
    newest = ITERATION_VERSION if "theorem" in document else VERSION
    expect(1 <= version <= newest, f"this verifier reads versions 1 to {newest}", version)
    if version == 1:
        document = from_version_1(document)
    if "theorem" not in document:
        only(document, DOCUMENT_KEYS, "the file")
    return document


def from_version_1(document: Json) -> Json:
    """It wrote the origin as a point {}, with nothing to show that this is harmless."""

    def kept(item: Any, keys: Collection[str]) -> Any:
        return {key: item[key] for key in keys if key in item} if type(item) is dict else item

    def unmarked(member: Any) -> Any:
        """The mark of a minimiser could stand on an operator, where it meant nothing."""
        sorts = {read_class(kind).sort for kind in get(member, "class", list, most=MAX_CLASSES)}
        if sorts & {FUNCTION, CUSTOM}:
            return member
        keys = [*vector_fields(MAX_PARTS), "f"]
        return member | {"samples": [kept(s, keys) for s in get(member, "samples", list)]}

    old = kept(get(document, "statement", dict), STATEMENT_KEYS_1)
    points = get(old, "points", dict)
    origins = [name for name, parts in points.items() if parts == {}]
    statement = old | {
        "vectors": get(old, "vectors", list) + origins,
        "points": {name: parts for name, parts in points.items() if parts != {}},
        "classes": {name: unmarked(member) for name, member in get(old, "classes", dict).items()},
        "reductions": [{"rule": "origin", "vector": name} for name in origins],
    }
    sides = {"upper": MULTIPLIER_KEYS, "lower": EXAMPLE_KEYS}
    found = {side: kept(document[side], keys) for side, keys in sides.items() if side in document}
    return kept(document, DOCUMENT_KEYS) | found | {"version": 2, "statement": statement}
