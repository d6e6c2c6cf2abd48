"""Solving on a face of the cone, for a model whose dual has no interior.

The audit judges the points at infinity that this gives. A result holds finite ones near them.
"""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pep.audit import Auditor
from pep.common import Array
from pep.compile import PrimalPoint
from pep.faces import Face
from pep.model import Numbers
from pep.sdp import Program, Solution, Status
from pep.solving._result import Result
from pep.solving._verdict import Judge

_log = logging.getLogger(__name__)

_FAR = 1e8  # to which a ray is followed, so that the start is nothing beside it
# Added to the eigenvalues of G. It breaks the rows by as much, and their rounding by eps over it.
_PADDING = 1e-8


def solve_on_face(face: Face, judge: Judge, solve: Callable[[Program], Solution]) -> Result | None:
    """The result, if it is optimal, unbounded or cut short there."""
    program = face.program
    _log.debug("the dual's face has %d vectors and %d rows", len(program.C), len(program.rows))
    solution = solve(program)
    if solution.status is Status.INFEASIBLE or not _is_finite(solution.P, solution.f, solution.y):
        return None
    if solution.status is Status.UNBOUNDED:
        return _unbounded(face, judge, solution) if _is_interior(face, judge, solution) else None
    strict, numbers = _at_infinity(face, judge, solution)
    padding = _PADDING**0.5 * np.eye(len(solution.P))
    near = face.finite(np.hstack([solution.P, padding]), solution.f)
    finite = replace(numbers, P=near.P, values=near.values)
    near.P.flags.writeable = near.values.flags.writeable = False
    if solution.status is not Status.UNFINISHED:
        result = strict.solved(numbers, solution.iterations)
        if result.status is not Status.OPTIMAL:
            return None
        solution = solve(program.flat(1.0))
        if _is_interior(face, judge, solution):
            return replace(result, iterations=solution.iterations, _numbers=finite)
    if solution.status is Status.UNFINISHED:
        return judge.unfinished(finite, solution.iterations, solution.stopped_by)
    return None


def _unbounded(face: Face, judge: Judge, centre: Solution) -> Result | None:
    for P, f in (ray for ray in centre.rays if _is_finite(*ray)):
        t = _FAR / max(abs(P).max() ** 2, abs(f).max(initial=0))
        far = replace(centre, P=np.hstack([centre.P, t**0.5 * P]), f=centre.f + t * f)
        strict, numbers = _at_infinity(face, judge, far)
        start = face.finite(centre.P, centre.f)
        result = strict.unbounded([PrimalPoint(numbers.P, numbers.values)], start, interior=True)
        if result.status is Status.UNBOUNDED:
            return replace(result, _rays=(face.finite(far.P, far.f),))
    return None


def _at_infinity(face: Face, judge: Judge, solution: Solution) -> tuple[Judge, Numbers]:
    """The numbers of a solution, and a judge who knows of its free entries."""
    numbers, limit = face.limit(solution)
    return replace(judge, auditor=Auditor(judge.reduction, limit.scaling, limit)), numbers


def _is_interior(face: Face, judge: Judge, centre: Solution) -> bool:
    if not _is_finite(centre.P, centre.f):
        return False
    strict, numbers = _at_infinity(face, judge, centre)
    return strict.auditor.is_interior(numbers.P, numbers.values)


def _is_finite(*arrays: Array) -> bool:
    return all(np.isfinite(array).all() for array in arrays)
