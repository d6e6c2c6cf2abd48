"""The conditions of each class, derived from its name. A new class is one entry of CLASSES.

A condition speaks of two samples i and j. Each has a point x, an answer g, and perhaps a value f
and blocks p1, p2, … of g. So its names are a field and a side, as in "g_j".
"""

from collections.abc import Callable
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

from ._forms import Form, Products, Sum, combined
from ._limits import MAX_PARTS
from ._numbers import INF, ONE

XI, GI, GJ = {"x_i": 1}, {"g_i": 1}, {"g_j": 1}
DX, DG = {"x_i": 1, "x_j": -1}, {"g_i": 1, "g_j": -1}
DF, FD = {"f_j": 1, "f_i": -1}, {"f_i": 1, "f_j": -1}


def field_of(name: str) -> str:
    return name[:-2]


def side_of(name: str) -> str:
    return name[-1]


def vector_fields(parts: int) -> list[str]:
    return ["x", "g", *(f"p{k + 1}" for k in range(parts))]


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


def quadratic_upper_bound(L: Fraction) -> list[Form]:
    below = Form([(-1, GI, DX), (1 / (2 * L), GI, GI)], FD, where="stationary")
    return [*curved(0, INF), below]


def restricted_secant(mu: Fraction, L: Fraction) -> list[Form]:
    """The two defining inequalities, and their integrals along the ray from the minimiser."""
    return [
        Form([(mu, DX, DX), (-1, GI, DX)], where="minimizer"),
        Form([(1, GI, GI), (-L * L, DX, DX)], where="minimizer"),
        Form([(mu / 2, DX, DX)], DF, where="minimizer"),
        Form([(-L / 2, DX, DX)], FD, where="minimizer"),
    ]


def lojasiewicz(mu: Fraction, L: Fraction) -> list[Form]:
    return [*curved(-L, L), descent(L), Form([(-1 / (2 * mu), GI, GI)], FD, where="minimizer")]


def blockwise(constants: list[Fraction]) -> list[Form]:
    parts = ({f"{p}_i": 1, f"{p}_j": -1} for p in vector_fields(len(constants))[2:])
    pairs = zip(constants, parts, strict=True)
    return [Form([(1, GJ, DX), (1 / (2 * L), u, u)], DF) for L, u in pairs]


def orthogonal(count: Fraction) -> list[Form]:
    """Different parts are orthogonal, and the parts sum to x, which is g."""
    parts = vector_fields(int(count))[2:]
    pairs = [({f"{a}_i": 1}, {f"{b}_{s}": 1}) for a, b in combinations(parts, 2) for s in "ji"]
    sums = [XI | {f"{a}_i": -1 for a in parts}, XI | {"g_i": -1}]
    return [Form([(1, u, v)], equality=True) for u, v in [*pairs, *zip(sums, sums, strict=True)]]


# Linear maps: Bousselmi, Hendrickx and Glineur. Each has products of the fields x and g whose sum
# is >= 0 at every linear combination of its samples, which is a matrix inequality.

XJ = {"x_j": 1}
SYMMETRIC = Form([(1, GI, XJ), (-1, XI, GJ)], equality=True)
SKEW = [Form([(1, GI, XJ), (1, XI, GJ)], equality=True), Form([(1, GI, XI)], equality=True)]
TRAPEZOID = Form([(-ONE / 2, GI | GJ, DX)], FD, equality=True)


def singular_values(L: Fraction) -> Products:
    return [(L * L, {"x": 1}, {"x": 1}), (-1, {"g": 1}, {"g": 1})]


def eigenvalues(mu: Fraction, L: Fraction) -> Products:
    return [(1, {"g": 1, "x": -mu}, {"x": L, "g": -1})]


def nonnegative(products: Products, x: Sum, g: Sum) -> Form:
    """The condition that the sum of such products is >= 0 at one x and g."""
    at = {"x": x, "g": g}
    return Form([(-w, combined(u, at), combined(v, at)) for w, u, v in products])


class Range(NamedTuple):
    """What a parameter may be. If it is `listed`, that goes for each entry of a list."""

    words: str
    holds: Callable[[Any], bool]
    listed: bool = False


POSITIVE = Range("positive and finite", lambda x: 0 < x < INF)
POSITIVE_OR_INF = Range("positive", lambda x: x > 0)
AT_LEAST_0 = Range("at least 0 and finite", lambda x: 0 <= x < INF)
FINITE = Range("finite", lambda x: x < INF)
COUNT = Range(f"a whole number from 1 to {MAX_PARTS}", lambda x: x in range(1, MAX_PARTS + 1))
MU_BELOW_L = Range("mu < L", lambda given: given["mu"] < given["L"])
MU_UP_TO_L = Range("mu <= L", lambda given: given["mu"] <= given["L"])

FUNCTION, OPERATOR, PARTITION, CUSTOM = "function", "operator", "partition", "custom"


class Definition(NamedTuple):
    """What the name of a class stands for."""

    sort: str
    words: str
    """A part in brackets is left out where its parameter is 0 or infinite."""
    ranges: dict[str, Range]
    conditions: Callable[..., list[Form]]
    tight: bool = True
    """Whether samples that meet the conditions always come from a member of the class."""
    relation: Range | None = None
    smoothness: str = ""
    """The parameter that makes the members differentiable, unless it is infinite."""
    parts: Callable[..., int] = lambda **_: 0
    matrix: Callable[..., Products] = lambda **_: []


