"""The baseline, the window of recent sweeps, and the verdict that stands.

`intake` fills the first two. Once a day they are compared, and `daily` decides whether the daily verdicts
have unseated the standing one. Until the baseline is taken, its sweeps are compared with the datasheet.
"""

import gc
from binascii import crc32

from ivcore.protocol import records, wire
from ivcore.protocol.records import INCONCLUSIVE
from ivdevice import on_demand
from ivdevice.errors import Refused
from ivdevice.monitor.baseline import DAY, Baseline, comparable, packed_records, unpacked
from ivdevice.store.settings import RATED, SHAPING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivcore.compat import Values
    from ivcore.diagnosis.verdict import Compared
    from ivcore.module import Module
    from ivdevice.monitor.baseline import Basis, Sweeps
    from ivdevice.store.storage import Storage

# Shorter than history.PATIENCE, so that the sweeps of one odd day cannot unseat a verdict alone.
_WINDOW_SECONDS = 3 * DAY
_YEAR = 31_557_600  # seconds
# What survives a collection stays where it is. So garbage may only spread over the heap that a diagnosis does
# not need, or no piece would be left for a matrix. Measured with tests/benchmarks/heap.py.
_DIAGNOSIS_BYTES, _WHOLE_HEAP, _LEAST_GARBAGE_BYTES = 50_000, 1 << 29, 6_000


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


def _in_brief(verdict: "Values") -> "Values":
    name = records.VERDICTS[verdict.get("verdict", INCONCLUSIVE)]
    return {
        "verdict": name,
        "mechanism": verdict.get(name + "_mechanism"),
        "loss": verdict.get("loss_pct"),
        "ageing": verdict.get("ageing_pct"),
        "sensors": verdict.get("sensors") or 0,
    }


