"""Small documents in flash, each versioned, checksummed and replaced in one step.

A document that cannot be read is named in `problems` and is never an exception, so that the boot
goes on. docs/storage.md gives the formats.
"""

import json
import os

from ivcore.protocol import wire
from ivdevice.errors import Refused

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

VERSION = 1
FOLDER = "data"
DAMAGED = "the file is damaged"
NEWER = "the file is of an unknown version, from newer firmware, and is left as it is: update the firmware"

_SCRATCH = FOLDER + "/scratch"
_LARGEST = 8192
_ENOENT, _ENOSPC = 2, 28


def _make_folder(path: str) -> None:
    try:
        os.stat(path)
    except OSError:
        os.mkdir(path)


def write_failure(error: OSError) -> str:
    return "the file cannot be written, because the flash " + (
        "is full" if error.errno == _ENOSPC else f"fails ({error})"
    )


class Store:
    """`before_write` switches the stage off: a flash write stops interrupts while the PWM runs on."""

    def __init__(self, before_write: "Callable[[], None]") -> None:
        self.before_write = before_write
        self.problems: dict[str, str] = {}
        self._newer: set[str] = set()
        # If a power cut interrupted a rename, littlefs can hide a neighbouring file until the next
        # attempt at a change. This is that attempt, so it comes before any read.
        before_write()
        try:
            os.remove(_SCRATCH)
        except OSError:
            pass

    def load(self, name: str) -> "Any":
        """The data of a document; None if there is none, or none that can be read."""
        try:
            with open(_path(name), "rb") as file:
                size = min(file.seek(0, 2), _LARGEST)
                file.seek(0)
                version, data = json.loads(wire.unseal(file.read(size)[:-1]) or b"")
            if version == VERSION:
                return data
            problem = NEWER
            self._newer.add(name)
        except OSError as error:
            if error.errno == _ENOENT:
                return None
            problem = DAMAGED
        except (ValueError, TypeError):
            problem = DAMAGED
        self.problems[name] = problem
        return None

    def save(self, name: str, data: "Any") -> None:
        """Replace a document. If this returns, it survives a power cut; if not, the old one does."""
        if name in self._newer:
            raise Refused(name + ": " + NEWER)
        try:
            self.write(_path(name), [wire.seal(wire.dumps([VERSION, data]))])
        except OSError as error:
            self.problems[name] = write_failure(error)
            raise Refused(name + ": " + self.problems[name])
        self.problems.pop(name, None)

    def write(self, path: str, lines: "Iterable[bytes]") -> None:
        """Make a file appear whole or not at all: littlefs renames atomically."""
        self.before_write()
        _make_folder(FOLDER)
        _make_folder(path[: path.rfind("/")])
        with open(_SCRATCH, "wb") as file:
            for line in lines:
                file.write(line)
        os.rename(_SCRATCH, path)


def _path(name: str) -> str:
    return FOLDER + "/" + name + ".dat"
