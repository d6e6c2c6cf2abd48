"""The sides that show that there is no worst case: a contradiction, or cases that go to infinity.

Every condition is linear in the inner products, the values and the number 1. A *term* gives all
three, and the data are Σ t_k term_k, divided by what that gives for the number 1. Each weight t_k
is far larger than the next. So a condition's sign is its sign at the first term where it is not 0.
"""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache
from operator import mul
from typing import Any, NamedTuple

from ._bounds import check_multipliers, combine, pair
from ._budget import spend
from ._classes import field_of, side_of
from ._forms import Form, Sum, expand
from ._limits import MAX_VECTORS, Refuted, expect, require
from ._names import quoted
from ._numbers import Rows, common, number, over, ratio, symmetric, transpose
from ._reading import Json, get, only, read_sum, read_triangle
from ._reductions import Statement

Weights = list[tuple[tuple[Any, ...], int]]  # of (), of (value,) and of (row of Z, row of Z)
Pairs = Mapping[tuple[str, int], Collection[tuple[int, int]]]  # by member and condition


class Term(NamedTuple):
    """The inner product of the coordinates, the values, and what stands for the number 1."""

    gram: Rows
    values: Sum
    constant: int


class Condition(NamedTuple):
    """`unit` times an assumption by its name, or a class's condition as (member, k, i, j)."""

    name: Any
    weights: Weights
    unit: int
    equality: bool


def check_infeasible(statement: Statement, side: Any) -> None:
    """Farkas: without the criterion, multipliers show that a positive constant is at most 0."""
    remainder = combine(statement, side, total=0)
    check_multipliers(statement, side, remainder)
    require(remainder.constant > 0, "the conditions add up to no contradiction")


def check_unbounded(statement: Statement, side: Any) -> None:
    """The program is unbounded, and its data are real cases."""
    for name, member in statement.members.items():
        known = member.tight and all(form.where != "stationary" for form in member.conditions)
        failure = f"the conditions of its class do not show that such an {quoted(name)} exists"
        require(known, failure)
    expect(type(side) is dict, "expected an object for a side with a ray", side)
    side = from_ray(statement, side) if "ray" in side else side
    only(side, ("vectors", "terms"), "a side with a ray")
    V, unit = over([[*map(ratio, row)] for row in read_vectors(statement, side)])
    terms = [read_term(statement, item, len(V[0]), unit) for item in get(side, "terms", list)]
    check_terms(statement, V, terms)


def read_vectors(statement: Statement, item: Any) -> list[list[Any]]:
    vectors = get(item, "vectors", dict)
    only(vectors, statement.columns, "a ray's vectors")
    given = [get(vectors, name, list, most=MAX_VECTORS) for name in statement.vectors]
    expect(len({*map(len, given)}) == 1 and given[0], "the vectors must have one length")
    return given


def read_term(statement: Statement, item: Any, size: int, unit: int) -> Term:
    """A positive multiple of it, for vectors that are `unit` times as long as the file's."""
    only(item, ("gram", "values", "constant"), "a term")
    triangle = read_triangle(get(item, "gram", list))
    expect(len(triangle) == size, "a term's matrix must have a row for each coordinate")
    values = read_sum(get(item, "values", dict, {}), statement.values, "a value")
    linear = [number(get(item, "constant", str, "0")), *values.values()]
    last = [(x * (unit * statement.unit) ** 2).as_integer_ratio() for x in linear]
    *gram, (constant, *whole) = over([*([*map(ratio, row)] for row in triangle), last])[0]
    return Term(symmetric(gram), dict(zip(values, whole, strict=True)), constant)


