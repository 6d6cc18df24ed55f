"""Whole curves in flash: one file for each sweep of the baseline and of the window.

A file is named after its sweep's record, so the documents that hold the records need no index of
curves. It is written before the document that first names it, and removed after the last.
"""

import json
import os
from binascii import crc32

from ivcore.protocol import wire
from ivdevice.errors import Refused
from ivdevice.store import documents

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

VERSION = 1
PAGE_POINTS = 32  # a page fits one request
MOST_POINTS = 256

_FOLDER = documents.FOLDER + "/curves"
_LARGEST_BYTES = 8192


def name_of(packed: "list[Any]") -> str:
    return f"{crc32(wire.dumps(packed)):08x}"


def header(packed: "list[Any]", points: int, boot: int, seconds: int, time: int | None) -> bytes:
    """The body of a file's first line."""
    return wire.dumps([VERSION, {"of": packed, "points": points, "when": [boot, seconds, time]}])


def bodies(first: bytes, microvolts: "Any", microamps: "Any") -> "Iterator[bytes]":
    yield first
    for at in range(0, len(microvolts), PAGE_POINTS):
        yield wire.dumps([list(part[at : at + PAGE_POINTS]) for part in (microvolts, microamps)])


def save(store: documents.Store, name: str, lines: "Iterable[bytes]") -> None:
    """A curve that cannot be written is named in `problems`, and costs nothing else."""
    try:
        store.write(_FOLDER + "/" + name, map(wire.seal, lines))
        store.problems.pop("curves", None)
    except OSError as error:
        store.problems["curves"] = documents.write_failure(error)


def names() -> list[str]:
    try:
        return [entry[0] for entry in os.ilistdir(_FOLDER)]
    except OSError:
        return []


def keep_only(store: documents.Store, records: "Iterable[list[Any]]") -> None:
    """Remove the curves of all other sweeps, and with them any that a power cut left behind."""
    wanted = [name_of(packed) for packed in records]
    for name in names():
        if name not in wanted:
            store.before_write()
            try:
                os.remove(_FOLDER + "/" + name)
            except OSError as error:
                store.problems["curves"] = documents.write_failure(error)


def read(name: str, number: int) -> "Any":
    """Line 0 as data, or a page as it is stored. None if there is no such curve."""
    if name not in names():
        return None
    try:
        with open(_FOLDER + "/" + name, "rb") as file:
            size = min(file.seek(0, 2), _LARGEST_BYTES)
            file.seek(0)
            body = wire.unseal(file.read(size).split(b"\n")[number])
        if body and number:
            return body
        version, data = json.loads(body or b"")
    except (OSError, IndexError, ValueError, TypeError):
        raise Refused(documents.DAMAGED)
    if version != VERSION:
        raise Refused(documents.NEWER)
    return data
