"""Curve analysis, diagnosis and the wire format: one copy, on NumPy or ulab."""

__version__ = "0.1.0"
