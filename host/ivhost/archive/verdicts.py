"""A module's verdicts in the archive: the one that stands, its trend, and all the earlier ones."""

import json
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from sqlite3 import Connection, Row
from typing import TypeVar

from ivcore.diagnosis import history as core_history
from ivcore.protocol import flags, records
from ivhost import losses
from ivhost.aliases import Result, StrPath
from ivhost.archive import periods
from ivhost.archive.store import Archive, dumps
from ivhost.words import explain, texts

Time = TypeVar("Time")

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEAR = 365.25 * 86400
_LEAST_CHANGE = 1.0  # points of loss; the weather alone moves a verdict by less
_STEADY_RATE = 3.0  # points a year; if the rate may be higher, "steady" would say too much
_NO_VERDICT = "The device has no verdict yet. See to any warnings, give it a few days, and sync again."
_RANKED = (
    *("verdict", "urgency", "reference", "years", "loss_pct", "loss_sigma_pct", "baseline_p_mp"),
    *("ageing_pct", "unexplained_pct", "causes", "candidates", "sensors", "extent", "action"),
    *("caveats", "warnings"),
)
_DAILY = (
    "verdict",
    "urgency",
    "reference",
    "sensors",
    "loss_pct",
    "loss_sigma_pct",
    "ageing_pct",
    "unexplained_pct",
)
# Laid over a verdict record where its evidence is not wanted, whose words take half of `explain`'s time.
NO_CHANGES = dict.fromkeys("d_" + name for name in records.PARAMETERS)
_NOT_AT_STC = flags.NO_LIGHT | flags.NO_IRRADIANCE | flags.NO_TEMPERATURE | flags.LOW_LIGHT_ONLY


def stamp(time: int | None) -> str | None:
    """A Unix time in ISO 8601."""
    return None if time is None else (_EPOCH + timedelta(seconds=time)).isoformat().replace("+00:00", "Z")


def day(time: int) -> str:
    return (_EPOCH + timedelta(seconds=time)).date().isoformat()


def verdict_of(period: Row) -> Result:
    """The verdict record that stands; an inconclusive one while there is none."""
    packed = json.loads(period["verdict"])
    if packed:
        return records.unpack(packed)
    return records.from_units("verdict", {"verdict": records.INCONCLUSIVE, "notes": 0})


def dated_verdicts(db: Connection, period: Row) -> list[tuple[int, Result]]:
    """The verdict records against the period's baseline, by time."""
    found = periods.read(db, periods.on_same_baseline(db, period), "verdict")
    return sorted(((time, record) for time, record in found if time is not None), key=lambda dated: dated[0])


def _replay(days: Sequence[tuple[Time, Result]]) -> tuple[list[tuple[Time, Result]], Result | None]:
    """Go through daily verdicts as a device does: the days that count, and the verdict that stands."""
    told: list[tuple[Time, Result]] = []
    code, standing = records.INCONCLUSIVE, None
    for time, verdict in days:
        if not core_history.counts(verdict, standing):
            continue
        told.append((time, verdict))
        code = core_history.settle(code, [record["verdict"] for _, record in told[-core_history.PATIENCE :]])
        standing = verdict if verdict["verdict"] == code else standing
    return told, standing


def trends(days: list[tuple[int, Result]]) -> Result:
    """`ivcore.history.trends` of the days that count, with each `trend` as a word."""
    found = core_history.trends([(time, *core_history.shares(record)) for time, record in _replay(days)[0]])
    for mode, cause in found["causes"].items():
        washed = mode == "optical" and "soiling" in found["patterns"]
        cause["trend"] = "comes and goes" if washed else _direction(cause, days[-1][0])
        cause["since"] = day(cause["since"])
    return found


def _direction(cause: Result, now: int) -> str | None:
    rate, sigma, years = cause["rate_pct_per_year"], cause["rate_sigma"], (now - cause["since"]) / _YEAR
    if rate is None:
        return None
    if abs(rate) > 3 * sigma and abs(rate) * years >= _LEAST_CHANGE:
        return "growing" if rate > 0 else "shrinking"
    return "steady" if abs(rate) + sigma < _STEADY_RATE else None


def diagnosis_of(db: Connection, period: Row) -> Result:
    """The verdict that stands, with the keys of `diagnose`."""
    return _explained(period, verdict_of(period)) | periods.details(db, period["id"]).get("diagnosis", {})


def _explained(period: Row, verdict: Result) -> Result:
    # That the verdict is the latest of a history is no warning here: it is what an archive is for.
    result = explain.explain(verdict | {"notes": verdict["notes"] & ~flags.LATEST_ONLY})
    if period["verdict"] == "null":
        result["action"] = _NO_VERDICT
    return {
        "caveats": [],
        "extent": None,
        **result,
        "at_stc": not verdict["notes"] & _NOT_AT_STC,
    }


