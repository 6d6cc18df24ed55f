"""Room for new history, made by halving the densest stretch of the old.

The old part therefore stays evenly spread and never outgrows its files, whatever the rate of
records, and with no need of a clock.
"""

import os

from ivcore.protocol import wire
from ivcore.protocol.records import KINDS
from ivdevice.store.documents import Store
from ivdevice.store.log import FILE_BYTES, RECENT_FILES, Log, number_of, path_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_ROOM = FILE_BYTES - 100  # less the header
_FRAMING = 10  # a line's checksum and end
_MILESTONES = (wire.BASELINE_STARTED, wire.BASELINE_TAKEN, wire.BASELINE_RESTORED, wire.VERDICT_CHANGED)
_WEIGHTS = {"verdict": 5, "chamber": 5, "milestone": 20}  # of the room; the other groups have 1


def thin(log: Log, store: Store) -> None:
    """Merge the two neighbouring old files that span the fewest entries."""
    files = log.files
    old = len(files) - min(RECENT_FILES, len(files) // 2)
    at = min(range(old - 1), key=lambda index: files[index + 2] - files[index])
    first, end = files[at], files[at + 2]
    store.write(path_of(first), _kept(log, first, end, _steps(log, first, end)))
    os.remove(path_of(files[at + 1]))
    del files[at + 1]


def _between(log: Log, first: int, end: int) -> "Iterator[tuple[int, str, bytes]]":
    """The number, group and body of each entry."""
    for body in log.read(first - 1):
        seq = number_of(body)
        if seq >= end:
            return
        code, first_field = body[body.find(b"[") + 1 :].split(b",", 2)[:2]
        kind = KINDS[int(code) - 1] if int(code) <= len(KINDS) else "other"
        yield seq, "milestone" if kind == "event" and int(first_field) in _MILESTONES else kind, body


def _steps(log: Log, first: int, end: int) -> dict[str, int]:
    """For each group, the least power of two that fits its share if one entry is kept in so many numbers.

    With powers of two, what is already that sparse loses nothing more. Room that one group does not
    need goes to the others.
    """
    sizes: dict[str, int] = {}
    longest: dict[str, int] = {}
    for _, group, body in _between(log, first, end):
        sizes[group] = sizes.get(group, 0) + len(body) + _FRAMING
        longest[group] = max(longest.get(group, 0), len(body) + _FRAMING)
    room, weights = _ROOM, {group: _WEIGHTS.get(group, 1) for group in sizes}
    steps = {}
    for group in sorted(sizes, key=lambda group: sizes[group] // weights[group]):
        share = room * weights[group] // sum(weights.values())
        step, size = 1, sizes[group]
        while size > share and step < end:
            step *= 2
            size = ((end - 1) // step - first // step + 1) * longest[group]
        steps[group] = step
        room -= size
        del weights[group]
    return steps


def _kept(log: Log, first: int, end: int, steps: dict[str, int]) -> "Iterator[bytes]":
    yield log.header()
    taken: dict[str, int] = {}
    for seq, group, body in _between(log, first, end):
        if taken.get(group) != seq // steps[group]:
            taken[group] = seq // steps[group]
            yield wire.seal(body)
