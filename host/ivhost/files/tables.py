"""Tables with named columns, for the commands that take one."""

import difflib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ivhost.errors import IvtracerError
from ivhost.files.header import COMMENT
from ivhost.files.numbers import Written, column_decimal, decimal_marks, is_blank, plain_text, split_number
from ivhost.files.options import DEFAULTS, ReadOptions
from ivhost.files.sheets import SEPARATORS, Sheet, read_sheets, split_line, with_units
from ivhost.files.source import GUESSED_ENCODING, about, name_lines, quoted, read_bytes
from ivhost.files.units import Unit, parse_name, parse_unit
from ivhost.saving import StrPath

_SEARCHED = 200  # lines, for the header
_WIDEST = 500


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


def _whole(title: str) -> str:
    return re.sub(r"[\W_]|^(?:δ|∆|delta)", "", plain_text(title).lower().replace("%", "pct"))


def _stem(title: str) -> str:
    return _whole("".join(parse_name(title).words))


class _Names:
    """The wanted columns, under every spelling that they are known by."""

    def __init__(self, wanted: Sequence[str], aliases: Mapping[str, Sequence[str]]) -> None:
        spellings = [(name, name) for name in wanted]
        spellings += [(alias, name) for name in wanted for alias in aliases.get(name, ())]
        self.spellings = {_whole(alias): name for alias, name in reversed(spellings)}
        self.ranks = {
            key: rank for rank, key in enumerate(dict.fromkeys(_whole(alias) for alias, _ in spellings))
        }
        stems = Counter(_stem(name) for name in wanted)
        self.stems = self.spellings | {_stem(name): name for name in wanted if stems[_stem(name)] == 1}

    def of(self, title: str) -> str | None:
        return self.spellings.get(_whole(title)) or self.stems.get(_stem(title)) if title else None

    def rank(self, title: str) -> int:
        """A column's own name comes before its aliases, and those come in their order."""
        return self.ranks.get(_whole(title), self.ranks.get(_stem(title), 0))

    def count(self, titles: list[str]) -> int:
        return len({self.of(title) for title in titles[:_WIDEST]} - {None})

    def separator(self, lines: list[str]) -> str:
        """The one that finds the most names in a line."""
        sample = [line[:5000] for line in lines[:_SEARCHED]]

        def merit(separator: str) -> tuple[int, bool]:
            found = max((self.count(split_line(line, separator)), separator in line) for line in sample)
            return found[0], found[1] and separator != " "

        return max(SEPARATORS, key=merit)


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
    wanted = list(dict.fromkeys([*required, *optional, *text]))
    names = _Names(wanted, aliases or {})
    warnings: list[str] = []
    with about(path):
        sheet, header = _find_header(
            read_sheets(read_bytes(path), options, names.separator), names, wanted, warnings
        )
        titles, start = _titles(sheet, header)
        places = _places(titles, names, header + 1)
        _check_missing(titles, places, required, wanted, header + 1, warnings)
        rows = _data_rows(sheet, start, titles, places, text, warnings)
        extra = _further_columns(sheet, rows, titles, places) if others else {}
        numeric = {name: place for name, place in (places | extra).items() if name not in text}
        for row in rows:
            row.values = dict.fromkeys([*wanted, *extra])
            row.values |= {
                name: sheet.cell(row.line - 1, places[name]) or None for name in text if name in places
            }
        marks = decimal_marks(split_number(sheet.cell(r.line - 1, p)) for r in rows for p in numeric.values())
        for name, place in numeric.items():
            target = None if name in extra else _target(name, units or {})
            _read_column(
                sheet, rows, name, place, titles[place], target, marks, options, warnings, name in extra
            )
        for row in rows:
            if empty := [name for name in required if row[name] is None]:
                row.error = row.error or f"line {row.line}: {empty[0]} is empty"
        if sheet.guessed_encoding and not all((row[name] or "").isascii() for row in rows for name in text):
            warnings.append(f"the file {GUESSED_ENCODING}; if names are misspelled, give --encoding")
    return Table(rows, [name for name in wanted if name in places], warnings, list(extra))


def _find_header(
    sheets: list[Sheet], names: _Names, wanted: list[str], warnings: list[str]
) -> tuple[Sheet, int]:
    """The first of the lines with the most wanted names."""
    best = []
    for sheet in sheets:
        counts = [names.count(cells) for cells in sheet.rows[:_SEARCHED]] or [0]
        best.append((max(counts), sheet, counts.index(max(counts))))
    most = max(count for count, _, _ in best)
    if not most:
        raise IvtracerError(f"no line names the columns: the first should have {', '.join(wanted)}")
    (sheet, header), *rivals = [(sheet, header) for count, sheet, header in best if count == most]
    if rivals:
        warnings.append(
            f"only sheet {quoted(sheet.name)} was read, not {quoted(rivals[0][0].name)}: --sheet selects one"
        )
    return sheet, header


def _titles(sheet: Sheet, header: int) -> tuple[list[str], int]:
    """The names with the units of the row below, if it has units, and the first row after them."""
    titles = list(sheet.rows[header][:_WIDEST])
    if comment := COMMENT.match(titles[0]):
        titles[0] = titles[0][comment.end() :]
        titles = titles[1:] if sheet.separator == " " and not titles[0] else titles
    completed = with_units(titles, sheet.rows[header + 1]) if header + 1 < len(sheet.rows) else None
    return (completed, header + 2) if completed else (titles, header + 1)


