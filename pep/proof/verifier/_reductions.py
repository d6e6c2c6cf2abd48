"""From a `Problem` to a `Statement` on fewer unknowns. A rule is one entry of RULES.

Each sets one thing to zero. Where that is not shown to be harmless, it becomes a hypothesis.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from fractions import Fraction
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from ._budget import FRACTION, length, paid, spend
from ._classes import field_of, side_of
from ._forms import Form, Sum, expand, negated
from ._limits import MAX_BITS, MAX_BYTES, MAX_VECTORS, Malformed, expect
from ._numbers import ONE, Rows, common, multiply, over
from ._problem import Member, Problem
from ._reading import Json, get, only, read_sum

ROUNDING = Fraction(1, 2**42)  # what about 2,000 operations on doubles can lose, relatively
SPREAD = 2**10  # no term counts as more than this times the least, or vast ones could hide a miss
SIMPLE = 1000  # the largest denominator of a fraction that a rounded sum is taken to stand for


class Row(NamedTuple):
    """A vector's coefficients in the unknown vectors, as integers over one denominator."""

    top: list[int]
    unit: int


def lowest_terms(top: list[int], unit: int) -> Row:
    spend(1 + len(top) // 8, unit.bit_length())
    divisor = math.gcd(unit, *top)
    return Row([x // divisor for x in top] if divisor > 1 else top, unit // divisor)


class Reduction(NamedTuple):
    """A reduction that has been made, and what it sets to zero."""

    rule: str
    zero: Sum
    harmless: bool
    rounding: Fraction | None = None
    """If it would be harmless but for a relative miss of at most ROUNDING: that miss."""
    moved: Collection[str] = ()
    """The unknowns that change on the way to that zero."""


class Statement:
    """A problem in the unknowns that remain, as the maximum of the smallest of `criteria`.

    Every vector that it mentions is a row of Z / unit. Samples give the numbers of their rows,
    and forms have {row: 1} for each vector.
    """

    def __init__(self, problem: Problem, product: Callable[[Rows, Rows], Rows] = multiply) -> None:
        self.problem, self.product, self.bits = problem, product, 0
        self.sign = -1 if problem.minimize else 1
        self.values = {name: k for k, name in enumerate(problem.values)}
        self.columns = {name: k for k, name in enumerate(problem.vectors)}
        """The unknown vectors that no reduction has removed yet."""
        self.rows: list[Row] = []
        self.points: dict[str, int] = {}
        self.seen: dict[int, tuple[Sum, int]] = {}
        """The forms' vectors by identity, with their rows: a class's matrix has each many times."""
        self.add_points()
        self.members = {name: self.member(member) for name, member in problem.members.items()}
        self.assumptions = {name: self.form(form) for name, form in problem.assumptions.items()}
        self.criteria = [self.form(negated(c) if problem.minimize else c) for c in problem.criteria]
        self.matrices = {
            name: [[*map(self.form, row)] for row in M] for name, M in problem.matrices.items()
        }

        self.reductions: list[Reduction] = []
        self.levels: dict[str, bool] = {}
        """The values that are put at zero, and whether that is harmless."""
        self.reduce()

        self.vectors, columns = [*self.columns], [*self.columns.values()]
        expect(columns, "no unknown vector remains")
        expect(len(columns) <= MAX_VECTORS, f"there are over {MAX_VECTORS} unknown vectors")
        rows = [lowest_terms([top[k] for k in columns], q) for top, q in self.rows]
        self.unit = unit = common(q for _, q in rows)
        self.store(len(rows) * unit.bit_length())
        self.Z = [top if q == unit else [x * (unit // q) for x in top] for top, q in rows]
        self.Z.append([0] * len(columns))  # so that no matrix is empty

    def store(self, bits: int) -> None:
        spend(1 + bits * len(self.problem.vectors) // 2**9)
        self.bits += bits * len(self.problem.vectors)
        expect(self.bits <= 8 * MAX_BYTES, "the statement is too large")

    def combination(self, rows: Iterable[tuple[Any, Row]], unknowns: Sum | None = None) -> Row:
        """Σ weight × row + Σ weight × unknown vector."""
        terms = [(w.numerator, w.denominator * row.unit, row.top) for w, row in rows if w]
        unknowns = unknowns or {}
        unit = common([q for _, q, _ in terms] + [w.denominator for w in unknowns.values()])
        total = [0] * len(self.problem.vectors)
        for name, w in unknowns.items():
            total[self.columns[name]] = w.numerator * (unit // w.denominator)
        for p, q, top in terms:
            factor = p * (unit // q)
            total = [x + factor * y for x, y in zip(total, top, strict=True)]
        bits = max(map(abs, total), default=0).bit_length()
        spend(FRACTION + (1 + len(terms)) * (1 + len(total) // 8))
        spend((1 + len(terms)) * (len(total) - total.count(0)), max(bits, unit.bit_length()))
        expect(bits <= MAX_BITS, f"a coefficient has over {MAX_BITS} bits")
        return lowest_terms(total, unit)

    def row(self, parts: Sum) -> int:
        """The number of the row for a combination of unknown vectors and points."""
        if [*parts.values()] == [1] and (name := min(parts)) in self.points:
            return self.points[name]
        known = [(w, self.rows[self.points[n]]) for n, w in parts.items() if n in self.points]
        row = self.combination(known, {n: w for n, w in parts.items() if n in self.columns})
        self.store(64 + max(map(abs, row.top), default=0).bit_length())  # a pointer, and digits
        self.rows.append(row)
        return len(self.rows) - 1

    def add_points(self) -> None:
        points = self.problem.points  # in any order, since that of keys in JSON means nothing
        needs = {name: [n for n in parts if n in points] for name, parts in points.items()}
        try:
            for name in TopologicalSorter(needs).static_order():
                self.points[name] = self.row(points[name])
        except CycleError:
            raise Malformed("a point is defined through itself") from None

    def form(self, form: Form) -> Form:
        def vector(parts: Sum) -> Sum:
            if id(parts) not in self.seen:
                self.seen[id(parts)] = parts, self.row(parts)
            return {self.seen[id(parts)][1]: 1}

        products = [(w, vector(u), vector(u if u == v else v)) for w, u, v in form.products]
        return form._replace(products=products)

    def member(self, member: Member) -> Member:
        samples = [
            s | {field: self.row(s[field]) for field in member.fields} for s in member.samples
        ]
        return member._replace(samples=samples)

    def reduce(self) -> None:
        """Make the reductions. Between those by "zero" and the others, see which g are zero."""
        given = self.problem.reductions
        rules = [get(item, "rule", str) for item in given]
        for rule in rules:
            expect(rule in RULES, "a rule of reduction is unknown to this verifier", rule)
        ordered = rules == sorted(rules, key=[*RULES].index)
        expect(ordered, f"the reductions must come in the order {', '.join(RULES)}")
        zeros = rules.count("zero")
        self.reductions += [RULES[item["rule"]](self, item) for item in given[:zeros]]
        for sample in (s for member in self.members.values() for s in member.samples):
            sample["stationary"] = not any(self.rows[sample["g"]].top)
            expect(sample["stationary"] or not sample["minimizer"], "a minimiser's g must be 0")
        self.reductions += [RULES[item["rule"]](self, item) for item in given[zeros:]]
        # A hypothesis is printed in the written unknowns, so nothing may have moved them before.
        moved: set[str] = set()
        for made in self.reductions:
            if made.harmless:
                moved.update(made.moved)
            else:
                failure = "a reduction is not harmless, and its unknown is moved by an earlier one"
                expect(moved.isdisjoint(made.zero), failure, made.zero.keys() & moved)

    @property
    def scalars(self) -> list[Form]:
        entries = (entry for M in self.matrices.values() for row in M for entry in row)
        forms = [*self.assumptions.values(), *self.criteria, *entries]
        spend(sum(1 + len(form.products) + len(form.values) for form in forms))
        return forms

    def families(self) -> Iterator[tuple[str, Member, Form, list[Json]]]:
        """Each condition of a class, with the samples that it takes as j. All are taken as i."""
        for name, member in self.members.items():
            for form in member.conditions:
                spend(1 + len(member.samples))
                seconds = [s for s in member.samples if not form.where or s[form.where]]
                yield name, member, form, seconds


def eliminate_zero(statement: Statement, item: Json) -> Reduction:
    """An assumption makes a sum of squares zero. Solve one of them for an unknown vector."""
    only(item, ("rule", "assumption", "term", "vector"), "a reduction")
    name, term, unknown = (
        get(item, "assumption", str),
        get(item, "term", int),
        get(item, "vector", str),
    )
    expect(name in statement.assumptions, "a reduction names an unknown assumption", name)
    form, rows = statement.assumptions[name], statement.rows
    expect(0 <= term < len(form.products), "a reduction names an unknown term", term)
    squares = all(rows[min(u)] == rows[min(v)] for _, u, v in form.products)
    positive = all(w > 0 for w, _, _ in form.products)
    negative = all(w < 0 for w, _, _ in form.products) and form.equality
    forced = squares and (positive or negative) and not form.values and not form.constant

    zero, column = rows[min(form.products[term][1])], statement.columns.pop(unknown, -1)
    expect(column >= 0 and zero.top[column], "a square cannot be solved for its vector", unknown)
    spend(len(rows) + len(form.products) * len(zero.top) // 8)
    for k, row in enumerate(rows):
        if row.top[column]:
            weight = Fraction(row.top[column] * zero.unit, row.unit * zero.top[column])
            rows[k] = statement.combination([(1, row), (-weight, zero)])
            statement.store(max(map(abs, rows[k].top)).bit_length())
    return Reduction("zero", statement.problem.assumptions[name].products[term][1], forced)


def read_direction(item: Json, key: str, left: Collection[str]) -> tuple[str, Sum]:
    """The unknown to put at zero, and the direction to take it there, which is {} if not given."""
    name = get(item, key, str)
    expect(name in left, f"a reduction's {key} is unknown, or is zero already", name)
    direction = read_sum(get(item, "direction", dict, {}), left, f"a direction's {key}")
    expect(not direction or direction.get(name) == 1, f"a direction must move its {key} by 1", name)
    return name, {other: w for other, w in direction.items() if w}


def place_origin(statement: Statement, item: Json) -> Reduction:
    """Put a vector at the origin. That is harmless if all can move along a direction with it."""
    only(item, ("rule", "vector", "direction", "slopes"), "a reduction")
    name, direction = read_direction(item, "vector", statement.columns)
    slopes = read_sum(get(item, "slopes", dict, {}), statement.members, "a slope's function")
    (weights,), unit = over([[w.as_integer_ratio() for w in direction.values()]])
    rows, columns = statement.rows, [statement.columns[other] for other in direction]
    longest = max((abs(row.top[k]) for row in rows for k in columns), default=0).bit_length()
    spend(len(rows) * (FRACTION + len(columns)), longest + unit.bit_length())
    # Row r moves by the sum of terms[r] over below[r], times the translation.
    terms = [[w * row.top[k] for w, k in zip(weights, columns, strict=True)] for row in rows]
    below = [unit * row.unit for row in rows]
    moves = [*map(quotient, terms, below)]
    harmless, rounding = bool(direction) and unmoved(statement, moves, slopes), None
    if direction and not harmless:
        meant = [*map(unrounded, terms, below)]
        tilts = {owner: unrounded([w.numerator], w.denominator) for owner, w in slopes.items()}
        if unmoved(statement, [x for x, _ in meant], {o: x for o, (x, _) in tilts.items()}):
            rounding = max(miss for _, miss in [*meant, *tilts.values()])
    sloped = (s for owner in slopes for s in statement.members[owner].samples if "f" in s)
    moved = [*direction, *(s["f"] for s in sloped if any(rows[s["x"]].top))]
    column = statement.columns.pop(name)
    for row in rows:
        row.top[column] = 0
    return Reduction("origin", {name: ONE}, harmless, rounding, moved)


def quotient(terms: list[int], below: int) -> Any:
    """Σ terms / below, as an integer where it is one, since those are quicker."""
    total = sum(terms)
    return Fraction(total, below) if total % below else total // below


def size_of_terms(terms: list[Any]) -> Any:
    """What the miss of a sum is measured against."""
    sizes = [abs(term) for term in terms if term] or [1]
    most = SPREAD * min(sizes)
    return sum(min(size, most) for size in sizes)


def unrounded(terms: list[int], below: int) -> tuple[Any, Fraction]:
    """The simple fraction that Σ terms / below misses by rounding alone, and the relative miss.

    If there is none, then the sum itself and 0.
    """
    exact = Fraction(sum(terms), below)
    spend(10 * FRACTION, length(exact))
    simple = exact.limit_denominator(SIMPLE)
    miss = abs(exact - simple) * below / size_of_terms(terms)
    return (simple, miss) if miss <= ROUNDING else (exact, Fraction(0))


def unmoved(statement: Statement, moves: list[Any], slopes: Sum) -> bool:
    """Whether no form changes when each row r moves by moves[r] t, for any vector t, while each
    function's value at x gains its slope × ⟨t, x⟩, with x taken half way.

    A form then changes by ⟨t, c⟩ + ‖t‖² m/2. Here c is the sum of w (move of u × v + move of v × u)
    over its products and of w × slope × x over its values, and m is the move of c itself. So it is
    enough that c is zero.
    """

    def change(terms: Sum, move: Any, gains: Sum) -> Sum:
        c: Sum = defaultdict(int)
        spend(FRACTION * (1 + len(terms)))
        for key, w in terms.items():
            if len(key) == 2:
                c[key[0]] += paid(w * move[key[1]])
                c[key[1]] += paid(w * move[key[0]])
            elif key and key[0] in gains:
                slope, x = gains[key[0]]
                c[x] += w * slope
        return {vector: w for vector, w in c.items() if w}

    def total(terms: Iterable[tuple[Any, int]]) -> tuple[int, ...]:
        top, unit = statement.combination((w, statement.rows[r]) for w, r in terms)
        return (unit, *top)

    def alike(samples: list[Json], fields: list[str], side: str) -> list[tuple[Sum, list[Json]]]:
        """The samples, in groups whose fields move alike."""
        groups = defaultdict(list)
        spend(len(samples) * len(fields))
        for sample in samples:
            groups[tuple(moves[sample[field]] for field in fields)].append(sample)
        names = [f"{field}_{side}" for field in fields]
        return [(dict(zip(names, key, strict=True)), group) for key, group in groups.items()]

    gains: Sum = {}  # of each value: the slope, and the row of its point
    for name, member in statement.members.items() if slopes else ():
        for sample in (s for s in member.samples if "f" in s):
            gain = slopes.get(name, 0), sample["x"]
            if total([gains.setdefault(sample["f"], gain)]) != total([gain]):
                return False  # two samples share a value, which cannot follow both
    for form in statement.scalars:
        if slopes or any(moves[min(u)] or moves[min(v)] for _, u, v in form.products):
            c = change(expand(form), moves, gains)
            if c and total((w, r) for r, w in c.items()) != total([]):
                return False
    for name, member, form, seconds in statement.families():
        terms, groups = expand(form), alike(seconds, member.fields, "j")
        own = {f"f_{side}": (slopes.get(name, 0), f"x_{side}") for side in "ij"}
        for move_i, group_i in alike(member.samples, member.fields, "i"):
            for move_j, group_j in groups:
                # Here c = a(i) + b(j), which is zero on all pairs if a and −b are one constant.
                c = change(terms, move_i | move_j, own)
                sides = (("i", 1, group_i), ("j", -1, group_j)) if c else ()
                found = {
                    total((sign * w, s[field_of(n)]) for n, w in c.items() if side_of(n) == side)
                    for side, sign, group in sides
                    for s in group
                }
                if len(found) > 1:
                    return False
    return True


def fix_level(statement: Statement, item: Json) -> Reduction:
    """Put a value at zero. That is harmless if values can rise along a direction with it."""
    only(item, ("rule", "value", "direction"), "a reduction")
    left = statement.values.keys() - statement.levels.keys()
    spend(len(left) // 8)
    name, direction = read_direction(item, "value", left)
    changes = [
        [paid(w * direction.get(value, 0)) for value, w in form.values.items()]
        for form in statement.scalars
    ]
    for _, member, form, seconds in statement.families():
        if form.values:
            i, j = ({direction.get(s["f"], 0) for s in side} for side in (member.samples, seconds))
            first, second = form.values.get("f_i", 0), form.values.get("f_j", 0)
            spend(4 * FRACTION * len(i) * len(j), max(map(length, [first, second, *i, *j])))
            changes += [[first * a, second * b] for a in i for b in j]
    misses = (ONE * abs(sum(terms)) / size_of_terms(terms) for terms in changes if sum(terms))
    miss = max(misses, default=Fraction(0))
    statement.levels[name] = harmless = bool(direction) and not miss
    rounding = miss if 0 < miss <= ROUNDING else None
    return Reduction("level", {name: ONE}, harmless, rounding, direction)


# In the order in which a file has to list them.
RULES: dict[str, Callable[[Statement, Json], Reduction]] = {
    "zero": eliminate_zero,
    "origin": place_origin,
    "level": fix_level,
}
