"""Text and workbooks as rows of cells."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from ivhost.errors import IvtracerError
from ivhost.files.cells.source import MAX_BYTES, MAX_ROWS, TOO_LARGE, TOO_LONG, decode
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.units import parse_name, parse_unit
from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions

SEPARATORS = ("\t", ";", "|", ",", " ")  # in order of preference: the last two also occur inside cells
WORKBOOK = "xlsx"

_ZIP_MAGIC = b"PK\x03\x04"
_SAMPLED = 300
_MAX_CELLS = MAX_BYTES // 2
_QUOTED_LINE = re.compile(r'"[^"]*"')  # a spreadsheet of another locale saves a whole row as one cell
# Between spaces, a bracket stays with the name before it, and a unit with its number.
_SPACED_CELL = re.compile(
    r'"[^"]*"|\S*[0-9] +[mµμun]?[VA](?:/cm\S+)?(?!\S)'
    r"|\S+(?: +(?:[(\[][^\d()\[\]][^()\[\]]{0,20}[)\]]|(?:/|in) +\S+))?"
)


class Sheet(NamedTuple):
    """`rows[n]` holds the stripped cells of line n + 1, without empty ones at the end."""

    name: str
    rows: list[list[str]]
    separator: str
    lines: Sequence[str] = ()
    guessed_encoding: bool = False

    def text(self, index: int) -> str:
        return self.lines[index] if self.lines else "\t".join(self.rows[index])

    def cell(self, index: int, position: int) -> str:
        row = self.rows[index]
        return row[position] if position < len(row) else ""


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [cell.strip('"') for cell in _SPACED_CELL.findall(line)]
    if '"' in line and len(line) < csv.field_size_limit():
        return _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True)))
    return _trimmed(line.split(separator))


def _is_reading(cell: str) -> bool:
    number = split_number(cell)
    return number is not None and (not number.unit or parse_unit(number.unit) is not None)


def separator_of_numbers(lines: list[str]) -> str:
    """The separator under which most lines hold two numbers or more."""
    filled = [line for line in lines if line.strip()]
    sample = [line[:1000] for line in filled[:: len(filled) // _SAMPLED + 1]]
    counts, purity = dict.fromkeys(SEPARATORS, 0), dict.fromkeys(SEPARATORS, 0.0)
    for separator in SEPARATORS:
        for line in sample:
            cells = [cell for cell in split_line(line, separator) if cell] if separator in line else []
            numbers = sum(map(_is_reading, cells))
            if numbers >= 2:
                counts[separator] += 1
                purity[separator] += numbers / len(cells)
        if 2 * counts[separator] > len(sample) and separator not in ", ":
            return separator
    for separator in SEPARATORS[:3]:
        if 2 * counts[separator] > max(counts.values()):
            return separator
    return " " if purity[" "] > purity[","] else ","


def _records(lines: list[str], separator: str) -> Iterator[list[str]]:
    """The cells of each line. A quoted cell that runs over a few lines goes to the first of them."""
    index = 0
    while index < len(lines):
        line, taken = lines[index], 1
        if separator != " " and line.count('"') % 2 and re.search(rf'(^|[{separator}]) *"[^"]*$', line):
            closing = next((n for n in range(1, 5) if '"' in "".join(lines[index + n : index + n + 1])), 0)
            if closing and re.match(rf'[^"]*"($|[{separator}])', lines[index + closing]):
                line, taken = " ".join(lines[index : index + closing + 1]), closing + 1
        yield split_line(line, separator)
        yield from ([] for _ in range(taken - 1))
        index += taken


def read_sheets(data: bytes, options: ReadOptions, find_separator: Callable[[list[str]], str]) -> list[Sheet]:
    """The sheets of a workbook, or text as one sheet, whatever the file is called."""
    if data.startswith(_ZIP_MAGIC):
        return _read_workbook(data, options.sheet)
    text, guessed = decode(data, options.encoding)
    lines = ["" if line.startswith("```") else line for line in text.split("\n")]
    if 2 * sum(bool(_QUOTED_LINE.fullmatch(line)) for line in lines[:_SAMPLED]) > len(lines[:_SAMPLED]):
        lines = [line[1:-1] if _QUOTED_LINE.fullmatch(line) else line for line in lines]
    if declared := re.fullmatch(r'"?sep=([\t;|, ])"?', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = find_separator(lines)
    rows = list(_records(lines, separator))
    if separator == "\t" and _tabs_only_align(rows):
        rows = [[cell for cell in cells if cell] for cells in rows]
    return [Sheet("", rows, separator, lines, guessed)]


def _tabs_only_align(rows: list[list[str]]) -> bool:
    """Whether every row of numbers has as many as the others, behind a varying number of tabs."""
    if not any("" in cells for cells in rows):
        return False
    numeric = (cells for cells in rows if len(cells) > 1 and split_number(next(filter(None, cells))))
    shapes = {(len(cells), len(cells) - cells.count("")) for cells in numeric}
    return len(shapes) > 1 and len({filled for _, filled in shapes}) == 1


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else unicodedata.normalize("NFC", str(value))
    percent = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
    text = f"{value * 100:.15g}" if percent else repr(value)
    if re.search(r"\.[0-9]{3}$", text):
        text += "0"  # so that it cannot be taken for a thousands mark
    return text + "%" * percent


def _read_workbook(data: bytes, wanted: str | None) -> list[Sheet]:
    import warnings
    import zipfile

    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if not any(name.startswith("xl/") for name in archive.namelist()):
                raise IvtracerError(
                    "the file is a zip archive but no xlsx workbook: unpack it, or save it as xlsx"
                )
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise IvtracerError(f"once unpacked, the workbook is {TOO_LARGE}")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            pages = [
                page for page in book.worksheets if wanted is None or page.title.lower() == wanted.lower()
            ]
            if not pages:
                raise IvtracerError(
                    f"no sheet is called {quoted(wanted or '')}: it has {', '.join(book.sheetnames)}"
                )
            return [_read_page(page) for page in pages]
    except IvtracerError:
        raise
    except Exception as error:  # openpyxl lets through whatever zipfile and the XML parser raise
        raise IvtracerError(f"the workbook is damaged ({error}): save it again, or as CSV") from error


def _read_page(page: Any) -> Sheet:
    page.reset_dimensions()  # some writers state them wrongly
    rows: list[list[str]] = []
    cells = 0
    for row in page.iter_rows():
        cells += len(row)
        if len(rows) > MAX_ROWS or cells > _MAX_CELLS:
            raise IvtracerError(TOO_LONG)
        rows.append(_trimmed([_cell_text(cell) for cell in row]))
    if all(len(row) <= 1 for row in rows):  # CSV that a spreadsheet of another locale left in one column
        lines = ["".join(row) for row in rows]
        if any(mark in line for line in lines for mark in ",;\t"):
            separator = separator_of_numbers(lines)
            return Sheet(page.title, [split_line(line, separator) for line in lines], separator, lines)
    return Sheet(page.title, rows, WORKBOOK)


def with_units(titles: list[str], cells: list[str]) -> list[str] | None:
    """`titles` with the units in `cells`, or None if those are not a row of units."""
    units = [cell.strip("#%/! ") if len(cell) > 1 else cell for cell in cells]
    units = [unit.strip("()[]") for unit in units]
    known = sum(parse_unit(unit) is not None for unit in units)
    if not known or 2 * known < sum(map(bool, units)) or any(map(split_number, units)):
        return None
    pairs = zip_longest(titles, units, fillvalue="")
    return [f"{title} [{unit}]" if unit and not parse_name(title).unit else title for title, unit in pairs]
