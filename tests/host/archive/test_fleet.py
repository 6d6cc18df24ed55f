import csv
import shutil

import pytest

from ivcore.protocol import records
from ivhost import archive
from ivhost.archive import ranking, verdicts
from tests.benchmarks import fleet as benchmark
from tests.host.conftest import HOSTILE


def test_modules_are_ranked_by_urgency_and_lost_watts_with_cause_trend_and_action(cli, site_db):
    rows = cli("fleet", site_db, "--json").results
    assert [(row["rank"], row["module"], row["verdict"], row["urgency"]) for row in rows] == [
        (1, "B-01", "electrical", "now"),
        (2, "A-01", "pid", "soon"),
        (3, "A-02", "pid", "soon"),
        (4, "A-03", "healthy", "none"),
    ]
    assert [row["lost_w"] for row in rows] == pytest.approx([0.08 * 390, 0.12 * 390, 0.05 * 390, 0], rel=0.15)
    assert [row["trend"] for row in rows] == [None, "growing", None, None]
    assert "connectors" in rows[0]["action"]


def test_the_archive_gives_the_diagnosis_that_diagnose_gives(cli, roof, site_db, tmp_path):
    (result,) = cli("diagnose", roof / "B-01", "--json").results
    (row,) = cli("history", site_db, "B-01", "--json").results
    keys = ("loss_pct", "ageing_pct", "unexplained_pct", "sensors", "reference", "urgency")
    for key in keys:
        assert result[key] == row[key] == row["verdicts"][-1][key]
    assert all(result[key] == row[key] for key in ("causes", "candidates", "caveats", "action"))
    for table in ("fleet", "verdicts"):
        archive.export(site_db, tmp_path / "out.csv", table, ["B-01"])
        (line,) = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
        assert (line["mechanism"], line["urgency"], line["reference"]) == ("connector", "now", "baseline")
    assert line["electrical_mechanism"] == "connector"


def test_a_cause_shared_along_a_string_is_pointed_out_even_when_the_list_is_cut(cli, site_db):
    out = cli("fleet", site_db, "--top", 2).out
    assert "2 of the 3 modules in string A have PID" in out
    assert "A-02" not in out
    assert [row["module"] for row in cli("fleet", site_db, "--string", "B", "--json").results] == ["B-01"]


def row(name, mode, string="S", lost_w=5, confidence=0.9, urgency="none"):
    causes = [] if mode == "healthy" else [{"mode": mode, "confidence": confidence}]
    return {
        "module": name,
        "verdict": mode,
        "string": string,
        "lost_w": lost_w,
        "causes": causes,
        "urgency": urgency,
    }


@pytest.mark.parametrize(
    ("pair", "healthy", "shared"),
    [
        ({"mode": "optical"}, 3, True),
        ({"mode": "optical"}, 20, False),
        ({"mode": "pid"}, 20, True),
        ({"mode": "pid", "string": None}, 0, False),
        ({"mode": "pid", "confidence": 0.3}, 0, False),
    ],
)
def test_what_counts_as_shared(pair, healthy, shared):
    rows = [row("a", **pair), row("b", **pair), *(row(str(n), "healthy", lost_w=0) for n in range(healthy))]
    assert bool(ranking.shared_causes(ranking.rank(rows))) == shared


def test_a_risk_of_fire_ranks_above_a_larger_loss_to_dust():
    rows = [row("dust", "optical", lost_w=60, urgency="watch"), row("joint", "electrical", urgency="now")]
    assert [each["module"] for each in ranking.rank(rows)] == ["joint", "dust"]


def test_a_module_with_an_unknown_loss_comes_before_the_healthy_ones():
    rows = [row("a", "healthy", lost_w=0), row("b", "inconclusive", lost_w=None), row("c", "pid")]
    assert [each["module"] for each in ranking.rank(rows)] == ["c", "b", "a"]


@pytest.mark.parametrize(
    ("days", "change", "trend"),
    [(200, 3, "growing"), (200, -3, "shrinking"), (200, 0.6, "steady"), (20, 0.6, None), (3, 3, None)],
)
def test_a_trend_is_named_only_once_the_loss_has_moved_by_more_than_weather_explains(days, change, trend):
    def verdict(day):
        values = {"verdict": records.VERDICTS.index("pid"), "notes": 0, "pid_pct": 8 + change * day / days}
        return day * 86400, records.from_units("verdict", values)

    assert verdicts.trends([verdict(day) for day in range(days)])["causes"]["pid"]["trend"] == trend


def test_ranking_reads_no_records(tmp_path, site_db):
    path = shutil.copy(site_db, tmp_path)
    benchmark.multiply(path, 40)
    statements = []
    with archive.Archive(path) as opened, opened.transaction(write=False) as db:
        db.set_trace_callback(statements.append)
        assert len(ranking.fleet_rows(db)) == 40
    assert statements and not any("records" in statement for statement in statements)


def test_history_shows_when_a_cause_began_and_each_verdict(cli, site_db):
    (result,) = cli("history", site_db, "A-01", "--json").results
    assert [day["time"][:10] for day in result["verdicts"]][::5] == ["2026-01-21", "2026-05-01"]
    assert result["trends"]["pid"]["since"] <= "2026-02-10"
    out = cli("history", site_db, "A-01").out
    assert "growing" in out
    assert out.count("\n  2026-") == 6
    assert "undated" in cli("history", site_db, "B-01").out


def test_a_mistyped_module_gets_a_suggestion(cli, site_db):
    done = cli("history", site_db, "b-01")
    assert (done.status, "did you mean 'B-01'?" in done.err) == (1, True)


def test_names_stay_text_in_sql_and_on_the_terminal(cli, hostile_db):
    assert {row["module"] for row in cli("fleet", hostile_db, "--json").results} == set(HOSTILE)
    assert "\x1b" not in cli("fleet", hostile_db).out
    for name in HOSTILE:
        done = cli("history", hostile_db, name)
        assert done.status == 0
        assert done.out.startswith(name.replace("\x1b", "\\x1b"))
