import numpy as np
import pytest

from ivhost.analysis import analyze_curve
from ivhost.diagnosis import diagnose_curves
from ivhost.files import write_curve
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults
from ivsim.module.instrument import Sensors
from tests.benchmarks import slips
from tests.curves import swept
from tests.host.diagnosis.cases import (
    JUNE,
    YEAR,
    but,
    changed,
    fahrenheit,
    label,
    slips_of,
    visit,
    write_folder,
)

NEW = PVModule(DESIGNS["perc-108-half"], 1)
SICK = faults.with_loss(NEW, "pid", 10)
RATED, BARE = label(NEW), label(NEW, rated=False)
RNG = np.random.default_rng(3)
BEFORE, SOUND, AFTER = visit(NEW, RNG, JUNE - YEAR), visit(NEW, RNG), visit(SICK, RNG)
EITHER = pytest.mark.parametrize("module", [RATED, BARE], ids=["rated", "bare"])


def says(result, words):
    return words in " ".join(result["caveats"]) and words in " ".join(result["warnings"])


@EITHER
@pytest.mark.parametrize(
    "words, current, keys",
    [
        ("half-cut: 54 in series", AFTER, {"cells_in_series": 108, "parallel_strings": 1}),
        ("mA", changed(AFTER, amps=1000), {}),
        ("mA", AFTER[:2] + changed(AFTER[2:], amps=1000), {}),
        ("taken as ", changed(AFTER, amps=0.001), {}),
        ("Fahrenheit", fahrenheit(AFTER), {}),
    ],
    ids=["half-cut", "mA", "the dark curve in mA", "A named mA", "Fahrenheit"],
)
def test_a_slip_with_one_remedy_is_said_and_put_right(module, words, current, keys):
    result, true = (
        diagnose_curves(BEFORE, current, but(module, **keys)),
        diagnose_curves(BEFORE, AFTER, module),
    )
    assert says(result, words)
    assert (result["verdict"], result["loss_pct"]) == ("pid", pytest.approx(true["loss_pct"], abs=0.05))


def test_analyze_gives_the_true_power_for_a_count_of_half_cells(cli, tmp_path):
    write_curve(tmp_path / "a.csv", swept(NEW, 800, 50))
    result = cli("analyze", tmp_path / "a.csv", "--cells", 108, "--json").results[0]
    assert result["stc"]["p_mp"] == pytest.approx(NEW.p_mp(), rel=0.01)
    assert "half-cut: 54 in series" in result["warnings"][0]


@pytest.mark.parametrize("celsius", [25, 45, 60])
def test_analyze_knows_fahrenheit_from_heat(celsius):
    curve = swept(NEW, 900, celsius)
    result = analyze_curve(fahrenheit([curve])[0], RATED)
    assert (result["temperature_c"], "Fahrenheit" in result["warnings"][0]) == (pytest.approx(celsius), True)
    assert analyze_curve(swept(NEW, 900, 32 + 1.8 * min(celsius, 40)), RATED)["warnings"] == []


def test_one_file_in_fahrenheit_leaves_the_others_alone():
    current = [swept(NEW, 900, 45), *fahrenheit([swept(NEW, 950, 48)])]
    result = diagnose_curves([], current, RATED)
    assert (result["verdict"], says(result, "Fahrenheit")) == ("healthy", True)


@EITHER
def test_a_string_described_as_one_module_gets_its_count_and_no_verdict(module):
    result = diagnose_curves(changed(BEFORE, volts=20), changed(AFTER, volts=20), module)
    assert (result["verdict"], result["loss_pct"]) == ("inconclusive", None)
    assert says(result, "a string of about 20 modules") and "modules_in_series" in result["action"]


@pytest.mark.parametrize("told", [18, 40])
def test_a_count_of_modules_that_no_fault_explains_is_refused(told):
    result = diagnose_curves([], changed(SOUND, volts=20), but(RATED, modules_in_series=told))
    assert result["verdict"] == "inconclusive" and says(result, "about 20 modules")


@pytest.mark.parametrize("fault", ["pid", "soiling", "bypass_short"])
@pytest.mark.parametrize("times", [(JUNE, JUNE - YEAR), (JUNE - YEAR, JUNE), (None, None)])
def test_swapped_sides_are_not_healthy_whatever_their_dates(fault, times):
    sick = visit(faults.apply(NEW, fault, 1.2), np.random.default_rng(1), times[0])
    result = diagnose_curves(sick, changed(BEFORE, time=times[1]), BARE)
    assert (result["verdict"], says(result, "swapped")) == ("inconclusive", True)


def test_a_reference_measured_later_keeps_the_verdict():
    result = diagnose_curves(changed(BEFORE, time=JUNE + YEAR), AFTER, BARE)
    assert result["verdict"] == "pid" and "swapped" in result["warnings"][0]


