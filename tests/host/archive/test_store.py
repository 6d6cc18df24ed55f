import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest

from ivhost import archive
from ivhost.archive import store
from ivhost.errors import IvtracerError


def run_sql(path, script):
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def every_command(path, roof):
    return [
        ["fleet", path],
        ["history", path, "A-01"],
        ["import", path, roof / "A-02"],
        ["sync", path, "loop://"],
        ["export", path, "--out", path.with_suffix(".csv")],
        ["report", path, "--out", path.with_suffix(".html")],
    ]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("CREATE TABLE mail (x)", "not an ivtracer archive"),
        (
            "PRAGMA journal_mode = WAL; CREATE TABLE periods (x); PRAGMA user_version = 1",
            "not an ivtracer archive",
        ),
        (f"PRAGMA application_id = {store.APPLICATION_ID}; PRAGMA user_version = 99", "update ivtracer"),
    ],
)
def test_a_foreign_or_newer_database_is_refused_and_unharmed(cli, tmp_path, roof, script, message):
    path = tmp_path / "other.db"
    run_sql(path, script)
    before = path.read_bytes()
    for words in every_command(path, roof):
        done = cli(*words)
        assert (done.status, message in done.err) == (1, True), words
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_curve_file_in_the_place_of_the_archive_is_unharmed(cli, tmp_path, roof):
    path = tmp_path / "curve.csv"
    path.write_text("0,1\n")
    assert "not an ivtracer archive" in cli("import", path, roof / "A-02").err
    assert path.read_text() == "0,1\n"


def test_reading_a_missing_archive_does_not_make_one(cli, tmp_path):
    assert "there is no archive" in cli("fleet", tmp_path / "site.db").err
    assert not list(tmp_path.iterdir())


def test_an_archive_that_was_cut_short_is_called_damaged(cli, tmp_path, site_db, roof):
    path = tmp_path / "site.db"
    path.write_bytes(site_db.read_bytes()[:20000])
    for words in every_command(path, roof):
        done = cli(*words)
        assert (done.status, "is damaged" in done.err) == (1, True), words


def test_an_archive_that_another_program_holds_says_so(tmp_path, site_db, mocker):
    mocker.patch.object(store, "_PATIENCE_S", 0)
    path = shutil.copy(site_db, tmp_path)
    with contextlib.closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(IvtracerError, match="in use by another program"):
            archive.fleet(path)


def test_a_transaction_that_is_interrupted_changes_nothing(tmp_path, site_db):
    path = shutil.copy(site_db, tmp_path)
    with pytest.raises(KeyboardInterrupt), archive.Archive(path) as opened, opened.transaction() as db:
        db.execute("DELETE FROM periods")
        raise KeyboardInterrupt
    assert archive.fleet(path) == archive.fleet(site_db)


def test_the_name_of_an_archive_is_not_read_as_an_address(tmp_path, roof):
    path = tmp_path / "50% #1 mode=ro.db"
    archive.import_folders(path, [roof / "A-02"])
    assert list(tmp_path.iterdir()) == [path]
    assert archive.fleet(path)[0]["module"] == "A-02"


@pytest.fixture
def version_1(tmp_path):
    path = tmp_path / "old.db"
    run_sql(path, Path(__file__).with_name("archive-v1.sql").read_text())
    return path


def contents(path):
    """The version, and each table's columns and rows."""
    with contextlib.closing(sqlite3.connect(path)) as db:
        names = [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        columns = {name: db.execute(f"PRAGMA table_info({name})").fetchall() for name in names}
        rows = {name: db.execute(f"SELECT * FROM {name}").fetchall() for name in names}
        return db.execute("PRAGMA user_version").fetchone()[0], columns, rows


def test_an_archive_of_version_1_still_opens(cli, tmp_path, roof, version_1):
    ranking = [(row["module"], row["verdict"], round(row["loss_pct"])) for row in archive.fleet(version_1)]
    assert ranking == [("A-01", "pid", 8), ("B-01", "optical", 4)]
    assert [(row["urgency"], row["ageing_pct"]) for row in archive.fleet(version_1)] == [
        ("soon", None),
        ("watch", None),
    ]
    before = version_1.read_bytes()
    for words in every_command(version_1, roof):
        assert words[0] in ("sync", "import") or cli(*words).status == 0, words
    assert cli("export", version_1, "--backup", "A-01", "--out", tmp_path / "backup.json").status == 0
    assert version_1.read_bytes() == before


def test_writing_to_version_1_migrates_it_and_keeps_every_row(version_1, site_db, roof):
    old_version, _, old_rows = contents(version_1)
    archive.import_folders(version_1, [roof / "A-02"])
    version, columns, rows = contents(version_1)
    assert (old_version, version, columns) == (1, store.VERSION, contents(site_db)[1])
    assert all(rows[table][: len(kept)] == kept for table, kept in old_rows.items())
    assert {row["module"] for row in archive.fleet(version_1)} == {"A-01", "A-02", "B-01"}
