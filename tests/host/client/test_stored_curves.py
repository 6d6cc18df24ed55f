"""Whole curves, from the device's flash to a folder, a backup and the archive."""

import json
import time
from pathlib import Path

import pytest

from ivcore.protocol import wire
from ivhost.archive import evidence, periods
from ivhost.archive.store import Archive
from ivhost.client import Device, RefusedError, stored_curves
from ivhost.client.backups import read_backup
from ivhost.files import read_folder
from ivsim import scenes
from ivsim.device import SimulatedDevice
from ivsim.prepared import configure, in_service, tell
from tests.device.store.samples import released_flash
from tests.simulator.visit import DAYLIGHT, NEW


@pytest.fixture(scope="module")
def flash():
    device = in_service(fault="pid")
    tell(device, "CONFIGURE mode=manual")
    return device.flash


@pytest.fixture
def device(flash):
    return SimulatedDevice(DAYLIGHT, flash=flash.copy())


def curve_files(device):
    return sorted(path for path in device.flash.files if path.startswith("data/curves/"))


def as_released(device):
    """Take from the firmware the commands and settings that release 0.1.0 lacks."""
    commands = device.load("ivdevice.link.commands").COMMANDS
    for name in [name for name in commands if name.startswith("STORED")]:
        del commands[name]
    known = json.loads(released_flash().files["data/settings.dat"][:-10])[1]
    settings = device.app.memory.settings
    schedule = device.load("ivdevice.monitor.schedule").ROWS
    settings._rows = tuple(row for row in settings._rows if row[0] in known or row in schedule)
    device.load("ivdevice.store.settings").RATED = ("v_oc", "p_mp")
    return device


def test_a_pulled_folder_gives_the_devices_verdict(on, cli, device, tmp_path):
    (pulled,) = on(device, "pull", "--out", tmp_path / "A", "--json").results
    folder = read_folder(tmp_path / "A")
    assert (len(folder.baseline), len(folder.current)) == (pulled["baseline"], pulled["current"]) == (9, 9)
    assert pulled["warnings"] == folder.warnings == []
    for curve in (each.curve for each in folder.baseline + folder.current):
        assert curve.points >= 48 and 0 < time.time() - curve.time < 8 * 86400 and curve.temperature
        assert (curve.irradiance is None) == (curve.kind == "dark")
    (status,) = on(device, "status", "--json").results
    (result,) = cli("diagnose", tmp_path / "A", "--json").results
    assert result["verdict"] == status["verdict"] == "pid"
    assert result["loss_pct"] == pytest.approx(status["loss_pct"], abs=0.3)


def test_a_folder_with_curves_is_left_as_it_is(on, device, tmp_path):
    (tmp_path / "current").mkdir()
    (tmp_path / "current/mine.csv").write_text("1,2")
    done = on(device, "pull", "--out", tmp_path)
    assert done.status == 1 and "already holds curves" in done.err and done.err.count("\n") == 1
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["current", "mine.csv"]
    assert "is a file" in on(device, "pull", "--out", tmp_path / "current/mine.csv").err


def test_a_folder_made_by_init_is_filled_and_keeps_its_description(on, device, tmp_path):
    (tmp_path / "current").mkdir()
    (tmp_path / "module.toml").write_text("cells_in_series = 60 # mine\n")
    assert "is kept" in on(device, "pull", "--out", tmp_path, "--json").results[0]["warnings"][0]
    assert "mine" in (tmp_path / "module.toml").read_text()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["baseline", "current", "module.toml"]


def test_a_pull_that_is_cut_off_writes_nothing(on, device, tmp_path, mocker):
    send, requests = device.send, []

    def until_cut(data, link):
        requests.append(data)
        if len(requests) > 30:
            raise OSError("the cable is out")
        send(data, link)

    mocker.patch.object(device, "send", until_cut)
    done = on(device, "pull", "--out", tmp_path / "A")
    assert done.status == 1 and "cut off" in done.err and done.err.count("\n") == 1
    assert list(tmp_path.iterdir()) == []


def test_a_sweep_during_the_download_leaves_a_whole_set(device, mocker):
    fetch, first = stored_curves._fetch, []

    def sweep_once(link, name):
        if not first:
            first.extend(link.ask("SWEEP LIGHT") for _ in range(3))
        return fetch(link, name)

    mocker.patch.object(stored_curves, "_fetch", sweep_once)
    curves, warnings = stored_curves.download(Device(device.port()).link)
    assert warnings == []
    assert sorted("data/curves/" + curve["name"] for curve in curves) == curve_files(device)


def test_a_damaged_curve_costs_that_curve_only(on, device, tmp_path):
    path = curve_files(device)[0]
    device.flash.files[path] = device.flash.files[path][:-40]
    (pulled,) = on(device, "pull", "--out", tmp_path / "A", "--json").results
    assert pulled["baseline"] + pulled["current"] == 17 and "damaged" in pulled["warnings"][0]


