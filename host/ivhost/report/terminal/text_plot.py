"""A curve drawn with characters: Braille dots where the terminal has them, else stars."""

import itertools
import math
import shutil
import sys
from collections.abc import Sequence

_ROWS = 14
_MARGIN = 10
_BRAILLE = 0x2800
_DOTS = ((0x01, 0x02, 0x04, 0x40), (0x08, 0x10, 0x20, 0x80))  # a cell's two columns, from the top
_LEAST_A = 1e-6


def print_curve_plot(volts: Sequence[float], amps: Sequence[float], logarithmic: bool) -> None:
    columns = max(30, min(shutil.get_terminal_size().columns, 80)) - _MARGIN - 2
    braille = (sys.stdout.encoding or "").lower().startswith("utf")
    print("\n".join(plot_lines(volts, amps, logarithmic, columns, braille)))


def plot_lines(
    volts: Sequence[float], amps: Sequence[float], logarithmic: bool, columns: int, braille: bool
) -> list[str]:
    """The lines of the picture, with current upward; none if there is nothing to draw."""
    pairs = sorted(zip(volts, amps, strict=True))
    if logarithmic:
        points = [(v, math.log10(i)) for v, i in pairs if v >= 0 and i >= _LEAST_A]
    else:
        points = [(v, max(i, 0)) for v, i in pairs if v >= 0]
    if len(points) < 2:
        return []
    right, top = points[-1][0], max(y for _, y in points)
    bottom = math.floor(min(y for _, y in points)) if logarithmic else 0
    if right <= 0 or top <= bottom:
        return []
    cells = _cells([(v / right, (top - y) / (top - bottom)) for v, y in points], columns)

    lines = []
    for row, dots in enumerate(cells):
        level = top - (top - bottom) * row / (_ROWS - 1)
        label = _amps(10**level if logarithmic else level) if row in (0, _ROWS // 2, _ROWS - 1) else ""
        marks = "".join((chr(_BRAILLE + bits) if braille else "*") if bits else " " for bits in dots)
        lines.append(f"{label:>{_MARGIN - 1}} |{marks}".rstrip())
    end = f"{right:.1f} V"
    return [*lines, " " * _MARGIN + "+" + "-" * columns, " " * (_MARGIN + 1) + "0" + end.rjust(columns - 1)]


def _cells(points: list[tuple[float, float]], columns: int) -> list[list[int]]:
    """The dots of each character, for a line through points that lie within the unit square."""
    width, height = 2 * columns - 1, 4 * _ROWS - 1
    cells = [[0] * columns for _ in range(_ROWS)]
    for (x0, y0), (x1, y1) in itertools.pairwise(points):
        steps = math.ceil(max(abs(x1 - x0) * width, abs(y1 - y0) * height, 1))
        for step in range(steps + 1):
            x = round((x0 + (x1 - x0) * step / steps) * width)
            y = round((y0 + (y1 - y0) * step / steps) * height)
            cells[y // 4][x // 2] |= _DOTS[x % 2][y % 4]
    return cells


def _amps(current: float) -> str:
    for scale, unit in ((1, "A"), (1e3, "mA"), (1e6, "uA")):
        if current * scale >= 0.9995:
            return f"{current * scale:.3g} {unit}"
    return "0 A"
