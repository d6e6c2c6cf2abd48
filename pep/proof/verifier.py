"""Check a tightpep certificate in exact arithmetic: `python verifier.py proof.json`.

This file is all that has to be trusted. It needs only the standard library, so copy it anywhere.
It derives each class's inequalities from the class's name, and prints the statement that it
checked. Exit status 0: it is proved; 1: it is not; 2: the file is malformed.
"""

import json
import math
import re
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import Context
from fractions import Fraction
from itertools import combinations, groupby
from operator import mul
from typing import Any, NamedTuple

FORMAT, VERSION = "tightpep-certificate", 1
MAX_BYTES, MAX_ITEMS, MAX_DIGITS, MAX_BITS, MAX_WORK = 2**29, 10_000, 4000, 2**16, 2**49
MAX_PARTS = 30

Rows = list[list[int]]
Sum = dict[str, Any]  # a linear combination: coefficients by name


class Malformed(ValueError):
    """The file is not a certificate that this verifier can read."""


class Refuted(Exception):
    """A step of the proof does not hold."""


class Form(NamedTuple):
    """Σ weight ⟨u, v⟩ + Σ weight × value + constant. As a condition it is <= 0, or == 0."""

    products: list[tuple[Any, Sum, Sum]]
    values: Sum = {}  # noqa: RUF012
    constant: Any = 0
    equality: bool = False
    where: str = ""  # "minimizer": only if sample j is marked as one. "zero": only if g_j = 0.


XI, GI, XJ, GJ = ({name: 1} for name in ("x_i", "g_i", "x_j", "g_j"))
DX, DG = {"x_i": 1, "x_j": -1}, {"g_i": 1, "g_j": -1}
DF, FD = {"f_j": 1, "f_i": -1}, {"f_i": 1, "f_j": -1}
ONE, INF = Fraction(1), math.inf


def curved(mu: Any, L: Any) -> list[Form]:
    """Curvature between mu and L: Theorem 4 of Taylor, Hendrickx and Glineur."""
    u = DG | ({"x_i": -mu, "x_j": mu} if mu else {})
    smooth = [] if L == INF else [(ONE / (2 * (L - mu)), u, u)]
    return [Form([(1, GJ, DX), (ONE * mu / 2, DX, DX), *smooth], DF)]


def within(difference: Sum, diameter: Any, vector: Sum, radius: Any) -> list[Form]:
    bounds = (difference, diameter), (vector, radius)
    return [Form([(1, u, u)], {}, -(size**2)) for u, size in bounds if size != INF]


def descent(L: Any) -> Form:
    """A gradient step from x_i ends no lower than the minimum."""
    return Form([] if L == INF else [(1 / (2 * L), GI, GI)], DF, where="minimizer")


def blockwise(constants: list[Fraction]) -> list[Form]:
    parts = ({f"p{k + 1}_i": 1, f"p{k + 1}_j": -1} for k in range(len(constants)))
    return [
        Form([(1, GJ, DX), (1 / (2 * L), u, u)], DF) for L, u in zip(constants, parts, strict=True)
    ]


def orthogonal(count: Fraction) -> list[Form]:
    pairs = combinations(range(1, min(int(count), MAX_PARTS + 1) + 1), 2)
    return [
        Form([(1, {f"p{a}_i": 1}, {f"p{b}_{s}": 1})], equality=True) for a, b in pairs for s in "ji"
    ]


