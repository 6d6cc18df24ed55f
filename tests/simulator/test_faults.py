import numpy as np
import pytest

from ivhost.diagnosis import diagnose_curves
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults
from ivsim.scenes import Ageing, Outdoors
from ivsim.weather import Weather
from tests.curves import MODULE, NEW, PAPER, visit

FAULT_OF = {"electrical": "ribbons", "cell_damage": "cracks", "pid": "pid"}
BASELINE = visit(noise=1e-5)


@pytest.mark.parametrize("case", PAPER)
def test_faults_show_the_signs_and_rough_sizes_of_the_papers_tables(case):
    """Rough: the median of five faults is within a factor of 3, or 0.3 of the power loss, of the paper."""
    mode, paper = PAPER[case]
    loss = -paper["p_mp"]
    aged = [faults.with_loss(NEW, FAULT_OF[mode], loss, seed) for seed in range(5)]
    found = [diagnose_curves(BASELINE, visit(module, noise=1e-5), MODULE)["changes"] for module in aged]
    ours = {name: np.median([changes[name] for changes in found]) for name in paper}
    for name in ("ff", "v_oc", "i_sc", "i_mp", "ff_dark", "v_d_max"):
        assert abs(ours[name] - paper[name]) < 0.3 * loss or 1 / 3 < ours[name] / paper[name] < 3, name
    assert ours["r_s_ld"] == pytest.approx(paper["r_s_ld"], rel=0.6, abs=6)
    assert 0.4 < np.log1p(ours["j_loss_b"] / 100) / np.log1p(paper["j_loss_b"] / 100) < 3.5
    assert (ours["j_loss_a"] > 50) if mode == "pid" else (ours["j_loss_a"] < 50)


@pytest.mark.parametrize("fault", [name for name in faults.FAULTS if name not in faults.SUDDEN])
def test_a_fault_grows_with_its_severity(fault):
    powers = [faults.apply(NEW, fault, severity, 2).p_mp() for severity in (0, 0.3, 1, 2)]
    assert powers == sorted(set(powers), reverse=True)
    assert faults.with_loss(NEW, fault, 7, 2).p_mp() / NEW.p_mp() == pytest.approx(0.93, abs=1e-3)


@pytest.mark.parametrize("fault", faults.MODES["optical"])
def test_optical_faults_leave_the_dark_curve_alone(fault):
    assert np.array_equal(faults.apply(NEW, fault, 1).curve(0), NEW.curve(0))


def test_pid_is_worst_at_the_frame():
    leak = faults.apply(NEW, "pid", 1).cells.j_defect.reshape(6, 10)
    assert np.median(leak[[0, -1]]) > 2 * np.median(leak[2:4, 2:8])


def test_cracks_go_on_growing_when_every_cell_has_one():
    for seed in range(8):
        assert faults.with_loss(NEW, "cracks", 40, seed).p_mp() == pytest.approx(0.6 * NEW.p_mp(), rel=0.01)


def dark_voltage(module, amps):
    voltage, current = module.curve(0)
    return np.interp(amps, -current, voltage)


@pytest.mark.parametrize("design", ["multi-60", "hjt-132-half-210"])
def test_a_shorted_diode_takes_a_third_of_the_voltage_in_light_and_dark(design):
    new = PVModule(DESIGNS[design])
    failed = faults.with_loss(new, "bypass_short", 8)
    assert failed.v_oc() / new.v_oc() == pytest.approx(2 / 3, abs=0.01)
    assert failed.p_mp() / new.p_mp() == pytest.approx(2 / 3, abs=0.01)
    assert dark_voltage(failed, 1) / dark_voltage(new, 1) == pytest.approx(2 / 3, abs=0.01)


def test_an_open_string_makes_a_step_at_half_the_current_and_raises_the_dark_voltage():
    new = PVModule(DESIGNS["perc-108-half"])
    failed = faults.apply(new, "open_string", 1)
    at = np.interp([0.4 * new.v_oc(), 0.75 * new.v_oc()], *failed.curve())
    assert at / new.i_sc() == pytest.approx([1, 0.5], abs=0.01)
    assert failed.p_mp() / new.p_mp() == pytest.approx(0.65, abs=0.01)
    # Twice the current density in 18 cells: kT/q ln 2 each, and somewhat more for J02 and resistance.
    assert 1 < (dark_voltage(failed, 2) - dark_voltage(new, 2)) / (18 * 0.0257 * np.log(2)) < 1.6
    with pytest.raises(ValueError, match="half-cut"):
        faults.apply(NEW, "open_string", 1)


def test_recombination_costs_voltage_in_any_light_and_a_shunt_costs_most_in_low_light():
    def losses(fault):
        worn = faults.with_loss(NEW, fault, 6)
        return 1 - worn.v_oc() / NEW.v_oc(), 1 - worn.p_mp(200) / NEW.p_mp(200)

    assert losses("recombination") == pytest.approx((0.04, 0.065), abs=0.012)
    assert losses("ohmic_shunt")[0] < 0.005
    assert losses("ohmic_shunt")[1] > 0.2


def test_cut_off_pieces_cost_as_much_in_less_light():
    """Load-tested modules lose 83 to 105 % as much at 600 W/m² as at 1,000."""
    for seed in range(4):
        assert 0.83 < (1 - faults.with_loss(NEW, "cut_off", 10, seed).p_mp(600) / NEW.p_mp(600)) / 0.1 < 1.05


def test_a_module_outdoors_ages_at_its_rate_and_mostly_in_current():
    scene = Outdoors(NEW, Weather(), [Ageing(0.6)])
    assert [scene.loss_pct(365 * years) for years in (0, 2, 12)] == pytest.approx([0, 1.2, 7.2], abs=0.1)
    shares = [(1 - faults.with_loss(NEW, "ageing", 5, seed).i_sc() / NEW.i_sc()) / 0.05 for seed in range(8)]
    assert 0.5 < np.mean(shares) < 0.8
