"""Worst cases in few dimensions.

An interior-point method ends in the middle of the optimal set, where the rank of G is highest.
So the worst run on a line is tried first, and then the leading directions of the solution, moved
back onto the conditions at a fixed rank.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pep.compile import Compiled, reduce, structure
from pep.model import Model, Numbers
from pep.sdp import Status, one_thread, solve_program
from pep.solving._answer import mirrored
from pep.solving._options import PROMISE, Options
from pep.solving._polish import Polished, Polisher
from pep.solving._result import Result

# The share of the value that a lower rank may cost, which also leaves the search some room.
_CONCESSION = 1e-7
# A violation that needs no polishing, since its root is about the tolerance of a replay.
_FEASIBLE = 1e-11
# The most that a point of lower rank may violate: a search that ends above it has stalled.
_NEARLY_FEASIBLE = 1e-9
# The weight of vectors that should hardly count, or hardly move.
_SLIGHT = 1e-2
# Shares of the longest direction, below which the others may be the solver's error.
_CUTS = (1e-2, 1e-3, 1e-4, 1e-6)
# Up to this rank a search is cheap, and a success can be drawn, so it gets a second start.
_SMALL_RANK = 3
# Ranks to try on the off chance, for as long as this effort lasts.
_LADDER, _EFFORT = (1, 2, 3, 4, 5, 6, 8, 11, 15, 20, 28, 40), 60_000_000


def low_rank_results(result: Result, lenient: bool = False) -> Iterator[Result]:
    """`result` with other primal points that have its value, from the lowest rank upwards.

    A caller that judges them itself may be `lenient`: it then gets the worst run on a line
    whatever its value, and points that miss the conditions slightly.
    """
    numbers = result._solution
    compiled = Compiled(result._model)
    target, allowed = _target(result), max(result.primal_residual, _FEASIBLE)
    polish, line = Polisher(compiled.program, target), compiled.guess(structure(result._model))
    if line is not None:
        found = Polished(*line, polish.violation(*line))
        attains = compiled.program.objective(*line) >= target
        if lenient or (attains and found.violation <= allowed):
            yield _at(result, compiled, found)
    P, f = compiled.primal(numbers.P, numbers.values)
    _, lengths, longest = np.linalg.svd(P, full_matrices=False)
    # Gradients that nothing bounds are long and mean little, so also go by the points alone.
    weights = np.where(_is_point(result._model), 1, _SLIGHT)
    pointwise = np.linalg.svd(P * weights[:, None], full_matrices=False)[2]
    # Past these ranks the factor is negligible, so a search there is short.
    visible = {max(1, int((lengths > cut * lengths[0]).sum())) for cut in _CUTS}
    spare = _EFFORT
    for rank in sorted(visible | {rank for rank in _LADDER if rank < max(visible)}):
        for directions in (longest, pointwise) if rank <= _SMALL_RANK else (longest,):
            if spare > 0 or (rank in visible and directions is longest):
                found = polish(P @ directions[:rank].T, f)
                spare -= found.effort
                if found.violation <= min(math.inf if lenient else allowed, _NEARLY_FEASIBLE):
                    yield _at(result, compiled, found)


def polished(result: Result) -> Result:
    """`result` with its conditions met to rounding, if a search nearby finds that.

    The coordinates stay, and the problem's own points, such as the start, all but keep their place.
    """
    model, numbers = result._model, result._solution
    if result.primal_residual <= _FEASIBLE:
        return result
    compiled = Compiled(model)
    freedom = np.where(_is_point(model), _SLIGHT, 1)
    polish = Polisher(compiled.program, _target(result))
    found = polish(*compiled.primal(numbers.P, numbers.values), freedom)
    return _at(result, compiled, found) if found.violation <= _FEASIBLE else result


def rough_optimum(written: Model, options: Options) -> Numbers | None:
    """The solver's optimum of a model, if it meets the conditions. Its value is not judged.

    This is for a heuristic, whose criterion only steers the point to a lower rank.
    """
    reduction = reduce(written)
    with one_thread(), np.errstate(all="ignore"):
        compiled = Compiled(reduction.model)
        found = solve_program(
            compiled.program,
            tol=options.tol,
            time_limit=options.time_limit,
            progress=options.progress,
        )
        violation = Polisher(compiled.program, -math.inf).violation(found.P, found.f)
    if (
        found.status in (Status.UNBOUNDED, Status.INFEASIBLE)
        or not violation <= PROMISE * options.tol
    ):
        return None
    return reduction.restored(compiled.numbers(found))


def _is_point(model: Model) -> list[bool]:
    """For each basis vector, whether it is a free point, as against an oracle's answer."""
    return [model.vectors[leaf].owner is None for leaf in model.basis]


def _target(result: Result) -> float:
    result = mirrored(result)
    value = min(result.primal, result.dual)
    doubt = result.error - abs(result.dual - result.primal)
    return value - max(_CONCESSION * abs(value), min(doubt, abs(value)))


def _at(result: Result, compiled: Compiled, found: Polished) -> Result:
    model, result, point = result._model, mirrored(result), compiled.point(found.P, found.f)
    primal = float(model.table(model.criteria).at(point.P, point.values).min())
    loss = max(result.primal - primal, 0)
    moved = replace(
        result,
        primal=primal,
        primal_residual=found.violation,
        gap=result.gap + (loss / abs(result.dual) if result.dual else 0),
        _numbers=replace(result._solution, P=point.P, values=point.values),
    )
    return mirrored(moved)
