import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

from ivcore.curves import datasheet
from ivcore.protocol import wire
from ivhost.client import Device
from ivhost.client.backups import read_backup
from ivhost.client.status import SHORTFALL_TOLERANCE_PCT, describe_status
from ivhost.report.terminal.text_plot import plot_lines
from ivsim.module import faults
from ivsim.module.instrument import SENSOR_FAULTS
from ivsim.prepared import in_service
from ivsim.serve import serve
from tests.device import summaries
from tests.device.keeper import Keeper
from tests.device.rig import Rig, healthy

BACKUP_VERSION_1 = Path(__file__).parents[1] / "backup_version_1.json"


@pytest.fixture(scope="module")
def pid_flash():
    keeper = Keeper()
    keeper.memory.settings.update({"name": "A-07"})
    keeper.live(4)
    assert keeper.live(6, "pid")[-1] == "pid"
    return keeper.flash


@pytest.fixture
def with_pid(pid_flash):
    rig = Rig(mode=None, flash=pid_flash.copy())
    rig.configure(mode="manual")
    return rig


def test_status_gives_the_standing_verdict_with_its_evidence(on, with_pid):
    (status,) = on(with_pid, "status", "--json").results
    assert (status["name"], status["state"], status["verdict"]) == ("A-07", "idle", "pid")
    assert status["loss_pct"] == pytest.approx(8, abs=1.2)
    assert status["diagnosis"]["evidence"] and status["warnings"] == []
    assert status["readings"]["voltage_v"] == pytest.approx(healthy().v_oc(), abs=0.1)
    text = on(with_pid, "status").out
    assert "PID" in text and "Urgency: " in text and "Action: " in text


@pytest.mark.parametrize(
    ("fault", "expected", "words"),
    [
        ("connector", ("connector", "now", []), ("connector", "urgency: now")),
        (next(iter(SENSOR_FAULTS)), (None, "none", ["thermometer"]), ("Healthy", "sensor: thermometer")),
    ],
)
def test_status_and_watch_give_the_mechanism_the_urgency_and_bad_sensors(on, fault, expected, words):
    device = in_service(fault=fault)
    (status,) = on(device, "status", "--json").results
    assert (status["mechanism"], status["urgency"], status["sensors"]) == expected
    assert status["reference"] == "baseline" and status["ageing_pct"] == pytest.approx(0, abs=0.2)
    lines = on(device, "watch", "--after", 0, "--count", status["last_seq"]).out.splitlines()
    last = [line for line in lines if "  verdict  " in line][-1]
    assert all(word in last for word in words)


def test_status_allows_the_datasheet_the_tolerance_of_the_shared_code():
    assert SHORTFALL_TOLERANCE_PCT == datasheet.TOLERANCE_PCT


def test_status_of_a_new_device_says_what_to_do(on):
    done = on(Rig(mode=None), "status")
    assert done.status == 0
    assert "no verdict stands yet" in done.out and "ivtracer config --module" in done.out


