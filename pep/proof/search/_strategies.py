"""The ways to improve a certificate, in the order in which they are tried: cheap ones first."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple

import numpy as np

from pep.compile import PrimalPoint, Structure
from pep.exact import Rationals, Unproved, primitive
from pep.proof.search import _closing, _digits, _limit, _lower
from pep.proof.search._diagonal import run_diagonally, symmetric_members
from pep.proof.search._numbering import Lower, Upper
from pep.proof.search._residues import absorbed
from pep.proof.search._scaled import ScaledModel
from pep.proof.search._shortcuts import Shortcuts
from pep.proof.search._sparse import distances_of, sparse_solutions
from pep.proof.search._state import Approximation, Search
from pep.proof.search._upper import UpperSearch
from pep.sdp import SECOND

_ACCURATE, _FINEST = 1e-9, 1e-11  # tolerances: one that is usually reached, and one that may be
_PROMISING = Fraction(1, 10**3)  # runs this near the numerical value are worth making exactly
_REACHES = Fraction(1, 10**5)  # an exact run this near is taken to be the worst case
_SAME = Fraction(1, 10**7)  # two numerical values this near are one optimum
_ABOVE = 10  # widths by which a numerical value may exceed a proved bound before it is refused
_CLOSING = 2e-7 * SECOND  # the work of closing the interval, over the fourth power of G's order
_NEATER = 3e-3  # of the budget, for closing it from above alone
_DENSE = 2  # times fewer rows make a solve so much cheaper that one in vain hardly counts
_LOW_RANK = 4  # the dimension of an example whose vectors are worth trying as the nulls of S


class Strategy(NamedTuple):
    """One step of the search. It offers the sides that it finds, or raises `Unproved`.

    `side` is the one that it works on, if only one, so that its failure can be given as a reason.
    """

    name: str
    side: str
    applies: Callable[[Search], bool]
    run: Callable[[Search], None]


def _attempt(search: Search, step: Callable[[], Lower | Upper]) -> list[str]:
    """Offer the side that a step finds, or return why it found none."""
    try:
        search.offer(step())
    except Unproved as reason:
        return [str(reason)]
    return []


# Exact runs, and exact optima


def _run_exactly(search: Search) -> None:
    solution, scaled = search.solution, search.scaled
    least = solution.value - abs(solution.value) * _PROMISING - solution.error
    search.runs = runs = search.shortcuts.runs(scaled, least)
    if runs and scaled.exact.graded and runs[0].criterion > 0:
        scaled.scale = float(runs[0].criterion)
        solution.error = max(solution.error, runs[0].criterion)
    for run in runs[:1] + [run for run in runs[1:] if run.exact][:1]:
        _attempt(search, partial(_lower.checked, search.numbering, *run.data()))


def _runs_reach_optimum(search: Search) -> bool:
    value, lower = search.solution.value, search.lower
    reached = lower is not None and abs(lower.bound - value) <= abs(value) * _REACHES
    return reached and any(run.exact for run in search.runs) and _closing.is_simple(search.scaled)


def _close_on_runs(search: Search) -> None:
    """If exact runs reach the optimum, S is zero on them, and only their tight rows count."""
    numbering, y, exact = search.numbering, search.solution.y, [r for r in search.runs if r.exact]
    runs, rows = [run for run in exact if run.criterion == exact[0].criterion], np.flatnonzero(y)
    for run in runs:
        at, criteria = numbering.evaluate(rows, *run.data()), numbering.is_criterion(rows)
        at[criteria] -= at[criteria].max()
        rows = rows[at == 0]
    nulls = primitive(np.vstack([run.P.numerators.T for run in runs]))
    search.offer(_closing.upper_on(search.scaled, rows, y, nulls))


def _may_close(search: Search) -> bool:
    if search.closed or not (search.goal.lower or search.goal.zero):
        return False
    # Without a lower side it can only give a neater fraction, which is worth less.
    size, worth = search.scaled.size, 1 if search.tight else _NEATER
    return _closing.is_simple(search.scaled) and search.goal.budget.affords(
        _CLOSING * size**4 / worth
    )


def _close(search: Search) -> None:
    scaled, point, y = search.scaled, search.solution.point, search.solution.y
    rows, failures = _closing.active(scaled, point, y), list[str]()
    for space in _closing.spaces(scaled, point, y):
        if search.tight and not search.closed:
            failures += _attempt(search, partial(_closing.lower_on, scaled, rows, point, space))
        if not search.closed:
            failures += _attempt(search, partial(_closing.upper_on, scaled, rows, y, space))
    if not search.closed:
        raise Unproved("; ".join(dict.fromkeys(failures)) or "the optimal face is not simple")


# Rounding the numerical solution


def _upper(
    name: str, step: Callable[..., Upper], when: Callable[[Search], bool] = bool, **options: float
) -> Strategy:
    def run(search: Search) -> None:
        search.offer(step(search.uppers, search.solution.y, **options))

    return Strategy(name, "upper", lambda search: search.wants_upper and when(search), run)


def _reduce_faces(search: Search) -> None:
    search.uppers.reduce()
    search.offer(search.uppers.rounded(search.solution.y))


def _solve_with_margin(search: Search) -> None:
    search.offer(search.uppers.solved(search.margin_cost))


def _may_have_residues(search: Search) -> bool:
    return (
        search.wants_upper and search.numbering.model.has_doubles and len(search.uppers.nulls) > 0
    )


def _absorb_residues(search: Search) -> None:
    uppers = search.uppers
    search.offer(absorbed(search.numbering, uppers.with_margin(search.margin_cost), uppers.nulls))


def _ignores_minimiser(search: Search) -> bool:
    """Whether the assumptions and the criteria speak of gradients alone."""
    model = search.numbering.model
    U, V, _, weights, _ = model.table()
    free = [model.vectors[leaf].owner is None for leaf in model.basis]
    return not (weights.any() or U[:, free].any() or V[:, free].any())


def _solve_without_minimiser(search: Search) -> None:
    """Where μ is tiny the minimiser is far away, and a proof that does without it has a margin."""
    numbering, far = search.numbering, []
    for family in numbering.model.families:
        i, j = ([s.stationary for s in side] for side in (family.left, family.right))
        far.append(np.logical_or.outer(i, j))
    near = numbering.allowed & (distances_of(numbering) <= 2)  # neighbours, both ways
    near &= ~numbering.flat(np.zeros(numbering.scalars, dtype=bool), far)
    plain = Shortcuts(numbering, Structure(numbering.model))  # whose scaling knows no distance
    scaled = ScaledModel(numbering, search.scaled.scale, plain.scaling(), search.goal.budget)
    uppers = UpperSearch(scaled, near.astype(float), plain)
    search.offer(uppers.solved(search.margin_cost))


def _round_example(search: Search, cost: float) -> None:
    """Mix in an interior point that loses up to `cost`; for 0, one that needs no solve."""
    point, lowers = search.solution.point, search.lowers
    inside = lowers.inside(cost) if cost else search.shortcuts.interior(search.scaled, point)
    search.offer(lowers.mix(point, inside or point, search.margin_cost / (cost or 1)))


def _example(name: str, cost: float) -> Strategy:
    return Strategy(name, "lower", lambda s: s.wants_lower, partial(_round_example, cost=cost))


def _may_go_far(search: Search) -> bool:
    numbering = search.numbering
    small = numbering.allowed.sum() <= _limit.MOST_ROWS and not numbering.has_equalities
    return search.wants_lower and bool(small) and len(search.uppers.nulls) > 0


def _go_far(search: Search) -> None:
    margins = search.lowers.margins(2 * search.margin_cost)  # half of the lower side's share
    scaled, margins = search.scaled, _limit.resolved(search.scaled, margins)
    search.offer(_limit.far_example(scaled, search.uppers.nulls, margins))
    # No other solve in doubles can do with smaller margins, so none is to try for a narrower width.
    lost = float(abs(search.solution.y) @ margins) / scaled.scale
    search.width = max(search.width, 2 * Fraction(lost))


# Better numerical solutions


def _solve(search: Search, tol: float, scaled: ScaledModel | None = None) -> None:
    """Solve in the exact scaling, which is more accurate than the model's own."""
    old = search.solution
    candidate = None if scaled else search.run_point()
    scaled = scaled or old.scaled
    first = scaled.first | ((old.y != 0) & old.is_reliable)
    new = Approximation(scaled, *scaled.solve(tol, first=first, candidate=candidate), Fraction(0))
    proved = search.upper.bound + _ABOVE * search.room if search.upper else new.value
    if scaled is not old.scaled and new.value > proved:
        raise Unproved("the wider scaling gave a value above the proved bound")
    size, keeps_faces = max(abs(new.value), search.floor), old.is_reliable and scaled is old.scaled
    new.error, scaled.scale = size * Fraction(tol), float(size) or scaled.scale
    if keeps_faces:
        search.solution = new
    else:
        search.start_from(new)


