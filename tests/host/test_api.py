import tomllib
from pathlib import Path

import pandas as pd
import pytest

import ivtracer
from ivhost import api
from ivhost.datasheets import Datasheet
from ivhost.stress.examples import write_rows
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, chamber


@pytest.fixture
def folder(roof):
    return roof / "A-02"


@pytest.fixture
def light(folder):
    return folder / "current" / "day100-full.csv"


def test_ivtracer_has_the_names_of_the_api_and_ships_in_the_wheel():
    assert all(getattr(ivtracer, name) is getattr(api, name) for name in api.__all__)
    assert ivtracer.__all__ == api.__all__ and ivtracer.__version__[0].isdigit()
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))
    assert "host/ivtracer" in project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]


@pytest.mark.parametrize("one", [str, Path, lambda path: pd.Series([path])])
def test_one_path_or_name_is_not_taken_for_its_letters(one, folder, light, tmp_path):
    archive, module = tmp_path / "site.db", folder / "module.toml"
    assert [result["file"] for result in api.analyze_files(one(light))] == [str(light)]
    assert [result["module"] for result in api.import_folders(archive, one(folder))] == ["A-02"]
    assert api.import_files(archive, "new", one(light), module=module)["added"] == 1
    assert api.export(archive, tmp_path / "out.csv", "fleet", one("A-02"))["rows"] == 1
    assert [result["port"] for result in api.sync(archive, one(tmp_path / "gone"))] == [
        str(tmp_path / "gone")
    ]
    assert len(api.fit_files(one(tmp_path / "gone"), module)) == 1


def test_a_report_takes_one_source_and_one_name(site_db, tmp_path):
    result = api.write_report(str(site_db), tmp_path / "r.html", modules="A-03")
    assert (result["modules"], result["errors"]) == (1, [])


def test_a_dataframe_is_read_as_its_file_would_be(folder, light):
    (read,) = api.read_curves(light)
    frame = pd.DataFrame({"Current (mA)": 1000 * read.curve.current, "Voltage (V)": read.curve.voltage})
    frame = frame.assign(irradiance_w_m2=read.curve.irradiance, temperature_c=read.curve.temperature)
    module = api.read_module(folder / "module.toml")
    expected = api.analyze_curve(read.curve, module)
    for given in (frame, frame.set_index("Voltage (V)"), light, read):
        assert api.analyze_curve(given, module)["stc"] == pytest.approx(expected["stc"])
    assert api.analyze_files(frame)[0]["file"] == api.read_curves(frame)[0].path == "DataFrame"
    from_series = api.Curve(frame["Voltage (V)"][::-1], frame["Current (mA)"][::-1] / 1000)
    assert api.analyze_curve(from_series)["p_mp"] == pytest.approx(expected["p_mp"])


def test_tables_may_be_dataframes_and_an_error_names_no_scratch_file(tmp_path):
    rows = chamber.spot_readings(PVModule(DESIGNS["multi-60"]), 0)
    path = write_rows(tmp_path / "spot.csv", rows)
    assert api.spot_check(pd.read_csv(path)) == api.spot_check(path)
    (result,) = api.diagnose_table(pd.DataFrame([{"module": "M", "p_mp": -10, "i_sc": -10, "ff": 0}]))
    assert (result["module"], result["verdict"]) == ("M", "optical")
    with pytest.raises(api.IvtracerError, match="^DataFrame: "):
        api.dose(pd.read_csv(path))


def test_a_module_may_be_a_path_or_a_row(folder, light, tmp_path):
    module = api.read_module(folder / "module.toml")
    keys = ("cells_in_series", "parallel_strings", "i_sc", "alpha_sc", "beta_voc")
    row = pd.DataFrame([{key: getattr(module, key) for key in keys} | {"p_mp": float("nan")}]).iloc[0]
    expected = api.analyze_curve(light, module)["stc"]
    for given in (folder / "module.toml", row, row.dropna().to_dict()):
        assert api.analyze_curve(light, given)["stc"] == pytest.approx(expected)
    with pytest.raises(api.IvtracerError, match="cells_in_series"):
        api.analyze_curve(light, {"cells_in_series": -3})
    api.write_module(tmp_path / "m.toml", api.Module(pd.Series([54])[0], i_sc=row["i_sc"]))
    assert api.read_module(tmp_path / "m.toml").i_sc == module.i_sc


def test_curves_may_be_given_as_their_files(folder, light, tmp_path):
    sides = [sorted((folder / side).iterdir()) for side in ("baseline", "current")]
    result = api.diagnose_curves(*sides, folder / "module.toml")
    assert result["loss_pct"] == api.diagnose_folder(folder)["loss_pct"]
    api.plot_curves(tmp_path / "curves.svg", {"Today": light})
    assert "Today" in (tmp_path / "curves.svg").read_text("utf-8")


def test_results_go_into_a_dataframe_in_one_call(folder, light, site_db):
    results = api.analyze_files([light, folder / "gone.csv"], folder / "module.toml")
    frame = api.to_dataframe(results)
    assert frame.stc_p_mp[0] == results[0]["stc"]["p_mp"]
    assert frame.error.isna().tolist() == [True, False]
    diagnosis = api.diagnose_folder(folder)
    assert api.to_dataframe(diagnosis).confidence.tolist() == [diagnosis["causes"][0]["confidence"]]
    assert api.to_dataframe(api.fleet(site_db)).last_seen.max().year == 2026
    assert api.to_dataframe([]).empty


def test_a_first_visit_takes_no_baseline_and_a_datasheet_as_it_comes(folder, light):
    sheet = Datasheet(ivtracer.read_module(folder), "", [])
    assert ivtracer.diagnose_curves(None, light, sheet)["reference"] == "datasheet"


def test_an_argument_of_the_wrong_type_is_told_the_right_ones(light):
    with pytest.raises(TypeError, match=r"Curve\(voltage, current\)"):
        ivtracer.analyze_curve(([0, 30], [8, 0]))
    with pytest.raises(TypeError, match="a module is a Module"):
        ivtracer.analyze_curve(light, 60)
