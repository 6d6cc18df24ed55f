"""Tracking, the schedule, chamber mode, and some days alone; tests.benchmarks.year takes the whole year."""

from collections import Counter

import pytest

from ivcore.protocol import flags, records, wire
from ivsim.module import faults
from ivsim.plant import Conditions
from ivsim.weather import DAY
from tests.device.field import Field, coarse
from tests.device.rig import Rig, healthy


def share_gathered(rig, seconds, skip=0):
    ledger = rig.plant.ledger
    before = ledger.harvested_j - ledger.injected_j, ledger.available_j
    rig.run_for(seconds, skip)
    ledger = rig.plant.ledger
    return (ledger.harvested_j - ledger.injected_j - before[0]) / (ledger.available_j - before[1])


def shaded():
    """Its global peak is not the one next to the open circuit."""
    return faults.apply(healthy(), "shade", 4, seed=2)


def roles(rig):
    sweeps = [record for _, record in rig.entries().values() if record["kind"] in ("light", "dark")]
    return Counter(records.role(record) for record in sweeps if not record["flags"] & flags.UNUSABLE)


@pytest.mark.parametrize(("design", "irradiance"), [("mono-36", 100), ("topcon-144-half", 1000)])
def test_tracking_holds_the_peak(design, irradiance):
    rig = Rig(irradiance, 45, healthy(design), "field")
    rig.run_for(0.5)
    assert share_gathered(rig, 5) > 0.997


def test_tracking_is_not_misled_by_a_clouds_edge():
    def scene(seconds):
        return Conditions(healthy(), 200 + 160 * abs(seconds % 10 - 5), 45)

    rig = Rig(mode="field", scene=coarse(scene))
    rig.run_for(0.5)
    assert share_gathered(rig, 10) > 0.997


def test_tracking_resumes_at_the_global_peak_of_the_last_sweep():
    rig = Rig(mode="field")
    rig.run_for(0.5)
    rig.module = shaded()
    rig.run_for(1)
    assert share_gathered(rig, 1) < 0.9
    v_mp = rig.sweep("light")["v_mp"]
    rig.run_for(0.2)
    assert rig.plant.voltage == pytest.approx(v_mp, rel=0.02) and share_gathered(rig, 1) > 0.99


def test_a_peak_that_shade_has_moved_is_found_without_a_sweep():
    rig = Rig(500, mode="field")
    rig.run_for(0.5)
    rig.module = shaded()
    rig.run_for(1000, skip=60)
    assert share_gathered(rig, 1) > 0.99 and not rig.logged("light")


def test_tracking_stays_below_the_current_rating():
    rig = Rig(1200, module=healthy("perc-108-half"), mode="field")
    rig.run_for(2)
    assert 14.3 < rig.plant.current < 15 and rig.status["state"] == "tracking"
    assert not rig.plant.ledger.longest_over_s


def test_tracking_does_not_feed_the_module_when_the_light_goes():
    rig = Rig(mode="field")
    rig.run_for(0.5)
    rig.irradiance = 0
    rig.run_for(3)
    assert rig.status["state"] == "idle" and rig.plant.ledger.injected_j < 2


@pytest.mark.parametrize(("cell", "site"), [(True, "greensboro"), (False, "miami")])
def test_left_alone_it_takes_a_baseline_and_finds_the_module_healthy(cell, site):
    wraps_on_day_4 = 2**30 - 1000 * DAY * 7 // 2
    field = Field(site, reference_cell=cell, ticks_ms=wraps_on_day_4, stride=1800)
    field.run_days(5.2)
    field.reset()
    field.run_days(0.3)
    assert field.app.memory.monitor.status()["verdict"] == "healthy"
    assert field.app.memory.clock.time() is None
    assert field.app.memory.clock.seconds() == pytest.approx(field.seconds, abs=6 * 3600)
    assert min(roles(field)[role] for role in ("full", "low", "dark")) >= 6
    assert field.gathered_pct() > 99 and field.sweeps_j < 0.001 * field.plant.ledger.available_j
    assert not field.events(wire.FAULT) and not field.plant.ledger.longest_over_s and not field.pico.resets


