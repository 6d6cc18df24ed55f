import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ivcore.curves import light, summary
from ivcore.curves.curve import Curve, CurveError
from ivcore.diagnosis import verdict as diagnosis
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.words import explain, texts
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults
from tests.curves import MODULE, one_diode, points, swept, visit
from tests.population import told

V, I = points()  # noqa: E741
DARK_V, DARK_I = points(irradiance=0)
NOISE = np.random.default_rng(0).normal(0, 1, len(V))

BAD = {
    "cloud passes": (Curve(V, I * (1 - 0.15 * np.exp(-(((V - 15) / 4) ** 2)))), flags.CLOUD),
    "cloud clears": (Curve(V, I * np.linspace(0.93, 1, len(V))), flags.CLOUD),
    "cloud between two passes": (Curve(np.tile(V, 2), np.concatenate((I, 0.9 * I))), flags.CLOUD),
    "current clipped": (Curve(V, np.minimum(I, 7)), flags.CLIPPED),
    "amplifier saturated": (Curve(V, np.minimum(I, 7.5) + 1e-3 * NOISE), flags.CLIPPED),
    "voltage clipped": (Curve(np.minimum(V, 35), I), flags.CLIPPED),
    "cut short": (Curve(V[V < 33], I[V < 33]), flags.CUT_SHORT),
    "starts late": (Curve(V[V > 20], I[V > 20]), flags.CUT_SHORT),
    "sparse": (Curve(V[::14], I[::14]), flags.SPARSE),
    "only noise": (Curve(V, 1e-3 * NOISE), flags.NOISE_ONLY),
    "noisy": (Curve(V, I + 0.4 * NOISE), flags.NOISY),
    "slow start": (Curve(V, I * np.minimum(0.7 + np.arange(len(V)) / 8, 1)), flags.UNUSABLE),
    "drift": (Curve(V, I, drift=2.5), flags.DRIFT),
    "negative irradiance": (Curve(V, I, -3, 25), flags.BAD_IRRADIANCE),
    "kelvin for celsius": (Curve(V, I, 1000, 298), flags.BAD_TEMPERATURE),
    "shaded reference cell": (Curve(V, I, 500, 25), flags.WRONG_CURRENT),
    "snow": (Curve(V, I / 3, 1000, 25), flags.WRONG_CURRENT),
    "other cell count": (Curve(V * 2, I, 1000, 25), flags.WRONG_VOLTAGE),
    "street light": (Curve(DARK_V, DARK_I - 2e-3), flags.STRAY_LIGHT),
    "dusk": (Curve(DARK_V, DARK_I, 30, 25), flags.STRAY_LIGHT),
    "dark cut short": (Curve(DARK_V[:-12], DARK_I[:-12]), flags.SHORT_OF_LIMIT),
    "dark clipped": (Curve(DARK_V, np.minimum(DARK_I, 5)), flags.SHORT_OF_LIMIT),
    "dark with a hole": (
        Curve(np.delete(DARK_V, range(60, 105)), np.delete(DARK_I, range(60, 105))),
        flags.SPARSE,
    ),
    "resistor": (Curve(DARK_V, DARK_V / 4), flags.IMPLAUSIBLE),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_sweep_is_flagged_and_stays_out_of_the_verdict(name):
    curve, flag = BAD[name]
    record = summary.summarize(curve, MODULE)
    assert record["flags"] & flag
    baseline, current = ([summary.summarize(one, MODULE) for one in visit(seed=seed)] for seed in (1, 2))
    clean = explain.explain(diagnosis.diagnose(baseline, current, MODULE))
    result = explain.explain(diagnosis.diagnose(baseline, [*current, record], MODULE))
    assert (result["verdict"], result["changes"]) == ("healthy", clean["changes"])
    assert any("left out" in warning for warning in result["warnings"])


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("fault", ["soiling", "ribbons", "cracks", "pid", "shade"])
def test_a_sound_sweep_of_a_faulty_module_passes(design, fault):
    new = PVModule(DESIGNS[design], 2)
    aged = faults.apply(new, fault, 1.5, 4)
    for irradiance, temperature in ((1050, 65), (160, -5), (0, -20), (0, 60)):
        record = summary.summarize(swept(aged, irradiance, temperature, noise=0.002), told(new))
        assert explain.warnings(record["flags"] & flags.UNUSABLE) == []


@pytest.mark.parametrize("step", [0.001, 0.01, 15 / 1024])
@pytest.mark.parametrize("design", DESIGNS)
def test_coarse_readings_are_not_clipped_or_stepped(design, step):
    voltage, current = points(PVModule(DESIGNS[design]), 700, 0, noise=1e-5)
    assert Curve(voltage.round(1), (current / step).round() * step).flags == 0


def test_a_single_spike_is_left_out():
    spiked = I.copy()
    spiked[90] *= 1.3
    found = summary.measure(Curve(V, spiked), MODULE)
    assert found["flags"] == flags.SPIKES
    assert found["p_mp"] == pytest.approx(summary.measure(Curve(V, I), MODULE)["p_mp"], rel=5e-4)


def test_every_flag_has_words():
    names = [name for name in vars(flags) if name.isupper() and name != "UNUSABLE"]
    assert len(names) == len(texts.SWEEP) + len(texts.DIAGNOSIS)


@given(
    st.lists(st.tuples(st.floats(-80, 80, width=32), st.floats(-20, 20, width=32)), min_size=5, max_size=40),
    st.sampled_from([MODULE, Module(), Module(1, 1, 4.0)]),
)
def test_arbitrary_points_give_a_record_or_one_error(pairs, module):
    try:
        curve = Curve(*zip(*pairs, strict=True), irradiance=800, temperature=40)
    except CurveError:
        return
    with np.errstate(divide="raise", invalid="raise"):
        assert explain.describe(summary.summarize(curve, module))["warnings"]


@pytest.mark.parametrize(("shunt_ohm", "surge"), [(70, 1), (100, 1), (600, 1), (600, 1.1)])
def test_a_lone_point_before_the_gap_of_dead_time_is_kept_unless_it_is_off_the_plateau(shunt_ohm, surge):
    diode = (1.4, 2.5e-10, 0.33, shunt_ohm, 1.56)
    v, i, truth = one_diode(70, diode=diode)
    i[0] *= surge
    beyond_the_gap = (v == 0) | (v > 4)
    curve = Curve(v[beyond_the_gap], i[beyond_the_gap])
    assert bool(curve.flags & flags.SPIKES) == (surge > 1)
    assert light.parameters(curve)["i_sc"] == pytest.approx(truth["i_sc"], rel=0.003)
