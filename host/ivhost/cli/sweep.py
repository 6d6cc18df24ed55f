"""Make one sweep now. The device computes the parameters; the curve is drawn in the terminal.

A dark sweep drives current into the module, so its terminals are live for a few seconds.
A file that --out replaces is kept in the folder .earlier, which `diagnose` does not read.

examples:
  ivtracer sweep light
  ivtracer sweep dark --out dark.csv
  ivtracer sweep light --port socket://127.0.0.1:5025 --json
"""

import argparse

from ivhost.cli.device_options import add_device_flags
from ivhost.cli.output import plain, print_json
from ivhost.client import Device
from ivhost.client.results import save_curve
from ivhost.report.terminal.results import show_curve
from ivhost.report.terminal.text_plot import print_curve_plot
from ivhost.saving import check_output, keep_earlier
from ivhost.words import explain


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("kind", choices=("light", "dark"))
    parser.add_argument("--out", metavar="FILE", help="save the curve as CSV")
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    if args.out:
        check_output(args.out)
    with Device(args.port) as device:
        record = device.sweep(args.kind)
        volts, amps = device.curve(record) if args.out or not args.json else ([], [])
    kept = keep_earlier(args.out) if args.out else None
    if args.out:
        save_curve(args.out, record, volts, amps)
    result = {"file": args.out, **explain.describe(record)}
    if args.json:
        print_json(result | ({"kept": kept} if kept else {}))
    else:
        print_curve_plot(volts, amps, logarithmic=record["kind"] == "dark")
        show_curve(result)
        if kept:
            print(plain(f"The earlier {args.out} is kept as {kept}"))
    return 0
