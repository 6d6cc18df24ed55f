"""What the columns beside the points state about a sweep."""

import re

import numpy as np

from ivcore.compat import Array
from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts.general.blocks import Block
from ivhost.files.meaning.columns import Column, Pair, belongs, untagged
from ivhost.files.meaning.facts import Fact, Facts, gathered
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.origin import Origin
from ivhost.files.meaning.statements import state
from ivhost.files.meaning.subjects import subject_of

_SAMPLED = 100
_CONSTANT = (*Origin._fields, "modules", "cells", "area")
_LEAST_LIGHT = 50  # W/m²
_STEADY_LIGHT = 0.03  # the spread of irradiance within one sweep


def _beside(block: Block, pair: Pair) -> list[Column]:
    """The further columns of a table. Of those that share a name, the nearest after the pair is its own."""
    start = min(column.position for column in pair)
    others = [column for column in block.columns if column.title and not column.named and column not in pair]
    return sorted(others, key=lambda column: (column.position - start) % len(block.columns))


def column_facts(sheet: Sheet, block: Block, pair: Pair, rows: Array, decimal: str) -> Facts:
    """What further columns say about the sweep on `rows`: its conditions, its time, what it is of."""
    found: list[Fact] = []
    seen, sampled = set(), rows[:: len(rows) // _SAMPLED + 1].tolist()
    numbered = {tag for other in block.pairs for tag in other.tags}
    series: dict[tuple[str, float | None], Array] = {}
    for column in _beside(block, pair):
        name = belongs(untagged(column.title), pair, numbered)
        if not name or name in seen or not (known := subject_of(name)):
            continue
        seen.add(name)
        cells = [sheet.cell(index, column.position) for index in sampled]
        first = state(column.title, cells[:1], sampled[0] + 1, decimal, name)
        if known[0] in ("date", "time"):
            if first and re.search(
                r"\d[-/:]\d|\d\.\d+\.\d|^[1-3]\d{9}\b", cells[0]
            ):  # not seconds since the start
                found.append(first)
        elif known[0] not in ("temperature", "irradiance", "hours"):
            found += [first] if first and len(set(cells) - {""}) == 1 and known[0] in _CONSTANT else []
        else:
            places = dict(zip(reversed(cells), reversed(sampled), strict=True))
            stated = {cell: state(column.title, [cell], n + 1, decimal, name) for cell, n in places.items()}
            readings = [fact for cell in cells if split_number(cell) and (fact := stated[cell])]
            usable = [reading for reading in readings if reading.value is not None]
            values = np.array([reading.value for reading in usable])
            if name.unit is None and name.words == ("t",) and (np.diff(values) > 0).all() and len(values) > 1:
                continue  # a clock
            if 2 * len(usable) > len(readings):
                found.append(usable[0]._replace(value=float(np.median(values))))
                series[known[0], float(np.median(values))] = values
            else:
                found += [reading for reading in readings if reading.value is None][:1]
    facts = gathered(found)
    used = [(fact, series[key]) for fact in facts.values() if (key := (fact.subject, fact.value)) in series]
    return facts | gathered(filter(None, (_movement(*both) for both in used)))


def _movement(fact: Fact, values: Array) -> Fact | None:
    """How far a condition moved during the sweep."""
    if fact.subject == "temperature":
        end = len(values) // 10 + 1
        return Fact("drift", fact.line, value=float(np.median(values[-end:]) - np.median(values[:end])))
    low, middle, high = np.percentile(values, (10, 50, 90)).tolist()
    if fact.subject == "irradiance" and middle > _LEAST_LIGHT and high - low > _STEADY_LIGHT * middle:
        warning = f"the irradiance moved between {low:.0f} and {high:.0f} W/m² during the sweep"
        return Fact("cloud", fact.line, value=high - low, warning=warning)
    return None
