"""Cells to columns of voltage and current. A layout is one file, and a new instrument is one new file.

A layout takes a `trace.Source` and gives `trace.Trace`s. `find` tries them in this order:

    instruments/     each knows one instrument's files
    row_per_curve    lists in cells, or numbered columns
    along_rows       a row of voltages over a row of currents
    general/         a point in each row

`plain` is the short cut past all of them for a flawless file such as the product's own.
"""
