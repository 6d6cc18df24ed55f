"""A curve with a real instrument's flaw is read right, or the result says what is in doubt."""

import json

import numpy as np
import pytest

from ivcore.curves import dark, light, summary
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.analysis import analyze_curve
from ivhost.diagnosis import diagnose_curves
from ivhost.files import read_curves
from ivhost.flaws import mended
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults
from tests import flawed_curves as flawed
from tests.curves import MODULE, NEW, one_diode, points, swept
from tests.population import told

SEEDS = range(25)


@pytest.mark.parametrize("flaw", [flawed.sound, flawed.flat_tail, flawed.wrapped, flawed.very_low_light])
def test_a_flaw_at_the_end_leaves_the_result_right(flaw):
    assert all(flawed.outcome(flaw, seed)[0] for seed in SEEDS)


@pytest.mark.parametrize("flaw", [flawed.noisy, flawed.noisy_at_the_knee, flawed.noisy_voltage])
def test_noise_leaves_most_right_and_the_rest_doubted(flaw):
    outcomes = [flawed.outcome(flaw, seed) for seed in SEEDS]
    assert all(right or doubted for right, doubted, _ in outcomes)
    assert sum(right for right, _, _ in outcomes) >= 22


@pytest.mark.parametrize("flaw", [flawed.stepped, flawed.string])
def test_shaded_modules_and_strings_pass_the_gates(flaw):
    for seed in SEEDS:
        right, doubted, found = flawed.outcome(flaw, seed)
        assert (right or doubted) and not found["flags"] & flags.UNUSABLE


def test_a_sound_curve_is_untouched():
    for curve in (swept(), swept(irradiance=200), swept(irradiance=0), Curve(*one_diode(40)[:2])):
        assert mended(curve) is curve
    for sparse in (swept(NEW, 0, temperature, points=20) for temperature in (-10, 70)):
        assert mended(sparse) is sparse


def test_a_group_in_deep_shade_is_no_flat_tail():
    shaded = faults.apply(NEW, "shade", 25, seed=3)
    found = light.parameters(mended(swept(shaded, points=200)))
    assert found["v_oc"] == pytest.approx(shaded.v_oc(), rel=3e-3)


def test_a_dark_sweeps_last_reading_that_overflows_is_left_out():
    voltage, current = points(irradiance=0)
    current[-1] -= 2 * current[-2]
    curve = mended(Curve(voltage, current))
    assert (curve.kind, curve.flags) == ("dark", flags.WRAPPED)
    assert curve.i[-1] == current[-2]


@pytest.mark.parametrize(("amps", "irradiance"), [(0.002, None), (0.002, 1000), (0.1, 0)])
def test_a_dark_curve_with_stray_light_stays_one(amps, irradiance):
    voltage, current = points(irradiance=0)
    curve = mended(Curve(voltage, current - amps, irradiance))
    assert curve.kind == "dark" and curve.flags & flags.STRAY_LIGHT


