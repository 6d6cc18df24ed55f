"""The commands that a device needs a few times in its life. They are loaded when first used."""

import json

from ivcore.protocol import records, wire
from ivcore.protocol.records import role
from ivdevice.errors import Refused
from ivdevice.monitor.baseline import QUOTA
from ivdevice.store.input_checks import check_calibration
from ivdevice.store.settings import SHAPING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivdevice.link.transport import Request
    from ivdevice.monitor.baseline import Sweeps

_HELP = (
    ("*IDN?", "maker, board, id, version"),
    ("STATUS?", "state and standing verdict"),
    ("READ?", "latest readings"),
    ("HEAP? [LARGEST]", "free bytes of memory, or their largest block"),
    ("SWEEP LIGHT|DARK", "sweep; DARK makes the terminals live"),
    ("CURVE? [point]", "points of the last sweep"),
    ("STORED?", "names of the curves in flash"),
    ("STORED:CURVE? name [page]", "one of them"),
    ("STORED:LOAD name page data", "put back a curve of the baseline"),
    ("VERDICT?", "figures of the standing verdict"),
    ("DIAGNOSE?", "verdict of the latest sweeps"),
    ("TRENDS?", "growth of each cause"),
    ("LOG? [after]", "entries after this number"),
    ("STREAM ON|OFF", "send each new entry"),
    ("TIME seconds", "set the Unix time"),
    ("SAFE", "stage off until CLEAR"),
    ("CLEAR", "release SAFE or a shutdown"),
    ("LOCKOUT ON|OFF", "forbid energising the module"),
    ("SELFTEST", "check sensors and stage"),
    ("MEASURE", "raw readings, stage off"),
    ("MAINTENANCE", "stop, for an update"),
    ("CONFIGURE?", "settings"),
    ("CONFIGURE name=value ...", "change settings"),
    ("CALIBRATION?", "offsets and gains"),
    ("CALIBRATION pairs", "replace them"),
    ("BASELINE?", "the baseline"),
    ("BASELINE:START", "discard it and take a new one"),
    ("BASELINE:FINISH", "end it with the sweeps so far"),
    ("BASELINE:KEEP", "accept it under a new calibration"),
    ("BASELINE:LOAD n record", "stage a sweep of a backup"),
    ("BASELINE:RESTORE header", "make the staged sweeps the baseline"),
    ("HELP", "this list; three letters of a word will do"),
)


def show_help(request: "Request") -> bytes:
    return "\n".join([f"{usage:28}{text}" for usage, text in _HELP]).encode()


def _parse_json(text: str) -> "Any":
    try:
        return json.loads(text)
    except ValueError:
        raise Refused("the argument is not JSON")


def configure(request: "Request") -> bytes:
    """`name=value` pairs or, for texts with spaces, one JSON object of texts."""
    if request.argument.startswith("{"):
        texts = _parse_json(request.argument)
    else:
        pairs = [word.split("=", 1) for word in request.argument.split()]
        if not pairs or min([len(pair) for pair in pairs]) < 2:
            raise Refused("CONFIGURE takes name=value pairs")
        texts = {name.lower(): text for name, text in pairs}
    memory = request.app.memory
    if memory.settings.update(texts):
        memory.event(wire.CONFIGURED)
        memory.monitor.due = True
    return wire.OK


def calibrate(request: "Request") -> bytes:
    memory = request.app.memory
    if memory.calibration.update(_parse_json(request.argument)):
        memory.event(wire.CALIBRATED)
    return wire.OK


def show_baseline(request: "Request") -> "Any":
    monitor = request.app.memory.monitor
    baseline = monitor.baseline
    return {
        "state": monitor.baseline_state(),
        "time": baseline.time,
        "basis": baseline.basis,
        "shaping": SHAPING,
        "shortfall": monitor.shortfall(),
        "sweeps": {name: [packed for _, packed in kept] for name, kept in baseline.sweeps.items()},
    }


def start_baseline(request: "Request") -> bytes:
    request.app.memory.monitor.start_baseline()
    return wire.OK


def finish_baseline(request: "Request") -> bytes:
    request.app.memory.monitor.finish_baseline()
    return wire.OK


def keep_baseline(request: "Request") -> bytes:
    memory = request.app.memory
    memory.monitor.baseline.keep(memory.monitor.basis())
    memory.event(wire.BASELINE_KEPT)
    return wire.OK


def load_sweep(request: "Request") -> bytes:
    """Stage sweep n of a baseline, counting from 0. Nothing is stored before BASELINE:RESTORE."""
    number, _, text = request.argument.partition(" ")
    staged = [] if number == "0" else request.app.memory.monitor.staged
    if number != str(len(staged)) or len(staged) >= sum(QUOTA.values()):
        raise Refused("the sweeps of a baseline must come in order, from 0")
    packed = _parse_json(text)
    if not _is_sweep(packed):
        raise Refused("that is not the record of a usable sweep")
    request.app.memory.monitor.staged = staged + [packed]
    return wire.OK


def _is_sweep(packed: "Any") -> bool:
    if not (_are_integers(packed) and packed[:1] in ([1], [2])):
        return False
    record = records.unpack(packed)
    needed = ("i_l", "i_sc") if record["kind"] == "light" else ("i_l",)
    return (
        record["flags"] is not None
        and records.is_usable(record)
        and all((record[key] or 0) > 0 for key in needed)
    )


def _are_integers(values: "Any") -> bool:
    return isinstance(values, list) and all(value is None or type(value) is int for value in values)


def restore_baseline(request: "Request") -> bytes:
    """The argument is `[count of sweeps, Unix time or null, module settings, calibration]`."""
    monitor = request.app.memory.monitor
    header = _parse_json(request.argument)
    if not (isinstance(header, list) and len(header) == 4 and _are_integers(header[:2])):
        raise Refused("BASELINE:RESTORE takes [sweeps, time, module settings, calibration]")
    count, time, shaping, pairs = header
    if not (_are_integers(shaping) and len(shaping) == len(SHAPING)):
        raise Refused("the baseline's module settings are not those of this firmware")
    check_calibration(pairs)
    if not count or count != len(monitor.staged):
        raise Refused("not all of the baseline's sweeps have been loaded")
    sweeps: Sweeps = {}
    now = request.app.memory.clock.seconds()
    for packed in monitor.staged:
        sweeps.setdefault(role(records.unpack(packed)), []).append([now, packed])
    monitor.restore_baseline(sweeps, [shaping, pairs], time)
    monitor.staged = []
    return wire.OK
