"""Curve files into the archive. The curves are kept whole, and judged as `ivtracer diagnose` judges them."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from sqlite3 import Connection, Row
from typing import NamedTuple

from ivcore import records
from ivcore.curve import Curve
from ivcore.module import Module
from ivhost import diagnosis
from ivhost.archive import evidence, periods, standing
from ivhost.archive.evidence import SIDES
from ivhost.archive.store import Archive, Result, dumps, storable
from ivhost.errors import IvtracerError
from ivhost.files import FileCurve, ReadOptions, read_curves, read_folder
from ivhost.saving import StrPath


class Sweep(NamedTuple):
    """A curve, known by a `digest` of its side, points and conditions: its file's name does not count."""

    digest: str
    side: str
    file: str
    curve: Curve


def is_module_folder(path: StrPath) -> bool:
    return any((Path(path) / side).is_dir() for side in SIDES)


def module_folders(path: StrPath) -> list[StrPath]:
    """The module folders directly inside `path`, unless it is one itself."""
    if is_module_folder(path):
        return [path]
    return sorted(filter(is_module_folder, Path(path).iterdir())) if os.path.isdir(path) else []


def import_folders(
    archive: StrPath, folders: Iterable[StrPath], options: ReadOptions | None = None, take_over: bool = False
) -> Iterator[Result]:
    """Add module folders, or folders of them. One result for each; one that fails has an `error`.

    A folder continues the module that has its name and shares baseline curves with it. With
    `take_over` it continues the module of its name in any case.
    """
    with Archive(archive, create=True) as opened:
        for given in folders:
            for path in module_folders(given) or [given]:
                try:
                    yield import_folder(opened, path, options, take_over)
                except IvtracerError as error:
                    yield {"file": os.fspath(path), "error": str(error)}


def import_folder(
    archive: Archive, path: StrPath, options: ReadOptions | None = None, take_over: bool = False
) -> Result:
    folder = read_folder(path, options or ReadOptions())
    sweeps = _sweeps("baseline", folder.baseline) + _sweeps("current", folder.current)
    place = Path(path).resolve()
    simulated = any((above / "SIMULATED").is_file() for above in (place, place.parent))
    with archive.transaction() as db:
        period = _period_of_folder(db, place, storable(folder.module.name), sweeps, take_over)
        stands = not _is_earlier_visit(_held(db, period["id"]), sweeps)
        added = _judge(db, period["id"], sweeps, folder.module, stands)
        if stands:
            periods.update(db, period["id"], warnings=dumps(folder.warnings), simulated=simulated)
        return {"file": os.fspath(path), **_outcome(db, period["id"], added, len(sweeps))}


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
        warnings += [f"{item.name}: {warning}" for item in files for warning in item.warnings]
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


def _period_of_folder(db: Connection, place: Path, given: str, sweeps: list[Sweep], take_over: bool) -> Row:
    owner, mark = storable(str(place)), storable(place.parent.name)
    if take_over:
        periods.release(db, given, owner)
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
            if not same_name or take_over:
                name = periods.free_name(db, given, period["owner"], mark)
                periods.rename(db, period["owner"], period["name"], name)
                periods.update(db, period["id"], given_name=given, active=1)
            periods.update(db, period["id"], owner=owner)
            return period
    return periods.begin(db, "files", owner, given, mark)


def _visit_time(sweeps: list[Sweep]) -> int | None:
    times = [sweep.curve.time for sweep in sweeps if sweep.side == "current"]
    return max((time for time in times if time is not None), default=None)


def _is_earlier_visit(held: list[Sweep], sweeps: list[Sweep]) -> bool:
    """An older copy of a folder adds to the history, but must not bring back its verdict."""
    before, now = _visit_time(held), _visit_time(sweeps)
    return before is not None and now is not None and now < before - 86400


def _judge(db: Connection, period_id: int, sweeps: list[Sweep], module: Module, stands: bool) -> int:
    """Store the curves with their records and verdicts. Returns how many of the curves were new."""
    baseline, current = ([sweep for sweep in sweeps if sweep.side == side] for side in SIDES)
    curves = [sweep.curve for sweep in baseline], [sweep.curve for sweep in current]
    before, after = diagnosis.summarize_sides(*curves, module)
    verdict, days = diagnosis.assess(*curves, module)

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
    standing.refresh(db, period_id)
    row = standing.summary(periods.get(db, period_id))
    counts = {"module": row["module"], "added": added, "known": given - added}
    return counts | {key: row[key] for key in ("verdict", "loss_pct", "warnings")}
