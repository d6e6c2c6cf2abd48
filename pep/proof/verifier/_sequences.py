"""That a sequence given by an equation has a next term: the intermediate value theorem."""

import math
from collections.abc import Callable
from typing import Any

from ._numbers import INF, ONE
from ._parameters import Quotient, factors, sign
from ._scope import Scope


def takes(function: Callable[[Any], Any], scope: Scope, name: str, target: Any) -> bool:
    """Whether function(t) = target is shown to have a solution t in the range of `name`.

    The target may depend on that variable, and on the others of the scope. The function has no pole
    on the range, so it is enough that it is somewhere at most the target, and somewhere at least.
    The places tried are the variable itself and the ends of its range.
    """
    variable = scope.names[name]
    value, ends = function(variable), variable.ranges[name]
    misses = [value - target, *(function(end) - target for end in ends if abs(end) != INF)]
    limits = [limit(value, scope, name, 1 if end > 0 else -1) for end in ends if abs(end) == INF]
    # A limit is not attained, so it has to pass the target strictly.
    beyond = {
        (1 if x > 0 else -1) if isinstance(x, float) else sign(x - target, strict=True)
        for x in limits
        if x is not None
    }
    return all(side in beyond or any(side * miss >= 0 for miss in misses) for side in (1, -1))


def limit(x: Any, scope: Scope, name: str, way: int) -> Any:
    """The limit of x as a variable goes to way × ∞, or None if its degree there may vary."""
    if not isinstance(x, Quotient):
        return x
    at, (lead, powers), degree = [*x.ranges].index(name), factors(x), 0
    others = [ONE * way if other == name else scope.names[other] for other in x.ranges]
    for factor, e in powers.items():
        highest = max(m[at] for m, _ in factor)
        top = sum(c * math.prod(map(pow, others, m)) for m, c in factor if m[at] == highest)
        if not sign(top, strict=True):
            return None
        lead, degree = lead * top**e, degree + highest * e
    return sign(lead) * INF if degree > 0 else lead if degree == 0 else 0 * ONE