# By name: the class in words, whether its conditions suffice for interpolation, and those.
# fmt: off
CLASSES: dict[str, tuple[str, bool, Callable[..., list[Form]]]] = {
    "SmoothStronglyConvex": ("a {mu}-strongly convex, {L}-smooth function", True, curved),
    "SmoothLipschitzConvex": (
        "a convex, {L}-smooth function, with gradients of norm <= {M} and <= {diameter} apart",
        True, lambda L, M, diameter: curved(0, L) + within(DG, diameter, GI, M)),
    "StronglyConvexBoundedDomain": (
        "a {mu}-strongly convex function on a set of diameter <= {diameter}, radius <= {radius}",
        True, lambda mu, diameter, radius: curved(mu, INF) + within(DX, diameter, XI, radius)),
    "Indicator": (
        "the indicator function of a convex set of diameter <= {diameter}, radius <= {radius}",
        True, lambda diameter, radius: [Form([(1, GJ, DX)]), *within(DX, diameter, XI, radius)]),
    "Support": (
        "the support function of a convex set of diameter <= {diameter}, radius <= {M}",
        True, lambda M, diameter: [Form([(-1, DG, XI)]), *within(DG, diameter, GI, M)]),
    "WeaklyConvex": (
        "a function with curvature between -{rho} and {L}",
        True, lambda rho, L: [*curved(-rho, L), descent(L)]),
    "QuadraticGrowth": (
        "a convex function that exceeds its minimum by at most ({L}/2) dist(x, minimisers)²",
        True, lambda L: [*curved(0, INF),
                         Form([(-1, GI, DX), (1 / (2 * L), GI, GI)], FD, where="zero")]),
    "RestrictedSecant": (
        "a function with ⟨∇f(x), x - x*⟩ >= {mu} ‖x - x*‖² and ‖∇f(x)‖ <= {L} ‖x - x*‖",
        False, lambda mu, L: [Form(products, values, where="minimizer") for products, values in (
            ([(mu, DX, DX), (-1, GI, DX)], {}), ([(1, GI, GI), (-L * L, DX, DX)], {}),
            ([(mu / 2, DX, DX)], DF), ([(-L / 2, DX, DX)], FD))]),
    "Lojasiewicz": (
        "a {L}-smooth function with 2·{mu} (f(x) - f*) <= ‖∇f(x)‖²",
        False, lambda mu, L: [*curved(-L, L), descent(L),
                              Form([(-1 / (2 * mu), GI, GI)], FD, where="minimizer")]),
    "BlockSmoothConvex": (
        "a convex function whose blocks are smooth with the constants {constants}",
        False, blockwise),
    "Partition": ("the identity, on a space of {count} orthogonal blocks", False, orthogonal),
    "StronglyMonotone": (
        "a {mu}-strongly monotone operator", True, lambda mu: [Form([(mu, DX, DX), (-1, DG, DX)])]),
    "Cocoercive": (
        "a {beta}-cocoercive operator", True, lambda beta: [Form([(beta, DG, DG), (-1, DG, DX)])]),
    "NegativelyComonotone": (
        "a {rho}-negatively comonotone operator",
        True, lambda rho: [Form([(-rho, DG, DG), (-1, DG, DX)])]),
    "Lipschitz": (
        "a {L}-Lipschitz operator", True, lambda L: [Form([(1, DG, DG), (-L * L, DX, DX)])]),
}
# fmt: on


def expect(holds: Any, message: str) -> None:
    if not holds:
        raise Malformed(message)


def require(holds: Any, message: str) -> None:
    if not holds:
        raise Refuted(message)


def get(item: Any, key: str, kind: type, default: Any = None, most: int = MAX_ITEMS) -> Any:
    expect(type(item) is dict, f"expected an object with {key!r}, got {item!r:.40}")
    found = item.get(key, default)
    expect(type(found) is kind, f"{key!r} must be given as a {kind.__name__}, got {found!r:.40}")
    expect(kind not in (list, dict) or len(found) <= most, f"{key!r} has over {most} entries")
    return found


def plain(name: Any) -> str:
    expect(
        type(name) is str and 0 < len(name) <= 200 and name.isprintable(), f"bad name {name!r:.40}"
    )
    return name


NUMBER = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*)|\.([0-9]+))?")


def ratio(text: Any) -> tuple[int, int]:
    found = type(text) is str and len(text) <= MAX_DIGITS and NUMBER.fullmatch(text)
    if not found:
        raise Malformed(
            f'expected a number like "-3/8" in up to {MAX_DIGITS} characters: {text!r:.40}'
        )
    top, bottom, decimals = found.groups()
    return (int(top + decimals), 10 ** len(decimals)) if decimals else (int(top), int(bottom or 1))


def number(text: Any) -> Fraction:
    return Fraction(*ratio(text))


def common(denominators: Iterable[int]) -> int:
    found = 1
    for denominator in set(denominators):
        found = math.lcm(found, denominator)
        expect(found.bit_length() <= MAX_BITS, f"a common denominator has over {MAX_BITS} bits")
    return found


