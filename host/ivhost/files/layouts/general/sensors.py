"""What the columns beside the points state about a sweep."""

import re

import numpy as np

from ivcore.compat import Array
from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.general.blocks import Block
from ivhost.files.meaning.columns import Column, Pair, belongs, untagged
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.statements import Fact, Facts, add_fact, measure, subject_of
from ivhost.files.meaning.units import Name

_SAMPLED = 100
_LEAST_LIGHT = 50  # W/m²
_STEADY_LIGHT = 0.03  # the spread of irradiance within one sweep


def _beside(block: Block, pair: Pair) -> list[Column]:
    """The further columns of a table. Of those that share a name, the nearest after the pair is its own."""
    start = min(column.position for column in pair)
    others = [column for column in block.columns if column.title and not column.role]
    return sorted(others, key=lambda column: (column.position - start) % len(block.columns))


def _readings(
    sheet: Sheet, rows: Array, column: Column, subject: str, name: Name, decimal: str
) -> list[Fact]:
    found = []
    for index in rows[:: len(rows) // _SAMPLED + 1].tolist():
        if number := split_number(sheet.cell(index, column.position)):
            found.append(measure(subject, name, number, index + 1, decimal))
    return found


def column_facts(sheet: Sheet, block: Block, pair: Pair, rows: Array, decimal: str) -> Facts:
    """What columns of temperature, irradiance, hours or time say about the sweep on `rows`."""
    facts: Facts = {}
    seen = set()
    for column in _beside(block, pair):
        name = belongs(untagged(column.title), pair)
        subject = subject_of(name) if name and name not in seen else None
        seen.add(name)
        if subject in ("date", "time"):
            text = sheet.cell(rows[0], column.position)
            if re.search(r"\d[-/:]\d|\d\.\d+\.\d", text):  # not seconds since the start
                facts.setdefault(subject, Fact(rows[0] + 1, 1, None, text))
        elif name and subject in ("temperature", "irradiance", "hours"):
            readings = _readings(sheet, rows, column, subject, name, decimal)
            values = np.array([reading.value for reading in readings if reading.value is not None])
            is_clock = name.unit is None and name.words == ("t",) and (np.diff(values) > 0).all()
            if 2 * len(values) > len(readings) and not is_clock:
                _add_column(facts, subject, readings[0], values)
    return facts


def _add_column(facts: Facts, subject: str, first: Fact, values: Array) -> None:
    """A column states its median, and how far it moved."""
    low, middle, high = np.percentile(values, (10, 50, 90)).tolist()
    fact = first._replace(value=middle, warning="")
    add_fact(facts, subject, fact)
    if subject == "irradiance" and middle > _LEAST_LIGHT and high - low > _STEADY_LIGHT * middle:
        warning = f"the irradiance moved between {low:.0f} and {high:.0f} W/m² during the sweep"
        facts["cloud"] = Fact(fact.line, 0, high - low, warning=warning)
    if subject == "temperature" and facts[subject] is fact:
        end = len(values) // 10 + 1
        facts["drift"] = Fact(fact.line, 0, float(np.median(values[-end:]) - np.median(values[:end])))
