"""Curve files into the archive. The curves are kept whole, and judged as `ivtracer diagnose` judges them."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from pathlib import Path
from sqlite3 import Connection, Row
from typing import NamedTuple

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivhost.aliases import Progress, Result, StrPath, quietly
from ivhost.archive import evidence, periods, verdicts
from ivhost.archive.evidence import SIDES
from ivhost.archive.store import Archive, dumps, storable
from ivhost.diagnosis.judgement import Judgement, judge, prepare
from ivhost.diagnosis.site import Judged, judge_sources
from ivhost.diagnosis.sources import Source, gather
from ivhost.errors import IvtracerError
from ivhost.files import FileCurve, ModuleFolder, ReadOptions, read_curves
from ivhost.words import explain

_DAY = 86400
_ORIGIN = ("site", "operator", "instrument", "serial", "model")


class Sweep(NamedTuple):
    """A curve, known by a `digest` of its side, points and conditions: its file's name does not count."""

    digest: str
    side: str
    file: str
    curve: Curve


def import_folders(
    archive: StrPath,
    folders: Iterable[StrPath],
    options: ReadOptions | None = None,
    take_over: bool = False,
    progress: Progress = quietly,
    module: Module | None = None,
) -> list[Result]:
    """Add module folders, folders of them, or a day's export of curve files that `module` describes.

    One result for each module; one that fails has an `error`. A folder continues the module that has its
    name and shares curves with it. With `take_over`, as for an export, the name alone is enough.
    """
    with Archive(archive, create=True) as opened:
        return import_sources(opened, folders, options, module, take_over, progress)


def import_sources(
    archive: Archive,
    sources: Iterable[StrPath],
    options: ReadOptions | None = None,
    module: Module | None = None,
    take_over: bool = False,
    progress: Progress = quietly,
) -> list[Result]:
    """`import_folders` into an open archive. The modules of one call are each other's neighbours."""
    gathered = [
        source if source.is_folder else _with_held_baseline(archive, source)
        for source in gather(sources, options or ReadOptions(), module, progress=progress)
    ]
    results = []
    for source, judged in judge_sources(gathered, progress):
        try:
            if isinstance(judged, IvtracerError):
                raise judged
            with archive.transaction() as db:
                outcome = _add_folder(db, judged, take_over) if source.is_folder else _add_visit(db, judged)
        except IvtracerError as error:
            outcome = {"error": str(error)}
        results.append({"file": source.path, **outcome})
    return results


def _with_held_baseline(archive: Archive, source: Source) -> Source:
    """An export's module, with the baseline that the archive has under its name."""
    try:
        folder = source.read()
    except IvtracerError:
        return source
    with archive.transaction(write=False) as db:
        period = periods.of_module(db, storable(folder.module.name))
        held = [sweep for sweep in _held(db, period["id"]) if sweep.side == "baseline"] if period else []
    folder = folder._replace(baseline=[FileCurve(sweep.curve, sweep.file) for sweep in held])
    return source._replace(read=lambda: folder, has_baseline=bool(held))


def _add_folder(db: Connection, judged: Judged, take_over: bool) -> Result:
    folder = judged.folder
    sweeps = _sweeps("baseline", folder.baseline) + _sweeps("current", folder.current)
    place = Path(folder.path).resolve()
    owner, given, mark = (storable(text) for text in (str(place), folder.module.name, place.parent.name))
    known = _known_period(db, owner, given, sweeps)
    if take_over:
        periods.release(db, given, known["owner"] if known else owner)
    doubts = _doubts(db, known, owner, sweeps)
    stands = known is None or take_over or not _is_earlier_visit(db, known["name"], sweeps)
    if known and stands:
        _claim(db, known, owner, given, mark)
    period_id = (known or periods.begin(db, "files", owner, given, mark))["id"]
    added = _store(db, period_id, sweeps, judged.judgement, stands)
    if stands:
        _describe(db, period_id, folder, doubts)
    return _outcome(db, period_id, added, len(sweeps))


def _add_visit(db: Connection, judged: Judged) -> Result:
    """One module of a day's export: today's curves take the place of those of the visit before."""
    name = storable(judged.folder.module.name)
    period_id = _period_of_files(db, name)["id"]
    new = _sweeps("current", judged.folder.current)
    stands = not _is_earlier_visit(db, name, new)
    baseline = [sweep for sweep in _held(db, period_id) if sweep.side == "baseline"]
    added = _store(db, period_id, baseline + new, judged.judgement, stands)
    if stands:
        _describe(db, period_id, judged.folder, [])
    return _outcome(db, period_id, added, len(new))


