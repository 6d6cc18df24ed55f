"""Text, colour and tables on a terminal."""

import os
import sys
from collections.abc import Iterable, Sequence

_COLOURS = {"bold": 1, "red": 31, "green": 32, "yellow": 33}
_CONTROL = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}


def plain(text: object) -> str:
    """A user's text with its control characters spelled out, so that it cannot drive the terminal."""
    return str(text).translate(_CONTROL)


def paint(text: str, colour: str) -> str:
    """`text` in bold, red, green or yellow, on a terminal only."""
    if not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return text
    return f"\x1b[{_COLOURS[colour]}m{text}\x1b[0m"


def number(value: float | None, spec: str = ".4g", unit: str = "") -> str:
    return "-" if value is None else f"{value:{spec}} {unit}".rstrip()


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] = (), indent: str = "") -> None:
    cells = [[plain(cell) for cell in row] for row in ([header, *rows] if header else rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for index, row in enumerate(cells):
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        print(indent + (paint(line, "bold") if header and index == 0 else line))


def print_warnings(warnings: Iterable[str], indent: str = "  ") -> None:
    for warning in warnings:
        print(f"{indent}{paint('warning:', 'yellow')} {plain(warning)}")
