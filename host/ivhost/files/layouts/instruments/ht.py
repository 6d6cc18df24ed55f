"""A workbook of HT's I-V600: curves along the rows of one sheet, and a block for each on the others."""

import re

from ivhost.files.cells.sheets import Sheet
from ivhost.files.layouts import along_rows
from ivhost.files.layouts.header import read_facts
from ivhost.files.layouts.row_cells import labelled
from ivhost.files.layouts.trace import Source, Trace, stating
from ivhost.files.meaning.numbers import split_number
from ivhost.files.meaning.statements import header_decimal

_SAME_POWER = 0.02  # the sheet rounds to a watt, and the tracer smooths


def _blocks(sheet: Sheet) -> list[tuple[range, float]]:
    """The rows of each measurement, which end with its power as measured, and that power."""
    blocks, start = [], 0
    for index, cells in enumerate(sheet.rows):
        for name, value in zip(cells, cells[1:], strict=False):
            if name.startswith("Pmax@OPC") and (power := split_number(value)):
                blocks.append((range(start, index + 1), power.value()))
                start = index + 1
    return blocks


def _is_of(power: float, trace: Trace) -> bool:
    """The power of a string is stated for one of its modules, or for all."""
    peak = float(abs(trace.points.voltage * trace.points.current).max(initial=0))
    modules = trace.facts["modules"].value if "modules" in trace.facts else None
    return any(abs(power * count - peak) <= count + _SAME_POWER * peak for count in (1, modules or 1))


def read(source: Source) -> list[Trace]:
    samples = [s for s in source.sheets if s.rows and re.fullmatch("(?i)v_?opc", s.cell(0, 0))]
    if not samples or not any(map(_blocks, source.sheets)):
        return []
    fullest = max(filter(_blocks, source.sheets), key=lambda sheet: len(sheet.rows))
    blocks, found = _blocks(fullest), along_rows.read(source._replace(sheets=samples))
    traces, decimal = [], header_decimal(source.options, set())
    for place, trace in enumerate(found):
        rows, power = blocks[place] if len(blocks) == len(found) else (range(0), 0)
        own = trace._replace(label="", facts=read_facts(fullest, rows, decimal))
        if not rows or not _is_of(power, own):
            warning = (
                f"sheet {fullest.name!r} has no block of this curve's power, so its conditions were not used"
            )
            own = own._replace(facts={}, warnings=[*own.warnings, warning])
        traces.append(own)
    return stating(labelled(traces, []), instrument="HT I-V600")
