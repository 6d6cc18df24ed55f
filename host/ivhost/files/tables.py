"""Tables with named columns, for the commands that take one."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import Sheet, read_sheets
from ivhost.files.cells.source import GUESSED_ENCODING, about, read_bytes
from ivhost.files.meaning.number_columns import from_written, settled
from ivhost.files.meaning.numbers import decimal_marks, is_blank, split_number
from ivhost.files.meaning.spelling import squashed
from ivhost.files.meaning.statements import COMMENT, TOTALS
from ivhost.files.meaning.units import Unit, parse_name, parse_unit
from ivhost.files.messages import name_lines, quoted
from ivhost.files.options import DEFAULTS, ReadOptions
from ivhost.files.table_header import Header, Names, check_columns, find_header

_FRACTION = Unit("%", 100)


@dataclass
class Row:
    """`values` has every wanted name, with None for an empty cell. `error` says why the row is unusable."""

    line: int
    values: dict[str, Any]
    error: str | None = None

    def __getitem__(self, name: str) -> Any:
        return self.values[name]


class Table(NamedTuple):
    """`columns` are the wanted names that the file has, and `others` its further numeric columns."""

    rows: list[Row]
    columns: list[str]
    warnings: list[str]
    others: list[str]


class _Numbers(NamedTuple):
    """A column of numbers, written in `unit` and wanted in `target`. Either may be unknown."""

    name: str
    place: int
    unit: Unit | None = None
    target: Unit | None = None


def read_table(
    path: StrPath,
    required: Sequence[str],
    optional: Sequence[str] = (),
    text: Sequence[str] = (),
    aliases: Mapping[str, Sequence[str]] | None = None,
    options: ReadOptions = DEFAULTS,
    others: bool = False,
    units: Mapping[str, str] | None = None,
) -> Table:
    """The rows of a table. Columns hold numbers, but for those in `text`.

    A number is converted to the unit that ends its column's name, or that `units` gives: a unit, or
    "fraction". With `others`, every further numeric column is read too, under its own title.
    """
    names = Names(list(dict.fromkeys([*required, *optional, *text])), aliases or {})
    warnings: list[str] = []
    with about(path):
        sheet, header = find_header(read_sheets(read_bytes(path), options, names.separator), names, warnings)
        check_columns(header, required, names, warnings)
        columns = [_numbers(header, name, units or {}) for name in header.places if name not in text]
        rows = _data_rows(sheet, header, columns, warnings)
        further = _further_columns(sheet, header, rows) if others else []
        for row in rows:
            row.values = dict.fromkeys([*names.wanted, *(column.name for column in further)])
        _read_texts(
            sheet, rows, {name: header.places[name] for name in text if name in header.places}, warnings
        )
        for row, problem in _read_numbers(sheet, rows, columns, options, warnings):
            row.error = row.error or problem
        warnings += [problem for _, problem in _read_numbers(sheet, rows, further, options, warnings)]
    for row in rows:
        if empty := [name for name in required if row[name] is None]:
            row.error = row.error or f"line {row.line}: {empty[0]} is empty"
    found = [name for name in names.wanted if name in header.places]
    return Table(rows, found, warnings, [column.name for column in further])


def _numbers(header: Header, name: str, units: Mapping[str, str]) -> _Numbers:
    if name in units:
        target = _FRACTION if units[name] == "fraction" else parse_unit(units[name])
    else:
        target = parse_name(name).unit or parse_unit(name)
        target = None if target == Unit("A") else target  # j_loss_a is not in amperes
    title = header.titles[header.places[name]]
    unit = None if squashed(title) == squashed(name) else parse_name(title).unit
    if _converted(0, unit, target) is None:
        raise IvtracerError(f"line {header.line}: the unit of {quoted(title)} does not fit {name}")
    return _Numbers(name, header.places[name], unit, target)


def _converted(value: float, unit: Unit | None, target: Unit | None) -> float | None:
    """None if the units do not fit. Without a target, only a prefix such as milli is taken out."""
    if unit is None or unit == target:
        return value
    if target is None:
        scale = unit.scale if unit.quantity in ("V", "A", "W", "V/K", "A/K") else 1
        return None if unit.quantity == "%/K" else value * scale
    return (unit.convert(value) - target.offset) / target.scale if unit.quantity == target.quantity else None


def _data_rows(sheet: Sheet, header: Header, columns: list[_Numbers], warnings: list[str]) -> list[Row]:
    """The rows that hold data. Comments and repeated headers are passed over, notes and totals reported."""
    rows, notes = [], []
    width = len(header.titles)
    for index in range(header.start, len(sheet.rows)):
        cells = sheet.rows[index]
        if not re.search(r"\w", "".join(cells)) or cells == sheet.rows[header.line - 1]:
            continue
        has_numbers = any(split_number(sheet.cell(index, column.place)) for column in columns)
        if COMMENT.match(cells[0]) and not (has_numbers and re.match(r"#\w", cells[0])):  # "#12" is a name
            continue
        is_prose = not has_numbers and (2 * sum(map(bool, cells)) <= max(width, 2) or sheet.separator == " ")
        if is_prose or TOTALS.fullmatch(next(filter(None, cells))):
            notes.append(index + 1)
            continue
        rows.append(Row(index + 1, {}))
        if (len(cells) > width and sheet.separator in (",", " ")) or (
            len(cells) < width and sheet.separator == " "
        ):
            rows[-1].error = (
                f"line {index + 1}: {len(cells)} cells for {width} columns; a cell that holds "
                f"{sheet.separator!r} needs quotes"
            )
    if not rows:
        raise IvtracerError(f"there are no rows of data below line {header.start}")
    if notes:
        example = quoted(sheet.text(notes[0] - 1).strip())
        warnings.append(f"left out {name_lines(notes)}, as notes or totals: {example}")
    return rows


def _further_columns(sheet: Sheet, header: Header, rows: list[Row]) -> list[_Numbers]:
    found: dict[str, _Numbers] = {}
    for place, title in enumerate(header.titles):
        if (
            title and place not in header.places.values() and not title.startswith("Unnamed:")
        ):  # pandas' index
            cells = [cell for row in rows if not is_blank(cell := sheet.cell(row.line - 1, place))]
            if 2 * sum(split_number(cell) is not None for cell in cells) > len(cells):
                found.setdefault(title, _Numbers(title, place))
    return list(found.values())


def _read_texts(sheet: Sheet, rows: list[Row], places: dict[str, int], warnings: list[str]) -> None:
    for row in rows:
        row.values |= {name: sheet.cell(row.line - 1, place) or None for name, place in places.items()}
    if sheet.guessed_encoding and not all((row[name] or "").isascii() for row in rows for name in places):
        warnings.append(f"the file {GUESSED_ENCODING}; if names are misspelled, give --encoding")


def _read_numbers(
    sheet: Sheet, rows: list[Row], columns: list[_Numbers], options: ReadOptions, warnings: list[str]
) -> list[tuple[Row, str]]:
    """Put the numbers of `columns` into `rows`, and return what is wrong with the cells that hold none."""
    written = [
        {row.line: number for row in rows if (number := split_number(sheet.cell(row.line - 1, column.place)))}
        for column in columns
    ]
    marks = decimal_marks(split_number(cell) for row in rows[:1000] for cell in sheet.rows[row.line - 1])
    problems = []
    for column, numbers in zip(columns, written, strict=True):
        cells = from_written(list(numbers), list(numbers.values()))
        exact = settled(cells, marks, sheet.separator, options.decimal, warnings)
        values = dict(zip(numbers, exact.tolist(), strict=True))
        for row in rows:
            cell, number = sheet.cell(row.line - 1, column.place), numbers.get(row.line)
            if number and (not number.unit or parse_unit(number.unit)):
                unit = parse_unit(number.unit) or column.unit
                row.values[column.name] = _converted(values[row.line], unit, column.target)
            if row[column.name] is None and not is_blank(cell):
                fault = "in a unit that does not fit" if number else "not a number"
                problems.append((row, f"line {row.line}: {column.name} {quoted(cell)} is {fault}"))
    return problems