def test_status_loads_no_numpy(with_pid):
    code = (
        "import sys; from ivhost.cli.main import main; main(sys.argv[1:]); assert 'numpy' not in sys.modules"
    )
    with serve(with_pid) as port:
        done = subprocess.run([sys.executable, "-c", code, "status", "--port", port], capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"PID" in done.stdout


@pytest.mark.parametrize(
    ("changed", "warning"),
    [
        ({"verdict_age_s": 20 * 86400}, "for 20 days"),
        ({"last_day": "electrical"}, "points to an electrical fault"),
        ({"last_day": "inconclusive", "last_day_loss": 1900}, "less power with no clear cause"),
        ({"shortfall": 610}, "below the datasheet"),
        ({"shortfall": -1500}, "above the datasheet"),
        ({"left_out": 4}, "left out: stray light"),
        ({"baseline": "lost", "problems": {"baseline": "the file is damaged"}}, "ivtracer restore"),
    ],
)
def test_a_doubt_about_the_verdict_becomes_a_warning(with_pid, changed, warning):
    sent = json.loads(with_pid.ask("STATUS?"))
    assert warning in describe_status(sent | changed)["warnings"][-1]


@pytest.mark.parametrize(("kind", "irradiance"), [("light", 900), ("dark", 0)])
def test_a_sweep_gives_what_analyze_finds_in_its_saved_curve(on, cli, tmp_path, kind, irradiance):
    rig, out = Rig(irradiance, 35), tmp_path / "curve.csv"
    (swept,) = on(rig, "sweep", kind, "--json", "--out", out).results
    module = rig.module.datasheet()
    flags = ("--cells", 60, "--area", module["cell_area_cm2"], "--il", module["i_sc"])
    (analyzed,) = cli("analyze", out, *flags, "--json").results
    assert swept.keys() == analyzed.keys() and swept["kind"] == kind
    assert swept.pop("stc", {}) == pytest.approx(analyzed.pop("stc", {}), rel=2e-3)
    for key in ("file", "kind", "usable", "warnings"):
        assert swept.pop(key) == analyzed.pop(key)
    assert swept == pytest.approx(analyzed, rel=2e-3)


def test_a_sweep_is_drawn_for_people(on):
    out = on(Rig(), "sweep", "light").out
    assert "8.7 A |" in out and "⠉⠉⠉" in out and "Pmp" in out


def test_the_text_plot_puts_a_curve_where_it_belongs():
    lines = plot_lines([0, 20, 20.01, 40], [8, 8, 4, 4], logarithmic=False, columns=21, braille=False)
    assert lines[0] == "      8 A |" + "*" * 11
    assert lines[7].endswith("|" + " " * 10 + "*" * 11)
    assert lines[-1].split() == ["0", "40.0", "V"]
    assert plot_lines([1, 2, 3], [1e-4, 1e-2, 1], True, 21, False)[13].startswith("   100 uA |       *")
    assert plot_lines([1, 2], [0, -1], True, 21, False) == plot_lines([1, 2], [0, 0], False, 21, False) == []


def test_a_refused_sweep_is_an_error_and_writes_no_file(on, tmp_path):
    done = on(Rig(), "sweep", "dark", "--json", "--out", tmp_path / "dark.csv")
    assert done.status == 1
    assert list(done.results[0]) == ["error"] and "light" in done.results[0]["error"]
    assert not list(tmp_path.iterdir())


def test_a_file_that_cannot_be_written_is_noticed_before_the_sweep(on, tmp_path):
    rig = Rig()
    assert "no folder" in on(rig, "sweep", "light", "--out", tmp_path / "missing" / "a.csv").err
    assert not rig.logged("light")


def test_baseline_and_diagnosis_on_demand(on):
    rig = Rig()

    def sweep_both():
        for kind, rig.irradiance in (("light", 1000), ("dark", 0)):
            rig.run_for(2)
            assert on(rig, "sweep", kind, "--json").status == 0

    assert "no usable sweep" in on(rig, "baseline", "--finish").err
    sweep_both()
    (baseline,) = on(rig, "baseline", "--finish", "--json").results
    assert (baseline["state"], baseline["sweeps"]) == ("taken", {"full": 1, "low": 0, "dark": 1})
    assert baseline["shortfall_pct"] == pytest.approx(0, abs=2)
    rig.module = faults.with_loss(rig.module, "connector", 7)
    sweep_both()
    (status,) = on(rig, "status", "--diagnose", "--json").results
    assert (status["verdict"], status["standing_verdict"]) == ("electrical", "inconclusive")
    assert "being taken: 0 sweeps" in on(rig, "baseline", "--retake").out


def test_a_module_that_is_already_degraded_is_not_taken_as_healthy_in_silence(on):
    rig = Rig(module=faults.with_loss(healthy(), "pid", 12))
    rig.job("light")
    assert "below the datasheet" in on(rig, "baseline", "--finish").out
    assert "below the datasheet" in on(rig, "status").out


def test_watch_prints_entries_and_records_them(on, with_pid, cli, tmp_path):
    last = with_pid.app.memory.log.last
    archive = tmp_path / "site.db"
    done = on(with_pid, "watch", "--after", 0, "--count", last, "--archive", archive, "--json")
    assert [result["seq"] for result in done.results] == list(range(1, last + 1))
    assert {result["kind"] for result in done.results} == {"event", "light", "dark", "verdict"}
    assert all(result["time"] for result in done.results)
    assert cli("fleet", archive, "--json").results[0]["verdict"] == "pid"
    text = on(with_pid, "watch", "--after", 0, "--count", last).out
    assert "baseline taken" in text and "Pmp " in text and "PID" in text


def test_config_takes_a_module_file_and_pairs(on, tmp_path):
    rig, toml = Rig(mode=None), tmp_path / "module.toml"
    toml.write_text('name = "Roof 3"\ncells_in_series = 60\ni_sc = 8.64\nalpha_sc = 0.0043\n')
    (settings,) = on(rig, "config", "--module", toml, "mode=manual", "--json").results
    assert [settings[key] for key in ("name", "i_sc", "alpha_sc", "mode")] == [
        "Roof 3",
        8.64,
        0.0043,
        "manual",
    ]
    assert "(was 0.0043)" in on(rig, "config", "alpha_sc=").out


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["i_sc=40"], 1, "i_sc must be a plain decimal from"),
        (["isc=8"], 1, "did you mean i_sc?"),
        (["mode=fast"], 1, "field or chamber"),
        (["i_sc", "8"], 2, "NAME=VALUE"),
        (["i_sc=8", "i_sc=9"], 2, "twice"),
    ],
)
def test_config_refuses_and_changes_nothing(on, words, status, message):
    rig = Rig()
    done = on(rig, "config", "name=B", *words)
    assert done.status == status and message in done.err
    assert rig.app.memory.settings["name"] == ""


