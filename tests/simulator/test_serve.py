import socket
import sys

import pytest
import pyvisa
import serial

from ivsim.device import SimulatedDevice
from ivsim.serve import serve
from tests.simulator.visit import DAYLIGHT

with_terminals = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no pseudo-terminals")


@with_terminals
def test_pyvisa_gets_its_identity_over_the_pseudo_terminal():
    with serve(SimulatedDevice(DAYLIGHT), tcp=None) as port:
        visa = pyvisa.ResourceManager("@py")
        with visa.open_resource(f"ASRL{port}::INSTR", timeout=20_000) as instrument:
            fields = instrument.query("*IDN?").strip().split(",")
    assert len(fields) == 4
    assert fields[0] == "ivtracer"


@pytest.mark.parametrize("tcp", [0, pytest.param(None, marks=with_terminals)])
def test_clients_come_and_go(tcp):
    with serve(SimulatedDevice(DAYLIGHT), tcp) as name:
        for _ in range(2):
            with serial.serial_for_url(name, timeout=20) as port:
                port.write(b"*IDN?\n")
                assert port.readline().startswith(b"ivtracer,")


def test_a_client_that_leaves_before_its_reply_does_no_harm():
    with serve(SimulatedDevice(DAYLIGHT)) as name:
        with serial.serial_for_url(name) as port:
            port.write(b"HELP\n")
        with serial.serial_for_url(name, timeout=20) as port:
            port.write(b"*IDN?\n")
            assert port.read_until(b"ivtracer,").endswith(b"ivtracer,")


def test_a_client_that_has_closed_its_sending_side_still_gets_the_reply():
    with serve(SimulatedDevice(DAYLIGHT)) as name:
        address = "127.0.0.1", int(name.rpartition(":")[2])
        with socket.create_connection(address, timeout=20) as client:
            client.sendall(b"*IDN?\n")
            client.shutdown(socket.SHUT_WR)
            assert client.recv(9) == b"ivtracer,"


def test_a_crash_of_the_firmware_is_not_swallowed(mocker):
    device = SimulatedDevice(DAYLIGHT)
    with pytest.raises(ZeroDivisionError), serve(device) as name:
        mocker.patch.object(device.app, "step", side_effect=ZeroDivisionError)
        with serial.serial_for_url(name, timeout=1) as port:
            port.read()
