"""The figures of `ivhost.report.charts`, for programs and for `--plot`. Importing this loads matplotlib."""

from ivhost.report.charts.curves import plot_curves
from ivhost.report.charts.style import (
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
