import errno
import itertools
import os
import random
import socket
import sys
import time
from types import SimpleNamespace

import pytest
import serial

from ivcore.module import Module
from ivcore.protocol import wire
from ivhost import ports
from ivhost.client import Device, LinkError, RefusedError
from ivhost.errors import IvtracerError
from ivsim.serve import serve
from tests.device import summaries
from tests.device.rig import Rig
from tests.host.noisy_line import NoisyPort, transfer

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


class ScriptedPort:
    """Answers each write with `answer(data)`."""

    timeout = in_waiting = 0

    def __init__(self, answer):
        self._answer, self._pending = answer, b""

    def write(self, data):
        self._pending += self._answer(data)

    def read(self, size=1):
        data, self._pending = self._pending, b""
        return data


def test_every_record_comes_once_and_unaltered_over_a_bad_line():
    figures = transfer(500, harm=0.1, cut=0.03)
    assert figures["equal"] and figures["received"] == 500
    assert figures["harmed"] > 10 and figures["cuts"] > 2


def test_retries_never_make_a_second_sweep():
    rig = Rig()
    device = Device(NoisyPort(rig.port(), random.Random(2), harm=0.3))
    swept = [device.sweep("light") for _ in range(8)]
    assert device.link.retries > 4
    assert [record["p_mp"] for _, record in rig.logged("light")] == [record["p_mp"] / 1e5 for record in swept]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda data: b"", "no answer"),
        (lambda data: data, "MicroPython prompt"),
        (lambda data: b"$GPGGA,123519,4807.038,N*47\r\n", "not an ivtracer's reply"),
        (lambda data: b"\xfe\x00\x80", "not an ivtracer's reply"),
        (lambda data: wire.frame(wire.REPLY, b"?", b"ERR damaged"), "damages every message"),
        (lambda data: wire.frame(wire.REPLY, data[2:].split(b":")[0], b"WAIT"), "stays busy"),
        (lambda data: wire.frame(wire.REPLY, b"1234", b'{"state":"idle"}'), "no answer"),
    ],
)
def test_a_port_that_does_not_answer_properly_is_named_for_what_it_does(answer, message):
    with pytest.raises(LinkError, match=message):
        Device(ScriptedPort(answer)).status()


def test_a_users_text_cannot_become_a_second_command():
    rig = Rig()
    device = Device(rig.port())
    with pytest.raises(RefusedError, match="control characters"):
        device.configure({"name": "x\nLOCKOUT ON"})
    with pytest.raises(IvtracerError, match="control characters"):
        device.ask("STATUS?\nLOCKOUT ON")
    device.configure({"name": '"=@1:SAFE* ☀️🌞'})
    assert device.status()["name"] == '"=@1:SAFE* ☀️🌞'
    assert device.status()["state"] == "idle"


def test_a_module_comes_back_as_it_was_set():
    module = Module(
        54, 2, 165.3, 13.39, 4.5e-05, -0.1023, 37.2, 405.0, (0.12, 0.38), (0.42, 0.7), "A 7", "S1"
    )
    device = Device(Rig().port())
    device.set_module(module)
    assert vars(device.module()) == vars(module)


def test_setting_the_clock_dates_the_log_for_good():
    rig = Rig()
    device = Device(rig.port())
    rig.run_for(3600, skip=600)
    assert [entry.time for entry in device.read_log()] == [None]
    assert device.set_clock()
    (boot,) = device.read_log()
    assert boot.time == pytest.approx(time.time() - 3600, abs=30) and not boot.estimated
    assert not device.set_clock()
    rig.reset()
    assert device.set_clock()
    assert next(device.read_log()) == boot


def test_a_wipe_in_the_middle_of_reading_is_noticed():
    rig = Rig()
    for _ in range(20):
        rig.app.memory.record(summaries.sweep("dark"), monitored=False)
    entries = Device(rig.port()).read_log()
    next(entries)
    rig.flash.files.clear()
    rig.reset()
    with pytest.raises(LinkError, match="replaced"):
        list(entries)


def test_the_curve_of_another_sweep_is_not_passed_off():
    rig = Rig()
    device = Device(rig.port())
    record = device.sweep("light")
    rig.job("light")
    with pytest.raises(IvtracerError, match="another sweep"):
        device.curve(record)


def test_watching_misses_nothing_across_noise_and_resets():
    rig = Rig()
    entries = Device(NoisyPort(rig.port(), random.Random(3), harm=0.2)).watch(after_seq=0)
    seen = []
    for turn in range(12):
        if turn % 5 == 4:
            rig.reset()
        for _ in range(3):
            rig.app.memory.record(summaries.sweep("dark"), monitored=False)
        seen += [entry.seq for entry in itertools.islice(entries, rig.app.memory.log.last - len(seen))]
    assert seen == list(range(1, 40))


