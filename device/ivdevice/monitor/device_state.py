"""All that the device keeps across a reset, opened in one place."""

from ivcore.protocol import records, wire
from ivdevice.errors import Refused
from ivdevice.monitor.verdicts import Monitor
from ivdevice.store.calibration import Calibration
from ivdevice.store.clock import Clock
from ivdevice.store.documents import Store
from ivdevice.store.log import Log
from ivdevice.store.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ivcore.compat import Values
    from ivdevice.store.settings import Row


class Memory:
    """`ratings` are the most millivolts and milliamps that a module may be set to.

    Flash that is damaged, full or failing stops nothing here: `store.problems` reports it.
    """

    def __init__(
        self,
        before_write: "Callable[[], None]",
        ratings: tuple[int, int],
        extra_settings: "tuple[Row, ...]" = (),
    ) -> None:
        self.store = Store(before_write)
        self.log = Log(self.store)
        self.clock = Clock(self.store, self.log.boot, self.log.seconds)
        self.settings = Settings(self.store, ratings, extra_settings)
        self.calibration = Calibration(self.store)
        self.monitor = Monitor(self)
        self.event(wire.BOOT, self.clock.boots)
        if self.store.problems:
            self.event(wire.DAMAGED, len(self.store.problems))

    def record(self, record: "Values", monitored: bool = True) -> int | None:
        """Log a record, and monitor a sweep's. Returns its number, or None if it could not be written."""
        clock = self.clock
        try:
            seq = self.log.append(clock.boots, clock.seconds(), clock.time(), records.pack(record))
        except Refused:
            seq = None
        if monitored and record["kind"] in ("light", "dark"):
            try:
                self.monitor.add(record)
            except Refused:
                pass
            except Exception as error:  # the sweep is logged, and a reset would only meet this again
                self.store.problems["verdict"] = "the daily diagnosis failed: " + repr(error)
        return seq

    def event(self, code: int, value: int | None = 0) -> None:
        self.record({"kind": "event", "code": code, "value": value})