def test_dark_sweeps_wait_for_the_end_of_twilight_and_can_be_switched_off():
    rig = Rig(500, mode="field")
    rig.run_for(1)
    rig.irradiance = 0
    rig.run_for(2600, skip=100)
    assert not rig.logged("dark")
    rig.run_for(300, skip=100)
    assert len(rig.logged("dark")) == 1
    rig.configure(dark_hours=0)
    rig.run_for(DAY, skip=3600)
    assert len(rig.logged("dark")) == 1


def test_a_sunless_winter_makes_do_with_less_light():
    rig = Rig(500, mode="field")
    rig.run_for(0.9 * DAY, skip=3600)
    assert not roles(rig)
    rig.run_for(0.2 * DAY, skip=3600)
    assert roles(rig)["full"]


def test_no_sweep_is_made_in_restless_light():
    def scene(seconds):
        return Conditions(healthy(), 700 + 100 * (seconds // 31 % 2) * 3, 45)

    rig = Rig(mode="field", scene=scene)
    rig.run_for(600, skip=31)
    assert not rig.logged("light")


def test_a_dead_reference_cell_does_not_stop_the_light_sweeps(mocker):
    rig = Rig(mode="field")
    cell = rig.load("ivdevice.drivers.reference_cell").ReferenceCell
    mocker.patch.object(cell, "centi_w_m2", return_value=0)
    rig.run_for(200, skip=30)
    assert rig.logged("light")[0][1]["flags"] & flags.UNUSABLE


def test_a_refused_sweep_is_reported_and_retried_ever_more_slowly():
    rig, starts = Rig(0.5, mode="field"), []
    while rig.seconds < DAY / 2:
        rig.skip(280)
        rig.step()
        if rig.busy:
            starts.append(rig.seconds)
            rig.run_until(lambda: not rig.busy, 5)
    assert "light on the module" in rig.status["last_refusal"]
    assert starts[1] - starts[0] < 600 and 6 < len(starts) < 11


def test_the_line_is_served_during_a_dark_sweep():
    rig, waits = Rig(0), []
    rig.app.start("dark")
    while rig.app.busy:
        start = rig.seconds
        assert rig.ask("*IDN?").count(",") == 3
        waits.append(rig.seconds - start)
    assert len(waits) > 10 and max(waits) < 0.8
    assert not rig.app.outcome["flags"]


def test_a_chamber_run_follows_the_loss_across_a_reset_until_the_next_run():
    rig = Rig(0, 60, mode="chamber")
    rig.run_for(3000, skip=300)
    rig.reset()
    rig.module = faults.apply(healthy(), "pid", 1)
    rig.run_for(4500, skip=300)
    rig.configure(chamber_run=2)
    rig.run_for(3600, skip=300)
    first, *later, anew = (record for _, record in rig.logged("chamber"))
    assert (first["p_sup"], first["hours"]) == (anew["p_sup"], anew["hours"]) == (100, 0)
    assert len(later) == 2 and later[1]["hours"] - later[0]["hours"] == pytest.approx(1, abs=0.1)
    assert later[0]["p_sup"] == pytest.approx(100 * rig.module.p_mp() / healthy().p_mp(), abs=1.5)
    assert not rig.app.memory.monitor.baseline.sweeps


def test_in_a_chamber_it_sweeps_each_time_the_module_passes_25_degrees():
    def cycle(seconds):  # from 85 to -40 °C and back in three hours
        return Conditions(healthy(), 0, round(-40 + 125 * abs(seconds / 5400 % 2 - 1), 0))

    rig = Rig(mode="chamber", scene=cycle)
    rig.configure(chamber_minutes=0, chamber_at_25="on")
    rig.run_for(6 * 3600, skip=30)
    assert [record["temperature"] for _, record in rig.logged("chamber")] == pytest.approx([25] * 4, abs=1.2)


def test_a_chamber_run_of_the_first_release_goes_on():
    rig = Rig(0, mode="chamber")
    text = b'[1,{"run":1,"seconds":0,"start":[8700000,2758000,470000,240000,3360000]}]'
    rig.flash.files["data/chamber.dat"] = wire.seal(text)
    rig.sweep("dark")
    assert 90 < rig.logged("chamber")[0][1]["p_sup"] < 99
