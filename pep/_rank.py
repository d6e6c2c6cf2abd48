"""Worst cases in few dimensions.

An interior-point method ends in the middle of the optimal set, where the rank of G is highest.
So the worst run on a line is tried first, and then the leading directions of the solution, moved
back onto the conditions at a fixed rank.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pep._polish import Polisher
from pep._result import Result
from pep.model._compile import Compiled
from pep.sdp._program import Array, Solution, Status

# The share of the value that a lower rank may cost, which also leaves the search some room.
_CONCESSION = 1e-7
_FEASIBLE = 1e-11


def flattenings(result: Result) -> Iterator[Result]:
    """`result` with other primal points that have its value, from the lowest rank upwards."""
    numbers = result._solution
    if result._model.matrices:  # which are no rows of the program
        return
    compiled = Compiled(result._model)
    value = min(result.primal, result.dual)
    target = value - max(_CONCESSION * abs(value), min(result.error, abs(value)))
    line = compiled.candidate()
    if line is not None and compiled.program.objective(*line) >= target:
        yield _at(result, compiled, *line)
    polish = Polisher(compiled.program, target)
    P, f = compiled.primal(numbers.P, numbers.values)
    directions, lengths, _ = np.linalg.svd(P, full_matrices=False)
    for rank in _ranks(lengths):
        found = polish(directions[:, :rank] * lengths[:rank], f)
        if found.violation <= _FEASIBLE:
            yield _at(result, compiled, found.P, found.f)


def _ranks(lengths: Array) -> list[int]:
    """The first few ranks, ever sparser ones, and those past which the factor is negligible."""
    visible = [max(1, int((lengths > cut * lengths[0]).sum())) for cut in (1e-2, 1e-3, 1e-4, 1e-6)]
    ladder = {round(1.4**power) for power in range(24)}
    return sorted({rank for rank in ladder if rank < visible[-1]} | set(visible))


def _at(result: Result, compiled: Compiled, P: Array, f: Array) -> Result:
    model = result._model
    point = compiled.numbers(Solution(Status.OPTIMAL, P, f, np.zeros(0), ()))
    primal = float(model.evaluate(model.criteria, point.P, point.values).min())
    loss = max(result.primal - primal, 0)
    return replace(
        result,
        primal=primal,
        gap=result.gap + (loss / abs(result.dual) if result.dual else 0),
        _numbers=replace(result._solution, P=point.P, values=point.values),
    )
