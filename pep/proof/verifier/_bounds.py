"""Multipliers that bound every case, and an example that reaches a bound.

Each check takes a side of the file, and returns its bound or raises Refuted.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from operator import add, mul
from typing import Any, NamedTuple

from ._budget import FRACTION, paid, spend
from ._classes import field_of, side_of
from ._forms import Form, Matrix, Sum, expand, sole
from ._limits import MAX_ASSUMPTIONS, MAX_PAIRS, Refuted, expect, require
from ._names import quoted, quoted_member
from ._numbers import Rows, common, number, numbers, over, ratio, rough, symmetric, transpose
from ._problem import EXAMPLE_KEYS, MULTIPLIER_KEYS
from ._reading import Json, get, only, read_triangle
from ._reductions import Statement


class Remainder(NamedTuple):
    """Σ multiplier × condition − criterion, as ⟨S / unit, Gram matrix⟩ + values + constant."""

    S: Rows
    unit: int
    values: Sum
    constant: Fraction


def weighted(
    statement: Statement, side: Any, total: int = 1
) -> Iterator[tuple[Form, list[tuple[int, int, Any]]]]:
    """Each form with its multipliers p/q, and the two samples that each is for."""
    weights = numbers(get(side, "criteria", list))
    expect(len(weights) == len(statement.criteria), "there must be one weight for each criterion")
    require(
        min(weights) >= 0 and sum(weights) == total, f"the criteria's weights must sum to {total}"
    )
    for form, w in zip(statement.criteria, weights, strict=True):
        yield form, [(-w.numerator, w.denominator, None)]
    for name, text in get(side, "assumptions", dict, most=MAX_ASSUMPTIONS).items():
        expect(name in statement.assumptions, "a multiplier is for an unknown assumption", name)
        form, (p, q) = statement.assumptions[name], ratio(text)
        if p < 0 and not form.equality:
            raise Refuted(f"the multiplier of the assumption {quoted(name)} is negative")
        yield form, [(p, q, None)]
    for name, Z, _ in matrix_multipliers(statement, side):
        for i, row in enumerate(statement.matrices[name]):  # −⟨Z, M⟩ <= 0
            for j, (form, (p, q)) in enumerate(zip(row, Z[i], strict=True)):
                yield form, [(-p if i == j else -2 * p, q, None)]
    groups = defaultdict(list)
    for entry in get(side, "inequalities", list, most=MAX_PAIRS):
        shaped = type(entry) is list and [*map(type, entry)] == [str, int, int, int, str]
        expect(shaped and entry[0] in statement.members, "expected [name, k, i, j, weight]", entry)
        (name, k, i, j), (p, q) = entry[:4], ratio(entry[4])
        forms, samples = statement.members[name].conditions, statement.members[name].samples
        valid = min(k, i, j) >= 0 and k < len(forms) and max(i, j) < len(samples)
        expect(valid, "there is no such condition or sample", entry)
        if p < 0 and not forms[k].equality:
            raise Refuted(f"the multiplier of {pair(statement, name, k, i, j)} is negative")
        if forms[k].where and not samples[j][forms[k].where]:
            raise Refuted(f"{pair(statement, name, k, i, j)} needs the second to be a minimiser")
        groups[name, k].append((p, q, {"i": samples[i], "j": samples[j]}))
    for (name, k), used in groups.items():
        yield statement.members[name].conditions[k], used


def matrix_multipliers(statement: Statement, side: Any) -> Iterator[tuple[str, Any, Any]]:
    """The name of a matrix, the lower triangle of its multiplier as ratios, and its witness."""
    for name, item in get(side, "matrices", dict, {}, MAX_ASSUMPTIONS).items():
        expect(name in statement.matrices, "a multiplier is for an unknown matrix", name)
        only(item, ("multiplier", "witness"), "a matrix's multiplier")
        rows = read_triangle(get(item, "multiplier", list))
        expect(len(rows) == len(statement.matrices[name]), "a multiplier has the wrong size", name)
        yield name, [[*map(ratio, row)] for row in rows], get(item, "witness", list)


def combine(statement: Statement, side: Any, total: int = 1) -> Remainder:
    uses = [(expand(form), used) for form, used in weighted(statement, side, total)]
    below = common(q for _, used in uses for _, q, _ in used)
    unit = common(w.denominator for terms, _ in uses for w in terms.values())
    K: Sum = defaultdict(int)  # coefficients of two rows, of a value, or of nothing
    for terms, used in uses:
        spend(len(used) * (1 + len(terms)), below.bit_length() + unit.bit_length())
        scaled = [(p * (below // q), at) for p, q, at in used]
        for key, w in terms.items():
            factor, fields = int(w * unit), [(side_of(n), field_of(n)) for n in map(str, key)]
            for p, at in scaled:
                K[tuple([at[s][field] for s, field in fields]) if at else key] += p * factor
    Z = statement.Z
    left = defaultdict(lambda: Z[-1], {-1: Z[-1]})
    lengths = [max(map(abs, row)).bit_length() for row in Z]
    for (r, s), w in ((key, w) for key, w in K.items() if len(key) == 2 and w):
        spend(1 + len(Z[s]) // 8, 8 * w.bit_length(), lengths[s])
        left[r] = [x + w * z if z else x for x, z in zip(left[r], Z[s], strict=True)]
    half = statement.product(transpose([Z[r] for r in left]), [*left.values()])
    S = [[*map(add, *both)] for both in zip(half, transpose(half), strict=True)]
    values = {key[0]: w for key, w in K.items() if len(key) == 1 and w}
    values = {name: w for name, w in values.items() if name not in statement.levels}
    return Remainder(S, 2 * below * unit * statement.unit**2, values, Fraction(K[()], below * unit))


def check_multipliers(statement: Statement, side: Any, known: Remainder | None = None) -> Fraction:
    """criterion + ⟨S, Gram matrix⟩ + constant = Σ multiplier × condition <= 0, and S ⪰ 0."""
    only(side, (*MULTIPLIER_KEYS, "matrices"), "a side with multipliers")
    bound, rows = number(get(side, "bound", str)), get(side, "witness", list)
    S, _, values, constant = known or combine(statement, side)
    if values:
        raise Refuted(f"the terms in {quoted(min(values))} do not cancel")
    if -constant > statement.sign * bound:
        raise Refuted(f"the multipliers prove only {rough(-statement.sign * constant)}")
    for name, Z, witness in matrix_multipliers(statement, side):
        claim = f"the multiplier of {quoted(name)} is positive semidefinite"
        check_witness(statement, witness, symmetric(over(Z)[0]), claim)
    check_witness(statement, rows, S, "the remainder is a sum of squares")
    return bound


def check_witness(statement: Statement, rows: list[list[Any]], S: Rows, claim: str) -> None:
    """Each row of W S Wᵀ is strictly dominant or zero, and the rows of W that give zero are
    independent. Then W is invertible, and S is positive semidefinite."""
    n = len(S)
    shaped = len(rows) == n and all(type(row) is list and len(row) <= n for row in rows)
    expect(shaped, f"the witness must have {n} rows of at most {n} numbers")
    spend(n * n // 8)
    W = over([[*map(ratio, row), *[(0, 1)] * (n - len(row))] for row in rows])[0]
    seen: set[int] = set()
    for k, row in enumerate(statement.product(W, transpose(statement.product(W, S)))):
        new = set() if any(row) else {at for at, x in enumerate(W[k]) if x} - seen
        failure = f"row {k} of the witness does not show that {claim}"
        require(2 * row[k] > sum(map(abs, row)) or new, failure)
        seen |= new


def dot(u: list[int], v: list[int]) -> int:
    spend(1 + len(u) // 8, 8 * max(map(abs, u)).bit_length(), max(map(abs, v)).bit_length())
    return sum(map(mul, u, v))


class Example(NamedTuple):
    """Coordinates X for each row of Z, whose products are over `square`, and the values."""

    X: Rows
    square: int
    f: Sum

    def at(self, form: Form) -> Fraction:
        X = self.X
        products = sum(paid(w * dot(X[min(u)], X[min(v)])) for w, u, v in form.products)
        values = sum(paid(w * self.f[name]) for name, w in form.values.items())
        return paid(Fraction(products, self.square) + values + form.constant)

    def matrix(self, M: Matrix) -> Rows:
        """A positive multiple of it. Long fractions are slow, so the sums are of integers."""
        X, forms = self.X, [form for row in M for form in row]
        unit = common(w.denominator for form in forms for w, _, _ in form.products)
        rests = [[self.at(form._replace(products=[])).as_integer_ratio() for form in r] for r in M]
        rest, below = over(rests)

        def entry(form: Form, own: int) -> int:
            dots = ((w, dot(X[min(u)], X[min(v)])) for w, u, v in form.products)
            spend(FRACTION * len(form.products), below.bit_length() + self.square.bit_length())
            return below * sum(int(w * unit) * x for w, x in dots) + own * unit * self.square

        return symmetric([[*map(entry, *both)] for both in zip(M, rest, strict=True)])


def read_example(statement: Statement, side: Any) -> Example:
    only(side, (*EXAMPLE_KEYS, "matrices"), "a side with an example")
    vectors, values = get(side, "vectors", dict), get(side, "values", dict)
    only(vectors, statement.columns, "an example's vectors")
    only(values, statement.values, "an example's values")
    given = [get(vectors, name, list) for name in statement.vectors]
    expect(len({*map(len, given)}) == 1 and given[0], "the vectors must have one length")
    P, unit = over([[*map(ratio, row)] for row in given])
    texts = [get(values, name, str) for name in statement.values]
    f = dict(zip(statement.values, numbers(texts), strict=True))
    return Example(statement.product(statement.Z, P), (unit * statement.unit) ** 2, f)


def check_example(statement: Statement, side: Any) -> Fraction:
    """The data meet every condition and assumption, and reach the bound."""
    bound, example = number(get(side, "bound", str)), read_example(statement, side)
    for name, member in statement.members.items():
        failure = f"the conditions of its class do not show that such an {quoted(name)} exists"
        require(member.tight, failure)
        for k, form in enumerate(member.conditions if member.samples else []):
            seconds = applies(form, member.samples, example)
            for i, row in enumerate(table(statement, form, member.samples, example)):
                for j in (j for j in seconds if row[j] > 0 or (row[j] and form.equality)):
                    raise Refuted(f"the data break {pair(statement, name, k, i, j)}")
    for name, form in statement.assumptions.items():
        if (found := example.at(form)) > 0 or (found and form.equality):
            raise Refuted(f"the data break the assumption {quoted(name)}")
    witnesses = get(side, "matrices", dict, {}, MAX_ASSUMPTIONS)
    only(witnesses, statement.matrices, "an example's matrices")
    for name, M in statement.matrices.items():
        claim = f"the data make {quoted(name)} positive semidefinite"
        check_witness(statement, get(witnesses, name, list), example.matrix(M), claim)
    for name, harmless in statement.levels.items():
        if example.f[name] and not harmless:
            raise Refuted(f"the data break {quoted(name)} = 0")
    reached = min(map(example.at, statement.criteria))
    if reached < statement.sign * bound:
        raise Refuted(f"the data reach only {rough(statement.sign * reached)}")
    return bound


def applies(form: Form, samples: list[Json], example: Example) -> list[int]:
    """The samples j at which a condition must hold in an example."""
    if form.where != "stationary":
        return [j for j, sample in enumerate(samples) if not form.where or sample[form.where]]
    # Every minimiser counts, be it known by its g or by its value alone.
    least = min(example.f[sample["f"]] for sample in samples)
    return [
        j for j, s in enumerate(samples) if example.f[s["f"]] == least or not any(example.X[s["g"]])
    ]


def table(statement: Statement, form: Form, samples: list[Json], example: Example) -> Rows:
    """A positive multiple of a condition, for every ordered pair of samples."""
    (X, square, f), terms, count = example, expand(form), len(samples)
    unit = common(w.denominator for w in terms.values())
    alone: Sum = {"i": [terms.pop((), 0) * unit * square] * count, "j": [0] * count}
    mixed: Sum = defaultdict(lambda: [X[-1]] * count)  # what each field of i is multiplied by
    for key, weight in terms.items():
        spend(count * (1 + len(X[-1]) // 8), 8 * unit.bit_length(), square.bit_length())
        w, own = int(weight * unit), alone[side_of(key[0])]
        for s, found in enumerate([sample[field_of(name)] for name in key] for sample in samples):
            if len(key) == 1:
                own[s] = paid(own[s] + w * square * f[found[0]])
            elif side_of(key[0]) == side_of(key[1]):
                own[s] += w * dot(X[found[0]], X[found[1]])
            else:
                rows = mixed[field_of(key[0])]
                rows[s] = [x + w * y for x, y in zip(rows[s], X[found[1]], strict=True)]
    (first, second), below = over([[x.as_integer_ratio() for x in alone[s]] for s in "ij"])
    spend(count * count // 2, 2 * below.bit_length(), square.bit_length() + unit.bit_length())
    left = [[x for field in mixed for x in X[sample[field]]] + [0] for sample in samples]
    right = [[x for rows in mixed.values() for x in rows[s]] + [0] for s in range(count)]
    both = zip(first, statement.product(left, transpose(right)), strict=True)
    return [[a + b + below * x for b, x in zip(second, row, strict=True)] for a, row in both]


def pair(statement: Statement, name: str, k: int, i: int, j: int) -> str:
    points = [sole(statement.problem.members[name].samples[s]["x"]) for s in (i, j)]
    named = f" ({', '.join(map(quoted, points))})" if all(points) else ""
    return f"condition {k} of {quoted_member(name)} at samples {i} and {j}{named}"


class Sides(NamedTuple):
    """The name of the bound that multipliers prove, and of the one that an example reaches."""

    multipliers: str
    example: str


def sides(minimize: bool) -> Sides:
    return Sides("lower", "upper") if minimize else Sides("upper", "lower")
