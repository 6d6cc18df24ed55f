import shutil

import pytest

from ivhost import archive
from ivhost.diagnosis import diagnose_folder
from tests.host.roof import write_folder


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.db"


@pytest.fixture
def folder(roof, tmp_path):
    return shutil.copytree(roof / "A-02", tmp_path / "A-02")


def add(path, *folders, **options):
    return archive.import_folders(path, folders, **options)


def contents(path):
    with archive.Archive(path) as opened, opened.transaction(write=False) as db:
        return list(db.iterdump())


def losses(path, name):
    return [round(day["loss_pct"]) for day in archive.history(path, name)["verdicts"]]


def test_the_archive_has_the_verdict_that_diagnose_gives(site_db, roof):
    for row in archive.fleet(site_db):
        direct = diagnose_folder(roof / row["module"])
        assert all(row[key] == direct[key] for key in ("verdict", "loss_pct", "causes", "action"))


@pytest.mark.parametrize("name", ["A-01", "B-01"])
def test_a_folder_imported_twice_changes_nothing(path, roof, name):
    (first,) = add(path, roof / name)
    before = contents(path)
    (second,) = add(path, roof / name)
    assert (second["added"], second["known"]) == (0, first["added"])
    assert contents(path) == before


def test_a_copy_elsewhere_with_other_file_names_is_the_same_module(path, roof, folder):
    add(path, roof / "A-02")
    (folder / "current/day100-dark.csv").rename(folder / "current/night.txt")
    assert add(path, folder)[0]["added"] == 0
    assert [row["module"] for row in archive.fleet(path)] == ["A-02"]
    assert len(losses(path, "A-02")) == 1


def test_visits_make_a_history_in_whichever_order_they_come(path, tmp_path):
    for day, loss in ((200, 8), (300, 12), (100, 4)):
        add(path, write_folder(tmp_path / str(day), "A-07", "connector", [(day, loss)]))
    history = archive.history(path, "A-07")
    assert losses(path, "A-07") == pytest.approx([4, 8, 12], abs=1)
    assert history["loss_pct"] == history["verdicts"][-1]["loss_pct"]
    assert history["trend"] == "growing"
    assert history["rate_pct_per_year"] == pytest.approx(4 * 3.65, rel=0.15)


def test_undated_visits_are_not_pooled(path, tmp_path):
    for loss in (4, 12):
        add(path, write_folder(tmp_path / "A-07", "A-07", "connector", [(100, loss)], dated=False))
    assert losses(path, "A-07") == pytest.approx([4, 12], abs=1)
    assert archive.fleet(path)[0]["loss_pct"] == pytest.approx(12, abs=1)


def test_a_file_taken_out_of_the_folder_leaves_the_verdict_but_not_the_archive(path, folder):
    add(path, folder)
    (folder / "current/day100-dark.csv").unlink()
    assert add(path, folder)[0]["caveats"] == diagnose_folder(folder)["caveats"] == ["no dark curve"]
    assert archive.export(path, path.with_suffix(".csv"), "dark")["rows"] == 4


def test_a_renamed_folder_keeps_its_history(path, folder):
    add(path, folder)
    spec = folder / "module.toml"
    spec.write_text(spec.read_text().replace("A-02", "Barn 2"))
    assert add(path, folder)[0]["added"] == 0
    assert [row["module"] for row in archive.fleet(path)] == ["Barn 2"]


def test_modules_that_share_a_reference_baseline_and_a_working_folder_stay_apart(path, tmp_path):
    for name, fault in (("A-07", "pid"), ("A-08", "connector")):
        add(path, write_folder(tmp_path / "work", name, fault))
    assert {row["module"]: row["verdict"] for row in archive.fleet(path)} == {
        "A-07": "pid",
        "A-08": "electrical",
    }


def test_two_modules_with_one_name_stay_apart_unless_one_takes_over(path, folder, tmp_path):
    other = write_folder(tmp_path / "shed" / "x", "A-02", "connector", seed=9)
    assert [result["module"] for result in add(path, folder, other)] == ["A-02", "A-02 (shed)"]
    assert [result["module"] for result in add(path, other, folder)] == ["A-02 (shed)", "A-02"]
    add(path, other, take_over=True)
    assert [(row["module"], row["verdict"]) for row in archive.fleet(path)] == [("A-02", "electrical")]
    assert [day["baseline"] for day in archive.history(path, "A-02")["verdicts"]] == [1, 2]


def test_a_bad_folder_does_not_stop_the_others(cli, path, folder, tmp_path):
    done = cli("import", path, tmp_path / "missing", folder, "--json")
    assert done.status == 1
    assert "missing" in done.results[0]["error"]
    assert done.results[1]["verdict"] == "pid"


def test_single_files_add_up_to_the_folder(cli, path, folder):
    baseline = ["--baseline", "--module", folder / "module.toml"]
    assert cli("import", path, *(folder / "baseline").iterdir(), "--name", "A-02", *baseline).status == 0
    for file in sorted((folder / "current").iterdir()) * 2:
        (result,) = cli("import", path, file, "--name", "A-02", "--json").results
    assert result["added"] == 0
    assert result["loss_pct"] == pytest.approx(diagnose_folder(folder)["loss_pct"], abs=0.02)
    assert len(losses(path, "A-02")) == 1


def test_files_for_a_mistyped_name_or_with_a_bad_one_among_them_add_nothing(cli, path, folder):
    add(path, folder)
    before, file = contents(path), folder / "current/day100-dark.csv"
    assert "no module named 'A-2'" in cli("import", path, file, "--name", "A-2").err
    assert cli("import", path, file, folder / "module.toml", "--name", "A-02", "--baseline").status == 1
    assert cli("import", path, file).status == 2
    assert contents(path) == before


def test_an_incomplete_module_in_a_folder_of_modules_is_not_passed_over(path, folder, tmp_path):
    (tmp_path / "B-09").mkdir()
    shutil.copy(folder / "module.toml", tmp_path / "B-09")
    assert ["error" in result for result in add(path, tmp_path)] == [False, True]


def test_an_undated_folder_from_elsewhere_says_which_module_it_was_taken_for(path, tmp_path):
    first, second = (write_folder(tmp_path / name, "m", name, dated=False) for name in ("pid", "connector"))
    assert any(str(first) in warning for warning in add(path, first, second)[1]["warnings"])


def test_an_old_folder_does_not_bring_back_the_baseline_before_a_repair(path, tmp_path):
    old = write_folder(tmp_path / "old", "A-07", "connector", [(100, 8)])
    add(path, old)
    add(path, write_folder(tmp_path / "new", "A-07", None, [(200, 0)], seed=2), take_over=True)
    add(path, old)
    assert [(row["module"], row["verdict"]) for row in archive.fleet(path)] == [("A-07", "healthy")]
