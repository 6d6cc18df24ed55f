"""Modules that age, sensors that fail, faults beyond the paper, and references other than a baseline."""

import copy

import numpy as np
import pytest

from ivcore.curves.curve import Curve
from ivcore.curves.summary import summarize
from ivcore.diagnosis import verdict
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivhost.words import texts
from ivhost.words.explain import explain
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults
from tests import roof_population, trials
from tests.benchmarks import accuracy
from tests.curves import MODULE, NEW, points

HALF_CUT = PVModule(DESIGNS["topcon-144-half"], 1)
HALF_CUT_MODULE = Module(72, 2, 165.3, round(HALF_CUT.i_sc(), 2))
SKIES = ((930, 48), (810, 41), (230, 24), (0, 14))


def swept(module=NEW, told=MODULE, seed=0, warming_read=1.0, light_read=1.0):
    """The records of a day outdoors, with air at 16 °C."""
    curves = [
        Curve(*points(module, g, t, seed), g * light_read, t if not g else 16 + (t - 16) * warming_read)
        for g, t in SKIES
    ]
    return [summarize(curve, told) for curve in curves]


BASELINE = swept(seed=1)


def judged(module, years=0.5, told=MODULE, baseline=BASELINE, **sensors):
    return explain(verdict.diagnose(baseline, swept(module, told, **sensors), told, years=years))


def worn(pct):
    return faults.with_loss(NEW, "ageing", pct, 3)


@pytest.mark.parametrize("row", roof_population.ROWS)
def test_a_sample_of_each_row_of_the_benchmark(row):
    found = [accuracy.on_a_roof(row, accuracy.REPORT_SEEDS + seed) for seed in range(5)]
    found = [trial for trial in found if not trial.undecidable]
    assert sum(trial.right for trial in found) >= len(found) - 1
    assert trials.rmse(found) < 2.5


@pytest.mark.parametrize("one_curve", [True, False])
def test_pvlibs_modules_are_not_called_cracked_for_the_shape_that_a_label_leaves_open(one_curve):
    found = [accuracy.from_the_cec_list(one_curve, seed) for seed in range(48)]
    assert not any(trial.wrong for trial in found)
    assert trials.percent(trial.right for trial in found) >= 85


@pytest.mark.parametrize("rate", [0, 0.3, 0.7])
def test_ordinary_wear_is_healthy_and_is_reported(rate):
    result = judged(worn(10 * rate), years=10)
    assert (result["verdict"], result["urgency"], result["sensors"]) == ("healthy", "none", [])
    assert result["loss_pct"] == pytest.approx(10 * rate, abs=2 * result["loss_sigma_pct"])
    assert result["ageing_pct"] == pytest.approx(result["loss_pct"], abs=0.7)


def test_a_fault_on_top_of_wear_is_found_and_the_parts_add_up():
    result = judged(faults.with_loss(worn(5), "pid", 8, 1), years=10)
    (cause,) = result["causes"]
    assert (cause["mechanism"], cause["loss_pct"]) == ("shunting", pytest.approx(7.6, abs=1))
    total = result["ageing_pct"] + cause["loss_pct"] + result["unexplained_pct"]
    assert result["loss_pct"] == pytest.approx(total, abs=0.03)
    assert total == pytest.approx(12.6, abs=1.6)


def test_wear_far_beyond_the_ordinary_is_said_unless_the_warranty_allows_it():
    result = judged(worn(12), years=5)
    assert result["verdict"] in ("inconclusive", "optical")  # this wear is nearly all current, like dirt
    assert texts.WEAR_RATE.format(result["loss_pct"] / 5) in result["warnings"]
    lenient = copy.copy(MODULE)
    lenient.warranty_pct_per_year = 2.5
    assert judged(worn(12), years=5, told=lenient)["verdict"] == "healthy"


def test_with_no_dates_no_wear_is_allowed_for_and_it_is_said():
    result = judged(worn(7), years=None)
    assert (result["verdict"] != "healthy", result["ageing_pct"]) == (True, pytest.approx(0, abs=0.05))
    assert texts.DIAGNOSIS[flags.NO_DATES] in result["warnings"]


