"""The comparison with the datasheet, and the years that a diagnosis is told of."""

import pytest

from ivcore.protocol import records
from ivhost.client import Device
from ivsim import scenes
from ivsim.device import SimulatedDevice
from ivsim.module import faults
from ivsim.prepared import configure, tell
from tests.benchmarks import ten_years
from tests.device import summaries
from tests.device.keeper import DAY, Keeper

NOW = 1_800_000_000
YEAR = 365.25 * DAY


def years(keeper):
    return records.in_units(keeper.monitor.diagnose())["years"]


def test_a_module_that_came_faulty_is_named_at_once_and_its_baseline_is_said_to_be_short():
    device = SimulatedDevice(scenes.steady(faults.with_loss(summaries.HEALTHY, "bypass_short", 33), 900, 40))
    configure(device, summaries.HEALTHY, mode="manual")
    client = Device(device.port())
    assert client.status()["verdict"] == "inconclusive"
    tell(device, "SWEEP LIGHT")
    device.reset()
    status = client.status()
    assert [status[key] for key in ("verdict", "mechanism", "reference")] == [
        "electrical",
        "bypass_short",
        "datasheet",
    ]
    assert status["loss_pct"] == pytest.approx(33, abs=2.5) and status["urgency"] in ("now", "soon")

    tell(device, "BASELINE:FINISH")
    for _ in range(2):
        tell(device, "SWEEP LIGHT")
        device.skip(DAY)
    status = client.status()
    assert (status["verdict"], status["reference"], status["urgency"]) == ("healthy", "baseline", "none")
    assert any("the baseline is already 3" in text and "bypass" in text for text in status["warnings"])


def test_the_first_verdict_is_made_again_when_the_dates_become_known():
    device = SimulatedDevice(scenes.steady(faults.with_loss(summaries.HEALTHY, "ageing", 8), 900, 40))
    configure(device, summaries.HEALTHY, mode="manual", installed=round(NOW - 14 * YEAR))
    client = Device(device.port())
    tell(device, "SWEEP LIGHT")
    assert client.verdict()["years"] is None
    tell(device, f"TIME {NOW}")
    status = client.status()
    assert (status["verdict"], client.verdict()["years"]) == ("healthy", 1400)
    assert status["ageing_pct"] == pytest.approx(8, abs=1.5)
    assert any("ordinary ageing" in text for text in status["warnings"])


@pytest.mark.parametrize(("settings", "role"), [({"p_mp": "", "v_mp": ""}, "full"), ({}, "dark")])
def test_with_no_rated_power_or_no_light_there_is_no_first_verdict(settings, role):
    keeper = Keeper()
    keeper.memory.settings.update(settings)
    keeper.memory.record(summaries.sweep(role))
    assert keeper.monitor.verdict() is None
    with pytest.raises(keeper.Refused, match="still being taken"):
        keeper.monitor.diagnose()


@pytest.mark.parametrize("has_clock", [True, False])
def test_the_years_are_the_calendars_where_it_is_known_and_else_those_of_operation(has_clock):
    keeper = Keeper()
    if has_clock:
        keeper.memory.clock.set(NOW)
    keeper.live(4)
    for _ in range(73):
        keeper.wait(5 * DAY)
    keeper.live(1)
    keeper.reset(off_seconds=2 * YEAR)
    assert years(keeper) == pytest.approx(1, abs=0.02)
    keeper.memory.clock.set(round(NOW + 3 * YEAR + 5 * DAY))
    keeper.reset()
    assert years(keeper) == pytest.approx(3 if has_clock else 1, abs=0.02)


def test_a_restored_baseline_keeps_its_age():
    old, new = Keeper(), Keeper()
    old.live(4)
    new.memory.clock.set(NOW)
    new.monitor.restore_baseline(old.monitor.baseline.sweeps, old.monitor.basis(), round(NOW - 6 * YEAR))
    new.live(1)
    assert years(new) == pytest.approx(6, abs=0.02)


def test_ten_years_of_wear_raise_no_alarm_and_hide_no_fault():
    found = ten_years.live(ten_years.CASES[0], stays=1, days=6)
    assert found["alarms"] == 0 and found["daily"]["healthy"] >= 5
    assert found["worn"]["ageing_pct"] == pytest.approx(found["true_wear"], abs=2)
    assert found["faulty"]["verdict"] == "pid"
    assert found["faulty"]["loss_pct"] == pytest.approx(found["true_loss"], abs=2.5)