class Monitor:
    """`state` is what monitor.dat holds. `due` asks for `rate_baseline`, once the device is idle."""

    def __init__(self, storage: "Storage") -> None:
        self.storage = storage
        self.baseline = Baseline(storage.store)
        self.due = False
        # The checksum of what it rests on, its seconds of operation, and the verdict against the datasheet.
        self._rating: Any = storage.store.load("datasheet")
        self.staged: list[list[int | None]] = []  # sweeps of a baseline that is being restored
        self.staged_curve: tuple[str, int, list[bytes]] | None = None
        self.state = storage.store.load("monitor") or _fresh_state(self.baseline.serial)
        # A new baseline is stored first, so this file may still speak of the one before.
        if self.state["serial"] != self.baseline.serial or not self.baseline.taken:
            self.state = _fresh_state(self.baseline.serial)

    @property
    def learning(self) -> bool:
        return not self.baseline.taken and "baseline" not in self.storage.store.problems

    def basis(self) -> "Basis":
        return [[self.storage.settings[name] for name in SHAPING], self.storage.calibration.pairs]

    def baseline_state(self) -> str:
        return self.baseline.state(self.basis())

    def sides(self) -> "tuple[Sweeps, Sweeps]":
        """The sweeps of the baseline and the latest ones. Those of an unfinished baseline are the latest."""
        if self.baseline.taken:
            return self.baseline.sweeps, self.state["window"]
        return {}, self.baseline.sweeps

    def window(self) -> "Sweeps":
        """The recent sweeps that were made as the next one will be."""
        state, oldest = self.state, self.storage.clock.seconds() - _WINDOW_SECONDS
        if not (state["basis"] and comparable(state["basis"], self.basis())):
            return {}
        return {name: [item for item in kept if item[0] > oldest] for name, kept in state["window"].items()}

    def left_out(self) -> int:
        latest: dict[str, int] = self.state["left_out"]
        return latest.get("light", 0) | latest.get("dark", 0)

    def diagnose(self) -> "Values":
        """The verdict record of the latest sweeps. The standing verdict is not touched."""
        phase = self.baseline_state()
        if phase == "learning":
            if self._can_rate():
                return self._diagnosis(True)
            raise Refused(
                "the baseline is still being taken: wait for it, or set p_mp and sweep in the light"
            )
        if phase == "lost":
            raise Refused("the baseline cannot be read: restore a backup, or retake it")
        if phase == "stale":
            raise Refused("the baseline was taken with other module settings or another calibration")
        return self._diagnosis(False)

    def _diagnosis(self, against_datasheet: bool) -> "Values":
        """The heap's peak. If it finds no room, it is tried again with far more frequent collections."""
        try:
            try:
                return self._in_halves(against_datasheet, _DIAGNOSIS_BYTES)
            except MemoryError:
                pass
            return self._in_halves(against_datasheet, _WHOLE_HEAP)
        finally:
            gc.threshold(-1)

    def _in_halves(self, against_datasheet: bool, needed_bytes: int) -> "Values":
        module = self.storage.settings.module()
        self._make_room(needed_bytes)
        result, findings = self._compare(module, against_datasheet)
        self._make_room(needed_bytes)
        from ivcore.diagnosis.judgement import judge

        return judge(result, findings, module)

    def _make_room(self, needed_bytes: int) -> None:
        self.storage.store.before_write()  # no guard runs during the arithmetic
        on_demand.unload()
        gc.threshold(max(gc.mem_free() - needed_bytes, _LEAST_GARBAGE_BYTES))

    def _compare(self, module: "Module", against_datasheet: bool) -> "Compared":
        from ivcore.diagnosis.verdict import compare, from_baseline

        baseline, age = unpacked(self.baseline.sweeps), self._age()
        if not against_datasheet:
            reference = from_baseline(baseline, module)
            return compare(reference, unpacked(self.window()), module, self.left_out(), age / _YEAR)
        now, years = self.storage.clock.latest_time(), None
        if now and module.installed is not None:
            years = max(now - age - module.installed, 0) / _YEAR
        return compare(None, baseline, module, self.left_out() if self.learning else 0, years)

    def _age(self) -> int:
        """Seconds since the baseline: by the calendar where that is known, else seconds of operation."""
        clock, then = self.storage.clock, self.baseline.time
        now = clock.latest_time()
        if not (now and then):
            now, then = clock.seconds(), min([kept[-1][0] for kept in self.baseline.sweeps.values()])
        return max(now - then, 0)

    def _can_rate(self) -> bool:
        """Whether the baseline's sweeps can be compared with the datasheet."""
        settings, sweeps = self.storage.settings, self.baseline.sweeps
        has_power = settings["p_mp"] or (settings["v_mp"] and settings["i_mp"])
        has_light = "full" in sweeps or "low" in sweeps
        return bool(has_power and has_light and comparable(self.baseline.basis, self.basis()))

    def rate_baseline(self) -> None:
        """Compare the baseline with the datasheet, unless neither has changed since that was last done."""
        if not self._can_rate():
            return
        storage = self.storage
        rated = [storage.settings[name] for name in RATED] + [bool(storage.clock.latest_time())]
        checksum = crc32(wire.dumps(rated))
        for packed in packed_records(self.baseline.sweeps):
            checksum = crc32(wire.dumps(packed), checksum)
        if not (self._rating and self._rating[0] == checksum):
            self._rating = None
            self._rating = [checksum, storage.clock.seconds(), records.pack(self._diagnosis(True))]
            storage.store.save("datasheet", self._rating)

    def _rated(self) -> "Values | None":
        return records.unpack(self._rating[2]) if self._rating and self._can_rate() else None

    def verdict(self) -> "Values | None":
        """The record behind the standing verdict; None while there is none, or no baseline to bear it."""
        if self.learning:
            return self._rated()
        if self.state["evidence"] is None or self.baseline_state() != "taken":
            return None
        record = records.unpack(self.state["evidence"])
        record["verdict"] = self.state["standing"]  # when two causes take turns, the day may name the other
        return record

    def status(self) -> "Values":
        state, verdict, rated = self.state, self.verdict(), self._rated()
        code, loss = state["last"] if self.baseline_state() == "taken" else (INCONCLUSIVE, None)
        confirmed = self._rating[1] if rated and self.learning else state["confirmed"]
        status = _in_brief(verdict or {})
        status.update(
            reference=verdict and records.REFERENCES[verdict["reference"] or 0],
            verdict_age_s=verdict and max(self.storage.clock.seconds() - confirmed, 0),
            last_day=records.VERDICTS[code],
            last_day_loss=loss,
            left_out=self.left_out(),
            datasheet=rated and _in_brief(rated),
        )
        return status

    def start_baseline(self) -> None:
        """Forget the baseline and all that was concluded from it. The log stays."""
        self.baseline.restart(self._new_serial())
        self._begin(wire.BASELINE_STARTED)

    def restore_baseline(self, sweeps: "Sweeps", basis: "Basis", time: int | None) -> None:
        self.baseline.restore(sweeps, basis, time, self._new_serial())
        self._begin(wire.BASELINE_RESTORED)

    def _new_serial(self) -> int:
        return max(self.baseline.serial, self.storage.log.last) + 1

    def _begin(self, event: int) -> None:
        self.state = _fresh_state(self.baseline.serial)
        self._rating, self.due = None, True
        self.storage.event(event)
        self.drop_curves()

    def finish_baseline(self, fewest: int = 1) -> None:
        """End the learning, and log how far the baseline falls short of the datasheet."""
        if self.baseline_state() != "learning":
            raise Refused("no baseline is being taken")
        if not (self.baseline.sweeps and comparable(self.baseline.basis, self.basis())):
            raise Refused("the baseline has no usable sweep yet: set the module, then sweep")
        self.baseline.finish(self.storage.clock.time(), fewest)
        self.storage.event(wire.BASELINE_TAKEN, self.shortfall())

    def shortfall(self) -> int | None:
        """It is kept, because STATUS? must be quick enough to be served during a sweep."""
        baseline, settings = self.baseline, self.storage.settings
        if baseline.known_shortfall[0] != settings.revision:
            baseline.known_shortfall = settings.revision, baseline.shortfall(settings.module())
        return baseline.known_shortfall[1]

    def drop_curves(self) -> None:
        """Remove the whole curves of the sweeps that have left the baseline and the window."""
        from ivdevice.store.curve_files import keep_only

        keep_only(
            self.storage.store, packed_records(self.baseline.sweeps) + packed_records(self.state["window"])
        )

    def save(self) -> None:
        self.storage.store.save("monitor", self.state)
