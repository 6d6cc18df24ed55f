"""Finding and opening serial ports, with a remedy for each way in which that fails."""

import errno
import os
import sys
from typing import Protocol

import serial

from ivhost.errors import IvtracerError

PICO_USB_ID = (0x2E8A, 0x0005)
BAUD_RATE = 115200
READ_TIMEOUT_S = 0.1
_WRITE_TIMEOUT_S = 2


class BusyError(IvtracerError):
    """Another program has the port open."""


class Port(Protocol):
    """What the client needs of a pyserial port."""

    timeout: float | None

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int = 1, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def close(self) -> None: ...


def find_devices() -> list[str]:
    """The port in IVTRACER_PORT, or else those of all Picos that run MicroPython. Nothing is sent."""
    if named := os.environ.get("IVTRACER_PORT"):
        return [named]
    from serial.tools.list_ports import comports

    return sorted(port.device for port in comports() if (port.vid, port.pid) == PICO_USB_ID)


def find_port() -> str:
    """The port of the one device."""
    found = find_devices()
    if not found:
        raise IvtracerError(
            "no device found on USB: check the cable (some only charge), or name the port with --port. "
            "`ivtracer sim` serves a simulated device"
        )
    if len(found) > 1:
        raise IvtracerError(f"{len(found)} devices found ({', '.join(found)}): choose one with --port")
    return found[0]


def open_port(name: str, exclusive: bool = True) -> Port:
    """A device name such as COM3 or /dev/ttyACM0, or a pyserial URL such as socket://127.0.0.1:5025."""
    if os.path.isfile(name) or os.path.isdir(name):
        raise IvtracerError(f"{name} is a file or folder, not a serial port")
    options = {"baudrate": BAUD_RATE, "timeout": READ_TIMEOUT_S, "write_timeout": _WRITE_TIMEOUT_S}
    try:
        if name.lower().startswith("socket://"):
            from ivhost.socket_port import SocketPort

            port: Port = SocketPort(name, **options)
        else:
            port = serial.serial_for_url(name, exclusive=exclusive or None, **options)
    except (OSError, ValueError) as error:
        if "://" not in name and _is_busy(error):
            raise BusyError(
                f"{name} is busy: close the program that has it open (a terminal, Thonny, another ivtracer)"
            ) from error
        raise IvtracerError(_remedy(name, error)) from error
    return port


def _is_busy(error: Exception) -> bool:
    """On Windows pyserial gives the cause only as text, and a port in use is "access denied"."""
    in_use = getattr(error, "errno", None) in (errno.EBUSY, errno.EAGAIN)
    return in_use or (sys.platform == "win32" and "PermissionError" in str(error))


def _remedy(name: str, error: Exception) -> str:
    if "://" in name:
        cause = error.__context__
        if isinstance(cause, OSError) and not isinstance(cause, serial.SerialException):
            return (
                f"cannot connect to {name} ({cause.strerror or cause}): is the simulator or bridge running?"
            )
        return f"{name} is not a port's address: one looks like socket://127.0.0.1:5025"
    code, text = getattr(error, "errno", None), str(error)
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to open {name}: run `sudo usermod -aG {_group_of(name)} $USER` and log in again"
        )
    if code in (errno.ENOENT, errno.ENXIO, errno.ENODEV) or "FileNotFoundError" in text:
        found = find_devices()
        hint = f"there is a device on {', '.join(found)}" if found else "check the name and the cable"
        return f"there is no port {name}: {hint}"
    return f"cannot open {name} as a serial port: {text}"


def _group_of(name: str) -> str:
    """The group that may use a port: dialout on Debian, uucp on Arch."""
    if sys.platform != "win32":
        import grp

        try:
            group = grp.getgrgid(os.stat(name).st_gid).gr_name
        except (OSError, KeyError):
            group = "root"
        if group != "root":
            return group
    return "dialout"
