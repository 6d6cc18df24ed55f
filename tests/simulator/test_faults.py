import numpy as np
import pytest

from ivhost.diagnosis import diagnose_curves
from ivsim.module import faults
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


@pytest.mark.parametrize("fault", faults.FAULTS)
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
