"""A text export (.mpt) of BioLogic's EC-Lab. Of its many potentials, the working electrode's is read."""

from ivhost.files.layouts.general import reading
from ivhost.files.layouts.trace import Source, Trace, stating

_VOLTAGES = ("Ewe/V", "<Ewe>/V", "<Ewe/V>", "Ecell/V")
_CURRENTS = ("<I>/mA", "I/mA")
_KEYS = {
    "Acquisition started on": "Date",
    "Device": "Instrument",
    "User": "Operator",
    "Electrode surface area": "Area",
}
_HEADER_LINES = 500


def read(source: Source) -> list[Trace]:
    sheet = source.sheets[0]
    top = sheet.top(_HEADER_LINES)
    header = next(
        (n for n, cells in enumerate(top) if set(cells) & {*_VOLTAGES} and set(cells) & {*_CURRENTS}), None
    )
    if header is None or source.options.columns:
        return []
    voltage, current = (
        next(name for name in names if name in top[header]) for names in (_VOLTAGES, _CURRENTS)
    )
    names = {voltage: "Voltage (V)", current: "Current (mA)"}
    changed = {header: [names.get(title, title if "°C" in title else "x") for title in top[header]]}
    for index in range(header):  # the rest are the technique's settings
        key, _, value = sheet.text(index).partition(" : ")
        changed[index] = [f"{_KEYS[key]}: {value}"] if key in _KEYS else []
    return stating(reading.read(source._replace(sheets=[sheet.with_rows(changed)])), date_order="mdy")