CLASSES = {
    "SmoothStronglyConvex": Definition(
        FUNCTION,
        "a[ {mu}-strongly] convex[, {L}-smooth] function",
        {"mu": AT_LEAST_0, "L": POSITIVE_OR_INF},
        curved,
        relation=MU_BELOW_L,
        smoothness="L",
    ),
    "SmoothLipschitzConvex": Definition(
        FUNCTION,
        "a convex[, {L}-smooth] function[ with subgradients of norm <= {M}]"
        "[, whose subgradients are <= {diameter} apart]",
        {"L": POSITIVE_OR_INF, "M": POSITIVE_OR_INF, "diameter": POSITIVE_OR_INF},
        lambda L, M, diameter: curved(0, L) + within(DG, diameter, GI, M),
        smoothness="L",
    ),
    "StronglyConvexBoundedDomain": Definition(
        FUNCTION,
        "a[ {mu}-strongly] convex function on a set[ of diameter <= {diameter}]"
        "[ within {radius} of the origin]",
        {"mu": AT_LEAST_0, "diameter": POSITIVE_OR_INF, "radius": POSITIVE_OR_INF},
        lambda mu, diameter, radius: curved(mu, INF) + within(DX, diameter, XI, radius),
    ),
    "Indicator": Definition(
        FUNCTION,
        "the indicator function of a convex set[ of diameter <= {diameter}]"
        "[ within {radius} of the origin]",
        {"diameter": POSITIVE_OR_INF, "radius": POSITIVE_OR_INF},
        lambda diameter, radius: [Form([(1, GJ, DX)]), *within(DX, diameter, XI, radius)],
    ),
    "Support": Definition(
        FUNCTION,
        "the support function of a convex set[ of diameter <= {diameter}]"
        "[ within {M} of the origin]",
        {"M": POSITIVE_OR_INF, "diameter": POSITIVE_OR_INF},
        lambda M, diameter: [Form([(-1, DG, XI)]), *within(DG, diameter, GI, M)],
    ),
    "WeaklyConvex": Definition(
        FUNCTION,
        "a {rho}-weakly convex function[ with curvature <= {L}]",
        {"rho": AT_LEAST_0, "L": POSITIVE_OR_INF},
        lambda rho, L: [*curved(-rho, L), descent(L)],
        smoothness="L",
    ),
    "QuadraticUpperBound": Definition(
        FUNCTION,
        "a convex function with value - minimum <= {L} (distance to the minimisers)²/2 everywhere",
        {"L": POSITIVE},
        quadratic_upper_bound,
    ),
    "RestrictedSecant": Definition(
        FUNCTION,
        "a differentiable function with ⟨gradient, offset⟩ >= {mu} ‖offset‖² and "
        "‖gradient‖ <= {L} ‖offset‖ at every offset from its minimiser",
        {"mu": POSITIVE, "L": POSITIVE},
        restricted_secant,
        tight=False,
        relation=MU_UP_TO_L,
        smoothness="L",
    ),
    "Lojasiewicz": Definition(
        FUNCTION,
        "a {L}-smooth function with {mu} (value - minimum) <= ‖gradient‖²/2 everywhere",
        {"mu": POSITIVE, "L": POSITIVE},
        lojasiewicz,
        tight=False,
        relation=MU_UP_TO_L,
        smoothness="L",
    ),
    "BlockSmoothConvex": Definition(
        FUNCTION,
        "a convex function that is smooth along orthogonal blocks, with the constants {constants}",
        {"constants": POSITIVE._replace(listed=True)},
        blockwise,
        tight=False,
        smoothness="constants",
        parts=lambda constants: len(constants),
    ),
    "Partition": Definition(
        PARTITION,
        "a split of the space into {count} orthogonal blocks",
        {"count": COUNT},
        orthogonal,
        parts=lambda count: int(count),
    ),
    "StronglyMonotone": Definition(
        OPERATOR,
        "a[ {mu}-strongly] monotone operator",
        {"mu": AT_LEAST_0},
        lambda mu: [Form([(mu, DX, DX), (-1, DG, DX)])],
    ),
    "Cocoercive": Definition(
        OPERATOR,
        "a {beta}-cocoercive operator",
        {"beta": POSITIVE},
        lambda beta: [Form([(beta, DG, DG), (-1, DG, DX)])],
    ),
    "NegativelyComonotone": Definition(
        OPERATOR,
        "a {rho}-negatively comonotone operator",
        {"rho": AT_LEAST_0},
        lambda rho: [Form([(-rho, DG, DG), (-1, DG, DX)])],
    ),
    "Lipschitz": Definition(
        OPERATOR,
        "a {L}-Lipschitz operator",
        {"L": POSITIVE},
        lambda L: [Form([(1, DG, DG), (-L * L, DX, DX)])],
    ),
    "Linear": Definition(
        OPERATOR,
        "a linear operator of norm <= {L}",
        {"L": POSITIVE},
        lambda L: [nonnegative(singular_values(L), XI, GI)],
        matrix=singular_values,
    ),
    "SkewLinear": Definition(
        OPERATOR,
        "a skew-symmetric linear operator of norm <= {L}",
        {"L": POSITIVE},
        lambda L: [*SKEW, nonnegative(singular_values(L), XI, GI)],
        matrix=singular_values,
    ),
    "SymmetricLinear": Definition(
        OPERATOR,
        "a symmetric linear operator with eigenvalues from {mu} to {L}",
        {"mu": FINITE, "L": FINITE},
        lambda mu, L: [SYMMETRIC, nonnegative(eigenvalues(mu, L), XI, GI)],
        relation=MU_BELOW_L,
        matrix=eigenvalues,
    ),
    "Quadratic": Definition(
        FUNCTION,
        "a quadratic function whose Hessian has eigenvalues from {mu} to {L}",
        {"mu": AT_LEAST_0, "L": POSITIVE},
        lambda mu, L: [TRAPEZOID, nonnegative(eigenvalues(mu, L), DX, DG)],
        relation=MU_BELOW_L,
        smoothness="L",
        matrix=eigenvalues,
    ),
}