def test_watching_ends_with_streaming_off():
    rig = Rig()
    entries = Device(rig.port()).watch(after_seq=0)
    next(entries)
    entries.close()
    rig.job("light")
    rig.run_for(1)
    assert rig.receive() == b""


def test_a_broken_connection_is_opened_again():
    with serve(Rig()) as port, Device(port) as device:
        first = device.identify()
        device.link._port._socket.shutdown(socket.SHUT_RDWR)
        assert device.identify() == first


@posix_only
def test_pyvisa_gets_idn_over_the_pseudo_terminal():
    import pyvisa

    with serve(Rig(), tcp=None) as port:
        manager = pyvisa.ResourceManager("@py")
        with manager.open_resource(f"ASRL{port}::INSTR", timeout=10000) as instrument:
            as_it_comes = instrument.query("*IDN?")
            instrument.read_termination = instrument.write_termination = "\n"
            fields = instrument.query("*IDN?").split(",")
    assert len(fields) == 4 and fields[0] == "ivtracer"
    assert as_it_comes.strip().split(",") == fields


@posix_only
def test_a_port_that_another_program_holds_is_called_busy():
    with serve(Rig(), tcp=None) as port, Device(port), pytest.raises(IvtracerError, match="is busy: close"):
        Device(port)


def test_a_missing_port_or_a_file_says_how_to_mend_it(tmp_path, mocker):
    mocker.patch("ivhost.ports.find_devices", return_value=["COM7"])
    with pytest.raises(IvtracerError, match="there is no port .*: there is a device on COM7"):
        ports.open_port(str(tmp_path / "ttyACM9"))
    (tmp_path / "curve.csv").write_text("1,2")
    with pytest.raises(IvtracerError, match="not a serial port"):
        ports.open_port(str(tmp_path / "curve.csv"))


def test_a_socket_that_nobody_serves_says_so():
    with socket.socket() as bound:
        bound.bind(("127.0.0.1", 0))
        with pytest.raises(IvtracerError, match="is the simulator or bridge running"):
            ports.open_port(f"socket://127.0.0.1:{bound.getsockname()[1]}")


@pytest.mark.parametrize("address", ["socket://127.0.0.1", "socket://127.0.0.1:port", "sokcet://127.0.0.1:1"])
def test_a_malformed_address_is_shown_a_good_one(address, mocker):
    connect = mocker.patch("socket.create_connection")
    with pytest.raises(IvtracerError, match="one looks like socket://"):
        ports.open_port(address)
    connect.assert_not_called()


@pytest.mark.parametrize(
    ("platform", "error", "message"),
    [
        ("linux", (errno.EACCES, os.strerror(errno.EACCES)), "usermod -aG dialout"),
        ("linux", (errno.EBUSY, os.strerror(errno.EBUSY)), "is busy"),
        (
            "win32",
            ("could not open port 'COM99': PermissionError(13, 'Access is denied.', None, 5)",),
            "is busy",
        ),
        (
            "win32",
            ("could not open port 'COM99': FileNotFoundError(2, 'No such file.', None, 2)",),
            "no port",
        ),
    ],
)
def test_each_systems_error_gets_its_remedy(mocker, platform, error, message):
    mocker.patch("serial.serial_for_url", side_effect=serial.SerialException(*error))
    mocker.patch("ivhost.ports.find_devices", return_value=[])
    mocker.patch("ivhost.ports.sys", platform=platform)
    with pytest.raises(IvtracerError, match=message):
        ports.open_port("COM99")


def test_the_one_pico_is_found_and_several_are_not_guessed_between(mocker, monkeypatch):
    monkeypatch.delenv("IVTRACER_PORT", raising=False)
    attached = [SimpleNamespace(device="COM1", vid=None, pid=None)]
    mocker.patch("serial.tools.list_ports.comports", return_value=attached)
    with pytest.raises(IvtracerError, match="no device found"):
        ports.find_port()
    attached.append(SimpleNamespace(device="COM4", vid=0x2E8A, pid=5))
    assert ports.find_port() == "COM4"
    attached.append(SimpleNamespace(device="COM5", vid=0x2E8A, pid=5))
    with pytest.raises(IvtracerError, match="COM4, COM5"):
        ports.find_port()
    monkeypatch.setenv("IVTRACER_PORT", "COM5")
    assert ports.find_port() == "COM5"


def test_a_port_may_be_a_path(tmp_path):
    with pytest.raises(IvtracerError, match="ttyACM9"):
        Device(tmp_path / "ttyACM9")
