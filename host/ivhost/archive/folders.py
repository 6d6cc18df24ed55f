"""Curve files into the archive. The curves are kept whole, and judged as `ivtracer diagnose` judges them."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from sqlite3 import Connection, Row
from typing import NamedTuple

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import records
from ivhost import diagnosis
from ivhost.aliases import Progress, Result, StrPath, quietly
from ivhost.archive import evidence, periods, verdicts
from ivhost.archive.evidence import SIDES
from ivhost.archive.store import Archive, dumps, storable
from ivhost.errors import IvtracerError
from ivhost.files import FileCurve, ReadOptions, read_curves, read_folder

_DAY = 86400


class Sweep(NamedTuple):
    """A curve, known by a `digest` of its side, points and conditions: its file's name does not count."""

    digest: str
    side: str
    file: str
    curve: Curve


def is_module_folder(path: StrPath) -> bool:
    return any(os.path.isdir(Path(path) / side) for side in SIDES)


def module_folders(path: StrPath) -> list[StrPath]:
    """The module folders directly inside `path`, incomplete ones too; or else `path` itself."""
    inside = sorted(Path(path).iterdir()) if os.path.isdir(path) and not is_module_folder(path) else []
    if not any(map(is_module_folder, inside)):
        return [path]
    return [entry for entry in inside if is_module_folder(entry) or os.path.isfile(entry / "module.toml")]


def import_folders(
    archive: StrPath,
    folders: Iterable[StrPath],
    options: ReadOptions | None = None,
    take_over: bool = False,
    progress: Progress = quietly,
) -> list[Result]:
    """Add module folders, or folders of them. One result for each; one that fails has an `error`.

    A folder continues the module that has its name and shares baseline curves with it. With
    `take_over` it continues the module of its name in any case.
    """
    paths = [path for given in folders for path in module_folders(given)]
    results = []
    with Archive(archive, create=True) as opened:
        for path in progress(paths, len(paths), "importing"):
            try:
                results.append(import_folder(opened, path, options, take_over))
            except IvtracerError as error:
                results.append({"file": os.fspath(path), "error": str(error)})
    return results


def import_folder(
    archive: Archive, path: StrPath, options: ReadOptions | None = None, take_over: bool = False
) -> Result:
    folder = read_folder(path, options or ReadOptions())
    sweeps = _sweeps("baseline", folder.baseline) + _sweeps("current", folder.current)
    place = Path(path).resolve()
    simulated = any((above / "SIMULATED").is_file() for above in (place, place.parent))
    owner, given, mark = (storable(text) for text in (str(place), folder.module.name, place.parent.name))
    with archive.transaction() as db:
        known = _known_period(db, owner, given, sweeps)
        if take_over:
            periods.release(db, given, known["owner"] if known else owner)
        warnings = [storable(text) for text in folder.warnings] + _doubts(db, known, owner, sweeps)
        stands = known is None or take_over or not _is_earlier_visit(db, known["name"], sweeps)
        if known and stands:
            _claim(db, known, owner, given, mark)
        period_id = (known or periods.begin(db, "files", owner, given, mark))["id"]
        added = _judge(db, period_id, sweeps, folder.module, stands)
        if stands:
            periods.update(db, period_id, warnings=dumps(warnings), simulated=simulated)
        return {"file": os.fspath(path), **_outcome(db, period_id, added, len(sweeps))}


def import_files(
    archive: StrPath,
    name: str,
    paths: Iterable[StrPath],
    baseline: bool = False,
    module: Module | None = None,
    options: ReadOptions | None = None,
) -> Result:
    """Add curve files to the module `name`, as current sweeps or to its baseline: all of them or none.

    A module that the archive does not have yet needs `module`.
    """
    name = storable(name)
    with Archive(archive, create=True) as opened, opened.transaction() as db:
        period = periods.of_module(db, name) or periods.begin(db, "files", "", name, "files")
        if period["source"] != "files":
            raise IvtracerError(
                f"'{name}' is measured by a device, and another instrument's curves cannot be compared with "
                "its baseline: import them under another name"
            )
        given = {
            key: value for key, value in vars(module or Module()).items() if value != vars(Module())[key]
        }
        module = evidence.module_of(period, **given)
        if not module.cells_in_series:
            raise IvtracerError(
                f"the archive has no module named '{name}': to add it, give --module or --cells"
            )
        options = (options or ReadOptions()).for_module(module)
        files = [item for path in paths for item in read_curves(path, options)]
        new = _sweeps(SIDES[not baseline], files)
        sweeps = {sweep.digest: sweep for sweep in _held(db, period["id"]) + new}
        added = _judge(db, period["id"], list(sweeps.values()), module, stands=True)
        warnings = json.loads(period["warnings"])
        warnings += [storable(f"{item.name}: {warning}") for item in files for warning in item.warnings]
        periods.update(db, period["id"], warnings=dumps(list(dict.fromkeys(warnings))))
        return _outcome(db, period["id"], added, len(new))


def _held(db: Connection, period_id: int) -> list[Sweep]:
    return [
        Sweep(row["digest"], row["side"], row["file"], evidence.unpack_curve(evidence.points_of(row)))
        for row in evidence.compared(db, period_id)
    ]


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:32]


