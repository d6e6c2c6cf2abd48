"""Running the tuned back end: on the whole cone, and if that fails, on the face of the dual.

Most models whose dual has no interior are solved all the same, and faster with a working set, which
a face does not have. So the face is looked for only once a solve has shown that it is in trouble.
"""

import math
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np

from pep.common import Array
from pep.compile import Compiled, Structure, with_twins
from pep.faces import face_of
from pep.sdp import Program, Progress, Solution, Status, solve_program
from pep.solving._on_face import solve_on_face
from pep.solving._options import Options
from pep.solving._result import Result
from pep.solving._verdict import OUT_OF_RANGE, Judge, without_solution

_TOLERANCE_SHARE = 4  # the solver aims this much lower, since the audit counts more than it does
_PATIENCE, _NEAR = 40, 1e-3  # a solve that goes well is within this gap after so many iterations
_FEW_ROWS = 200  # up to here even a solve that fails is over within a second, and is left to end
_ROUGH = 1e-3  # a dual residual under which the value is finite, and no ray is worth a proof
_MORE_ROWS = 2  # times the working set's: a face with more is no faster than a slow solve


class _Stalled(Exception):
    pass


def solve_tuned(judge: Judge, compiled: Compiled, known: Structure, options: Options) -> Result:
    """The result for a compiled model."""
    solves, program = _Solves(options), compiled.program
    face = cache(partial(face_of, compiled))
    if not known.scales_exactly:
        program = with_twins(program, judge.reduction.written)

    def whole(watch: Callable[[Progress], None] | None = None) -> Result:
        solution = solves.solve(program, partial(compiled.guess, known), watch)
        return _judged(judge, compiled, known, solution)

    def watch(step: Progress) -> None:
        slow = step.iteration > _PATIENCE and step.gap > _NEAR and step.rows > _FEW_ROWS
        if slow and (found := face()) and len(found.program.rows) <= _MORE_ROWS * step.rows:
            raise _Stalled

    if known.scales_exactly:
        return whole()
    result = None
    with suppress(_Stalled):
        result = whole(watch)
    if (result is None or result.status is Status.INACCURATE) and (found := face()):
        result = solve_on_face(found, judge, solves.solve) or result
    return result or whole()


class _Solves:
    """The solves for one result, which share its time limit and its count of iterations."""

    def __init__(self, options: Options) -> None:
        self._options, self._start, self._iterations = options, time.perf_counter(), 0

    def solve(
        self,
        program: Program,
        candidate: Callable[[], tuple[Array, Array] | None] | None = None,
        watch: Callable[[Progress], None] | None = None,
    ) -> Solution:
        options, before, spent = self._options, self._iterations, time.perf_counter() - self._start

        def progress(step: Progress) -> None:
            self._iterations = before + step.iteration
            for callback in filter(None, (options.progress, watch)):
                callback(Progress(self._iterations, step.rows, step.gap, spent + step.seconds))

        solution = solve_program(
            program,
            tol=options.tol / _TOLERANCE_SHARE,
            time_limit=options.time_limit and max(options.time_limit - spent, sys.float_info.min),
            progress=progress,
            candidate=candidate,
            interruptible=True,
        )
        return replace(solution, iterations=before + solution.iterations)


def _judged(judge: Judge, compiled: Compiled, known: Structure, solution: Solution) -> Result:
    numbers = compiled.numbers(solution)
    if solution.status is Status.UNBOUNDED:
        rays = [compiled.point(*ray) for ray in solution.rays]
        return judge.unbounded(rays, compiled.point(solution.P, solution.f))
    if solution.status is Status.INFEASIBLE:
        return judge.infeasible(numbers)
    if not all(np.isfinite(a).all() for a in (numbers.P, numbers.values, *numbers.families)):
        return without_solution(judge.reduction, Status.INACCURATE, "tuned", OUT_OF_RANGE)
    if solution.status is Status.UNFINISHED:
        return judge.unfinished(numbers, solution.iterations, solution.stopped_by, known.candidate)
    result = judge.solved(numbers, solution.iterations)
    if result.status is Status.INACCURATE and not _is_located(result):
        rays = [compiled.point(*ray) for ray in solution.rays]
        return replace(result, _rays=tuple(ray for ray in rays if judge.auditor.is_ray(*ray)))
    return result


def _is_located(result: Result) -> bool:
    return result.dual_residual < _ROUGH and result.error < math.inf
