"""Show or change a device's settings. Values are in V, A, W and cm², as in module.toml.

A change is made whole or not at all, and a value beyond the board's ratings is refused. `NAME=` with
no value restores the default.

examples:
  ivtracer config
  ivtracer config --module module.toml
  ivtracer config name=A-07 cells_in_series=60 i_sc=8.64
"""

import argparse
import difflib
from collections.abc import Collection

from ivhost.cli.device_options import add_device_flags
from ivhost.cli.output import print_json, print_table, print_warnings
from ivhost.client import Device
from ivhost.client.settings import for_firmware, module_settings
from ivhost.client.status import iso_time
from ivhost.errors import IvtracerError, UsageError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("changes", nargs="*", metavar="NAME=VALUE")
    parser.add_argument("--module", metavar="TOML", help="take all the module's settings from a module.toml")
    parser.add_argument("--set-clock", action="store_true", help="correct the clock from this computer's")
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    warnings: list[str] = []
    changes: dict[str, object] = {}
    if args.module:
        from ivhost.files import read_module

        changes = module_settings(read_module(args.module, warnings))
    typed = _pairs(args.changes)
    with Device(args.port) as device:
        before = device.settings()
        changes = for_firmware(changes, before, warnings) | typed
        if changes:
            _check_names(changes, before)
            device.configure(changes)
        if args.set_clock:
            device.set_clock()
        settings = device.settings()
        warnings += device.status()["warnings"]
    if args.json:
        print_json({**settings, "warnings": warnings})
    else:
        print_table(
            (name, _text(name, value), "" if value == before[name] else f"(was {_text(name, before[name])})")
            for name, value in settings.items()
        )
        print_warnings(warnings, "")
    return 0


def _pairs(words: list[str]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for word in words:
        name, equals, value = word.partition("=")
        name = name.strip().lower()
        if not (name and equals):
            raise UsageError(f"{word} is not NAME=VALUE, such as i_sc=8.64")
        if pairs.setdefault(name, value.strip()) != value.strip():
            raise UsageError(f"{name} is given twice, with different values")
    return pairs


def _check_names(names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            near = difflib.get_close_matches(name, known, 1)
            hint = f"did you mean {near[0]}?" if near else "`ivtracer config` lists them"
            raise IvtracerError(f"there is no setting {name}: {hint}")


def _text(name: str, value: object) -> str:
    if name == "installed" and isinstance(value, int):
        return str(iso_time(value))[:10]
    return "-" if value in (None, "") else str(value)
