"""Exact certificates: make, store, verify, print."""
