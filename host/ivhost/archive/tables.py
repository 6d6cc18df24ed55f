"""The archive as flat tables, in CSV or Parquet, and a device's backup as a file again."""

import csv
import itertools
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from sqlite3 import Connection
from typing import Any

from ivcore.protocol import flags, records, wire
from ivhost.aliases import Progress, Result, StrPath, quietly
from ivhost.archive import periods, ranking
from ivhost.archive.store import Archive
from ivhost.archive.verdicts import NO_CHANGES, stamp
from ivhost.client.backups import PARTS, write_backup
from ivhost.errors import IvtracerError, UsageError
from ivhost.mechanisms.catalogue import BY_CODE
from ivhost.saving import check_output, replacing
from ivhost.words import explain

_KINDS = {"verdicts": "verdict", "light": "light", "dark": "dark", "events": "event", "chamber": "chamber"}
TABLES = (*_KINDS, "fleet")

_MECHANISMS = [
    name for name, _ in records.fields("verdict") if name.endswith("_mechanism") or "candidate" in name
]

Columns = dict[str, str]  # each name with its Arrow type, or "time"

_ROW_GROUP = 20_000
_FORMULA_STARTS = ("=", "+", "-", "@")
# As `analyze` and `diagnose` name them.
_RENAMED = {"irradiance": "irradiance_w_m2", "temperature": "temperature_c", "loss_sigma": "loss_sigma_pct"}
_ORIGIN: Columns = {
    "module": "string",
    "string": "string",
    "source": "string",
    "log": "string",
    "seq": "int64",
    "time": "time",
    "time_estimated": "bool",
}
_FINDING: Columns = dict.fromkeys(("mechanism", "urgency", "reference", "sensors", "candidates"), "string")
_FLEET: Columns = {
    "rank": "int64",
    **dict.fromkeys(("module", "string", "verdict"), "string"),
    **dict.fromkeys(("lost_w", "loss_pct", "loss_sigma_pct", "baseline_p_mp"), "float64"),
    **dict.fromkeys(("rate_pct_per_year", "rate_sigma"), "float64"),
    **dict.fromkeys(("trend", "since", "action", "shared", "warnings", "source"), "string"),
    "last_seen": "time",
    "simulated": "bool",
    **_FINDING,
    **dict.fromkeys(("ageing_pct", "unexplained_pct"), "float64"),
    **dict.fromkeys(("serial", "caveats"), "string"),
}


def export(
    archive: StrPath,
    out: StrPath,
    table: str = "verdicts",
    modules: Sequence[str] = (),
    progress: Progress = quietly,
) -> Result:
    """Write one of `TABLES` to a .csv or a .parquet file, for all modules or for those named."""
    writers = {".csv": _write_csv, ".parquet": _write_parquet}
    write = writers.get(Path(out).suffix.lower())
    if write is None:
        raise UsageError(f"{out}: the name of a table must end in .csv or .parquet")
    if table not in TABLES:
        raise UsageError(f"there is no table '{table}': choose from {', '.join(TABLES)}")
    check_output(out, [archive])
    with Archive(archive) as opened, opened.transaction(write=False) as db, replacing(out) as scratch:
        names = {periods.require(db, name)["name"] for name in modules}
        if table == "fleet":
            count = write(scratch, _FLEET, _fleet_rows(db, names))
        else:
            count = write(scratch, _columns(_KINDS[table]), _record_rows(db, _KINDS[table], names, progress))
    return {"file": os.fspath(out), "table": table, "rows": count}


def export_backup(archive: StrPath, out: StrPath, module: str, overwrite: bool = False) -> Result:
    """Write the copy of a device's settings, calibration and baseline that `ivtracer restore` reads.

    It is the module's latest whole copy, so that a device that was wiped or damaged since does not hide it.
    """
    check_output(out, [archive])
    with Archive(archive) as opened, opened.transaction(write=False) as db:
        found = db.execute(
            "SELECT backup FROM backups JOIN periods ON period = periods.id WHERE name = ?"
            " ORDER BY backups.id DESC",
            (periods.require(db, module)["name"],),
        )
        copies = [json.loads(row["backup"]) for row in found]
    if not copies:
        raise IvtracerError(f"the archive has no backup of '{module}': only `ivtracer sync` makes one")
    backup = max(copies, key=lambda copy: sum(bool(copy[part]) for part in PARTS))
    write_backup(out, backup, overwrite)
    return {"file": os.fspath(out), "module": module, "time": backup["time"]}


