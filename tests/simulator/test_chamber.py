import numpy as np
import pytest

from ivsim.designs import DESIGNS
from ivsim.module import PVModule, chamber

NEW = PVModule(DESIGNS["multi-60"])


def losses(stages, irradiance=1000):
    return np.array([100 * (1 - stage.module.p_mp(irradiance) / NEW.p_mp(irradiance)) for stage in stages])


def test_mechanical_load_costs_less_in_low_light_as_in_the_paper():
    stages = chamber.mechanical_load(NEW, 10)
    assert (np.diff(losses(stages)) > 0).all()
    assert losses(stages)[[0, -1]] == pytest.approx([0, 10], abs=0.4)
    assert 3 < losses(stages, 200)[-1] < 8


def test_pid_costs_more_in_low_light():
    stages = chamber.pid(NEW, 15)
    assert losses(stages)[-1] == pytest.approx(15, abs=0.1)
    assert losses(stages, 200)[-1] > 18


def test_damp_heat_passes_the_standard_test_and_then_costs_isc_and_fill_factor():
    rows = {(row["module"], row["hours"]): row for row in chamber.damp_heat(NEW)}
    assert rows["A5", 1000]["p_mp"] > 0.98 * rows["A5", 0]["p_mp"]
    left = {key: rows["A1", 4250][key] / rows["A1", 0][key] for key in ("i_sc", "ff", "v_oc")}
    assert max(left["i_sc"], left["ff"]) < 0.8
    assert left["v_oc"] > 0.95
