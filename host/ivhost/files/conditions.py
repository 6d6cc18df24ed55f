"""The conditions of one sweep, from its header and from the columns beside its points."""

import re
from typing import Any

import numpy as np

from ivcore.compat import Array
from ivhost.files.blocks import Block
from ivhost.files.columns import CORRECTED, Column, Pair, belongs, untagged
from ivhost.files.header import Fact, Facts, add_fact, measure, subject_of
from ivhost.files.numbers import split_number
from ivhost.files.options import ReadOptions
from ivhost.files.sheets import Sheet
from ivhost.files.times import parse_time
from ivhost.files.units import Name

_SAMPLED = 100
_NO_DATE = re.compile(r"[\d:]{1,8}([.,]\d+)? ?[A-Za-z]*")  # a time of day, or a duration
_STC_C = 25.0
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


def merged(*layers: Facts) -> Facts:
    """For each subject, the first layer that gives a value; failing that, the first that names it."""
    facts: Facts = {}
    for layer in layers:
        for subject, fact in layer.items():
            if subject not in facts or (facts[subject].is_empty and not fact.is_empty):
                facts[subject] = fact
    return facts


def as_corrected(facts: Facts, stated: Facts, pair: Pair, warnings: list[str]) -> Facts:
    """The conditions that a tester has translated its corrected columns to."""
    if not pair.tags & CORRECTED:
        return facts
    warnings.append(
        f"the corrected columns {pair.voltage.title} and {pair.current.title} were read, and taken to be at "
        f"{_STC_C:g} °C; --columns selects others"
    )
    target = merged({"irradiance": stated.get("corrected_to", Fact(0, 0, None))}, facts)
    if "stc" in pair.tags:
        target["irradiance"] = Fact(0, 0, 1000.0)
    steady = {subject: fact for subject, fact in target.items() if subject not in ("drift", "cloud")}
    return steady | {"temperature": Fact(0, 0, _STC_C)}


def _time(facts: Facts, options: ReadOptions, warnings: list[str]) -> int | None:
    stated = [facts[subject] for subject in ("date", "time") if subject in facts and facts[subject].text]
    if not stated or ("date" not in facts and _NO_DATE.fullmatch(stated[0].text)):
        return None
    time, warning = parse_time(" ".join(fact.text for fact in stated), options)
    if warning:
        warnings.append(f"line {stated[0].line}: {warning}")
    return time


def conditions_of(facts: Facts, options: ReadOptions, warnings: list[str]) -> dict[str, Any]:
    """The conditions that `Curve` takes. What a flag replaces needs no warning."""
    conditions: dict[str, Any] = {"time": _time(facts, options, warnings)}
    for subject in ("irradiance", "temperature", "hours", "drift"):
        if fact := facts.get(subject):
            conditions[subject] = fact.value
            if fact.warning and getattr(options, subject, None) is None:
                warnings.append(fact.warning)
    return conditions
