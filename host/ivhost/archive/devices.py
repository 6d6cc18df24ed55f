"""Devices' logs into the archive.

Records are stored in batches, each in one transaction with the place to resume from, and a record
that is there already is passed over. So a sync may be killed, repeated, or run twice at once.

A new baseline begins a new period. A new name with the old baseline is a renaming, and takes the
history along. A new name with a new baseline is a move to another module, and leaves it behind.
"""

import json
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from sqlite3 import Connection, Row
from typing import Any, NamedTuple

from ivcore.protocol import records, wire
from ivhost.aliases import Result, StrPath
from ivhost.archive import device_curves, periods, verdicts
from ivhost.archive.store import Archive, dumps, storable
from ivhost.client import Device, Entry, backups, stored_curves
from ivhost.errors import IvtracerError

_BATCH = 200
_MOST_AT_ONCE = 64
_NEW_BASELINE = (wire.BASELINE_STARTED, wire.BASELINE_RESTORED)

OnBatch = Callable[[int], None]


class _Identity(NamedTuple):
    serial: str
    name: str
    log: int


def sync(
    archive: StrPath, ports: Iterable[Any], take_over: bool = False, progress: OnBatch | None = None
) -> list[Result]:
    """Read the devices on `ports` in parallel, after setting their clocks, making the archive if need be.

    One result for each port, in order; one that fails has an `error` and does not hold up the others.
    With `take_over` a device continues the module of its name, as when it replaces a broken one.
    `progress` is called, from any thread, with the size of each batch of records.
    """
    stop = threading.Event()

    def on_batch(count: int) -> None:
        if stop.is_set():
            raise IvtracerError("the sync was interrupted")
        if progress:
            progress(count)

    def sync_port(port: Any) -> Result:
        try:
            with Device(port) as device:
                device.set_clock()
                return {"port": str(port), **sync_device(opened, device, take_over, on_batch)}
        except IvtracerError as error:
            return {"port": str(port), "file": str(port), "error": str(error)}

    with Archive(archive, create=True) as opened:
        pool = ThreadPoolExecutor(_MOST_AT_ONCE)
        try:
            return list(pool.map(sync_port, dict.fromkeys(ports)))
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def sync_device(
    archive: Archive, device: Device, take_over: bool = False, progress: OnBatch | None = None
) -> Result:
    """Bring the archive up to date with one open device."""
    status = device.status()
    with archive.transaction() as db:
        identity = _recognise(db, status, take_over)
    clock_is_set = status["time"] is not None
    added = 0
    for batch in _batches(device.read_log(_resume_from(archive, device, identity, status))):
        with archive.transaction() as db:
            added += sum(_add(db, identity, entry) for entry in batch)
            reached = "read_to = :seq, dated_to = :seq" if clock_is_set else "read_to = :seq"
            db.execute(
                f"UPDATE logs SET {reached} WHERE id = :log", {"seq": batch[-1].seq, "log": identity.log}
            )
        if progress:
            progress(len(batch))

    with archive.transaction(write=False) as db:
        known = device_curves.held(db, _present(db, identity.serial)["id"])
    stored = stored_curves.download(device.link, known)
    of_baseline = [curve for curve in stored.curves if curve["side"] == "baseline"]
    verdict, backup = device.verdict(), backups.take(device.link, stored._replace(curves=of_baseline))
    state = {"spec": dumps(vars(device.module())), "warnings": dumps(_warnings(status))}
    if backup["baseline"]:  # one that the device has lost is still what the period's verdicts rest on
        state["baseline"] = dumps(backup["baseline"]["sweeps"])
    with archive.transaction() as db:
        period_id = _present(db, identity.serial)["id"]
        periods.update(db, period_id, **state)
        renamed_from = _settle_name(db, periods.get(db, period_id), identity)
        periods.update(db, period_id, verdict=dumps(verdict and records.pack(verdict)))
        _keep_backup(db, period_id, backup)
        device_curves.keep(db, period_id, stored.curves)
        verdicts.refresh(db, period_id)
        row = verdicts.summary(periods.get(db, period_id))
    result = {"id": identity.serial, "module": row["module"], "renamed_from": renamed_from, "added": added}
    return result | {key: row[key] for key in ("verdict", "loss_pct", "warnings")}


def _warnings(status: Result) -> list[str]:
    fault = [f"the device has shut down: {status['fault']}"] if status["fault"] else []
    lockout = ["the device is locked out, and makes no dark sweeps"] if status["lockout"] else []
    learning = ["the device is still taking its baseline"] if status["baseline"] == "learning" else []
    return fault + lockout + learning + status["warnings"]


def _present(db: Connection, serial: str) -> Row:
    return db.execute("SELECT * FROM periods WHERE owner = ? ORDER BY id DESC", (serial,)).fetchone()


def _recognise(db: Connection, status: Result, take_over: bool) -> _Identity:
    """A device with no name, as after a wipe, keeps the one that it had, or goes by its serial."""
    serial, log_id = status["id"], status["log_id"]
    period = _present(db, serial)
    name = storable(status["name"] or "") or (period["given_name"] if period else serial)
    if take_over:
        periods.release(db, name, serial)
    is_new = db.execute(
        "INSERT OR IGNORE INTO logs (serial, log_id) VALUES (?, ?)", (serial, log_id)
    ).rowcount
    log = db.execute("SELECT id FROM logs WHERE serial = ? AND log_id = ?", (serial, log_id)).fetchone()[0]
    identity = _Identity(serial, name, log)
    if is_new:
        _begin_period(db, identity)
    return identity


