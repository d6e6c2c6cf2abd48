"""Check a tightpep certificate in exact arithmetic: `python verifier.py proof.json`.

This file is all that has to be trusted. It needs only the standard library, so copy it anywhere.
It derives each class's inequalities from the class's name, and prints the statement that it
checked. Exit status 0: it is proved; 1: it is not; 2: the file is malformed.
"""

import json
import math
import re
import reprlib
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from decimal import Context
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, groupby
from operator import add, mul
from typing import Any, NamedTuple

FORMAT, VERSION = "tightpep-certificate", 1
MAX_BYTES, MAX_ITEMS, MAX_DIGITS, MAX_BITS, MAX_WORK = 2**29, 10_000, 4000, 2**15, 2**44
MAX_VECTORS, MAX_PARTS, MAX_PAIRS = 2500, 30, 3 * 10**7

Rows = list[list[int]]
Sum = dict[Any, Any]  # a linear combination: coefficients by name, or by row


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
    """The parts sum to x, which is g, and different parts are orthogonal."""
    parts = [f"p{k + 1}" for k in range(min(int(count), MAX_PARTS + 1))]
    pairs = [({f"{a}_i": 1}, {f"{b}_{s}": 1}) for a, b in combinations(parts, 2) for s in "ji"]
    sums = [XI | {f"{a}_i": -1 for a in parts}, XI | {"g_i": -1}]
    return [Form([(1, u, v)], equality=True) for u, v in [*pairs, *zip(sums, sums, strict=True)]]


# By name: the class in words, whether its conditions suffice for interpolation, and those.
# Words in brackets are left out where they say nothing.
# fmt: off
CLASSES: dict[str, tuple[str, bool, Callable[..., list[Form]]]] = {
    "SmoothStronglyConvex": ("a[ {mu}-strongly] convex[, {L}-smooth] function", True, curved),
    "SmoothLipschitzConvex": (
        "a convex[, {L}-smooth] function[ with subgradients of norm <= {M}]"
        "[, whose subgradients are <= {diameter} apart]",
        True, lambda L, M, diameter: curved(0, L) + within(DG, diameter, GI, M)),
    "StronglyConvexBoundedDomain": (
        "a[ {mu}-strongly] convex function on a set[ of diameter <= {diameter}]"
        "[ within {radius} of the origin]",
        True, lambda mu, diameter, radius: curved(mu, INF) + within(DX, diameter, XI, radius)),
    "Indicator": (
        "the indicator function of a convex set[ of diameter <= {diameter}]"
        "[ within {radius} of the origin]",
        True, lambda diameter, radius: [Form([(1, GJ, DX)]), *within(DX, diameter, XI, radius)]),
    "Support": (
        "the support function of a convex set[ of diameter <= {diameter}]"
        "[ within {M} of the origin]",
        True, lambda M, diameter: [Form([(-1, DG, XI)]), *within(DG, diameter, GI, M)]),
    "WeaklyConvex": (
        "a {rho}-weakly convex function[ with curvature <= {L}]",
        True, lambda rho, L: [*curved(-rho, L), descent(L)]),
    "QuadraticUpperBound": (
        "a convex function that exceeds its minimum by at most {L} dist(x, minimisers)²/2",
        True, lambda L: [*curved(0, INF),
                         Form([(-1, GI, DX), (1 / (2 * L), GI, GI)], FD, where="zero")]),
    "RestrictedSecant": (
        "a function with ⟨∇f(x), x - x_*⟩ >= {mu} ‖x - x_*‖² and ‖∇f(x)‖ <= {L} ‖x - x_*‖",
        False, lambda mu, L: [Form(products, values, where="minimizer") for products, values in (
            ([(mu, DX, DX), (-1, GI, DX)], {}), ([(1, GI, GI), (-L * L, DX, DX)], {}),
            ([(mu / 2, DX, DX)], DF), ([(-L / 2, DX, DX)], FD))]),
    "Lojasiewicz": (
        "a {L}-smooth function with {mu} (f(x) - f_*) <= ‖∇f(x)‖²/2",
        False, lambda mu, L: [*curved(-L, L), descent(L),
                              Form([(-1 / (2 * mu), GI, GI)], FD, where="minimizer")]),
    "BlockSmoothConvex": (
        "a convex function whose blocks are smooth with the constants {constants}",
        False, blockwise),
    "Partition": ("the identity, on a space of {count} orthogonal blocks", True, orthogonal),
    "StronglyMonotone": (
        "a[ {mu}-strongly] monotone operator",
        True, lambda mu: [Form([(mu, DX, DX), (-1, DG, DX)])]),
    "Cocoercive": (
        "a {beta}-cocoercive operator", True, lambda beta: [Form([(beta, DG, DG), (-1, DG, DX)])]),
    "NegativelyComonotone": (
        "a {rho}-negatively comonotone operator",
        True, lambda rho: [Form([(-rho, DG, DG), (-1, DG, DX)])]),
    "Lipschitz": (
        "a {L}-Lipschitz operator", True, lambda L: [Form([(1, DG, DG), (-L * L, DX, DX)])]),
}
# fmt: on


