"""Install or update the firmware on a board that has MicroPython with ulab.

The files are compiled, copied over USB and verified, and the board is restarted. A running device is
first put into maintenance mode. Its settings, calibration, baseline and log are kept.

examples:
  ivtracer deploy
  ivtracer deploy --port COM3
  ivtracer deploy --board 20a
  ivtracer deploy --out firmware
"""

import argparse

from ivhost.cli.device_options import add_device_flags
from ivhost.cli.output import plain, print_json, print_warnings, progress
from ivhost.cli.ranges import between
from ivhost.deploy import deploy, write_firmware
from ivhost.deploy.firmware import REFERENCE, boards
from ivhost.deploy.install import PATIENCE_S
from ivhost.errors import UsageError


def configure(parser: argparse.ArgumentParser) -> None:
    add_device_flags(parser)
    parser.add_argument("--out", metavar="DIR", help="only compile, and save the files as they go on a board")
    parser.add_argument(
        "--board",
        choices=boards(),
        help="its shunts and ratings (default: a running device's, else reference)",
    )
    parser.add_argument(
        "--wait",
        type=between(1, 3600),
        default=PATIENCE_S,
        metavar="S",
        help="seconds to wait for the board (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> int:
    if args.out and args.port:
        raise UsageError("--out touches no board: give either it or --port")
    if args.out:
        result = write_firmware(args.out, args.board or REFERENCE)
    else:
        result = deploy(args.port, args.wait, progress, args.board)
    if args.json:
        print_json(result)
    elif args.out:
        print(f"Firmware {result['version']}: {result['files']} files in {plain(args.out)}")
    else:
        was = f" (it had {result['previous_version']})" if result["previous_version"] else ""
        print(plain(f"Device {result['id']} runs firmware {result['version']}{was}."))
        print(f"{result['files']} files verified, of which {result['copied']} were copied.")
        print(plain(f"Its board file is that of the {result['board']}."))
        print_warnings(result["warnings"], "")
    return 0
