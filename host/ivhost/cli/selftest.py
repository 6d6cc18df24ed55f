"""Check a device's sensors and power stage. The exit status is 1 if a check fails.

examples:
  ivtracer selftest
  ivtracer selftest --port COM3 --json
"""

import argparse

from ivhost.cli.device_options import add_device_flags
from ivhost.cli.output import paint, print_json, print_table
from ivhost.client import Device


def configure(parser: argparse.ArgumentParser) -> None:
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    with Device(args.port) as device:
        checks = device.selftest()
    failed = sum(not check["ok"] for check in checks)
    if args.json:
        print_json({"ok": not failed, "checks": checks})
    else:
        print_table(("ok" if check["ok"] else "FAILED", check["check"], check["detail"]) for check in checks)
        print(paint(f"{failed} of {len(checks)} checks failed.", "red") if failed else "All checks passed.")
    return 1 if failed else 0
