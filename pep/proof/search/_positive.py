"""Polynomials on [−1, 1], in the precision of the present decimal context.

With t = cos θ, a polynomial is given by its coefficients in the basis 1, 2 cos θ, 2 cos 2θ, ….
"""

from collections.abc import Callable
from decimal import Decimal, getcontext
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from pep.exact import Rationals, Unproved, rationals

_NEGLIGIBLE = 1e-15  # of the largest coefficient: leading ones below it spoil roots in doubles
_NEAR_TOP = 1e-6  # relatively: a peak that is lower in doubles cannot be the highest
_SLOW_STEPS = 4  # for each digit: near a double root, Newton's method gains only a bit a step


def times_t(size: int) -> Rationals:
    """Row k is t times basis polynomial k, and has one more entry than there are rows."""
    T = (np.eye(size, size + 1, 1, dtype=int) + np.eye(size, size + 1, -1, dtype=int)).astype(
        object
    )
    T[1:2, 0] = 2
    return T / Decimal(2)


def multiplied(p: Rationals, q: Rationals) -> Rationals:
    both = np.convolve(np.append(p[:0:-1], p), np.append(q[:0:-1], q))
    return both[len(both) // 2 :]


def value(p: Rationals, t: Any) -> Any:
    return chebyshev.chebval(t, _series(p))


def _series(p: Rationals) -> Rationals:
    return np.append(p[:1], 2 * p[1:])


def peaks(p: Rationals, q: Rationals) -> Rationals:
    """Points among which p/q is largest, where q is positive."""
    P, Q = (_series(each) / (max(abs(each)) or 1) for each in (p, q))
    slope = chebyshev.chebsub(_product(chebyshev.chebder(P), Q), _product(P, chebyshev.chebder(Q)))
    rough = slope.astype(float)
    roots = chebyshev.chebroots(chebyshev.chebtrim(rough, _NEGLIGIBLE * abs(rough).max()))
    near = np.unique(np.append(roots.real, [-1, 1]).clip(-1, 1))
    heights = chebyshev.chebval(near, P.astype(float)) / chebyshev.chebval(near, Q.astype(float))
    highest = heights >= heights.max() - _NEAR_TOP * abs(heights.max())
    t = start = rationals([*map(Decimal, near[highest])])
    bend = chebyshev.chebder(slope)
    for _ in range(getcontext().prec.bit_length() - 2):  # each step doubles the digits
        steps = zip(t, chebyshev.chebval(t, slope), chebyshev.chebval(t, bend), strict=True)
        t = rationals([x - a / b if abs(a) < abs(b) and abs(x) < 1 else x for x, a, b in steps])
    return np.append(start, t[abs(t) <= 1])


def _product(P: Rationals, Q: Rationals) -> Rationals:
    return _series(multiplied(*(np.append(c[:1], c[1:] / 2) for c in (P, Q))))


def spectral_factor(r: Rationals, error: Decimal, report: Callable[[], None]) -> Rationals:
    """h with |Σ h_k exp(ikθ)|² = r(cos θ) to within `error`, for a positive r.

    Fejér and Riesz showed that there is one. This is Wilson's use of Newton's method, which
    converges from a constant.
    """
    h = 0 * r
    h[0] = r[0].sqrt()
    for _ in range(_SLOW_STEPS * getcontext().prec):
        step = _symmetric_quotient(r, h) - h / 2
        h = h + step
        if sum(abs(step)) ** 2 <= error:  # which bounds the residual, |step|²
            return h
        report()
    raise Unproved("the polynomial that has to be positive was not factored")


def _symmetric_quotient(r: Rationals, h: Rationals) -> Rationals:
    """x with h x̄ + h̄ x = r on the unit circle, by the Schur–Cohn recursion."""
    r, steps = r.copy(), []
    for m in range(len(h) - 1, 0, -1):
        k = h[m] / h[0]
        if abs(k) >= 1:
            raise Unproved("the polynomial that has to be positive is not")
        h = (h - k * h[::-1])[:m]
        top = r[m] / h[0]
        r[1 : m + 1] -= top * h[::-1]
        steps.append((k, top))
    x = r[:1] / (2 * h[0])
    for k, top in reversed(steps):
        x = np.append(x, top)
        x = x - k * x[::-1]
    return x
