"""The PV-KLA curve tracer: its date and time stand bare on lines 2 and 3, and tabs pad its values."""

from ivhost.files.layouts.general import reading
from ivhost.files.layouts.trace import Source, Trace, stating

_HEADER_LINES = 40


def read(source: Source) -> list[Trace]:
    sheet = source.sheets[0]
    top = sheet.top(_HEADER_LINES)
    if ["[Curve Data]"] not in top or not sheet.cell(0, 0).startswith("PVK"):
        return []
    changed = {1: ["Date", *top[1]], 2: ["Time", *top[2]]}
    if ["[Settings]"] in top[:-2]:  # its last value, the comment, may be missing
        values = top.index(["[Settings]"]) + 2
        changed[values] = list(filter(None, top[values]))
    name = next((cells[1] for cells in top if len(cells) > 1 and cells[0] == "Name"), "")
    traces = reading.read(source._replace(sheets=[sheet.with_rows(changed)]))
    return stating(traces, instrument="PV-KLA", module=name)
