"""The commands of the serial line. docs/protocol.md describes each.

A handler takes the request and returns bytes to send as they are, a record, or data for JSON.
"""

import gc
import json
from binascii import hexlify

import machine

from ivcore import __version__, records, wire
from ivdevice.errors import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivdevice.clock import Clock
    from ivdevice.line import Request

STARTED = object()  # the reply is the outcome of the app's job
QUICK = ("*IDN?", "STATUS?", "READ?")  # served during a sweep

_SHORTEST = 3  # letters of a word that may stand for it
_LOG_BYTES = 900
_CURVE_POINTS = 48


def parse(text: bytes) -> tuple[str, str]:
    """A command's full name and its argument. Case is free, and each word may be cut to three letters."""
    try:
        words = text.decode().strip().split(None, 1) + ["", ""]
    except UnicodeError:
        raise Refused("the line is not UTF-8 text")
    given = words[0].upper().lstrip(":")
    for name in _COMMANDS:
        if _stands_for(given, name):
            if words[1] and not _COMMANDS[name][1]:
                raise Refused(name + " takes no argument")
            return name, words[1]
    raise Refused("unknown command: HELP lists them")


def _stands_for(given: str, name: str) -> bool:
    if given[:_SHORTEST] != name[:_SHORTEST] or (
        given.endswith("?") != name.endswith("?") and name != "HELP"
    ):
        return False
    parts, words = given.rstrip("?").split(":"), name.rstrip("?").split(":")
    return len(parts) == len(words) and all(
        len(part) >= _SHORTEST and word.startswith(part) for part, word in zip(parts, words)
    )


def is_stop(name: str, argument: str) -> bool:
    """Whether a command switches the stage off, and so waits for nothing."""
    return name == "SAFE" or (name == "LOCKOUT" and argument.upper() in ("ON", "1"))


def run(request: "Request") -> "Any":
    handler = _COMMANDS[request.name][0]
    if isinstance(handler, str):  # these are seldom needed, and their module takes heap
        from ivdevice import commissioning

        handler = getattr(commissioning, handler)
    return handler(request)


def integer(request: "Request") -> int:
    try:
        value = wire.counts(request.argument or "0", 1)
    except ValueError:
        value = -1
    if value < 0:
        raise Refused(request.name + " takes a whole number, 0 or more")
    return value


def parse_json(text: "str | bytes") -> "Any":
    try:
        return json.loads(text)
    except ValueError:
        raise Refused("the argument is not JSON")


def _switch(request: "Request") -> bool:
    word = request.argument.upper()
    if word not in ("ON", "1", "OFF", "0"):
        raise Refused(request.name + " takes ON or OFF")
    return word in ("ON", "1")


def device_id() -> str:
    return hexlify(machine.unique_id()).decode()


def _identify(request: "Request") -> bytes:
    return ",".join((wire.MAKER, request.app.board_name, device_id(), __version__)).encode()


def _help(request: "Request") -> bytes:
    from ivdevice.commissioning import HELP

    lines = [f"{name + ' ' + _COMMANDS[name][1]:28}{text}" for name, text in HELP]
    return "\n".join(lines).encode()


def _status(request: "Request") -> "Any":
    memory = request.app.memory
    status = request.app.status()
    status.update(memory.monitor.status())
    status.update(
        id=device_id(),
        version=__version__,
        name=memory.settings["name"],
        baseline=memory.monitor.baseline_state(),
        shortfall=memory.monitor.shortfall(),
        time=memory.clock.time(),
        seconds=memory.clock.seconds(),
        boots=memory.clock.boots,
        log_id=memory.log.id,
        last_seq=memory.log.last,
        problems=memory.store.problems,
    )
    return status


def _free_heap(request: "Request") -> int:
    request.app.memory.store.before_write()  # a collection pauses the guards
    gc.collect()
    return gc.mem_free()


def _start(request: "Request") -> object:
    job = request.argument.lower() if request.name == "SWEEP" else request.name.lower()
    if request.name == "SWEEP" and job not in ("light", "dark"):
        raise Refused("SWEEP takes LIGHT or DARK")
    request.app.start(job)
    return STARTED


