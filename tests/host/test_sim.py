import json
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

from ivhost.client import Device
from ivsim.module import faults
from ivsim.prepared import in_service


@contextmanager
def sim(*flags):
    command = [sys.executable, "-m", "ivhost", "sim", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()
        assert process.communicate(timeout=30) == ("", "")
        assert process.returncode == 0 or sys.platform == "win32"


def test_the_default_device_is_healthy_and_tracking_at_noon(cli):
    with sim() as port:
        (status,) = cli("status", "--port", port, "--json").results
        (light,) = cli("sweep", "light", "--port", port, "--json").results
        (dark,) = cli("sweep", "dark", "--port", port, "--json").results
    assert (status["state"], status["verdict"], status["warnings"]) == ("tracking", "healthy", [])
    assert light["stc"]["p_mp"] == pytest.approx(248, rel=0.02)
    assert "error" in dark


def test_a_faulty_device_on_micropython_sweeps_at_night(cli):
    with sim("--runtime", "micropython", "--sky", "night", "--fault", "pid", "--tcp", "0", "--json") as line:
        port = json.loads(line)["port"]
        (dark,) = cli("sweep", "dark", "--port", port, "--json").results
        (status,) = cli("status", "--diagnose", "--port", port, "--json").results
    assert port.startswith("socket://127.0.0.1:")
    assert (dark["kind"], dark["warnings"]) == ("dark", [])
    assert status["verdict"] == status["standing_verdict"] == "pid"


@pytest.mark.parametrize("mode", [mode for mode in faults.MODES if mode != "pid"])
def test_a_device_in_service_has_come_to_its_verdict(mode):
    status = Device(in_service(fault=mode, loss_pct=10).port()).status()
    assert status["verdict"] == mode
    assert status["loss_pct"] == pytest.approx(10, abs=1)


def test_a_large_module_gets_the_20_a_board_and_sweeps_through_the_disturbances(cli):
    flags = "--design topcon-132-half-210 --dead-time-ns 520 --ripple-v 1.2 --mains-hz 60 --i2c-errors 0.01"
    with sim(*flags.split()) as port:
        (light,) = cli("sweep", "light", "--port", port, "--json").results
        (status,) = cli("status", "--port", port, "--json").results
    assert light["i_sc"] > 17 and not light["warnings"]
    assert status["i2c_errors"] > 0 and status["ripple_hz"] == 120


def test_a_module_too_large_for_the_chosen_board_is_one_message(cli):
    done = cli("sim", "--design", "hjt-132-half-210", "--board", "reference", "--tcp", "0")
    assert (done.status, done.out) == (1, "") and "too much for the board" in done.err


def test_a_port_in_use_is_one_message(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("sim", "--tcp", taken.getsockname()[1])
    assert (done.status, done.out) == (1, "")
    assert "--tcp 0" in done.err


@pytest.mark.parametrize(
    "flags", [("--tcp", 70000), ("--fault", "rust"), ("--loss", 5), ("--speed", "nan"), ("--seed", -1)]
)
def test_wrong_usage(cli, flags):
    done = cli("sim", *flags)
    assert done.status == 2
    assert flags[0] in done.err