@pytest.mark.parametrize("design", ["mono-36", "perc-72", "hjt-132-half-210"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_bench_dark_curve_loses_only_region_a(design, sign):
    new = PVModule(DESIGNS[design])
    truth = dark.parameters(swept(new, 0, noise=0), told(new))
    for seed in range(6):
        voltage, current = flawed.bench_dark(np.random.default_rng(seed), new, noise=0.002)
        curve = mended(Curve(sign * voltage, sign * current, 0, 25))
        found = dark.parameters(curve, told(new))
        assert found["j_loss_a"] is None and found["flags"] & flags.NOISE_FLOOR
        assert found["j_loss_b"] == pytest.approx(truth["j_loss_b"], rel=0.4, abs=0)
        assert found["ff_dark"] == pytest.approx(truth["ff_dark"], rel=3e-3)
        assert not summary.summarize(curve, told(new))["flags"] & flags.UNUSABLE


@pytest.mark.parametrize("mode", ["healthy", "electrical", "cell_damage", "pid"])
def test_bench_dark_curves_serve_a_diagnosis(mode):
    rng = np.random.default_rng(0)
    before, after = (
        [
            swept(module),
            swept(module, 200),
            mended(Curve(*flawed.bench_dark(rng, module, noise=0.002), 0, 25)),
        ]
        for module in (NEW, NEW if mode == "healthy" else faults.with_loss(NEW, mode, 8))
    )
    result = diagnose_curves(before, after, MODULE)
    assert result["verdict"] == mode and "ff_dark" in result["changes"]


RATED = Module(60, 1, 243.4, MODULE.i_sc, v_oc=round(NEW.v_oc(), 1))


@pytest.mark.parametrize("module", [RATED, MODULE, Module()], ids=["rated", "cells", "nothing"])
@pytest.mark.parametrize("stated", [85.0, -127.0, -256.0, -40.0])
@pytest.mark.parametrize("true", [10, 55])
def test_a_thermometers_reset_value_is_doubted(module, stated, true):
    result = analyze_curve(Curve(*points(NEW, 800, true), 800, stated), module)
    assert any("the temperature is" in warning for warning in result["warnings"])
    assert "stc" not in result or module is not RATED or stated == -40


def test_the_voltage_tells_a_reset_value_from_a_true_temperature():
    for irradiance, temperature in ((1000, 85.0), (0, 85.0), (400, 0.0)):
        assert "temperature" not in str(analyze_curve(swept(NEW, irradiance, temperature), RATED)["warnings"])
    assert not analyze_curve(Curve(*points(NEW, 0, 15), 0, 85.0), RATED)["usable"]
    assert "reset" in analyze_curve(Curve(*points(NEW, 800, 45), 800, 0.0), RATED)["warnings"][0]


@pytest.mark.parametrize(
    ("curve", "module", "reason"),
    [
        (Curve(*points()), MODULE, "needs the irradiance (--irradiance) and the temperature"),
        (swept(), Module(), "needs the number of cells"),
        (swept(), Module(20), "does not fit the number of cells"),
        (Curve(*one_diode(60, 0, 0.7)[:2], 1000, 25), MODULE, "needs a whole curve"),
        (Curve(*points(), -3, 25), MODULE, "cannot be true"),
    ],
)
def test_a_missing_stc_result_comes_with_its_reason(curve, module, reason):
    result = analyze_curve(curve, module)
    assert "stc" not in result and reason in result["warnings"][-1]


def test_a_bare_curve_gets_that_reason_but_no_warning():
    result = analyze_curve(Curve(*points()))
    assert "--cells" in result["no_stc"] and result["warnings"] == []


@pytest.mark.parametrize("name", ["flat-tail", "noisy-knee", "very-low-light", "last-current", "thermometer"])
def test_the_reference_files(reference, cli, monkeypatch, name):
    monkeypatch.chdir(reference / "files")
    with open("expected.json") as file:
        case = next(case for case in json.load(file) if case["file"].startswith(name))
    (result,), (truth,) = cli("analyze", case["file"], *case["args"], "--json").results, case["curves"]
    assert result["kind"] == "light" and result["warnings"] and "stc" not in result
    for key, most in flawed.TOLERANCES.items():
        assert result[key] == pytest.approx(truth[key], rel=most)


def test_the_measured_cracked_modules_curves_all_pass(reference):
    paths = sorted((reference / "measured/cracked-module").glob("0699*.csv"))
    found = [light.parameters(read_curves(path)[0].curve)["flags"] for path in paths]
    assert len(found) == 26 and not any(bits & flawed.DOUBT for bits in found)


@pytest.mark.parametrize(
    ("dimmed", "light_share", "steps"), [(0, 1, 0), (1, 0.5, 1), (60, 0.2, 1), (60, 0.8, 1)]
)
def test_one_shaded_module_or_group_in_a_string_is_a_step(dimmed, light_share, steps):
    shaded = NEW.changed(light=np.where(np.arange(60) < dimmed, light_share, 1.0))
    current = np.linspace(1.001 * NEW.i_sc(), 0, 5000)
    sound_v, shaded_v = (np.interp(current, i[::-1], v[::-1]) for v, i in (NEW.curve(), shaded.curve()))
    voltage = 23 * sound_v + shaded_v
    at = np.linspace(0, voltage[-1], 200)
    assert mended(Curve(at, np.interp(at, voltage, current))).steps == steps


def test_damaged_sweeps_are_mended_without_an_error():
    for seed in range(150):
        rng = np.random.default_rng(seed)
        voltage, current = points(
            irradiance=rng.choice([0, 10, 800]), points=int(rng.choice([6, 12, 20, 60]))
        )
        voltage = (voltage * rng.choice([1, -1, 30])).round(rng.choice([0, 3]))
        current = current + rng.normal(0, 10 ** rng.uniform(-4, 0), len(current))
        current[rng.integers(len(current)) :] *= rng.choice([1, 1, 0, -1, 1000])
        with np.errstate(all="raise", under="ignore"):
            result = analyze_curve(Curve(voltage, current.round(rng.choice([0, 2, 5])), 800, 85.0), RATED)
        assert result["warnings"]
