"""Room for new history, made by halving the densest stretch of the old.

The old part therefore stays evenly spread and never outgrows its files, whatever the rate of
records, and with no need of a clock.
"""

from ivcore.protocol import wire
from ivcore.protocol.records import KINDS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    Reader = Callable[[int], Iterator[bytes]]  # the bodies of the entries after a number

_FRAMING = 10  # a line's checksum and end
_MILESTONES = (wire.BASELINE_STARTED, wire.BASELINE_TAKEN, wire.BASELINE_RESTORED, wire.VERDICT_CHANGED)
_WEIGHTS = {"verdict": 5, "chamber": 5, "milestone": 20}  # of the room; the other groups have 1


def thinned(read: "Reader", first: int, end: int, header: bytes, room: int) -> "Iterator[bytes]":
    """The lines of one file of `room` bytes that stands for the entries from `first` to before `end`."""
    steps = _steps(read, first, end, room - len(header))
    yield header
    taken: dict[str, int] = {}
    for seq, group, body in _between(read, first, end):
        if taken.get(group) != seq // steps[group]:
            taken[group] = seq // steps[group]
            yield wire.seal(body)


def _between(read: "Reader", first: int, end: int) -> "Iterator[tuple[int, str, bytes]]":
    """The number, group and body of each entry."""
    for body in read(first - 1):
        seq = int(body[: body.find(b",")])
        if seq >= end:
            return
        code, first_field = body[body.find(b"[") + 1 :].split(b",", 2)[:2]
        kind = KINDS[int(code) - 1] if int(code) <= len(KINDS) else "other"
        yield seq, "milestone" if kind == "event" and int(first_field) in _MILESTONES else kind, body


def _steps(read: "Reader", first: int, end: int, room: int) -> dict[str, int]:
    """For each group, the least power of two that fits its share if one entry is kept in so many numbers.

    With powers of two, what is already that sparse loses nothing more. Room that one group does not
    need goes to the others.
    """
    sizes: dict[str, int] = {}
    longest: dict[str, int] = {}
    for _, group, body in _between(read, first, end):
        sizes[group] = sizes.get(group, 0) + len(body) + _FRAMING
        longest[group] = max(longest.get(group, 0), len(body) + _FRAMING)
    weights = {group: _WEIGHTS.get(group, 1) for group in sizes}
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
