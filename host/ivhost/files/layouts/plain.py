"""The product's own curve format, and any two named columns of plain numbers: a quick way to read them."""

import re
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ivcore.compat import Array
from ivcore.curves.curve import FEWEST_POINTS, Curve
from ivhost.aliases import StrPath
from ivhost.files.cells.source import MAX_POINTS
from ivhost.files.layouts.shape import is_one_pass, unpadded
from ivhost.files.meaning.numbers import NO_READING, OVERFLOW
from ivhost.files.meaning.times import YEARS
from ivhost.saving import replacing

_KEYS = {
    "irradiance_w_m2": "irradiance",
    "temperature_c": "temperature",
    "temperature_drift": "drift",
    "hours": "hours",
}
_NOTES = re.compile(rb"(?:# (?:time: [0-9T:-]{19}Z|[a-z_2]+: -?[0-9]{1,5}(?:\.[0-9]+)?)\r?\n){0,5}")
_NAMES = re.compile(rb"(?i)(?:voltage|v)(?:_v| ?[(\[]v[)\]]), ?(?:current|i)(?:_a| ?[(\[]a[)\]])\r?\n")
_CHUNK = 1 << 20  # bytes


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


def read_plain(data: bytes) -> tuple[Array, Array, dict[str, Any]] | None:
    """Voltage, current and conditions of one flawless sweep; None leaves any other file to the layouts."""
    notes = _NOTES.match(data)
    assert notes  # there may be none
    start = data.find(b"\n", notes.end(), notes.end() + 100) + 1
    if not start or not _NAMES.fullmatch(data, notes.end(), start):
        return None
    body = (data[start:].replace(b"\r\n", b"\n") if b"\r" in data else data[start:]).rstrip(b"\n")
    marks = body.translate(None, b"0123456789.eE+-")
    count = len(marks) // 2 + 1
    if not FEWEST_POINTS <= count <= MAX_POINTS or marks != b",\n" * (count - 1) + b",":
        return None
    try:
        numbers, conditions = _numbers(body.replace(b"\n", b",")), _conditions(notes[0].decode())
    except (ValueError, KeyError):
        return None
    voltage, current = numbers[::2], numbers[1::2]
    if not max(NO_READING) < numbers.min() <= numbers.max() < OVERFLOW:
        return None
    return (
        (voltage, current, conditions)
        if unpadded(voltage, current) == count and is_one_pass(voltage)
        else None
    )


def _numbers(text: bytes) -> Array:
    parts, start = [], 0
    while (end := text.find(b",", start + _CHUNK)) > 0:  # a list of all would take ten times their size
        parts.append(np.array(text[start:end].split(b","), float))
        start = end + 1
    last = np.array(text[start:].split(b","), float)
    return np.concatenate([*parts, last]) if parts else last


def _conditions(header: str) -> dict[str, Any]:
    conditions: dict[str, Any] = {}
    lines = header.splitlines()
    for line in lines:
        key, _, text = line[2:].partition(": ")
        if key != "time":
            conditions[_KEYS[key]] = float(text)
        elif (moment := datetime.fromisoformat(text)).year in YEARS:
            conditions["time"] = int(moment.timestamp())
    if len(conditions) < len(lines) or min(conditions.values(), default=0) <= max(NO_READING):
        raise ValueError("a line is repeated, or its value is unlikely")
    return conditions
