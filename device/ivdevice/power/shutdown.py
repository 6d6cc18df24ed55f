"""The one latched shutdown, and the lockout. Both drop the enable before they do anything else."""

from micropython import const

from ivcore.protocol import wire
from ivdevice.errors import Refused
from ivdevice.power import causes
from ivdevice.power.stage import Stage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FIRST_WAIT_S = const(10)
_LONGEST_WAIT_S = const(900)
_CALM_S = const(3_600)  # this long after a retry, the trouble is taken to be over
_QUIET_S = const(600)  # a chattering lockout input must not fill the log


class Shutdown:
    """`cause` is the first one, or 0. `retry_at` is None if it waits for a person, also across resets.

    `memory` is handed in from above: its `store`, `clock` and `event` keep the latch once the stage is off.
    """

    def __init__(self, stage: Stage, memory: "Any") -> None:
        self._stage = stage
        self._memory = memory
        self.cause: int = self._load("fault", "cause", causes.FORGOTTEN)
        self.retry_at: int | None = None
        self._commanded_lockout = self._load("lockout", "on", 1)
        self._logged_lockout = self.locked_out()
        self._quiet_until = self._calm_at = self._wait = 0
        self._logged: list[int] = []  # the causes of this spell of trouble

    def _load(self, name: str, key: str, if_unreadable: int) -> int:
        document = self._memory.store.load(name)
        if document is None:
            return if_unreadable if name in self._memory.store.problems else 0
        return int(document[key])

    def locked_out(self) -> bool:
        return bool(self._commanded_lockout) or self._stage.locked_out()

    def obstacle(self) -> int:
        """Why the stage may not be switched on, or 0."""
        return causes.LOCKOUT if self.locked_out() else self.cause

    def trip(self, cause: int) -> None:
        self._stage.off()
        if self.cause:
            return
        self.cause = cause
        now = self._memory.clock.seconds()
        if now >= self._calm_at:
            self._wait, self._logged = _FIRST_WAIT_S // 2, []
        if causes.is_lasting(cause):
            try:
                self._hold()
            except Refused:  # the store reports it, and the latch holds until a reset
                pass
        else:
            self._wait = min(2 * self._wait, _LONGEST_WAIT_S)
            self.retry_at = now + self._wait
            self._calm_at = self.retry_at + _CALM_S
        if cause not in self._logged:
            self._logged.append(cause)
            self._memory.event(wire.FAULT, cause)

    def safe(self) -> None:
        """Stay off until `clear`, even if the cause that came first would have been retried."""
        self.trip(causes.SAFE)
        if self.retry_at is not None or "fault" in self._memory.store.problems:
            self._hold()

    def _hold(self) -> None:
        self.retry_at = None
        self._memory.store.save("fault", {"cause": self.cause})

    def retry(self) -> None:
        """Release a passing fault. If it has not passed, the next reading trips again."""
        if self.retry_at is not None:
            self.cause, self.retry_at = 0, None

    def clear(self) -> None:
        if not self.cause:
            return
        if self.retry_at is None:
            self._memory.store.save("fault", {"cause": 0})
        self._memory.event(wire.CLEARED, self.cause)
        self.cause, self.retry_at, self._calm_at = 0, None, 0

    def set_lockout(self, on: bool) -> None:
        """A lockout holds even if it cannot be stored; a release does not."""
        self._stage.off()
        stored = self._commanded_lockout == on and "lockout" not in self._memory.store.problems
        self._commanded_lockout = self._commanded_lockout or on
        if not stored:
            self._memory.store.save("lockout", {"on": int(on)})
        self._commanded_lockout = on
        self._log_lockout()

    def tend(self, now: int) -> None:
        if self.retry_at is not None and now >= self.retry_at:
            self.retry()
        if now >= self._quiet_until and self._log_lockout():
            self._quiet_until = now + _QUIET_S

    def _log_lockout(self) -> bool:
        if self.locked_out() == self._logged_lockout:
            return False
        self._logged_lockout = not self._logged_lockout
        self._memory.event(wire.LOCKOUT, int(self._logged_lockout))
        return True
