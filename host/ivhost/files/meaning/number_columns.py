"""A whole column of numbers: its decimal mark and its unit are settled for all its cells at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ivcore.compat import Array
from ivhost.errors import IvtracerError
from ivhost.files.meaning.numbers import MARKS, NO_READING, OVERFLOW, Written, usual_marks
from ivhost.files.meaning.units import Unit, parse_unit
from ivhost.files.messages import quoted

_SIGNS = list(b"+-")
_POINT, _COMMA = ord("."), ord(",")


class Numbers(NamedTuple):
    """`values` take each cell's own mark as decimal. `marks` holds its character code, or 0.

    `either_way` is true where that mark may be one of thousands. `typed` has the units typed in cells, by
    their places.
    """

    lines: Array
    values: Array
    marks: Array
    either_way: Array
    typed: dict[int, Unit]


def from_written(lines: Sequence[int], numbers: Sequence[Written]) -> Numbers:
    return Numbers(
        np.array(lines, int),
        np.array([number.value() for number in numbers], float),
        np.array([ord(number.mark or "\0") for number in numbers], np.uint8),
        np.array([number.either_way for number in numbers], bool),
        {
            place: unit
            for place, number in enumerate(numbers)
            if number.unit and (unit := parse_unit(number.unit))
        },
    )


def from_plain(lines: Array, cells: Sequence[str]) -> Numbers:
    """As `from_written`, but many times as fast, for cells that all match `numbers.PLAIN`."""
    text = "\n" + "\n".join(cells) + "\n"
    values = np.fromiter(map(float, text.replace(",", ".").split()), float, len(cells))
    letters = np.frombuffer(text.encode(), np.uint8)
    starts = np.flatnonzero(letters == ord("\n"))
    at_marks = np.flatnonzero((letters == _POINT) | (letters == _COMMA))
    marks, either_way = np.zeros(len(cells), np.uint8), np.zeros(len(cells), bool)
    marked = np.searchsorted(starts, at_marks) - 1
    marks[marked] = letters[at_marks]
    is_thirds = starts[marked + 1] - at_marks == 4  # as in 1,234: three places, and up to three before them
    marked, at_marks = marked[is_thirds], at_marks[is_thirds]
    first = starts[marked] + 1 + np.isin(letters[starts[marked] + 1], _SIGNS)
    has_exponent = np.maximum(letters[at_marks + 1], letters[at_marks + 2]) > ord("9")
    either_way[marked] = (at_marks - first <= 3) & (letters[first] > ord("0")) & ~has_exponent
    return Numbers(lines, values, marks, either_way, {})


def joined(parts: Sequence[Numbers]) -> Numbers:
    typed: dict[int, Unit] = {}
    start = 0
    for part in parts:
        typed |= {start + place: unit for place, unit in part.typed.items()}
        start += len(part.values)
    lines, values, marks, either_way = (np.concatenate([part[field] for part in parts]) for field in range(4))
    return Numbers(lines, values, marks, either_way, typed)


def certain_marks(*columns: Numbers) -> set[str]:
    """The marks that are certainly decimal in some columns."""
    marks = np.concatenate([column.marks[~column.either_way] for column in columns])
    return usual_marks(int((marks == _POINT).sum()), int((marks == _COMMA).sum()))


def _cell(column: Numbers, place: int) -> str:
    """Where a number that may be read either way stands, and how it was written."""
    digits = f"{column.values[place]:.3f}".replace(".", chr(column.marks[place]))
    return f"line {column.lines[place]}: {quoted(digits)}"


def settled(
    column: Numbers, file_marks: set[str], separator: str, option: str | None, warnings: list[str]
) -> Array:
    """The values, once it is settled whether 1,234 is above a thousand."""
    doubtful = np.flatnonzero(column.either_way)
    if not len(doubtful):
        return column.values
    first = int(doubtful[0])
    marks = {MARKS[option]} if option else file_marks
    marks = marks if len(marks) == 1 else certain_marks(column) or marks
    every_cell = len(doubtful) >= 5 and len(doubtful) == np.count_nonzero(column.values)
    if not marks and (every_cell or (column.marks[first] == _POINT and separator != ";")):
        marks = set(map(chr, set(column.marks[doubtful].tolist())))
    if len(marks) != 1:
        value = column.values[first]
        raise IvtracerError(
            f"{_cell(column, first)} could be {value:g} or {value * 1000:g}: "
            "give --decimal point or --decimal comma"
        )
    (mark,) = marks
    thousands = doubtful[column.marks[doubtful] != ord(mark)]
    values = column.values.copy()
    values[thousands] = np.round(1000 * values[thousands])
    if len(thousands) and not option:
        warnings.append(
            f"{_cell(column, thousands[0])} was read as {values[thousands[0]]:g}, since the decimal mark "
            f"elsewhere is {mark!r}; --decimal settles it"
        )
    return values


def are_readings(values: Array) -> Array:
    """False where a number stands for a missing reading."""
    sound = abs(values) < OVERFLOW
    for marker in NO_READING:
        sound &= values != marker
    return sound


def converted(column: Numbers, values: Array, unit: Unit | None) -> tuple[Array, Unit | None]:
    """The `values` of a column in the product's unit, and their own unit if one is stated."""
    if not column.typed:
        return values * (unit.scale if unit else 1), unit
    kinds = set(column.typed.values())
    is_mixed = unit is None and len(kinds) > 1 and len(column.typed) < len(values)
    if is_mixed or len({own.quantity for own in kinds}) > 1:
        line = column.lines[next(iter(column.typed))]
        raise IvtracerError(f"line {line}: the cells of a column have different units, or none")
    own = kinds.pop()
    return values * [column.typed.get(place, unit or own).scale for place in range(len(values))], own