def _resume_from(archive: Archive, device: Device, identity: _Identity, status: Result) -> int:
    """Where the last sync ended; earlier if records now have a time, or the log no longer ends as it did."""
    with archive.transaction(write=False) as db:
        read_to, dated_to = db.execute(
            "SELECT read_to, dated_to FROM logs WHERE id = ?", (identity.log,)
        ).fetchone()
    last = next(iter(device.read_log(read_to - 1)), None) if read_to else None
    with archive.transaction() as db:
        if read_to > status["last_seq"] or (last and last.seq == read_to and not _find(db, identity, last)):
            db.execute("UPDATE logs SET read_to = 0, dated_to = 0 WHERE id = ?", (identity.log,))
            return 0
    return read_to if status["time"] is None else dated_to


def _batches(entries: Iterable[Entry]) -> Iterator[list[Entry]]:
    """What arrived before the link broke is a batch too, so that even a poor link makes headway."""
    batch = []
    try:
        for entry in entries:
            batch.append(entry)
            if len(batch) == _BATCH:
                yield batch
                batch = []
    except IvtracerError:
        if batch:
            yield batch
        raise
    if batch:
        yield batch


def _find(db: Connection, identity: _Identity, entry: Entry) -> Row | None:
    return db.execute(
        "SELECT id, time FROM records WHERE log = ? AND seq = ? AND packed = ? AND coalesce(time = ?, 1)",
        (identity.log, entry.seq, dumps(entry.packed), entry.time),
    ).fetchone()


def _add(db: Connection, identity: _Identity, entry: Entry) -> bool:
    """Whether the record was new. A known one gets its time, if it had none."""
    known = _find(db, identity, entry)
    if known:
        if known["time"] is None:
            dated = (entry.time, entry.estimated, known["id"])
            db.execute("UPDATE records SET time = ?, estimated = ? WHERE id = ?", dated)
        return False
    kind = entry.packed[0]
    if kind == periods.kind_code("event") and entry.record["code"] in _NEW_BASELINE:
        _begin_period(db, identity)
    period = _present(db, identity.serial)
    if kind == periods.kind_code("verdict") and period["former_name"]:
        periods.update(db, period["id"], former_name=None)
    db.execute(
        "INSERT INTO records (period, log, seq, time, estimated, kind, packed) VALUES (?, ?, ?, ?, ?, ?, ?)",
        (period["id"], identity.log, entry.seq, entry.time, entry.estimated, kind, dumps(entry.packed)),
    )
    return True


def _begin_period(db: Connection, identity: _Identity) -> None:
    serial = identity.serial
    last = _present(db, serial)
    db.execute("UPDATE periods SET active = 0 WHERE owner = ?", (serial,))
    period = periods.begin(db, "device", serial, identity.name, serial)
    verdicts.refresh(db, period["id"])
    if last is None:
        return
    verdicts.close(db, last)
    if last["former_name"]:  # what looked like a renaming was the first half of a move
        periods.rename(db, serial, last["name"], last["former_name"])
        periods.update(db, last["id"], given_name=last["former_name"], former_name=None)
    elif not _has_verdict(db, serial, last["name"]):  # it was only being set up: that is no module
        periods.rename(db, serial, last["name"], period["name"])


def _has_verdict(db: Connection, serial: str, name: str) -> bool:
    query = "SELECT 1 FROM periods WHERE owner = ? AND name = ? AND verdict != 'null'"
    return bool(db.execute(query, (serial, name)).fetchone())


def _settle_name(db: Connection, period: Row, identity: _Identity) -> str | None:
    """Give the period the device's present name. Returns the old one if a history came along."""
    serial = identity.serial
    name = periods.free_name(db, identity.name, serial, serial)
    judged = db.execute(
        "SELECT * FROM periods WHERE owner = ? AND name != ? AND verdict != 'null'"
        " AND (id = ? OR baseline = ? AND baseline != '[]') ORDER BY id DESC",
        (serial, name, period["id"], period["baseline"]),
    ).fetchone()
    if judged:
        periods.rename(db, serial, judged["name"], name)
        if judged["given_name"] not in (identity.name, serial):
            periods.update(db, period["id"], former_name=period["former_name"] or judged["name"])
    elif not _has_verdict(db, serial, period["name"]):
        periods.rename(db, serial, period["name"], name)
    periods.update(db, period["id"], name=name, given_name=identity.name, active=1)
    return judged["name"] if judged else None


def _contents(backup: Result) -> list[Any]:
    return [*(backup[part] for part in backups.PARTS), [curve["name"] for curve in backup.get("curves", ())]]


def _keep_backup(db: Connection, period_id: int, backup: Result) -> None:
    last = db.execute("SELECT backup FROM backups WHERE period = ? ORDER BY id DESC", (period_id,)).fetchone()
    if last is None or _contents(json.loads(last["backup"])) != _contents(backup):
        copy = (period_id, int(time.time()), dumps(backup))
        db.execute("INSERT INTO backups (period, time, backup) VALUES (?, ?, ?)", copy)