def _tolerance(search: Search, share: int) -> float:
    return max(float(search.width / share), _FINEST)


def _solving(name: str, share: int, when: Callable[[Search], bool]) -> Strategy:
    """A solve to the width over `share`."""

    def run(search: Search) -> None:
        _solve(search, _tolerance(search, share))

    return Strategy(name, "", lambda search: when(search) and not search.done, run)


def _is_small(search: Search) -> bool:
    """Whether G shows no ray, along which a solver would have let it drift."""
    return not _has_no_rays(search) and bool(abs(search.solution.point.P).max() <= 1)


def _is_dense(search: Search) -> bool:
    """Whether the numerical proof has far more rows than an interior point is likely to need."""
    uppers = search.uppers
    if len(uppers.nulls) or not (_has_no_rays(search) or _is_small(search)):
        return False
    return bool(uppers.face.rows.sum() > _DENSE * uppers.few_rows.sum())


def _lacks_accuracy(search: Search) -> bool:
    """Where the multipliers fail on a face, the cause is the face, and no solve will help."""
    return search.upper is not None or not len(search.uppers.nulls)


def _rescale(search: Search) -> None:
    large, old = search.large_points, search.scaled
    P, values = np.hstack([p.P for p in large]), np.sum([abs(p.values) for p in large], axis=0)
    wider = ScaledModel(search.numbering, old.scale, old.exact.refitted(P, values), old.budget)
    _solve(search, _tolerance(search, _FINE), wider)


