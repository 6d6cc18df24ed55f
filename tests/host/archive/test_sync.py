import copy
import json
import socket
import threading
from contextlib import ExitStack

import pytest

from ivhost import archive
from ivhost.client import LinkError
from ivhost.client.backups import read_backup
from ivsim.serve import serve
from tests.benchmarks import sync_kills
from tests.host.archive.devices import Tracer, sweeps
from tests.host.roof import DAY


@pytest.fixture
def path(tmp_path):
    return tmp_path / "site.db"


@pytest.fixture
def tracer(path):
    """A device on module A-07 with a standing verdict of PID, synced."""
    tracer = Tracer("A-07").take_baseline().live(4, "pid")
    assert tracer.sync(path)["verdict"] == "pid"
    return tracer


def modules(path):
    return {row["module"]: row["verdict"] for row in archive.fleet(path)}


def days(path, name):
    return len(archive.history(path, name)["verdicts"])


def test_the_archive_equals_the_log_and_a_second_sync_adds_only_what_is_new(path, tracer):
    assert tracer.archived(path) == tracer.log()
    assert tracer.sync(path)["added"] == 0
    assert tracer.pad(3).sync(path)["added"] == 3
    assert tracer.archived(path) == tracer.log()


def test_a_sync_resumes_and_does_not_read_the_log_again(path, tracer, mocker):
    last = tracer.log()[-1][1]
    reading = mocker.spy(tracer.client, "read_log")
    tracer.sync(path)
    assert min(call.args[0] for call in reading.call_args_list) == last - 1


def test_the_ranking_has_the_verdict_and_the_loss_that_the_device_gives(path, tracer):
    (row,) = archive.fleet(path)
    assert row["loss_pct"] == tracer.client.status()["loss_pct"] == pytest.approx(8, abs=1)
    assert row["lost_w"] == pytest.approx(0.08 * tracer.client.module().p_mp, rel=0.15)


def test_a_sunless_week_is_not_taken_for_rain_that_washed_the_module(path):
    tracer = Tracer("A-07").take_baseline().live(8, "soiling")
    for _ in range(8):
        tracer.board.skip(DAY)
        tracer.memory.record(sweeps(0, "soiling", 8)[-1])
    tracer.live(5, "soiling").sync(path)
    history = archive.history(path, "A-07")
    assert "healthy" in {day["verdict"] for day in history["verdicts"]}
    assert (history["verdict"], history["patterns"], history["since"]) == ("optical", [], "2026-01-03")


def test_records_get_their_time_when_the_clock_is_set_late(path):
    tracer = Tracer("A-07", clock=False).take_baseline().live(3)
    tracer.sync(path)
    assert {time for _, _, time, _ in tracer.archived(path)} == {None}
    tracer.client.set_clock()
    assert tracer.sync(path)["added"] == 0
    assert tracer.archived(path) == tracer.log()
    assert None not in {time for _, _, time, _ in tracer.archived(path)}


def test_what_the_device_has_thinned_stays_in_the_archive(path, tracer):
    whole, files = tracer.log(), tracer.board.flash.files
    (name,) = [name for name in files if "/log/" in name]
    files[name] = b"".join(files[name].splitlines(keepends=True)[::3])
    tracer.board.reset()
    tracer.pad(2).sync(path)
    assert len(tracer.log()) < len(whole)
    assert tracer.archived(path) == whole + [entry for entry in tracer.log() if entry not in whole]


def test_a_wiped_log_starts_its_numbers_again_and_the_history_goes_on(path, tracer):
    before, known = tracer.log(), days(path, "A-07")
    tracer.wipe(only="/log/")
    tracer.live(2, "pid").sync(path)
    assert tracer.log()[0][1] == 1
    assert tracer.archived(path) == before + tracer.log()
    assert modules(path) == {"A-07": "pid"}
    assert [day["baseline"] for day in archive.history(path, "A-07")["verdicts"]] == [1] * (known + 2)


