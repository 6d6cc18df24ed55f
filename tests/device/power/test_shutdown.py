"""The latch, its retries and the lockout: what keeps the stage off, and what releases it."""

from pathlib import Path

import pytest

from ivcore.protocol import wire
from ivdevice import board
from ivdevice.power import cause_texts, causes
from tests.device.rig import Rig, healthy, tracking

MANUAL = Path(__file__).parents[3] / "docs" / "board.md"


def test_the_first_cause_is_kept_and_a_lasting_one_outlives_a_reset():
    rig = tracking()
    for fault in ("driver_dead", "bus_high"):
        rig.plant.inject(fault)
        rig.run_for(0.3)
        rig.plant.repair(fault)
    rig.reset()
    rig.run_for(7200, skip=600)
    assert (rig.status["fault_code"], rig.status["retry_s"]) == ("stuck", None)
    assert not rig.plant.switching and "until CLEAR" in rig.ask("SWEEP LIGHT")
    assert rig.ask("CLEAR") == "OK"
    rig.reset()
    assert rig.run_until(lambda: rig.plant.switching, 1)
    assert rig.events(wire.FAULT) == rig.events(wire.CLEARED) == [causes.STUCK]


def test_a_passing_fault_is_retried_ever_more_slowly_and_logged_once():
    rig, waits = tracking(), []
    rig.plant.inject("bus_high")
    for _ in range(9):
        rig.run_for(0.15)
        waits.append(rig.status["retry_s"])
        rig.skip(waits[-1])
    assert waits == pytest.approx([10, 20, 40, 80, 160, 320, 640, 900, 900], abs=1)
    assert rig.events(wire.FAULT) == [causes.BUS_HIGH]
    rig.plant.repair("bus_high")
    assert rig.run_until(lambda: rig.plant.switching, 2)
    rig.run_for(4000, skip=500)
    rig.plant.inject("bus_high")
    rig.run_for(0.2)
    assert rig.status["retry_s"] <= 10


def test_safe_holds_even_a_passing_fault():
    rig = tracking()
    rig.plant.inject("bus_high")
    rig.run_for(0.2)
    assert rig.ask("SAFE") == "OK"
    rig.plant.repair("bus_high")
    rig.reset()
    rig.run_for(3600, skip=600)
    assert not rig.plant.switching and rig.status["fault_code"] == "bus_high"


@pytest.mark.parametrize(("command", "state"), [("SAFE", "safe"), ("LOCKOUT ON", "lockout")])
def test_a_command_ends_a_dark_sweep(command, state):
    rig = Rig(0)
    rig.app.start("dark")
    rig.run_for(1)
    assert rig.plant.switching
    start = rig.seconds
    rig.send(command.encode() + b"\n")
    assert rig.run_until(lambda: not rig.plant.switching, 0.3) and rig.seconds - start < 0.4
    assert rig.status["state"] == state and not rig.logged("dark")


@pytest.mark.parametrize("by_pin", [True, False])
@pytest.mark.parametrize("irradiance", [0, 1000])
def test_nothing_energises_the_module_in_a_lockout(by_pin, irradiance):
    rig = Rig(irradiance)
    if by_pin:
        rig.plant.inject("lockout")
    else:
        assert rig.ask("LOCKOUT ON") == "OK"
    rig.configure(mode="field")
    rig.reset()
    for command in ("CLEAR", "SELFTEST", "MEASURE", "LOCKOUT OFF" if by_pin else "SAFE", "CLEAR"):
        rig.ask(command)
    assert "locked out" in rig.ask("SWEEP DARK") and "locked out" in rig.ask("SWEEP LIGHT")
    rig.run_for(86400, skip=1800)
    rig.step()
    assert rig.status["state"] == "lockout" and rig.plant.ledger.widest_step_v == 0
    rig.plant.repair("lockout")
    rig.ask("LOCKOUT OFF")
    rig.run_for(110, skip=10)
    assert not rig.logged("dark")
    rig.run_for(3600, skip=60)
    assert rig.logged("light" if irradiance else "dark")


def test_the_lockout_input_stops_tracking_at_once():
    rig = tracking()
    rig.plant.inject("lockout")
    assert not rig.plant.switching and rig.plant.get_pin(board.ENABLE_PIN)  # the hardware gate's doing
    rig.run_for(1.2)
    assert not rig.plant.get_pin(board.ENABLE_PIN)
    assert rig.events(wire.LOCKOUT) == [1]


@pytest.mark.parametrize(("name", "release"), [("lockout", "LOCKOUT OFF"), ("fault", "CLEAR")])
def test_a_damaged_record_of_a_lockout_or_a_fault_keeps_the_stage_off(name, release):
    rig = Rig(mode="field")
    rig.flash.files[f"data/{name}.dat"] = b"\x00 nonsense"
    rig.reset()
    assert not rig.run_until(lambda: rig.plant.switching, 1.5)
    assert rig.ask(release) == "OK"
    assert rig.run_until(lambda: rig.plant.switching, 1.5)


@pytest.mark.parametrize("command", ["LOCKOUT ON", "SAFE"])
def test_a_stop_that_cannot_be_stored_still_holds_and_says_so(command):
    rig = tracking()

    def fail(path):
        raise OSError(5, "EIO")

    rig.flash.on_write = fail
    assert "cannot be written" in rig.ask(command)
    assert not rig.run_until(lambda: rig.plant.switching, 1.5)


def test_an_unconfigured_device_keeps_its_stage_off():
    for irradiance in (0, 1000):
        rig = Rig(irradiance, mode=None)
        rig.run_for(86400, skip=1800)
        assert rig.status["state"] == "unconfigured" and rig.plant.ledger.widest_step_v == 0
        assert "cells_in_series and i_sc" in rig.ask("SWEEP DARK")
    assert rig.sweep("light")["p_mp"] == pytest.approx(healthy().p_mp(), rel=0.002)


def test_documents_of_the_first_release_still_open():
    rig = Rig()
    for name, text in (("fault", b'[1,{"cause":4}]'), ("lockout", b'[1,{"on":1}]')):
        rig.flash.files[f"data/{name}.dat"] = wire.seal(text)
    rig.reset()
    assert rig.status["lockout"] and rig.status["fault_code"] == "stuck"


def test_causes_keep_their_numbers():
    numbers = {name.lower(): code for name, code in vars(causes).items() if name.isupper() and name[0] != "_"}
    assert all(cause_texts.name(code) == name for name, code in numbers.items())
    assert " ".join(sorted(numbers, key=numbers.get)).startswith(
        "safe over_current_in module_high stuck current_while_off implausible bypass_open unplugged "
        "forgotten over_current_out bus_high bus_full bus_low board_hot module_hot sensor_dead sensor_frozen "
        "sensor_reset thermometer alert reversed software"
    )
    assert sorted(numbers.values())[:22] == [*range(1, 10), *range(32, 45)]


def test_the_manual_names_every_cause_and_setting():
    manual = MANUAL.read_text("utf-8")
    names = [name.lower() for name in vars(causes) if name.isupper() and name[0] != "_"]
    names += [row[0] for row in Rig().load("ivdevice.monitor.schedule").ROWS]
    assert [name for name in names if f"`{name}`" not in manual] == []