def _rescaling(when: Callable[[Search], bool]) -> Strategy:
    def applies(search: Search) -> bool:
        return when(search) and not search.done and bool(search.large_points)

    return Strategy("solve again, scaled to a large solution", "", applies, _rescale)


def _has_no_rays(search: Search) -> bool:
    """Whether a solution can be large only because the scaling is wrong."""
    return not search.shortcuts.has_hidden_nulls


# High precision


def _may_be_precise(search: Search) -> bool:
    return not search.done and (search.goal.asks_for_digits or _lacks_accuracy(search))


def _precise_upper_near_run(search: Search) -> None:
    """If an exact run is the worst case, the upper side is all that is left, and few rows do."""
    scaled, nulls, value = search.scaled, search.uppers.nulls, search.solution.value
    for most in 1, 3:  # the classical proof's pairs, then all neighbours
        rows = distances_of(search.numbering) <= most
        with suppress(Unproved):
            y = scaled.solve(_ACCURATE, first=rows, only=True)[1]
            if search.numbering.bound_at(y) <= value + abs(value) * _SAME:
                found, _ = next(_digits.solutions(scaled, rows, nulls, search.width, search.floor))
                return search.offer(_digits.upper(scaled, found, nulls))
    raise Unproved("the pairs of neighbours do not prove the value of the worst run")


def _run_is_worst(search: Search) -> bool:
    value, lower = search.solution.value, search.lower
    return bool(search.runs and lower and value - lower.bound < abs(value) * _SAME)


def _solve_precisely(search: Search) -> None:
    scaled, nulls, solution = search.scaled, search.uppers.nulls, search.solution
    start = distances_of(search.numbering) <= 3
    start[_closing.active(scaled, solution.point, solution.y)] = True
    # A run that falls just short of the optimum leaves nearly all rows about to be tight.
    start |= _run_is_worst(search) and search.numbering.allowed.sum() <= _digits.FEW_ROWS
    failures: list[str] = []
    for found, last in _digits.solutions(scaled, start, nulls, search.width, search.floor):
        failures += _attempt(search, partial(_digits.upper, scaled, found, nulls))
        if last:
            solution.value, solution.error = found.primal, Fraction(0)
            search.doubted = False
            solution.point = PrimalPoint(found.P.floats(), found.values.astype(float))
        if last and search.tight:
            failures += _attempt(search, partial(_digits.lower, scaled, found))
        if search.done:
            return
    raise Unproved(failures[-1] if failures else "high precision did not reach the width")


# Short proofs


