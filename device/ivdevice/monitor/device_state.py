"""All that the device keeps across a reset: its storage, and the monitor that works on it."""

from ivcore.protocol import wire
from ivdevice.errors import Refused
from ivdevice.monitor.verdicts import Monitor
from ivdevice.store.storage import Storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ivcore.compat import Values
    from ivdevice.store.settings import Row


class DeviceState(Storage):
    def __init__(
        self,
        before_write: "Callable[[], None]",
        ratings: tuple[int, int],
        extra_settings: "tuple[Row, ...]" = (),
    ) -> None:
        super().__init__(before_write, ratings, extra_settings)
        self.monitor = Monitor(self)
        self.event(wire.BOOT, self.clock.boots)
        if self.store.problems:
            self.event(wire.DAMAGED, len(self.store.problems))

    def record(self, record: "Values", monitored: bool = True, points: "Any" = None) -> int | None:
        """Log a record, and monitor a sweep's, whose `points` are its µV and its µA.

        Returns the entry's number, or None if it could not be written.
        """
        seq = self.append(record)
        if monitored and record["kind"] in ("light", "dark"):
            try:
                self.monitor.add(record, points)
            except Refused:
                pass
            except Exception as error:  # the sweep is logged, and a reset would only meet this again
                self.store.problems["verdict"] = "the daily diagnosis failed: " + repr(error)
        return seq
