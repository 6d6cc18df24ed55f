"""Text and workbooks as rows of cells."""

import csv
import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

from ivhost.files.cells.long_text import LongLines, LongRows
from ivhost.files.cells.source import decode
from ivhost.files.cells.workbook import ZIP_MAGIC, read_pages
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.units import parse_name, parse_unit
from ivhost.files.options import ReadOptions

SEPARATORS = ("\t", ";", "|", ",", " ")  # in order of preference: the last two also occur inside cells
WORKBOOK = "xlsx"

_LONG = 3000  # lines
_LONGEST_TEXT, _LONGEST_LIST = 5, 500  # lines of one quoted cell; numpy wraps an array that it prints
_WIDE = 500  # characters: such a line holds several curves, and each would split it again
_KNOWN_BY = 100  # cells
_SAMPLED = 300
_QUOTED_LINE = re.compile(r'"[^"]*"')  # a spreadsheet of another locale saves a whole row as one cell
# Between spaces, a bracket stays with the name before it, and a unit with its number.
_SPACED_CELL = re.compile(
    r'"[^"]*"|\S*[0-9] +[mµμun]?[VA](?:/cm\S+)?(?!\S)'
    r"|\S+(?: +(?:[(\[][^\d()\[\]][^()\[\]]{0,20}[)\]]|(?:/|in) +\S+))?"
)


class Sheet(NamedTuple):
    """`rows[n]` holds the stripped cells of line n + 1, without empty ones at the end."""

    name: str
    rows: Sequence[list[str]]
    separator: str
    lines: Sequence[str] = ()
    guessed_encoding: bool = False

    @property
    def is_long(self) -> bool:
        return isinstance(self.rows, LongRows)

    def text(self, index: int) -> str:
        return self.lines[index] if self.lines else "\t".join(self.rows[index])

    def cell(self, index: int, position: int) -> str:
        row = self.rows[index]
        return row[position] if position < len(row) else ""

    def top(self, lines: int) -> list[list[str]]:
        """The start of the first rows: enough to know an instrument by."""
        return [cells[:_KNOWN_BY] for cells in self.rows[:lines]]

    def with_rows(self, changed: dict[int, list[str]]) -> "Sheet":
        """A copy in which some rows, given by index, are other ones."""
        lines = list(self.lines)
        for index, cells in changed.items() if lines else ():
            lines[index] = self.separator.join(
                f'"{cell}"' if self.separator in cell else cell for cell in cells
            )
        if isinstance(self.rows, LongRows):
            return self._replace(rows=LongRows(lines, self.rows.split), lines=lines)
        return self._replace(rows=[changed.get(n, cells) for n, cells in enumerate(self.rows)], lines=lines)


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
    filled = list(filter(str.strip, lines))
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


def _join_quoted(lines: list[str], separators: str) -> None:
    """A quoted cell that runs over a few lines goes to the first of them."""
    opens, closes = re.compile(rf'(^|[{separators}]) *"[^"]*$'), re.compile(rf'[^"]*"($|[{separators}])')
    for index in (index for index, line in enumerate(lines) if line.count('"') % 2):
        end = index
        while lines[index].count('"') % 2 and (opened := opens.search(lines[index])):
            reach = _LONGEST_LIST if "[" in opened[0] else _LONGEST_TEXT
            end = next((n for n in range(end + 1, min(end + reach, len(lines))) if '"' in lines[n]), index)
            if end == index or not closes.match(lines[end]):
                break
            lines[index : end + 1] = [" ".join(filter(None, lines[index : end + 1])), *[""] * (end - index)]


def _lines(text: str) -> list[str]:
    lines = text.split("\n")
    if "```" in text:
        lines = ["" if line.startswith("```") else line for line in lines]
    if 2 * sum(bool(_QUOTED_LINE.fullmatch(line)) for line in lines[:_SAMPLED]) > len(lines[:_SAMPLED]):
        lines = [line[1:-1] if _QUOTED_LINE.fullmatch(line) else line for line in lines]
    return lines


def read_sheets(data: bytes, options: ReadOptions, find_separator: Callable[[list[str]], str]) -> list[Sheet]:
    """The sheets of a workbook, or text as one sheet, whatever the file is called."""
    if data.startswith(ZIP_MAGIC):
        return [_page_sheet(*page) for page in read_pages(data, options.sheet).items()]
    text, guessed = decode(data, options.encoding)
    lines = _lines(text)
    if declared := re.fullmatch(r'"?sep=([\t;|, ])"?', lines[0], re.IGNORECASE):
        separator, lines[0] = declared[1], ""
    else:
        separator = find_separator(lines)
    if '"' in text:
        _join_quoted(lines, ",;\t" if separator == " " else separator)
    split = partial(split_line, separator=separator)
    if separator == "\t" and _tabs_only_align(list(map(split, lines[:: len(lines) // _LONG + 1]))):
        split = partial(_split_at_runs, separator=separator)
    if len(lines) > _LONG and len(text) < _WIDE * len(lines):
        long = LongLines(lines)
        return [Sheet("", LongRows(long, split), separator, long, guessed)]
    return [Sheet("", list(map(split, lines)), separator, lines, guessed)]


def _split_at_runs(line: str, separator: str) -> list[str]:
    return [cell for cell in split_line(line, separator) if cell]


def _tabs_only_align(rows: list[list[str]]) -> bool:
    """Whether every row of numbers has as many as the others, behind a varying number of tabs."""
    if not any("" in cells for cells in rows):
        return False
    numeric = (cells for cells in rows if len(cells) > 1 and split_number(next(filter(None, cells))))
    shapes = {(len(cells), len(cells) - cells.count("")) for cells in numeric}
    return len(shapes) > 1 and len({filled for _, filled in shapes}) == 1


def _page_sheet(title: str, page: list[list[str]]) -> Sheet:
    rows = list(map(_trimmed, page))
    if all(len(row) <= 1 for row in rows):  # CSV that a spreadsheet of another locale left in one column
        lines = ["".join(row) for row in rows]
        if any(mark in line for line in lines for mark in ",;\t"):
            separator = separator_of_numbers(lines)
            return Sheet(title, [split_line(line, separator) for line in lines], separator, lines)
    return Sheet(title, rows, WORKBOOK)


def with_units(titles: list[str], cells: list[str]) -> list[str] | None:
    """`titles` with the units in `cells`, or None if those are not a row of units."""
    units = [cell.strip("#%/! ") if len(cell) > 1 else cell for cell in cells]
    units = [unit.strip("()[]") for unit in units]
    units = [unit if unit.strip("-") else "" for unit in units]
    known = sum(parse_unit(unit) is not None for unit in units)
    if not known or 2 * known < sum(map(bool, units)) or any(map(split_number, units)):
        return None
    pairs = zip_longest(titles, units, fillvalue="")
    return [f"{title} [{unit}]" if unit and not parse_name(title).unit else title for title, unit in pairs]
