"""Symbolic points and scalars, classes and steps, and their compilation to a program."""
