"""Time without a battery: seconds of operation, and Unix time once a host has given it.

The Pico's own clock restarts at 2021 with every boot, so it is not used. Each boot in which the time
was set leaves an anchor, which dates the records that were made before.
"""

import time

from ivdevice.errors import Refused
from ivdevice.store.documents import Store

_EARLIEST, _LATEST = 1735689600, 4102444800  # 2025 and 2100
_MOST_ANCHORS = 100


class Clock:
    """`boots` counts this boot too. `boots` and `seconds` are those of the last logged record."""

    def __init__(self, store: Store, boots: int, seconds: int) -> None:
        self._store = store
        # Boot and offset in turn. Offsets count from _EARLIEST, to stay small integers.
        self._anchors: list[int] = store.load("clock") or []
        self.boots = max(boots, self._anchors[-2] if self._anchors else 0) + 1
        self._seconds = seconds
        self._ticks = time.ticks_ms()
        self._offset: int | None = None

    def seconds(self) -> int:
        """Seconds of operation over all boots. Ticks wrap, so this must be called every few days."""
        passed = time.ticks_diff(time.ticks_ms(), self._ticks) // 1000
        if passed > 0:
            self._seconds += passed
            self._ticks = time.ticks_add(self._ticks, 1000 * passed)
        return self._seconds

    def time(self) -> int | None:
        return None if self._offset is None else _EARLIEST + self._offset + self.seconds()

    def latest_time(self) -> int | None:
        """The time or, after a reset, what it would be had the power never been off since it was last set."""
        return self.time() or (_EARLIEST + self._anchors[-1] + self.seconds() if self._anchors else None)

    def set(self, unix_time: int) -> None:
        if not _EARLIEST <= unix_time < _LATEST:
            raise Refused("the time must be in Unix seconds, from 2025 to 2099: check the computer's clock")
        offset = unix_time - _EARLIEST - self.seconds()
        if self._offset is None:
            anchors = self._anchors[2 - 2 * _MOST_ANCHORS :] + [self.boots, offset]
            self._store.save("clock", anchors)
            self._anchors = anchors
        self._offset = offset

    def date(self, boot: int, seconds: int) -> tuple[int | None, bool]:
        """The Unix time of a record that was logged without one, and whether it is an estimate.

        How long the power was off at a reset is unknown. Between two anchors the missing time is
        shared among the resets; before the first it is taken as none.
        """
        anchors = self._anchors
        for at in range(0, len(anchors), 2):
            later, offset = anchors[at], anchors[at + 1]
            if later >= boot:
                if later > boot and at:
                    offset -= (offset - anchors[at - 1]) * (later - boot) // (later - anchors[at - 2])
                return _EARLIEST + offset + seconds, later > boot
        return None, False
