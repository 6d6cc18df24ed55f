"""A command that replaces a measurement keeps the earlier one, with no prompt."""

from pathlib import Path

import pytest

from tests.device.rig import Rig
from tests.host.cli.test_device_commands import BACKUP_VERSION_1


def sweeps(rig):
    return {role: [one for _, one in kept] for role, kept in rig.app.memory.monitor.baseline.sweeps.items()}


@pytest.fixture
def rig(on):
    rig = Rig()
    rig.job("light")
    return rig


@pytest.mark.parametrize("finished", [True, False])
@pytest.mark.parametrize("words", [("baseline", "--retake"), ("restore", BACKUP_VERSION_1)])
def test_a_replaced_baseline_can_be_brought_back(on, rig, words, finished):
    if finished:
        on(rig, "baseline", "--finish")
    before = sweeps(rig)
    kept = on(rig, *words, "--json").results[0]["kept"]
    on(rig, *words)
    assert sweeps(rig) != before
    assert on(rig, "restore", kept).status == 0
    assert sweeps(rig) == before and rig.app.memory.monitor.baseline_state() == "taken"


def test_a_replaced_calibration_can_be_brought_back(on):
    rig = Rig()
    assert on(rig, "calibrate", "irradiance", "--point", 800, 832, "--json").results[0]["kept"] is None
    kept = on(rig, "calibrate", "reset").out.partition("ivtracer restore ")[2].strip("'\"\n")
    assert on(rig, "restore", kept).status == 0
    assert rig.app.memory.calibration.pairs[3] == [0, 40000]


def test_a_baseline_that_cannot_be_kept_is_not_replaced(on, rig, tmp_path, mocker):
    before = sweeps(rig)
    Path(".earlier").write_text("in the way")
    mocker.patch("pathlib.Path.home", return_value=Path.cwd())
    assert "nothing was changed" in on(rig, "baseline", "--retake").err and sweeps(rig) == before
    mocker.patch("pathlib.Path.home", return_value=tmp_path / "home")
    assert Path(on(rig, "baseline", "--retake", "--json").results[0]["kept"]).is_relative_to(
        tmp_path / "home"
    )


def test_replaced_curves_are_kept_where_no_command_takes_them_for_todays(on, cli):
    rig, out = Rig(), Path("A/current/light.csv")
    for side in ("baseline", "current"):
        Path("A", side).mkdir(parents=True)
        assert "kept" not in on(rig, "sweep", "light", "--out", f"A/{side}/light.csv", "--json").results[0]
    Path("A/module.toml").write_text("cells_in_series = 60\n")
    versions = []
    for rig.irradiance in (700, 900, 1000):
        rig.run_for(1)
        versions.append(out.read_bytes())
        assert "is kept as" in on(rig, "sweep", "light", "--out", out).out
    assert sorted(path.read_bytes() for path in Path("A/.earlier/current").iterdir()) == sorted(versions)
    assert list(out.parent.iterdir()) == [out]

    diagnosis = cli("diagnose", "A", "--json").results
    Path("A/.earlier").rename("A/current/.earlier")  # as when a plain folder later becomes `current`
    assert cli("diagnose", "A", "--json").results == diagnosis and "error" not in diagnosis[0]


def test_a_curve_that_cannot_be_kept_is_not_replaced(on):
    Path("light.csv").write_text("yesterday's")
    Path(".earlier").write_text("in the way")
    assert "left as it is" in on(Rig(), "sweep", "light", "--out", "light.csv").err
    assert Path("light.csv").read_text() == "yesterday's"


def test_a_forced_backup_keeps_the_one_before(on, rig):
    Path("A.json").write_text("the only copy")
    kept = on(rig, "backup", "A.json", "--force", "--json").results[0]["kept"]
    assert Path(kept).read_text() == "the only copy"