def test_the_first_sweeps_are_pulled_as_current_ones(on, tmp_path):
    new = SimulatedDevice(scenes.steady(NEW, 900, 30))
    configure(new, NEW, mode="manual")
    assert "no usable sweep" in on(new, "pull", "--out", tmp_path / "A").err
    tell(new, "SWEEP LIGHT")
    (pulled,) = on(new, "pull", "--out", tmp_path / "A", "--json").results
    assert (pulled["baseline"], pulled["current"]) == (0, 1)


def test_a_backup_brings_the_baselines_curves_back_after_a_retake(on, device, tmp_path):
    assert on(device, "backup", tmp_path / "A.json", "--json").results[0]["curves"] == 18
    tell(device, "BASELINE:START")
    assert curve_files(device) == []
    assert on(device, "restore", tmp_path / "A.json").status == 0
    saved = [curve for curve in read_backup(tmp_path / "A.json")["curves"] if curve["side"] == "baseline"]
    assert stored_curves.download(Device(device.port()).link) == (saved, [])


@pytest.mark.parametrize(
    ("pages", "words"),
    [
        (["0 [0,null]"], "1 to 256 points"),
        (['0 [2,"noon"]'], "page 0 is"),
        (["1 [[1],[1]]"], "in order"),
        (["0 [2,null]", "1 [[1],[1]]"], "must hold 2"),
        (["0 [1,null]", "1 [[1.5],[1]]"], "must hold 1"),
        (["0 nonsense"], "JSON list"),
        (["x"], "number of a page"),
    ],
)
def test_a_bad_page_is_refused_and_changes_no_file(device, pages, words):
    client, before = Device(device.port()), dict(device.flash.files)
    name = client.query("STORED?")["baseline"][0]
    with pytest.raises(RefusedError, match=words):
        for page in pages:
            client.ask(f"STORED:LOAD {name} {page}")
    assert device.flash.files == before


def test_the_longest_page_and_the_longest_settings_fit_one_request(device):
    page = [[-85_000_000] * 32, [-25_000_000] * 32]
    settings = Device(device.port()).settings()
    texts = {
        name: "x" * 48 if name in ("name", "string", "serial") else str(settings[name]) for name in settings
    }
    texts |= {"installed": "1800000000", "alpha_sc": "0.004321", "beta_voc": "-0.123456"}
    for command in (b"STORED:LOAD 01234567 8 " + wire.dumps(page), b"CONFIGURE " + wire.dumps(texts)):
        assert len(wire.frame(wire.REQUEST, b"f" * 12, command)) <= 768  # as release 0.1.0 has it too


def test_sync_archives_each_curve_once(on, device, tmp_path, mocker):
    fetch = mocker.spy(stored_curves, "_fetch")
    on(device, "sync", tmp_path / "site.db")
    tell(device, "SWEEP LIGHT")
    (synced,) = on(device, "sync", tmp_path / "site.db", "--json").results
    assert fetch.call_count == 19
    with Archive(tmp_path / "site.db") as archive, archive.transaction(write=False) as db:
        sides = evidence.sides(db, periods.require(db, synced["module"]))
        assert db.execute("SELECT count(*) FROM curves").fetchone()[0] == 19
        assert db.execute("SELECT count(*) FROM backups").fetchone()[0] == 1
    assert len(sides["baseline"]) == 9
    assert all(seen.points for side in sides.values() for seen in side)


def test_a_released_baseline_is_said_to_have_no_curves(on, tmp_path):
    upgraded = SimulatedDevice(DAYLIGHT, flash=released_flash())
    tell(upgraded, "SWEEP LIGHT")
    (pulled,) = on(upgraded, "pull", "--out", tmp_path / "A", "--json").results
    assert (pulled["baseline"], pulled["current"]) == (0, 1)
    assert "earlier firmware" in pulled["warnings"][0]


def test_the_released_firmware_is_served_as_far_as_it_goes(on, device, tmp_path):
    toml = Path(tmp_path, "module.toml")
    toml.write_text("cells_in_series = 60\ni_sc = 8.7\nv_mp = 30.1\ninstalled = 2019-05-01\n")
    (taken,) = on(device, "config", "--module", toml, "--json").results
    assert (taken["v_mp"], taken["installed"]) == (30.1, 1556668800)
    on(device, "backup", tmp_path / "A.json")

    old = as_released(SimulatedDevice(DAYLIGHT))
    assert (
        "no place for v_mp, installed"
        in on(old, "config", "--module", toml, "--json").results[0]["warnings"][0]
    )
    (restored,) = on(old, "restore", tmp_path / "A.json", "--json").results
    assert restored["restored"] == ["settings", "calibration", "baseline"]
    assert "curves were not restored" in restored["warnings"][1]
    assert "keeps no whole curves" in on(old, "pull", "--out", tmp_path / "A").err


def test_a_date_may_be_typed_and_a_string_is_refused_by_name(on, device, tmp_path):
    assert "2019-05-01" in on(device, "config", "installed=2019-05-01").out
    assert "installed is not a date" in on(device, "config", "installed=soon").err
    Path(tmp_path, "module.toml").write_text("cells_in_series = 60\nmodules_in_series = 20\n")
    assert "modules_in_series = 20" in on(device, "config", "--module", tmp_path / "module.toml").err
