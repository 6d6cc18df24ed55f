"""Text, colour and tables on a terminal."""

import codecs
import io
import os
import re
import sys
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence

_COLOURS = {"bold": 1, "red": 31, "green": 32, "yellow": 33}
_CONTROL = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160))}
_WIDTH = 100
_SPELL_OUT = "ivtracer-spell-out"
_SPELLINGS = {
    **dict.fromkeys("\u03a9\u2126", "ohm"),
    **dict.fromkeys("\u00b5\u03bc", "u"),
    **dict.fromkeys("\u2212\u2013\u2014", "-"),
    **dict.fromkeys("\u2018\u2019", "'"),
    **dict.fromkeys("\u201c\u201d\u201e", '"'),
    "±": "+/-",
    "°": "deg",
    "×": "x",
    "·": "*",
    "≈": "~",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "Δ": "delta ",
}


def use_readable_streams() -> None:
    """Make standard output and error spell out the signs that their code page lacks."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL_OUT)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(sign: str) -> str:
    """A sign's spelling, a letter without its accent, or else a question mark."""
    if sign in _SPELLINGS or unicodedata.combining(sign):
        return _SPELLINGS.get(sign, "")
    return unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode() or "?"


codecs.register_error(_SPELL_OUT, _spell_out)


def _as_printed(text: str) -> str:
    encoding = sys.stdout.encoding or "utf-8"
    return text if text.isascii() else text.encode(encoding, _SPELL_OUT).decode(encoding)


def plain(text: object) -> str:
    """A user's text with its control characters spelled out, so that it cannot drive the terminal."""
    return str(text).translate(_CONTROL)


def paint(text: str, colour: str) -> str:
    """`text` in bold, red, green or yellow, on a terminal only."""
    if not sys.stdout.isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb":
        return text
    if os.name == "nt" and not any(name in os.environ for name in ("WT_SESSION", "TERM", "TERM_PROGRAM")):
        return text  # the old console of Windows prints the codes
    return f"\x1b[{_COLOURS[colour]}m{text}\x1b[0m"


def number(value: float | None, spec: str = ".4g", unit: str = "") -> str:
    return "-" if value is None else f"{value:{spec}} {unit}".rstrip()


def print_table(rows: Iterable[Sequence[object]], header: Sequence[str] = (), indent: str = "") -> None:
    cells = [[_as_printed(plain(cell)) for cell in row] for row in ([header, *rows] if header else rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for index, row in enumerate(cells):
        line = "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        print(indent + (paint(line, "bold") if header and index == 0 else line))


def print_wrapped(text: str, indent: str = "  ") -> None:
    """A paragraph. No line ends between a number and its percent sign."""
    held = re.sub(r"(?<=\d) %", "\0%", plain(text))
    lines = textwrap.fill(
        held, _WIDTH, initial_indent=indent, subsequent_indent=indent * 2, break_on_hyphens=False
    )
    print(lines.replace("\0", " "))


def print_warnings(warnings: Iterable[str], indent: str = "  ") -> None:
    for warning in warnings:
        print(f"{indent}{paint('warning:', 'yellow')} {plain(warning)}")
