"""The general reader: every sweep in a file of any layout, as plain numbers with their conditions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ivcore.compat import Array
from ivcore.curves.curve import FEWEST_POINTS
from ivcore.protocol import flags
from ivhost.errors import IvtracerError
from ivhost.files.cells.sheets import Sheet, read_sheets
from ivhost.files.layouts.general.blocks import Block, named_blocks, unnamed_blocks
from ivhost.files.layouts.general.scales import believed_current
from ivhost.files.layouts.general.sensors import column_facts
from ivhost.files.layouts.general.sheet import NOTE_LINES, Sweep, labels, sheet_sweeps
from ivhost.files.layouts.general.titles import separator_of_points
from ivhost.files.layouts.header import read_facts
from ivhost.files.meaning.conditions import as_corrected, conditions_of, merged
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.statements import Fact, Facts, header_decimal
from ivhost.files.messages import quoted
from ivhost.files.options import ReadOptions


@dataclass
class Trace:
    """`irradiance_source` is the statement of its irradiance, which other traces may share."""

    label: str
    voltage: Array
    current: Array
    is_density: bool
    conditions: dict[str, Any]
    irradiance_source: Fact | None
    cell_area_cm2: float | None
    cells_in_series: int | None
    warnings: list[str]
    flags: int


def find_traces(data: bytes, options: ReadOptions) -> list[Trace]:
    """At least one trace. Tables that name their columns are preferred to those of bare numbers."""
    sheets = read_sheets(data, options, separator_of_points)
    found, failures = _search(sheets, named_blocks, options)
    if not any(found) and not failures:
        found, failures = _search(sheets, unnamed_blocks, options)
    if not any(found):
        raise next(iter(failures.values()), None) or _no_curve(sheets)
    others = [sheet for sheet, own in zip(sheets, found, strict=True) if not own]
    decimal = header_decimal(options, set())
    cover = merged(*(read_facts(sheet, range(len(sheet.rows))[:NOTE_LINES], decimal) for sheet in others))
    traces = []
    for sheet, own in zip(sheets, found, strict=True):
        prefix = sheet.name if len(sheets) - len(others) > 1 else ""
        for sweep, label in zip(own, labels(own), strict=True):
            traces.append(_trace(sheet, sweep, f"{prefix} {label}".strip(), cover, options))
    for sheet in others:
        if reason := failures.get(sheet.name) or (
            _numeric_lines(sheet) and "it names no voltage and current"
        ):
            traces[0].warnings.append(f"sheet {quoted(sheet.name)} was left out: {reason}")
    return traces


def _search(
    sheets: list[Sheet], find_blocks: Callable[[Sheet, ReadOptions], list[Block]], options: ReadOptions
) -> tuple[list[list[Sweep]], dict[str, IvtracerError]]:
    found: list[list[Sweep]] = []
    failures = {}
    for sheet in sheets:
        try:
            found.append(sheet_sweeps(sheet, find_blocks(sheet, options), options))
        except IvtracerError as error:
            found.append([])
            failures[sheet.name] = error
    return found, failures


def _numeric_lines(sheet: Sheet) -> list[int]:
    """Some lines that begin with a number, if there are enough of them for a curve."""
    firsts = (next(filter(None, cells), "") for cells in sheet.rows[: 10 * NOTE_LINES])
    lines = [line for line, cell in enumerate(firsts, 1) if split_number(cell)]
    return lines if len(lines) >= FEWEST_POINTS else []


def _no_curve(sheets: list[Sheet]) -> IvtracerError:
    if lines := _numeric_lines(sheets[0]):
        return IvtracerError(f"no curve found: the numbers from line {lines[0]} on are not in two columns")
    return IvtracerError(f"no curve found: it takes {FEWEST_POINTS} rows, each with a voltage and a current")


def _trace(sheet: Sheet, sweep: Sweep, label: str, cover: Facts, options: ReadOptions) -> Trace:
    block, pair, points = sweep.block, sweep.pair, sweep.points
    warnings = [block.warning, *sweep.warnings] if block.warning else list(sweep.warnings)
    beside = column_facts(sheet, block, pair, points.rows, sweep.decimal)
    nearest = (beside, sweep.stated) if label else (sweep.stated, beside)  # a header may serve several sweeps
    facts = as_corrected(merged(*nearest, sweep.shared, cover), sweep.stated, pair, warnings)
    current, is_density = believed_current(points, pair, block.header + 1, warnings)
    area, cells, modules = (
        facts[key].value if key in facts else None for key in ("area", "cells", "modules")
    )
    if area and facts["area"].warning and options.area_cm2 is None:
        warnings.append(facts["area"].warning)
    conditions = conditions_of(facts, options, warnings)
    in_series = int(cells * (modules or 1)) if cells else None
    source, cloud = facts.get("irradiance"), facts.get("cloud")
    warnings += [cloud.warning] if cloud else []
    found = flags.CLOUD if cloud else 0
    return Trace(
        label, points.voltage, current, is_density, conditions, source, area, in_series, warnings, found
    )
