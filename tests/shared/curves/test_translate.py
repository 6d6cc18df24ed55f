import pvlib
import pytest

from ivcore.curves import summary, translate
from ivcore.curves.curve import Curve, CurveError
from ivcore.module import Module
from ivcore.protocol import flags
from ivsim.module import faults
from tests.curves import DIODE, MODULE, NEW, one_diode, swept

ALPHA = 0.0043


def de_soto(irradiance, temperature):
    """A curve by pvlib's temperature and irradiance laws, which are not the simulator's."""
    i_l, i_o, r_s, r_sh, thermal = DIODE
    diode = pvlib.pvsystem.calcparams_desoto(irradiance, temperature, ALPHA, thermal, i_l, i_o, r_sh, r_s)
    return Curve(*one_diode(diode=diode)[:2], irradiance, temperature)


@pytest.mark.parametrize(("irradiance", "temperature"), [(1100, 65), (800, 45), (650, 5), (1000, -10)])
def test_light_curves_reach_pvlibs_stc_without_coefficients(irradiance, temperature):
    found, truth = summary.measure(de_soto(irradiance, temperature), Module(60)), one_diode()[2]
    assert found["stc_i_sc"] == pytest.approx(truth["i_sc"], rel=2e-3)
    assert found["stc_v_oc"] == pytest.approx(truth["v_oc"], rel=0.015)
    assert found["stc_p_mp"] == pytest.approx(truth["p_mp"], rel=0.02)


def test_given_coefficients_are_used():
    truth = one_diode()[2]
    beta = (summary.measure(de_soto(1000, 65), Module())["v_oc"] - truth["v_oc"]) / 40
    found = summary.measure(de_soto(1000, 65), Module(60, alpha_sc=ALPHA, beta_voc=beta))
    assert found["stc_v_oc"] == pytest.approx(truth["v_oc"], rel=5e-4)
    assert found["stc_i_sc"] == pytest.approx(truth["i_sc"], rel=5e-4)


def test_a_coefficient_in_percent_is_flagged_and_not_used():
    found = summary.measure(de_soto(900, 55), Module(60, beta_voc=-0.32))
    assert found["flags"] & flags.BAD_COEFFICIENT
    assert found["stc_p_mp"] == summary.measure(de_soto(900, 55), Module(60))["stc_p_mp"]


@pytest.mark.parametrize("temperature", [-20, 0, 45, 60])
@pytest.mark.parametrize("fault", ["soiling", "pid"])
def test_dark_curves_reach_25_degrees(fault, temperature):
    module = faults.apply(NEW, fault, 0.5, 1)
    truth = summary.measure(swept(module, 0, 25), MODULE)
    found = summary.measure(translate.to_stc(swept(module, 0, temperature), MODULE), MODULE)
    for key in ("ff_dark", "v_d_max", "v_p"):
        assert found[key] == pytest.approx(truth[key], rel=0.015)


def test_r_s_ld_is_taken_at_one_temperature():
    noon = summary.measure(swept(NEW, 900, 50), MODULE)
    truth = summary.r_s_ld(noon, swept(NEW, 0, 50), MODULE)
    assert summary.r_s_ld(noon, swept(NEW, 0, 10), MODULE) == pytest.approx(truth, rel=0.15)


def test_a_translated_light_curve_is_whole():
    found = summary.measure(translate.to_stc(swept(NEW, 700, 45), MODULE), MODULE)
    assert found["flags"] == 0
    assert found["p_mp"] == pytest.approx(NEW.p_mp(), rel=0.01)


def test_translation_needs_the_cell_count():
    with pytest.raises(CurveError, match="cells"):
        translate.to_stc(swept(), Module())