@pytest.mark.parametrize("lost", ["", "baseline"])
def test_a_wiped_device_can_be_restored_from_the_archive(path, tracer, cli, tmp_path, lost):
    baseline = tracer.client.baseline()["records"]
    tracer.wipe(only=lost)
    tracer.sync(path)
    assert modules(path) == {"A-07": "inconclusive"}
    assert cli("export", path, "--backup", "A-07", "--out", tmp_path / "b.json").status == 0
    tracer.client.restore(read_backup(tmp_path / "b.json"))
    assert tracer.client.baseline()["records"] == baseline
    tracer.live(3, "pid").sync(path)
    assert modules(path) == {"A-07": "pid"}


def test_only_a_changed_calibration_makes_another_copy(path, tracer):
    calibration = tracer.client.calibration()
    calibration["voltage"]["gain_ppm"] = 40
    tracer.sync(path)
    tracer.client.set_calibration(calibration)
    tracer.sync(path)
    with archive.Archive(path) as opened, opened.transaction() as db:
        copies = [json.loads(row[0]) for row in db.execute("SELECT backup FROM backups")]
    assert [each["calibration"]["voltage"]["gain_ppm"] for each in copies] == [0, 40]


@pytest.mark.parametrize("since", [2, 30])
def test_a_log_put_back_from_an_image_loses_neither_branch(path, tracer, since):
    image = copy.deepcopy(tracer.board.flash.files)
    tracer.pad(10).sync(path)
    first = tracer.log()
    tracer.board.flash.files.update(image)
    tracer.board.reset()
    for value in range(since):
        tracer.memory.event(4, value)
    tracer.sync(path)
    assert tracer.archived(path) == first + [entry for entry in tracer.log() if entry not in first]


def test_a_record_of_a_later_firmware_is_kept_whole(path, tracer, cli):
    tracer.memory.log.append(1, 1, None, [99, 1, 2])
    tracer.memory.log.append(1, 1, None, [4, 1, 2, 3, 4])
    tracer.sync(path)
    assert [entry[3] for entry in tracer.archived(path)[-2:]] == [[99, 1, 2], [4, 1, 2, 3, 4]]
    assert cli("export", path, "--table", "events", "--out", path.with_suffix(".csv")).status == 0


def test_a_renamed_device_takes_its_history_along(path, tracer):
    known = days(path, "A-07")
    tracer.configure("Barn 7")
    assert tracer.sync(path)["renamed_from"] == "A-07"
    assert modules(path) == {"Barn 7": "pid"}
    assert days(path, "Barn 7") == known


@pytest.mark.parametrize("steps", ["name baseline", "name sync baseline", "baseline sync name"])
def test_a_device_moved_to_another_module_leaves_the_history_behind(path, tracer, steps):
    known = days(path, "A-07")
    tracer.live(2, "pid")
    actions = {
        "name": lambda: tracer.configure("B-01"),
        "baseline": lambda: tracer.take_baseline(seed=1),
        "sync": lambda: tracer.sync(path),
    }
    for step in steps.split():
        actions[step]()
    tracer.live(3).sync(path)
    assert modules(path) == {"A-07": "pid", "B-01": "healthy"}
    assert days(path, "A-07") == known + 2
    assert {day["verdict"] for day in archive.history(path, "B-01")["verdicts"]} == {"healthy"}
    assert "no device watches" in archive.history(path, "A-07")["warnings"][-1]
    assert tracer.archived(path) == tracer.log()


def test_a_new_baseline_on_the_same_module_starts_the_trend_again(path, tracer):
    tracer.take_baseline(seed=1).live(3).sync(path)
    history = archive.history(path, "A-07")
    assert (history["verdict"], history["trends"]) == ("healthy", {})
    assert {(day["baseline"], day["verdict"]) for day in history["verdicts"]} == {(1, "pid"), (2, "healthy")}


