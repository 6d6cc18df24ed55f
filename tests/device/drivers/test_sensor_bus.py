"""One bad transfer neither latches a fault nor enters a reading, wherever it falls."""

import json

import pytest

from ivcore.protocol import wire
from ivsim.plant.i2c import ERRORS
from tests.device.rig import Rig


@pytest.mark.parametrize("error", ERRORS)
def test_any_one_transfer_of_a_reading_may_go_wrong(error):
    rig = Rig(dead_time_ns=520)
    converter, meter, wires = rig.app._converter, rig.app._meter, rig.plant.i2c
    converter.start()
    converter.reach(25_000_000)
    start, before = converter.duty, wires.transfers
    converter.sample()
    transfers = wires.transfers - before
    for number in range(transfers * (40 if error == "flipped_bit" else 2)):
        converter.move(start + 10 * (number % 2))  # so that the last result would be a wrong one
        converter.aim(start + 10 - 10 * (number % 2))
        rig.skip(0.002)
        wires.spoil(error, number % transfers)
        try:
            converter.sample()
        except rig.load("ivdevice.power.causes").Stop:  # a write became a reset, and no reading was given
            assert error == "flipped_bit" and converter.jolted and not rig.plant.switching
            converter.start()
            converter.slew(start)
            continue
        assert meter.uv / 1e6 == pytest.approx(rig.plant.voltage, abs=0.025)
        assert meter.ua / 1e6 == pytest.approx(rig.plant.current, abs=0.012)
        assert meter.ripple.mean_mv == pytest.approx(70_000, abs=80) and not meter.ripple.is_felt()
    assert rig.plant.switching and meter.is_armed()
    assert rig.status["i2c_errors"] >= wires.spoiled * (0.3 if error == "flipped_bit" else 1)
    assert rig.status["i2c_recoveries"] == (wires.spoiled if error == "held_sda" else 0)


def flip(rig, bit):
    """Have the flipped bit be this one, counted from a transfer's end."""
    rig.plant.i2c._damage = lambda error, length: (error == "flipped_bit") << bit


def test_a_write_that_becomes_a_reset_costs_the_tracker_one_pass():
    rig = Rig(mode="field")
    rig.run_for(0.3)
    flip(rig, 16)  # register 1 becomes register 0
    rig.plant.i2c.spoil("flipped_bit")
    assert rig.run_until(lambda: not rig.plant.switching, 0.15)
    assert rig.run_until(lambda: rig.plant.switching, 0.15)
    assert rig.app._meter.is_armed() and not rig.events(wire.FAULT) and rig.status["i2c_errors"] == 1


def test_two_reads_that_are_damaged_alike_latch_nothing(mocker):
    rig = Rig(mode="field")
    rig.run_for(0.3)
    main, wrong = rig.app._meter.main, [81_000_000]
    mocker.patch.object(main, "bus_uv", lambda read=main.bus_uv: wrong.pop() if wrong else read())
    rig.run_for(0.3)
    assert not wrong and rig.status["state"] == "tracking"


def test_a_bus_that_is_held_at_boot_is_freed():
    rig = Rig(mode="field")
    rig.plant.i2c.spoil("held_sda")
    rig.reset()
    assert rig.run_until(lambda: rig.plant.switching, 1) and rig.status["i2c_recoveries"] == 1


@pytest.mark.parametrize("share", [0, 0.03])
def test_status_counts_bad_transfers_and_only_those(share):
    rig = Rig(mode="field", i2c_errors=share, reference_cell=False)
    rig.run_for(3)
    rig.sweep("light")
    status, spoiled = json.loads(rig.ask("STATUS?")), rig.plant.i2c.spoiled
    assert status["fault"] is None and (spoiled > 100) == bool(share)
    assert 0.8 * spoiled <= status["i2c_errors"] <= 1.1 * spoiled