def _period_of_files(db: Connection, name: str) -> Row:
    period = periods.of_module(db, name) or periods.begin(db, "files", "", name, "files")
    if period["source"] != "files":
        raise IvtracerError(
            f"'{name}' is measured by a device, and another instrument's curves cannot be compared with "
            "its baseline: import them under another name"
        )
    return period


def _describe(db: Connection, period_id: int, folder: ModuleFolder, doubts: list[str]) -> None:
    """Keep what the files say of themselves."""
    place = Path(folder.path).resolve()
    simulated = any((above / "SIMULATED").is_file() for above in (place, *place.parents[:3]))
    warnings = [storable(text) for text in folder.warnings] + doubts
    periods.update(db, period_id, warnings=dumps(warnings), simulated=simulated)
    periods.annotate(db, period_id, origin=_origin(folder.current))


def _origin(files: Sequence[FileCurve]) -> Result:
    stated = {
        key: dict.fromkeys(filter(None, (getattr(item.origin, key) for item in files))) for key in _ORIGIN
    }
    return {key: storable(", ".join(texts)) for key, texts in stated.items() if texts}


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
        period = _period_of_files(db, name)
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
        distinct = {sweep.digest: sweep for sweep in _held(db, period["id"]) + new}
        before, after = ([sweep for sweep in distinct.values() if sweep.side == side] for side in SIDES)
        case = prepare([sweep.curve for sweep in before], [sweep.curve for sweep in after], module)
        added = _store(db, period["id"], before + after, judge(case), stands=True)
        if origin := _origin([] if baseline else files):
            periods.annotate(db, period["id"], origin=origin)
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
        first_visit = period["baseline"] == "[]" and (same_name + same_place + ("current" in shared) > 1)
        if continues or first_visit:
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


def _store(db: Connection, period_id: int, sweeps: list[Sweep], judgement: Judgement, stands: bool) -> int:
    """Store the curves, slips put right, with their records and verdicts. Returns how many were new."""
    case, verdict = judgement.case, judgement.verdict
    current = [sweep for sweep in sweeps if sweep.side == "current"]
    if stands:
        db.execute(
            "UPDATE curves SET compared = 0 WHERE record IN (SELECT id FROM records WHERE period = ?)",
            (period_id,),
        )
    added = 0
    curves = [*case.baseline, *case.current]
    for sweep, curve, record in zip(sweeps, curves, case.before + case.after, strict=True):
        record_id = _put(db, period_id, sweep.digest, curve.time, record)
        points = evidence.pack_curve(curve)
        row = (record_id, sweep.side, sweep.file, *points)
        added += db.execute("INSERT OR IGNORE INTO curves VALUES (?, ?, 0, ?, ?, ?, ?)", row).rowcount
        db.execute(
            "UPDATE curves SET compared = max(compared, ?), conditions = ?, voltage = ?, current = ?"
            " WHERE record = ?",
            (stands, *points, record_id),
        )

    undated = _digest(*sorted({sweep.digest.encode() for sweep in current}))
    visit: list[periods.Dated] = [(_visit_time(sweeps), verdict)] if current else []
    for time, record in judgement.days or visit:
        _put(db, period_id, f"verdict {undated if time is None else time}", time, record)
    if stands:
        baseline_records = dumps(sorted((records.pack(record) for record in case.before), key=dumps))
        columns = {"spec": dumps(vars(case.module)), "verdict": dumps(records.pack(verdict))}
        periods.update(db, period_id, baseline=baseline_records, **columns)
        periods.annotate(db, period_id, diagnosis=_findings(judgement))
    return added


def _findings(judgement: Judgement) -> Result:
    """What the record cannot hold. That the verdict is a history's latest is no warning in an archive."""
    if not judgement.warnings:
        return judgement.findings
    verdict = judgement.verdict | {"notes": judgement.verdict["notes"] & ~flags.LATEST_ONLY}
    return judgement.findings | {"warnings": judgement.warnings + explain.explain(verdict)["warnings"]}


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
    return counts | {key: row[key] for key in ("verdict", "loss_pct", "caveats", "warnings")}
