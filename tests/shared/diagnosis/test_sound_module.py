"""The closed forms of the sound module, against pvlib's single diode."""

import math

import pvlib
import pytest

from ivcore import thermal
from ivcore.diagnosis import sound_module
from ivcore.diagnosis.features import FF, I_MP, KNEE, V_OC
from ivcore.protocol.records import KNEE_SHARE


@pytest.mark.parametrize("r_s", [0.02, 0.06])
@pytest.mark.parametrize("suns", [1, 0.2])
def test_with_one_diode_it_is_pvlibs(suns, r_s):
    diode = suns, math.exp(-0.66 / thermal.THERMAL_V), r_s, 1e9, thermal.THERMAL_V
    truth = pvlib.pvsystem.singlediode(*diode)
    found = [
        math.exp(value / 100) for value in sound_module.SoundModule(0.66, 1.245, r_s, 0, 0).light(suns, 25)
    ]
    assert found[V_OC] == pytest.approx(truth["v_oc"], rel=1e-5)
    assert found[FF] == pytest.approx(truth["p_mp"] / truth["v_oc"] / suns, rel=1e-4)
    assert found[I_MP] == pytest.approx(truth["i_mp"] / suns, rel=1e-3)
    assert found[KNEE] == pytest.approx(
        pvlib.pvsystem.i_from_v(KNEE_SHARE * truth["v_oc"], *diode) / suns, rel=1e-3
    )


@pytest.mark.parametrize(("ff", "suns", "celsius"), [(0.79, 1, 25), (0.7, 0.8, 60), (0.56, 1, 25)])
def test_the_fitted_one_has_the_voc_and_fill_factor_that_it_was_given(ff, suns, celsius):
    found = sound_module.fitted(0.62, ff, suns, celsius, 1.245).light(suns, celsius)
    assert [math.exp(found[at] / 100) for at in (V_OC, FF)] == pytest.approx([0.62, ff], rel=5e-3)
