"""Smooth strongly convex interpolation of points, gradients and values."""

from interp._numbers import constants, exact, exact_or_inf

__all__ = ["constants", "exact", "exact_or_inf"]