def test_shade_is_never_certain_since_pieces_cut_off_can_have_its_curves():
    (cause,) = judged(faults.with_loss(NEW, "shade", 12, 1))["causes"]
    assert (cause["mechanism"], cause["confidence"]) == ("shade", 0.9)
    assert "cracked cells" in cause["action"]


def test_a_bad_joint_behind_a_shorted_diode_is_not_missed_nor_taken_for_cracks():
    result = judged(faults.with_loss(faults.with_loss(NEW, "connector", 6), "bypass_short", 33))
    (cause,) = result["causes"]
    assert (cause["mechanism"], result["urgency"], result["candidates"]) == ("bypass_short", "now", [])
    assert cause["other_mechanisms"][0]["mechanism"] in ("connector", "ribbons")
    assert "fire risk" in result["action"] and any(
        "as well or instead" in text for text in result["warnings"]
    )


def test_a_sign_is_given_only_in_curves_that_were_measured():
    light = [record for record in swept(faults.with_loss(NEW, "soiling", 12)) if record["kind"] == "light"]
    (cause,) = explain(verdict.diagnose(BASELINE, light, MODULE, years=0.5))["causes"]
    assert "dark" not in cause["sign"]
    assert "dark" in judged(faults.with_loss(NEW, "soiling", 12))["causes"][0]["sign"]


def test_a_round_irradiance_on_a_cool_roof_is_trusted_no_more_than_any_other():
    label = roof_population.datasheet(NEW)
    sweeps = [summarize(Curve(*points(NEW, g / 1.04, 30, 0), g, 30), label) for g in (780, 800)]
    odd, even = (explain(verdict.diagnose_datasheet([sweep], label)) for sweep in sweeps)
    assert odd["verdict"] == even["verdict"] == "healthy"
    assert even["loss_sigma_pct"] == pytest.approx(odd["loss_sigma_pct"], abs=0.1)


@pytest.mark.parametrize(
    ("fault", "mechanism", "urgency"),
    [
        ("soiling", "soiling", "watch"),
        ("shade", "shade", "watch"),
        ("connector", "connector", "now"),
        ("ribbons", "ribbons", "now"),
        ("bypass_short", "bypass_short", "soon"),
        ("open_string", "open_string", "soon"),
        ("cracks", "cracks", "watch"),
        ("recombination", "recombination", "watch"),
        ("pid", "shunting", "soon"),
        ("ohmic_shunt", "shunting", "soon"),
    ],
)
def test_each_mechanism_is_named_with_its_loss_evidence_and_urgency(fault, mechanism, urgency):
    damaged = faults.with_loss(HALF_CUT, fault, 8, 1)
    result = judged(damaged, told=HALF_CUT_MODULE, baseline=swept(HALF_CUT, HALF_CUT_MODULE, 1))
    assert ([cause["mechanism"] for cause in result["causes"]], result["urgency"]) == ([mechanism], urgency)
    assert result["loss_pct"] == pytest.approx(100 - 100 * damaged.p_mp() / HALF_CUT.p_mp(), abs=1.2)
    assert {item["mechanism"] for item in result["evidence"]} == {mechanism}
    assert np.mean([item["agrees"] for item in result["evidence"]]) > 0.6
    assert result["action"] == result["causes"][0]["action"]


@pytest.mark.parametrize("loss", [0, 9])
@pytest.mark.parametrize(
    ("sensor", "error"), [("thermometer", {"warming_read": 0.3}), ("irradiance", {"light_read": 0.85})]
)
def test_a_bad_sensor_is_named_and_not_trusted(sensor, error, loss):
    result = judged(faults.with_loss(NEW, "connector", loss), **error)
    assert (result["verdict"], result["sensors"]) == ("electrical" if loss else "healthy", [sensor])
    assert result["loss_pct"] == pytest.approx(loss, abs=1)
    assert texts.SENSOR_ACTIONS[sensor] in result["action"]


def test_a_thermometer_that_was_loose_for_the_baseline_is_no_gain():
    result = judged(NEW, baseline=swept(seed=1, warming_read=0.3))
    assert (result["verdict"], result["sensors"]) == ("healthy", ["thermometer"])


