"""The parts of bench/reproduce.py and bench/conjectures.py."""
