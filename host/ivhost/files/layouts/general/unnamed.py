"""Which columns hold voltage and current when their names do not say."""

from itertools import combinations

import numpy as np

from ivcore.compat import Array
from ivcore.curves.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import Sheet
from ivhost.files.meaning.axes import first_is_voltage
from ivhost.files.meaning.columns import CURRENT, VOLTAGE, Column, Pair, is_other_quantity
from ivhost.files.meaning.numbers import NO_READING, OVERFLOW, split_number
from ivhost.files.meaning.units import unit_of
from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions

_SAMPLED = 2000
_MOST_COLUMNS = 6
_MOST_AMPERES = 32  # of a string, in more than full sun


def guess_pair(
    sheet: Sheet, rows: range, shape: tuple[int, ...], columns: list[Column], options: ReadOptions
) -> tuple[Pair, str]:
    """The pair among the numeric columns `shape`, and a warning unless the points confirm the guess."""
    columns = columns + [Column(position) for position in range(len(columns), shape[-1] + 1)]
    where = f"line {rows.start + 1}"
    if len(shape) >= FEWEST_POINTS > sum(map(bool, sheet.rows[rows.start : rows.start + _SAMPLED])):
        raise IvtracerError(
            f"{where}: a curve needs one point in each row, not along a row: transpose the table"
        )
    positions = [position for position in shape if not is_other_quantity(columns[position])]
    values = _values(sheet, rows, positions) if 2 <= len(positions) <= _MOST_COLUMNS else {}
    is_titled = any(columns[position].title for position in positions)
    positions = _factors(values) or (positions if is_titled else _varying(values))
    if len(positions) != 2 or not _is_curve(*(values[position] for position in positions)):
        titles = ", ".join(quoted(column.title) for column in columns[:8] if column.title)
        among = f"among {titles}" if titles else f"among {len(shape)} columns without names"
        raise IvtracerError(
            f"{where}: voltage and current cannot be told {among}: give their columns with --columns, "
            "such as --columns 1,2"
        )
    first, second = positions
    by_name = _order_of_names(columns[first], columns[second])
    in_order = first_is_voltage(values[first], values[second]) if by_name is None else by_name
    by_size = _order_of_size(values[first], values[second], options)
    if in_order is None and by_size is None:
        raise IvtracerError(
            f"{where}: no names mark voltage and current, and the curve could be read either way: give "
            f"--columns {first + 1},{second + 1} if the voltage comes first, "
            f"or --columns {second + 1},{first + 1}"
        )
    certain = len(shape) == 2 and (by_name is not None or in_order)
    if not (by_size if in_order is None else in_order):
        first, second = second, first
    warning = (
        f"{where}: no names mark voltage and current, so column {first + 1} was taken as voltage and column "
        f"{second + 1} as current; --columns settles it"
    )
    return Pair(columns[first], columns[second]), "" if certain else warning


def _values(sheet: Sheet, rows: range, positions: list[int]) -> dict[int, Array]:
    table = []
    for index in rows[
        :: len(rows) // _SAMPLED * 2 + 1
    ]:  # an odd stride, for files with every other line blank
        numbers = [split_number(sheet.cell(index, position)) for position in positions]
        values = [number.value() for number in numbers if number]
        if all(numbers) and not any(abs(value) >= OVERFLOW or value in NO_READING for value in values):
            table.append(values)
    if len(table) < FEWEST_POINTS:
        raise IvtracerError(f"too few points: {len(table)}, and a curve needs {FEWEST_POINTS}")
    return dict(zip(positions, np.transpose(table), strict=True))


def _factors(values: dict[int, Array]) -> list[int]:
    """The two columns whose product is a third: the power."""
    for first, second in combinations(values, 2):
        power = abs(values[first] * values[second])
        others = (abs(column) for position, column in values.items() if position not in (first, second))
        if any(np.median(abs(power - column)) < 0.005 * np.median(power) for column in others):
            return [first, second]
    return []


def _is_curve(x: Array, y: Array) -> bool:
    """Whether `y` mostly rises or mostly falls with `x`, which a stray table of numbers seldom does."""
    levels = [np.median(part) for part in np.array_split(y[np.argsort(x)], min(len(y) // 5 + 2, 20))]
    is_swept = min(len(np.unique(x)), len(np.unique(y))) >= FEWEST_POINTS
    return is_swept and bool(abs(np.diff(levels)).sum() < 1.5 * abs(levels[-1] - levels[0]))


def _varying(values: dict[int, Array]) -> list[int]:
    """The columns that are left without a constant and a row number."""
    left = list(values)
    for position, column in values.items():
        counts = position == left[0] and column[0] in (0, 1) and (np.diff(column) == 1).all()
        if len(left) > 2 and (counts or np.ptp(column) == 0):
            left.remove(position)
    return left


def _order_of_names(first: Column, second: Column) -> bool | None:
    if first.role == second.role:
        return None
    return first.role == VOLTAGE or second.role == CURRENT


def _order_of_size(x: Array, y: Array, options: ReadOptions) -> bool | None:
    """Whether `x` is the voltage, if only one of the two could be a current."""
    scale = unit_of(CURRENT, options.current_unit).scale if options.current_unit else 1
    could_be = [np.percentile(abs(column), 90) * scale <= _MOST_AMPERES for column in (x, y)]
    return bool(could_be[1]) if could_be[0] != could_be[1] else None
