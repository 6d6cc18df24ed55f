"""Put a backup's settings, calibration and baseline, with its curves, on a device. Its log stays.

examples:
  ivtracer restore A-07.json
  ivtracer restore A-07.json --other-board
"""

import argparse

from ivhost.cli.device_options import add_device_flags
from ivhost.cli.output import plain, print_json, print_warnings
from ivhost.client import Device
from ivhost.client.backups import read_backup


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="written by `ivtracer backup`")
    parser.add_argument(
        "--other-board",
        action="store_true",
        help="this board replaces the one that was backed up, and keeps its own calibration",
    )
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    backup = read_backup(args.file)
    warnings: list[str] = []
    with Device(args.port) as device:
        restored = device.restore(backup, args.other_board, warnings)
        status = device.status()
    warnings += status["warnings"]
    if args.json:
        print_json({"file": args.file, "id": status["id"], "restored": restored, "warnings": warnings})
    else:
        print(plain(f"Restored to {status['id']}: {', '.join(restored) or 'nothing'}."))
        print_warnings(warnings, "")
    return 0
