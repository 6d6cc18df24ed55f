import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ivcore.curves import light
from ivcore.curves.curve import Curve, CurveError
from ivcore.protocol import flags
from ivsim.module import faults
from tests.curves import NEW, one_diode, swept

KEYS = ("i_sc", "v_oc", "p_mp")


@given(
    photocurrent=st.floats(1, 14),
    r_s=st.floats(0.05, 1.2),
    r_sh=st.floats(80, 5000),
    points=st.integers(40, 600),
)
def test_parameters_match_pvlib(photocurrent, r_s, r_sh, points):
    voltage, current, truth = one_diode(points, diode=(photocurrent, 2.5e-10, r_s, r_sh, 1.56))
    found = light.parameters(Curve(voltage, current))
    for key in KEYS:
        assert found[key] == pytest.approx(truth[key], rel=1.5e-3)
    assert found["v_mp"] == pytest.approx(truth["v_mp"], rel=0.012)
    assert (found["steps"], found["flags"] & flags.UNUSABLE) == (0, 0)


@pytest.mark.parametrize(("start", "end"), [(0.15, 1), (0, 0.97), (0.2, 0.96), (-0.1, 1.03)])
def test_a_sweep_that_misses_or_passes_an_end(start, end):
    voltage, current, truth = one_diode(60, start, end)
    found = light.parameters(Curve(voltage, current))
    for key in KEYS:
        assert found[key] == pytest.approx(truth[key], rel=2e-3)


def test_a_sweep_that_stops_before_the_peak_has_no_power():
    found = light.parameters(Curve(*one_diode(60, 0, 0.7)[:2]))
    assert found["p_mp"] is found["v_oc"] is found["ff"] is None
    assert found["flags"] & flags.CUT_SHORT


@pytest.mark.parametrize(("v_sign", "i_sign", "order"), [(1, -1, 1), (1, 1, -1), (-1, 1, 1), (-1, -1, -1)])
def test_sign_and_direction_do_not_matter(v_sign, i_sign, order):
    voltage, current, _ = one_diode()
    curve = Curve(v_sign * voltage[::order], i_sign * current[::order])
    assert curve.kind == "light"
    assert light.parameters(curve) == pytest.approx(light.parameters(Curve(voltage, current)))


@pytest.mark.parametrize(("lights", "steps"), [((1, 1, 1), 0), ((0.5, 1, 1), 1), ((0.3, 0.65, 1), 2)])
def test_steps_count_the_extra_knees(lights, steps):
    light_share = np.ones(60)
    light_share[::20] = lights
    assert light.parameters(swept(NEW.changed(light=light_share)))["steps"] == steps


@pytest.mark.parametrize("severity", [0.7, 1.5, 4, 25])
def test_a_shaded_module_has_its_global_peak_and_its_voc(severity):
    shaded = faults.apply(NEW, "shade", severity, seed=3)
    found = light.parameters(swept(shaded, points=200))
    assert found["p_mp"] == pytest.approx(shaded.p_mp(), rel=4e-3)
    assert found["v_oc"] == pytest.approx(shaded.v_oc(), rel=3e-3)


@pytest.mark.parametrize(
    ("voltage", "current", "cause"),
    [
        ([0, 1, 2], [3, 2, 0], "too few points"),
        ([0, 1, 2, 3, 4], [3, 3, 2, 0], "5 voltages but 4 currents"),
        ([0, 1, 2, 3, 4], [3, 3, float("nan"), 2, 0], "not a finite"),
        ([5] * 6, [3, 3, 3, 2, 1, 0], "never changes"),
    ],
)
def test_points_that_are_no_curve_are_refused(voltage, current, cause):
    with pytest.raises(CurveError, match=cause):
        Curve(voltage, current)
