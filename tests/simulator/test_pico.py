"""The stand-ins behave as the Pico's modules do, its traps included."""

import errno

import pytest

from ivdevice import board
from ivsim import scenes
from ivsim.device import SimulatedDevice
from ivsim.plant import Plant
from ivsim.runtime.flash import Flash
from ivsim.runtime.pico import Pico, Reset
from ivsim.runtime.standins import opener
from tests.simulator.visit import DAYLIGHT


@pytest.fixture
def pico():
    return Pico(Plant(DAYLIGHT))


def enabled(pico):
    return pico.load("machine").Pin(board.ENABLE_PIN, 1, value=1)


def test_ticks_wrap_at_two_to_the_thirty():
    time = Pico(Plant(DAYLIGHT), ticks_ms=2**30 - 5).load("time")
    before = time.ticks_ms()
    time.sleep_ms(20)
    after = time.ticks_ms()
    assert (before, after) == (2**30 - 5, 15)
    assert (time.ticks_diff(after, before), time.ticks_diff(before, after)) == (20, -20)
    assert time.ticks_add(before, 20) == after


def test_a_starved_watchdog_resets_on_time_and_frees_the_pins(pico):
    time, watchdog = pico.load("time"), pico.load("machine").WDT(timeout=1000)
    enabled(pico)
    time.sleep_ms(900)
    watchdog.feed()
    time.sleep_ms(900)
    assert pico.plant.switching
    with pytest.raises(Reset):
        time.sleep(60)
    assert pico.plant.clock.seconds == pytest.approx(1.9)
    assert not pico.plant.switching


def test_a_skip_does_not_starve_the_watchdog(pico):
    watchdog = pico.load("machine").WDT(timeout=1000)
    pico.skip(3600)
    watchdog.feed()
    assert pico.resets == 0


def test_the_watchdog_has_a_longest_time(pico):
    with pytest.raises(ValueError, match="8388"):
        pico.load("machine").WDT(timeout=8389)


def test_a_finally_block_cannot_act_after_a_reset(pico):
    pin = enabled(pico)
    with pytest.raises(Reset):
        pico.reset()
    for action in (lambda: pin.value(1), lambda: opener(pico)("late", "wb")):
        with pytest.raises(Reset):
            action()
    assert not pico.plant.switching
    assert (pico.flash.files, pico.resets) == ({}, 1)


def test_control_c_interrupts_unless_switched_off(pico):
    pico.usb.incoming += b"\x03"
    with pytest.raises(KeyboardInterrupt):
        pico.load("time").sleep_ms(1)
    pico.load("micropython").kbd_intr(-1)
    pico.usb.incoming += b"\x03"
    pico.load("time").sleep_ms(1)
    assert pico.usb.incoming == b"\x03"


def test_a_write_to_a_host_that_does_not_read_stalls_and_is_lost(pico):
    select, out = pico.load("select"), pico.load("sys").stdout.buffer
    poller = select.poll()
    poller.register(out, select.POLLOUT)
    assert list(poller.ipoll(0)) == [(out, select.POLLOUT)]
    pico.usb.reading = False
    assert not list(poller.ipoll(0))
    out.write(b"x")
    assert (pico.plant.clock.seconds, pico.usb.outgoing) == (0.5, b"")


@pytest.mark.parametrize("name", ["typing", "dataclasses", "functools", "ivsim", "ivdevice.nothing"])
def test_what_a_pico_lacks_cannot_be_imported(pico, name):
    with pytest.raises(ImportError, match=name):
        pico.load(name)


def test_a_write_counts_from_the_close(pico):
    pico.flash.files["note"] = b"old"
    file = opener(pico)("/note", "wb")
    file.write(b"new")
    assert pico.flash.files == {"note": b"old"}
    file.close()
    with opener(pico)("note", "ab") as file:
        file.write(b"er")
    assert pico.flash.files == {"note": b"newer"}
    assert pico.plant.clock.seconds == pytest.approx(2 * 0.045)


@pytest.mark.parametrize(
    ("action", "code"),
    [
        (lambda flash: flash.read("none"), errno.ENOENT),
        (lambda flash: flash.write("none/file", b""), errno.ENOENT),
        (lambda flash: flash.rename("none", "other"), errno.ENOENT),
        (lambda flash: flash.mkdir("data"), errno.EEXIST),
        (lambda flash: flash.write("data", b""), errno.EISDIR),
        (lambda flash: flash.listdir("data/file"), errno.ENOTDIR),
        (lambda flash: flash.write("data/file", bytes(3 * 4096)), errno.ENOSPC),
    ],
)
def test_a_failed_file_operation_changes_nothing(action, code):
    flash = Flash(blocks=6)
    flash.mkdir("data")
    flash.write("data/file", bytes(4096))
    with pytest.raises(OSError) as caught:
        action(flash)
    assert caught.value.errno == code
    assert (flash.files, flash.free_blocks()) == ({"data/file": bytes(4096)}, 1)


def test_two_devices_in_one_process_share_nothing():
    first, second = (SimulatedDevice(DAYLIGHT, seed) for seed in (1, 2))
    assert first.ask("CONFIGURE name=first") == "OK"
    assert '"first"' in first.ask("STATUS?")
    assert '"first"' not in second.ask("STATUS?")
    assert first.ask("*IDN?") != second.ask("*IDN?", link="uart")


def test_a_device_boots_again_after_a_power_cut_in_a_write():
    device = SimulatedDevice(scenes.steady(None, 0, 20))
    device.ask("CONFIGURE name=kept")

    def cut(path):
        device.flash.on_write = None
        device.pico.reset()

    device.flash.on_write = cut
    with pytest.raises(TimeoutError):
        device.ask("CONFIGURE name=lost", seconds=1)
    assert device.pico.resets == 1
    assert '"name":"kept"' in device.ask("STATUS?")
