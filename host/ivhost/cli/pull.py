"""Write the whole curves that a device keeps, of its baseline and its latest sweeps, as a module folder.

Each file has its time, irradiance and temperature, so `diagnose`, `report` and any other program can
read them. The folder may hold nothing but a module.toml, and is written only once all has been read.

examples:
  ivtracer pull --out A-07
  ivtracer diagnose A-07
"""

import argparse

from ivhost.cli.device_options import add_device_flags
from ivhost.cli.output import plain, print_json, print_warnings
from ivhost.client import Device
from ivhost.client.pulling import pull


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="FOLDER", required=True, help="the module folder to write")
    add_device_flags(parser)


def run(args: argparse.Namespace) -> int:
    with Device(args.port) as device:
        result = pull(device, args.out)
    if args.json:
        print_json(result)
    else:
        curves = f"{result['baseline']} curves of the baseline and {result['current']} of the latest sweeps"
        print(plain(f"Pulled from {result['id']} into {args.out}: {curves}."))
        print_warnings(result["warnings"], "")
    return 0
