import numpy as np
import pvlib
import pytest

from ivcore.curves import dark, summary
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from tests.curves import DIODE, one_diode

THERMAL_V = 0.025693
CELL = Module(1, 1, 1.0, 0.038)
# The cells of Spataru 2015, Figure 3: Rs, Rsh, J01, J02, and equations 6 to 8 on a very fine grid.
FIGURE_3 = {
    "reference": (0.8, 1e9, 1e-13, 1e-10, 9.926e-11, 1.465e-13),
    "series": (4, 1e9, 1e-13, 1e-10, 9.926e-11, 1.848e-13),
    "shunt": (0.8, 1e7, 1e-13, 1e-10, 5.137e-9, 1.474e-13),
    "bulk": (0.8, 1e9, 1e-12, 1e-10, 8.476e-11, 1.167e-12),
    "junction": (0.8, 1e9, 1e-13, 1e-9, 9.223e-10, 5.939e-13),
}


def figure_3_cell(name, points):
    r_s, r_sh, j_01, j_02 = FIGURE_3[name][:4]
    junction = np.linspace(0, 0.72, 8000)
    j = j_01 * np.expm1(junction / THERMAL_V) + j_02 * np.expm1(junction / 2 / THERMAL_V) + junction / r_sh
    terminal = junction + j * r_s
    voltage = np.linspace(0.02, np.interp(0.039, j, terminal), points)
    return voltage, np.exp(np.interp(voltage, terminal[1:], np.log(j[1:])))


def j_losses(voltage, current):
    found = dark.parameters(Curve(voltage, current), CELL)
    return np.array([found["j_loss_a"], found["j_loss_b"]])


@pytest.mark.parametrize("points", [64, 128, 256, 1000])
@pytest.mark.parametrize("name", FIGURE_3)
def test_j_loss_of_the_papers_cells(name, points):
    voltage, current = figure_3_cell(name, points)
    truth = np.array(FIGURE_3[name][4:])
    assert j_losses(voltage, current) / truth == pytest.approx(1, abs=0.02)
    rng = np.random.default_rng(points)
    noisy = [j_losses(voltage, current * rng.normal(1, 0.002, points)) for _ in range(20)]
    assert np.mean(noisy, axis=0) / truth == pytest.approx(1, abs=0.05)


def test_j_loss_is_by_the_area_of_all_strings_and_the_voltage_of_one_cell():
    voltage, current = figure_3_cell("reference", 128)
    half_cut = dark.parameters(Curve(voltage * 54, current * 2 * 165), Module(54, 2, 165))
    assert [half_cut["j_loss_a"], half_cut["j_loss_b"]] == pytest.approx(j_losses(voltage, current), 1e-9, 0)


def one_diode_in_the_dark(reach=1.05):
    current = np.geomspace(1e-3, reach * DIODE[0], 300)
    return Curve(pvlib.pvsystem.v_from_i(-current, 0, *DIODE[1:]), current)


def test_equations_1_to_3_against_pvlib():
    i_l, _, r_s, _, thermal = DIODE
    curve = one_diode_in_the_dark()
    found = dark.parameters(curve, Module(), i_l)
    current = np.linspace(0.01, 2, 4000)
    voltage = pvlib.pvsystem.v_from_i(-current, 0, *DIODE[1:])
    power = voltage * (i_l - current)
    v_d_max = pvlib.pvsystem.v_from_i(-i_l, 0, *DIODE[1:])

    assert found["v_d_max"] == pytest.approx(v_d_max, rel=1e-4)
    assert found["v_p"] == pytest.approx(voltage[power.argmax()], rel=2e-3)
    assert found["ff_dark"] == pytest.approx(power.max() / v_d_max / i_l, rel=3e-4)
    assert found["r_s_div"] == pytest.approx(r_s + thermal / i_l, rel=5e-3)
    measured = summary.measure(Curve(*one_diode()[:2]), Module())
    # Equation 3 leaves in the dark curve's own drop across Rs, which makes it high by Isc / Imp.
    expected = r_s * measured["i_sc"] / measured["i_mp"]
    assert summary.r_s_ld(measured, curve, Module()) == pytest.approx(expected, rel=0.02)


def test_a_curve_that_stops_short_of_the_limit_has_no_v_d_max():
    found = dark.parameters(one_diode_in_the_dark(0.5), Module(), DIODE[0])
    assert found["v_d_max"] is found["ff_dark"] is None
    assert found["flags"] & flags.SHORT_OF_LIMIT


def test_j_loss_needs_the_geometry():
    found = dark.parameters(one_diode_in_the_dark(), Module())
    assert found["j_loss_a"] is None
    assert found["flags"] & flags.NO_GEOMETRY
