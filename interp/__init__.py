"""Smooth strongly convex interpolation of points, gradients and values."""

from interp._best import largest_mu, smallest_L
from interp._check import NotInterpolable, Report, check
from interp._integers import Pair
from interp._integrate import NotIntegrable, integrate
from interp._interpolant import Interpolant, interpolate
from interp._numbers import exact
from interp._read import read_matrix, read_points
from interp._transforms import conjugate, subtract_curvature

__all__ = [
    "Interpolant",
    "NotIntegrable",
    "NotInterpolable",
    "Pair",
    "Report",
    "check",
    "conjugate",
    "exact",
    "integrate",
    "interpolate",
    "largest_mu",
    "read_matrix",
    "read_points",
    "smallest_L",
    "subtract_curvature",
]
