"""Serve one simulated device until stopped. The first line printed is its port.

The device is configured, has a baseline of its module when new, and has come to its verdict, so every
command that takes --port, but deploy, can be tried on it. Nothing is kept when it stops.

examples:
  ivtracer sim
  ivtracer sim --sky night --fault pid --tcp 5025
  ivtracer sim --sky outdoors --speed 600
  ivtracer sim --runtime micropython
  ivtracer sim --dead-time-ns 520 --ripple-v 1.2 --i2c-errors 0.001
  ivtracer sim --flash copy-of-A-07
"""

import argparse
import signal
import sys
from contextlib import closing

from ivhost.cli.output import add_json_flag, print_json
from ivhost.cli.ranges import between
from ivhost.deploy.firmware import boards
from ivhost.errors import IvtracerError, UsageError
from ivsim.designs import DESIGNS
from ivsim.flash_folder import FlashFolderError, read_flash, unreadable_files
from ivsim.micropython import MicroPythonError, NotInstalledError
from ivsim.module import faults
from ivsim.module.instrument import SENSOR_FAULTS
from ivsim.prepared import OUTDOORS, SKIES, in_service
from ivsim.runtime.flash import Flash
from ivsim.runtime.interpreters import RUNTIMES
from ivsim.serve import Server

_FAULTS = list(dict.fromkeys(["healthy", *faults.MODES, *faults.FAULTS, *faults.MECHANISMS, *SENSOR_FAULTS]))
_DISTURBANCES = ("dead_time_ns", "ripple_v", "mains_hz", "i2c_errors")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--sky", choices=[*SKIES, OUTDOORS], default="noon", help="steady, or a typical year (default: noon)")
    add("--fault", choices=_FAULTS, metavar="MODE", help="one of: %(choices)s (default: healthy)")
    add("--loss", type=between(1, 40), metavar="PCT", help="power that the fault costs (default: 8)")
    add("--design", choices=DESIGNS, metavar="NAME", help="one of: %(choices)s")
    add("--runtime", choices=RUNTIMES, default="cpython", help="what runs the firmware")
    add(
        "--tcp",
        type=between(0, 65535, int),
        metavar="PORT",
        default=0 if sys.platform == "win32" else None,
        help="serve on 127.0.0.1 in place of a pseudo-terminal; 0 picks a port",
    )
    add("--speed", type=between(1, 10000), default=1, help="times as fast as real time, when idle")
    add("--seed", type=between(0, 1e9, int), default=0, help="draws the cells, the fault and the noise")
    add("--board", choices=boards(), help="default: reference, or 20a for a module that needs it")
    add("--dead-time-ns", type=between(0, 2000), default=0, metavar="N", help="of the gate driver")
    add("--ripple-v", type=between(0, 10), default=0, metavar="V", help="amplitude of the bus's ripple")
    add("--mains-hz", type=between(45, 65), default=50, metavar="HZ", help="half the ripple's (default: 50)")
    add("--i2c-errors", type=between(0, 1), default=0, metavar="SHARE", help="of the transfers go wrong")
    add("--flash", metavar="DIR", help="boot from the files in DIR/data, as they are; DIR is only read")
    add("--force", action="store_true", help="boot from --flash even if some of its files cannot be read")
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    fault = None if args.fault == "healthy" else args.fault
    if args.loss and not fault:
        raise UsageError("--loss needs a --fault")
    if args.loss and fault in (*faults.SUDDEN, *SENSOR_FAULTS):
        raise UsageError(f"--loss does not apply to {fault}, whose size is fixed")
    design = args.design or ("perc-108-half" if fault == "open_string" else "multi-60")
    flash = None if args.flash is None else _flash(args.flash, args.force)
    disturbances = {name: getattr(args, name) for name in _DISTURBANCES}
    try:
        server = Server(args.tcp)
    except OSError as error:
        raise IvtracerError(f"cannot open a port to serve on ({error.strerror}): try --tcp 0") from error
    with closing(server):
        try:
            device = in_service(
                args.sky,
                fault,
                args.loss or 8,
                design,
                args.runtime,
                args.seed,
                flash,
                args.board,
                **disturbances,
            )
        except (ValueError, MicroPythonError, NotInstalledError) as error:
            raise IvtracerError(str(error)) from error
        with device:
            signal.signal(signal.SIGTERM, lambda *_: server.stopping.set())
            _announce(server.name, args.json)
            server.run(device, lambda idle: device.skip(idle * (args.speed - 1)))
    return 0


def _flash(folder: str, force: bool) -> Flash:
    try:
        flash = read_flash(folder)
        problems = unreadable_files(flash)
    except FlashFolderError as error:
        raise IvtracerError(str(error)) from error
    if problems and not force:
        found = "; ".join(f"{name}: {problem}" for name, problem in sorted(problems.items()))
        raise IvtracerError(
            f"{folder}: {found}. Nothing was changed; --force boots without what cannot be read"
        )
    return flash


def _announce(port: str, as_json: bool) -> None:
    if as_json:
        print_json({"port": port})
    else:
        print(port)
    sys.stdout.flush()
    if sys.stderr.isatty():
        print(f"In another terminal: ivtracer status --port {port}\nCtrl-C stops it.", file=sys.stderr)
