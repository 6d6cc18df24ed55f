"""The numbers of one voltage and one current column, with an account of every row that is left out."""

import re
from typing import NamedTuple

import numpy as np

from ivcore.compat import Array
from ivcore.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.blocks import Block
from ivhost.files.columns import Pair
from ivhost.files.header import COMMENT, Facts, read_line
from ivhost.files.numbers import Written, column_decimal, decimal_marks, is_blank, split_number
from ivhost.files.options import ReadOptions
from ivhost.files.sheets import Sheet
from ivhost.files.source import name_lines, quoted
from ivhost.files.units import Unit, parse_unit

_OVERFLOW = 1e9  # source meters write 9.9e37 for a reading out of range
_NO_READING = (-999, -9999, -99999)  # as loggers write it
_QUANTITIES = (("V",), ("A", "A/cm2"))


class Points(NamedTuple):
    """Numbers in V and in `units[1].quantity`, or as written where a unit is None; `rows` are their indices."""

    voltage: Array
    current: Array
    rows: Array
    units: tuple[Unit | None, Unit | None]
    marks: set[str]

    def part(self, chosen: slice | Array) -> "Points":
        return self._replace(
            voltage=self.voltage[chosen], current=self.current[chosen], rows=self.rows[chosen]
        )


def _are_readings(values: Array) -> Array:
    """False where a number stands for a missing reading."""
    return (abs(values) < _OVERFLOW) & ~np.isin(values, _NO_READING)


def all_readings(voltage: Array, current: Array) -> bool:
    """A quick test that passes only if no number stands for a missing reading."""
    return bool(max(abs(voltage).max(), abs(current).max()) < -max(_NO_READING))


def unpadded(voltage: Array, current: Array) -> int:
    """The number of points before the rows of 0, 0 with which some tracers fill their table."""
    if voltage[-1] or current[-1]:
        return len(voltage)
    filled = np.flatnonzero((voltage != 0) | (current != 0))
    if not len(filled) or abs(voltage[filled[-1]]) < 0.5 * abs(voltage).max():
        return len(voltage)
    return int(filled[-1]) + 1


def _number(cell: str, quantities: tuple[str, ...]) -> Written | None:
    number = split_number(cell) or split_number(cell.partition(" #")[0].strip())
    if number and number.unit and (parse_unit(number.unit) or Unit("")).quantity not in quantities:
        return None
    return number


def _is_shifted(cells: list[str], separator: str, block: Block, last: int) -> bool:
    """Whether a row has gained or lost a cell in a way that may have moved its numbers."""
    if separator == " " and len(cells) < block.width:
        return True
    width = max(block.width, len(block.columns))
    if len(cells) <= width or not split_number(cells[width]):
        return False
    return separator == " " or (
        separator == "," and any(re.fullmatch(r"[+-]?\d+", c) for c in cells[: last + 1])
    )


def _scan(sheet: Sheet, block: Block, pair: Pair) -> tuple[dict[int, Written], dict[int, Written]]:
    """The voltage and the current of each line that has both."""
    voltages, currents = {}, {}
    at_v, at_i = pair.voltage.position, pair.current.position
    last = max(at_v, at_i)
    for index in block.rows:
        cells = sheet.rows[index]
        if len(cells) <= last or COMMENT.match(cells[0]):
            continue
        if len(cells) != block.width and _is_shifted(cells, sheet.separator, block, last):
            continue
        voltage, current = _number(cells[at_v], _QUANTITIES[0]), _number(cells[at_i], _QUANTITIES[1])
        if voltage and current:
            voltages[index + 1], currents[index + 1] = voltage, current
    return voltages, currents


def _converted(
    column: dict[int, Written], decimal: str, unit: Unit | None
) -> tuple[Array, Array, Unit | None]:
    """A column in the product's unit, which of its numbers are readings, and its unit if one is stated."""
    values = np.array([number.value(decimal) for number in column.values()])
    typed = {line: own for line, number in column.items() if number.unit and (own := parse_unit(number.unit))}
    if not typed:
        return values * (unit.scale if unit else 1), _are_readings(values), unit
    kinds = set(typed.values())
    if len({own.quantity for own in kinds}) > 1 or (
        unit is None and len(kinds) > 1 and len(typed) < len(column)
    ):
        raise IvtracerError(f"line {next(iter(typed))}: the cells of a column have different units, or none")
    own = kinds.pop()
    scales = np.array([typed.get(line, unit or own).scale for line in column])
    return values * scales, _are_readings(values), own


