import numpy as np
import pytest

from ivcore.curves.curve import Curve
from ivhost.diagnosis import diagnose_curves, diagnose_folder, diagnose_sources
from ivhost.files import write_curve, write_module
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults
from tests.curves import swept
from tests.host.diagnosis.cases import JUNE, YEAR, but, changed, label, string_curve, visit, write_folder

NEW = PVModule(DESIGNS["multi-60"], 1)
LABEL = label(NEW)
PID, DUSTY = faults.with_loss(NEW, "pid", 12), faults.with_loss(NEW, "soiling", 12)
WORN = faults.with_loss(NEW, "ageing", 7)


def seen(module, seed=0, **options):
    return visit(module, np.random.default_rng(seed), **options)


def roof(path, modules, description=LABEL):
    return [write_folder(path / f"M{n}", description, seen(module, n)) for n, module in enumerate(modules, 1)]


def column(results, key):
    return [result.get(key) for result in results]


@pytest.mark.parametrize("name", ["first_visit-electrical-17.4pct", "first_visit-pid-8.4pct"])
def test_the_examples_from_another_model(reference, name):
    result, (_, verdict, loss) = diagnose_folder(reference / "roof" / name), name.split("-")
    assert (result["reference"], result["verdict"]) == ("datasheet", verdict)
    assert result["loss_pct"] == pytest.approx(float(loss.removesuffix("pct")), abs=2.5)


def test_ageing_runs_from_the_baseline_or_else_from_installed():
    old, now, module = seen(NEW, time=JUNE - 9 * YEAR), seen(WORN, 1), but(LABEL, installed=JUNE - 12 * YEAR)
    results = [diagnose_curves(baseline, now, module) for baseline in (old, changed(old, time=None), [])]
    assert column(results, "years") == [9, 12, 12]
    assert column(results[1:], "verdict") == ["healthy"] * 2


def test_with_no_dates_no_ageing_is_allowed_for():
    result = diagnose_curves([], seen(faults.with_loss(NEW, "ageing", 12)), LABEL)
    assert (result["years"], "ageing not allowed for" in result["caveats"]) == (None, True)
    assert result["verdict"] != "healthy" and "no ageing" in " ".join(result["warnings"])


def test_a_baseline_that_was_already_short_is_said_unless_its_age_explains_it():
    sides = [swept(DUSTY)], changed([swept(DUSTY, seed=1)], time=JUNE)
    result = diagnose_curves(changed(sides[0], time=JUNE - 99), sides[1], LABEL)
    assert (result["verdict"], result["datasheet_shortfall_pct"]) == ("healthy", pytest.approx(12, abs=0.5))
    assert result["caveats"][0] == "the baseline was already 12 % short of the datasheet"
    aged = diagnose_curves(
        changed(sides[0], time=JUNE - 99), sides[1], but(LABEL, installed=JUNE - 20 * YEAR)
    )
    assert "short" not in str(aged["caveats"])


def test_three_others_of_the_same_keys_are_neighbours(tmp_path):
    folders = roof(tmp_path, [NEW, PID, NEW, NEW])
    other = write_folder(tmp_path / "X", but(LABEL, p_mp=LABEL.p_mp + 5), seen(NEW))
    assert set(column(diagnose_sources([*folders[:3], other, folders[0]]), "reference")) == {"datasheet"}
    results = diagnose_sources([other, tmp_path / "gone", *folders])
    assert column(results, "reference") == ["datasheet", None, *["neighbours"] * 4]
    assert column(results[2:], "verdict") == ["healthy", "pid", "healthy", "healthy"]
    assert "no such folder" in results[1]["error"]


@pytest.mark.parametrize(
    "module", [LABEL, but(label(NEW, rated=False), i_sc=None)], ids=["rated", "cells only"]
)
def test_a_module_with_a_baseline_keeps_it_and_is_a_neighbour_too(tmp_path, module):
    roof(tmp_path, [NEW, PID, NEW], module)
    write_folder(tmp_path / "M10", module, seen(NEW, 7), seen(NEW, 8))
    results = diagnose_sources([tmp_path])
    assert column(results, "module") == ["M1", "M2", "M3", "M10"]
    assert column(results, "reference") == ["neighbours"] * 3 + ["baseline"]
    assert column(results, "verdict") == ["healthy", "pid", "healthy", "healthy"]


