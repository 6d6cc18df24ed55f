"""Figures, for `--plot` and for the report. Importing this package loads matplotlib."""

from ivhost.plots.curves import plot_curves
from ivhost.plots.style import (
    AFTER,
    BEFORE,
    MODE_COLOURS,
    MUTED,
    SERIES,
    check_path,
    figure,
    legend,
    literal,
    save,
)

__all__ = [
    "AFTER",
    "BEFORE",
    "MODE_COLOURS",
    "MUTED",
    "SERIES",
    "check_path",
    "figure",
    "legend",
    "literal",
    "plot_curves",
    "save",
]
