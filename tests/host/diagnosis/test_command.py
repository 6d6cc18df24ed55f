import pytest

from ivcore.curves.curve import Curve
from ivhost.diagnosis import parallel
from ivhost.files import write_curve, write_module
from ivsim.module import faults
from tests.curves import COLUMNS, MODULE, NEW, PAPER, points, visit
from tests.host import roof

KEYS = {"module", "verdict", "loss_pct", "causes", "changes", "evidence", "action", "warnings"}
JUNE = 1_780_272_000  # 2026-06-01


def write_folder(path, current):
    for side, curves in (("baseline", visit(seed=1)), ("current", current)):
        (path / side).mkdir(parents=True)
        for number, curve in enumerate(curves):
            write_curve(path / side / f"{number}.csv", curve)
    write_module(path / "module.toml", MODULE)
    return path


def test_a_fault_is_a_result_and_a_missing_folder_an_error(cli, tmp_path):
    folder = write_folder(tmp_path / "A-07", visit(faults.with_loss(NEW, "pid", 7)))
    assert cli("diagnose", folder, "--json").status == 0
    run = cli("diagnose", tmp_path / "gone", folder, "--json")
    failed, result = run.results
    assert (run.status, set(failed)) == (1, {"module", "error"})
    assert set(result) >= KEYS
    assert (result["module"], result["verdict"], result["caveats"]) == (
        "A-07",
        "pid",
        ["ageing not allowed for"],
    )
    (cause,) = result["causes"]
    assert (cause["mode"], cause["loss_pct"]) == ("pid", pytest.approx(7, abs=0.3))


def test_people_get_the_verdict_the_evidence_and_the_sweeps_left_out(cli, tmp_path):
    short = Curve(*(values[:60] for values in points()), 1000, 25)
    out = cli(
        "diagnose", write_folder(tmp_path / "A", [*visit(faults.with_loss(NEW, "connector", 7)), short])
    ).out
    for text in ("A: Electrical fault", "Power lost:", "Evidence:", "R_s-ld +", "Action:", "3.csv"):
        assert text in " ".join(out.split())


def test_curves_over_months_give_the_latest_verdict_and_its_history(cli, tmp_path):
    current = []
    for day in range(0, 200, 20):
        module = faults.with_loss(NEW, "connector", max(day - 60, 0) / 20)
        current += [Curve(*points(module, g, 25, day), g, 25, JUNE + day * 86400) for g in (1000, 200, 0) * 3]
    result = cli("diagnose", write_folder(tmp_path / "A", current), "--json").results[0]
    assert (result["verdict"], result["loss_pct"]) == ("electrical", pytest.approx(6, abs=0.3))
    trend = result["history"]["causes"]["electrical"]
    assert "2026-07-20" < trend["since"] < "2026-08-21"
    assert trend["rate_pct_per_year"] == pytest.approx(365 / 20, rel=0.1)


def test_a_table_of_changes_is_judged_without_its_mode_column(cli, tmp_path):
    rows = [f"{case},optical," + ",".join(map(str, changes.values())) for case, (_, changes) in PAPER.items()]
    (tmp_path / "changes.csv").write_text("\n".join(["module,mode," + ",".join(COLUMNS), *rows]))
    run = cli("diagnose", "--changes", tmp_path / "changes.csv", "--json")
    assert [(result["module"], result["verdict"]) for result in run.results] == [
        (case, mode) for case, (mode, _) in PAPER.items()
    ]
    assert set(run.results[0]) >= KEYS


def test_the_papers_own_table(cli, reference):
    run = cli("diagnose", "--changes", reference / "tables/spataru2015-changes.csv", "--json")
    assert {result["module"]: (result["verdict"], result["changes"]) for result in run.results} == PAPER


def test_a_bad_row_does_not_stop_the_others(cli, tmp_path):
    (tmp_path / "changes.csv").write_text("module,p_mp,ff_dark\nA,much,0\nB,-250,0\nC,0,0\n")
    run = cli("diagnose", "--changes", tmp_path / "changes.csv", "--json")
    assert run.status == 1
    assert "line 2" in run.results[0]["error"] and "line 3" in run.results[1]["error"]
    assert run.results[2]["verdict"] == "healthy"


def test_a_table_without_changes_is_refused(cli, tmp_path):
    (tmp_path / "changes.csv").write_text("module,price\nA,3\n")
    run = cli("diagnose", "--changes", tmp_path / "changes.csv")
    assert run.status == 1 and "p_mp" in run.err


@pytest.mark.parametrize("words", [[], ["folder", "--changes", "table.csv"]])
def test_wrong_usage_exits_with_2(cli, words):
    assert cli("diagnose", *words).status == 2


def test_dirt_that_has_come_back_is_not_averaged_away(cli, tmp_path):
    visits = [(10 + 20 * number, loss) for number, loss in enumerate([0, 0, 0, 0, 0, 0, 0, 0, 12])]
    result = cli("diagnose", roof.write_folder(tmp_path / "A", "A", "soiling", visits), "--json").results[0]
    assert (result["verdict"], result["loss_pct"]) == ("optical", pytest.approx(12, abs=2))


def test_several_processes_give_the_same_results_in_order(cli, tmp_path, monkeypatch):
    folders = [write_folder(tmp_path / name, visit(seed=seed)) for seed, name in enumerate("CAB")]
    words = ("diagnose", folders[0], tmp_path / "gone", *folders[1:], "--json")
    alone = cli(*words)
    monkeypatch.setattr(parallel, "_FOLDERS_A_WORKER", 1)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: {0, 1}, raising=False)
    monkeypatch.setattr(parallel, "results_of", None)  # only a worker, which imports anew, can give a result
    assert (alone.status, len(alone.results)) == (1, 4) and cli(*words).results == alone.results