def test_half_of_the_neighbours_may_be_bad(tmp_path):
    results = diagnose_sources(roof(tmp_path, [PID, NEW, PID, NEW, PID, NEW]))
    assert column(results, "verdict") == ["pid", "healthy"] * 3
    assert column(results[::2], "loss_pct") == pytest.approx([12] * 3, abs=3)


def test_neighbours_that_are_all_short_say_so(tmp_path):
    for result in diagnose_sources(roof(tmp_path, [DUSTY] * 4)):
        assert result["datasheet_shortfall_pct"] == pytest.approx(12, abs=2)
        assert "short of the datasheet" in result["caveats"][0] and "all" in result["warnings"][0]


@pytest.fixture
def day(tmp_path):
    """An export of five strings of 20, a file for each, of which S2 lacks two modules."""
    (tmp_path / "day").mkdir()
    write_module(tmp_path / "module.toml", but(LABEL, modules_in_series=20))
    for number in range(1, 6):
        write_curve(
            tmp_path / f"day/S{number}.csv",
            changed([swept(NEW, 900, 45, number)], 20 - 2 * (number == 2), time=JUNE)[0],
        )
    return tmp_path / "day"


def test_an_export_goes_through_diagnose_import_and_report(cli, day):
    (day / "S3-notes.csv").write_text("washed in May")
    run = cli("diagnose", day, "--module", day.parent, "--json")
    assert (run.status, column(run.results, "module")) == (1, ["S1", "S2", None, "S3", "S4", "S5"])
    assert "about 2 modules of 20" in run.results[1]["extent"]
    assert "unless the string has only 18 modules" in run.results[1]["caveats"]
    assert run.results[1]["loss_pct"] == pytest.approx(10, abs=1)
    for added in (1, 0):
        imported = cli("import", day.parent / "site.db", day, "--module", day.parent, "--json").results
        assert column(imported, "verdict") == column(run.results, "verdict")
        assert imported[0]["added"] == added
    rows = cli("fleet", day.parent / "site.db", "--json").results
    assert (rows[0]["module"], rows[0]["lost_w"]) == ("S2", pytest.approx(2 * NEW.p_mp(), rel=0.1))
    cli("report", *day.glob("S?.csv"), "--module", day.parent, "--most", 1, "--out", day.parent / "a.html")
    assert "about 2 modules of 20" in (day.parent / "a.html").read_text("utf-8")


def test_an_export_is_held_against_a_baseline_that_the_archive_has(cli, day):
    archive, description = day.parent / "site.db", ("--module", day.parent)
    cli("import", archive, day / "S1.csv", "--name", "S2", "--baseline", *description)
    cli("import", archive, day, *description)
    references = {row["module"]: row["reference"] for row in cli("fleet", archive, "--json").results}
    assert (references["S2"], references["S1"]) == ("baseline", "neighbours")


def test_each_curve_of_one_file_is_a_module(cli, tmp_path):
    curves = {f"A{n}": swept(PID if n == 3 else NEW, seed=n) for n in range(1, 6)}
    rows = [
        f"{name},{v},{i}" for name, c in curves.items() for v, i in zip(c.voltage, c.current, strict=True)
    ]
    (tmp_path / "day.csv").write_text("\n".join(["Module,Voltage (V),Current (A)", *rows]))
    write_module(tmp_path / "module.toml", LABEL)
    conditions = ("--irradiance", 1000, "--temperature", 25)
    results = cli("diagnose", tmp_path / "day.csv", "--module", tmp_path, *conditions, "--json").results
    assert [name[-2:] for name in column(results, "module")] == list(curves)
    assert [result["verdict"] == "healthy" for result in results] == [True, True, False, True, True]


def test_light_and_dark_files_of_one_name_are_one_module(tmp_path):
    for name, module in (("A-1", NEW), ("A-2", PID)):
        for kind, curve in zip(("light", "low_light", "dark"), seen(module), strict=True):
            write_curve(tmp_path / f"{name}_{kind}.csv", curve)
    results = diagnose_sources([tmp_path], module=LABEL)
    assert [(result["module"], result["verdict"]) for result in results] == [
        ("A-1", "healthy"),
        ("A-2", "pid"),
    ]
    assert column(diagnose_sources(tmp_path.glob("A-2*"), module=LABEL, name="B"), "module") == ["B"]


