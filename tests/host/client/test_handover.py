"""`safe` and `lockout on` get through, whoever holds the port."""

import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import serial

from ivcore.protocol import wire
from ivhost import ports
from ivhost.client import Device, RefusedError, handover
from ivsim.serve import serve
from tests.device.rig import Rig

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")
on_each_port = pytest.mark.parametrize("tcp", [0, pytest.param(None, marks=posix_only)])


@pytest.fixture(autouse=True)
def as_on_windows(mocker, request):
    """A port has one user, so only the hand-over can work."""
    if "beside" not in request.node.name:
        open_port = ports.open_port
        mocker.patch("ivhost.ports.open_port", lambda name, exclusive=True: open_port(name))


@on_each_port
def test_both_stops_get_through_a_watch_which_then_shows_them(cli, tcp):
    with serve(Rig(), tcp) as port, Device(port) as device, ThreadPoolExecutor(1) as thread:
        entries = device.watch(after_seq=0)
        next(entries)
        seen = thread.submit(lambda: [next(entries).record["code"] for _ in range(2)])
        assert cli("safe", "--port", port, "--json").results[0]["state"] == "safe"
        assert cli("lockout", "on", "--port", port, "--json").results[0]["lockout"]
        assert seen.result(30) == [wire.FAULT, wire.LOCKOUT]
        entries.close()


@on_each_port
def test_a_holder_that_waits_for_a_person_lends_the_port(cli, tcp, tmp_path):
    with serve(Rig(), tcp) as port, Device(port) as device:
        device.identify()
        if tcp is None:
            (tmp_path / "by-id").symlink_to(port)
        alias = port.replace("127.0.0.1", "localhost") if tcp == 0 else tmp_path / "by-id"
        assert cli("lockout", "on", "--port", alias).status == 0
        assert device.status()["lockout"]


@on_each_port
def test_a_holder_that_asks_without_pause_loses_nothing(cli, tcp):
    done = threading.Event()
    with serve(Rig(), tcp) as port, Device(port) as device, ThreadPoolExecutor(1) as thread:
        asking = thread.submit(lambda: [device.status()["state"] for _ in iter(done.is_set, True)])
        try:
            assert cli("safe", "--port", port).status == 0
        finally:
            done.set()
        assert set(asking.result(30)) <= {"idle", "safe"} and device.status()["state"] == "safe"


@posix_only
def test_a_stop_is_sent_beside_a_holder_that_does_not_let_go(cli):
    """As a suspended `watch`, or a terminal program."""
    with serve(Rig(), tcp=None) as port, serial.Serial(port, exclusive=True):
        assert cli("lockout", "on", "--port", port, "--json").results[0]["lockout"]
        assert "is busy" in cli("lockout", "off", "--port", port).err


def test_a_release_under_way_does_not_undo_a_stop_from_another_terminal(cli, mocker):
    rig = Rig()
    with serve(rig) as port, Device(port) as device:
        query = device.link.query

        def query_then_stop(command):
            status = query(command)
            assert cli("lockout", "on", "--port", port).status == 0
            return status

        mocker.patch.object(device.link, "query", query_then_stop)
        with pytest.raises(RefusedError, match="another terminal"):
            device.lockout(False)
    assert rig.status["lockout"]


def test_a_stop_waits_for_a_deploy_and_not_for_one_that_was_killed(cli):
    rig = Rig()
    with serve(rig) as port, ThreadPoolExecutor(1) as thread:
        with handover.notice(port, handover.DEPLOY):
            stop = thread.submit(cli, "safe", "--port", port)
            time.sleep(0.3)
            assert not stop.done() and rig.status["state"] == "idle"
        assert stop.result(30).status == 0 and rig.status["state"] == "safe"
        left = handover._folder() / (handover._prefix(port, handover.DEPLOY) + "killed")
        left.touch()
        fresh = handover.is_posted(port, handover.DEPLOY)
        os.utime(left, (0, time.time() - 10))
        stale = handover.is_posted(port, handover.DEPLOY)
        left.unlink()
        assert fresh and not stale


@posix_only
def test_a_device_that_is_dropped_unclosed_frees_its_port():
    with serve(Rig(), tcp=None) as port:
        first = Device(port).identify()
        assert Device(port).identify() == first


def test_a_stop_that_cannot_be_delivered_says_what_to_do(cli, tmp_path):
    done = cli("safe", "--port", tmp_path / "ttyACM9")
    assert done.status == 1 and "not confirmed: open the permit loop" in done.err
