"""When to sweep unasked. It goes by light, temperature and seconds of operation, never by the date."""

from micropython import const

from ivdevice.store.settings import Settings

ROWS = (
    ("mode", ("field", "chamber", "manual"), 0, 0, "field"),
    ("full_light_hours", 1, 0, 720, 3),
    ("low_light_hours", 1, 0, 720, 14),
    ("dark_hours", 1, 0, 720, 6),
    ("chamber_minutes", 1, 0, 43200, 60),
    ("chamber_at_25", ("off", "on"), 0, 0, "off"),
    ("chamber_run", 1, 1, 1000000, 1),
)
_INTERVALS = {"full": "full_light_hours", "low": "low_light_hours", "dark": "dark_hours"}

_FULL_W_M2 = const(650)
_WINTER_W_M2 = const(450)  # serves as full light after a day without any
_LOW_FROM_W_M2 = const(150)
_LOW_TO_W_M2 = const(300)
_DAY_S = const(86_400)
_DUSK_S = const(2_700)  # from the last usable light to the end of twilight
_GRACE_S = const(120)  # someone who has just powered or released the device may still be at its terminals
_RETRY_S = const(300)
_STEADY_S = const(30)
_NEAR_25 = const(30)  # hundredths of a kelvin
_AWAY_FROM_25 = const(200)


class Schedule:
    """A role is "full", "low" or "dark", or "chamber" in that mode."""

    def __init__(self, settings: Settings, now: int) -> None:
        self._settings = settings
        self._done: dict[str, int] = {}  # when each role last had a usable sweep
        self._retry: dict[str, tuple[int, int]] = {}  # after a failure: when, and how long that wait is
        self._bright_at = self._lit_at = self._level_at = now
        self._level = 0
        self._steady = False
        self._side = 0  # of 25 °C, once the module has been well away from it
        self.postpone(now)

    def postpone(self, now: int) -> None:
        self._earliest = now + _GRACE_S

    def in_field(self, now: int, level: int, learning: bool) -> str | None:
        """The role that is due. `level` is the light in W/m², and 0 while the module gives no power."""
        self._watch(now, level)
        role = self._offered(now, level)
        if role is None:
            return None
        interval = self._settings[_INTERVALS[role]] * (1200 if learning else 3600)
        return role if self._is_due(role, now, interval) else None

    def in_chamber(self, now: int, centi_c: int) -> str | None:
        offset = centi_c - 2500
        passing = self._side != 0 and offset * self._side < _NEAR_25
        if passing or abs(offset) > _AWAY_FROM_25:
            self._side = 0 if passing else 1 if offset > 0 else -1
        if passing and self._settings["chamber_at_25"] == "on" and now >= self._earliest:
            return "chamber"
        return "chamber" if self._is_due("chamber", now, self._settings["chamber_minutes"] * 60) else None

    def note(self, role: str, now: int, usable: bool) -> None:
        """Take the result of a sweep. Failures are retried ever more slowly, to spare the log."""
        wait = self._retry.pop(role, (0, _RETRY_S // 2))[1]
        if usable:
            self._done[role] = now
        else:
            wait = min(2 * wait, 32 * _RETRY_S)
            self._retry[role] = now + wait, wait

    def _watch(self, now: int, level: int) -> None:
        if level:
            self._lit_at = now
        if level >= _FULL_W_M2:
            self._bright_at = now
        age = now - self._level_at
        if age >= _STEADY_S:  # after a cloud the back sheet lags the cells; an old level tells nothing
            self._steady = age > 4 * _STEADY_S or abs(level - self._level) <= level // 8
            self._level, self._level_at = level, now

    def _offered(self, now: int, level: int) -> str | None:
        if not level:
            return "dark" if now - self._lit_at >= _DUSK_S else None
        if not self._steady or abs(level - self._level) > level // 8:
            return None
        if level >= (_FULL_W_M2 if now - self._bright_at < _DAY_S else _WINTER_W_M2):
            return "full"
        return "low" if _LOW_FROM_W_M2 <= level <= _LOW_TO_W_M2 else None

    def _is_due(self, role: str, now: int, interval: int) -> bool:
        if not interval or now < self._earliest or (role in self._retry and now < self._retry[role][0]):
            return False
        return role not in self._done or now - self._done[role] >= interval
