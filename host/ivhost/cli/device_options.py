"""What the commands that talk to one device share."""

import argparse
import contextlib
import shlex
import sys
from collections.abc import Iterator

from ivhost import ports
from ivhost.cli.output import Result, add_json_flag, paint, plain, print_json, print_warnings
from ivhost.client import Device, handover
from ivhost.errors import IvtracerError


def add_port_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        help="such as COM3, /dev/ttyACM0 or socket://127.0.0.1:5025 "
        "(default: IVTRACER_PORT, or the one device on USB)",
    )


def add_device_flags(parser: argparse.ArgumentParser) -> None:
    add_port_flag(parser)
    add_json_flag(parser)


@contextlib.contextmanager
def open_to_stop(port: str | None) -> Iterator[Device]:
    """The device, even if another ivtracer command holds its port."""
    try:
        port = port or ports.find_port()
        if handover.is_posted(port, handover.DEPLOY):
            print("The firmware is being installed. This acts as soon as it has started.", file=sys.stderr)
        with Device(port, urgent=True) as device:
            yield device
    except IvtracerError as error:
        raise IvtracerError(f"{error}. The stop is not confirmed: open the permit loop") from error


def describe_state(status: Result) -> str:
    """The state in a few words, with the cause of a shutdown and the way out of it."""
    details = ["the module will not be energised"] if status["state"] == "lockout" else []
    if status["fault"]:
        retry = status.get("retry_s")
        way_out = "waits for `ivtracer safe --clear`" if retry is None else f"tries again in {retry} s"
        details.append(f"{status['fault']} ({way_out})")
    return f"{status['state']}: {'; also '.join(details)}" if details else str(status["state"])


def print_kept(kept: str | None) -> None:
    if kept:
        print(
            plain(f"What the device held before is kept. To bring it back: ivtracer restore {_quoted(kept)}")
        )


def _quoted(path: str) -> str:
    return f'"{path}"' if sys.platform == "win32" else shlex.quote(path)


def print_state(device: Device, as_json: bool) -> Result:
    """Print the state as read back from the device, so that a person need not trust the command."""
    status = device.status()
    if as_json:
        print_json({key: status[key] for key in ("id", "state", "fault", "lockout", "warnings")})
    else:
        print(paint(plain(status["name"] or status["id"]) + ": ", "bold") + plain(describe_state(status)))
        print_warnings(status["warnings"])
    return status
