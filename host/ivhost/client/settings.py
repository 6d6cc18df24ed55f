"""A device's settings and calibration, between their values here and their texts on the line."""

import json
import re
from collections.abc import Collection, Mapping
from typing import Any

from ivcore.module import Module
from ivcore.protocol import wire
from ivhost.client.link import Link
from ivhost.errors import IvtracerError

Values = dict[str, Any]

# The firmware of release 0.1.0 refuses these.
_LATER_SETTINGS = ("v_mp", "i_mp", "bypass_diodes", "installed", "warranty_pct_per_year", "serial")
_REGIONS = ("region_a", "region_b")


def configure(link: Link, settings: Mapping[str, object]) -> None:
    texts = {name: _setting_text(name, value) for name, value in settings.items()}
    link.ask("CONFIGURE " + json.dumps(texts, ensure_ascii=False, separators=(",", ":")))


def read_calibration(link: Link) -> dict[str, dict[str, int]]:
    pairs = zip(wire.CHANNELS, link.query("CALIBRATION?"), strict=False)
    return {name: {"offset": offset, "gain_ppm": gain} for name, (offset, gain) in pairs}


def write_calibration(link: Link, calibration: Mapping[str, Mapping[str, int]]) -> None:
    pairs = [[calibration[name]["offset"], calibration[name]["gain_ppm"]] for name in wire.CHANNELS]
    link.ask("CALIBRATION " + json.dumps(pairs))


def module_of(settings: Values) -> Module:
    regions: Values = {key: (settings[key + "_low"], settings[key + "_high"]) for key in _REGIONS}
    return Module(**{key: settings[key] for key in vars(Module()) if key in settings} | regions)


def module_settings(module: Module) -> Values:
    """A module as the device's settings."""
    settings = dict(vars(module))
    if settings.pop("modules_in_series") != 1:
        raise IvtracerError(
            f"this describes a string (modules_in_series = {module.modules_in_series}), "
            "and a device sits behind one module: describe that module alone"
        )
    for key in _REGIONS:
        settings[key + "_low"], settings[key + "_high"] = settings.pop(key)
    return settings


def for_firmware(settings: Mapping[str, Any], known: Collection[str], warnings: list[str]) -> Values:
    """`settings` without those that an earlier firmware, which has only the `known` ones, would refuse."""
    lacking = [name for name in _LATER_SETTINGS if name in settings and name not in known]
    if lost := [name for name in lacking if settings[name] != getattr(Module(), name)]:
        warnings.append(f"this firmware has no place for {', '.join(lost)}: update it with `ivtracer deploy`")
    return {name: value for name, value in settings.items() if name not in lacking}


def _setting_text(name: str, value: object) -> str:
    if name == "installed" and value and not re.fullmatch(r"\d{9,}", str(value)):  # else Unix seconds
        from ivhost.files.module_file import module_date

        try:
            value = module_date(value)
        except ValueError as error:
            raise IvtracerError(f"installed {error}") from None
    if isinstance(value, float):
        return f"{value:.9f}".rstrip("0").rstrip(".")  # the device reads no exponents
    return "" if value is None else str(value)
