"""The history: numbered entries, one checksummed line each, in files of four flash blocks.

A file is named after the first number that it may hold. An entry's body is
`seq,boot,seconds,time,[record]`. Once there are too many files, `thinning` merges two old ones.
"""

import json
import os
from binascii import hexlify

from ivcore.protocol import wire
from ivdevice.errors import Refused
from ivdevice.store import documents

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

VERSION = 1
FILE_BYTES = 16300  # four blocks, less littlefs's pointers
MOST_FILES = 40
RECENT_FILES = 16  # these are never thinned

_FOLDER = documents.FOLDER + "/log"
_MOST_ENTRIES = 1000  # more than a file can hold
_LONGEST_LINE = 1024


def path_of(first: int) -> str:
    return f"{_FOLDER}/{first:09d}"


def number_of(body: bytes) -> int:
    return int(body[: body.find(b",")])


def _lines(first: int, offset: int) -> "Iterator[tuple[bytes | None, int]]":
    """Each line's body, or None for a damaged one, with the offset of the next line.

    MicroPython's `readline` takes one byte at a time. Nor does it close the file of a generator
    that is dropped, so the file is open only while a block is read.
    """
    rest = b""
    while True:
        try:
            with open(path_of(first), "rb") as file:
                file.seek(offset + len(rest))
                block = file.read(_LONGEST_LINE)
        except OSError:
            yield None, offset
            return
        if not block:
            break
        lines = (rest + block).split(b"\n")
        rest = lines.pop() if len(lines[-1]) < _LONGEST_LINE else b""
        for line in lines:
            offset += len(line) + 1
            yield wire.unseal(line), offset
    if rest or not offset:
        yield None, offset


class Log:
    """`id` is new after a wipe. `last`, `boot` and `seconds` are those of the newest entry."""

    def __init__(self, store: documents.Store) -> None:
        self._store = store
        self.id = ""
        self.last = self.boot = self.seconds = 0
        self._room = 0  # bytes that may still be appended to the newest file
        self._newer = False
        self._cursor = (-1, 0, 0)  # the entries after this number go on in this file, at this offset
        try:
            self.files = sorted([int(entry[0]) for entry in os.ilistdir(_FOLDER) if entry[0].isdigit()])
        except OSError:
            self.files = []
        for first in reversed(self.files):
            self._recover(first)
            if self._newer or (self.id and self.boot):
                break
        self.id = self.id or hexlify(os.urandom(4)).decode()
        self._next = self.last + 1
        if self.files and not self._room:
            # A host may hold entries that the damage took, so their numbers are not used again.
            self._next = self.files[-1] + _MOST_ENTRIES

    def _recover(self, first: int) -> None:
        """Take the log's id and its newest entry from a file, unless a later file gave them."""
        newest, sound, size = b"", True, 0
        for body, size in _lines(first, 0):  # noqa: B007
            if body is None:
                sound = False
                self._store.problems["log"] = documents.DAMAGED
            elif body.startswith(b"{"):
                header = json.loads(body)
                self.id = self.id or header.get("id", "")
                if header["version"] != VERSION:
                    self._newer = True
                    self._store.problems["log"] = documents.NEWER
                    return
            else:
                newest = body
        if newest and not self.boot:
            self.last, self.boot, self.seconds = (int(part) for part in newest.split(b",", 3)[:3])
            if sound and first == self.files[-1]:
                self._room = max(FILE_BYTES - size, 1)

    def header(self) -> bytes:
        return wire.seal(wire.dumps({"version": VERSION, "id": self.id}))

    def append(self, boot: int, seconds: int, time: int | None, packed: list[int | None]) -> int:
        """Add an entry and return its number. Once this has returned, a power cut cannot take it."""
        if self._newer:
            raise Refused("log: " + documents.NEWER)
        seq = self._next
        line = wire.seal(wire.dumps([seq, boot, seconds, time, packed])[1:-1])
        try:
            self._write(seq, line)
        except OSError as error:
            # The line may be there in whole or in part, so neither its file nor its number is reused.
            self._room = 0
            self._next += 1
            self._store.problems["log"] = documents.write_failure(error)
            raise Refused("log: " + self._store.problems["log"])
        if self._store.problems.get("log", documents.DAMAGED) != documents.DAMAGED:
            del self._store.problems["log"]
        self.last, self.boot, self.seconds, self._next = seq, boot, seconds, seq + 1
        return seq

    def _write(self, seq: int, line: bytes) -> None:
        self._store.before_write()
        if len(line) <= self._room:
            with open(path_of(self.files[-1]), "ab") as file:
                file.write(line)
            self._room -= len(line)
            return
        if len(self.files) >= MOST_FILES or (len(self.files) > 3 and _is_short_of_space()):
            self._thin()
        header = self.header()
        self._store.write(path_of(seq), (header, line))
        self.files.append(seq)
        self._room = FILE_BYTES - len(header) - len(line)

    def _thin(self) -> None:
        """Merge the two neighbouring old files that span the fewest entries."""
        from ivdevice.store.thinning import thinned

        files = self.files
        old = len(files) - min(RECENT_FILES, len(files) // 2)
        at = min(range(old - 1), key=lambda index: files[index + 2] - files[index])
        first, end = files[at], files[at + 2]
        try:
            self._store.write(path_of(first), thinned(self.read, first, end, self.header(), FILE_BYTES))
            os.remove(path_of(files[at + 1]))
            del files[at + 1]
        finally:
            self._cursor = (-1, 0, 0)

    def read(self, after: int) -> "Iterator[bytes]":
        """The bodies of the entries with numbers above `after`, in order."""
        if self._newer:
            raise Refused("log: " + documents.NEWER)
        resumed, cursor_file, cursor_offset = self._cursor
        for index, first in enumerate(self.files):
            end = self.files[index + 1] if index + 1 < len(self.files) else self._next
            if end <= after + 1:
                continue
            for body, offset in _lines(
                first, cursor_offset if (resumed, cursor_file) == (after, first) else 0
            ):
                if body is None:
                    self._store.problems.setdefault("log", documents.DAMAGED)
                elif not body.startswith(b"{"):
                    seq = number_of(body)
                    # A power cut during thinning leaves copies of the next file's entries in this one.
                    if after < seq < end:
                        self._cursor = (seq, first, offset)
                        yield body


def _is_short_of_space() -> bool:
    """Whether other files have left less than a new file, a thinned one and the documents need."""
    volume = os.statvfs(_FOLDER)
    return volume[0] * volume[3] < 4 * FILE_BYTES