def _sweeps(side: str, files: Sequence[FileCurve]) -> list[Sweep]:
    sweeps = []
    for item in files:
        conditions, voltage, current = evidence.pack_curve(item.curve)
        digest = _digest((side + conditions).encode(), voltage, current)
        sweeps.append(Sweep(digest, side, storable(item.name), item.curve))
    return sweeps


def _known_period(db: Connection, owner: str, given: str, sweeps: list[Sweep]) -> Row | None:
    """The period that a folder continues, if any."""
    candidates = db.execute(
        "SELECT * FROM periods WHERE source = 'files' AND (given_name = ? OR owner = ?) ORDER BY id DESC",
        (given, owner),
    )
    for period in candidates.fetchall():
        known = {row[0] for row in db.execute("SELECT digest FROM records WHERE period = ?", (period["id"],))}
        shared = {sweep.side for sweep in sweeps if sweep.digest in known}
        same_name, same_place = period["given_name"] == given, period["owner"] == owner
        # One reference module's curves may be the baseline of many, so a renaming needs more proof.
        continues = "baseline" in shared and (same_name or "current" in shared)
        if continues or (same_name and same_place and period["baseline"] == "[]"):
            return period
    return None


def _claim(db: Connection, period: Row, owner: str, given: str, mark: str) -> None:
    """Make a known period the present one of its module, under the name and the path that it has now."""
    name = periods.free_name(db, given, period["owner"], mark)
    periods.rename(db, period["owner"], period["name"], name)
    db.execute("UPDATE periods SET active = (id = ?) WHERE name = ?", (period["id"], name))
    periods.update(db, period["id"], given_name=given, owner=owner)


def _visit_time(sweeps: list[Sweep]) -> int | None:
    times = [sweep.curve.time for sweep in sweeps if sweep.side == "current"]
    return max((time for time in times if time is not None), default=None)


def _is_earlier_visit(db: Connection, name: str, sweeps: list[Sweep]) -> bool:
    """An older copy of a folder adds to the history, but must not bring back its verdict."""
    held = evidence.compared(db, periods.require(db, name)["id"])
    latest = max((row["time"] or 0 for row in held if row["side"] == "current"), default=0)
    return (_visit_time(sweeps) or latest) < latest - _DAY


def _doubts(db: Connection, known: Row | None, owner: str, sweeps: list[Sweep]) -> list[str]:
    """Without dates, nothing but a name says that two folders are two visits to one module."""
    if known is None or known["owner"] in (owner, "") or _visit_time(sweeps):
        return []
    if {row["digest"] for row in evidence.compared(db, known["id"])} <= {sweep.digest for sweep in sweeps}:
        return []
    return [f"taken as a later visit to the module of {known['owner']}, whose name and baseline it has"]


def _judge(db: Connection, period_id: int, sweeps: list[Sweep], module: Module, stands: bool) -> int:
    """Store the curves with their records and verdicts. Returns how many of the curves were new."""
    baseline, current = ([sweep for sweep in sweeps if sweep.side == side] for side in SIDES)
    curves = [sweep.curve for sweep in baseline], [sweep.curve for sweep in current]
    before, after = diagnosis.summarize_sides(*curves, module)
    verdict, days = diagnosis.assess_records(before, after, [curve.time for curve in curves[1]], module)

    if stands:
        db.execute(
            "UPDATE curves SET compared = 0 WHERE record IN (SELECT id FROM records WHERE period = ?)",
            (period_id,),
        )
    added = 0
    for sweep, record in zip(baseline + current, before + after, strict=True):
        record_id = _put(db, period_id, sweep.digest, sweep.curve.time, record)
        row = (record_id, sweep.side, sweep.file, *evidence.pack_curve(sweep.curve))
        added += db.execute("INSERT OR IGNORE INTO curves VALUES (?, ?, 0, ?, ?, ?, ?)", row).rowcount
        db.execute("UPDATE curves SET compared = max(compared, ?) WHERE record = ?", (stands, record_id))

    undated = _digest(*sorted({sweep.digest.encode() for sweep in current}))
    visit: list[periods.Dated] = [(_visit_time(sweeps), verdict)] if current else []
    for time, record in days or visit:
        _put(db, period_id, f"verdict {undated if time is None else time}", time, record)
    if stands:
        baseline_records = dumps(sorted((records.pack(record) for record in before), key=dumps))
        columns = {"spec": dumps(vars(module)), "verdict": dumps(records.pack(verdict))}
        periods.update(db, period_id, baseline=baseline_records, **columns)
    return added


def _put(db: Connection, period_id: int, digest: str, time: int | None, record: Result) -> int:
    """Add a record or, if its curves have been seen before, bring it up to date with the module's data."""
    db.execute(
        "INSERT INTO records (period, digest, time, kind, packed) VALUES (?, ?, ?, ?, ?)"
        " ON CONFLICT (period, digest) WHERE digest IS NOT NULL DO UPDATE SET packed = excluded.packed",
        (period_id, digest, time, periods.kind_code(record["kind"]), dumps(records.pack(record))),
    )
    return db.execute(
        "SELECT id FROM records WHERE period = ? AND digest = ?", (period_id, digest)
    ).fetchone()[0]


def _outcome(db: Connection, period_id: int, added: int, given: int) -> Result:
    verdicts.refresh(db, period_id)
    row = verdicts.summary(periods.get(db, period_id))
    counts = {"module": row["module"], "added": added, "known": given - added}
    return counts | {key: row[key] for key in ("verdict", "loss_pct", "warnings")}
