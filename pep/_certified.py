"""Results and certificates: certifying a result, and settling one by its certificate."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import interp
from pep._options import MAX_DIGITS
from pep.methods._method import Method
from pep.proof._certificate import Certificate
from pep.proof._certify import LARGE, certify
from pep.sdp._program import Status

if TYPE_CHECKING:
    from pep._result import Result
    from pep.model._model import Model


def certificate_of(result: "Result", width: Any, sparse: bool) -> Certificate:
    wanted = interp.exact(width, "width")
    if not Fraction(1, 10 ** (MAX_DIGITS + 1)) <= wanted < 1:
        raise ValueError(f"width must be below 1 and at least 1e-{MAX_DIGITS}, got width={width}")
    if result._numbers is None:
        raise ValueError(f"this result has no worst case to certify. {result.message}")
    method = result.setting and result.setting.method
    label = repr(method) if isinstance(method, Method) else ""
    known = result._certificate
    if known is not None and not sparse and (known.width <= wanted or known.lower is None):
        return known.labelled(label)
    scale, zero = _scale(result)
    error = result.error if result.error < math.inf else scale
    found = certify(result._model, result._numbers, scale, error, wanted, sparse=sparse, zero=zero)
    return found.labelled(label)


def settled(result: "Result", digits: int) -> "Result":
    """The result with a certificate of that many digits, and with its numbers taken from that.

    The engine can call this on a small problem that doubles left inaccurate.
    """
    if result._numbers is None:
        return result
    width = Fraction(1, 10**digits)
    found = certificate_of(result, width / 10, False)
    lower = found._attained if found.lower is None else found.lower
    if lower is None or found.upper is None or found._numbers is None:
        why = found.reasons.get("upper") or "no precise worst case was found"
        message = f"{digits} digits were not reached: {why}. {result.message}"
        return replace(result, status=Status.INACCURATE, message=message, _certificate=found)
    error, size = abs(found.upper - lower), max(abs(found.upper), abs(lower))
    status, message = Status.OPTIMAL, f"Solved to {digits} digits."
    if error > width * size:
        if (
            lower <= error
            and found.upper >= -error
            and error <= width * Fraction(_scale(result)[0])
        ):
            size = Fraction(_scale(result)[0])
            message = f"The worst case is zero to within {float(error):.0e}; the gap is absolute."
        else:
            status = Status.INACCURATE
            message = f"The relative width is {float(error / size):.0e}, short of {digits} digits."
    value = float(found.upper)
    value = math.nextafter(value, math.inf) if value < found.upper else value
    return replace(
        result,
        value=value,
        status=status,
        message=message,
        primal=float(lower),
        dual=value,
        gap=float(error / (size or 1)),
        error=float(error) + math.ulp(value),
        primal_residual=0.0 if found.lower is not None else result.primal_residual,
        dual_residual=0.0,
        _numbers=found._numbers,
        _certificate=found,
    )


def check_size(model: "Model", digits: int) -> None:
    """Refuse before the solve what high precision could not finish."""
    if model.matrices:
        raise ValueError(f"digits={digits} needs a model without matrix inequalities")
    if digits > 8 and len(model.basis) > LARGE:
        raise ValueError(
            f"digits above 8 take at most {LARGE} unknown vectors (N = {LARGE - 2}), got "
            f"digits={digits} with {len(model.basis)}: lower N or digits"
        )


def _scale(result: "Result") -> tuple[float, bool]:
    """The size that widths are relative to, and whether the optimum looks like zero beside it."""
    zero = result.status is Status.OPTIMAL and abs(result.value) <= 2 * result.error
    scale = max(result.error * 1e6, 1e-9) if zero else abs(result.value) or result.error
    return scale if 0 < scale < math.inf else 1.0, zero
