"""The numbers of one voltage and one current column, with an account of every row that is left out."""

import re
from collections.abc import Iterator

import numpy as np

from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.general.blocks import Block
from ivhost.files.layouts.general.titles import DIGITS
from ivhost.files.layouts.trace import Points, Units, points_of
from ivhost.files.meaning.columns import Pair
from ivhost.files.meaning.number_columns import Numbers, from_plain, from_written, joined
from ivhost.files.meaning.numbers import (
    PLAIN,
    Written,
    split_number,
)
from ivhost.files.meaning.statements import COMMENT, TOTALS
from ivhost.files.meaning.units import Unit, parse_unit
from ivhost.files.options import ReadOptions

_STRETCH = 2000  # rows
_QUANTITIES = (("V",), ("A", "A/cm2"))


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


def _read_rows(sheet: Sheet, block: Block, pair: Pair, rows: range) -> list[Numbers]:
    """The voltage and the current of each of `rows` that has both."""
    lines, voltages, currents = [], [], []
    at_v, at_i = pair.voltage.position, pair.current.position
    last = max(at_v, at_i)
    for index in rows:
        cells = sheet.rows[index]
        if len(cells) <= last or COMMENT.match(cells[0]) or TOTALS.fullmatch(cells[0]):
            continue
        if len(cells) != block.width and _is_shifted(cells, sheet.separator, block, last):
            continue
        voltage, current = _number(cells[at_v], _QUANTITIES[0]), _number(cells[at_i], _QUANTITIES[1])
        if voltage and current:
            lines.append(index + 1)
            voltages.append(voltage)
            currents.append(current)
    return [from_written(lines, numbers) for numbers in (voltages, currents)]


def _flawless_row(separator: str, width: int, pair: Pair) -> re.Pattern[str]:
    """Matches a line of `width` cells whose two numbers `_read_rows` would take as they stand."""
    number = PLAIN.replace("[.,]", "[.]") if separator == "," else PLAIN
    mark = re.escape(separator)
    between, other = ("[ \t]+", number) if separator == " " else (f" *{mark} *", f'[^{mark}" ][^{mark}"]*')
    cells = [other] * width
    for column in pair:
        cells[column.position] = number
    return re.compile(rf" *(?=[-+.0-9]){between.join(cells)}[ {mark}]*")


def _read_long(sheet: Sheet, block: Block, pair: Pair) -> Iterator[list[Numbers]]:
    """A long table in stretches, each at once if it has no flaw. Its lines come in few shapes."""
    separator, flawless = sheet.separator, _flawless_row(sheet.separator, block.width, pair)
    for start in block.rows[::_STRETCH]:
        rows = range(start, min(start + _STRETCH, block.rows.stop))
        text = "\n".join(sheet.lines[rows.start : rows.stop])
        shapes = set(text.translate(DIGITS).split("\n"))
        widths = {block.width if separator == " " else shape.count(separator) + 1 for shape in shapes}
        if len(widths) > 1 or not all(map(flawless.fullmatch, shapes)):
            yield _read_rows(sheet, block, pair, rows)
            continue
        cells = (
            text.split()
            if separator == " "
            else text.replace(" ", "").replace("\n", separator).split(separator)
        )
        lines, width = np.arange(rows.start, rows.stop) + 1, widths.pop()
        yield [from_plain(lines, cells[column.position :: width]) for column in pair]


def read_points(
    sheet: Sheet, block: Block, pair: Pair, units: Units, options: ReadOptions, warnings: list[str]
) -> Points:
    places = {column.position for column in pair}
    if sheet.is_long and block.rows and len(places) == 2 and max(places) < block.width:
        columns = [joined(parts) for parts in zip(*_read_long(sheet, block, pair), strict=True)]
    else:
        columns = _read_rows(sheet, block, pair, block.rows)
    points = points_of(columns, units, sheet.separator, options, warnings)
    end = len(points.rows)
    while end and _is_wide(sheet.rows[points.rows[end - 1]], block):  # another table has begun
        end -= 1
    return points.part(slice(end))
