"""The Pico's traps: pins that outlive an error or a reset, hangs, flash writes and Ctrl-C."""

from pathlib import Path

import pytest

from ivdevice import board
from ivsim.runtime.loader import Loader
from ivsim.runtime.pico import Reset
from tests.device.rig import Rig, healthy, tracking
from tests.device.trials import after, clean_sweep

MAIN = Path(__file__).parents[3] / "device" / "main.py"


def near_the_top_of_a_dark_sweep():
    """Microseconds after its start."""
    return clean_sweep("dark")[1][-24]


def failing(error):
    def fail():
        raise error

    return fail


def boot_main(rig):
    rig.pico.power_on()
    Loader(rig.pico).execute(compile(MAIN.read_text(), "main.py", "exec"), {})


def test_the_watchdog_ends_a_hang():
    rig = tracking()
    with pytest.raises(Reset):
        rig.load("time").sleep_ms(60_000)
    assert not rig.plant.switching and rig.seconds < 10


def test_a_negative_duty_does_not_reach_the_pwm():
    rig = Rig(0)
    stage = rig.load("ivdevice.power.stage").Stage()
    stage.set_duty(-1)
    stage.on()
    rig.skip(0.01)
    assert rig.plant.voltage < 0.01


def test_the_flash_is_written_only_with_the_stage_off():
    rig, switching = tracking(), []
    rig.flash.on_write = lambda path: switching.append(rig.plant.switching)
    for command in (
        "CONF name=x",
        "TIME 1800000000",
        "SWEEP LIGHT",
        "SELFTEST",
        "LOCKOUT OFF",
        "MAINTENANCE",
    ):
        assert rig.run_until(lambda: rig.plant.switching, 1)
        assert not rig.ask(command).startswith("ERR")
    assert len(switching) > 8 and not any(switching)


def test_the_enable_is_the_first_thing_that_a_boot_touches():
    rig, touched = tracking(), []
    set_pin = rig.plant.set_pin
    rig.plant.set_pin = lambda *pin: (touched.append(pin), set_pin(*pin))
    rig.plant.set_pwm = rig.flash.on_write = lambda *what: touched.append(what)
    rig.load("ivdevice.app").App()  # as after a soft reset, which leaves the pins as they were
    assert touched[0] == (board.ENABLE_PIN, 0)


def test_an_error_at_full_dark_current_drops_the_enable_and_is_retried():
    rig = Rig(0, module=healthy("perc-108-half"))
    rig.app.start("dark")
    amps = []

    def blow_up():
        amps.append(rig.plant.current)
        after(rig, 2_000_000, failing(KeyboardInterrupt()))
        raise MemoryError

    after(rig, near_the_top_of_a_dark_sweep(), blow_up)
    with pytest.raises(KeyboardInterrupt):
        rig.app.run()
    assert amps[0] < -5 and not rig.plant.switching and rig.plant.ledger.warming_k < 0.2
    assert rig.status["fault_code"] == "software" and "MemoryError" in rig.status["last_error"]
    assert rig.status["retry_s"]


def test_whatever_ends_the_loop_drops_the_enable():
    rig = tracking()
    after(rig, 50_000, failing(SystemExit()))
    with pytest.raises(SystemExit):
        rig.app.run()
    assert not rig.plant.switching


def test_an_error_that_repeats_is_left_to_the_watchdog():
    rig = tracking()
    rig.app.line.poll = lambda budget: 1 // 0
    with pytest.raises(ZeroDivisionError):
        rig.app.run()
    assert not rig.plant.switching


def test_maintenance_leads_once_to_a_wait_that_ctrl_c_ends():
    rig = tracking()
    assert rig.ask("MAINTENANCE") == "OK" and not rig.plant.switching
    assert rig.run_until(lambda: rig.pico.resets, 1.5)
    start = rig.seconds
    with pytest.raises(Reset):
        boot_main(rig)
    assert rig.seconds - start == pytest.approx(600, abs=1)  # so no watchdog was running
    assert board.MAINTENANCE_FILE not in rig.flash.files

    rig.flash.files[board.MAINTENANCE_FILE] = b""
    rig.flash.on_write = lambda path: rig.send(b"\x03")
    with pytest.raises(KeyboardInterrupt):
        boot_main(rig)


def test_main_runs_the_firmware_whatever_comes_on_the_line():
    rig, switching = tracking(), []
    rig.flash.on_write = lambda path: rig.send(b"\x03\x03")
    after(rig, 2_000_000, lambda: (switching.append(rig.plant.switching), rig.pico.reset()))
    with pytest.raises(Reset):
        boot_main(rig)
    assert switching == [True]
