"""A new sweep joins the baseline or the window, with its whole curve. This is loaded for each sweep."""

from ivcore.protocol import flags, records
from ivdevice.monitor.baseline import DAY, ENOUGH
from ivdevice.store import curve_files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivcore.compat import Values
    from ivdevice.monitor.verdicts import Monitor

_WINDOW = {"full": 4, "low": 3, "dark": 4}


def add(monitor: "Monitor", record: "Values", points: "Any") -> bool:
    """Take a light or dark record and its µV and µA, with the stage off. True if it is a new day's first."""
    state, now, phase = monitor.state, monitor.storage.clock.seconds(), monitor.baseline_state()
    was_left_out = monitor.left_out()
    state["left_out"][record["kind"]] = record["flags"] & flags.UNUSABLE
    if phase == "lost" or not records.is_usable(record):
        monitor.save()
        return False
    # These last for days. Made after the curve's garbage, they would lie in the middle of the free heap.
    packed, window, name = records.pack(record), monitor.window(), records.role(record)
    window[name] = window.get(name, [])[1 - _WINDOW[name] :] + [[now, packed]]
    basis = monitor.basis()
    if points:
        _save_curve(monitor, packed, *points)
    try:
        if phase == "learning":
            monitor.baseline.learn(record, now, basis)
            if monitor.baseline.is_ripe(now, monitor.storage.settings["baseline_days"]):
                monitor.finish_baseline(ENOUGH)
        else:
            state.update(window=window, basis=basis)
        if phase == "taken" and state["day"] is None:
            state["day"] = now // DAY
        if phase != "learning" or was_left_out:
            monitor.save()
    finally:
        monitor.drop_curves()
    return phase == "taken" and state["day"] != now // DAY


def _save_curve(monitor: "Monitor", packed: "list[Any]", microvolts: "Any", microamps: "Any") -> None:
    clock = monitor.storage.clock
    header = curve_files.header(packed, len(microvolts), clock.boots, clock.seconds(), clock.time())
    lines = curve_files.bodies(header, microvolts, microamps)
    curve_files.save(monitor.storage.store, curve_files.name_of(packed), lines)