def _ranked(result: Result) -> Result:
    return {key: result[key] for key in (*_RANKED, "at_stc")} | {"lost_w": losses.lost_watts(result)}


def refresh(db: Connection, period_id: int) -> None:
    """Work out the period's row in `fleet`, so that ranking a site reads no records."""
    period = periods.get(db, period_id)
    row = _ranked(diagnosis_of(db, period))
    found = trends(dated_verdicts(db, period))
    main = found["causes"].get(row["verdict"], {})
    last = db.execute("SELECT max(time) FROM records WHERE period = ?", (period_id,)).fetchone()[0]
    row |= {key: main.get(key) for key in ("trend", "since", "rate_pct_per_year", "rate_sigma")}
    row |= {"patterns": found["patterns"], "last_seen": stamp(last), "origin": _origin(db, period, last)}
    periods.update(db, period_id, standing=dumps(row))


def _origin(db: Connection, period: Row, last: int | None) -> Result:
    """What is known of the latest measurement. A dated baseline does not date undated current sweeps."""
    if period["source"] == "device":
        return {"instrument": f"ivtracer device {period['owner']}", "time": stamp(last)}
    query = (
        "SELECT max(time) FROM records JOIN curves ON record = id WHERE period = ? AND compared AND side = ?"
    )
    time = db.execute(query, (period["id"], "current")).fetchone()[0]
    return periods.details(db, period["id"]).get("origin", {}) | {"time": stamp(time)}


def close(db: Connection, period: Row) -> None:
    """The device no longer knows which verdict stood when the period ended, so settle it from the log."""
    _, last = _replay(periods.read(db, [period["id"]], "verdict"))
    if last:
        periods.update(db, period["id"], verdict=dumps(records.pack(last)))
    refresh(db, period["id"])


def summary(period: Row) -> Result:
    """The module's row in `fleet`."""
    row, spec = json.loads(period["standing"]), json.loads(period["spec"])
    if "urgency" not in row:  # as version 1 of the archive kept it
        row |= _ranked(_explained(period, verdict_of(period) | NO_CHANGES)) | {
            "origin": {"time": row["last_seen"]}
        }
    warnings = row["warnings"] + json.loads(period["warnings"])
    if period["name"] != period["given_name"]:
        warnings.append(f"another module is named '{period['given_name']}' too, so this one is kept apart")
    if not period["active"] and period["source"] == "device":
        warnings.append("no device watches this module any more: the verdict is the last one known")
    return {
        "module": period["name"],
        "string": spec.get("string") or None,
        "modules_in_series": spec.get("modules_in_series") or 1,
        "serial": spec.get("serial") or row["origin"].get("serial"),
        **row,
        "source": period["owner"],
        "simulated": bool(period["simulated"]),
        "warnings": warnings,
    }


def history(archive: StrPath, name: str) -> Result:
    """One module: its row in `fleet`, each cause's `trends`, and all its `verdicts`, oldest first.

    A verdict's `baseline` counts the module's baselines from 1. Trends are those of the present one.
    """
    with Archive(archive) as opened, opened.transaction(write=False) as db:
        period = periods.require(db, name)
        found = trends(dated_verdicts(db, period))
        return summary(period) | {
            "trends": found["causes"],
            "notes": [texts.PATTERNS[pattern] for pattern in found["patterns"]],
            "verdicts": _all_verdicts(db, name),
        }


def _all_verdicts(db: Connection, name: str) -> list[Result]:
    numbers: dict[object, int] = {}
    verdicts = []
    for period in db.execute(
        "SELECT id, baseline FROM periods WHERE name = ? ORDER BY id", (name,)
    ).fetchall():
        days = periods.read(db, [period["id"]], "verdict")
        if all(time is not None for time, _ in days):  # folders may be imported in any order
            days.sort(key=lambda dated: dated[0] or 0)
        baseline = period["id"] if period["baseline"] == "[]" else period["baseline"]
        for time, record in days:
            values, result = records.in_units(record), explain.explain(record | NO_CHANGES)
            main = result["causes"][0] if result["causes"] else {}
            verdicts.append(
                {
                    "time": stamp(time),
                    "baseline": numbers.setdefault(baseline, len(numbers) + 1),
                    **{key: result[key] for key in _DAILY},
                    "mechanism": main.get("mechanism"),
                    **{mode + "_pct": values[mode + "_pct"] for mode in records.MODES},
                }
            )
    return verdicts
