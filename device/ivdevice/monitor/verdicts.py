"""From each sweep's record to the verdict that stands.

Recent sweeps wait in a window. Once a day they are compared with the baseline, and
`history.settle` decides whether the daily verdicts have unseated the standing one.
"""

import gc
import sys

from ivcore.diagnosis import history
from ivcore.diagnosis import verdict as diagnosis
from ivcore.protocol import flags, records, wire
from ivcore.protocol.records import HEALTHY, INCONCLUSIVE, role
from ivdevice.errors import Refused
from ivdevice.monitor.baseline import DAY, ENOUGH, Baseline, comparable, is_usable, packed_records, unpacked
from ivdevice.store import curve_files
from ivdevice.store.settings import SHAPING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivcore.compat import Values
    from ivdevice.monitor.baseline import Basis, Sweeps
    from ivdevice.store.storage import Storage

_WINDOW = {"full": 4, "low": 3, "dark": 4}
# Shorter than history.PATIENCE, so that the sweeps of one odd day cannot unseat a verdict alone.
_WINDOW_SECONDS = 3 * DAY
_MOST_TREND_DAYS = 48
_SELDOM_USED = (
    ("link", "commissioning"),
    ("link", "downloads"),
    ("link", "stored_curves"),
    ("sweeps", "selftest"),
    ("store", "thinning"),
)


def _make_room() -> None:
    """A diagnosis is the heap's peak, so modules that are loaded on demand give way to it."""
    for folder, name in _SELDOM_USED:
        if sys.modules.pop("ivdevice." + folder + "." + name, None):
            delattr(sys.modules["ivdevice." + folder], name)
    gc.collect()


def _fresh_state(serial: int) -> "Values":
    return {
        "serial": serial,  # of the baseline that all this refers to
        "basis": None,  # of the window
        "window": {},
        "day": None,  # of the last daily verdict
        "last": [INCONCLUSIVE, None],  # its code and loss
        "recent": [],  # codes of the last daily verdicts that count
        "standing": INCONCLUSIVE,
        "evidence": None,  # the latest daily verdict that agrees with the standing one, packed
        "confirmed": None,  # when that was, in seconds of operation
        "left_out": {},  # for light and dark: the flags of the last sweep, if it was unusable
    }