def test_config_says_when_a_change_suspends_the_verdict(on, with_pid):
    assert "there is no verdict" in on(with_pid, "config", "i_sc=9").out


def test_zeroing_removes_the_offset_of_the_current(on):
    boards = [Rig(irradiance=0, seed=seed) for seed in range(4)]
    rig = max(boards, key=lambda board: abs(board.job("measure")[1]))  # one with an offset to remove
    (raw,) = on(rig, "calibrate", "read", "--json").results
    channels = on(rig, "calibrate", "zero", "--json").results[0]["channels"]
    assert raw["current"] != 0
    assert channels[1]["offset"] == pytest.approx(raw["current"], abs=2e-4)
    assert channels[0]["offset"] == 0


def test_zeroing_in_the_light_does_not_take_the_bleed_current_for_an_offset(on, mocker):
    raw = {"voltage": 37.6, "current": 0.0083, "dark_current": 0.008}
    mocker.patch("ivhost.client.calibrating.read_raw", return_value=raw)
    rig = Rig()
    on(rig, "calibrate", "zero")
    assert rig.app.memory.calibration.pairs[1:3] == [[300, 0], [0, 0]]


def test_status_shows_what_disturbs_the_board(on, mocker):
    rig = Rig()
    quiet = rig.status | {"i2c_errors": 0, "i2c_recoveries": 0, "ripple_v": 0.0, "ripple_hz": None}
    status = mocker.patch.object(rig.app, "status", return_value=quiet)
    assert "I2C" not in on(rig, "status").out and "ripple" not in on(rig, "status").out
    status.return_value = quiet | {"i2c_errors": 12, "i2c_recoveries": 1, "ripple_v": 1.18, "ripple_hz": 100}
    out = on(rig, "status").out
    assert "12 bad transfers overcome" in out and "freed 1 time" in out and "±1.2 V at 100 Hz" in out


def test_two_points_make_the_device_read_as_the_meter_does(on, mocker):
    rig = Rig()
    levels = iter([(1000, 80), (1000, -15)])

    def meter():
        return 1.01 * rig.module.v_oc(rig.irradiance, rig.temperature) - 0.05

    def operator():
        rig.irradiance, rig.temperature = next(levels)
        rig.run_for(1)
        return f"{meter():.4f}\n".replace(".", ",")

    mocker.patch("sys.stdin", readline=operator)
    assert on(rig, "calibrate", "voltage").status == 0
    rig.temperature = 30
    rig.run_for(2)
    assert rig.app.readings()["voltage_uv"] / 1e6 == pytest.approx(meter(), abs=0.01)


def test_the_same_points_given_twice_calibrate_once(on):
    rig = Rig()
    for _ in range(2):
        on(rig, "calibrate", "current", "--point", 1.02, 1, "--point", 9.1, 9)
        on(rig, "calibrate", "temperature", "--point", 21.5, 21)
        on(rig, "calibrate", "irradiance", "--point", 800, 832)
    assert rig.app.memory.calibration.pairs == [[0, 0], [10000, -9901], [0, 0], [0, 40000], [50, 0]]
    on(rig, "calibrate", "reset")
    assert rig.app.memory.calibration.pairs == [[0, 0]] * 5


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["voltage", "--point", 30, 30.1, "--point", 31, 31.2], "at least 5 V apart"),
        (["voltage", "--point", 30, 36], "gain error of 20 %"),
        (["current", "--point", 5, -5], "sign"),
        (["current", "--point", 5, "nan"], "one or two points"),
        (["zero", "--point", 1, 1], "goes with a channel"),
        (["voltage"], "is not a number"),
    ],
)
def test_a_doubtful_calibration_is_refused(on, monkeypatch, words, message):
    monkeypatch.setattr("sys.stdin", io.StringIO(""))
    rig = Rig()
    assert message in on(rig, "calibrate", *words).err
    assert not rig.events(wire.CALIBRATED)


