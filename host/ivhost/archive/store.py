"""The archive's file: opening it safely, and transactions."""

import contextlib
import json
import os
import re
import sqlite3
import threading
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Self

from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.saving import SQLITE_MAGIC

VERSION = 2
APPLICATION_ID = int.from_bytes(b"IVTR")
_PATIENCE_S = 30  # for another program's transaction


class Archive:
    """An open archive, to be used in a `with` block. Threads may share it.

    Every change is made inside `transaction()`, so a program that is killed leaves whole steps only.
    With no `path` the archive is a scratch one that vanishes when it is closed.
    """

    def __init__(self, path: StrPath | None = None, create: bool = False) -> None:
        self.path = "the scratch archive" if path is None else os.fspath(path)
        self._lock = threading.RLock()
        address = ""
        if path is not None:
            _check_file(Path(path), create)
            address = Path(path).resolve().as_uri() + ("?mode=rwc" if create else "?mode=rw")
        try:
            self._db = sqlite3.connect(
                address, timeout=_PATIENCE_S, isolation_level=None, check_same_thread=False, uri=True
            )
        except sqlite3.Error as error:
            raise self._explained(error) from error
        self._db.row_factory = sqlite3.Row
        try:
            self._prepare(create or path is None)
        except BaseException:
            self._db.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        with self._lock:
            self._db.close()
        if isinstance(error, sqlite3.Error):
            raise self._explained(error) from error

    @contextlib.contextmanager
    def transaction(self, write: bool = True) -> Iterator[sqlite3.Connection]:
        """All of the block's changes or none; with `write` false, one unchanging view."""
        with self._lock:
            try:
                self._db.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                with self._db:
                    yield self._db
            except (sqlite3.Error, json.JSONDecodeError) as error:
                raise self._explained(error) from error

    def _prepare(self, create: bool) -> None:
        """Add the tables that the file's version lacks.

        A command that only reads gets them as empty temporary ones, so that it leaves an older archive
        as it is, and can read one that is write-protected.
        """
        with self.transaction(write=create) as db:
            version = db.execute("PRAGMA user_version").fetchone()[0]
            _check_version(self.path, version)
            if version == VERSION:
                return
            if not version and not create:
                raise IvtracerError(f"{self.path} is empty: `ivtracer sync` or `ivtracer import` fills it")
            # executescript would commit first, and a kill could then leave half of the tables.
            for statement in _statements_after(version):
                db.execute(statement if create else statement.replace("CREATE TABLE", "CREATE TEMP TABLE"))
            if create:
                db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
                db.execute(f"PRAGMA user_version = {VERSION}")

    def _explained(self, error: Exception) -> IvtracerError:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        advice = {
            sqlite3.SQLITE_BUSY: "is in use by another program: try again when that has finished",
            sqlite3.SQLITE_READONLY: "is write-protected, or its folder is",
            sqlite3.SQLITE_CANTOPEN: "cannot be opened: check the permissions of the file and its folder",
            sqlite3.SQLITE_FULL: "cannot grow because the disk is full; what it held is safe",
            sqlite3.SQLITE_IOERR: f"cannot be read or written ({error})",
        }
        damaged = f"is damaged ({error}): go back to a copy, or sync and import into a new archive"
        return IvtracerError(f"{self.path} {advice.get(code, damaged)}")


def _statements_after(version: int) -> list[str]:
    schema = resources.files(__package__).joinpath("schema.sql").read_text(encoding="utf-8")
    return "".join(re.split(r"-- Added in version \d+", schema)[version:]).split(";\n")


def _check_file(path: Path, create: bool) -> None:
    """Judge the file by its header, before SQLite can touch it: merely opening a database may change it."""
    if not path.exists():
        if not create:
            raise IvtracerError(f"there is no archive {path}: `ivtracer sync` or `ivtracer import` makes one")
        if not path.parent.is_dir():
            raise IvtracerError(f"cannot make {path}: there is no folder {path.parent}")
        return
    if not path.is_file():
        raise IvtracerError(f"{path} is not a file: name the archive first, as in site.db")
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except OSError as error:
        raise IvtracerError(f"cannot read {path}: {error.strerror}") from error
    if not header:
        return
    if not header.startswith(SQLITE_MAGIC) or int.from_bytes(header[68:72]) != APPLICATION_ID:
        raise IvtracerError(f"{path} is not an ivtracer archive, and was left as it is")
    _check_version(path, int.from_bytes(header[60:64]))


def _check_version(path: StrPath, version: int) -> None:
    if version > VERSION:
        raise IvtracerError(
            f"{path} is an archive of version {version}, and this ivtracer reads up to version {VERSION}: "
            "update ivtracer. The file was left as it is"
        )


def dumps(value: object) -> str:
    """JSON in one fixed form, so that equal values are equal text."""
    return json.dumps(value, separators=(",", ":"), sort_keys=True)


def storable(text: str) -> str:
    """`text` without the undecodable bytes that a file's name may hold."""
    return text.encode(errors="backslashreplace").decode()
