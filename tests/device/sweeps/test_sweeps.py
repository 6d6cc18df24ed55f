import numpy as np
import pytest

from ivcore.protocol import flags
from ivdevice.power import cause_texts, causes
from ivsim.designs import CLASSIC_DESIGNS
from ivsim.module import faults
from tests.device.rig import Rig, healthy
from tests.device.trials import after, name_of, switching_time

CASES = [(design, temperature, None) for design in CLASSIC_DESIGNS for temperature in (-20, 75)]
CASES += [("perc-72", 40, fault) for modes in faults.MODES.values() for fault in modes]


def module_for(design, fault):
    return faults.apply(healthy(design), fault, 2, seed=3) if fault else healthy(design)


@pytest.mark.parametrize(("design", "temperature", "fault"), CASES)
def test_sweeps_are_quick_true_and_gentle(design, temperature, fault):
    rig = Rig(0, temperature, module_for(design, fault), seed=temperature + 20)
    seconds, dark = switching_time(rig, "dark")
    truth, amps = rig.truth(), rig.points()[1]
    assert seconds <= 4 and rig.plant.ledger.warming_k < 0.2
    assert not dark["flags"]
    assert amps[0] <= 1e-4 and 1 < amps[-1] / dark["i_l"] < 1.04
    assert fault == "pid" or amps[1] <= 1e-4
    for key, share in (("j_loss_a", 0.1), ("j_loss_b", 0.1), ("ff_dark", 1e-3), ("v_d_max", 1e-3)):
        assert dark[key] == pytest.approx(truth[key], rel=share, abs=0)

    for rig.irradiance in (1000, 200):
        rig.run_for(0.15)  # the thermometer's next conversion
        seconds, light = switching_time(rig, "light")
        truth, volts = rig.truth(), rig.points()[0]
        assert seconds <= 0.5 and 120 <= len(volts) <= 128
        assert not light["flags"] & flags.UNUSABLE
        assert volts[0] < 0.8 and np.all(np.diff(volts) > 0)
        assert light["p_mp"] == pytest.approx(truth["p_mp"], rel=0.002)
        assert light["v_oc"] == pytest.approx(truth["v_oc"], rel=0.002)
        assert light["irradiance"] == pytest.approx(rig.irradiance, rel=0.012)
        assert light["temperature"] == pytest.approx(temperature, abs=0.2)
    assert not rig.plant.switching and not rig.plant.ledger.longest_over_s
    assert rig.plant.ledger.widest_step_v < 3.2  # switching on at a wrong duty would be ten times that


def test_points_crowd_where_the_curve_bends():
    rig = Rig()
    v_mp = rig.sweep("light")["v_mp"]
    volts = rig.points()[0]
    assert np.sum(abs(volts - v_mp) < 2) > 3 * np.sum(abs(volts - 10) < 2)


@pytest.mark.parametrize("seed", range(4))
def test_the_ranges_join_without_a_seam_though_the_shunts_differ_by_3_percent(seed):
    rig = Rig(0, seed=seed)
    rig.app.memory.calibration.update([[0, 0], [0, 0], [0, 30_000], [0, 0], [0, 0]])
    rig.sweep("dark")
    volts, amps = rig.points()
    v, i = rig.module.curve(0, 25)
    ratio = amps / np.maximum(np.interp(volts, v, -i), 1e-9)
    below, above = ratio[(amps > 0.03) & (amps < 0.09)], ratio[(amps > 0.16) & (amps < 0.5)]
    assert below.mean() == pytest.approx(above.mean(), abs=0.004)


def test_the_voltage_inputs_own_current_is_taken_out():
    rig = Rig(0, -20, healthy("topcon-144-half"))
    rig.sweep("dark")
    volts, amps = rig.points()
    v, i = rig.module.curve(0, -20)
    low = (volts > 5) & (volts < 15)
    siemens = np.mean((amps - np.interp(volts, v, -i))[low] / volts[low])
    assert abs(siemens) < 0.3e-6  # of the 1 µS that it draws


def test_calibration_reaches_the_curve():
    plain, trimmed = Rig(), Rig()
    trimmed.app.memory.calibration.update([[0, 10_000], [0, -20_000], [0, 0], [0, 50_000], [100, 0]])
    before, now = plain.sweep("light"), trimmed.sweep("light")
    ratios = [now[key] / before[key] for key in ("v_oc", "i_sc", "irradiance")]
    assert ratios == pytest.approx([1.01, 0.98, 1.05], abs=3e-4)
    assert now["temperature"] - before["temperature"] == pytest.approx(-0.85, abs=0.05)


@pytest.mark.parametrize("lost", [False, True])
def test_with_no_reference_cell_the_irradiance_is_unknown(lost):
    rig = Rig(800, 50, reference_cell=lost)
    rig.plant.inject("reference_dead")
    light = rig.sweep("light")
    assert light["irradiance"] is None and light["stc_p_mp"] is None and light["ref_p_mp"]
    assert light["temperature"] == pytest.approx(50, abs=0.2)


