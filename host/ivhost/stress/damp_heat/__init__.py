"""Activation energy and dose from a damp-heat test's flashes. `dose.py` is the entry."""