class Monitor:
    def __init__(self, storage: "Storage") -> None:
        self._storage = storage
        self.baseline = Baseline(storage.store)
        self.staged: list[list[int | None]] = []  # sweeps of a baseline that is being restored
        self.staged_curve: tuple[str, int, list[bytes]] | None = None
        self._state = storage.store.load("monitor") or _fresh_state(self.baseline.serial)
        # A new baseline is stored first, so this file may still speak of the one before.
        if self._state["serial"] != self.baseline.serial or not self.baseline.taken:
            self._state = _fresh_state(self.baseline.serial)

    @property
    def learning(self) -> bool:
        return not self.baseline.taken and "baseline" not in self._storage.store.problems

    def basis(self) -> "Basis":
        return [[self._storage.settings[name] for name in SHAPING], self._storage.calibration.pairs]

    def baseline_state(self) -> str:
        return self.baseline.state(self.basis())

    def add(self, record: "Values", points: "Any" = None) -> None:
        """Take a light or dark record, with the stage off. The first of a new day closes the day before."""
        gc.collect()  # so that what is kept for days fills the lowest gaps, and does not split the free heap
        state, now, phase = self._state, self._storage.clock.seconds(), self.baseline_state()
        before = self._left_out()
        state["left_out"][record["kind"]] = record["flags"] & flags.UNUSABLE
        if phase == "lost" or not is_usable(record):
            self._save()
            return
        if points:
            self._save_curve(records.pack(record), *points)
        try:
            if phase == "learning":
                self.baseline.learn(record, now, self.basis())
                if self.baseline.is_ripe(now, self._storage.settings["baseline_days"]):
                    self.finish_baseline(ENOUGH)
            else:
                window, name = self._window(), role(record)
                window[name] = window.get(name, [])[1 - _WINDOW[name] :] + [[now, records.pack(record)]]
                state.update(window=window, basis=self.basis())
            if phase == "taken" and state["day"] is None:
                state["day"] = now // DAY
            if phase != "learning" or before:
                self._save()
        finally:
            self._drop_curves()
        if phase == "taken" and state["day"] != now // DAY:
            self.close_day()

    def _save_curve(self, packed: "list[Any]", microvolts: "Any", microamps: "Any") -> None:
        clock = self._storage.clock
        header = curve_files.header(packed, len(microvolts), clock.boots, clock.seconds(), clock.time())
        lines = curve_files.bodies(header, microvolts, microamps)
        curve_files.save(self._storage.store, curve_files.name_of(packed), lines)

    def _drop_curves(self) -> None:
        kept = packed_records(self.baseline.sweeps) + packed_records(self._state["window"])
        curve_files.keep_only(self._storage.store, kept)

    def sides(self) -> "tuple[Sweeps, Sweeps]":
        """The sweeps of the baseline and the latest ones. Those of an unfinished baseline are the latest."""
        if self.baseline.taken:
            return self.baseline.sweeps, self._state["window"]
        return {}, self.baseline.sweeps

    def _window(self) -> "Sweeps":
        """The recent sweeps that were made as the next one will be."""
        state, oldest = self._state, self._storage.clock.seconds() - _WINDOW_SECONDS
        if not (state["basis"] and comparable(state["basis"], self.basis())):
            return {}
        return {name: [item for item in kept if item[0] > oldest] for name, kept in state["window"].items()}

    def diagnose(self) -> "Values":
        """The verdict record of the window against the baseline. The standing verdict is not touched."""
        phase = self.baseline_state()
        if phase == "learning":
            raise Refused("the baseline is still being taken: wait for it, or finish it")
        if phase == "lost":
            raise Refused("the baseline cannot be read: restore a backup, or retake it")
        if phase == "stale":
            raise Refused("the baseline was taken with other module settings or another calibration")
        self._storage.store.before_write()  # no guard runs during the arithmetic
        _make_room()
        module = self._storage.settings.module()
        return diagnosis.diagnose(
            unpacked(self.baseline.sweeps), unpacked(self._window()), module, self._left_out()
        )

    def _left_out(self) -> int:
        latest: dict[str, int] = self._state["left_out"]
        return latest.get("light", 0) | latest.get("dark", 0)

    def close_day(self) -> None:
        """Make and log the daily verdict, and let it bear on the standing one."""
        state, now = self._state, self._storage.clock.seconds()
        state["day"] = now // DAY
        verdict = self.diagnose()
        self._storage.store.problems.pop("verdict", None)
        self._storage.append(verdict)
        code, before = verdict["verdict"], state["standing"]
        state["last"] = [code, verdict["loss_pct"]]
        if code != INCONCLUSIVE and not history.is_blind(verdict, self.verdict()):
            state["recent"] = state["recent"][1 - history.PATIENCE :] + [code]
            state["standing"] = history.settle(before, state["recent"])
            if code == state["standing"] or state["standing"] != before:
                state.update(evidence=records.pack(verdict), confirmed=now)
            if code == state["standing"] == HEALTHY:
                self._complete_baseline()
            self._add_to_trend(now, verdict)
        self._save()
        if state["standing"] != before:
            self._storage.event(wire.VERDICT_CHANGED, state["standing"])

    def _complete_baseline(self) -> None:
        """On a healthy day, move sweeps into a role that the baseline lacks, such as spring's full light."""
        window = self._state["window"]
        for name in list(window):
            if name not in self.baseline.sweeps and len(window[name]) >= ENOUGH:
                self.baseline.complete(name, window.pop(name)[-ENOUGH:])

    def _add_to_trend(self, now: int, verdict: "Values") -> None:
        """Keep a bounded series of each cause's loss: daily of late, and wider apart further back."""
        days = self._trend_days() + [[now] + [verdict[mode + "_pct"] or 0 for mode in records.MODES]]
        if len(days) > _MOST_TREND_DAYS:

            def gap(at: int) -> float:
                return float(days[at + 1][0] - days[at - 1][0]) / (abs(now - days[at][0]) + 7 * DAY)

            del days[min(range(1, len(days) - 1), key=gap)]
        self._storage.store.save("trend", {"serial": self.baseline.serial, "days": days})

    def _trend_days(self) -> list[list[int]]:
        trend = self._storage.store.load("trend")
        return trend["days"] if trend and trend["serial"] == self.baseline.serial else []

    def trends(self) -> "Values":
        """`history.trends`, with times in seconds of operation."""
        self._storage.store.before_write()
        return history.trends(
            [(d[0], d[1] / 100, d[2] / 100, d[3] / 100, d[4] / 100) for d in self._trend_days()]
        )

    def verdict(self) -> "Values | None":
        """The record behind the standing verdict; None while there is none, or no baseline to bear it."""
        if self._state["evidence"] is None or self.baseline_state() != "taken":
            return None
        record = records.unpack(self._state["evidence"])
        record["verdict"] = self._state["standing"]  # when two causes take turns, the day may name the other
        return record

    def status(self) -> "Values":
        state, verdict = self._state, self.verdict()
        code, loss = state["last"] if self.baseline_state() == "taken" else (INCONCLUSIVE, None)
        return {
            "verdict": records.VERDICTS[verdict["verdict"] if verdict else INCONCLUSIVE],
            "loss": verdict["loss_pct"] if verdict else None,
            "verdict_age_s": self._storage.clock.seconds() - state["confirmed"] if verdict else None,
            "last_day": records.VERDICTS[code],
            "last_day_loss": loss,
            "left_out": self._left_out(),
        }

    def start_baseline(self) -> None:
        """Forget the baseline and all that was concluded from it. The log stays."""
        self.baseline.restart(self._new_serial())
        self._begin(wire.BASELINE_STARTED)

    def restore_baseline(self, sweeps: "Sweeps", basis: "Basis", time: int | None) -> None:
        self.baseline.restore(sweeps, basis, time, self._new_serial())
        self._begin(wire.BASELINE_RESTORED)

    def _new_serial(self) -> int:
        return max(self.baseline.serial, self._storage.log.last) + 1

    def _begin(self, event: int) -> None:
        self._state = _fresh_state(self.baseline.serial)
        self._storage.event(event)
        self._drop_curves()

    def finish_baseline(self, fewest: int = 1) -> None:
        """End the learning, and log how far the baseline falls short of the datasheet."""
        if self.baseline_state() != "learning":
            raise Refused("no baseline is being taken")
        if not (self.baseline.sweeps and comparable(self.baseline.basis, self.basis())):
            raise Refused("the baseline has no usable sweep yet: set the module, then sweep")
        self.baseline.finish(self._storage.clock.time(), fewest)
        self._storage.event(wire.BASELINE_TAKEN, self.shortfall())

    def shortfall(self) -> int | None:
        return self.baseline.shortfall(self._storage.settings.module())

    def _save(self) -> None:
        self._storage.store.save("monitor", self._state)
