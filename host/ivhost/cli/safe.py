"""Switch the power stage off now, even during a sweep, and keep it off until --clear.

It gets through while another ivtracer command, such as `watch`, has the port.
Before work on the module, use `ivtracer lockout on`.

examples:
  ivtracer safe
  ivtracer safe --clear
"""

import argparse

from ivhost.cli.device_options import add_device_flags, open_to_stop, print_state
from ivhost.client import Device


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--clear", action="store_true", help="let it run again, after `safe` or a shutdown")
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    with Device(args.port) if args.clear else open_to_stop(args.port) as device:
        if args.clear:
            device.clear()
        else:
            device.safe()
        print_state(device, args.json)
    return 0
