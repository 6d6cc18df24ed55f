"""The sweeps behind a verdict, as the archive holds them."""

import json
from sqlite3 import Connection, Row
from typing import NamedTuple

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.numeric import median
from ivcore.protocol import flags, records
from ivhost.aliases import Result
from ivhost.archive import periods
from ivhost.archive.store import dumps

SIDES = ("baseline", "current")
_CONDITIONS = ("irradiance", "temperature", "time", "hours", "drift")
_LATEST = {"light": 12, "dark": 6}  # about the last three days of a device

_NOW = 3  # of a dated series: the sweeps that count as "now"
_KEY_POINTS = ("i_sc", "v_oc", "i_mp", "v_mp", "ff")
_TYPE_KEYS = ("cells_in_series", "modules_in_series", "i_sc", "v_oc", "p_mp")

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


def typical_neighbour(db: Connection, period: Row) -> Row | None:
    """Of the modules that were judged with this one, the one nearest to their common reference."""
    alike = "".join(
        f" AND json_extract(spec, '$.{key}') IS json_extract(:spec, '$.{key}')" for key in _TYPE_KEYS
    )
    reference = "json_extract(standing, '$.baseline_p_mp')"
    return db.execute(
        f"SELECT * FROM periods WHERE id != :id AND active{alike}"
        " AND json_extract(standing, '$.reference') = 'neighbours'"
        " AND json_extract(standing, '$.loss_pct') IS NOT NULL"
        f" ORDER BY abs({reference} * (1 - json_extract(standing, '$.loss_pct') / 100.0)"
        " - json_extract(:standing, '$.baseline_p_mp')) LIMIT 1",
        dict(period),
    ).fetchone()


def _best(sweeps: list[Seen], kind: str) -> list[Seen]:
    """The usable ones, in full light and the latest, as far as there are such."""
    same = [seen for seen in sweeps if seen.record["kind"] == kind]
    usable = [seen for seen in same if not seen.record["flags"] & flags.UNUSABLE]
    best = [seen for seen in usable if records.role(seen.record) != "low"] or usable or same
    return best[-_NOW:] if all(seen.time for seen in best) else best


def typical(sweeps: list[Seen], kind: str) -> Seen | None:
    """The middle one of a side's best sweeps; of those with a whole curve, if any has one."""
    best = _best(sweeps, kind)
    best = [seen for seen in best if seen.points] or best
    best.sort(key=lambda seen: seen.record.get("stc_p_mp") or seen.record.get("stc_ff_dark") or 0)
    return best[len(best) // 2] if best else None


def stc_values(sweeps: list[Seen]) -> Result:
    """Isc, Voc, Imp, Vmp and the fill factor at STC: the medians of a side's best sweeps."""
    found = [records.in_units(seen.record) for seen in _best(sweeps, "light")]
    found = [
        values
        for values in found
        if values["stc_p_mp"] and values["temperature"] is not None and not values["flags"] & flags.UNUSABLE
    ]
    return {key: median([values["stc_" + key] for values in found]) for key in _KEY_POINTS} if found else {}


def rated_values(module: Module) -> Result:
    """The same from the datasheet, for a whole string, as far as it states them."""
    values = {"i_sc": module.i_sc, "i_mp": module.i_mp}
    values |= {key: (getattr(module, key) or 0) * module.modules_in_series for key in ("v_oc", "v_mp")}
    if module.p_mp and module.i_sc and module.v_oc:
        values["ff"] = module.p_mp / (module.i_sc * module.v_oc)
    return {key: value for key, value in values.items() if value}
