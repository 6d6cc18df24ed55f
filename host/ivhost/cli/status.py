"""Show a device's state, its readings and its standing verdict with the evidence.

The standing verdict changes only when several days agree. A device whose clock is not set is given
this computer's time, which dates its log.

examples:
  ivtracer status
  ivtracer status --port COM3 --json
  ivtracer status --diagnose
"""

import argparse

from ivhost.cli.device_options import add_device_flags, describe_state
from ivhost.cli.output import Result, number, print_json, print_table, print_warnings
from ivhost.client import Device
from ivhost.client.results import full_status
from ivhost.report.terminal.diagnosis import show_diagnosis
from ivhost.words import texts

_BASELINES = {"learning": "being taken", "stale": "does not fit the settings", "lost": "cannot be read"}


def configure(parser: argparse.ArgumentParser) -> None:
    add_device_flags(parser)
    parser.add_argument(
        "--diagnose",
        action="store_true",
        help="judge the latest sweeps now, in place of the standing verdict",
    )


def run(args: argparse.Namespace) -> int:
    with Device(args.port) as device:
        status = full_status(device, args.diagnose)
    if args.json:
        print_json(status)
    else:
        _show(status)
    return 0


def _show(status: Result) -> None:
    now = status["readings"]
    readings = [
        number(now["voltage_v"], ".2f", "V"),
        number(now["current_a"], ".3f", "A"),
        number(now["irradiance_w_m2"], ".0f", "W/m²"),
        number(now["temperature_c"], ".1f", "°C"),
        "bus " + number(now["bus_v"], ".1f", "V"),
    ]
    rows = [
        ("Device", f"{status['name']} ({status['id']})" if status["name"] else status["id"]),
        ("Firmware", status["version"]),
        ("State", describe_state(status)),
        ("Readings", ", ".join(reading for reading in readings if reading != "-")),
        ("Baseline", _BASELINES.get(status["baseline"], status["baseline"])),
        ("Log", f"up to entry {status['last_seq']}, over {status['seconds'] / 86400:.1f} days of operation"),
    ]
    rows += _disturbances(status)
    if not status["diagnosis"]:
        rows.append(("Verdict", texts.VERDICTS[status["verdict"]] + ": no verdict stands yet"))
    print_table(rows)
    print_warnings(status["warnings"], "")
    if status["diagnosis"]:
        print()
        show_diagnosis(status["diagnosis"])


def _disturbances(status: Result) -> list[tuple[str, str]]:
    """Release 0.1.0 reports none."""
    rows = []
    errors, freed = status.get("i2c_errors", 0), status.get("i2c_recoveries", 0)
    if errors or freed:
        held = f"; a held bus freed {freed} time{'s' * (freed > 1)}" if freed else ""
        rows.append(("I2C", f"{errors} bad transfer{'s' * (errors != 1)} overcome since the boot{held}"))
    if status.get("ripple_hz") and status.get("ripple_v"):
        rows.append(("Bus ripple", f"±{status['ripple_v']:.1f} V at {status['ripple_hz']} Hz"))
    return rows
