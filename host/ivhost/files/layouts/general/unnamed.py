"""Which columns hold voltage and current when their names do not say."""

from itertools import combinations

import numpy as np

from ivcore.compat import Array
from ivcore.curves.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import Sheet
from ivhost.files.meaning.columns import CURRENT, VOLTAGE, Column, Pair, is_other_quantity
from ivhost.files.meaning.numbers import NO_READING, OVERFLOW, split_number
from ivhost.files.meaning.units import MOST_MODULE_AMPERES
from ivhost.files.messages import quoted

_SAMPLED = 2000
_MOST_COLUMNS = 6
# Halving a diode's current costs it kT/q ln 2, about 2.4 % of silicon's Voc. A flatter column is a current.
_FLATTER_THAN_VOLTAGE = 0.02


def guess_pair(sheet: Sheet, rows: range, shape: tuple[int, ...], columns: list[Column]) -> tuple[Pair, str]:
    """The pair among the numeric columns `shape`, and a warning unless the points confirm the guess."""
    columns = columns + [Column(position) for position in range(len(columns), shape[-1] + 1)]
    where = f"line {rows.start + 1}"
    if len(shape) >= FEWEST_POINTS > sum(map(bool, sheet.rows[rows.start :])):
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
    as_given = _order_of_names(columns[first], columns[second])
    by_shape = _order_of_shape(values[first], values[second])
    if as_given is False or (as_given is None and by_shape is False):
        first, second = second, first
    certain = len(shape) == 2 and (as_given is not None or by_shape)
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


def _order_of_shape(x: Array, y: Array) -> bool | None:
    """Whether `x` is the voltage, where the curve's shape can tell."""
    x, y = (column if np.median(column) >= 0 else -column for column in (x, y))
    forward = (x > 0) & (y > 0)
    if forward.sum() < FEWEST_POINTS:
        return None
    if np.percentile(x, 90) > MOST_MODULE_AMPERES > np.percentile(y, 90):
        return True
    reaches_both_axes = x.min() < 0.2 * x.max() and y.min() < 0.2 * y.max()
    x, y = x[forward] / x.max(), y[forward] / y.max()
    y_at_half, x_at_half = _at_half(x, y), _at_half(y, x)
    if x[y.argmax()] > 0.8 and y[x.argmax()] > 0.8:  # dark: the current is the one that rises late
        return None if abs(y_at_half - x_at_half) < 0.2 else y_at_half < x_at_half
    if reaches_both_axes and x_at_half > 1 - _FLATTER_THAN_VOLTAGE > y_at_half:
        return False
    return True if y_at_half > max(x_at_half, 1 - 2 * _FLATTER_THAN_VOLTAGE) else None


def _at_half(x: Array, y: Array) -> float:
    order = np.argsort(x)
    return float(np.interp(0.5, x[order], y[order]))
