"""Room for new history, made by halving the densest stretch of the old.

The old part therefore stays evenly spread and never outgrows its files, whatever the rate of
records, and with no need of a clock.
"""

import os

from ivcore import wire
from ivcore.records import KINDS
from ivdevice.log import FILE_BYTES, RECENT_FILES, Log, path_of
from ivdevice.storage import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_ROOM = FILE_BYTES - 1200  # each group may pass its share by one entry
_FRAMING = 10  # a line's checksum and end
_MILESTONES = (wire.BASELINE_STARTED, wire.BASELINE_TAKEN, wire.BASELINE_RESTORED, wire.VERDICT_CHANGED)
_WEIGHTS = {"verdict": 5, "chamber": 5, "milestone": 20}  # of the room; the other groups have 1


def thin(log: Log, store: Store) -> None:
    """Merge the two neighbouring old files that span the fewest entries."""
    files = log.files
    old = len(files) - min(RECENT_FILES, len(files) // 2)
    at = min(range(old - 1), key=lambda index: files[index + 2] - files[index])
    sizes: dict[str, int] = {}
    for body in _between(log, files[at], files[at + 2]):
        group = _group(body)
        sizes[group] = sizes.get(group, 0) + len(body) + _FRAMING
    store.write(path_of(files[at]), _kept(log, files[at], files[at + 2], sizes))
    os.remove(path_of(files[at + 1]))
    del files[at + 1]


def _between(log: Log, first: int, end: int) -> "Iterator[bytes]":
    for body in log.read(first - 1):
        if int(body[: body.find(b",")]) >= end:
            return
        yield body


def _group(body: bytes) -> str:
    code, first_field = body[body.find(b"[") + 1 :].split(b",", 2)[:2]
    kind = KINDS[int(code) - 1] if int(code) <= len(KINDS) else "other"
    if kind == "event" and int(first_field) in _MILESTONES:
        return "milestone"
    return kind


def _shares(sizes: dict[str, int]) -> dict[str, int]:
    """Bytes for each group, by weight. What one group does not need goes to the others."""
    room, weights = _ROOM, {group: _WEIGHTS.get(group, 1) for group in sizes}
    shares = {}
    for group in sorted(sizes, key=lambda group: sizes[group] // weights[group]):
        shares[group] = min(sizes[group], room * weights[group] // sum(weights.values()))
        room -= shares[group]
        del weights[group]
    return shares


def _kept(log: Log, first: int, end: int, sizes: dict[str, int]) -> "Iterator[bytes]":
    """The lines of the merged file: of each group, evenly spaced entries that fill its share."""
    yield log.header()
    shares = _shares(sizes)
    owed = dict.fromkeys(sizes, 0)
    for body in _between(log, first, end):
        group, size = _group(body), len(body) + _FRAMING
        if owed[group] >= 0:
            owed[group] -= size * sizes[group]
            yield wire.seal(body)
        owed[group] += size * shares[group]
