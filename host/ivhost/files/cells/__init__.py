"""Bytes to rows of cells: encodings, separators and workbooks. Knows no instrument; holds the limits."""