def _columns(kind: str) -> Columns:
    columns = dict(_ORIGIN)
    for name, scale in records.fields(kind):
        is_word = name in ("verdict", "table_vii", *_MECHANISMS)
        columns[_RENAMED.get(name, name)] = "string" if is_word else "int64" if scale == 1 else "float64"
    return columns | _WORDS.get(kind, {})


_SWEEP_WORDS: Columns = {"usable": "bool", "warnings": "string"}
_WORDS = {
    "light": _SWEEP_WORDS,
    "dark": _SWEEP_WORDS,
    "verdict": {"warnings": "string", **_FINDING},
    "event": {"event": "string"},
}


def _finding(result: Result) -> Result:
    """The columns of `_FINDING`, from a diagnosis."""
    return {
        "mechanism": result["causes"][0]["mechanism"] if result["causes"] else None,
        "urgency": result["urgency"],
        "reference": result["reference"],
        "sensors": "; ".join(result["sensors"]),
        "candidates": "; ".join(one["mechanism"] for one in result["candidates"]),
        "warnings": "; ".join(result["warnings"]),
    }


def _in_words(record: Result) -> Result:
    """The columns of `_WORDS`, for a reader who does not have the codes."""
    if record["kind"] == "event":
        return {"event": wire.EVENTS.get(record["code"])}
    if record["kind"] == "verdict":
        named = {key: BY_CODE[record[key]].name if record[key] in BY_CODE else None for key in _MECHANISMS}
        return named | _finding(explain.explain(record | NO_CHANGES))
    bits = record.get("flags") or 0
    return {"usable": not bits & flags.UNUSABLE, "warnings": "; ".join(explain.warnings(bits))}


def _record_rows(db: Connection, kind: str, names: set[str], progress: Progress) -> Iterator[Result]:
    every = db.execute("SELECT id, name, owner, spec FROM periods ORDER BY name, id").fetchall()
    for period in progress(every, len(every), "exporting"):
        if names and period["name"] not in names:
            continue
        origin = {"module": period["name"], "string": json.loads(period["spec"]).get("string") or None}
        found = db.execute(
            "SELECT log_id, seq, time, estimated, packed, file FROM records LEFT JOIN logs ON log = logs.id"
            " LEFT JOIN curves ON record = records.id WHERE period = ? AND kind = ? ORDER BY records.id",
            (period["id"], periods.kind_code(kind)),
        )
        for row in found:
            record = records.unpack(json.loads(row["packed"]))
            values = records.in_units(record)
            yield {
                **origin,
                "source": row["file"] or period["owner"],
                "log": row["log_id"],
                "seq": row["seq"],
                "time": stamp(row["time"]),
                "time_estimated": bool(row["estimated"]),
                **{_RENAMED.get(name, name): value for name, value in values.items()},
                **_in_words(record),
            }


def _fleet_rows(db: Connection, names: set[str]) -> Iterator[Result]:
    for row in ranking.rank(ranking.fleet_rows(db)):
        if not names or row["module"] in names:
            yield row | {
                "shared": " ".join(ranking.shared_causes([row])),
                "caveats": "; ".join(row["caveats"]),
                **_finding(row),
            }


def _inert(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula, behind the apostrophe that marks text there."""
    if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS):
        return "'" + value
    return value


def _write_csv(path: Path, columns: Columns, rows: Iterable[Result]) -> int:
    """All text is quoted, so that no locale's separator can cut it. Excel needs the BOM to read UTF-8."""
    count = 0
    with path.open("w", encoding="utf-8-sig", errors="backslashreplace", newline="") as file:
        csv.writer(file).writerow(columns)
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        for row in rows:
            writer.writerow([_inert(row[name]) for name in columns])
            count += 1
    return count


def _write_parquet(path: Path, columns: Columns, rows: Iterable[Result]) -> int:
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError as error:
        raise IvtracerError("Parquet needs pyarrow: run `pip install pyarrow`, or export to .csv") from error

    plain = pa.schema([(name, "string" if kind == "time" else kind) for name, kind in columns.items()])
    instant = pa.timestamp("ms", "UTC")
    schema = pa.schema([(name, instant if kind == "time" else kind) for name, kind in columns.items()])
    count, remaining = 0, iter(rows)
    with pq.ParquetWriter(path, schema) as writer:
        while group := list(itertools.islice(remaining, _ROW_GROUP)):
            writer.write_table(pa.Table.from_pylist(group, plain).cast(schema))
            count += len(group)
    return count
