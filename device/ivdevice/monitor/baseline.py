"""The sweeps that every later one is compared with, taken over the first days.

A baseline that has been taken is never replaced unasked: a new one would call the module's present
state healthy. If it is lost, or no longer fits the settings, there is no verdict until a person acts.
"""

from ivcore.curves import datasheet
from ivcore.module import Module
from ivcore.numeric import median
from ivcore.protocol import records
from ivcore.protocol.records import role
from ivdevice.errors import Refused
from ivdevice.store import calibration
from ivdevice.store.documents import Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from ivcore.compat import Values

    Sweeps = dict[str, list[Any]]  # for each role, [seconds, packed record] in order of time
    Basis = list[Any]  # what shapes a record: [module settings, calibration]

DAY = 86400
QUOTA = {"full": 6, "low": 3, "dark": 4}  # bounded by the heap that a diagnosis needs
ENOUGH = 3  # sweeps of one role: the fewest among which a stray one can be told
_GRACE_DAYS = 11  # how long a missing role is waited for


def packed_records(sweeps: "Sweeps") -> "list[Any]":
    return [packed for name in QUOTA for _, packed in sweeps.get(name, ())]


def unpacked(sweeps: "Sweeps") -> "Iterator[Values]":
    """One at a time, to spare the heap."""
    return map(records.unpack, packed_records(sweeps))


def comparable(first: "Basis", second: "Basis") -> bool:
    return bool(first[0] == second[0]) and calibration.alike(first[1], second[1])


class Baseline:
    """`sweeps` were made on `basis`. `time` is when the baseline was finished, if the clock was set."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._use(store.load("baseline") or _document({}, None))
        self._lost = "baseline" in store.problems

    def _use(self, document: "Values") -> None:
        self.sweeps: Sweeps = document["sweeps"]
        self.basis: Basis = document["basis"]
        self.taken: bool = document["taken"]
        self.time: int | None = document["time"]
        self.serial: int = document["serial"]
        self._lost = False
        self.known_shortfall: tuple[int, int | None] = (-1, None)  # under this revision of the settings

    def _save(
        self, sweeps: "Sweeps", basis: "Basis | None", taken: bool, time: int | None, serial: int
    ) -> None:
        document = _document(sweeps, basis, taken, time, serial)
        self._store.save("baseline", document)
        self._use(document)

    def state(self, basis: "Basis") -> str:
        """learning, taken, lost, or stale: taken under other settings or another calibration."""
        if self._lost:
            return "lost"
        if not self.taken:
            return "learning"
        return "taken" if comparable(self.basis, basis) else "stale"

    def learn(self, record: "Values", seconds: int, basis: "Basis") -> None:
        """Take in a usable sweep. Of too many, the one that came soonest after another is dropped."""
        sweeps = dict(self.sweeps) if self.sweeps and comparable(self.basis, basis) else {}
        name = role(record)
        kept = sweeps[name] = sweeps.get(name, []) + [[seconds, records.pack(record)]]
        if len(kept) > QUOTA[name]:
            del kept[min(range(1, len(kept)), key=lambda at: kept[at][0] - kept[at - 1][0])]
        self._save(sweeps, basis, False, None, self.serial)

    def is_ripe(self, seconds: int, days: int) -> bool:
        """After `days` with full light and dark sweeps, or well after with any, as in a sunless winter."""
        age = seconds - min([kept[0][0] for kept in self.sweeps.values()])
        ample = [name for name, kept in self.sweeps.items() if len(kept) >= ENOUGH]
        if "full" in ample and "dark" in ample:
            return age >= days * DAY
        return bool(ample) and age >= (days + _GRACE_DAYS) * DAY

    def finish(self, time: int | None, fewest: int) -> None:
        """End the learning. A role with under `fewest` sweeps is left for `complete`."""
        sweeps = {name: kept for name, kept in self.sweeps.items() if len(kept) >= fewest}
        self._save(sweeps, self.basis, True, time, self.serial)

    def complete(self, name: str, kept: "list[Any]") -> None:
        """Supply a role that the first days did not offer."""
        sweeps = dict(self.sweeps)
        sweeps[name] = kept
        self._save(sweeps, self.basis, True, self.time, self.serial)

    def restart(self, serial: int) -> None:
        self._save({}, None, False, None, serial)

    def keep(self, basis: "Basis") -> None:
        """Accept a new calibration as one that only undoes the sensors' drift since the baseline."""
        if not self.taken:
            raise Refused("there is no finished baseline to keep")
        if self.basis[0] != basis[0]:
            raise Refused("the baseline was taken with other module settings: put them back, or retake it")
        self._save(self.sweeps, basis, True, self.time, self.serial)

    def restore(self, sweeps: "Sweeps", basis: "Basis", time: int | None, serial: int) -> None:
        self._save(sweeps, basis, True, time, serial)

    def shortfall(self, module: Module) -> int | None:
        """Hundredths of a percent of the datasheet's power that the baseline lacks, if that can be told."""
        found = []
        for _, packed in self.sweeps.get("full", ()):
            light = records.in_units(records.unpack(packed))
            if light["stc_p_mp"] is None:  # with no irradiance, the curve's shape at the rated Isc remains
                light["stc_p_mp"] = light["ref_p_mp"]
            lack = datasheet.shortfall(light, module)
            if lack is not None:
                found.append(lack)
        return round(100 * median(found)) if found else None


def _document(
    sweeps: "Sweeps", basis: "Basis | None", taken: bool = False, time: int | None = None, serial: int = 0
) -> "Values":
    return {"sweeps": sweeps, "basis": basis, "taken": taken, "time": time, "serial": serial}