def test_a_device_goes_by_its_serial_until_it_is_named(path):
    tracer = Tracer("")
    assert tracer.sync(path)["module"] == tracer.serial
    assert "no verdict yet" in archive.fleet(path)[0]["action"]
    tracer.configure("A-07")
    tracer.take_baseline().take_baseline().live(2).sync(path)
    assert modules(path) == {"A-07": "healthy"}


def test_two_devices_with_one_name_are_kept_apart(path, tracer):
    twin = Tracer("A-07", seed=1).take_baseline().live(2)
    assert "another module is named 'A-07'" in twin.sync(path)["warnings"][-1]
    tracer.sync(path)
    assert modules(path) == {"A-07": "pid", f"A-07 ({twin.serial})": "healthy"}
    twin.configure("A-08")
    twin.sync(path)
    assert modules(path) == {"A-07": "pid", "A-08": "healthy"}


def test_a_replacement_takes_over_the_history(path, tracer):
    known = days(path, "A-07")
    spare = Tracer("", seed=1)
    spare.client.restore(tracer.client.backup(), other_board=True)
    spare.seed = tracer.seed
    spare.live(4, "pid").sync(path)
    spare.sync(path, take_over=True)
    assert modules(path) == {"A-07": "pid"}
    assert archive.fleet(path)[0]["source"] == spare.serial
    assert days(path, "A-07") > known


def test_what_came_before_the_link_broke_is_kept(path, mocker):
    tracer = Tracer("A-07").pad(20)
    entries = list(tracer.client.read_log())

    def broken(after_seq):
        yield from entries[:7]
        raise LinkError("lost")

    mocker.patch.object(tracer.client, "read_log", broken)
    with pytest.raises(LinkError):
        tracer.sync(path)
    mocker.stopall()
    assert tracer.archived(path) == tracer.log()[:7]
    assert modules(path) == {"A-07": "inconclusive"}
    tracer.sync(path)
    assert tracer.archived(path) == tracer.log()


def test_one_dead_port_does_not_stop_the_others(path, cli):
    tracers = [Tracer(f"A-0{seed}", seed, clock=False).pad(5) for seed in range(2)]
    with ExitStack() as stack:
        first, second = (stack.enter_context(serve(tracer.board)) for tracer in tracers)
        deaf = stack.enter_context(socket.socket())  # bound by this test, and not listening
        deaf.bind(("127.0.0.1", 0))
        dead = f"socket://127.0.0.1:{deaf.getsockname()[1]}"
        done = cli("sync", path, first, dead, "--port", second, "--json")
    assert done.status == 1
    assert [result.get("module") for result in done.results] == ["A-00", None, "A-01"]
    assert dead in done.results[1]["error"]
    for tracer in tracers:
        assert tracer.archived(path) == tracer.log()
        assert None not in {time for _, _, time, _ in tracer.log()}


def test_devices_are_read_at_the_same_time(path):
    tracers = [Tracer(f"A-0{seed}", seed) for seed in range(3)]
    meeting = threading.Barrier(3, timeout=60)
    ports = [tracer.board.port() for tracer in tracers]
    results = archive.sync(path, ports, progress=lambda count: meeting.wait())
    assert [result["module"] for result in results] == ["A-00", "A-01", "A-02"]


def test_a_sync_that_is_killed_and_run_again_leaves_the_archive_equal_to_the_logs(tmp_path):
    tracers = sync_kills.make_devices(2, 400)
    outcome = sync_kills.trial(tmp_path / "site.db", tracers, [sync_kills.at_a_statement] * 3, seed=1)
    assert outcome.kills == 3
    assert outcome.equal


@pytest.mark.parametrize("port", ["COM3", "/dev/ttyACM0", "socket://127.0.0.1:5025"])
def test_a_port_in_the_place_of_the_archive_is_wrong_usage(cli, port):
    done = cli("sync", port)
    assert done.status == 2
    assert "name the archive first" in done.err


def test_no_device_found_makes_no_archive(cli, path, mocker):
    mocker.patch("ivhost.ports.find_devices", return_value=[])
    assert "no device was found" in cli("sync", path).err
    assert not path.exists()