@EITHER
@pytest.mark.parametrize("design", ["multi-60", "topcon-144-half", "perc-132-half-210", "mono-36"])
def test_another_modules_baseline_is_inconclusive(module, design):
    result = diagnose_curves(visit(PVModule(DESIGNS[design]), np.random.default_rng(1)), SOUND, module)
    assert (result["verdict"], result["causes"], says(result, "another module")) == ("inconclusive", [], True)


@EITHER
@pytest.mark.parametrize(
    "fault, loss, sensors",
    [
        ("bypass_short", 33, None),
        ("open_string", 35, None),
        ("soiling", 35, None),
        ("pid", 35, None),
        ("recombination", 17, None),
        ("connector", 5, Sensors(light_missed=0.2)),
        ("cracks", 10, Sensors(warming_missed=0.9)),
    ],
)
def test_a_real_fault_is_no_slip(module, fault, loss, sensors):
    current = visit(faults.with_loss(NEW, fault, loss), np.random.default_rng(2), sensors=sensors)
    assert slips_of(diagnose_curves(BEFORE, current, module)) == []


def test_a_sample_of_the_benchmark():
    assert not any(found for seed in (4, 5, 9) for _, found in slips.false_slips(seed))


@pytest.mark.parametrize("baseline", [BEFORE, []], ids=["baseline", "datasheet"])
def test_curves_with_no_conditions_are_never_plainly_healthy(cli, tmp_path, baseline):
    bare = changed([swept(NEW)], irradiance=None, temperature=None)
    folder = write_folder(tmp_path / "A", RATED, bare, bare if baseline else [])
    heading = cli("diagnose", folder).out.splitlines()[0]
    assert "irradiance not known" in heading and "temperature not stated" in heading


def test_a_slip_reaches_the_archive_and_the_report(cli, tmp_path):
    folder = write_folder(tmp_path / "A", BARE, BEFORE, AFTER)
    cli("import", tmp_path / "site.db", folder)
    row = cli("fleet", tmp_path / "site.db", "--json").results[0]
    assert (row["verdict"], says(row, "swapped"), "swapped" in row["action"]) == ("inconclusive", True, True)
    cli("report", tmp_path / "site.db", "--out", tmp_path / "a.html")
    assert "sides look swapped" in (tmp_path / "a.html").read_text("utf-8")


def test_a_resistance_in_a_dark_curve_is_not_fahrenheit():
    dark = swept(faults.with_loss(NEW, "connector", 10), 0, 22)
    assert analyze_curve(dark, RATED)["warnings"] == []


def test_strings_in_parallel_are_named():
    result = diagnose_curves([], changed(SOUND, amps=2), RATED)
    assert result["verdict"] == "inconclusive" and says(result, "about 2 strings")


def test_the_total_of_a_short_string_is_not_half_cut():
    result = diagnose_curves([], changed(AFTER, volts=2), but(RATED, cells_in_series=108))
    assert (result["verdict"], slips_of(result), result["baseline_p_mp"]) == ("pid", [], 2 * RATED.p_mp)


def test_half_the_current_gone_is_said():
    result = diagnose_curves(BEFORE, changed(SOUND[:2], amps=0.5) + SOUND[2:], RATED)
    assert result["verdict"] == "optical" or says(result, "below the label's")


@pytest.mark.parametrize("amps, words", [(0.5, "below"), (0.7, "below"), (1.45, "above")])
def test_a_current_far_from_the_label_asks_for_the_description_first(amps, words):
    result = diagnose_curves([], changed(SOUND[:1], amps=amps, volts=1.04), RATED)
    assert says(result, words + " the label's") and "description is of another" in " ".join(
        result["warnings"]
    )
    assert result["action"].startswith("First check the description") and "Sweep" not in result["action"]


def test_a_baseline_that_fits_the_label_vouches_for_the_description():
    result = diagnose_curves(BEFORE, changed(SOUND[:1], amps=0.5), RATED)
    assert "snow" in result["action"] and "description" not in result["action"] + str(result["warnings"])


@pytest.mark.parametrize(
    "current, words",
    [
        ([], "add today's curve files"),
        (changed([swept(NEW, 800, 55)], irradiance=None, temperature=None), "--temperature"),
        (changed(SOUND[:1], irradiance=2500), "stated irradiance"),
        (SOUND[2:], "in full light would"),
    ],
    ids=["no curves", "no conditions", "impossible conditions", "dark only"],
)
def test_the_action_is_what_a_first_visit_lacks(current, words):
    assert words in diagnose_curves([], current, RATED)["action"]


@pytest.mark.parametrize(
    "volts, told, words",
    [(1.72, 1, "that the description is of this module"), (1, 20, "voltage of one module, not of 20:")],
)
def test_a_voltage_that_is_no_strings_is_not_called_one(volts, told, words):
    result = diagnose_curves([], changed(SOUND[:1], volts), but(RATED, modules_in_series=told))
    assert words in result["action"] and "string of" not in result["action"]
