"""A host that has gone: writes that hang, streams to nobody, and requests that come too late."""

import json
import os

import pytest

from ivcore.protocol import wire
from ivdevice import board
from ivsim.micropython.interpreter import sources
from ivsim.plant import Plant
from ivsim.runtime.emulator import IMAGE_VARIABLE, EmulatedPico
from tests.device import summaries
from tests.device.link.test_line import exchange, in_a_dark_sweep, replies, tagged
from tests.device.rig import Rig
from tests.simulator.visit import DAYLIGHT


def tracking(runtime="cpython"):
    rig = Rig(mode=None, runtime=runtime)
    rig.ask("CONFIGURE cells_in_series=60 i_sc=8.7")
    assert rig.run_until(lambda: rig.plant.switching, 5)
    return rig


@pytest.mark.parametrize("start", [tracking, in_a_dark_sweep, lambda: tracking("micropython")])
def test_the_permit_loop_drops_the_enable_inside_a_write_that_never_returns(start, mocker):
    """The pin is watched, not the stage, which the hardware gate would stop anyway."""
    with start() as rig:
        write, enables = rig.pico.write, []

        def hung_write(link, data):
            enables.append(rig.plant.get_pin(board.ENABLE_PIN))
            if len(enables) == 100:
                rig.plant.inject("lockout")
            elif len(enables) == 105:
                rig.plant.repair("lockout")
            elif len(enables) == 200:
                rig.plant.clock.advance(7.5e6)
            return write(link, data)

        mocker.patch.object(rig.pico, "write", hung_write)
        rig.pico.usb.hangs, began = True, rig.seconds
        rig.send(b"*IDN?\n")
        assert rig.run_until(lambda: rig.pico.resets, 10)
        assert all(enables[:100]) and not any(enables[100:]) and len(enables) > 200
        assert rig.seconds - began == pytest.approx(board.WATCHDOG_MS / 1000, abs=0.6)
        assert rig.ask("*IDN?").startswith("ivtracer,")


@pytest.mark.skipif(IMAGE_VARIABLE not in os.environ, reason=f"{IMAGE_VARIABLE} names no MicroPython .uf2")
def test_the_interrupt_runs_on_an_emulated_pico_that_is_stuck_in_c():
    plant = Plant(DAYLIGHT)
    files = {path[1:]: text.encode() for path, text in sources("ivdevice").items()}
    pico = EmulatedPico(os.environ[IMAGE_VARIABLE], files, plant)
    pico.run_until(lambda: False, 1.5)
    pico.run("from ivdevice.power.stage import Stage; stage = Stage(); stage.set_duty(660); stage.on()")
    pico.send(b"sum(range(10_000_000))\x04")
    assert not pico.run_until(lambda: not plant.get_pin(board.ENABLE_PIN), 0.02)
    plant.inject("lockout")
    assert pico.run_until(lambda: not plant.get_pin(board.ENABLE_PIN), 0.001)


def test_a_loop_that_opens_for_a_moment_ends_the_sweep_as_a_lockout_and_latches_nothing():
    rig = in_a_dark_sweep()
    rig.plant.inject("lockout")
    rig.load("machine").WDT(board.WATCHDOG_MS).feed()  # where the stand-in serves interrupts
    rig.plant.repair("lockout")
    assert "lock" in replies(exchange(rig, b"", 1))[0][1]
    assert (rig.status["state"], rig.status["fault"]) == ("idle", None)


def is_streaming(rig, link="usb"):
    rig.receive(link)
    rig.app.memory.record(summaries.sweep("dark"), monitored=False)
    return exchange(rig, b"", link=link).startswith(wire.STREAMED)


@pytest.mark.parametrize(("request_", "lapse_s"), [(tagged("1", "STREAM ON"), 60), (b"STREAM ON\n", 600)])
def test_a_stream_lapses_unless_a_line_renews_it(request_, lapse_s):
    rig = Rig()
    exchange(rig, request_)
    for _ in range(2):
        rig.run_for(lapse_s - 3, skip=20)
        assert is_streaming(rig)
        exchange(rig, b"\n")
    rig.run_for(lapse_s + 1, skip=20)
    exchange(rig, b"\n")
    rig.pico.usb.hangs = True
    assert not is_streaming(rig) and rig.pico.resets == 0


def test_a_logger_on_the_uart_may_listen_in_silence():
    rig = Rig()
    exchange(rig, b"STREAM ON\n", link="uart")
    rig.run_for(7200, skip=600)
    assert is_streaming(rig, "uart")


def deadline(rig, seconds):
    status = json.loads(rig.ask("STATUS?"))
    return f"BEFORE {status['boots']} {status['seconds'] + seconds} "


@pytest.mark.parametrize("delay", [lambda rig: rig.skip(3), lambda rig: rig.reset()])
def test_a_request_is_refused_after_its_deadline_or_a_reset(delay):
    rig = Rig()
    rig.ask("LOCKOUT ON")
    late = deadline(rig, 3) + "LOCKOUT OFF"
    delay(rig)
    assert rig.ask(late) == "ERR " + wire.EXPIRED and rig.status["lockout"]
    assert rig.ask(deadline(rig, 3) + "LOCKOUT OFF") == "OK" and not rig.status["lockout"]


def test_a_request_that_expires_while_it_waits_for_a_sweep_is_refused():
    rig = in_a_dark_sweep()
    clock = rig.app.memory.clock
    rig.send(tagged("2", f"BEFORE {clock.boots} {clock.seconds() + 1} SELFTEST"))
    assert dict(replies(exchange(rig, b"", 8)))["2"] == "ERR " + wire.EXPIRED


@pytest.mark.parametrize("typed", ["BEFORE 1 CLEAR", "before x y CLEAR", "BEFORE 1 2"])
def test_a_malformed_deadline_is_refused(typed):
    assert Rig().ask(typed).startswith("ERR BEFORE takes")
