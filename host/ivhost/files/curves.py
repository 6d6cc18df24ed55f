"""From a file to its curves."""

import os

from ivhost.aliases import StrPath
from ivhost.files.cells.source import about, read_bytes
from ivhost.files.file_curve import FileCurve, as_curve
from ivhost.files.layouts.plain import read_plain
from ivhost.files.options import DEFAULTS, ReadOptions

__all__ = ["FileCurve", "read_curves"]


def read_curves(path: StrPath, options: ReadOptions = DEFAULTS) -> list[FileCurve]:
    """The curves in a file of any supported layout: at least one, or an IvtracerError that says why not."""
    name = os.fspath(path)
    with about(name):
        data = read_bytes(name)
        is_told = (
            options.columns or options.voltage_unit or options.current_unit or options.decimal == "comma"
        )
        if not is_told and (plain := read_plain(data)):
            return [FileCurve(as_curve(*plain, options), name)]
        from ivhost.files.traces import traced_curves  # loading it takes as long as reading 300 plain files

        return traced_curves(name, data, options)