def _places(titles: list[str], names: _Names, line: int) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, title in sorted(enumerate(titles), key=lambda item: names.rank(item[1])):
        name = names.of(title)
        if (
            name
            and places.setdefault(name, place) != place
            and names.rank(title) == names.rank(titles[places[name]])
        ):
            raise IvtracerError(
                f"line {line}: columns {places[name] + 1} and {place + 1} are both {name}: rename one"
            )
    return places


def _check_missing(
    titles: list[str],
    places: dict[str, int],
    required: Sequence[str],
    wanted: list[str],
    line: int,
    warnings: list[str],
) -> None:
    absent = {_whole(name): name for name in wanted if name not in places}
    slips = {}
    for place, title in enumerate(titles):
        if title and place not in places.values():
            close = [key for key in absent if sorted(key) == sorted(_whole(title))]
            for key in (close or difflib.get_close_matches(_whole(title), absent, 1, 0.75))[:1]:
                slips[absent[key]] = title
    if missing := [name for name in required if name not in places]:
        hints = "".join(
            f"; did you mean {name} by {quoted(slips[name])}?" for name in missing if name in slips
        )
        raise IvtracerError(f"line {line}: there is no column {', '.join(missing)}{hints}")
    warnings += [
        f"line {line}: the column {quoted(title)} is not used; did you mean {name}?"
        for name, title in slips.items()
    ]


def _data_rows(
    sheet: Sheet,
    start: int,
    titles: list[str],
    places: dict[str, int],
    text: Sequence[str],
    warnings: list[str],
) -> list[Row]:
    """The rows that hold data. Notes and repeated headers among them are passed over."""
    rows, notes = [], []
    numeric = [place for name, place in places.items() if name not in text]
    header = sheet.rows[start - 1]
    for index in range(start, len(sheet.rows)):
        cells = sheet.rows[index]
        if not re.search(r"\w", "".join(cells)) or cells == header:
            continue
        has_numbers = any(split_number(sheet.cell(index, place)) for place in numeric)
        if COMMENT.match(cells[0]) and not (has_numbers and re.match(r"#\w", cells[0])):  # "#12" is a name
            continue
        if not has_numbers and 2 * sum(map(bool, cells)) <= max(len(titles), 2):
            notes.append(index + 1)
            continue
        row = Row(index + 1, {})
        shifted = (
            len(cells) != len(titles)
            if sheet.separator == " "
            else sheet.separator == "," and len(cells) > len(titles)
        )
        if shifted:
            row.error = f"line {row.line}: {len(cells)} cells for {len(titles)} columns; quote a cell that holds {sheet.separator!r}"
        rows.append(row)
    if not rows:
        raise IvtracerError(f"there are no rows of data below line {start}")
    if notes:
        warnings.append(
            f"left out {name_lines(notes)}, with no numbers: {quoted(sheet.text(notes[0] - 1).strip())}"
        )
    return rows


def _further_columns(
    sheet: Sheet, rows: list[Row], titles: list[str], places: dict[str, int]
) -> dict[str, int]:
    found: dict[str, int] = {}
    for place, title in enumerate(titles):
        if title and place not in places.values() and not title.startswith("Unnamed:"):
            cells = [cell for row in rows if not is_blank(cell := sheet.cell(row.line - 1, place))]
            if 2 * sum(split_number(cell) is not None for cell in cells) > len(cells) and title not in places:
                found.setdefault(title, place)
    return found


def _target(name: str, units: Mapping[str, str]) -> Unit | None:
    if units.get(name) == "fraction":
        return Unit("%", 100)
    return parse_unit(units[name]) if name in units else parse_name(name).unit or parse_unit(name)


def _in_target(value: float, unit: Unit | None, target: Unit | None) -> float | None:
    """None if the units do not fit. Without a target, only a prefix such as milli is taken out."""
    if unit is None or unit == target:
        return value
    if target is None:
        return value * unit.scale if unit.quantity in ("V", "A", "W", "V/K", "A/K", "h") else value
    return (unit.convert(value) - target.offset) / target.scale if unit.quantity == target.quantity else None


def _read_column(
    sheet: Sheet,
    rows: list[Row],
    name: str,
    place: int,
    title: str,
    target: Unit | None,
    marks: set[str],
    options: ReadOptions,
    warnings: list[str],
    is_extra: bool,
) -> None:
    unit = None if is_extra or _whole(title) == _whole(name) else parse_name(title).unit
    if _in_target(0, unit, target) is None:
        raise IvtracerError(f"the unit of the column {quoted(title)} does not fit {name}")
    numbers: dict[int, Written] = {
        row.line: number for row in rows if (number := split_number(sheet.cell(row.line - 1, place)))
    }
    decimal = column_decimal(numbers, marks, sheet.separator, options.decimal, warnings)
    for row in rows:
        cell, number = sheet.cell(row.line - 1, place), numbers.get(row.line)
        if number and (not number.unit or parse_unit(number.unit)):
            row.values[name] = _in_target(number.value(decimal), parse_unit(number.unit) or unit, target)
        if row[name] is None and not is_blank(cell):
            problem = f"line {row.line}: {name} {quoted(cell)} is {'in a unit that does not fit' if number else 'not a number'}"
            if is_extra:
                warnings.append(problem)
            else:
                row.error = row.error or problem
