import csv
import sys

import pandas as pd
import pytest

from ivhost import archive
from ivhost.archive.tables import TABLES
from tests.host.conftest import HOSTILE


def test_light_sweeps_have_the_names_and_the_values_of_analyze(cli, site_db, roof, tmp_path):
    out, file = tmp_path / "light.csv", roof / "A-02/current/day100-full.csv"
    assert (
        cli("export", site_db, "--table", "light", "--only", "A-02", "--out", out, "--json").results[0][
            "rows"
        ]
        == 8
    )
    row = pd.read_csv(out, parse_dates=["time"]).set_index("source").loc[str(file)]
    (direct,) = cli("analyze", file, "--module", roof / "A-02/module.toml", "--json").results
    for key in ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "ff", "irradiance_w_m2", "temperature_c", "usable"):
        assert row[key] == pytest.approx(direct[key], rel=2e-4)
    assert row["time"] == pd.Timestamp("2026-04-11T12:00:00Z")


@pytest.mark.parametrize("table", TABLES)
def test_pandas_reads_the_same_from_csv_and_parquet(site_db, tmp_path, table):
    rows = {archive.export(site_db, tmp_path / name, table)["rows"] for name in ("t.csv", "t.parquet")}
    text, typed = pd.read_csv(tmp_path / "t.csv"), pd.read_parquet(tmp_path / "t.parquet")
    assert rows == {len(text)} == {len(typed)}
    assert list(text) == list(typed)
    for column in typed.select_dtypes("number"):
        assert text[column].tolist() == pytest.approx(typed[column].tolist(), nan_ok=True)
    (time,) = typed.select_dtypes("datetimetz")
    assert pd.to_datetime(text[time]).dropna().tolist() == typed[time].dropna().tolist()


@pytest.mark.parametrize("table", ["verdicts", "fleet"])
def test_a_name_is_never_a_formula_but_a_negative_number_stays_a_number(hostile_db, tmp_path, table):
    archive.export(hostile_db, tmp_path / "t.csv", table)
    with open(tmp_path / "t.csv", encoding="utf-8-sig", newline="") as file:
        header = next(csv.reader(file))
        rows = [dict(zip(header, row, strict=True)) for row in csv.reader(file)]
    assert {row["module"] for row in rows} == set(HOSTILE) - {"=1+1"} | {"'=1+1"}
    assert table == "fleet" or float(rows[0]["d_ff"]) < 0
    archive.export(hostile_db, tmp_path / "t.parquet", table)
    assert set(pd.read_parquet(tmp_path / "t.parquet")["module"]) == set(HOSTILE)


def test_a_failed_export_leaves_the_old_file(cli, site_db, tmp_path, mocker):
    out = tmp_path / "t.parquet"
    out.write_text("old")
    assert "did you mean" in cli("export", site_db, "--out", out, "--only", "A-1").err
    mocker.patch.dict(sys.modules, {"pyarrow": None})
    assert "pip install pyarrow" in cli("export", site_db, "--out", out).err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_the_archive_is_never_the_output(cli, site_db):
    assert cli("export", site_db, "--out", site_db).status == 2
    assert (
        "would be overwritten" in cli("export", site_db, "--backup", "A-01", "--out", site_db, "--force").err
    )
    assert len(archive.fleet(site_db)) == 4
