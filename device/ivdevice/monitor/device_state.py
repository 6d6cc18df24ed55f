"""All that the device keeps across a reset: its storage, and the monitor that works on it."""

from ivcore.protocol import wire
from ivdevice import on_demand
from ivdevice.errors import Refused
from ivdevice.monitor.baseline import DAY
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
            self.tend(record, points)
        return seq

    def tend(self, record: "Values | None" = None, points: "Any" = None) -> None:
        """Take in a sweep, if there is one, and make the diagnoses that are then due."""
        self.monitor.due = False
        try:
            if record and self._take_in(record, points):
                self._close_day()
            self.monitor.rate_baseline()
        except Refused:
            pass
        except Exception as error:  # the sweep is logged, and a reset would only meet this again
            self.store.problems["verdict"] = "the daily diagnosis failed: " + repr(error)

    def _take_in(self, record: "Values", points: "Any") -> bool:
        on_demand.unload()  # so that what is kept for days fills the lowest gaps of the heap
        from ivdevice.monitor.intake import add

        return add(self.monitor, record, points)

    def _close_day(self) -> None:
        self.monitor.state["day"] = self.clock.seconds() // DAY
        verdict = self.monitor.diagnose()
        self.store.problems.pop("verdict", None)
        on_demand.unload()
        from ivdevice.monitor.daily import close_day

        close_day(self.monitor, verdict)
