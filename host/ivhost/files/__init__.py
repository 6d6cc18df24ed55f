"""The one reader behind every command that takes a file, and the writers of the product's own files.

    cells/      bytes to rows of cells
    layouts/    cells to columns of voltage and current, one file for each layout
    meaning/    names, numbers and units to meaning

`layouts` uses `cells`, and both use `meaning`. `curves` takes a curve file through them, and `traces` gives
what a layout found its units and conditions. `module_file`, `tables` and `folders` read the rest.
A result is right, or it says what is in doubt.
"""

from typing import TYPE_CHECKING

from ivhost import lazy
from ivhost.files.options import ReadOptions

if TYPE_CHECKING:
    from ivhost.files.curves import FileCurve, read_curves
    from ivhost.files.folders import ModuleFolder, read_curve_files, read_folder
    from ivhost.files.layouts.plain import write_curve
    from ivhost.files.module_file import read_module, write_module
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
        "layouts.plain": ("write_curve",),
        "tables": ("Row", "Table", "read_table"),
    },
)