def test_selftest_fails_with_status_1(on):
    rig = Rig()
    assert on(rig, "selftest", "--json").results[0]["ok"]
    rig.plant.inject("bus_low")
    done = on(rig, "selftest")
    assert done.status == 1 and "FAILED" in done.out


def test_a_lockout_holds_across_a_reset_and_says_when_the_input_holds_it(on):
    rig = Rig(irradiance=0)
    assert on(rig, "lockout", "on", "--json").results[0]["lockout"]
    rig.reset()
    assert "lock" in on(rig, "sweep", "dark").err
    rig.plant.inject("lockout")
    assert "input still holds" in on(rig, "lockout", "off").err
    rig.plant.repair("lockout")
    assert not on(rig, "lockout", "--json").results[0]["lockout"]


def test_safe_stops_the_tracking_until_it_is_cleared(on):
    rig = Rig(mode="field")
    assert rig.run_until(lambda: rig.plant.switching, 5)
    assert "--clear" in on(rig, "safe").out
    assert not rig.run_until(lambda: rig.plant.switching, 5)
    on(rig, "safe", "--clear")
    assert rig.run_until(lambda: rig.plant.switching, 5)


def test_a_backup_brings_a_wiped_device_back_to_the_same_verdict(on, with_pid, tmp_path):
    path = tmp_path / "A-07.json"
    before = with_pid.app.memory.monitor.baseline.sweeps
    assert on(with_pid, "backup", path, "--json").results[0]["saved"] == [
        "settings",
        "calibration",
        "baseline",
    ]
    wiped = Rig(mode=None)
    assert "--force" in on(wiped, "backup", path).err
    path.write_text(json.dumps(json.loads(path.read_text()), indent=2), encoding="utf-16", newline="\r\n")
    assert on(wiped, "restore", path).status == 0
    after = wiped.app.memory.monitor.baseline.sweeps
    assert all([one for _, one in after[role]] == [one for _, one in before[role]] for role in before)
    for role in summaries.WEATHER:
        wiped.app.memory.record(summaries.sweep(role, "pid"))
    assert on(wiped, "status", "--diagnose", "--json").results[0]["verdict"] == "pid"


def test_a_version_1_backup_restores(on):
    rig = Rig(mode=None)
    assert on(rig, "restore", BACKUP_VERSION_1, "--json").results[0]["warnings"] == []
    assert rig.app.memory.settings["name"] == "A-07"
    assert rig.app.memory.calibration.pairs[0] == [1500, 800]
    assert rig.app.memory.monitor.baseline_state() == "taken"


def test_a_restored_baseline_gives_a_diagnosis_on_real_micropython():
    with Rig(930, 48, mode=None, runtime="micropython") as rig:
        device = Device(rig.port(), timeout=5)
        device.restore(read_backup(BACKUP_VERSION_1))
        device.sweep("light")
        assert device.diagnose()["loss_pct"] == pytest.approx(0, abs=150)
        assert wire.BASELINE_RESTORED in [entry.record.get("code") for entry in device.read_log()]


def test_another_board_takes_a_backup_only_when_told_and_keeps_its_calibration(on):
    rig = Rig(mode=None, serial=77)
    assert "--other-board" in on(rig, "restore", BACKUP_VERSION_1).err
    assert rig.app.memory.settings["name"] == ""
    assert "--keep" in on(rig, "restore", BACKUP_VERSION_1, "--other-board").out
    assert rig.app.memory.calibration.pairs[0] == [0, 0]
    assert on(rig, "baseline", "--keep", "--json").results[0]["state"] == "taken"


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text[:900], "cut short"),
        (lambda text: text.replace("1500", "1600"), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "newer ivtracer"),
        (lambda text: "[1, 2]", "not a backup"),
    ],
)
def test_a_bad_backup_changes_nothing(on, tmp_path, edit, message):
    rig, path = Rig(mode=None), tmp_path / "bad.json"
    path.write_text(edit(BACKUP_VERSION_1.read_text()))
    before = dict(rig.flash.files)
    assert message in on(rig, "restore", path).err
    assert rig.flash.files == before
