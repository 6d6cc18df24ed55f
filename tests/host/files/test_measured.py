"""Real instruments' files, as they were saved, against the values that came with them."""

import csv

import pytest

from ivhost.files import ReadOptions, read_curves


@pytest.fixture
def measured(reference):
    return reference / "measured"


def index(folder):
    with open(folder / "index.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_every_curve_file_reads(cli, measured):
    paths = [path for path in measured.glob("*/*") if not path.name.startswith(("LICENSE", "index"))]
    run = cli("analyze", *paths, "--json")
    assert run.status == 0
    assert len(paths) > 80 and {result["file"] for result in run.results} == set(map(str, paths))


def test_loana(cli, measured):
    paths = [measured / "cell-dark-light" / name for name in ("32_14.lgt", "32_14.drk")]
    light, dark = cli("analyze", *paths, "--json").results
    header = {"i_sc": 0.15823, "v_oc": 0.7034, "p_mp": 0.08771, "ff": 0.7881}
    assert {key: light[key] for key in header} == pytest.approx(header, rel=0.001)
    assert (light["points"], dark["kind"], dark["points"]) == (86, "dark", 135)
    (item,) = read_curves(paths[0])
    assert (item.curve.irradiance, item.curve.temperature, item.cell_area_cm2) == (1000, 25, 3.96)


def test_dark_and_light_side_by_side(cli, measured):
    dark, light = cli("analyze", measured / "cell-dark-light" / "ISFH_32-14.csv", "--json").results
    assert (dark["points"], light["points"]) == (135, 86)
    assert light["p_mp"] == pytest.approx(0.08771, rel=0.001)


def test_densities_with_no_unit(cli, measured):
    _, light = cli(
        "analyze", measured / "cell-dark-light" / "NREL_32-14.csv", "--area", 3.96, "--json"
    ).results
    assert (light["i_sc"], light["ff"]) == pytest.approx((0.158, 0.56), rel=0.02)


def test_halm(cli, measured):
    path = measured / "flasher-export" / "example_lightIV_Halm.txt"
    (result,) = cli("analyze", path, "--json").results
    header = {"i_sc": 9.439855, "v_oc": 0.672833, "p_mp": 5.033824, "ff": 0.792548}
    assert {key: result[key] for key in header} == pytest.approx(header, rel=0.001)
    assert "--all-curves" in " ".join(result["warnings"])
    main, half, *others = read_curves(path, ReadOptions(all_curves=True))
    assert (main.cell_area_cm2, main.curve.irradiance, len(others)) == (235.9, 1000, 3)
    assert half.curve.irradiance == pytest.approx(500, rel=0.01)


def test_outdoor_curves_match_their_index(cli, measured):
    folder = measured / "outdoor-36-cell"
    for row in index(folder):
        (result,) = cli("analyze", folder / f"curve_{row['curve']}.csv", "--json").results
        expected = float(row["isc_A"]), float(row["voc_V"]), float(row["imp_A"]) * float(row["vmp_V"])
        assert (result["i_sc"], result["v_oc"], result["p_mp"]) == pytest.approx(expected, rel=0.004)


def test_flashes_of_a_cracked_module_match_the_testers(cli, measured):
    folder = measured / "cracked-module"
    rows = [row for row in index(folder) if row["sinton_isc_a"]]
    assert len(rows) > 5
    for row in rows:
        words = ["--cells", 60, "--irradiance", 1000, "--temperature", row["temp_C"], "--json"]
        stc = cli("analyze", folder / f"{row['name']}_light1000.csv", *words).results[0]["stc"]
        expected = [float(row[f"sinton_{key}"]) for key in ("isc_a", "voc_v", "pmp_w")]
        assert [stc["i_sc"], stc["v_oc"], stc["p_mp"]] == pytest.approx(expected, rel=0.01)
