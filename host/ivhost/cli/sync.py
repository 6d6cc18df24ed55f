"""Copy the logs of devices into an archive, which is made if it is not there.

The devices are read in parallel, each from where the last sync ended, and their clocks are set. The
archive also keeps a copy of each device's settings, calibration, baseline and whole curves.
It is safe to interrupt: run it again. With no port and no IVTRACER_PORT, every device on USB is read.

examples:
  ivtracer sync site.db
  ivtracer sync site.db /dev/ttyACM0 /dev/ttyACM1
  ivtracer sync site.db COM3 socket://127.0.0.1:5025 --json
"""

import argparse
import re
import sys
import threading

from ivhost import archive, ports
from ivhost.cli.output import Result, add_json_flag, counted, plain, print_results, print_warnings
from ivhost.errors import IvtracerError, UsageError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("archive", metavar="ARCHIVE", help="the site's SQLite file")
    parser.add_argument("ports", nargs="*", metavar="PORT", help="a serial port or a pyserial URL")
    parser.add_argument("--port", action="append", default=[], help="the same as PORT; may be repeated")
    parser.add_argument(
        "--take-over",
        action="store_true",
        help="a device replaces the one that had its module's name, and continues its history",
    )
    add_json_flag(parser)


def run(args: argparse.Namespace) -> int:
    if re.fullmatch(r"(?i)com\d+|\w+://.*|/dev/(tty|cu\.|pts/|serial/).*", args.archive):
        raise UsageError(
            f"{args.archive} is a port: name the archive first, as in `ivtracer sync site.db PORT`"
        )
    names = args.ports + args.port or ports.find_devices()
    if not names:
        raise IvtracerError("no device was found on USB: plug one in, or name its port after the archive")
    counter = _Counter()

    try:
        results = archive.sync(args.archive, names, args.take_over, counter.add)
    finally:
        counter.clear()
    return print_results(results, args.json, _show)


class _Counter:
    """The number of records read so far, on a terminal only."""

    def __init__(self) -> None:
        self._count = 0
        self._lock = threading.Lock()

    def add(self, count: int) -> None:
        with self._lock:
            self._count += count
            self._print(f"reading: {self._count} records")

    def clear(self) -> None:
        self._print("")

    def _print(self, line: str) -> None:
        if sys.stderr.isatty():
            print(line.ljust(32), end="\r", file=sys.stderr, flush=True)


def _show(result: Result) -> None:
    was = f" (was {result['renamed_from']})" if result["renamed_from"] else ""
    added = counted(result["added"], "new record")
    print(plain(f"{result['module']}{was} on {result['port']}: {added}, {result['verdict']}"))
    print_warnings(result["warnings"])