def _thin(search: Search) -> None:
    """Replace the upper side by one with fewer multipliers, if that costs next to nothing."""
    if (dense := search.upper) is None:
        return
    scaled, value = search.scaled, search.solution.value
    limit = dense.bound if search.closed else max(dense.bound, value + search.room / 2)
    for point, y in sparse_solutions(scaled, search.solution.y, _ACCURATE):
        if np.count_nonzero(y) >= len(dense.rows):
            break
        if search.numbering.bound_at(y) > value + max(search.room, abs(value) * _SAME):
            continue
        rows = _closing.active(scaled, point, y)
        steps = [partial(_closing.upper_on, scaled, rows, y, v) for v in _spaces(search, point, y)]
        uppers = UpperSearch(scaled, y, search.shortcuts)
        steps += [partial(uppers.rounded, y), partial(uppers.centred, y)]
        for step in *steps, *(partial(uppers.mixed, y, cost) for cost in _DUAL_COSTS):
            with suppress(Unproved):
                if (found := step()).bound <= limit:
                    search.upper = found
                    return
    raise Unproved("no shorter proof has as good a bound")


def _spaces(search: Search, point: PrimalPoint, y: np.ndarray) -> Iterator[Rationals]:
    """Where S may be zero, if the multipliers are to be simple fractions."""
    if _closing.is_simple(search.scaled):
        yield from _closing.spaces(search.scaled, point, y)
        if search.lower is not None and search.lower.P.numerators.shape[1] <= _LOW_RANK:
            yield primitive(search.lower.P.numerators.T)


# What an interior point may lose of the value. A dearer one has more room, and a cheaper one can be
# mixed in more heavily.
_DUAL_COSTS, _PRIMAL_COSTS = (1e-1, 1e-3), (1e-3, 1e-5)
# A solve to the width over this share: far enough to leave the width to the rounding, or else so
# little that the solution is still well inside the cones.
_FINE, _COARSE = 2000, 20

_ROUNDING = (
    _upper("round the multipliers", UpperSearch.rounded),
    _upper("round them, spreading the correction", UpperSearch.rounded, spread=True),
    _example("round the example", 0),
)
_WITH_SOLVES = (
    _upper(
        "mix in multipliers of few rows", UpperSearch.mixed_cheaply, _is_dense, cost=_DUAL_COSTS[0]
    ),
    _upper("mix in multipliers, as G is small", UpperSearch.mixed, _is_small, cost=_DUAL_COSTS[0]),
    Strategy(
        "find where the slack matrix must vanish",
        "upper",
        lambda search: search.wants_upper and search.uppers.may_reduce,
        _reduce_faces,
    ),
    _upper("centre the multipliers", UpperSearch.centred, _has_no_rays),
    *(
        _upper(f"mix in multipliers that lose {c:g}", UpperSearch.mixed, cost=c)
        for c in _DUAL_COSTS
    ),
    Strategy("solve with a margin", "upper", lambda search: search.wants_upper, _solve_with_margin),
    Strategy("give the rounding to other rows", "upper", _may_have_residues, _absorb_residues),
    Strategy(
        "run the method on a diagonal matrix",
        "lower",
        lambda search: search.wants_lower and len(symmetric_members(search.numbering.model)) == 1,
        run_diagonally,
    ),
    _example("mix in a central example", 1),
    Strategy("go far along the nulls", "lower", _may_go_far, _go_far),
    *(_example(f"mix in an example that loses {cost:g}", cost) for cost in _PRIMAL_COSTS),
)

IN_DOUBLES = (
    Strategy("run the method exactly", "", lambda search: search.tight, _run_exactly),
    Strategy(
        "solve again, since the solution is rough",
        "",
        lambda search: not search.solution.is_reliable,
        partial(_solve, tol=_ACCURATE),
    ),
    Strategy("close the interval on the exact runs", "", _runs_reach_optimum, _close_on_runs),
    Strategy("close the interval on a simple face", "", _may_close, _close),
    *_ROUNDING,
    _rescaling(_has_no_rays),
    *_ROUNDING,
    *_WITH_SOLVES,
    Strategy(
        "solve without the minimiser",
        "",
        lambda search: _has_no_rays(search) and search.wants_upper and _ignores_minimiser(search),
        _solve_without_minimiser,
    ),
    _rescaling(_lacks_accuracy),
    _solving("solve again, finely", _FINE, _lacks_accuracy),
    *_ROUNDING,
    *_WITH_SOLVES,
    _solving("solve again, coarsely", _COARSE, _has_no_rays),
    *_ROUNDING,
    *_WITH_SOLVES,
)
IN_HIGH_PRECISION = (
    Strategy(
        "prove the worst run's value from few pairs",
        "upper",
        lambda search: _may_be_precise(search) and _run_is_worst(search),
        _precise_upper_near_run,
    ),
    Strategy("solve in high precision", "upper", _may_be_precise, _solve_precisely),
)
TO_SHORTEN = (Strategy("look for fewer multipliers", "", lambda s: s.goal.sparse, _thin),)
