"""Semidefinite programs as plain arrays, and their solvers."""
