"""Proofs that there is no worst case: Farkas' multipliers, and rays.

A ray is start + t × direction for the vectors, so that every condition is quadratic in t. It is
enough that each holds for large t. If the criterion grows as t², the direction is a solution of
the conditions without their constants. Otherwise it grows as t, through the products of one
direction with the start, and finding those is a linear program.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from pep.common import Array, Mask, norms
from pep.compile import PrimalPoint, Reduction, Scaling, Structure
from pep.exact import (
    Ratio,
    Rationals,
    Unproved,
    balanced,
    complete_squares,
    corrected,
    rationals,
    squares,
)
from pep.model import Numbers, Scalar
from pep.proof import Certificate, Json, no_certificate, text, verifier, without_bounds
from pep.proof.search._certify import FAILURES
from pep.proof.search._lower import LowerSearch
from pep.proof.search._numbering import Lower, Numbering, Upper
from pep.proof.search._scaled import ScaledModel
from pep.proof.search._shortcuts import Shortcuts
from pep.proof.search._subspace import by_coincidences, by_fractions
from pep.proof.search._upper import UpperSearch
from pep.sdp import Budget, OutOfTime, one_thread

_log = logging.getLogger(__name__)

# Of a far point's largest singular value: where the ray may end, and its finite part begin.
_CUTS = (1e-2, 1e-4, 1e-1)
_TIGHT = 1e-6  # of a row's size: a slack that is zero along the ray
_MOST_ENTRIES = 2 * 10**7  # of the rows on a subspace, in long integers
_ROOM = 1e-3  # the slack that the linear program asks of each row, well above its tolerance

Step = Callable[[], Json]


def proves_infeasible(
    reduction: Reduction, farkas: Numbers | None, budget: Budget, scaling: Scaling | None = None
) -> bool:
    """Whether the program is infeasible, by multipliers near `farkas` that the verifier accepts."""
    if farkas is None or reduction.stretches:
        return False
    return bool(certify_infeasible(reduction, farkas, budget).status)


def proves_unbounded(
    reduction: Reduction,
    rays: Iterable[PrimalPoint],
    budget: Budget,
    scaling: Scaling | None = None,
) -> bool:
    """Whether the program is feasible and unbounded, by a ray that the verifier accepts."""
    if reduction.stretches:
        return False
    return bool(certify_unbounded(reduction, rays, budget).status)


def certify_infeasible(reduction: Reduction, farkas: Numbers, budget: Budget) -> Certificate:
    """With a criterion of 0, a negative upper bound is a contradiction."""

    def attempts(numbering: Numbering, flat: ScaledModel, known: Shortcuts) -> Iterator[Step]:
        y = flat.numbering.dual(replace(farkas, criteria=np.zeros(1)))
        y /= -float(flat.numbering.bound_at(y))
        y[flat.numbering.criteria] = 1
        uppers = UpperSearch(flat, y, known)

        def reduced() -> Upper:
            with suppress(Unproved):
                uppers.reduce()
            return uppers.rounded(y)

        def side(find: Callable[[], Upper]) -> Json:
            item = find().item | {"criteria": ["0"] * len(numbering.model.criteria)}
            verifier.check_infeasible(numbering.statement, item)
            return item

        for find in partial(uppers.rounded, y), reduced, partial(uppers.centred, y):
            yield partial(side, find)

    return _first("infeasible", reduction, budget, attempts)


def certify_unbounded(
    reduction: Reduction, rays: Iterable[PrimalPoint], budget: Budget
) -> Certificate:
    """`rays` are directions or far points, in doubles."""

    def attempts(numbering: Numbering, flat: ScaledModel, _: Shortcuts) -> Iterator[Step]:
        if not numbering.model.is_tight_at(None):
            raise Unproved("the model is not tight, so a ray of it need not be real cases")
        start = _feasible(flat)
        for P, values in rays:
            inner = flat.inverse @ P
            for space in _spaces(flat, inner):
                yield partial(_quadratic, numbering, flat, start, space, PrimalPoint(inner, values))
                for v in space:
                    yield partial(_linear, numbering, flat, start, v)

    return _first("unbounded", reduction, budget, attempts)


def _first(
    status: str,
    reduction: Reduction,
    budget: Budget,
    attempts: Callable[[Numbering, ScaledModel, Shortcuts], Iterator[Step]],
) -> Certificate:
    """The first attempt that the verifier accepts. They work on the model with a criterion of 0."""
    why = "no simple proof was found"
    with np.errstate(all="ignore"), one_thread():
        try:
            if reduction.model.matrices or not reduction.model.basis:
                raise Unproved("that is proved only with vectors, and without matrix inequalities")
            written, model = (
                replace(m, criteria=(Scalar(),)) for m in (reduction.written, reduction.model)
            )
            numbering, flat = (
                Numbering(reduction),
                Numbering(replace(reduction, written=written, model=model)),
            )
            known = Shortcuts(flat, Structure(reduction.model))
            for step in attempts(numbering, ScaledModel(flat, 1.0, known.scaling(), budget), known):
                budget.report(0, np.inf)
                try:
                    return without_bounds(numbering.writer, status, step())
                except (*FAILURES, verifier.Refuted) as reason:
                    _log.debug("an attempt to prove the problem %s failed: %s", status, reason)
        except (*FAILURES, OutOfTime) as reason:
            why = str(reason)
    return no_certificate(f"the problem seems {status}, but {why}")


def _feasible(flat: ScaledModel) -> Lower:
    """Exact data inside the conditions, with independent vectors if there is room for that."""
    lowers = LowerSearch(flat, np.zeros(len(flat.first)))
    inside = lowers.inside(1)
    return lowers.mix(inside, inside)


def _spaces(flat: ScaledModel, P: Array) -> Iterator[Rationals]:
    """Exact subspaces in which the far part of a point may lie."""
    left, sizes, _ = np.linalg.svd(P, full_matrices=False)
    for count in dict.fromkeys(int((sizes > cut * sizes[0]).sum()) for cut in _CUTS):
        for recognise in by_coincidences, by_fractions:
            if (space := recognise(flat, left[:, :count])) is not None:
                yield space if count else np.zeros((1, flat.size), dtype=object)
                break


def _on(numbering: Numbering, flat: ScaledModel, basis: Ratio) -> tuple[Rationals, Array, Mask]:
    """All rows without their constants, for G = basis M basisᵀ, and the sizes of their unknowns.

    The criteria are among them, with their signs changed. The mask marks the equalities.
    """
    rows, (a, b) = np.flatnonzero(numbering.allowed), np.triu_indices(basis.numerators.shape[1])
    if len(rows) * len(a) > _MOST_ENTRIES:
        raise Unproved("the ray has too many dimensions")
    reach = 1 / np.maximum(norms((flat.inverse @ basis.floats()).T), np.finfo(float).eps)
    weights = np.append(reach[a] * reach[b], flat.scaling.values)
    weights[len(a) + np.array(numbering.pinned, dtype=int)] = 0
    return numbering.dense(rows, basis).numerators[:, :-1], weights, numbering.equal[rows]


def _quadratic(
    numbering: Numbering, flat: ScaledModel, start: Lower, space: Rationals, far: PrimalPoint
) -> Json:
    """The ray whose Gram matrix lies in `space`, in dimensions that the start does not use."""
    basis, (a, b) = _columns(space), np.triu_indices(len(space))
    E, weights, equal = _on(numbering, flat, basis)
    factor = np.linalg.lstsq(flat.inverse @ basis.floats(), far.P, rcond=None)[0]
    x = np.append((factor @ factor.T)[a, b], far.values) * (weights > 0)
    x /= abs(x / np.where(weights > 0, weights, 1)).max()
    tight = equal | (balanced(E, weights)[0] @ (x / np.where(weights > 0, weights, 1)) > -_TIGHT)
    exact = _exactly(E[tight], x, weights)
    M = np.zeros((len(space),) * 2, dtype=object)
    M[a, b] = M[b, a] = exact[: len(a)]
    columns = [root * v for w, v in complete_squares(M) for root in squares(w)] or [0 * M[0]]
    P0, P1 = start.P.fractions(), (basis @ Ratio.of(np.column_stack(columns))).fractions()
    vectors = np.hstack([P0, 0 * P1]), np.hstack([0 * P0, P1])
    return _side(numbering, vectors, (start.values, 0 * start.values, exact[len(a) :]))


def _linear(numbering: Numbering, flat: ScaledModel, start: Lower, v: Rationals) -> Json:
    """The ray on which each basis vector k gains t v[k] e, for one vector e."""
    line = _columns(v[None])
    E, weights, equal = _on(numbering, flat, line)
    size = rationals([Fraction(1 / weights[0])] + [0] * (len(weights) - 1))
    square = _widest(np.vstack([E, -Ratio.of(size).numerators]), weights, np.append(equal, False))
    if not square[0]:
        raise Unproved("G cannot grow along this direction")
    # Where the term in t² is zero, the term in t decides. It is linear in e and the values.
    level, count = (E @ square == 0), start.P.numerators.shape[1]
    rows = np.flatnonzero(numbering.allowed)[level]
    first = numbering.applied(rows, line.numerators.T) @ start.P.numerators
    unit = numbering.Z.denominator**2 * line.denominator * start.P.denominator
    lengths = np.maximum(norms((flat.inverse @ start.P.floats()).T), np.finfo(float).eps)
    sizes = np.append(np.sqrt(weights[0]) / lengths, weights[1:])
    linear = _widest(np.hstack([first, numbering.linear(rows)[0] * unit]), sizes, equal[level])
    e = linear[:count]
    vectors = start.P.fractions(), np.outer(line.fractions(), e)
    return _side(
        numbering, vectors, (start.values, linear[count:], square[1:] * (e @ e) / square[0])
    )


def _widest(E: Rationals, weights: Array, equal: Mask) -> Rationals:
    """An exact x with E x <= 0, or == 0 where `equal`, that leaves as many rows slack as can be."""
    from scipy import sparse
    from scipy.optimize import linprog

    A, slack = sparse.csr_array(balanced(E, weights)[0]), sparse.eye_array(len(E), format="csr")
    found = linprog(
        np.append(np.zeros(len(weights)), -np.ones(len(E))),
        *(
            part
            for kind in (~equal, equal)
            for part in (sparse.hstack([A, slack], "csr")[kind], np.zeros(kind.sum()))
        ),
        bounds=[(None, None)] * len(weights) + [(0, _ROOM * (not flag)) for flag in equal],
    )
    if not found.success:
        raise Unproved(f"the linear program for the ray failed: {found.message}")
    x, room = np.split(found.x, [len(weights)])
    return _exactly(E[room < _ROOM / 2], x * weights, weights)


def _exactly(E: Rationals, x: Array, weights: Array) -> Rationals:
    """The nearest Fractions to x with E x = 0."""
    if not len(E):
        return Ratio.of(x).fractions()
    return corrected(E, np.zeros(len(E), dtype=object), Ratio.of(x), weights).fractions()


def _columns(space: Rationals) -> Ratio:
    return Ratio.of(space.T / rationals([Fraction(max(abs(row).max(), 1)) for row in space]))


def _side(
    numbering: Numbering, vectors: tuple[Rationals, ...], values: tuple[Rationals, ...]
) -> Json:
    statement = numbering.statement
    named = [dict(zip(statement.values, map(text, each), strict=True)) for each in values]
    side: Json = {
        key: {
            "vectors": {
                name: [*map(text, row)] for name, row in zip(statement.vectors, P, strict=True)
            },
            "values": f,
        }
        for key, P, f in zip(("start", "ray"), vectors, named, strict=False)
    }
    side["squares"] = named[2]
    verifier.check_unbounded(statement, side)
    return side
