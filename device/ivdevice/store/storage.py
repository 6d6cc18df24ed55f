"""The documents, log, clock, settings and calibration, opened in one place."""

from ivcore.protocol import records
from ivdevice.errors import Refused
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


class Storage:
    """`ratings` are the most millivolts and milliamps that a module may be set to.

    Flash that is damaged, full or failing stops nothing here: `store.problems` reports it.
    """

    def __init__(
        self, before_write: "Callable[[], None]", ratings: tuple[int, int], extra_settings: "tuple[Row, ...]"
    ) -> None:
        self.store = Store(before_write)
        self.log = Log(self.store)
        self.clock = Clock(self.store, self.log.boot, self.log.seconds)
        self.settings = Settings(self.store, ratings, extra_settings)
        self.calibration = Calibration(self.store)

    def append(self, record: "Values") -> int | None:
        """Log a record. Returns its number, or None if it could not be written."""
        clock = self.clock
        try:
            return self.log.append(clock.boots, clock.seconds(), clock.time(), records.pack(record))
        except Refused:
            return None

    def event(self, code: int, value: int | None = 0) -> None:
        self.append({"kind": "event", "code": code, "value": value})
