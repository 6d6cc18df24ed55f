"""Switch the power stage off now, even during a sweep, and keep it off until --clear.

Before work on the module, use `ivtracer lockout on`.

examples:
  ivtracer safe
  ivtracer safe --clear
"""

import argparse

from ivhost.cli.device_options import add_device_flags, print_state
from ivhost.client import Device


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--clear", action="store_true", help="let it run again, after `safe` or a shutdown")
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    with Device(args.port) as device:
        if args.clear:
            device.clear()
        else:
            device.safe()
        print_state(device, args.json)
    return 0