def from_ray(statement: Statement, side: Json) -> Json:
    """The older form: start + t ray, with t² squares added to the values. It has three terms."""
    only(side, ("start", "ray", "squares"), "a side with a ray")
    start, ray = (get(side, key, dict) for key in ("start", "ray"))
    for item in start, ray:
        only(item, ("vectors", "values"), "a ray")
    P, Q = (read_vectors(statement, item) for item in (start, ray))
    expect((d := len(P[0])) == len(Q[0]), "the vectors must have one length")
    spend(6 * d * d)

    def gram(power: int) -> list[list[str]]:
        ones = ([i % d == j % d and i // d + j // d == power for j in range(i + 1)] for i in rows)
        return [[str(int(one)) for one in row] for row in ones]

    rows = range(2 * d)
    terms = [
        {"gram": gram(2), "values": get(side, "squares", dict)},
        {"gram": gram(1), "values": get(ray, "values", dict)},
        {"gram": gram(0), "values": get(start, "values", dict), "constant": "1"},
    ]
    vectors = {name: p + q for name, p, q in zip(statement.vectors, P, Q, strict=True)}
    return {"vectors": vectors, "terms": terms}


def in_integers(forms: list[Form]) -> tuple[list[Weights], int]:
    """Some forms, times their common denominator."""
    terms = [*map(expand, forms)]
    unit = common(w.denominator for form in terms for w in form.values())
    return [[(key, int(w * unit)) for key, w in form.items()] for form in terms], unit


def conditions(statement: Statement, kept: Pairs | None = None) -> Iterator[Condition]:
    """The assumptions, and the classes' conditions at all pairs of samples or at those `kept`."""
    for name, form in statement.assumptions.items():
        (weights,), unit = in_integers([form])
        yield Condition(name, weights, unit, form.equality)
    for name, member in statement.members.items():
        samples = member.samples
        for k, form in enumerate(member.conditions):
            (weights,), unit = in_integers([form])
            spend(len(samples) ** 2 * (1 + len(weights)))
            fields = [([(side_of(n) == "j", field_of(n)) for n in key], w) for key, w in weights]
            seconds = [j for j, sample in enumerate(samples) if sample.get(form.where, True)]
            every = ((i, j) for j in seconds for i in range(len(samples)))
            for i, j in every if kept is None else kept.get((name, k), ()):
                both = samples[i], samples[j]
                at = [(tuple([both[s][field] for s, field in key]), w) for key, w in fields]
                yield Condition((name, k, i, j), at, unit, form.equality)


def evaluator(statement: Statement, X: Rows, term: Term) -> Callable[[Weights], int]:
    """The value of a form at a term. X has the coordinates of each row of Z."""
    Y = statement.product(X, term.gram)
    sizes = [max(max(map(abs, row)) for row in M).bit_length() for M in (X, Y)]
    longest = max(sum(sizes), *(x.bit_length() for x in [term.constant, *term.values.values()]))

    @cache
    def factor(key: tuple[Any, ...]) -> int:
        if len(key) < 2:
            return term.values.get(key[0], 0) if key else term.constant
        spend(len(term.gram), *sizes)
        return sum(map(mul, X[key[0]], Y[key[1]]))

    def at(weights: Weights) -> int:
        spend(1 + len(weights), longest, max([w.bit_length() for _, w in weights] or [0]))
        return sum([w * factor(key) for key, w in weights])

    return at


def check_terms(
    statement: Statement, V: Rows, terms: list[Term], kept: Pairs | None = None
) -> None:
    """The program is feasible and unbounded. The rows of Z V are the vectors' coordinates."""
    X = statement.product(statement.Z, V)
    forms = [evaluator(statement, X, term) for term in terms]

    def first(weights: Weights) -> tuple[int, int]:
        """The first term at which a form is not 0, and its value there."""
        return next(((k, x) for k, at in enumerate(forms) if (x := at(weights))), (len(forms), 0))

    finite, one = first([((), 1)])
    require(one > 0, "the first constant that is not 0 must be positive")
    for weights in in_integers(statement.criteria)[0]:
        k, gain = first(weights)
        require(k < finite and gain > 0, "the criterion does not grow along the ray")
    for name, weights, _, equality in conditions(statement, kept):
        if (x := first(weights)[1]) > 0 or (x and equality):
            what = f"the assumption {quoted(name)}" if type(name) is str else pair(statement, *name)
            raise Refuted(f"the ray breaks {what}")
    for name in (name for name, harmless in statement.levels.items() if not harmless):
        require(not first([((name,), 1)])[1], f"the ray moves {quoted(name)} from 0")
    check_positive(statement, [term.gram for term in terms], "its inner product")
    for name, M in statement.matrices.items():
        entries = in_integers([form for row in M for form in row])[0]
        values = (map(at, entries) for at in forms)
        matrices = [symmetric([[next(each) for _ in row] for row in M]) for each in values]
        check_positive(statement, matrices, quoted(name))


def check_positive(statement: Statement, matrices: list[Rows], name: str) -> None:
    """Σ t_k M_k ⪰ 0, by Finsler's lemma: each M_k is positive semidefinite on the null vectors
    that those before it leave, and all M_k are zero on those that are left in the end."""
    failure, size = f"the ray does not keep {name} positive semidefinite", len(matrices[0])
    B = [[int(i == j) for j in range(size)] for i in range(size)]
    for M in matrices:
        if B:
            B = null_rows(statement.product(B, transpose(statement.product(B, M))), B, failure)
    for M in matrices if B else ():
        require(not any(map(any, statement.product(B, M))), failure)


def null_rows(S: Rows, B: Rows, failure: str) -> Rows:
    """N B, where the rows of N span the null vectors of S ⪰ 0. This is Bareiss's elimination."""
    size, divisor = len(S), math.gcd(*(x for row in S for x in row)) or 1
    rows = [[x // divisor for x in s] + b for s, b in zip(S, B, strict=True)]
    found, last = [], 1
    for k in range(size):
        row, pivot = rows[k], rows[k][k]
        if pivot <= 0:
            require(not any(row[:size]), failure)
            divisor = math.gcd(*row)
            found.append([x // divisor for x in row[size:]])
            continue
        for i in range(k + 1, size):
            spend(3 * len(row), max(map(abs, row + rows[i])).bit_length())
            w = rows[i][k]
            rows[i] = [(pivot * x - w * y) // last for x, y in zip(rows[i], row, strict=True)]
        last = pivot
    return found
