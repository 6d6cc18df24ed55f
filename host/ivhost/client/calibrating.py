"""Offsets and gains from a device's raw readings and a meter's."""

import math
from collections.abc import Sequence
from typing import Any

from ivcore.protocol import wire
from ivhost.client.device import Device
from ivhost.errors import IvtracerError

# For each channel: counts a unit, the unit, and the least span that a meter's last digit does not spoil.
UNITS = {
    "voltage": (1_000_000, "V", 5),
    "current": (1_000_000, "A", 0.5),
    "dark_current": (1_000_000, "A", 0.005),
    "irradiance": (100, "W/m²", 200),
    "temperature": (100, "°C", 15),
}
_CURRENTS = ("current", "dark_current")
_DEAD_V = 0.005  # twice an INA228's offset; 1 µA in the bleed resistor


def read_raw(device: Device) -> dict[str, float | None]:
    """Each channel's uncalibrated reading in its unit, averaged with the stage off."""
    readings = zip(wire.CHANNELS, device.query("MEASURE"), strict=False)
    return {name: None if raw is None else raw / UNITS[name][0] for name, raw in readings}


def describe(device: Device) -> list[dict[str, Any]]:
    """The calibration in units: true = (raw - offset) × gain."""
    return [
        {
            "channel": name,
            "offset": pair["offset"] / UNITS[name][0],
            "unit": UNITS[name][1],
            "gain": 1 + pair["gain_ppm"] / 1e6,
        }
        for name, pair in device.calibration().items()
    ]


def zero(device: Device) -> None:
    """Take what both current channels read with the stage off as their zero.

    Live terminals feed the bleed resistor through both shunts. The dark channel then measures that
    current, which is taken out of the main one's reading, and keeps the zero that it has.
    """
    calibration, raw = device.calibration(), read_raw(device)
    counts = {}
    for name in _CURRENTS:
        reading = raw[name]
        if reading is None:
            raise IvtracerError(f"the {name} channel gives no reading: run `ivtracer selftest`")
        counts[name] = reading * UNITS[name][0]
    if abs(raw["voltage"] or 0) > _DEAD_V:
        dark = calibration["dark_current"]
        counts["current"] -= (counts.pop("dark_current") - dark["offset"]) * (1 + dark["gain_ppm"] / 1e6)
    for name, offset in counts.items():
        calibration[name]["offset"] = round(offset)
    device.set_calibration(calibration)


def match(device: Device, channel: str, points: Sequence[tuple[float, float]]) -> None:
    """Fit a channel to one or two (raw, meter) points.

    One point sets the temperature's offset, or another channel's gain. The points are raw, so doing
    this twice gives the same result as doing it once.
    """
    scale, unit, least = UNITS[channel]
    if len(points) not in (1, 2) or not all(
        math.isfinite(x) and abs(x) < 1e6 for pair in points for x in pair
    ):
        raise IvtracerError("a calibration takes one or two points, each a raw reading and a meter's")
    calibration = device.calibration()
    offset, gain = calibration[channel]["offset"] / scale, 1 + calibration[channel]["gain_ppm"] / 1e6
    raw, meter = points[-1]
    if len(points) == 2 or channel != "temperature":
        other_raw, other_meter = points[0] if len(points) == 2 else (offset, 0.0)
        if min(abs(raw - other_raw), abs(meter - other_meter)) < least:
            what = "apart" if len(points) == 2 else "from zero"
            raise IvtracerError(f"the readings must be at least {least} {unit} {what} to give a gain")
        gain = (meter - other_meter) / (raw - other_raw)
        if gain < 0:
            raise IvtracerError(
                "the meter's sign is the opposite of the device's: generated current is positive"
            )
    calibration[channel] = {
        "offset": round((raw - meter / gain) * scale),
        "gain_ppm": round((gain - 1) * 1e6),
    }
    device.set_calibration(calibration)


def reset(device: Device) -> None:
    device.set_calibration({name: {"offset": 0, "gain_ppm": 0} for name in wire.CHANNELS})
