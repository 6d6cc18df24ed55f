"""A row of voltages with a row of currents beneath it, each after its name."""

from collections.abc import Iterator
from typing import NamedTuple

from ivcore.curves.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.header import read_facts
from ivhost.files.layouts.row_cells import from_sheets, labelled, row_facts, row_trace
from ivhost.files.layouts.trace import Source, Trace, check_count, of_pair
from ivhost.files.meaning.columns import VOLTAGE, Column, Pair, describe, renderings
from ivhost.files.meaning.facts import merged
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.statements import header_decimal
from ivhost.files.meaning.units import parse_unit
from ivhost.files.options import ReadOptions

_SEARCHED = 200  # lines
_MOST_LEADING = 8  # cells before the numbers


class _Row(NamedTuple):
    """`name.position` is the cell that holds the name."""

    at: int
    name: Column
    numbers: list[str]


def _row(sheet: Sheet, index: int) -> _Row | None:
    cells = sheet.rows[index]
    for place, cell in enumerate(cells[: min(_MOST_LEADING, max(0, len(cells) - FEWEST_POINTS))]):
        if cell[:1].isdigit() or not describe(place, cell).role:
            continue
        has_unit = parse_unit(cells[place + 1]) is not None
        numbers = cells[place + 1 + has_unit :]
        if all(map(split_number, numbers[:FEWEST_POINTS])):
            return _Row(index, describe(place, f"{cell} [{cells[place + 1]}]" if has_unit else cell), numbers)
    return None


def _pairs(rows: list[_Row]) -> Iterator[tuple[_Row, _Row]]:
    """One row of voltages serves all the currents beneath it, unless the currents come first."""
    voltages = [row for row in rows if row.name.role == VOLTAGE]
    currents = [row for row in rows if row.name.role != VOLTAGE]
    if len(voltages) == len(currents):
        yield from zip(voltages, currents, strict=True)
        return
    voltage = None
    for row in rows:
        if row.name.role == VOLTAGE:
            voltage = row
        elif voltage:
            yield voltage, row


def _is_swept(row: _Row) -> bool:
    """A summary of several curves may have a row of voltages too, but those lie close together."""
    values = [number.value() for cell in row.numbers if (number := split_number(cell))]
    return max(values) - min(values) > 0.3 * max(map(abs, values))


def _sheet_traces(sheet: Sheet, options: ReadOptions) -> list[Trace]:
    first = filter(None, (_row(sheet, index) for index in range(min(len(sheet.rows), _SEARCHED))))
    if not any(_is_swept(voltage) for voltage, _ in _pairs(list(first))):
        return []
    found = list(_pairs(list(filter(None, (_row(sheet, index) for index in range(len(sheet.rows)))))))
    check_count(len(found))
    pairs = [Pair(voltage.name, current.name) for voltage, current in found]
    names, start = list({column for pair in pairs for column in pair}), min(row.at for row in found[0])
    decimal = header_decimal(options, set())
    titles = sheet.rows[start - 1][: found[0][0].name.position] if start else []
    top, end = read_facts(sheet, range(start - any(titles)), decimal), start
    traces, failures = [], []
    for (voltage, current), pair, repeats in zip(found, pairs, renderings(pairs, False), strict=True):
        above = read_facts(sheet, range(end, min(voltage.at, current.at)), decimal)
        before = row_facts(titles, sheet.rows[current.at], current.at + 1, decimal)
        facts, end = of_pair(merged(before, above, top), pair, names), max(voltage.at, current.at) + 1
        try:
            if not repeats:
                traces.append(
                    row_trace((voltage.numbers, current.numbers), pair, current.at + 1, facts, options)
                )
        except IvtracerError as error:
            failures.append(error)
    return labelled(traces, failures)


def read(source: Source) -> list[Trace]:
    return from_sheets(source, _sheet_traces)
