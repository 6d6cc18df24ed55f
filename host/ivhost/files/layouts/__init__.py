"""Cells to columns of voltage and current. A layout is one file, and a new instrument is one new file."""