def test_curve_files_with_no_description_name_the_way(cli, day):
    assert "ivtracer init" in cli("diagnose", day / "S1.csv").err


@pytest.mark.parametrize("description", [{"modules_in_series": 39}, {"cells_in_series": 39 * 60}])
def test_a_string_of_1500_volts_and_30_amps_is_judged_as_its_module(description):
    sides = seen(NEW), seen(PID, 1)
    module = but(label(NEW, rated=False), i_sc=3 * LABEL.i_sc, parallel_strings=3, **description)
    one, string = (
        diagnose_curves(*sides, LABEL),
        diagnose_curves(*(changed(s, 39, 3) for s in sides), module),
    )
    assert (string["verdict"], string["loss_pct"]) == ("pid", pytest.approx(one["loss_pct"], abs=0.2))
    assert string["baseline_p_mp"] == pytest.approx(117 * one["baseline_p_mp"], rel=0.002)


@pytest.mark.parametrize("shaded, light", [(1, 0.4), (3, 0.3), (8, 0.7)])
def test_a_step_is_told_in_modules(shaded, light):
    dim = NEW.changed(light=NEW.cells.light * light)
    curve = string_curve([dim] * shaded + [NEW] * (20 - shaded))
    extent = diagnose_curves([], [curve], but(LABEL, modules_in_series=20))["extent"]
    assert f"the step amounts to about {shaded} module" in extent
    assert float(extent.split("held to ")[1].split()[0]) == pytest.approx(100 * light, abs=4)


def test_a_shorted_diode_is_told_in_groups():
    result = diagnose_curves(seen(NEW), seen(faults.apply(NEW, "bypass_short", 1), 1), LABEL)
    assert result["extent"] == "the missing voltage amounts to about 1 diode group of 3"


@pytest.mark.parametrize("fault, verdict", [("cracks", "cell_damage"), ("connector", "electrical")])
def test_the_guides_dark_curve_from_two_meters_serves(fault, verdict):
    module = faults.with_loss(NEW, fault, 10)
    voltage, current = module.curve(0, 22)
    amps = LABEL.i_sc * 0.7 ** np.arange(24)[::-1]
    dark = Curve(np.interp(amps, -current, voltage).round(2), amps.round(4), temperature=22)
    result = diagnose_curves([], [swept(module), dark], LABEL)
    assert (result["verdict"], "no dark curve" in result["caveats"]) == (verdict, False)


@pytest.mark.parametrize("command", ["analyze", "diagnose"])
@pytest.mark.parametrize(
    "stated, described, flags, words",
    [(18, 20, (), "18 were used"), (20, 20, ("--modules", 18), "--modules 18 was used")],
    ids=["the file over the description", "the flag over the file"],
)
def test_counts_of_modules_that_differ_are_said(cli, tmp_path, command, stated, described, flags, words):
    path = tmp_path / "S1.csv"
    write_curve(path, changed([swept(NEW, 900, 55)], 18)[0])
    path.write_text(f"# Modules in string: {stated}\n{path.read_text()}")
    write_module(tmp_path / "module.toml", but(LABEL, modules_in_series=described))
    (result,) = cli(command, path, "--module", tmp_path, *flags, "--json").results
    watts = result["stc"]["p_mp"] if command == "analyze" else result["baseline_p_mp"]
    assert words in " ".join(result["warnings"]) and watts == pytest.approx(18 * NEW.p_mp(), rel=0.01)


def test_the_evidence_cites_no_dark_curve_that_was_not_taken():
    curves = seen(DUSTY)
    signs = [diagnose_curves([], some, LABEL)["causes"][0]["sign"] for some in (curves[:1], curves)]
    assert ["dark" in sign for sign in signs] == [False, True]


@pytest.mark.parametrize(
    "stems, names",
    [
        (("A7", "low", "dark"), ["A7"]),
        (("A7_full", "A7_low", "A7_dark"), ["A7"]),
        (("A7", "A7_low", "night"), ["A7", "night"]),
    ],
)
def test_a_lone_dark_curve_joins_its_module_or_says_how(tmp_path, stems, names):
    paths = [tmp_path / f"{stem}.csv" for stem in stems]
    for path, curve in zip(paths, seen(NEW), strict=True):
        write_curve(path, curve)
    results = diagnose_sources(paths, module=LABEL)
    assert column(results, "module") == names
    assert ("--name" in str(results[-1]["warnings"])) == (len(names) > 1)
