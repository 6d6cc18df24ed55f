"""A multimeter's and a thermal camera's readings against the datasheet. `check.py` is the entry."""
