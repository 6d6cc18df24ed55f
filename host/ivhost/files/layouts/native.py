"""The product's own curve format: writing it, and a quick way to read it."""

import re
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ivcore.compat import Array
from ivcore.curves.curve import Curve
from ivhost.aliases import StrPath
from ivhost.files.cells.source import MAX_POINTS
from ivhost.files.meaning.times import YEARS
from ivhost.saving import replacing

_KEYS = {
    "irradiance_w_m2": "irradiance",
    "temperature_c": "temperature",
    "temperature_drift": "drift",
    "hours": "hours",
}
_HEADER = re.compile(
    rb"((?:# (?:time: [0-9T:-]{19}Z|[a-z_2]+: -?[0-9]{1,5}(?:\.[0-9]+)?)\r?\n){0,5})"
    rb"voltage_[vV],current_[aA]\r?\n"
)


def write_curve(path: StrPath, curve: Curve) -> None:
    """Save every point of `curve`, with the product's signs, so that it reads back exactly."""
    lines = []
    if curve.time is not None:
        lines.append(f"# time: {datetime.fromtimestamp(curve.time, UTC):%Y-%m-%dT%H:%M:%SZ}")
    for key, attribute in _KEYS.items():
        if (value := getattr(curve, attribute)) is not None:
            lines.append(f"# {key}: {value:.10g}")
    lines.append("voltage_v,current_a")
    lines += [f"{v!r},{i!r}" for v, i in zip(curve.voltage.tolist(), curve.current.tolist(), strict=True)]
    with replacing(path) as scratch:
        scratch.write_bytes("\n".join([*lines, ""]).encode())


def read_native(data: bytes) -> tuple[Array, Array, dict[str, Any]] | None:
    """Voltage, current and conditions of a flawless file; None leaves any other to the general reader."""
    header = _HEADER.match(data)
    if not header:
        return None
    body = data[header.end() :].replace(b"\r\n", b"\n").rstrip(b"\n") + b"\n"
    count = body.count(b"\n")
    if count > MAX_POINTS or body.translate(None, b"0123456789.eE+-") != b",\n" * count:
        return None
    try:
        numbers = np.array(list(map(float, body[:-1].replace(b"\n", b",").split(b","))))
        conditions = _conditions(header[1].decode())
    except (ValueError, KeyError):
        return None
    return numbers[::2], numbers[1::2], conditions


def _conditions(header: str) -> dict[str, Any]:
    conditions: dict[str, Any] = {}
    lines = header.splitlines()
    for line in lines:
        key, _, text = line[2:].partition(": ")
        if key != "time":
            conditions[_KEYS[key]] = float(text)
        elif (moment := datetime.fromisoformat(text)).year in YEARS:
            conditions["time"] = int(moment.timestamp())
    if len(conditions) < len(lines):
        raise ValueError("a line is repeated, or its time is unlikely")
    return conditions
