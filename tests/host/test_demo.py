import re

import pytest

from ivhost.demo import PLANS


def test_five_devices_give_five_right_verdicts_and_leave_their_folders(cli, tmp_path):
    earlier = tmp_path / "pid" / "current" / "light-99.csv"
    earlier.parent.mkdir(parents=True)
    earlier.touch()
    (tmp_path / "pid" / "SIMULATED").touch()

    done = cli("demo", "--out", tmp_path)
    assert done.status == 0
    assert done.out.count("Asked on socket://127.0.0.1:") == done.out.count("Action:") == 5
    assert done.out.count("Evidence:") == 4
    rows = re.findall(r"^A-0\d +\w+ +([\d.]+) % +(\w+) +(-?[\d.]+) %", done.out, re.MULTILINE)
    assert [verdict for _, verdict, _ in rows] == ["healthy", "optical", "electrical", "cell_damage", "pid"]
    assert all(abs(float(true) - float(told)) < 1.5 for true, _, told in rows)

    on_files = cli("diagnose", *(tmp_path / state for state in PLANS), "--json").results
    assert [result["verdict"] for result in on_files] == list(PLANS)
    assert not earlier.exists()
    report = (tmp_path / "report.html").read_text("utf-8")
    assert all(plan.name in report for plan in PLANS.values())


@pytest.mark.parametrize("name", ["healthy", "report.html"])
def test_somebodys_data_is_not_replaced(cli, tmp_path, name):
    (tmp_path / name).touch()
    done = cli("demo", "--out", tmp_path)
    assert (done.status, done.out) == (1, "")
    assert "choose another folder" in done.err
    assert [path.name for path in tmp_path.rglob("*")] == [name]
