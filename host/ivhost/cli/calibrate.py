"""Show the calibration, zero the current sensors, or match a channel to a meter.

With a channel's name and no --point, it asks for the meter's reading at two levels. To force a
current through the shunts from a supply, run `ivtracer safe` first and `ivtracer safe --clear` after.
Calibrate before the baseline is taken: afterwards, a large change suspends the verdict.

examples:
  ivtracer calibrate
  ivtracer calibrate zero
  ivtracer calibrate voltage
  ivtracer calibrate read
  ivtracer calibrate voltage --point 10.012 10.003 --point 50.071 50.010
"""

import argparse
import sys

from ivhost.cli.device_options import add_device_flags, print_kept
from ivhost.cli.output import number, print_json, print_table, print_warnings
from ivhost.client import Device, calibrating
from ivhost.client.calibrating import UNITS
from ivhost.client.earlier import is_calibrated, keep_device
from ivhost.errors import IvtracerError, UsageError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "what",
        nargs="?",
        choices=("zero", "read", "reset", *UNITS),
        metavar="WHAT",
        help=f"zero, read (raw readings), reset (no calibration), or a channel: {', '.join(UNITS)}",
    )
    parser.add_argument(
        "--point",
        nargs=2,
        type=float,
        action="append",
        metavar=("RAW", "METER"),
        help="a reading of `calibrate read` and the meter's, once or twice; one sets only the gain "
        "(for temperature, only the offset)",
    )
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    if args.point and (args.what not in UNITS or len(args.point) > 2):
        raise UsageError("--point goes with a channel's name, once or twice")
    with Device(args.port) as device:
        if args.what == "read":
            return _read(device, args.json)
        kept = keep_device(device) if args.what and is_calibrated(device.calibration()) else None
        if args.what == "zero":
            calibrating.zero(device)
        elif args.what == "reset":
            calibrating.reset(device)
        elif args.what:
            points = args.point or [_ask(device, args.what, level) for level in ("low", "high")]
            calibrating.match(device, args.what, points)
        channels, warnings = calibrating.describe(device), device.status()["warnings"]
    if args.json:
        print_json({"channels": channels, "kept": kept, "warnings": warnings})
    else:
        rows = [
            (one["channel"], number(one["offset"], "g", one["unit"]), f"{one['gain']:.6f}")
            for one in channels
        ]
        print_table(rows, ("Channel", "Offset", "Gain"))
        print_kept(kept)
        print_warnings(warnings, "")
    return 0


def _read(device: Device, as_json: bool) -> int:
    raw = calibrating.read_raw(device)
    if as_json:
        print_json(raw)
    else:
        print_table([(name, number(raw[name], ".8g", UNITS[name][1])) for name in raw], ("Channel", "Raw"))
    return 0


def _ask(device: Device, channel: str, level: str) -> tuple[float, float]:
    """One point: the meter's reading from the keyboard, then the device's own."""
    unit = UNITS[channel][1]
    print(f"Apply a steady {level} value, and type the meter's reading in {unit}: ", end="", file=sys.stderr)
    sys.stderr.flush()
    text = sys.stdin.readline().strip()
    try:
        meter = float(text.replace(",", "."))
    except ValueError:
        raise IvtracerError(f"{text!r} is not a number, so nothing was changed") from None
    raw = calibrating.read_raw(device)[channel]
    if raw is None:
        raise IvtracerError(f"the {channel} channel gives no reading: is its sensor fitted?")
    return raw, meter
