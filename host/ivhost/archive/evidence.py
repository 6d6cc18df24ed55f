"""The sweeps behind a verdict, as the archive holds them."""

import json
from sqlite3 import Connection, Row
from typing import NamedTuple

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import records
from ivhost.aliases import Result
from ivhost.archive import periods
from ivhost.archive.store import dumps

SIDES = ("baseline", "current")
_CONDITIONS = ("irradiance", "temperature", "time", "hours", "drift")
_LATEST = {"light": 12, "dark": 6}  # about the last three days of a device

Packed = tuple[str, bytes, bytes]


class Seen(NamedTuple):
    """A sweep's record. `points` are its curve, which a device keeps of only a few."""

    time: int | None
    record: Result
    points: Packed | None = None


def pack_curve(curve: Curve) -> Packed:
    """The conditions, the voltages and the currents, as the table of curves has them."""
    conditions = dumps({key: getattr(curve, key) for key in _CONDITIONS})
    return conditions, curve.voltage.astype("<f8").tobytes(), curve.current.astype("<f8").tobytes()


def unpack_curve(points: Packed) -> Curve:
    conditions, voltage, current = points
    return Curve(np.frombuffer(voltage, "<f8"), np.frombuffer(current, "<f8"), **json.loads(conditions))


def module_of(period: Row, **changes: object) -> Module:
    spec = json.loads(period["spec"]) | changes
    return Module(**{key: value for key, value in spec.items() if key in vars(Module())})


def compared(db: Connection, period_id: int) -> list[Row]:
    """The curves that the standing verdict of a period rests on, with their records."""
    query = "SELECT * FROM records JOIN curves ON record = id WHERE period = ? AND compared ORDER BY time, id"
    return db.execute(query, (period_id,)).fetchall()


def points_of(row: Row) -> Packed:
    return row["conditions"], row["voltage"], row["current"]


def sides(db: Connection, period: Row) -> dict[str, list[Seen]]:
    """The sweeps of the baseline, and the current ones, oldest first."""
    whole: dict[str, list[Seen]] = {side: [] for side in SIDES}
    for row in compared(db, period["id"]):
        record = records.unpack(json.loads(row["packed"]))
        whole[row["side"]].append(Seen(row["time"], record, points_of(row)))
    if period["source"] != "device":
        return whole
    baseline = [records.unpack(packed) for packed in json.loads(period["baseline"])]
    latest = [day for kind, count in _LATEST.items() for day in periods.read(db, [period["id"]], kind, count)]
    return {
        "baseline": [
            next((seen for seen in whole["baseline"] if seen.record == record), Seen(None, record))
            for record in baseline
        ],
        "current": whole["current"] or [Seen(*day) for day in latest if period["verdict"] != "null"],
    }
