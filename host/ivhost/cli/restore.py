"""Put a backup's settings, calibration and baseline, with its curves, on a device. Its log stays.

What the device held before is kept in the folder .earlier, as a backup of its own.

examples:
  ivtracer restore A-07.json
  ivtracer restore A-07.json --other-board
"""

import argparse

from ivhost.cli.device_options import add_device_flags, print_kept
from ivhost.cli.output import plain, print_json, print_warnings
from ivhost.client import Device
from ivhost.client.backups import check_board, read_backup
from ivhost.client.earlier import keep_device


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
        check_board(device.identify()["id"], backup, args.other_board)
        kept = keep_device(device)
        restored = device.restore(backup, args.other_board, warnings)
        status = device.status()
    warnings += status["warnings"]
    if args.json:
        print_json(
            {"file": args.file, "id": status["id"], "restored": restored, "kept": kept, "warnings": warnings}
        )
    else:
        print(plain(f"Restored to {status['id']}: {', '.join(restored) or 'nothing'}."))
        print_kept(kept)
        print_warnings(warnings, "")
    return 0
