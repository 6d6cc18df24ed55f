"""The commands of the serial line. docs/protocol.md describes each.

A handler takes the request and returns bytes to send as they are, a record, or data for JSON.
"""

from binascii import hexlify

import machine

from ivcore import __version__
from ivcore.protocol import wire
from ivdevice.errors import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivdevice.link.transport import Request

STARTED = object()  # the reply is the outcome of the app's job
QUICK = ("*IDN?", "STATUS?", "READ?")  # served during a sweep

_SHORTEST = 3  # letters of a word that may stand for it


def parse(text: bytes) -> tuple[str, str]:
    """A command's full name and its argument. Case is free, and each word may be cut to three letters."""
    try:
        words = text.decode().strip().split(None, 1) + ["", ""]
    except UnicodeError:
        raise Refused("the line is not UTF-8 text")
    given = words[0].upper().lstrip(":")
    for name in COMMANDS:
        if _stands_for(given, name):
            if words[1] and not COMMANDS[name][1]:
                raise Refused(name + " takes no argument")
            return name, words[1]
    raise Refused("unknown command: HELP lists them")


def _stands_for(given: str, name: str) -> bool:
    if given[:_SHORTEST] != name[:_SHORTEST]:
        return False
    if given.endswith("?") != name.endswith("?") and name != "HELP":
        return False
    parts, words = given.rstrip("?").split(":"), name.rstrip("?").split(":")
    return len(parts) == len(words) and all(
        len(part) >= _SHORTEST and word.startswith(part) for part, word in zip(parts, words)
    )


def is_stop(name: str, argument: str) -> bool:
    """Whether a command switches the stage off, and so waits for nothing."""
    return name == "SAFE" or (name == "LOCKOUT" and argument.upper() in ("ON", "1"))


def run(request: "Request") -> "Any":
    handler = COMMANDS[request.name][0]
    if isinstance(handler, str):  # its module takes heap, and an unattended device never needs it
        module, name = handler.split(".")
        handler = getattr(getattr(__import__("ivdevice.link." + module).link, module), name)
    return handler(request)


def _switch(request: "Request") -> bool:
    word = request.argument.upper()
    if word not in ("ON", "1", "OFF", "0"):
        raise Refused(request.name + " takes ON or OFF")
    return word in ("ON", "1")


def device_id() -> str:
    return hexlify(machine.unique_id()).decode()


def _identify(request: "Request") -> bytes:
    return ",".join((wire.MAKER, request.app.board_name, device_id(), __version__)).encode()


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


def _start(request: "Request") -> object:
    job = request.argument.lower() if request.name == "SWEEP" else request.name.lower()
    if request.name == "SWEEP" and job not in ("light", "dark"):
        raise Refused("SWEEP takes LIGHT or DARK")
    request.app.start(job)
    return STARTED


def _stream(request: "Request") -> bytes:
    channel = request.channel
    channel.streamed = request.app.memory.log.last if _switch(request) else None
    channel.streams_sealed = request.tag is not None
    return wire.OK


def _time(request: "Request") -> bytes:
    request.app.memory.clock.set(request.integer())
    request.app.memory.monitor.due = True
    return wire.OK


def _lockout(request: "Request") -> bytes:
    request.app.set_lockout(_switch(request))
    return wire.OK


def _act(request: "Request") -> bytes:
    getattr(request.app, request.name.lower())()
    return wire.OK


# For each command: its handler, or where to find it, and whether it takes an argument.
COMMANDS: "dict[str, tuple[Any, bool]]" = {
    "*IDN?": (_identify, False),
    "HELP": ("commissioning.show_help", False),
    "STATUS?": (_status, False),
    "READ?": (lambda request: request.app.readings(), False),
    "HEAP?": ("downloads.free_heap", True),
    "SWEEP": (_start, True),
    "CURVE?": ("downloads.curve", True),
    "STORED?": ("stored_curves.list_curves", False),
    "STORED:CURVE?": ("stored_curves.send_curve", True),
    "STORED:LOAD": ("stored_curves.load_curve", True),
    "VERDICT?": (lambda request: request.app.memory.monitor.verdict(), False),
    "DIAGNOSE?": (lambda request: request.app.memory.monitor.diagnose(), False),
    "TRENDS?": ("downloads.trends", False),
    "LOG?": ("downloads.log", True),
    "STREAM": (_stream, True),
    "TIME": (_time, True),
    "SAFE": (_act, False),
    "CLEAR": (_act, False),
    "LOCKOUT": (_lockout, True),
    "SELFTEST": (_start, False),
    "MEASURE": (_start, False),
    "MAINTENANCE": (_act, False),
    "CONFIGURE?": (lambda request: request.app.memory.settings.as_json(), False),
    "CONFIGURE": ("commissioning.configure", True),
    "CALIBRATION?": (lambda request: request.app.memory.calibration.pairs, False),
    "CALIBRATION": ("commissioning.calibrate", True),
    "BASELINE?": ("commissioning.show_baseline", False),
    "BASELINE:START": ("commissioning.start_baseline", False),
    "BASELINE:FINISH": ("commissioning.finish_baseline", False),
    "BASELINE:KEEP": ("commissioning.keep_baseline", False),
    "BASELINE:LOAD": ("commissioning.load_sweep", True),
    "BASELINE:RESTORE": ("commissioning.restore_baseline", True),
}