def read_points(
    sheet: Sheet,
    block: Block,
    pair: Pair,
    units: tuple[Unit | None, Unit | None],
    options: ReadOptions,
    warnings: list[str],
) -> Points:
    columns = _scan(sheet, block, pair)
    marks = decimal_marks(columns[0].values()) | decimal_marks(columns[1].values())
    (voltage, sound_v, unit_v), (current, sound_i, unit_i) = (
        _converted(column, column_decimal(column, marks, sheet.separator, options.decimal, warnings), unit)
        for column, unit in zip(columns, units, strict=True)
    )
    points = Points(voltage, current, np.array(list(columns[0]), int) - 1, (unit_v, unit_i), marks)
    return points.part(sound_v & sound_i)


def _is_text(sheet: Sheet, index: int, pair: Pair) -> bool:
    """Whether a row is a title or a header, and neither blank nor a damaged point."""
    cells = sheet.rows[index]
    own = [sheet.cell(index, column.position) for column in pair]
    if not any(own):
        return bool(cells) and not any(map(split_number, cells))
    if COMMENT.match(cells[0]):
        return True
    is_damaged = any(re.match(r"[+-]?\.?\d|#", cell) for cell in own[:1]) or all(map(is_blank, own))
    return not is_damaged and own[0] != own[1]


def _names_other_columns(sheet: Sheet, gap: range, pair: Pair) -> bool:
    last = next((index for index in reversed(gap) if sheet.rows[index]), gap.start)
    own = [sheet.cell(last, column.position) for column in pair]
    is_text = _is_text(sheet, last, pair) and not COMMENT.match(sheet.rows[last][0])
    return is_text and all(own) and not any(map(split_number, own)) and sheet.separator != " "


def separate_tables(sheet: Sheet, pair: Pair, points: Points) -> list[Points]:
    """The stretches of `points` that are curves. An interruption ends one unless the sweep carries on."""
    if len(points.rows) < FEWEST_POINTS:
        return []
    apart = np.diff(points.rows)
    steps = abs(np.diff([points.voltage, points.current]))
    edges = [0, *(np.flatnonzero(apart > np.median(apart)) + 1).tolist(), len(points.rows)]
    longest = int(np.argmax(np.diff(edges)))
    usual = steps[:, edges[longest] : edges[longest + 1] - 1].max(axis=1, initial=0)
    tables, start, foreign = [], 0, False
    for before, edge, after in zip(edges, edges[1:-1], edges[2:], strict=False):
        gap = range(points.rows[edge - 1] + 1, points.rows[edge])
        headed = _names_other_columns(sheet, gap, pair)
        is_stub = after - edge < FEWEST_POINTS and after == edges[-1]
        is_stub = is_stub or (before == 0 and edge < FEWEST_POINTS)
        titled = any(_is_text(sheet, index, pair) for index in gap)
        set_apart = titled or (is_stub and not any(sheet.rows[index] for index in gap))
        carries_on = (steps[:, edge - 1] <= usual * (3 if is_stub or headed else 2 + len(gap))).all()
        if set_apart and not carries_on:
            tables += [] if foreign else [points.part(slice(start, edge))]
            start, foreign = edge, headed
    tables += [] if foreign else [points.part(slice(start, None))]
    tables = [table.part(slice(unpadded(table.voltage, table.current))) for table in tables]
    return [table for table in tables if len(table.rows) >= FEWEST_POINTS]


def _is_statement(text: str) -> bool:
    facts: Facts = {}
    read_line(facts, text, 0, ".")
    return bool(facts)


def left_out(sheet: Sheet, block: Block, pair: Pair, tables: list[Points]) -> list[int]:
    """The rows that could have been points of `tables` and are not."""
    unused = np.ones(block.rows.stop, bool)
    inside = np.zeros(block.rows.stop, bool)
    unused[: block.rows.start] = False
    for table in tables:
        unused[table.rows] = False
        inside[table.rows[0] : table.rows[-1]] = True
    found: list[int] = []
    for index in np.flatnonzero(unused).tolist():
        own = [sheet.cell(index, column.position) for column in pair]
        if not any(own) or COMMENT.match(sheet.rows[index][0]) or not re.search(r"[^-=_*+|: ]", "".join(own)):
            continue
        if inside[index] or not _is_text(sheet, index, pair) or any(map(split_number, own)):
            is_padding = not inside[index] and len(block.pairs) > 1 and all(map(is_blank, own))
            if not is_padding and (len(found) > 100 or not _is_statement(sheet.text(index))):
                found.append(index)
    return found


def left_out_warning(sheet: Sheet, rows: list[int]) -> str:
    lines = name_lines([index + 1 for index in rows])
    example = quoted(" ".join(sheet.text(rows[0]).split()))
    if len(rows) == 1:
        return f"{lines} is not a point of the curve and was left out: {example}"
    return f"{lines} are not points of the curve and were left out, the first being {example}"
