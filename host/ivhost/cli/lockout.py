"""Forbid or allow energising the module. A lockout holds across resets.

A dark sweep makes the terminals live at night, so lock the device out before anyone works on the
module. Daylight still makes them live. With no argument, the present state is shown.
`lockout on` gets through while another ivtracer command, such as `watch`, has the port.

examples:
  ivtracer lockout on
  ivtracer lockout off
"""

import argparse

from ivhost.cli.device_options import add_device_flags, open_to_stop, print_state
from ivhost.client import Device
from ivhost.errors import IvtracerError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("switch", nargs="?", choices=("on", "off"))
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    with open_to_stop(args.port) if args.switch == "on" else Device(args.port) as device:
        if args.switch:
            device.lockout(args.switch == "on")
        if args.switch == "off" and device.status()["lockout"]:
            raise IvtracerError(
                "the command's lockout is lifted, but the lockout input still holds the device"
            )
        print_state(device, args.json)
    return 0