def _curve(request: "Request") -> "Any":
    first = integer(request)
    if request.app.curve is None:
        raise Refused("there is no curve: sweep first")
    record, volts, amps = request.app.curve
    part = range(min(first, len(volts)), min(first + _CURVE_POINTS, len(volts)))
    return {
        "of": records.pack(record),
        "points": len(volts),
        "uv": [volts[at] for at in part],
        "ua": [amps[at] for at in part],
    }


def _trends(request: "Request") -> "Any":
    """Losses and their rates a year in hundredths of a percent, and each cause's age in seconds."""
    memory = request.app.memory
    found = memory.monitor.trends()
    for mode, cause in found["causes"].items():
        figures = [cause[key] for key in ("loss_pct", "rate_pct_per_year", "rate_sigma")]
        loss, rate, sigma = (None if figure is None else round(100 * figure) for figure in figures)
        age = memory.clock.seconds() - cause["since"]
        found["causes"][mode] = {"age_s": age, "loss": loss, "rate": rate, "rate_sigma": sigma}
    return found


def entry(clock: "Clock", body: bytes) -> bytes:
    """A log entry as it is sent: `[seq,time,estimated,seconds,[record]]`."""
    seq, boot, seconds, time, packed = body.split(b",", 4)
    estimated = False
    if time == b"null":
        found, estimated = clock.date(int(boot), int(seconds))
        time = wire.dumps(found)
    return b"[" + b",".join((seq, time, b"1" if estimated else b"0", seconds, packed)) + b"]"


def _log(request: "Request") -> bytes:
    memory = request.app.memory
    entries, size = [], 0
    for body in memory.log.read(integer(request)):
        entries.append(entry(memory.clock, body))
        size += len(body)
        if size > _LOG_BYTES:
            break
    head = f'{{"id":"{memory.log.id}","last":{memory.log.last},"entries":['
    return head.encode() + b",".join(entries) + b"]}"


def _stream(request: "Request") -> bytes:
    channel = request.channel
    channel.streamed = request.app.memory.log.last if _switch(request) else None
    channel.streams_sealed = request.tag is not None
    return wire.OK


def _time(request: "Request") -> bytes:
    request.app.memory.clock.set(integer(request))
    return wire.OK


def _lockout(request: "Request") -> bytes:
    request.app.set_lockout(_switch(request))
    return wire.OK


def _act(request: "Request") -> bytes:
    getattr(request.app, request.name.lower())()
    return wire.OK


# For each command: its handler, or that handler's name in `commissioning`, and its argument.
_COMMANDS: "dict[str, tuple[Any, str]]" = {
    "*IDN?": (_identify, ""),
    "HELP": (_help, ""),
    "STATUS?": (_status, ""),
    "READ?": (lambda request: request.app.readings(), ""),
    "HEAP?": (_free_heap, ""),
    "SWEEP": (_start, "LIGHT|DARK"),
    "CURVE?": (_curve, "[point]"),
    "VERDICT?": (lambda request: request.app.memory.monitor.verdict(), ""),
    "DIAGNOSE?": (lambda request: request.app.memory.monitor.diagnose(), ""),
    "TRENDS?": (_trends, ""),
    "LOG?": (_log, "[after]"),
    "STREAM": (_stream, "ON|OFF"),
    "TIME": (_time, "seconds"),
    "SAFE": (_act, ""),
    "CLEAR": (_act, ""),
    "LOCKOUT": (_lockout, "ON|OFF"),
    "SELFTEST": (_start, ""),
    "MEASURE": (_start, ""),
    "MAINTENANCE": (_act, ""),
    "CONFIGURE?": (lambda request: request.app.memory.settings.as_json(), ""),
    "CONFIGURE": ("configure", "name=value ..."),
    "CALIBRATION?": (lambda request: request.app.memory.calibration.pairs, ""),
    "CALIBRATION": ("calibrate", "pairs"),
    "BASELINE?": ("show_baseline", ""),
    "BASELINE:START": ("start_baseline", ""),
    "BASELINE:FINISH": ("finish_baseline", ""),
    "BASELINE:KEEP": ("keep_baseline", ""),
    "BASELINE:LOAD": ("load_sweep", "n record"),
    "BASELINE:RESTORE": ("restore_baseline", "header"),
}
