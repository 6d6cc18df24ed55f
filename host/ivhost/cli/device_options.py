"""What the commands that talk to one device share."""

import argparse

from ivhost.cli.output import Result, add_json_flag, paint, plain, print_json, print_warnings
from ivhost.client import Device


def add_port_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        help="such as COM3, /dev/ttyACM0 or socket://127.0.0.1:5025 "
        "(default: IVTRACER_PORT, or the one device on USB)",
    )


def add_device_flags(parser: argparse.ArgumentParser) -> None:
    add_port_flag(parser)
    add_json_flag(parser)


def describe_state(status: Result) -> str:
    """The state in a few words, with the cause of a shutdown and the way out of it."""
    state = str(status["state"])
    if status["fault"]:
        retry = status.get("retry_s")
        way_out = "waits for `ivtracer safe --clear`" if retry is None else f"tries again in {retry} s"
        return f"{state}: {status['fault']} ({way_out})"
    return "lockout: the module will not be energised" if state == "lockout" else state


def print_state(device: Device, as_json: bool) -> Result:
    """Print the state as read back from the device, so that a person need not trust the command."""
    status = device.status()
    if as_json:
        print_json({key: status[key] for key in ("id", "state", "fault", "lockout", "warnings")})
    else:
        print(paint(plain(status["name"] or status["id"]) + ": ", "bold") + plain(describe_state(status)))
        print_warnings(status["warnings"])
    return status
