"""What the host has given up on does not happen later."""

from contextlib import closing

import pytest

from ivcore.protocol import wire
from ivhost.client import Device, LinkError
from ivsim.runtime.target import VirtualPort
from ivsim.serve import Server
from tests.device.rig import Rig


class StallingPort(VirtualPort):
    """From the first request that holds `word`, the device is stalled: time passes and its buffer fills."""

    def __init__(self, rig, word):
        super().__init__(rig, "usb", 1)
        self._rig, self._word, self.stalled = rig, word.encode(), False

    def write(self, data):
        self.stalled = self.stalled or self._word in data
        return super().write(data)

    def read(self, size=1):
        if not self.stalled:
            return super().read(size)
        self._rig.skip(self.timeout)
        return b""


def resume(rig):
    """Let the device work through its buffer, and say whether the stage ran."""
    return rig.run_until(lambda: rig.plant.switching, 3)


LIVE = [
    ("LOCKOUT ON", "LOCKOUT OFF"),
    ("LOCKOUT ON", "lock 0"),
    ("SAFE", "CLEAR"),
    ("*IDN?", "SWEEP LIGHT"),
    ("*IDN?", "SELFTEST"),
    ("*IDN?", "CONFIGURE mode=field"),
]


@pytest.mark.parametrize("already", [True, False])
@pytest.mark.parametrize(("before", "command"), LIVE)
def test_a_stalled_device_does_not_carry_out_what_lies_in_its_buffer(before, command, already):
    rig = Rig(mode="manual" if before == "*IDN?" else "field")
    rig.ask(before)
    status, last = rig.status, rig.app.memory.log.last
    with pytest.raises(LinkError, match="no answer"):
        Device(StallingPort(rig, "@" if already else command)).ask(command)
    assert (command.encode() in rig.pico.usb.incoming) != already
    assert not resume(rig)
    assert (rig.status, rig.app.memory.log.last) == (status, last)


def test_no_failure_is_reported_while_the_request_could_still_act(mocker):
    """With a short time-out the retries are used up long before the deadline."""
    rig = Rig()
    mocker.patch("ivhost.client.link.time.sleep", rig.skip)
    with pytest.raises(LinkError, match="cannot start any more"):
        Device(StallingPort(rig, "SWEEP"), timeout=0.1).sweep("light")
    assert not resume(rig)


def test_ctrl_c_does_not_leave_a_request_that_could_still_act(mocker):
    rig = Rig()
    port = StallingPort(rig, "SWEEP")
    read = port.read

    def interrupted(size):
        if port.stalled:
            raise KeyboardInterrupt
        return read(size)

    mocker.patch.object(port, "read", interrupted)
    mocker.patch("ivhost.client.link.time.sleep", rig.skip)
    with pytest.raises(KeyboardInterrupt):
        Device(port).sweep("light")
    assert not resume(rig)


class ReleasedFirmwarePort(StallingPort):
    """Release 0.1.0 knows no deadline."""

    def write(self, data):
        if b"BEFORE" in data:
            return super().write(wire.frame(wire.REQUEST, data[2:].split(b":")[0], b"UNKNOWN"))
        return super().write(data)


@pytest.mark.parametrize(("stop", "release"), [("LOCKOUT ON", "LOCKOUT OFF"), ("SAFE", "CLEAR")])
def test_on_firmware_without_deadlines_a_release_that_failed_is_undone(stop, release):
    rig = Rig()
    rig.ask(stop)
    status = rig.status
    with pytest.raises(LinkError, match=stop + " was sent after it"):
        Device(ReleasedFirmwarePort(rig, release)).ask(release)
    resume(rig)
    assert rig.status == status
    assert Device(ReleasedFirmwarePort(rig, "never")).ask(release) == "OK" and rig.status["state"] == "idle"


def test_a_request_that_expires_while_the_host_still_waits_is_made_again(mocker):
    rig = Rig()
    port, delays = rig.port(), [5]
    write = port.write

    def delayed(data):
        if b"SWEEP" in data and delays:
            rig.skip(delays.pop())
        return write(data)

    mocker.patch.object(port, "write", delayed)
    Device(port).sweep("light")
    assert len(rig.logged("light")) == 1
    delays += [5] * 10
    with pytest.raises(LinkError, match="take over 2 s"):
        Device(port).sweep("light")


def test_the_clock_of_a_served_device_runs_on_while_its_process_is_suspended(mocker):
    rig, now = Rig(), [0.0]
    rig.ask("LOCKOUT ON")
    clock = rig.app.memory.clock
    lines = [f"BEFORE {clock.boots} {clock.seconds() + 3} LOCKOUT OFF\n".encode()]

    def read_after_a_stall(wait):
        if not lines:
            server.stopping.set()
            return b""
        now[0] += 6
        return lines.pop()

    mocker.patch("ivsim.serve.time", monotonic=lambda: now[0])
    with closing(Server()) as server:
        mocker.patch.object(server._end, "read", read_after_a_stall)
        server.run(rig)
    assert rig.status["lockout"] and not rig.pico.usb.incoming
