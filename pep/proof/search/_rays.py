"""Directions v along which the Gram matrix of a model with operators may grow for free.

The dual has no margin there. Finding them from the model's structure saves the solves of facial
reduction, which are slow and inaccurate just where these directions exist.
"""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from pep.exact import Ratio, Rationals, complete_squares, dot, kernel, primitive, rationals
from pep.model import Model
from pep.proof.verifier import CLASSES, CUSTOM, FUNCTION, Form, Matrix, Member, Statement

# The forms' common kernel is taken as that of a few mixtures, with whole weights below a bound.
_MIXTURES, _GENERIC = 3, 1000


def possible_rays(model: Model, statement: Statement) -> Iterator[Rationals]:
    """Rows that span spaces of such directions. A wrong one costs only time."""
    Z, alike, linear = rationals(statement.Z), [], []
    for member, stated in zip(model.members, statement.members.values(), strict=True):
        if stated.samples:
            x, g = (Z[[s[field] for s in stated.samples]] for field in "xg")
            if stated.sort == FUNCTION or not _slopes(stated):
                x, g = x - x[0], g - g[0]
            if _slopes(stated):
                linear.append((x, g, _slopes(stated)))
            else:
                alike += [x, g] if member.kind.single_valued else [x]
    moved = [side - side[0] for x, g, _ in linear for side in (x, g)]
    yield kernel(np.vstack([*alike, *moved, *_unseen(Z, statement.scalars)]))
    # Each linear map multiplies by one number, and what the assumptions bound is zero.
    bounded = [Z[min(u)] for form in statement.assumptions.values() for u in _squares(form)]
    for slopes in zip(*(slopes for _, _, slopes in linear), strict=True):
        both = zip(slopes, linear, strict=True)
        runs = [a.denominator * g - a.numerator * x for a, (x, g, _) in both]
        yield kernel(np.vstack([*alike, *bounded, *runs]))


def isometries(statement: Statement) -> Rationals:
    """Such directions in which each Lipschitz operator is a translation, times its constant."""
    Z, moving, others = rationals(statement.Z), [], []
    for member in (member for member in statement.members.values() if member.samples):
        x, g = (Z[[s[field] for s in member.samples]] for field in "xg")
        if [kind.name for kind in member.classes] == ["Lipschitz"]:
            L = member.classes[0].parameters["L"]
            moving.append(L.denominator * (g - g[0]) - L.numerator * (x - x[0]))
        else:
            others += [x - x[0], g - g[0]]
    bounded = [Z[min(u)] for form in statement.assumptions.values() for u in _squares(form)]
    return kernel(np.vstack([*moving, *others, *bounded])) if moving else Z[:0]


def _slopes(member: Member) -> list[Fraction]:
    """Numbers that a linear member can multiply by: as at a zero, as at a fixed point, and any."""
    kind = member.classes[0]
    if kind.sort == CUSTOM or not CLASSES[kind.name].matrix(**kind.parameters):
        return []
    L = Fraction(0) if kind.name == "SkewLinear" else kind.parameters["L"]
    mu = kind.parameters.get("mu", -L)
    return [*(min(max(Fraction(a), mu), L) for a in (0, 1)), (mu + 2 * L) / 3]


def _squares(form: Form) -> list[dict[int, int]]:
    """The vectors of a form that is a sum of squares."""
    bounds = all(w > 0 and u == v for w, u, v in form.products)
    return [u for _, u, _ in form.products] if bounds else []


def _unseen(Z: Rationals, forms: list[Form]) -> Iterator[Rationals]:
    """Equations for the directions that no form sees."""
    terms = [(k, w, min(u), min(v)) for k, form in enumerate(forms) for w, u, v in form.products]
    yield Z[-1]
    if terms:
        owners, weights, u, v = map(list, zip(*terms, strict=True))
        generic = np.random.default_rng(0).integers(1, _GENERIC, (_MIXTURES, len(forms)))
        for mixture in generic[:, owners].astype(object) * Ratio.of(rationals(weights)).numerators:
            half = dot(Z[u].T * mixture, Z[v])
            yield half + half.T


def gains(statement: Statement, matrices: list[Matrix], v: Rationals) -> Iterator[Rationals]:
    """Rows that span what each matrix gains along v. Raises `Unproved` if one loses anything."""
    along = (rationals(statement.Z) @ v).tolist()

    def entry(form: Form) -> Fraction:
        terms = ((w, along[min(a)] * along[min(b)]) for w, a, b in form.products)
        return sum((w * x for w, x in terms if x), Fraction(0))

    for M in matrices:
        gain = np.zeros((len(M), len(M)), dtype=object)
        i, j = np.tril_indices(len(M))
        gain[i, j] = gain[j, i] = [entry(form) for row in M for form in row]
        rows = [Ratio.of(row).numerators for _, row in complete_squares(gain)]
        yield primitive(rationals(rows).reshape(len(rows), len(M)))
