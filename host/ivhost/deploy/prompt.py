"""A board at the MicroPython prompt, reached through mpremote."""

import contextlib
import io
from collections.abc import Iterator
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from ivhost.errors import IvtracerError

_CHUNK_BYTES = 1024

_HELPERS = """
import binascii, gc, hashlib, os, sys

try:  # littlefs hides files after an interrupted rename, until the next attempt to write
    os.remove("no such file")
except OSError:
    pass

def facts():
    try:
        from ulab import numpy
        ulab = hasattr(numpy, "take") and hasattr(getattr(__import__("ulab"), "scipy", None), "linalg")
    except ImportError:
        ulab = None
    volume = os.statvfs("")
    return {
        "version": ".".join([str(part) for part in sys.implementation.version[:3]]),
        "bytecode": getattr(sys.implementation, "_mpy", 0) & 0xFF,
        "ulab": ulab,
        "heap_bytes": gc.mem_free() + gc.mem_alloc(),
        "block_bytes": volume[0],
        "free_blocks": volume[3],
        "top": os.listdir(""),
    }

def sizes(folder):
    found = {}
    try:
        names = os.listdir(folder)
    except OSError:
        return found
    for name in names:
        stat = os.stat(folder + "/" + name)
        found.update(sizes(folder + "/" + name) if stat[0] & 0x4000 else {folder + "/" + name: stat[6]})
    return found

def digest(path):
    sha = hashlib.sha256()
    with open(path, "rb") as file:
        while True:
            data = file.read(512)
            if not data:
                return binascii.hexlify(sha.digest()).decode()
            sha.update(data)

def make_folders(path):
    parts = path.split("/")
    for depth in range(1, len(parts)):
        try:
            os.stat("/".join(parts[:depth]))
        except OSError:
            os.mkdir("/".join(parts[:depth]))
"""


class NoPromptError(IvtracerError):
    """The prompt was not reached, or was lost."""


class _Transport(SerialTransport):
    """Every wait lasts `patience` seconds at most; mpremote's own are fixed, or endless."""

    def __init__(self, port: str, patience: float) -> None:
        super().__init__(port)
        self._patience = self.serial.timeout = self.serial.write_timeout = patience

    def read_until(self, least: int, ending: bytes, data_consumer: Any = None, **_: Any) -> Any:
        return super().read_until(least, ending, self._patience, data_consumer, self._patience)


class Prompt:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport

    def call(self, function: str, *arguments: str) -> Any:
        """The value of one of `_HELPERS`, or of a function of `os`, on the board."""
        try:
            return self._transport.eval(f"{function}(*{arguments!r})")
        except (SyntaxError, ValueError):
            raise TransportError("its reply is damaged") from None

    def write(self, path: str, data: bytes) -> None:
        self.call("make_folders", path)
        self._transport.fs_writefile(path, data, _CHUNK_BYTES)

    def reset(self) -> None:
        with contextlib.suppress(TransportError, OSError):  # the port may vanish before the reply
            self._transport.exec_raw_no_follow("import machine, time; time.sleep_ms(100); machine.reset()")


@contextlib.contextmanager
def open_prompt(port: str, patience: float) -> Iterator[Prompt]:
    """Interrupt whatever runs. mpremote's failures come out as `IvtracerError`."""
    transport = None
    try:
        with contextlib.redirect_stdout(io.StringIO()):  # it prints what it did not expect
            transport = _Transport(port, patience)
            transport.enter_raw_repl()
        transport.exec(_HELPERS)
        yield Prompt(transport)
    except TransportExecError as error:
        reason = error.error_output.strip().rpartition("\n")[2]
        raise IvtracerError(f"the board on {port} reports {reason}") from error
    except (TransportError, OSError) as error:
        raise NoPromptError(f"no MicroPython prompt on {port} ({error})") from error
    finally:
        if transport:
            with contextlib.suppress(OSError):
                transport.serial.close()