# Reading. Nothing here rounds, and anything too large is refused before it is worked on.

NUMBER = re.compile(r"(-?[0-9]+)(?:/(0*[1-9][0-9]*)|\.([0-9]+))?")
NAME = re.compile(r"[^\W\d](?:[^ ‖⟨⟩,;=<>]| (?=\w)){0,199}")  # cannot pass for a formula


def expect(holds: Any, message: str, *got: Any) -> None:
    if not holds:
        raise Malformed(message + "".join(f", got {reprlib.repr(item):.60}" for item in got))


def require(holds: Any, message: str) -> None:
    if not holds:
        raise Refuted(message)


def get(item: Any, key: str, kind: type, default: Any = None, most: int = MAX_ITEMS) -> Any:
    expect(type(item) is dict, f"expected an object with {key!r}", item)
    found = item.get(key, default)
    expect(type(found) is kind, f"{key!r} must be of type {kind.__name__}", found)
    expect(kind not in (list, dict) or len(found) <= most, f"{key!r} has over {most} entries")
    return found


def plain(name: Any) -> str:
    valid = type(name) is str and name.isprintable() and NAME.fullmatch(name)
    expect(valid, "a name must be printable text that starts with a letter", name)
    return name


def ratio(text: Any) -> tuple[int, int]:
    found: Any = type(text) is str and len(text) <= MAX_DIGITS and NUMBER.fullmatch(text)
    if not found:
        expect(False, f'a number is text such as "-3/8", of at most {MAX_DIGITS} characters', text)
    top, bottom, decimals = found.groups()
    return (int(top + decimals), 10 ** len(decimals)) if decimals else (int(top), int(bottom or 1))


def number(text: Any) -> Fraction:
    return Fraction(*ratio(text))


def numbers(texts: Iterable[Any]) -> list[Fraction]:
    found = [*map(number, texts)]
    common(x.denominator for x in found)
    return found


def common(denominators: Iterable[int]) -> int:
    found = 1
    for denominator in set(denominators):
        found = math.lcm(found, denominator)
        expect(found.bit_length() <= MAX_BITS, f"a common denominator has over {MAX_BITS} bits")
    return found


