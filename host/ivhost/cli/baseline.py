"""Show a device's baseline, or take a new one.

A device takes its baseline by itself over its first days. Retake it when the module is replaced;
not after cleaning or a repair, when the old baseline is what shows that the power is back.

examples:
  ivtracer baseline
  ivtracer baseline --retake
  ivtracer baseline --finish
"""

import argparse

from ivhost.cli.device_options import add_device_flags, print_kept
from ivhost.cli.output import Result, number, print_json, print_table, print_warnings
from ivhost.client import Device
from ivhost.client.earlier import keep_device
from ivhost.client.results import describe_baseline

_STATES = {
    "learning": "The baseline is being taken",
    "taken": "The baseline is complete",
    "stale": "The baseline does not fit the present settings or calibration",
    "lost": "The baseline cannot be read",
}
_COLUMNS = {
    "light": (
        ("irradiance_w_m2", "W/m²"),
        ("temperature_c", "°C"),
        ("i_sc", "Isc (A)"),
        ("v_oc", "Voc (V)"),
        ("p_mp", "Pmp (W)"),
        ("ff", "FF"),
    ),
    "dark": (("temperature_c", "°C"), ("v_d_max", "V_d-max (V)"), ("v_p", "V_p (V)"), ("ff_dark", "FF_dark")),
}


def configure(parser: argparse.ArgumentParser) -> None:
    action = parser.add_mutually_exclusive_group()
    action.add_argument(
        "--retake",
        action="store_true",
        help="take a new baseline; the old one is kept in the folder .earlier, for `ivtracer restore`",
    )
    action.add_argument("--finish", action="store_true", help="end it now, with the sweeps made so far")
    action.add_argument(
        "--keep",
        action="store_true",
        help="go on using it after a calibration that only undid a sensor's drift",
    )
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    with Device(args.port) as device:
        kept = keep_device(device) if args.retake or args.keep else None
        if args.retake:
            device.start_baseline()
        elif args.finish:
            device.finish_baseline()
        elif args.keep:
            device.keep_baseline()
        result = describe_baseline(device)
    if args.json:
        print_json(result | {"kept": kept})
    else:
        _show(result)
        print_kept(kept)
    return 0


def _show(result: Result) -> None:
    counts = "{full} sweeps in full light, {low} in low light, {dark} dark".format(**result["sweeps"])
    print(f"{_STATES[result['state']]}{' since ' + result['time'][:10] if result['time'] else ''}: {counts}.")
    for kind, columns in _COLUMNS.items():
        sweeps = [sweep for sweep in result["summaries"] if sweep["kind"] == kind]
        if sweeps:
            rows = [[kind, *(number(sweep.get(key)) for key, _ in columns)] for sweep in sweeps]
            print_table(rows, ["", *(title for _, title in columns)], "  ")
    if result["shortfall_pct"] is not None:
        print(f"Against the datasheet: {-result['shortfall_pct']:+z.1f} %")
    print_warnings(result["warnings"], "")
