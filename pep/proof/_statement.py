"""Writing a model as the statement of a certificate, in terms that a reader will recognise."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from pep.classes import Indicator, Intersection, radius_about_origin
from pep.compile import Reduction
from pep.exact import Ratio, Unproved
from pep.model import (
    Condition,
    Member,
    OracleClass,
    Parametric,
    Point,
    Scalar,
    Template,
    is_exactly,
    leaf_doubles,
    leaf_integers,
    part_count,
    same_point,
    templates,
    terms,
)
from pep.proof import verifier
from pep.proof._text import text
from pep.proof.verifier import Json, vector_fields

_MOST_POINTS = 2  # that a step is written with, as in x_k + β (x_k − x_{k−1}) − h g_k
_LONGEST_NAME = verifier.MAX_NAME - 10  # which leaves room for a number that tells two apart


class Link(NamedTuple):
    """A template is `factor` times the verifier's condition, perhaps with i and j swapped."""

    condition: int
    factor: Fraction
    swapped: bool


class Names:
    """Hands out names that the verifier takes, and none of them twice."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def __call__(self, wanted: str) -> str:
        printable = "".join(c if c.isprintable() else repr(c)[1:-1] for c in wanted)
        name = wanted = printable[:_LONGEST_NAME] or "unnamed"
        while name in self._counts:
            self._counts[wanted] += 1
            name = f"{wanted} {self._counts[wanted]}"
        return self.reserve(name)

    def reserve(self, name: str) -> str:
        self._counts[name] = 1
        return name


class Writer:
    """The statement of a model as it was written, with its reductions, and the names it gave."""

    def __init__(self, reduction: Reduction) -> None:
        self.model, self._written = reduction.model, reduction.written
        written, key, self._fresh = reduction.written, Names(), Names()
        self._leaves = [self._fresh(v.name or f"e_{k}") for k, v in enumerate(written.vectors)]
        self.values = [self._fresh(leaf.name) for leaf in written.values]
        self.members = [key(member.name) for member in written.members]
        self.matrices: dict[str, str] = {}
        self.adjoints: list[str] = []
        """The names of the adjoints' conditions, family by family and pair by pair."""
        own = self._name_derived(key)
        self.assumptions = {name: key(name) for name in written.assumptions}
        matrices = {name: M for name, M in written.matrices.items() if name not in self.matrices}
        self.matrices |= {name: key(name) for name in matrices}
        assumed = {self.assumptions[name]: c for name, c in written.assumptions.items()} | own
        self._points: Json = {}
        self._named: list[tuple[str, Point]] = []
        samples = sum(len(member.samples) for member in written.members)
        self._table = np.zeros((samples, len(self._leaves)))
        self._spelled: dict[int, Json] = {}
        self._name_samples()
        self._name_definitions()
        self.links: list[dict[Template, Link]] = []
        # The vectors that remain after the reductions are then in the order of the basis.
        order = dict.fromkeys([*self.model.basis, *written.basis])
        sign = -1 if written.minimizing else 1
        self.statement = {
            "doubles": written.has_doubles,
            "vectors": [self._leaves[leaf] for leaf in order],
            "values": self.values,
            "points": self._points,
            "classes": dict(zip(self.members, map(self._member, written.members), strict=True)),
            "assumptions": {
                name: self._scalar(c.scalar) | _flags(equality=c.equality)
                for name, c in assumed.items()
            },
            "criteria": [self._scalar(sign * scalar) for scalar in written.criteria],
            **_flags(minimize=written.minimizing),
            "reductions": [*self._reductions(reduction)],
        }

        if matrices:
            self.statement["matrices"] = {
                self.matrices[name]: [[*map(self._scalar, row)] for row in M.triangle]
                for name, M in matrices.items()
            }

    def _name_derived(self, key: Names) -> dict[str, Condition]:
        """Take the names of what the verifier derives itself. Returns the adjoints that it does
        not derive, which are those of a user's own class."""
        members, own = self._written.members, dict[str, Condition]()
        for member, name in zip(members, self.members, strict=True):
            if _is_derived(member):
                for k, matrix in enumerate(member.matrices, 1):
                    self.matrices[matrix] = key.reserve(verifier.matrix_name(name, k))
        for family in (family for family in self._written.families if family.is_adjoint):
            pairs = np.ndindex(family.mask.shape)
            names = [verifier.adjoint_name(self.members[family.member], i, j) for i, j in pairs]
            if _is_derived(members[family.member]):
                self.adjoints += map(key.reserve, names)
            else:
                self.adjoints += (names := [*map(key, names)])
                own |= dict(zip(names, family.adjoints(), strict=True))
        return own

    def _reductions(self, reduction: Reduction) -> Iterator[Json]:
        leaves, values = self._leaves, self._written.values
        for name, term, leaf in reduction.eliminations:
            assumption = self.assumptions[name]
            yield {"rule": "zero", "assumption": assumption, "term": term, "vector": leaves[leaf]}
        # A slope leaves the value at the origin alone, so that is placed first.
        for move in sorted(reduction.translations, key=lambda move: bool(move.slopes)):
            direction = {leaves[k]: text(w) for k, w in move.direction.items()}
            slopes = {self.members[k]: text(w) for k, w in move.slopes.items()}
            item = {"rule": "origin", "vector": leaves[move.leaf], "direction": direction}
            yield item | ({"slopes": slopes} if slopes else {})
        for anchor in self.model.anchors:
            own = (k for k, value in enumerate(values) if value.owner == values[anchor].owner)
            direction = {self.values[k]: "1" for k in own}
            yield {"rule": "level", "value": self.values[anchor], "direction": direction}

    def _name_samples(self) -> None:
        samples = [sample for member in self._written.members for sample in member.samples]
        known: dict[str, Point] = {}
        for sample in sorted(samples, key=lambda s: (len(leaf_doubles(s.x)), _subscript(s.name))):
            if sample.name in known and same_point(known[sample.name], sample.x):
                self._spelled[id(sample.x)] = self._spelled[id(known[sample.name])]
                continue
            known[sample.name] = sample.x
            parts = self._spell(sample.x)
            if list(parts.values()) != ["1"]:
                name = self._fresh(sample.name or "x")
                self._points[name], self._spelled[id(sample.x)] = parts, {name: "1"}
                self._table[len(self._named)] = self._floats(sample.x)
                self._named.append((name, sample.x))

    def _name_definitions(self) -> None:
        for definition in self._written.definitions:
            weights: dict[str, Fraction] = {}
            for weight, part in definition.parts:
                for name, share in self._spell(part).items():
                    weights[name] = weights.get(name, 0) + weight * Fraction(share)
            parts = {name: text(weight) for name, weight in weights.items() if weight}
            if definition.name and list(parts.values()) != ["1"]:
                name = self._fresh(definition.name)
                self._points[name], parts = parts, {name: "1"}
            self._spelled[id(definition.point)] = parts

    def _floats(self, point: Point) -> Any:
        padded, known = np.zeros(len(self._leaves)), leaf_doubles(point)
        padded[: len(known)] = known[: len(padded)]
        return padded

    def _spell(self, point: Point) -> Json:
        """Few terms for a point: up to two named points, then the exact rest in the leaves."""
        if id(point) not in self._spelled:
            rest, summands, parts = self._floats(point), [(1, point)], dict[str, str]()
            table = self._table[: len(self._named)][::-1]
            while len(table) and len(parts) < _MOST_POINTS and np.count_nonzero(rest) > 1:
                counts = np.array([(rest != sign * table).sum(axis=1) for sign in (1, -1)])
                minus, k = np.unravel_index(counts.argmin(), counts.shape)
                name, other = self._named[-1 - k]
                if counts[minus, k] >= np.count_nonzero(rest) - bool(parts) or name in parts:
                    break
                sign = -1 if minus else 1
                rest, parts[name] = rest - sign * table[k], str(sign)
                summands.append((-sign, other))
            top, unit = self._sum(summands)
            used = np.flatnonzero(top).tolist()
            used.sort(key=lambda k: (self._written.vectors[k].owner is not None, top[k] < 0))
            self._spelled[id(point)] = parts | {self._leaves[k]: text(top[k], unit) for k in used}
        return self._spelled[id(point)]

    def _sum(self, summands: list[tuple[int, Point]]) -> Ratio:
        parts = [(sign, coefficients(point)) for sign, point in summands]
        unit = math.lcm(*(part.denominator for _, part in parts))
        total = np.zeros(max(len(part.numerators) for _, part in parts), dtype=object)
        for sign, part in parts:
            total[: len(part.numerators)] += part.numerators * (sign * unit // part.denominator)
        return Ratio(total, unit)

    def _scalar(self, scalar: Scalar) -> Json:
        given = terms(scalar)
        products = [[text(w), self._spell(u), self._spell(v)] for w, u, v in given.products]
        values = {self.values[k]: text(w) for k, w in given.values.items()}
        return _form(products, values, given.constant)

    def _member(self, member: Member) -> Json:
        items, parts = stated(member.kind), part_count(member.kind)
        classes = [*map(verifier.read_class, items)]
        conditions = [form for kind in classes for form in kind.conditions]
        self.links.append({t: link(t, conditions) for t in templates(member.kind)})
        valued = any(form.values for form in conditions)
        # A custom class has its conditions at the marks alone, so each known minimiser gets one.
        custom = any(kind.sort == verifier.CUSTOM for kind in classes)
        samples: list[Json] = []
        for sample, minimal in zip(member.samples, member.minimal, strict=True):
            item: Json = dict(
                zip(vector_fields(parts), map(self._spell, sample.fields), strict=True)
            )
            if valued:
                item["f"] = self.values[min(terms(sample.f).values)]
            samples.append(item | _flags(minimizer=minimal if custom else sample.minimal))
        found = {"class": items, **({"parts": parts} if parts else {}), "samples": samples}
        if member.transpose is not None and _is_derived(member):
            found["transpose"] = self.members[member.transpose]
        return found


def _is_derived(member: Member) -> bool:
    """Whether the verifier knows all of a member's classes, and so its matrices."""
    return bool(member.matrices) and all(c["name"] != verifier.CUSTOM for c in stated(member.kind))


def coefficients(point: Point) -> Ratio:
    """A point's exact coefficients, by leaf."""
    return Ratio(*leaf_integers(point))


def stated(kind: OracleClass) -> list[Json]:
    """A built-in class by its name, an intersection as a list, and any other by its conditions."""
    if isinstance(kind, Indicator) and kind.center is not None:
        kind = replace(kind, radius=radius_about_origin(kind), center=None)
    if isinstance(kind, Intersection) and is_exactly(kind, Intersection):
        return [item for each in kind.classes for item in stated(each)]
    for base in type(kind).__mro__:
        known = verifier.CLASSES.get(base.__name__)
        if known and base.__module__.startswith("pep.") and is_exactly(kind, base):
            parameters = {name: _parameter(getattr(kind, name)) for name in known.ranges}
            return [{"name": base.__name__, "parameters": parameters}]
    conditions = []
    for form in map(as_form, templates(kind)):
        products = [[text(w), min(u), min(v)] for w, u, v in form.products]
        values = {name: text(w) for name, w in form.values.items()}
        flags = _flags(equality=form.equality, at_minimizer=bool(form.where))
        conditions.append(_form(products, values, form.constant) | flags)
    return [{"name": verifier.CUSTOM, "conditions": conditions}]


def _parameter(value: Any) -> Any:
    if isinstance(value, tuple):
        return [*map(_parameter, value)]
    if isinstance(value, Parametric):
        return str(value)
    return "inf" if value == math.inf else text(value)


def link(template: Template, conditions: Iterable[verifier.Form]) -> Link:
    """The verifier's condition that a template is a multiple of."""
    forms = [as_form(template, sides) for sides in ("ij", "ji")]
    sides = [*map(verifier.expand, forms)]
    for k, condition in enumerate(conditions):
        theirs = verifier.expand(condition)
        alike = (condition.equality, bool(condition.where)) == (
            template.equality,
            bool(forms[0].where),
        )
        for swapped, ours in enumerate(sides):
            if alike and ours.keys() == theirs.keys():
                factor, *others = {ours[key] / theirs[key] for key in ours} or {Fraction(1)}
                if not others and (factor > 0 or template.equality):
                    return Link(k, factor, bool(swapped))
    raise Unproved("the verifier derives other conditions for a class than the model has")


def as_form(template: Template, sides: str = "ij") -> verifier.Form:
    names = [
        f"{field}_{side}" for side in sides for field in vector_fields(len(template.Q) // 2 - 2)
    ]
    products = [
        (w if a == b else 2 * w, {names[a]: 1}, {names[b]: 1})
        for a, row in enumerate(template.Q)
        for b, w in enumerate(row)
        if w and a <= b
    ]
    values = {f"f_{side}": c for side, c in zip(sides, template.c, strict=True) if c}
    where = "minimizer" * (template.scope == "minimizer")
    return verifier.Form(products, values, template.constant, template.equality, where)


def _form(products: list[Any], values: Json, constant: Fraction) -> Json:
    keys = {"products": products, "values": values, "constant": constant and text(constant)}
    return {key: item for key, item in keys.items() if item}


def _flags(**flags: bool) -> Json:
    """The file leaves out those that are false."""
    return {name: True for name, flag in flags.items() if flag}


def _subscript(name: str) -> int:
    digits = name.partition("_")[2]
    return int(digits) if digits.isdecimal() else -1
