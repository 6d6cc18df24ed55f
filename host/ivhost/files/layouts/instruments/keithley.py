"""A Keithley 2400-series buffer, as saved to USB: "Reading" and "Value", each followed by its "Unit"."""

from statistics import mode

from ivhost.errors import IvtracerError
from ivhost.files.layouts.general import reading
from ivhost.files.layouts.trace import Source, Trace, stating

_NAMES = {"Volt DC": "Voltage (V)", "Amp DC": "Current (A)"}
_HEADER_LINES = 20


def read(source: Source) -> list[Trace]:
    sheet = source.sheets[0]
    top = sheet.top(_HEADER_LINES)
    words = [[cell.capitalize() for cell in cells] for cells in top]
    header = next((n for n, cells in enumerate(words[:-1]) if {"Reading", "Unit"} <= set(cells)), None)
    if header is None or source.options.columns:
        return []
    below = range(header + 1, len(top))
    units = {
        place - 1: mode(sheet.cell(index, place) for index in below)
        for place, title in enumerate(words[header])
        if title == "Unit"
    }
    if not _NAMES.keys() & units.values():
        return []
    if sorted(units.values()) != sorted(_NAMES):
        raise IvtracerError(
            f"line {header + 2}: the buffer holds {' and '.join(units.values())}, and a curve needs "
            f"{' and '.join(_NAMES)}: save it in the standard style, with the source values"
        )
    titles = [_NAMES[units[n]] if n in units else title for n, title in enumerate(top[header])]
    began = {n: ["Date", *cells[1:]] for n, cells in enumerate(top[:header]) if cells[:1] == ["Base Time"]}
    traces = reading.read(source._replace(sheets=[sheet.with_rows(began | {header: titles})]))
    return stating(traces, instrument="Keithley SourceMeter", date_order="mdy")
