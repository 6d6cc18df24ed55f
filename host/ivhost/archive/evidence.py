"""The sweeps behind a verdict, as the archive holds them."""

import json
from collections.abc import Iterable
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
    """The curves that the standing verdict of a period of files rests on, with their records."""
    query = "SELECT * FROM records JOIN curves ON record = id WHERE period = ? AND compared ORDER BY time, id"
    return db.execute(query, (period_id,)).fetchall()


def points_of(row: Row) -> Packed:
    return row["conditions"], row["voltage"], row["current"]


def keep_device_curves(
    db: Connection, period_id: int, side: str, sweeps: Iterable[tuple[Result, Curve]]
) -> int:
    """Store the records and curves that a device now holds for one side. Returns how many were new.

    Those that it no longer holds stay in the archive, but are not drawn.
    """
    db.execute("UPDATE device_curves SET latest = 0 WHERE period = ? AND side = ?", (period_id, side))
    added = 0
    for record, curve in sweeps:
        key = period_id, side, dumps(records.pack(record))
        row = (*key, curve.time, *pack_curve(curve))
        added += db.execute(
            "INSERT OR IGNORE INTO device_curves VALUES (?, ?, ?, ?, 1, ?, ?, ?)", row
        ).rowcount
        db.execute("UPDATE device_curves SET latest = 1 WHERE period = ? AND side = ? AND packed = ?", key)
    return added


def device_curves(db: Connection, period_id: int) -> dict[str, list[Seen]]:
    """The whole curves that the device held at the last sync, oldest first."""
    query = "SELECT * FROM device_curves WHERE period = ? AND latest ORDER BY time, rowid"
    return _by_side(db.execute(query, (period_id,)))


def sides(db: Connection, period: Row) -> dict[str, list[Seen]]:
    """The sweeps of the baseline, and the current ones, oldest first."""
    if period["source"] == "device":
        latest = [
            day for kind, count in _LATEST.items() for day in periods.read(db, [period["id"]], kind, count)
        ]
        return {
            "baseline": [Seen(None, records.unpack(packed)) for packed in json.loads(period["baseline"])],
            "current": [Seen(*day) for day in latest] if period["verdict"] != "null" else [],
        }
    return _by_side(compared(db, period["id"]))


def _by_side(rows: Iterable[Row]) -> dict[str, list[Seen]]:
    found: dict[str, list[Seen]] = {side: [] for side in SIDES}
    for row in rows:
        record = records.unpack(json.loads(row["packed"]))
        found[row["side"]].append(Seen(row["time"], record, points_of(row)))
    return found
