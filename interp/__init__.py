"""Smooth strongly convex interpolation of points, gradients and values."""

from interp._check import NotInterpolable, Report, check
from interp._integers import Pair
from interp._interpolant import Interpolant, interpolate
from interp._numbers import constants, exact, exact_or_inf
from interp._transforms import conjugate, subtract_curvature

__all__ = [
    "Interpolant",
    "NotInterpolable",
    "Pair",
    "Report",
    "check",
    "conjugate",
    "constants",
    "exact",
    "exact_or_inf",
    "interpolate",
    "subtract_curvature",
]
