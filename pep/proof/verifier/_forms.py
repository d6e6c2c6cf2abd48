"""Linear combinations, and the quadratic forms that conditions and criteria are made of."""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

from ._budget import paid, spend

Sum = dict[Any, Any]  # a linear combination: coefficients by name, or by row


class Form(NamedTuple):
    """Σ weight ⟨u, v⟩ + Σ weight × value + constant. As a condition it is <= 0, or == 0."""

    products: list[tuple[Any, Sum, Sum]]
    values: Sum = {}  # noqa: RUF012
    constant: Any = 0
    equality: bool = False
    where: str = ""
    """A class's condition may hold only where sample j is a "minimizer", or "stationary"."""


Matrix = list[list[Form]]  # the lower triangle of a symmetric one that is positive semidefinite
Products = list[tuple[Any, Sum, Sum]]


def expand(form: Form) -> dict[tuple[Any, ...], Fraction]:
    """The coefficients of (), (value,) and (vector, vector), with sample i's vector first."""
    found: Any = defaultdict(Fraction, {(name,): w for name, w in form.values.items()})
    found[()] += form.constant
    for w, u, v in form.products:
        spend(1 + len(u) * len(v))
        for a in u:
            scaled = paid(w * u[a])
            for b in v:
                key = tuple(sorted((a, b), key=lambda name: str(name)[::-1]))
                found[key] = paid(found[key] + scaled * v[b])
    return {key: w for key, w in found.items() if w}


def negated(form: Form) -> Form:
    products = [(-w, u, v) for w, u, v in form.products]
    return Form(products, {name: -w for name, w in form.values.items()}, -form.constant)


def combined(weights: Sum, vectors: Any) -> Sum:
    """Σ weights[key] × vectors[key]."""
    total: Sum = defaultdict(int)
    for key, w in weights.items():
        spend(1 + len(vectors[key]))
        for name, x in vectors[key].items():
            total[name] = paid(total[name] + w * x)
    return {name: x for name, x in total.items() if x}


def replaced(u: Sum, by: Sum) -> Sum:
    return combined(u, {name: by.get(name, {name: 1}) for name in u})


def substituted(form: Form, by: dict[str, Sum]) -> Form:
    products = [(w, replaced(u, by), replaced(v, by)) for w, u, v in form.products]
    return form._replace(products=products, values=replaced(form.values, by))


def summed(terms: Iterable[Any]) -> Any:
    total = 0
    for term in terms:
        total = paid(total + term)
    return total


def added(*terms: tuple[Any, Form]) -> Form:
    """Σ weight × form."""
    return Form(
        [(paid(w * x), u, v) for w, form in terms for x, u, v in form.products],
        combined(dict(enumerate(w for w, _ in terms)), [form.values for _, form in terms]),
        summed(w * form.constant for w, form in terms),
    )


def sole(vector: Sum) -> str:
    """The name that a vector is, or "" if it is a combination."""
    return min(vector) if [*vector.values()] == [1] else ""