def over(rows: list[list[tuple[int, int]]]) -> tuple[Rows, int]:
    """Rows of ratios, as rows of integers over one denominator."""
    unit = common({q for row in rows for _, q in row})
    expect(sum(map(len, rows)) * unit.bit_length() <= 8 * MAX_BYTES, "the numbers are too large")
    return [[p * (unit // q) for p, q in row] for row in rows], unit


def read_form(item: Any, vector: Callable[[Any], Sum], values: Sum) -> Form:
    terms, weights = get(item, "products", list, []), get(item, "values", dict, {})
    expect(all(type(t) is list and len(t) == 3 for t in terms), "a product is [weight, u, v]")
    expect(weights.keys() <= values.keys(), "a value is unknown", weights.keys() - values.keys())
    factors = numbers(w for w, _, _ in terms)
    return Form(
        [(w, vector(u), vector(v)) for w, (_, u, v) in zip(factors, terms, strict=True)],
        dict(zip(weights, numbers(weights.values()), strict=True)),
        number(get(item, "constant", str, "0")),
        get(item, "equality", bool, False),
        "minimizer" * get(item, "at_minimizer", bool, False),
    )


def read_class(item: Any) -> tuple[str, bool, list[Form]]:
    """A class in words, whether its conditions suffice, and those."""

    def field(name: Any) -> Sum:
        return {plain(name): 1}

    if (name := get(item, "name", str)) == "custom":
        lines = ["of a class THAT THIS FILE DEFINES, by these conditions on any samples i and j:"]
        forms = [read_form(c, field, DF) for c in get(item, "conditions", list, most=100)]
        lines += [condition(form) + " if x_j is a minimiser" * bool(form.where) for form in forms]
        return "\n    ".join(lines), True, forms
    expect(name in CLASSES, "a class is unknown to this verifier", name)
    (words, tight, make), texts = CLASSES[name], get(item, "parameters", dict)
    wanted = re.findall(r"{(\w+)}", words)
    expect({*texts} == {*wanted}, f"{name} takes the parameters {wanted}", texts)
    given: Sum = {key: INF if text == "inf" else text for key, text in texts.items()}
    if "constants" in texts:
        given["constants"] = sizes = numbers(get(texts, "constants", list, most=MAX_PARTS))
    else:
        given = {key: text if text is INF else number(text) for key, text in given.items()}
        sizes = [*given.values()]
    try:
        forms = make(**given)
        valid = all(type(w) is not float for form in forms for w, _, _ in form.products)
    except ArithmeticError:
        valid = False
    ordered = min(sizes, default=0) >= 0 and given.get("mu", 0) <= given.get("L", INF)
    expect(valid and ordered, f"the parameters of {name} are out of range", texts)
    listed = {key: value if type(value) is list else [value] for key, value in given.items()}
    shown = {k: ", ".join("inf" if x is INF else show({"": x}) for x in listed[k]) for k in listed}
    return re.sub(r"\[[^]]*(inf| 0-)[^]]*]|[][]", "", words.format(**shown)), tight, forms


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


# Checking.


def multiply(A: Rows, B: Rows) -> Rows:
    """A B. Each row of B is packed into one long integer, which is many times quicker."""
    a, b = (max(max(map(abs, row)) for row in M).bit_length() for M in (A, B))
    size, count = (a + b + len(B).bit_length()) // 8 + 1, len(B[0])
    room = (len(A) + len(B)) * count * size
    expect(room <= 4 * MAX_BYTES and room * len(B) * a <= MAX_WORK, "the numbers are too large")
    half, cuts = 1 << 8 * size - 1, range(0, count * size, size)
    bias = int.from_bytes(half.to_bytes(size, "big") * count, "big")
    joined = (b"".join((x + half).to_bytes(size, "big") for x in row) for row in B)
    packed = [int.from_bytes(text, "big") - bias for text in joined]
    sums = (sum((x * p for x, p in zip(row, packed, strict=True) if x), bias) for row in A)
    texts = (total.to_bytes(count * size, "big") for total in sums)
    return [[int.from_bytes(text[at : at + size], "big") - half for at in cuts] for text in texts]


def transpose(A: Rows) -> Rows:
    return list(map(list, zip(*A, strict=True)))


def expand(form: Form) -> dict[tuple[Any, ...], Fraction]:
    """The coefficients of (), (value,) and (vector, vector), with sample i's vector first."""
    found: Any = defaultdict(Fraction, {(name,): w for name, w in form.values.items()})
    found[()] += form.constant
    for w, u, v in form.products:
        for a in u:
            for b in v:
                found[tuple(sorted((a, b), key=lambda name: str(name)[::-1]))] += w * u[a] * v[b]
    return {key: w for key, w in found.items() if w}


def applies(form: Form, second: Sum, vectors: Rows) -> bool:
    if form.where == "zero":
        return not any(vectors[second["g"]])
    return not form.where or second["minimizer"]


class Member(NamedTuple):
    """A function or operator. A sample maps x, g, … to rows of Z, and f to a value's name."""

    words: str
    tight: bool
    conditions: list[Form]
    samples: list[Sum]


class Statement:
    """What is claimed. Every vector that it mentions is a row of Z / unit, in the unknowns."""

    def __init__(self, item: Any, product: Callable[[Rows, Rows], Rows] = multiply) -> None:
        self.item, self.product, self.bits = item, product, 0
        self.vectors = [*map(plain, get(item, "vectors", list, most=MAX_VECTORS))]
        values, points = get(item, "values", list), get(item, "points", dict)
        names = [*self.vectors, *map(plain, [*values, *points])]
        expect(self.vectors and len({*names}) == len(names), "names are missing or repeated")
        self.values = {name: k for k, name in enumerate(values)}
        self.column = {name: k for k, name in enumerate(self.vectors)}
        self.points: dict[str, int] = {}
        self.rows: list[tuple[list[int], int]] = []
        try:  # the order of keys in JSON means nothing
            needs = {name: get(points, name, dict).keys() & points.keys() for name in points}
            for name in TopologicalSorter(needs).static_order():
                self.points[name] = self.row(points[name])
        except CycleError:
            raise Malformed("a point is defined through itself") from None
        self.members = {plain(n): self.member(m) for n, m in get(item, "classes", dict).items()}
        pairs = sum(len(m.conditions) * len(m.samples) ** 2 for m in self.members.values())
        expect(pairs <= MAX_PAIRS, f"the statement has over {MAX_PAIRS} inequalities")
        given = get(item, "assumptions", dict, most=100 * MAX_ITEMS)
        self.assumptions = {plain(name): self.scalar(form) for name, form in given.items()}
        self.criteria = [self.scalar(form) for form in get(item, "criteria", list)]
        expect(self.criteria, "the statement has no criterion")
        self.unit = unit = common(q for _, q in self.rows)
        self.spend(len(self.rows) * unit.bit_length())
        self.Z = [row if q == unit else [x * (unit // q) for x in row] for row, q in self.rows]
        self.Z.append([0] * len(self.vectors))  # so that no matrix is empty

    def spend(self, bits: int) -> None:
        self.bits += bits * len(self.vectors)
        expect(self.bits <= 8 * MAX_BYTES, "the statement is too large")

    def row(self, parts: Any) -> int:
        """The row of a combination of unknown vectors and other points."""
        expect(type(parts) is dict, "a vector is an object of coefficients by name", parts)
        if [*parts.values()] == ["1"] and (name := min(parts)) in self.points:
            return self.points[name]
        terms = [(name, *ratio(text)) for name, text in parts.items()]
        known = {name: self.rows[self.points[name]] for name in parts if name in self.points}
        unit = common(q * known[name][1] if name in known else q for name, _, q in terms)
        row = [0] * len(self.vectors)
        for name, p, q in terms:
            if name in known:
                factor = p * (unit // (q * known[name][1]))
                row = [x + factor * y for x, y in zip(row, known[name][0], strict=True)]
            else:
                expect(name in self.column, "a vector is unknown", name)
                row[self.column[name]] += p * (unit // q)
        bits = max(map(abs, row)).bit_length()
        expect(bits <= MAX_BITS, f"a coefficient has over {MAX_BITS} bits")
        self.spend(64 + bits)
        divisor = math.gcd(unit, *row)
        self.rows.append(([x // divisor for x in row] if divisor > 1 else row, unit // divisor))
        return len(self.rows) - 1

    def scalar(self, item: Any) -> Form:
        return read_form(item, lambda parts: {self.row(parts): 1}, self.values)

    def member(self, item: Any) -> Member:
        parts = get(item, "parts", int, 0)
        expect(0 <= parts <= MAX_PARTS, f"'parts' must be between 0 and {MAX_PARTS}", parts)
        fields = ["x", "g", *(f"p{k + 1}" for k in range(parts))]
        kinds = [*map(read_class, get(item, "class", list, most=10))]
        forms = [form for kind in kinds for form in kind[2]]
        used = {name for form in forms for _, u, v in form.products for name in u | v}
        used -= {f"{field}_{side}" for field in fields for side in "ij"}
        expect(kinds and not used, "a class is missing, or uses a vector that samples lack")
        valued, samples = any(form.values for form in forms), []
        for given in get(item, "samples", list):
            sample: Sum = {field: self.row(get(given, field, dict)) for field in fields}
            sample["minimizer"] = marked = get(given, "minimizer", bool, False)
            expect(not (marked and any(self.rows[sample["g"]][0])), "a minimiser's g must be 0")
            expect(valued == ("f" in given), "samples have an 'f' just if their class uses it")
            if valued:
                sample["f"] = get(given, "f", str)
                expect(sample["f"] in self.values, "a value is unknown", sample["f"])
            samples.append(sample)
        rooted = any(s["minimizer"] for s in samples) or all(f.where != "zero" for f in forms)
        tight = len(kinds) == 1 and kinds[0][1] and rooted
        return Member(" and ".join(kind[0] for kind in kinds), tight, forms, samples)

    def pair(self, name: str, k: int, i: int, j: int) -> str:
        first, second = (show(self.item["classes"][name]["samples"][s]["x"]) for s in (i, j))
        return f"condition {k} of {name} at samples {i} and {j} ({first}, {second})"

    def weighted(self, side: Any) -> Iterator[tuple[Form, list[tuple[int, int, Any]]]]:
        """Each form with its multipliers p/q, and the two samples that each is for."""
        weights = numbers(get(side, "criteria", list))
        expect(len(weights) == len(self.criteria), "there must be one weight for each criterion")
        require(min(weights) >= 0 and sum(weights) == 1, "the criteria's weights are no mean")
        for form, w in zip(self.criteria, weights, strict=True):
            yield form, [(-w.numerator, w.denominator, None)]
        for name, text in get(side, "assumptions", dict, most=100 * MAX_ITEMS).items():
            expect(name in self.assumptions, "a multiplier is for an unknown assumption", name)
            form, (p, q) = self.assumptions[name], ratio(text)
            require(form.equality or p >= 0, f"the multiplier of the assumption {name} is negative")
            yield form, [(p, q, None)]
        groups = defaultdict(list)
        for entry in get(side, "inequalities", list, most=MAX_PAIRS):
            shaped = type(entry) is list and [*map(type, entry)] == [str, int, int, int, str]
            expect(shaped and entry[0] in self.members, "expected [name, k, i, j, weight]", entry)
            (name, k, i, j), (p, q) = entry[:4], ratio(entry[4])
            _, _, forms, samples = self.members[name]
            valid = min(k, i, j) >= 0 and k < len(forms) and max(i, j) < len(samples)
            expect(valid, "there is no such condition or sample", entry)
            if p < 0 and not forms[k].equality:
                raise Refuted(f"the multiplier of {self.pair(name, k, i, j)} is negative")
            if not applies(forms[k], samples[j], self.Z):
                raise Refuted(f"{self.pair(name, k, i, j)} needs the second to be a minimiser")
            groups[name, k].append((p, q, {"i": samples[i], "j": samples[j]}))
        yield from ((self.members[name].conditions[k], used) for (name, k), used in groups.items())

    def combine(self, side: Any) -> tuple[Rows, int, Sum, Fraction]:
        """Σ multiplier × condition − criterion: S, its denominator, the values, the constant."""
        uses = [(expand(form), used) for form, used in self.weighted(side)]
        below = common(q for _, used in uses for _, q, _ in used)
        unit = common(w.denominator for terms, _ in uses for w in terms.values())
        K: Sum = defaultdict(int)  # coefficients of two rows, of a value, or of nothing
        for terms, used in uses:
            scaled = [(p * (below // q), at) for p, q, at in used]
            for key, w in terms.items():
                factor, fields = int(w * unit), [(str(name)[-1], str(name)[:-2]) for name in key]
                for p, at in scaled:
                    K[tuple([at[s][field] for s, field in fields]) if at else key] += p * factor
        left = defaultdict(lambda: self.Z[-1], {-1: self.Z[-1]})
        for (r, s), w in ((key, w) for key, w in K.items() if len(key) == 2 and w):
            left[r] = [x + w * z if z else x for x, z in zip(left[r], self.Z[s], strict=True)]
        half = self.product(transpose([self.Z[r] for r in left]), [*left.values()])
        S = [[*map(add, *both)] for both in zip(half, transpose(half), strict=True)]
        values = {key[0]: w for key, w in K.items() if len(key) == 1 and w}
        return S, 2 * below * unit * self.unit**2, values, Fraction(K[()], below * unit)

    def check_upper(self, side: Any, combined: Any = None) -> Fraction:
        """criterion + ⟨S, Gram matrix⟩ + constant = Σ multiplier × condition <= 0, and S ⪰ 0."""
        bound, n = number(get(side, "bound", str)), len(self.vectors)
        rows = get(side, "witness", list)
        shaped = len(rows) == n and all(type(row) is list and len(row) <= n for row in rows)
        expect(shaped, f"the witness must have {n} rows of at most {n} numbers")
        S, _, values, constant = combined or self.combine(side)
        require(not values, f"the terms in {min(values, default='')} do not cancel")
        require(-constant <= bound, f"the multipliers prove {rough(-constant)}, which is above it")
        # The rows of W S Wᵀ must be strictly dominant or zero, and the rows of W that give zero
        # independent. Then W is invertible, and S is positive semidefinite.
        W = over([[*map(ratio, row), *[(0, 1)] * (n - len(row))] for row in rows])[0]
        seen: set[int] = set()
        for k, row in enumerate(self.product(W, transpose(self.product(W, S)))):
            new = set() if any(row) else {at for at, x in enumerate(W[k]) if x} - seen
            failure = f"row {k} of the witness does not show that the remainder is a sum of squares"
            require(2 * row[k] > sum(map(abs, row)) or new, failure)
            seen |= new
        return bound

    def check_lower(self, side: Any) -> Fraction:
        """The data meet every condition and assumption, and reach the bound."""
        bound = number(get(side, "bound", str))
        given = [get(get(side, "vectors", dict), name, list) for name in self.vectors]
        expect(len({*map(len, given)}) == 1 and given[0], "the vectors must have one length")
        P, unit = over([[*map(ratio, row)] for row in given])
        texts = [get(get(side, "values", dict), name, str) for name in self.values]
        f = dict(zip(self.values, numbers(texts), strict=True))
        X, square = self.product(self.Z, P), (unit * self.unit) ** 2

        def at(form: Form) -> Fraction:
            products = sum(w * sum(map(mul, X[min(u)], X[min(v)])) for w, u, v in form.products)
            values = sum(w * f[name] for name, w in form.values.items())
            return Fraction(products, square) + values + form.constant

        for name, (_, tight, forms, samples) in self.members.items():
            require(tight, f"the conditions of its class do not show that such an {name} exists")
            for k, form in enumerate(forms if samples else []):
                seconds = [j for j, sample in enumerate(samples) if applies(form, sample, X)]
                for i, row in enumerate(self.table(form, samples, X, square, f)):
                    for j in (j for j in seconds if row[j] > 0 or (row[j] and form.equality)):
                        raise Refuted(f"the data break {self.pair(name, k, i, j)}")
        for name, form in self.assumptions.items():
            holds = at(form) == 0 if form.equality else at(form) <= 0
            require(holds, f"the data break the assumption {name}")
        reached = min(map(at, self.criteria))
        require(reached >= bound, f"the data reach {rough(reached)}, which is below it")
        return bound

    def table(self, form: Form, samples: list[Sum], X: Rows, square: int, f: Sum) -> Rows:
        """A positive multiple of a condition, for every ordered pair of samples."""
        terms, count = expand(form), len(samples)
        unit = common(w.denominator for w in terms.values())
        alone: Sum = {"i": [terms.pop((), 0) * unit * square] * count, "j": [0] * count}
        mixed: Sum = defaultdict(lambda: [X[-1]] * count)  # what each field of i is multiplied by
        for key, weight in terms.items():
            w, own = int(weight * unit), alone[key[0][-1]]
            for s, found in enumerate([sample[name[:-2]] for name in key] for sample in samples):
                if len(key) == 1:
                    own[s] += w * square * f[found[0]]
                elif key[0][-1] == key[1][-1]:
                    own[s] += w * sum(map(mul, X[found[0]], X[found[1]]))
                else:
                    rows = mixed[key[0][:-2]]
                    rows[s] = [x + w * y for x, y in zip(rows[s], X[found[1]], strict=True)]
        (first, second), below = over([[x.as_integer_ratio() for x in alone[s]] for s in "ij"])
        left = [[x for field in mixed for x in X[sample[field]]] + [0] for sample in samples]
        right = [[x for rows in mixed.values() for x in rows[s]] + [0] for s in range(count)]
        both = zip(first, self.product(left, transpose(right)), strict=True)
        return [[a + b + below * x for b, x in zip(second, row, strict=True)] for a, row in both]


# Saying what was checked.


def rough(x: Fraction, rounding: str = "ROUND_HALF_EVEN", digits: int = 12) -> str:
    """Short fractions as they are, and others to some digits."""
    if max(abs(x.numerator), x.denominator) < 10**9:
        return str(x)
    return f"{Context(digits, rounding).divide(x.numerator, x.denominator):g}"


def show(parts: Sum, most: int = MAX_ITEMS) -> str:
    """A linear combination. Coefficients with ~ are rounded, and … stands for further terms."""
    text = ""
    for name, given in list(parts.items())[:most]:
        w = Fraction(given)
        size = rough(abs(w), digits=7)
        size = size if Fraction(size) == abs(w) else f"~{size}"
        text += f" {'-' if w < 0 else '+'} {'' if size == '1' and name else size + ' '}{name}"
    text = re.sub(r"^ \+ |^ (-) ", r"\1", text.rstrip()) or "0"
    return text + f" + … ({len(parts)} terms)" * (len(parts) > most)


def formula(form: Form) -> str:
    terms = [*form.values.items()]
    for w, u, v in form.products:
        terms.append((f"‖{show(u)}‖²" if u == v else f"⟨{show(u)}, {show(v)}⟩", w))
    terms += [("", form.constant)] * bool(form.constant)
    return " + ".join(show({name: w}) for name, w in terms).replace("+ -", "- ") or "0"


def condition(form: Form) -> str:
    relation = "=" if form.equality else "<="
    return f"{formula(form._replace(constant=0))} {relation} {show({'': -form.constant})}"


def condense(lines: list[str]) -> Iterator[str]:
    """Lines that differ only by a running subscript, as one."""

    def pattern(entry: tuple[int, str]) -> tuple[int, str]:
        subscript = re.compile(r"_(0|[1-9][0-9]{0,8})\b")
        k = int(first[1]) if (first := subscript.search(entry[1])) else 0
        text = subscript.sub(lambda found: f"_{{k{int(found[1]) - k:+}}}", entry[1])
        return k - entry[0], text.replace("{k+0}", "k")

    for (shift, text), found in groupby(enumerate(lines), pattern):
        run = list(found)
        whole = f"{text}  for k = {run[0][0] + shift}, …, {run[-1][0] + shift}"
        yield from [whole] if len(run) > 2 else (line for _, line in run)


def describe(statement: Statement, most: int = MAX_ITEMS) -> str:
    """The hypotheses and the criterion in words, with at most `most` terms in each point."""
    item, answers = statement.item, []
    label = get(item, "label", str, "")
    expect(label.isprintable() and len(label) <= 200, "the label must be one short line", label)
    text = [f"Label (not checked): {label}"] * bool(label)
    free = dict.fromkeys([*statement.vectors, *statement.values])
    for name, member in statement.members.items():
        given = item["classes"][name]
        text.append(f"Let {name} be {member.words}" + "." * member.words.isprintable())
        for sample in given["samples"]:
            x, g, value = show(sample["x"]), show(sample["g"]), f"{name}({show(sample['x'])})"
            sign = "∈ ∂" if "function" in member.words or "f" in sample else "∈ "
            line = f"{g} {'= ∇' if '-smooth' in member.words else sign}{value}"
            line += f", and {x} minimises {name}" * sample.get("minimizer", False)
            line += f", with {value} = {sample.get('f')}" * (sample.get("f", value) != value)
            blocks = [show(sample[f"p{k + 1}"]) for k in range(given.get("parts", 0))]
            answers.append(line + f", whose blocks are {'; '.join(blocks)}" * bool(blocks))
            for named in g, sample.get("f") == value and value:
                free.pop(named, None)
    origin, points = " (the origin is placed here)", item["points"].items()
    steps = [f"{name} = {show(parts, most)}{origin * (not parts)}" for name, parts in points]
    forms = [read_form(form, dict, statement.values) for form in item["assumptions"].values()]
    criteria = [formula(read_form(form, dict, statement.values)) for form in item["criteria"]]
    for title, lines in (
        (f"In any dimension, take any {', '.join(free) or 'vectors'}, and let", steps + answers),
        ("Assume", [*map(condition, forms)]),
        ("The criterion is" + " the smallest of" * (len(criteria) > 1), criteria),
    ):
        text += [title, *(f"    {line}" for line in condense(lines))] if lines else []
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

    def __repr__(self) -> str:
        lines, low, high = [self.statement], self.lower, self.upper
        if high is not None:
            lines += [f"Proved: the criterion is always at most {rough(high, 'ROUND_CEILING')}."]
        if low is not None:
            lines += [f"Proved: in some case it is at least {rough(low, 'ROUND_FLOOR')}."]
            lines += ["The exact bounds are equal, so they are the worst case."] * (low == high)
        return "\n".join(lines + [f"NOT PROVED. {self.failure}."] * (not self))


def check(document: Any, most: int = MAX_ITEMS) -> Verdict:
    """The verdict on the contents of a certificate file."""
    expect(type(document) is dict and document.get("format") == FORMAT, f"it is no {FORMAT}")
    version = get(document, "version", int)
    expect(version == VERSION, f"this verifier reads version {VERSION} only", version)
    statement = Statement(get(document, "statement", dict))
    words, bounds = describe(statement, most), {}
    for side, step in ("upper", statement.check_upper), ("lower", statement.check_lower):
        try:
            bounds[side] = None if document.get(side) is None else step(document[side])
        except Refuted as reason:
            return Verdict(words, failure=f"The {side} bound fails: {reason}")
    empty = {*bounds.values()} == {None}
    return Verdict(words, bounds["lower"], bounds["upper"], "The file has neither bound" * empty)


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
