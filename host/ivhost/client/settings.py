"""A device's settings and calibration, between their values here and their texts on the line."""

import json
from collections.abc import Mapping
from typing import Any

from ivcore.module import Module
from ivcore.protocol import wire
from ivhost.client.link import Link

Values = dict[str, Any]

_HOST_ONLY = (
    "v_mp",
    "i_mp",
    "modules_in_series",
    "bypass_diodes",
    "installed",
    "warranty_pct_per_year",
    "serial",
)
_REGIONS = ("region_a", "region_b")


def configure(link: Link, settings: Mapping[str, object]) -> None:
    texts = {name: _setting_text(value) for name, value in settings.items()}
    link.ask("CONFIGURE " + json.dumps(texts, ensure_ascii=False, separators=(",", ":")))


def read_calibration(link: Link) -> dict[str, dict[str, int]]:
    pairs = zip(wire.CHANNELS, link.query("CALIBRATION?"), strict=False)
    return {name: {"offset": offset, "gain_ppm": gain} for name, (offset, gain) in pairs}


def write_calibration(link: Link, calibration: Mapping[str, Mapping[str, int]]) -> None:
    pairs = [[calibration[name]["offset"], calibration[name]["gain_ppm"]] for name in wire.CHANNELS]
    link.ask("CALIBRATION " + json.dumps(pairs))


def module_of(settings: Values) -> Module:
    regions = {key: (settings[key + "_low"], settings[key + "_high"]) for key in _REGIONS}
    return Module(**{key: settings[key] for key in vars(Module()) if key in settings}, **regions)


def module_settings(module: Module) -> Values:
    """A module as the device's settings."""
    settings = {key: value for key, value in vars(module).items() if key not in _HOST_ONLY}
    for key in _REGIONS:
        settings[key + "_low"], settings[key + "_high"] = settings.pop(key)
    return settings


def _setting_text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.9f}".rstrip("0").rstrip(".")  # the device reads no exponents
    return "" if value is None else str(value)
