"""The units of a curve's two columns: those that are stated, and what is believed where none is."""

import re

import numpy as np

from ivcore.compat import Array
from ivcore.curves.curve import FEWEST_POINTS
from ivhost.errors import IvtracerError
from ivhost.files.layouts.trace import Points
from ivhost.files.meaning.columns import CURRENT, VOLTAGE, Column, Pair
from ivhost.files.meaning.facts import Facts
from ivhost.files.meaning.units import MOST_MODULE_AMPERES, Unit, parse_unit, unit_of
from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions

_MOST_VOLTS, _MOST_AMPERES = 1600, 60  # of a string, and of a few strings in parallel
_MOST_MODULE_VOLTS = 100  # above it the curve is a string's, whose current is never a matter of mA
_MOST_A_CM2, _MOST_MA_CM2 = 1.0, 150
# What is left of a unit that could not be read: a damaged µ, a factor, counts.
_UNREAD_UNIT = re.compile(
    r"[(\[/_ ](?!PV)[^\s(\[/_]{1,3}[AV](?![A-Za-z])|[^\w ]a$|[x×*] ?10|cm[2²^-]"
    r"|[(\[][^)\]]*(?:cm|\d ?[e^]|[x×*] ?\d|%|a\.u|count|digit)"
)


def _stated(column: Column, role: str, option: str | None, facts: Facts, line: int) -> Unit | None:
    if option:
        return unit_of(role, option)
    if column.unit and column.role == role:
        return column.unit
    if column.unit or _UNREAD_UNIT.search(column.title):
        problem = f"the unit in {quoted(column.title)} is not one of {role}"
        raise IvtracerError(f"line {line}: {problem}: give --{role}-unit")
    words = [word for key in (f"{role}_unit", "units") if key in facts for word in facts[key].text.split()]
    quantities = ("V",) if role == VOLTAGE else ("A", "A/cm2")
    return next((unit for word in words if (unit := parse_unit(word)) and unit.quantity in quantities), None)


def stated_units(
    pair: Pair, facts: Facts, options: ReadOptions, line: int
) -> tuple[Unit | None, Unit | None]:
    """The units that a flag, the names on `line` or the header give."""
    return (
        _stated(pair.voltage, VOLTAGE, options.voltage_unit, facts, line),
        _stated(pair.current, CURRENT, options.current_unit, facts, line),
    )


def _refuse_beyond(
    limit: float, values: Array, rows: Array, role: str, unit: str, share: float = 0.9
) -> None:
    """Refuse a column unless this `share` of it is within `limit`: one wild point does not decide."""
    if abs(values).max() <= limit:
        return
    place = int(np.argsort(abs(values))[int(len(values) * share)])
    if abs(values[place]) > limit:
        raise IvtracerError(
            f"line {rows[place] + 1}: the {role} {values[place]:g} has no unit and is too large to be in "
            f"{unit}: give --{role}-unit"
        )


def believed_current(points: Points, pair: Pair, line: int, warnings: list[str]) -> tuple[Array, bool]:
    """The current in A or A/cm², and whether it is the latter. A unit that cannot be believed is refused."""
    voltage_unit, unit = points.units
    if len(points.rows) < FEWEST_POINTS:
        raise IvtracerError(f"too few points: {len(points.rows)}, and a curve needs {FEWEST_POINTS}")
    if voltage_unit is None:
        _refuse_beyond(_MOST_VOLTS, points.voltage, points.rows, VOLTAGE, "V")
    if unit:
        return points.current, unit.quantity == "A/cm2"
    size = np.percentile(abs(points.current), 90)
    if pair.current.density:
        _refuse_beyond(_MOST_MA_CM2, points.current, points.rows, CURRENT, "mA/cm²", share=0.5)
        name, scale = ("mA/cm²", 1e-3) if size > _MOST_A_CM2 else ("A/cm²", 1.0)
    else:
        _refuse_beyond(_MOST_AMPERES, points.current, points.rows, CURRENT, "A")
        name, scale = "A", 1.0
    if pair.current.density or (
        size > MOST_MODULE_AMPERES and abs(points.voltage).max() < _MOST_MODULE_VOLTS
    ):
        subject = quoted(pair.current.title) if pair.current.title else "the current"
        warnings.append(
            f"line {line}: {subject} has no unit and was taken as {name}; --current-unit settles it"
        )
    return points.current * scale, pair.current.density
