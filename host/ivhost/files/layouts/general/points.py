"""The numbers of one voltage and one current column, with an account of every row that is left out."""

import re
from typing import NamedTuple

import numpy as np

from ivcore.compat import Array
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.general.blocks import Block
from ivhost.files.meaning.columns import Pair
from ivhost.files.meaning.numbers import (
    NO_READING,
    OVERFLOW,
    Written,
    column_decimal,
    decimal_marks,
    split_number,
)
from ivhost.files.meaning.statements import COMMENT, TOTALS
from ivhost.files.meaning.units import Unit, parse_unit
from ivhost.files.options import ReadOptions

_QUANTITIES = (("V",), ("A", "A/cm2"))


class Points(NamedTuple):
    """Numbers in the product's units, or as written where a unit is None. `rows` are their indices."""

    voltage: Array
    current: Array
    rows: Array
    units: tuple[Unit | None, Unit | None]

    def part(self, chosen: slice | Array) -> "Points":
        return self._replace(
            voltage=self.voltage[chosen], current=self.current[chosen], rows=self.rows[chosen]
        )


def _are_readings(values: Array) -> Array:
    """False where a number stands for a missing reading."""
    return (abs(values) < OVERFLOW) & ~np.isin(values, NO_READING)


def all_readings(voltage: Array, current: Array) -> bool:
    """A quick test that passes only if no number stands for a missing reading."""
    return bool(max(abs(voltage).max(), abs(current).max()) < -max(NO_READING))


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


def _is_wide(cells: list[str], block: Block) -> bool:
    width = max(block.width, len(block.columns))
    return len(cells) > width and split_number(cells[width]) is not None


def _is_shifted(cells: list[str], separator: str, block: Block, last: int) -> bool:
    """Whether a row has gained or lost a cell in a way that may have moved its numbers."""
    if separator == " ":
        return len(cells) < block.width or _is_wide(cells, block)
    is_split = separator == "," and any(re.fullmatch(r"[+-]?\d+", cell) for cell in cells[: last + 1])
    return is_split and _is_wide(cells, block)


def _scan(sheet: Sheet, block: Block, pair: Pair) -> tuple[dict[int, Written], dict[int, Written]]:
    """The voltage and the current of each line that has both."""
    voltages, currents = {}, {}
    at_v, at_i = pair.voltage.position, pair.current.position
    last = max(at_v, at_i)
    for index in block.rows:
        cells = sheet.rows[index]
        if len(cells) <= last or COMMENT.match(cells[0]) or TOTALS.fullmatch(cells[0]):
            continue
        if len(cells) != block.width and _is_shifted(cells, sheet.separator, block, last):
            continue
        voltage, current = _number(cells[at_v], _QUANTITIES[0]), _number(cells[at_i], _QUANTITIES[1])
        if voltage and current:
            voltages[index + 1], currents[index + 1] = voltage, current
    while voltages and _is_wide(sheet.rows[next(reversed(voltages)) - 1], block):  # another table has begun
        voltages.popitem()
        currents.popitem()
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
    marks = decimal_marks(number for column in columns for number in column.values())
    (voltage, sound_v, unit_v), (current, sound_i, unit_i) = (
        _converted(column, column_decimal(column, marks, sheet.separator, options.decimal, warnings), unit)
        for column, unit in zip(columns, units, strict=True)
    )
    points = Points(voltage, current, np.array(list(columns[0]), int) - 1, (unit_v, unit_i))
    return points.part(sound_v & sound_i)