def over(rows: list[list[tuple[int, int]]]) -> tuple[Rows, int]:
    """Rows of ratios, as rows of integers over one denominator."""
    unit = common(q for row in rows for _, q in row)
    expect(sum(map(len, rows)) * unit.bit_length() <= 8 * MAX_BYTES, "the numbers are too large")
    return [[p * (unit // q) for p, q in row] for row in rows], unit


def multiply(A: Rows, B: Rows) -> Rows:
    """A B. Each row of B is packed into one long integer, which is many times quicker."""
    a, b = (
        max((max(map(abs, row), default=0) for row in M), default=0).bit_length() for M in (A, B)
    )
    size, count = (a + b + len(B).bit_length()) // 8 + 1, len(B[0]) if B else 0
    room = (len(A) + len(B)) * count * size
    expect(room <= 4 * MAX_BYTES and room * len(B) * a <= MAX_WORK, "the numbers are too large")
    half, cuts = 1 << 8 * size - 1, range(0, count * size, size)
    bias = int.from_bytes(half.to_bytes(size) * count)
    packed = [int.from_bytes(b"".join((x + half).to_bytes(size) for x in row)) - bias for row in B]
    sums = (sum((x * p for x, p in zip(row, packed, strict=True) if x), bias) for row in A)
    texts = (total.to_bytes(count * size) for total in sums)
    return [[int.from_bytes(text[at : at + size]) - half for at in cuts] for text in texts]


def transpose(A: Rows) -> Rows:
    return list(map(list, zip(*A, strict=True)))


class Member(NamedTuple):
    """A function or operator. A sample maps x, g, … to rows of Z, and f to a value's name."""

    words: str
    tight: bool
    conditions: list[Form]
    samples: list[dict[str, Any]]


class Statement:
    """What is claimed. Every vector that it mentions is a row of Z / unit, in the unknowns."""

    def __init__(self, item: Any, product: Callable[[Rows, Rows], Rows] = multiply) -> None:
        self.item, self.product = item, product
        self.vectors = [plain(name) for name in get(item, "vectors", list, most=2500)]
        self.values = {plain(name): k for k, name in enumerate(get(item, "values", list))}
        self.column = {name: k for k, name in enumerate(self.vectors)}
        expect(len(self.column) == len(self.vectors) > 0, "'vectors' must list distinct names")
        self.index: dict[str, int] = {}
        self.rows: list[tuple[list[int], int]] = []
        for name, parts in get(item, "points", dict).items():
            expect(plain(name) not in self.column, f"the point {name} is also an unknown vector")
            self.index[name] = self.row(parts)
        self.members = {plain(n): self.member(m) for n, m in get(item, "classes", dict).items()}
        given = get(item, "assumptions", dict, most=100 * MAX_ITEMS)
        self.assumptions = {plain(name): self.scalar(form) for name, form in given.items()}
        self.criteria = [self.scalar(form) for form in get(item, "criteria", list)]
        expect(self.criteria, "the statement has no criterion")
        self.unit = common(unit for _, unit in self.rows)
        self.room(self.unit)
        self.Z = [
            row if q == self.unit else [x * (self.unit // q) for x in row] for row, q in self.rows
        ]

    def room(self, unit: int) -> None:
        bits = len(self.rows) * len(self.vectors) * (64 + unit.bit_length())
        expect(bits <= 16 * MAX_BYTES, "the statement is too large")

    def row(self, parts: Any) -> int:
        """The row of a combination of unknown vectors and earlier points."""
        expect(
            type(parts) is dict, f"a vector must be an object of coefficients, got {parts!r:.40}"
        )
        if list(parts.values()) == ["1"] and (name := next(iter(parts))) in self.index:
            return self.index[name]
        terms = [(name, *ratio(text)) for name, text in parts.items()]
        unit = common(
            q * (self.rows[self.index[n]][1] if n in self.index else 1) for n, _, q in terms
        )
        row = [0] * len(self.vectors)
        for name, p, q in terms:
            if name in self.column:
                row[self.column[name]] += p * (unit // q)
            else:
                expect(name in self.index, f"the vector {name!r:.40} is used before it is defined")
                known, below = self.rows[self.index[name]]
                factor = p * (unit // (q * below))
                row = [x + factor * y for x, y in zip(row, known, strict=True)]
        expect(max(map(abs, row)).bit_length() <= MAX_BITS, "a point's coefficients are too large")
        self.room(unit)
        divisor = math.gcd(unit, *row)
        self.rows.append(([x // divisor for x in row] if divisor > 1 else row, unit // divisor))
        return len(self.rows) - 1

    def scalar(self, item: Any) -> Form:
        """A form on rows of Z and unknown values."""
        return read_form(item, lambda parts: {self.row(parts): 1}, self.values)

    def member(self, item: Any) -> Member:
        parts = get(item, "parts", int, 0)
        expect(0 <= parts <= MAX_PARTS, f"'parts' must be between 0 and {MAX_PARTS}")
        fields = ["x", "g", *(f"p{k + 1}" for k in range(parts))]
        names = {f"{field}_{side}" for field in fields for side in "ij"}
        kinds = [read_class(kind) for kind in get(item, "class", list, most=10)]
        conditions = [condition for kind in kinds for condition in kind[2]]
        used = {name for c in conditions for _, u, v in c.products for name in u | v}
        expect(
            kinds and used <= names, "a class is missing, or speaks of a vector that samples lack"
        )
        valued = any(condition.values for condition in conditions)
        samples = []
        for sample in get(item, "samples", list):
            samples.append({field: self.row(get(sample, field, dict)) for field in fields})
            samples[-1]["minimizer"] = marked = get(sample, "minimizer", bool, False)
            expect(
                not (marked and any(self.rows[samples[-1]["g"]][0])), "a minimiser's g must be 0"
            )
            expect(
                valued == ("f" in sample), "samples have an 'f' just if their class speaks of it"
            )
            if valued:
                samples[-1]["f"] = get(sample, "f", str)
                expect(sample["f"] in self.values, f"unknown value {sample['f']!r:.40}")
        rooted = any(s["minimizer"] for s in samples) or all(c.where != "zero" for c in conditions)
        tight = len(kinds) == 1 and kinds[0][1] and rooted
        return Member(" and ".join(kind[0] for kind in kinds), tight, conditions, samples)

    def pair(self, name: str, k: int, i: int, j: int) -> str:
        at = [show(self.item["classes"][name]["samples"][s]["x"]) for s in (i, j)]
        return f"condition {k} of {name} at samples {i} and {j} ({at[0]}, {at[1]})"

    def combine(self, side: Any) -> tuple[Rows, int, Sum, Fraction]:
        """Σ multiplier × condition − Σ weight × criterion: S and its denominator, the
        coefficients of the values, and the constant."""
        weights = [number(text) for text in get(side, "criteria", list)]
        expect(len(weights) == len(self.criteria), "upper: there must be a weight per criterion")
        require(
            min(weights) >= 0 and sum(weights) == 1,
            "the criteria's weights must be >= 0 and sum to 1",
        )
        # Each form comes with its multipliers, and what its names stand for under each.
        uses: list[tuple[Form, list[tuple[int, int, Any]]]] = [
            (form, [(-w.numerator, w.denominator, None)])
            for form, w in zip(self.criteria, weights, strict=True)
        ]
        for name, text in get(side, "assumptions", dict, most=100 * MAX_ITEMS).items():
            expect(name in self.assumptions, f"upper: unknown assumption {name!r:.40}")
            form, (p, q) = self.assumptions[name], ratio(text)
            require(form.equality or p >= 0, f"the multiplier of the assumption {name} is negative")
            uses.append((form, [(p, q, None)]))
        groups = defaultdict(list)
        for entry in get(side, "inequalities", list, most=MAX_ITEMS**2):
            if type(entry) is not list or [*map(type, entry)] != [str, int, int, int, str]:
                raise Malformed(
                    f"upper: expected [name, condition, i, j, multiplier], got {entry!r:.60}"
                )
            name, k, i, j, (p, q) = *entry[:4], ratio(entry[4])
            member = self.members.get(name, Member("", False, [], []))
            if not (
                min(k, i, j) >= 0 and k < len(member.conditions) and max(i, j) < len(member.samples)
            ):
                raise Malformed(f"upper: there is no such condition or sample as {entry[:4]!r:.60}")
            if p < 0 and not member.conditions[k].equality:
                raise Refuted(f"the multiplier of {self.pair(name, k, i, j)} is negative")
            if not applies(member.conditions[k], member.samples[j], self.Z):
                raise Refuted(f"{self.pair(name, k, i, j)} needs the second to be a minimiser")
            groups[name, k].append((p, q, {"i": member.samples[i], "j": member.samples[j]}))
        uses += [(self.members[name].conditions[k], used) for (name, k), used in groups.items()]

        forms = [expand(form) for form, _ in uses]
        below = common(q for _, used in uses for _, q, _ in used)
        unit = common(w.denominator for form in forms for w in form.values())
        K: Any = defaultdict(int)  # coefficients by the two rows, the value, or nothing
        for terms, (_, used) in zip(forms, uses, strict=True):
            for key, w in terms.items():
                factor = int(w * unit)
                for p, q, at in used:
                    place = tuple([at[name[-1]][name[:-2]] for name in key]) if at else key
                    K[place] += p * (below // q) * factor
        products = {key: w for key, w in K.items() if len(key) == 2 and w}
        left = {r: [0] * len(self.vectors) for r, _ in products}
        for (r, s), w in products.items():
            left[r] = [x + w * z if z else x for x, z in zip(left[r], self.Z[s], strict=True)]
        zero = [[0] * len(self.vectors)]
        half = self.product(transpose([self.Z[r] for r in left] + zero), [*left.values(), *zero])
        S = [
            [x + y for x, y in zip(*both, strict=True)]
            for both in zip(half, transpose(half), strict=True)
        ]
        values = {key[0]: Fraction(w, below * unit) for key, w in K.items() if len(key) == 1 and w}
        return S, 2 * below * unit * self.unit**2, values, Fraction(K[()], below * unit)

    def check_upper(self, side: Any, combined: Any = None) -> Fraction:
        """criterion + Σ vectors' S vectors + constant = Σ multiplier × condition <= 0."""
        bound = number(get(side, "bound", str))
        S, _, values, constant = combined or self.combine(side)
        require(not values, f"the terms in {min(values, default='')} do not cancel")
        require(
            -constant <= bound,
            f"the multipliers prove {rough(-constant)}, which is above the bound",
        )
        # W S Wᵀ has rows that are strictly dominant or zero, and those of W that give zero are
        # independent. So W is invertible and S is positive semidefinite.
        witness = get(side, "witness", list)
        expect(len(witness) == len(S), "upper: the witness must have a row per unknown vector")
        expect(all(type(r) is list and len(r) <= len(S) for r in witness), "upper: bad witness row")
        W = over([[*map(ratio, row), *[(0, 1)] * (len(S) - len(row))] for row in witness])[0]
        seen: set[int] = set()
        for k, row in enumerate(self.product(W, transpose(self.product(W, S)))):
            failure = f"row {k} of the witness does not show that the remainder is a sum of squares"
            if any(row):
                require(2 * row[k] > sum(map(abs, row)), failure)
            else:
                used = {at for at, x in enumerate(W[k]) if x}
                require(used - seen, failure)
                seen |= used
        return bound

    def check_lower(self, side: Any) -> Fraction:
        """The data meet every condition and assumption, and reach the bound."""
        bound = number(get(side, "bound", str))
        given = [get(get(side, "vectors", dict), name, list) for name in self.vectors]
        expect(
            len({*map(len, given)}) == 1 and given[0],
            "lower: vectors must have one length, above 0",
        )
        P, unit = over([[*map(ratio, row)] for row in given])
        f = {name: number(get(get(side, "values", dict), name, str)) for name in self.values}
        common(value.denominator for value in f.values())
        X, square = self.product(self.Z, P), (unit * self.unit) ** 2

        def at(form: Form) -> Fraction:
            terms = (w * sum(map(mul, X[min(u)], X[min(v)])) for w, u, v in form.products)  # type: ignore[call-overload]
            return (
                Fraction(sum(terms), square)
                + sum(w * f[k] for k, w in form.values.items())
                + form.constant
            )

        for name, member in self.members.items():
            require(
                member.tight, f"the conditions of the class of {name} do not show that one exists"
            )
            for k, condition in enumerate(member.conditions if member.samples else []):
                for i, row in enumerate(self.table(member, condition, X, square, f)):
                    for j, excess in enumerate(row):
                        if excess > 0 or (excess and condition.equality):
                            require(
                                not applies(condition, member.samples[j], X),
                                f"the data break {self.pair(name, k, i, j)}",
                            )
        for name, form in self.assumptions.items():
            require(
                at(form) == 0 or (at(form) < 0 and not form.equality),
                f"the data break the assumption {name}",
            )
        reached = min(map(at, self.criteria))
        require(reached >= bound, f"the data reach {rough(reached)}, which is below the bound")
        return bound

    def table(
        self, member: Member, condition: Form, X: Rows, square: int, f: Sum
    ) -> Iterator[list[int]]:
        """A positive multiple of the condition, for every ordered pair of samples."""
        terms = expand(condition)
        unit = common(w.denominator for w in terms.values())
        whole = {key: int(w * unit) for key, w in terms.items()}
        alone = {
            side: [Fraction(whole.get((), 0) * square, 2)] * len(member.samples) for side in "ij"
        }
        mixed: Any = defaultdict(lambda: [[0] * len(X[0])] * len(member.samples))
        for key, w in whole.items():
            for s, sample in enumerate(member.samples if key else []):
                found = [sample[name[:-2]] for name in key]
                if len(key) == 1:
                    alone[key[0][-1]][s] += w * square * f[found[0]]
                elif key[0][-1] == key[1][-1]:
                    alone[key[0][-1]][s] += w * sum(map(mul, X[found[0]], X[found[1]]))
                else:
                    rows = mixed[key[0][:-2]]
                    rows[s] = [x + w * y for x, y in zip(rows[s], X[found[1]], strict=True)]
        (first, second), below = over(
            [[x.as_integer_ratio() for x in alone[side]] for side in "ij"]
        )
        left = [[x for field in mixed for x in X[sample[field]]] + [0] for sample in member.samples]
        right = [[x for rows in mixed.values() for x in rows[s]] + [0] for s in range(len(left))]
        for own, row in zip(first, self.product(left, transpose(right)), strict=True):
            yield [own + other + below * x for other, x in zip(second, row, strict=True)]


def applies(condition: Form, second: Sum, vectors: Rows) -> bool:
    if condition.where == "zero":
        return not any(vectors[second["g"]])
    return not condition.where or second["minimizer"]


def read_class(item: Any) -> tuple[str, bool, list[Form]]:
    """A class in words, whether it is tight, and its conditions."""

    def vector(parts: Any) -> Sum:
        expect(type(parts) is dict and len(parts) < 70, f"bad vector {parts!r:.40}")
        return {name: number(text) for name, text in parts.items()}

    if (name := get(item, "name", str)) == "custom":
        given = get(item, "conditions", list, most=100)
        conditions = [read_form(condition, vector, DF) for condition in given]
        lines = (
            show_form(c) + " if x_j is a minimiser" * c.get("at_minimizer", False) for c in given
        )
        words = "of a class THAT THIS FILE DEFINES, by these conditions on any samples (x, g, f):"
        return "\n    ".join([words, *lines]), True, conditions
    expect(name in CLASSES, f"unknown class {name!r:.40}: a newer verifier may know it")
    words, tight, make = CLASSES[name]
    texts, wanted = get(item, "parameters", dict), re.findall(r"{(\w+)}", words)
    expect({*texts} == {*wanted}, f"{name} takes the parameters {sorted({*wanted})}")
    if "constants" in texts:
        sizes: Any = [number(text) for text in get(texts, "constants", list, most=MAX_PARTS)]
        given = {"constants": sizes}
    else:
        given = {key: INF if text == "inf" else number(text) for key, text in texts.items()}
        sizes = given.values()
    try:
        conditions = make(**given)
    except (ZeroDivisionError, OverflowError):
        conditions = []
    exact = all(type(w) is not float for c in conditions for w, _, _ in c.products)
    ordered = min(sizes, default=0) >= 0 and given.get("mu", 0) <= given.get("L", INF)
    expect(conditions and exact and ordered, f"the parameters of {name} are out of range")
    return re.sub(r" 0-strongly|, inf-smooth", "", words.format(**texts)), tight, conditions


def read_form(item: Any, vector: Callable[[Any], Any], values: Any) -> Form:
    products = get(item, "products", list, [])
    expect(all(type(t) is list and len(t) == 3 for t in products), "a product is [weight, u, v]")
    weights = get(item, "values", dict, {})
    expect(weights.keys() <= values.keys(), f"unknown value among {[*weights]!r:.60}")
    return Form(
        [(number(w), vector(u), vector(v)) for w, u, v in products],
        {name: number(w) for name, w in weights.items()},
        number(get(item, "constant", str, "0")),
        get(item, "equality", bool, False),
        "minimizer" * get(item, "at_minimizer", bool, False),
    )


def expand(form: Form) -> dict[tuple[Any, ...], Fraction]:
    """The coefficients of (), (value,) and (vector, vector), with sample i's vector first."""
    found: Any = defaultdict(Fraction, {(name,): w for name, w in form.values.items()})
    found[()] += form.constant
    for w, u, v in form.products:
        for a in u:
            for b in v:
                found[tuple(sorted((a, b), key=lambda name: str(name)[::-1]))] += w * u[a] * v[b]
    return {key: w for key, w in found.items() if w}


def rough(x: Fraction, rounding: str = "ROUND_HALF_EVEN", digits: int = 12) -> str:
    """Short fractions as they are, and others to some digits."""
    if max(abs(x.numerator), x.denominator) < 10**9:
        return str(x)
    return f"{Context(digits, rounding).divide(x.numerator, x.denominator):g}"


def show(parts: Sum, most: int = MAX_ITEMS) -> str:
    """A linear combination. Coefficients with ~ are rounded, and … stands for further terms."""
    text = ""
    for name, given in list(parts.items())[:most]:
        w = number(given) if type(given) is str else Fraction(given)
        size = rough(abs(w), digits=7)
        size = size if Fraction(size) == abs(w) else f"~{size}"
        text += f" {'-' if w < 0 else '+'} {'' if size == '1' and name else size + ' '}{name}"
    text = re.sub(r"^ \+ |^ (-) ", r"\1", text.rstrip()) or "0"
    return text + (f" + … ({len(parts)} terms)" if len(parts) > most else "")


def show_form(item: Any, relation: bool = True) -> str:
    terms = list(item.get("values", {}).items())
    for w, u, v in item.get("products", []):
        terms.append((f"‖{show(u)}‖²" if u == v else f"⟨{show(u)}, {show(v)}⟩", w))
    constant = Fraction(item.get("constant", 0))
    terms += [("", constant)] if constant and not relation else []
    text = " + ".join(show(dict([term])) for term in terms).replace("+ -", "- ") or "0"
    return (
        f"{text} {'=' if item.get('equality') else '<='} {show({'': -constant})}"
        if relation
        else text
    )


def condense(lines: list[str]) -> Iterator[str]:
    """Lines that differ only by a running subscript, as one."""

    def pattern(entry: tuple[int, str]) -> tuple[Any, str]:
        first = re.search(r"_([0-9]{1,9})\b", entry[1])
        k = int(first[1]) if first else 0
        text = re.sub(r"_([0-9]{1,9})\b", lambda m: f"_{{k{int(m[1]) - k:+}}}", entry[1])
        return k - entry[0], text.replace("{k+0}", "k")

    for (shift, text), found in groupby(enumerate(lines), pattern):
        run = list(found)
        whole = f"{text}  for k = {run[0][0] + shift}, …, {run[-1][0] + shift}"
        yield from [whole] if len(run) > 2 else (line for _, line in run)


def describe(statement: Statement, most: int = MAX_ITEMS) -> str:
    """The hypotheses and the criterion in words, with at most `most` terms in each point."""
    item, text = statement.item, []

    def section(title: str, lines: list[str]) -> None:
        text.extend([title, *(f"    {line}" for line in condense(lines))] if lines else [])

    if "label" in item:
        text.append(f"Label (not checked): {plain(item['label'])}")
    free, sampled = dict.fromkeys([*statement.vectors, *statement.values]), []
    for name, member in statement.members.items():
        given = item["classes"][name]
        text.append(f"Let {name} be {member.words}.")
        for sample in given["samples"]:
            x, g = show(sample["x"]), show(sample["g"])
            line = f"{g} ∈ {'∂' * ('function' in member.words or 'f' in sample)}{name}({x})"
            line += f", and {x} minimises {name}" * sample.get("minimizer", False)
            if sample.get("f", value := f"{name}({x})") != value:
                line += f", with {value} = {sample['f']}"
            blocks = [show(sample[f"p{k + 1}"]) for k in range(given.get("parts", 0))]
            sampled.append(line + f", whose blocks are {'; '.join(blocks)}" * bool(blocks))
            for bound in g, sample.get("f") == value and value:
                free.pop(bound, None)
    text.append(f"In any dimension, take any {', '.join(free) or 'points'} and these steps:")
    for name, parts in item["points"].items():
        sampled.append(
            f"{name} = {show(parts, most)}" + " (the origin is placed here)" * (not parts)
        )
    text.extend(f"    {line}" for line in condense(sampled))
    section("Assume", [show_form(form) for form in item["assumptions"].values()])
    lines = [show_form(form, relation=False) for form in item["criteria"]]
    section("The criterion is" + " the smallest of" * (len(lines) > 1), lines)
    if get(item, "doubles", bool, False):
        text.append("The coefficients are doubles: the statement is about exactly these doubles.")
    return "\n".join(text)


class Verdict(NamedTuple):
    """True if the certificate holds. Otherwise `failure` names the step, and no bound is given."""

    statement: str
    lower: Fraction | None = None
    upper: Fraction | None = None
    failure: str = ""

    def __bool__(self) -> bool:
        return not self.failure

    def __str__(self) -> str:
        lines = [self.statement]
        if self.upper is not None:
            lines.append(
                f"Proved: the criterion is always at most {rough(self.upper, 'ROUND_CEILING')}."
            )
        if self.lower is not None:
            lines.append(f"Proved: in some case it is at least {rough(self.lower, 'ROUND_FLOOR')}.")
            lines += [f"So the worst case is exactly {rough(self.lower)}."] * (
                self.lower == self.upper
            )
        return "\n".join(lines + [f"NOT PROVED. {self.failure}."] * (not self))

    __repr__ = __str__


def check(document: Any, most: int = MAX_ITEMS) -> Verdict:
    """The verdict on the contents of a certificate file."""
    expect(
        type(document) is dict and document.get("format") == FORMAT,
        f"its 'format' is not {FORMAT!r}",
    )
    version = get(document, "version", int)
    expect(
        version == VERSION,
        f"it has version {version!s:.20}, and this verifier reads version {VERSION}",
    )
    statement = Statement(get(document, "statement", dict))
    words, bounds = describe(statement, most), {}
    for side, step in ("upper", statement.check_upper), ("lower", statement.check_lower):
        try:
            bounds[side] = None if document.get(side) is None else step(document[side])
        except Refuted as reason:
            return Verdict(words, failure=f"The {side} bound fails: {reason}")
    empty = {*bounds.values()} == {None}
    return Verdict(words, bounds["lower"], bounds["upper"], "The file has neither bound" * empty)


def read(path: Any) -> Any:
    """The JSON in a file. A repeated key is refused, since readers differ on which one counts."""

    def unique(pairs: list[tuple[str, Any]]) -> Sum:
        expect(len(found := dict(pairs)) == len(pairs), "an object repeats a key")
        return found

    with open(path, "rb") as file:
        data = file.read(MAX_BYTES + 1)
    expect(len(data) <= MAX_BYTES, f"it is larger than {MAX_BYTES >> 20} MB")
    try:
        return json.loads(data, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise Malformed(f"it is not complete, valid JSON ({error!s:.100})") from None


if __name__ == "__main__":
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        expect(len(sys.argv) == 2, "usage: python verifier.py proof.json")
        verdict = check(read(sys.argv[1]))
    except (Malformed, OSError) as error:
        sys.stderr.write(f"cannot read the certificate: {error}\n")
        sys.exit(2)
    sys.stdout.write(f"{verdict}\n")
    sys.exit(0 if verdict else 1)
