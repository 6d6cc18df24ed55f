"""Save a device's settings, calibration, baseline and whole curves in a file.

A Pico that cannot mount its flash erases it, and a baseline cannot be measured again later.

examples:
  ivtracer backup A-07.json
"""

import argparse

from ivhost.cli.device_options import add_device_flags
from ivhost.cli.output import plain, print_json, print_warnings
from ivhost.client import Device
from ivhost.client.backups import PARTS, write_backup
from ivhost.saving import keep_earlier

_MISSING = {
    "settings": "the device cannot read its settings, so they are not in the backup",
    "calibration": "the device cannot read its calibration, so it is not in the backup",
    "baseline": "there is no finished baseline: back up again when there is",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--force", action="store_true", help="replace FILE, and keep the old one in .earlier")
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    with Device(args.port) as device:
        backup = device.backup()
    kept = keep_earlier(args.file) if args.force else None
    write_backup(args.file, backup, args.force)
    saved = [part for part in PARTS if backup[part]]
    warnings = [_MISSING[part] for part in PARTS if part not in saved] + backup["warnings"]
    curves = len(backup["curves"])
    if args.json:
        print_json(
            {
                "file": args.file,
                "id": backup["id"],
                "saved": saved,
                "curves": curves,
                "kept": kept,
                "warnings": warnings,
            }
        )
    else:
        parts = saved + [f"{curves} curves"] * bool(curves)
        print(plain(f"Saved from {backup['id']} in {args.file}: {', '.join(parts) or 'nothing'}."))
        if kept:
            print(plain(f"The earlier {args.file} is kept as {kept}"))
        print_warnings(warnings, "")
    return 0
