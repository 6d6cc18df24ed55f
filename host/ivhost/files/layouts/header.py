"""The statements on the lines around the points."""

import re
from collections.abc import Iterator

from ivhost.files.cells.sheets import Sheet
from ivhost.files.meaning.statements import Facts, read_line, state, subject_of
from ivhost.files.meaning.units import parse_name

_MOST_LINES = 2000


def _stacked(names: list[str], values: list[str]) -> Iterator[tuple[str, str]]:
    """Known names with the values beneath them, where one row is of names and the next of values."""
    if not any(re.search(r"^[+-]?\d|[:=]", cell) for cell in names):
        for name, value in zip(names, values, strict=False):
            if re.match(r"[+-]?\d|-$", value) and subject_of(parse_name(name)):
                yield name, value


def read_facts(sheet: Sheet, indices: range, decimal: str) -> Facts:
    """The statements on some lines of a sheet."""
    facts: Facts = {}
    for index in indices[:_MOST_LINES]:
        cells = sheet.rows[index]
        below = sheet.rows[index + 1] if index + 1 in indices else []
        if pairs := list(_stacked(cells, below)):
            is_log = index + 2 in indices and any(_stacked(cells, sheet.rows[index + 2]))
            for key, value in [] if is_log else pairs:
                state(facts, key, [value], index + 2, decimal)
        elif cells:
            as_typed = sheet.separator == " " or re.search(r"[:=;\t]\s*\S", cells[0])
            read_line(facts, sheet.text(index) if as_typed else "\t".join(cells), index + 1, decimal)
    return facts
