"""A step that differs at k = 0, as with `if k == 0`, written as one formula.

The power 0^k is 1 at k = 0 and then 0. So a coefficient that is a at first and b(k) later is
0^k a + (1 − 0^k) b(k + 0^k), which never takes b at 0.
"""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from pep.model import (
    Condition,
    DependsOnRange,
    Point,
    Sample,
    Scalar,
    Stage,
    Terms,
    Trace,
    evaluated,
    from_terms,
    leaf,
    leaf_weights,
    symbol,
    symbolic,
    terms,
    within,
)


def traced_step(trace: Trace, advance: Callable[[Any], list[Any]]) -> tuple[Stage, list[Any]]:
    """What `advance(k)` adds to a problem, and what it returns."""
    counter = trace.counter("k", 0)
    try:
        with within(trace, Stage(), scratch=True):
            advance(symbolic(symbol(counter)))
    except DependsOnRange:
        pass
    else:
        with within(trace, Stage()) as stage:
            return stage, advance(symbolic(symbol(counter)))
    count = len(trace.symbols.all)
    with within(trace, Stage(), scratch=True) as first:
        early, made = advance(Fraction(0)), len(trace.symbols.all)
    with within(trace, Stage()) as later:
        late = advance(symbolic(symbol(counter._replace(low=Fraction(1)))))
    shapes = [
        (
            s.vectors,
            s.values,
            [o for o, _ in s.samples],
            len(results),
            [c.equality for c in s.assumptions.values()],
        )
        for s, results in ((first, early), (later, late))
    ]
    if (
        shapes[0] != shapes[1]
        or max(made, len(trace.symbols.all)) > count
        or any(later.spans.values())
    ):
        raise ValueError(_TOO_DIFFERENT)
    k = symbol(counter)
    once = trace.symbols.power(Fraction(0), k)

    def blended(a: Any, b: Any) -> Any:
        if isinstance(b, Point):
            u, v = leaf_weights(a), leaf_weights(b)
            own = (blended(u.get(n, 0), v.get(n, 0)) * leaf(trace.identity, n) for n in u | v)
            return sum(own, trace.zero())
        if isinstance(b, Scalar):
            s, t = terms(a), terms(b)
            values = {
                n: blended(s.values.get(n, 0), t.values.get(n, 0)) for n in {*s.values, *t.values}
            }
            if len(s.products) != len(t.products):
                raise ValueError(_TOO_DIFFERENT)
            products = tuple(
                tuple(map(blended, p, q)) for p, q in zip(s.products, t.products, strict=True)
            )
            return from_terms(
                trace.identity, Terms(blended(s.constant, t.constant), values, products)
            )
        if isinstance(b, Sample):
            x, g, *parts = map(blended, a.fields, b.fields)
            return replace(b, x=x, g=g, parts=tuple(parts))
        if _is_same_at_first(a, b):
            return evaluated(b, {"k": k})
        return once * a + (1 - once) * evaluated(b, {"k": k + once})

    later.samples = [
        (o, blended(a, b)) for (_, a), (o, b) in zip(first.samples, later.samples, strict=True)
    ]
    later.assumptions = {
        name: Condition(blended(a.scalar, b.scalar), b.equality)
        for a, (name, b) in zip(first.assumptions.values(), later.assumptions.items(), strict=True)
    }
    trace.symbols.positive[:] = [evaluated(x, {"k": k + once}) for x in trace.symbols.positive]
    return later, [*map(blended, early, late)]


_TOO_DIFFERENT = (
    "the first step may differ from the others in its numbers alone, and neither may then take a "
    "root, a power, a parameter or a linear map: take it before iterate(), and start from there"
)


def _is_same_at_first(a: Any, b: Any) -> bool:
    try:
        return bool(evaluated(b, {"k": Fraction(0)}) == a)
    except ZeroDivisionError:
        return False
