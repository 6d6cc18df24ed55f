from dataclasses import replace

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.files import write_curve
from ivhost.stress import fit_files
from ivsim.module import PVModule, faults
from ivsim.module.instrument import sweep
from tests.host.stress.cases import NEW, fit_errors, fitted

DESIGN = replace(NEW.design, spread=0)
UNIFORM = PVModule(DESIGN)
SHEET = Module(**UNIFORM.datasheet())


def written(path, module, irradiance=0, temperature=25, hours=None):
    points = sweep(module, irradiance, temperature, np.random.default_rng(hours or 0), noise=0.0005)
    write_curve(path, Curve(*points, irradiance, temperature, hours=hours))
    return path


def said(result):
    return " ".join(result["warnings"])


def test_uniform_modules_are_recovered():
    assert (np.array([fit_errors(seed) for seed in range(12)]) < (0.03, 0.03, 0.25)).all()


def test_a_sound_fit_has_no_warning_and_errors_of_the_size_that_it_states():
    results = [fitted(UNIFORM, noise=0.003, seed=seed) for seed in range(12)]
    assert not any(result["warnings"] for result in results)
    for key in ("j_01", "j_02", "r_s", "r_sh"):
        scatter = np.std([result[key] for result in results])
        assert 0.5 < scatter / np.mean([result["uncertainty"][key] for result in results]) < 2


def test_a_second_diode_of_another_ideality_is_found():
    leaky = UNIFORM.changed(j_02=np.zeros(60), j_defect=np.full(60, 4e-7), n_defect=np.full(60, 2.7))
    result = fitted(leaky)
    assert (result["n_2"], result["j_02"]) == pytest.approx((2.7, 4e-7), rel=0.03)
    assert result["held"] == ["n_1"]


def test_a_light_curve_from_pvlib_gives_its_parameters_back(tmp_path):
    voltage = np.linspace(0, 38.5, 150)
    current = i_from_v(voltage, 9.0, 3e-9, 0.35, 250, 1.15 * 60 * 0.0256926)
    write_curve(tmp_path / "light.csv", Curve(voltage, current, 1000, 25))
    (result,) = fit_files([tmp_path / "light.csv"], Module(60, 1, 240))
    expected = {
        "j_ph": 9 / 240,
        "n_1": 1.15,
        "r_s": 0.35 * 4,
        "r_sh": 250 * 4,
        "r_s_ohm": 0.35,
        "j_01": 3e-9 / 240,
    }
    assert {key: result[key] for key in expected} == pytest.approx(expected, rel=0.02, abs=0)
    assert result["j_02"] is None
    assert result["rmse"] < 1e-4


def test_the_measured_cells_shunt_is_the_testers(reference):
    (result,) = fit_files([reference / "measured/cell-dark-light/32_14.drk"])
    assert result["r_sh"] == pytest.approx(514.4, rel=0.1)


def test_a_measured_module_is_too_unequal_once_it_is_cracked(reference):
    paths = [
        next((reference / "measured/cracked-module").glob(f"0699_{step}_*1000.csv")) for step in ("00", "10")
    ]
    assert [result["cells_unequal"] for result in fit_files(paths, Module(60, 1, 241.36))] == [False, True]


@pytest.mark.parametrize(
    ("irradiance", "keep", "unknown", "known"),
    [
        (0, slice(50), "r_s", "r_sh"),
        (0, slice(112, None), "r_sh", "r_s"),
        (1000, slice(None), "r_sh", "j_ph"),
    ],
)
def test_what_a_curve_cannot_determine_is_null_and_said(irradiance, keep, unknown, known):
    result = fitted(UNIFORM, irradiance, noise=0.002, keep=keep)
    assert result[unknown] is None
    assert f"cannot determine {unknown}" in said(result)
    assert result[known] == pytest.approx(getattr(DESIGN, known), rel=0.1)


def test_an_ideality_that_is_only_assumed_is_said_to_be():
    result = fitted(UNIFORM, noise=0.01, keep=slice(100, None))
    assert "cannot determine n_1: it is held at 1" in said(result)