@pytest.mark.parametrize("mechanism", ["soiling", "bypass_short", "recombination", "shunting"])
def test_a_loss_whose_mechanism_is_hidden_is_measured_and_left_unexplained(mechanism):
    damaged = faults.with_loss(NEW, "ohmic_shunt" if mechanism == "shunting" else mechanism, 12, 1)
    with trials.hidden(mechanism):
        result = judged(damaged, years=0)
    assert (result["verdict"], result["causes"]) == ("inconclusive", [])
    assert result["unexplained_pct"] == pytest.approx(100 - 100 * damaged.p_mp() / NEW.p_mp(), abs=4.5)


@pytest.mark.parametrize(
    ("mechanism", "look_alike"), [("connector", "ribbons"), ("ribbons", "connector"), ("shade", "cracks")]
)
def test_a_hidden_mechanism_with_a_look_alike_passes_for_that_one_and_no_other(mechanism, look_alike):
    with trials.hidden(mechanism):
        result = judged(faults.with_loss(NEW, mechanism, 10, 1))
    assert {cause["mechanism"] for cause in result["causes"][:1]} <= {look_alike}
    assert result["verdict"] != "healthy"


@pytest.mark.parametrize(
    ("fault", "expected"), [(None, "healthy"), ("cracks", "cell_damage"), ("pid", "pid")]
)
def test_a_baseline_that_release_one_stored_still_serves(fault, expected):
    stored = [
        records.unpack(records.pack(record)[: -3 if record["kind"] == "light" else None])
        for record in BASELINE
    ]
    assert (stored[0]["v_flank"], stored[0]["ref_p_mp"]) == (None, BASELINE[0]["ref_p_mp"])
    assert (
        judged(faults.with_loss(NEW, fault or "pid", 8 * bool(fault), 1), baseline=stored)["verdict"]
        == expected
    )


@pytest.mark.parametrize("left_out", [(), ("v_mp", "i_mp"), ("v_oc", "v_mp", "i_mp")])
@pytest.mark.parametrize(("loss", "expected"), [(0, "healthy"), (14, "electrical")])
def test_a_datasheet_serves_with_whatever_it_states_beside_the_power(left_out, loss, expected):
    told = roof_population.datasheet(NEW)
    for key in left_out:
        setattr(told, key, None)
    result = explain(verdict.diagnose_datasheet(swept(faults.with_loss(NEW, "connector", loss), told), told))
    assert (result["verdict"], result["reference"]) == (expected, "datasheet")
    assert result["loss_pct"] == pytest.approx(loss, abs=1)


def test_a_datasheet_with_no_power_asks_for_it():
    result = explain(verdict.diagnose_datasheet(BASELINE, MODULE))
    assert (result["verdict"], result["loss_pct"]) == ("inconclusive", None)
    assert "p_mp" in result["action"]


def test_two_bad_neighbours_of_five_do_not_spoil_the_reference():
    states = [NEW, NEW, NEW, faults.with_loss(NEW, "pid", 15, 1), faults.with_loss(NEW, "connector", 9)]
    visits = [swept(state, seed=seed) for seed, state in enumerate(states)]
    reference = verdict.neighbours(visits, MODULE)
    found = [explain(verdict.diagnose_against(reference, visit, MODULE))["verdict"] for visit in visits]
    assert found == ["healthy"] * 3 + ["pid", "electrical"]


def test_a_string_of_1500_volts_is_judged_as_its_module_and_nothing_is_clamped():
    string = Module(72, 2, 165.3, HALF_CUT_MODULE.i_sc, modules_in_series=28)
    sides = []
    for state in (HALF_CUT, faults.with_loss(HALF_CUT, "pid", 12, 1)):
        sweeps = [(points(state, g, t), g, t) for g, t in SKIES]
        sides.append([summarize(Curve(28 * v, i, g, t), string) for (v, i), g, t in sweeps])
    result = explain(verdict.diagnose(*sides, string))
    assert (result["verdict"], result["loss_pct"]) == ("pid", pytest.approx(12, abs=0.7))
    assert result["baseline_p_mp"] == pytest.approx(28 * HALF_CUT.p_mp(), rel=0.005)
