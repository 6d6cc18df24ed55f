"""The one reader behind every command that takes a file, and the writers of the product's own files.

`curves` reads a flawless file of the product's own through `native`. Any other goes through `traces`:

    source, sheets                     bytes to rows of cells
    blocks, titles, columns, unnamed   where the tables are, and which columns are voltage and current
    points, gaps, scales               their numbers and units, and the rows that are left out
    layout, sweeps                     one sweep at a time
    header, conditions, times          what is stated about it

`module_file`, `tables` and `folders` read the rest. All share `numbers`, `units` and `spelling`.
"""

from typing import TYPE_CHECKING

from ivhost import lazy
from ivhost.files.options import ReadOptions

if TYPE_CHECKING:
    from ivhost.files.curves import FileCurve, read_curves
    from ivhost.files.folders import ModuleFolder, read_curve_files, read_folder
    from ivhost.files.module_file import read_module, write_module
    from ivhost.files.native import write_curve
    from ivhost.files.tables import Row, Table, read_table

__all__ = [
    "FileCurve",
    "ModuleFolder",
    "ReadOptions",
    "Row",
    "Table",
    "read_curve_files",
    "read_curves",
    "read_folder",
    "read_module",
    "read_table",
    "write_curve",
    "write_module",
]

__getattr__ = lazy.exports(
    __name__,
    {
        "curves": ("FileCurve", "read_curves"),
        "folders": ("ModuleFolder", "read_curve_files", "read_folder"),
        "module_file": ("read_module", "write_module"),
        "native": ("write_curve",),
        "tables": ("Row", "Table", "read_table"),
    },
)
