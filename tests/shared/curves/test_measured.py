"""The analysis on measured curves."""

import numpy as np
import pytest

from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivhost.diagnosis import diagnose_curves
from ivhost.files import write_curve
from ivhost.words import explain
from tests import trials
from tests.benchmarks import real_curves
from tests.measured import CELL, OUTDOOR_36, cell_pair, cracked_module, indexed, outdoor_36_cell


def test_outdoor_curves_match_their_index(reference):
    for row, curve in outdoor_36_cell(reference):
        found = summary.measure(curve, OUTDOOR_36)
        assert found["i_sc"] == pytest.approx(float(row["isc_A"]), rel=3e-3)
        assert found["v_oc"] == pytest.approx(float(row["voc_V"]), rel=2.5e-3)
        assert found["p_mp"] == pytest.approx(float(row["imp_A"]) * float(row["vmp_V"]), rel=1e-3)
        assert explain.warnings(found["flags"]) == []


@pytest.mark.parametrize("module", [OUTDOOR_36, Module(36)], ids=["coefficients", "none"])
@pytest.mark.parametrize("least_irradiance", [700, 0])
def test_a_real_module_split_at_random_is_healthy(reference, module, least_irradiance):
    curves = [curve for _, curve in outdoor_36_cell(reference) if curve.irradiance > least_irradiance]
    rng = np.random.default_rng(0)
    for _ in range(12):
        shuffled = [curves[index] for index in rng.permutation(len(curves))]
        half = len(curves) // 2
        assert diagnose_curves(shuffled[:half], shuffled[half:], module)["verdict"] == "healthy"


def test_one_real_sweep_against_another_seldom_raises_an_alarm(reference):
    verdicts = real_curves.one_against_one(reference)
    assert len(verdicts) > 100 and sum(verdict in records.MODES for verdict in verdicts) < 0.02 * len(
        verdicts
    )


def test_the_isfh_pair_gives_every_parameter(reference, cli, tmp_path):
    dark, light = cell_pair(reference, "ISFH")
    write_curve(tmp_path / "dark.csv", dark)
    write_curve(tmp_path / "light.csv", light)
    run = cli(
        "analyze", tmp_path / "dark.csv", tmp_path / "light.csv", "--cells", 1, "--area", 3.96, "--json"
    )
    assert None not in [value for result in run.results for value in result.values()]
    assert run.results[1]["p_mp"] == pytest.approx(0.08771, rel=1e-3)
    assert 0.2 < run.results[1]["r_s_ld"] * 3.96 < 0.3


def test_a_cell_behind_long_leads_is_electrical(reference):
    result = diagnose_curves(cell_pair(reference, "ISFH"), cell_pair(reference, "NREL"), CELL)
    assert [cause["mode"] for cause in result["causes"]] == [result["verdict"]] == ["electrical"]


def test_the_bad_unscreened_sweeps_are_left_out_and_most_others_kept(reference):
    rows = indexed(reference / "measured/outdoor-unscreened", "poa", "modt")
    module = Module(60, i_sc=8.7)
    bad = {row["curve"] for row, curve in rows if summary.measure(curve, module)["flags"] & flags.UNUSABLE}
    assert {"0", "108", "229", "363"} <= bad
    assert len(bad) <= 6


def test_a_cracked_module_with_light_curves_only_gets_its_loss_and_cracks_are_offered(reference):
    found = [trials.judge_roof(case) for case in cracked_module(reference)]
    assert len(found) >= 10
    assert [trial.offered and not trial.wrong and abs(trial.error) < 2.5 for trial in found] == [True] * len(
        found
    )


def test_a_measured_module_with_an_ohmic_shunt_added_is_pid(reference):
    curves = [curve for _, curve in outdoor_36_cell(reference)]
    shunted = [
        Curve(c.voltage, c.current - c.voltage / 30, c.irradiance, c.temperature) for c in curves[1::2]
    ]
    result = diagnose_curves(curves[::2], shunted, OUTDOOR_36)
    assert [cause["mechanism"] for cause in result["causes"]] == ["shunting"]
    assert result["loss_pct"] == pytest.approx(8, abs=1.5)  # Vmp² / R of 125 W


def test_every_example_from_a_roof_is_right(reference, cli):
    modes = {"recombination": "cell_damage", "bypass_short": "electrical", "open_string": "electrical"}
    for folder in sorted((reference / "roof").iterdir()):
        (result,) = cli("diagnose", folder, "--json").results
        kind, truth, loss = folder.name.removesuffix("pct").split("-")
        assert result["verdict"] == modes.get(truth, truth), folder.name
        assert truth not in modes or result["causes"][0]["mechanism"] == truth
        assert result["loss_pct"] == pytest.approx(float(loss), abs=2.5)
        assert result["sensors"] == [kind[4:]] * kind.startswith("bad_")
        assert result["reference"] == ("datasheet" if kind == "first_visit" else "baseline")


def test_every_example_is_right(reference, cli):
    folders = sorted((reference / "examples").iterdir())
    for folder, result in zip(folders, cli("diagnose", *folders, "--json").results, strict=True):
        _, mode, loss = folder.name.removesuffix("pct").split("-")
        assert result["verdict"] == mode
        assert result["loss_pct"] == pytest.approx(float(loss), abs=1)
        assert [cause["mode"] for cause in result["causes"]] == [mode] * (mode != "healthy")
