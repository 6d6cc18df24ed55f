"""What a layout is given, and what it gives."""

from collections.abc import Sequence
from typing import NamedTuple

from ivcore.compat import Array
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import Sheet
from ivhost.files.meaning.columns import CORRECTED_TAGS, Column, Pair
from ivhost.files.meaning.facts import Fact, Facts
from ivhost.files.meaning.number_columns import Numbers, are_readings, certain_marks, converted, settled
from ivhost.files.meaning.units import Unit
from ivhost.files.options import ReadOptions

MOST_CURVES = 10_000

Units = tuple[Unit | None, Unit | None]


class Source(NamedTuple):
    """A file as cells. Text is one sheet."""

    path: str
    sheets: list[Sheet]
    options: ReadOptions


class Points(NamedTuple):
    """Numbers in the product's units, or as written where a unit is None. `rows` are their indices."""

    voltage: Array
    current: Array
    rows: Array
    units: Units

    def part(self, chosen: slice | Array) -> "Points":
        return self._replace(
            voltage=self.voltage[chosen], current=self.current[chosen], rows=self.rows[chosen]
        )


class Trace(NamedTuple):
    """One sweep as its file has it. `line` is that of its names.

    `label` tells it from the others of its file, and `marks` are what a summary may call it by.
    """

    label: str
    points: Points
    pair: Pair
    line: int
    facts: Facts
    warnings: list[str]
    marks: frozenset[str] = frozenset()


def points_of(
    columns: Sequence[Numbers],
    units: Units,
    separator: str,
    options: ReadOptions,
    warnings: list[str],
    marks: set[str] | None = None,
) -> Points:
    """The points in a voltage and a current column. `marks` are the decimal marks of the file, if known."""
    marks = marks or certain_marks(*columns)
    written = [settled(column, marks, separator, options.decimal, warnings) for column in columns]
    (voltage, unit_v), (current, unit_i) = map(converted, columns, written, units)
    sound = are_readings(written[0]) & are_readings(written[1])
    points = Points(voltage, current, columns[0].lines - 1, (unit_v, unit_i))
    return points if sound.all() else points.part(sound)


def check_count(curves: int) -> None:
    if curves > MOST_CURVES:
        raise IvtracerError(f"the file holds more than the limit of {MOST_CURVES:,} curves: split it")


def of_pair(facts: Facts, pair: Pair, columns: Sequence[Column]) -> Facts:
    """Where some columns are marked as corrected, what the file says of a correction is only about those."""
    if pair.tags & CORRECTED_TAGS or not any(
        column.role and column.tags & CORRECTED_TAGS for column in columns
    ):
        return facts
    return {
        subject: fact for subject, fact in facts.items() if not subject.startswith(("correction", "target"))
    }


def stating(traces: list[Trace], **texts: str) -> list[Trace]:
    """`traces` with what is known of their instrument: its name, its `date_order`, a `date`."""
    known = {subject: Fact(subject, 1, text=text) for subject, text in texts.items() if text}
    return [trace._replace(facts=trace.facts | known) for trace in traces]
