"""The commands that list, send and take back the whole curves in flash. They are loaded when first used."""

import json

from ivcore.protocol import wire
from ivdevice.errors import Refused
from ivdevice.monitor.baseline import packed_records
from ivdevice.store import curve_files

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivdevice.link.transport import Request


def list_curves(request: "Request") -> "Any":
    """The names of each side's sweeps, whether or not their curves are held."""
    sides = request.app.memory.monitor.sides()
    return {
        side: [curve_files.name_of(packed) for packed in packed_records(sweeps)]
        for side, sweeps in zip(("baseline", "current"), sides)
    }


def _address(request: "Request") -> tuple[str, int, str]:
    """A curve's name, the number of a page, and the rest of the argument."""
    name, page, rest = (request.argument.split(None, 2) + ["", "", ""])[:3]
    if not (name and (page or "0").isdigit()):
        raise Refused(request.name + " takes a name from STORED? and the number of a page")
    return name.lower(), int(page or "0"), rest


def send_curve(request: "Request") -> "Any":
    name, page, _ = _address(request)
    found = curve_files.read(name, page)
    if found and not page:
        boot, seconds, time = found.pop("when")
        found["time"] = time or request.app.memory.clock.date(boot, seconds)[0]
    return found


def load_curve(request: "Request") -> bytes:
    """Page 0 is `[points, Unix time or null]`. The curve is stored when its last page has come."""
    name, page, text = _address(request)
    monitor = request.app.memory.monitor
    staged, monitor.staged_curve = monitor.staged_curve, None
    try:
        first, second = json.loads(text)
    except (ValueError, TypeError):
        raise Refused("a page is a JSON list of two items")
    if not page:
        staged = _begin(request, name, first, second)
    elif not (staged and staged[0] == name and len(staged[2]) == page):
        raise Refused("the pages of a curve must come in order, from 0")
    else:
        count = min(curve_files.PAGE_POINTS, staged[1])
        if not (_are_readings(first, count) and _are_readings(second, count)):
            raise Refused(f"this page must hold {count} microvolts and as many microamps")
        staged = name, staged[1] - count, staged[2] + [wire.dumps([first, second])]
    if staged[1]:
        monitor.staged_curve = staged
        return wire.OK
    store = request.app.memory.store
    curve_files.save(store, name, staged[2])
    if "curves" in store.problems:
        raise Refused("curves: " + store.problems["curves"])
    return wire.OK


def _begin(request: "Request", name: str, points: "Any", time: "Any") -> tuple[str, int, list[bytes]]:
    """The name, the points still to come, and the lines so far."""
    if not (type(points) is int and 0 < points <= curve_files.MOST_POINTS and type(time or 0) is int):
        raise Refused(f"page 0 is [points, time], with 1 to {curve_files.MOST_POINTS} points")
    for packed in packed_records(request.app.memory.monitor.baseline.sweeps):
        if curve_files.name_of(packed) == name:
            return name, points, [curve_files.header(packed, points, 0, 0, time)]
    raise Refused("no sweep of the baseline has that name")


def _are_readings(values: "Any", count: int) -> bool:
    return (
        isinstance(values, list)
        and len(values) == count
        and all(type(value) is int and abs(value) < 1 << 30 for value in values)
    )
