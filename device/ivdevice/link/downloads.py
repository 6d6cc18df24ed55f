"""Curves, trends and the log as they are sent. Like `commissioning`, this is loaded only when asked for."""

import gc
import json

from ivcore.protocol import records, wire
from ivdevice import on_demand
from ivdevice.errors import Refused
from ivdevice.store.log import number_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivcore.compat import Values
    from ivdevice.link.transport import Channel, Request
    from ivdevice.monitor.device_state import DeviceState
    from ivdevice.store.clock import Clock

_LOG_BYTES = 900
_CURVE_POINTS = 48
_HEAP_STEP_BYTES = 512


def free_heap(request: "Request") -> int:
    """The free bytes with nothing loaded on demand, or the largest block of them."""
    if request.argument.upper() not in ("", "LARGEST"):
        raise Refused("HEAP? takes LARGEST, or nothing")
    request.app.memory.store.before_write()  # a collection pauses the guards
    on_demand.unload()
    fits, too_large = 0, gc.mem_free()
    if not request.argument:
        return too_large
    while too_large - fits > _HEAP_STEP_BYTES:
        size = (fits + too_large) // 2
        try:
            bytearray(size)
            fits = size
        except MemoryError:
            too_large = size
    return fits


def curve(request: "Request") -> "Any":
    first = request.integer()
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


def trends(request: "Request") -> "Any":
    """Losses and their rates a year in hundredths of a percent, and each cause's age in seconds."""
    from ivdevice.monitor import daily

    memory = request.app.memory
    found = daily.trends(memory.monitor)
    for mode, cause in found["causes"].items():
        figures = [cause[key] for key in ("loss_pct", "rate_pct_per_year", "rate_sigma")]
        loss, rate, sigma = (None if figure is None else round(100 * figure) for figure in figures)
        age = memory.clock.seconds() - cause["since"]
        found["causes"][mode] = {"age_s": age, "loss": loss, "rate": rate, "rate_sigma": sigma}
    return found


def _entry(clock: "Clock", body: bytes) -> bytes:
    """A log entry as it is sent: `[seq,time,estimated,seconds,[record]]`."""
    seq, boot, seconds, time, packed = body.split(b",", 4)
    estimated = False
    if time == b"null":
        found, estimated = clock.date(int(boot), int(seconds))
        time = wire.dumps(found)
    return b"[" + b",".join((seq, time, b"1" if estimated else b"0", seconds, packed)) + b"]"


def log(request: "Request") -> bytes:
    memory = request.app.memory
    entries, size = [], 0
    for body in memory.log.read(request.integer()):
        entries.append(_entry(memory.clock, body))
        size += len(body)
        if size > _LOG_BYTES:
            break
    head = f'{{"id":"{memory.log.id}","last":{memory.log.last},"entries":['
    return head.encode() + b",".join(entries) + b"]}"


def stream(memory: "DeviceState", channel: "Channel", after: int) -> None:
    """Send the next new entry. It comes from the log, so a slow host misses none and costs no heap."""
    channel.streamed = memory.log.last
    for body in memory.log.read(after):
        channel.streamed = number_of(body)
        if channel.streams_sealed:
            channel.send(wire.seal(wire.STREAMED + _entry(memory.clock, body)))
        else:
            record = records.unpack(json.loads(body[body.find(b"[") :]))
            channel.send(wire.STREAMED + readable(record) + channel.ending)
        return


def readable(record: "Values") -> bytes:
    """A record for a person: JSON with its known fields by name, in units and in order."""
    values = records.in_units(record)
    parts = ['"kind":"' + record["kind"] + '"']
    for name, scale in records.fields(record["kind"]):
        value = values[name]
        if isinstance(value, str):
            parts.append(f'"{name}":"{value}"')
        elif value is not None:
            parts.append(f'"{name}":' + (wire.decimal(record[name], scale) if scale > 0 else f"{value:.4g}"))
    return ("{" + ",".join(parts) + "}").encode()
