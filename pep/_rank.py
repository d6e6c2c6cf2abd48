"""Worst cases in few dimensions.

An interior-point method ends in the middle of the optimal set, where the rank of G is highest.
So the worst run on a line is tried first, and then the leading directions of the solution, moved
back onto the conditions at a fixed rank.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pep._polish import Polished, Polisher
from pep._result import Result
from pep.model._compile import Compiled
from pep.sdp._program import Array, Solution, Status

# The share of the value that a lower rank may cost, which also leaves the search some room.
_CONCESSION = 1e-7
_FEASIBLE = 1e-11


def flattenings(result: Result, any_line: bool = False) -> Iterator[Result]:
    """`result` with other primal points that have its value, from the lowest rank upwards.

    With `any_line`, the worst run on a line comes first even if it has a lower value.
    """
    numbers = result._solution
    if result._model.matrices:  # which are no rows of the program
        return
    compiled = Compiled(result._model)
    target = _target(result)
    polish, line = Polisher(compiled.program, target), compiled.candidate()
    if line is not None:
        found = Polished(*line, polish.violation(*line))
        attains = compiled.program.objective(*line) >= target
        if any_line or (attains and found.violation <= max(result.primal_residual, _FEASIBLE)):
            yield _at(result, compiled, found)
    P, f = compiled.primal(numbers.P, numbers.values)
    directions, lengths, _ = np.linalg.svd(P, full_matrices=False)
    for rank in _ranks(lengths):
        found = polish(directions[:, :rank] * lengths[:rank], f)
        if found.violation <= _FEASIBLE:
            yield _at(result, compiled, found)


def mended(result: Result) -> Result:
    """`result` with its conditions met to rounding, if a search nearby finds that.

    The coordinates stay, and the problem's own points, such as the start, all but keep their place.
    """
    model, numbers = result._model, result._solution
    if model.matrices or result.primal_residual <= _FEASIBLE:
        return result
    compiled = Compiled(model)
    freedom = np.array([1e-2 if model.vectors[k].owner is None else 1 for k in model.basis])
    polish = Polisher(compiled.program, _target(result))
    found = polish(*compiled.primal(numbers.P, numbers.values), freedom)
    return _at(result, compiled, found) if found.violation <= _FEASIBLE else result


def _target(result: Result) -> float:
    value = min(result.primal, result.dual)
    doubt = result.error - abs(result.dual - result.primal)
    return value - max(_CONCESSION * abs(value), min(doubt, abs(value)))


def _ranks(lengths: Array) -> list[int]:
    """The first few ranks, ever sparser ones, and those past which the factor is negligible."""
    visible = [max(1, int((lengths > cut * lengths[0]).sum())) for cut in (1e-2, 1e-3, 1e-4, 1e-6)]
    ladder = {round(1.4**power) for power in range(24)}
    return sorted({rank for rank in ladder if rank < visible[-1]} | set(visible))


def _at(result: Result, compiled: Compiled, found: Polished) -> Result:
    model = result._model
    point = compiled.numbers(Solution(Status.OPTIMAL, found.P, found.f, np.zeros(0), ()))
    primal = float(model.evaluate(model.criteria, point.P, point.values).min())
    loss = max(result.primal - primal, 0)
    return replace(
        result,
        primal=primal,
        primal_residual=found.violation,
        gap=result.gap + (loss / abs(result.dual) if result.dual else 0),
        _numbers=replace(result._solution, P=point.P, values=point.values),
    )