def test_a_steady_street_light_is_taken_out():
    rig = Rig(0.08)
    dark, truth = rig.sweep("dark"), rig.truth()
    assert not dark["flags"]
    assert dark["j_loss_a"] == pytest.approx(truth["j_loss_a"], rel=0.05)


@pytest.mark.parametrize(
    ("kind", "irradiance", "fault", "cell", "cause"),
    [
        ("light", 1000, "unplugged", True, "no_module"),
        ("light", 1000, "unplugged", False, "no_light"),
        ("light", 0, None, True, "no_light"),
        ("light", 1, None, False, "no_light"),
        ("light", 1000, "reversed", True, "reversed"),
        ("light", 1750, None, True, "too_bright"),
        ("dark", 0, "unplugged", True, "no_module"),
        ("dark", 0, "reversed", True, "reversed"),
        ("dark", 0.5, "reversed", True, "reversed"),
        ("dark", 0, "shorted", True, "shorted"),
        ("dark", 1000, None, True, "not_dark"),
        ("dark", 1000, None, False, "not_dark"),
        ("dark", 5, None, False, "not_dark"),
        ("dark", 0.2, None, False, "not_dark"),
    ],
)
def test_a_sweep_that_cannot_be_made_is_refused_with_its_cause(kind, irradiance, fault, cell, cause):
    rig = Rig(irradiance, reference_cell=cell)
    if fault:
        rig.plant.inject(fault)
    rig.run_for(0.3)
    reply = rig.ask("SWEEP " + kind)
    assert reply == "ERR " + cause_texts.describe(getattr(causes, cause.upper()))
    assert not rig.plant.switching and not rig.plant.ledger.longest_over_s
    assert rig.app.curve is None and not rig.logged(kind)


@pytest.mark.parametrize("design", ["mono-36", "perc-72"])
def test_severe_pid_is_not_taken_for_bad_wiring_nor_reversed_leads_for_pid(design):
    rig = Rig(0, 75, faults.apply(healthy(design), "pid", 30, seed=2))
    assert rig.sweep("dark")["ff_dark"]
    rig.plant.inject("reversed")
    assert name_of(rig, rig.job("dark")) == "reversed"


def test_open_terminals_are_not_taken_to_a_dangerous_voltage():
    rig, highest = Rig(0), 0
    rig.plant.inject("unplugged")
    rig.app.start("dark")
    while rig.app.busy:
        highest = max(highest, rig.plant.voltage)
        rig.step()
    assert 10 < highest < 16


@pytest.mark.parametrize(("microseconds", "irradiance"), [(600_000, 0.05), (1_200_000, 3), (1_600_000, 1)])
def test_light_that_comes_during_a_dark_sweep_is_named(microseconds, irradiance):
    rig = Rig(0, reference_cell=False)
    after(rig, microseconds, lambda: setattr(rig, "irradiance", irradiance))
    assert name_of(rig, rig.job("dark")) == "not_dark"
    assert rig.status["fault"] is None


@pytest.mark.parametrize("microseconds", [80_000, 150_000, 250_000, 400_000])
@pytest.mark.parametrize("irradiance", [970, 400])
def test_a_cloud_is_flagged_with_no_reference_cell(microseconds, irradiance):
    rig = Rig(reference_cell=False)
    after(rig, microseconds, lambda: setattr(rig, "irradiance", irradiance))
    assert rig.sweep("light")["flags"] & flags.CLOUD


def test_drifting_temperature_is_flagged():
    rig = Rig(0)
    after(rig, 1_000_000, lambda: setattr(rig, "temperature", 26.5))
    assert rig.sweep("dark")["flags"] & flags.DRIFT


def test_a_bus_too_low_for_the_module_is_named():
    day, night = Rig(1000, bus_v=38.5), Rig(0, bus_v=40)
    assert name_of(day, day.job("light")) == name_of(night, night.job("dark")) == "bus_low"


def test_a_dark_sweep_stops_short_of_the_voltage_rating_and_says_so():
    rig = Rig(0, -20, faults.apply(healthy("topcon-144-half"), "connector", 4))
    assert rig.sweep("dark")["flags"] & flags.SHORT_OF_LIMIT
    assert 63 < rig.points()[0].max() < 65 and not rig.plant.ledger.longest_over_s


@pytest.mark.parametrize("cells", [1, 20, 130])
def test_no_setting_takes_a_dark_sweep_past_a_rating(cells):
    rig = Rig(0, 75, healthy("perc-108-half"))
    rig.configure(cells_in_series=cells, i_sc=14.5, v_oc="", p_mp="")
    rig.app.memory.calibration.update([[250_000, -50_000], [100_000, -50_000], [0, -50_000], [0, 0], [0, 0]])
    assert rig.sweep("dark")["flags"] & flags.UNUSABLE
    assert not rig.plant.ledger.longest_over_s
    assert rig.ask("CONF i_sc=14.6").startswith("ERR")
