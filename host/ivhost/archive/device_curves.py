"""A device's whole curves in the archive. Those that it has since dropped stay, and are no longer drawn."""

import json
from collections.abc import Iterable
from sqlite3 import Connection

from ivhost.aliases import Result
from ivhost.archive import evidence
from ivhost.archive.store import dumps
from ivhost.client.stored_curves import as_curve


def held(db: Connection, period_id: int) -> dict[str, Result]:
    """The curves of the last sync by name, as `stored_curves` has them. One with no time is read again."""
    found = {}
    for row in evidence.compared(db, period_id):
        curve = evidence.unpack_curve(evidence.points_of(row))
        if curve.time is not None:
            uv, ua = ([round(1e6 * x) for x in part.tolist()] for part in (curve.voltage, curve.current))
            name, packed = row["file"], json.loads(row["packed"])
            found[name] = {"name": name, "time": curve.time, "of": packed, "uv": uv, "ua": ua}
    return found


def keep(db: Connection, period_id: int, curves: Iterable[Result]) -> None:
    """Make these the curves that the period's verdict rests on."""
    for row in evidence.compared(db, period_id):
        db.execute("UPDATE curves SET compared = 0 WHERE record = ?", (row["id"],))
    for curve in curves:
        db.execute(
            "INSERT OR REPLACE INTO curves (record, side, compared, file, conditions, voltage, current)"
            " VALUES (?, ?, 1, ?, ?, ?, ?)",
            (
                _record_of(db, period_id, curve),
                curve["side"],
                curve["name"],
                *evidence.pack_curve(as_curve(curve)),
            ),
        )


def _record_of(db: Connection, period_id: int, curve: Result) -> int:
    """The log's record of this sweep. One is added if the log has been thinned, or is another device's."""
    values = (period_id, curve["of"][0], dumps(curve["of"]))
    row = db.execute("SELECT id FROM records WHERE period = ? AND kind = ? AND packed = ?", values).fetchone()
    if row:
        return int(row["id"])
    insert = "INSERT INTO records (period, kind, packed, digest, time) VALUES (?, ?, ?, ?, ?)"
    return db.execute(insert, (*values, curve["name"], curve["time"])).lastrowid or 0
