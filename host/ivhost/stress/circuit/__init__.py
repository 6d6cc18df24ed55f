"""The two-diode circuit fitted to curves, and its trends. `fit_files.py` is the entry."""