def test_cells_that_are_too_unequal_are_told_from_a_sound_modules_spread():
    weak = NEW.changed(r_sh=np.where(np.arange(60) < 15, 40, NEW.cells.r_sh))
    for result in (fitted(weak), fitted(faults.with_loss(NEW, "shade", 12), 1000)):
        assert result["cells_unequal"]
        assert "too unequal" in said(result)
    assert not fitted(NEW)["cells_unequal"]
    assert not fitted(NEW, 1000)["cells_unequal"]


def test_without_the_area_only_ohms_and_idealities_are_given(tmp_path):
    (result,) = fit_files([written(tmp_path / "dark.csv", UNIFORM)], Module(60))
    assert (result["r_s"], result["j_01"], result["n_1"]) == (None, None, 1)
    assert result["r_s_ohm"] == pytest.approx(DESIGN.r_s * 60 / DESIGN.cell_area_cm2, rel=0.01)
    assert "--area" in said(result)


@pytest.mark.parametrize(("cells", "message"), [(None, "give --cells"), (20, "check cells_in_series")])
def test_a_missing_or_wrong_cell_count_is_refused(tmp_path, cells, message):
    assert message in fit_files([written(tmp_path / "dark.csv", UNIFORM)], Module(cells))[0]["error"]


def test_a_series_gives_each_trend_and_the_loss_that_each_explains(tmp_path):
    resistive = UNIFORM.changed(r_s=UNIFORM.cells.r_s * 2)
    aged = resistive.changed(r_sh=np.full(60, 400.0))
    stages = {200: aged, 0: UNIFORM, 100: resistive}
    last, first, _ = fit_files(
        [written(tmp_path / f"{h}.csv", one, hours=h) for h, one in stages.items()], SHEET
    )
    series, watts = last["series"], UNIFORM.p_mp() / 100
    assert first["series"]["loss_pct"] == 0
    assert series["trend"] == dict.fromkeys(("j_01", "j_02", "n_1", "n_2"), "steady") | {
        "r_s": "rises",
        "r_sh": "falls",
    }
    assert series["change_pct"]["r_s"] == pytest.approx(100, abs=1)
    assert series["loss_pct"] == pytest.approx(100 - aged.p_mp() / watts, abs=0.1)
    assert series["explained_pct"]["r_s"] == pytest.approx(100 - resistive.p_mp() / watts, abs=0.3)
    assert sum(series["explained_pct"].values()) == pytest.approx(series["loss_pct"])


def test_light_series_are_kept_apart_by_irradiance_and_show_lost_photocurrent(tmp_path):
    dim = UNIFORM.changed(j_ph=UNIFORM.cells.j_ph * 0.9)
    stages = [(UNIFORM, 1000, 0), (UNIFORM, 200, 0), (dim, 950, 9), (dim, 200, 9)]
    paths = [written(tmp_path / f"{g}-{hours}.csv", one, g, hours=hours) for one, g, hours in stages]
    for result, first in zip(fit_files(paths, SHEET)[2:], paths, strict=False):
        assert result["series"]["first_file"] == str(first)
        assert result["series"]["change_pct"]["j_ph"] == pytest.approx(-10, abs=0.1)
        level = result["series"]["irradiance_w_m2"]
        lost = 100 * (1 - dim.p_mp(level) / UNIFORM.p_mp(level))
        assert result["series"]["explained_pct"]["j_ph"] == pytest.approx(lost, abs=0.1)


def test_heat_is_not_taken_for_ageing(tmp_path):
    paths = [written(tmp_path / f"{degrees}.csv", UNIFORM, 0, degrees) for degrees in (25, 50)]
    assert "series" not in fit_files(paths, SHEET)[1]
    cool, hot = fit_files(paths, SHEET, series=True)
    assert hot["j_01"] > 20 * cool["j_01"]
    assert abs(hot["series"]["loss_pct"]) < 0.7
    assert hot["series"]["trend"]["j_01"] == "steady"
