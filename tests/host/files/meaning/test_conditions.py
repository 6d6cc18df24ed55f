from datetime import UTC, datetime

import numpy as np
import pytest

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.files import ReadOptions, read_curves, write_curve
from ivhost.files.layouts.plain import read_plain
from tests.host.files.samples import CELLS, CLEAN, DARK, LIGHT, V, holds, rows, workbook

NOON = int(datetime(2026, 6, 21, 11, 30, tzinfo=UTC).timestamp())
VERSION_1 = """\
# time: 2026-06-21T11:30:00Z
# irradiance_w_m2: 812.4
# temperature_c: 47.1
# temperature_drift: 0.25
# hours: 96
voltage_v,current_a
0.212,7.0312
15.0,7.01
28.0,6.6
32.0,3.9
34.1,0.0
"""


def conditions(curve):
    return curve.time, curve.irradiance, curve.temperature, curve.drift, curve.hours


@pytest.mark.parametrize("text, is_quick", [(VERSION_1, True), (VERSION_1.replace(",", ", "), False)])
def test_version_1_of_the_curve_format_reads_alike_by_both_paths(read, text, is_quick):
    (item,) = read(text)
    assert (read_plain(text.encode()) is not None) == is_quick
    assert conditions(item.curve) == (NOON, 812.4, 47.1, 0.25, 96)
    assert item.curve.current.tolist() == [7.0312, 7.01, 6.6, 3.9, 0]
    assert item.warnings == []


def test_version_1_is_what_is_written(read, tmp_path):
    write_curve(tmp_path / "out.csv", read(VERSION_1)[0].curve)
    assert (tmp_path / "out.csv").read_text() == VERSION_1


def test_a_written_curve_reads_back_exactly(tmp_path):
    curve = Curve(V[::-1] / 3, -DARK[::-1] / 7, irradiance=0, temperature=-1e-5)
    write_curve(tmp_path / "out.csv", curve)
    (item,) = read_curves(tmp_path / "out.csv")
    assert np.array_equal(item.curve.voltage, V / 3) and np.array_equal(item.curve.current, DARK / 7)
    assert conditions(item.curve) == conditions(curve)


@pytest.mark.parametrize(
    "header",
    [
        "# Irradiance: 812 W/m²\n# Cell temperature: 47.5 °C",
        "# irradiance_w_m2: 812,\n# temperature_c: 47.5,",
        '"# irradiance_w_m2: 812",\n"# temperature_c: 47,5",',
        "# irradiance_w_m2: 812\n# temperature_c: 47,5",
        "Irradiance (W/m^2),812\nModule temp (deg F),117.5",
        "Einstrahlung;812;W/m2\nZelltemperatur;47,5;°C",
        "G = 81.2 mW/cm2, T = 320.65 K",
        "Intensity:\t0.812\t[Suns]\nTemperature (?F):\t117.5",
        "Irradiance [W/m2],Temperature [C]\n812,47.5",
        "Ambient temperature: 20 C\nTemperature coefficient: -0.3\nTemperature: 47.5\nPOA: 812",
        "Temp: 47.5 ± 1 C / Irr: 812 W/m2",
        "Module temperature: 45 C\nCell temperature: 47.5 C\nIrradiance 812 W/m2",
    ],
)
def test_conditions_are_taken_from_a_header(read, header):
    (item,) = read(f"{header}\n{CLEAN}")
    assert (item.curve.irradiance, item.curve.temperature) == pytest.approx((812, 47.5))
    assert holds(item) and item.warnings == []


@pytest.mark.parametrize(
    "content",
    [
        CLEAN + "\nIrradiance,812\nTemperature,47.5\n",
        "V,I,G (W/m2),T (C)\n" + rows("{v},{i},812,47.5"),
        workbook(data=[["V", "I", None, "Irradiance", 812], [*CELLS[0], None, "Temp", 47.5], *CELLS[1:]]),
        workbook(info=[["Irradiance", 812], ["Temperature", 47.5]], data=[["V", "I"], *CELLS]),
    ],
    ids=["below", "columns", "beside", "another sheet"],
)
def test_conditions_may_stand_elsewhere(read, content):
    (item,) = read(content)
    assert (item.curve.irradiance, item.curve.temperature) == (812, 47.5)
    assert holds(item) and item.warnings == []


@pytest.mark.parametrize(
    "line", ["# temperature_c: warm", "Temperature: 320.65", "Irradiance: 81 lux", "# tmeperature_c: 47.5"]
)
def test_a_condition_that_cannot_be_used_is_named(read, line):
    (item,) = read(f"{line}\n{CLEAN}")
    assert (item.curve.irradiance, item.curve.temperature) == (None, None)
    assert item.warnings[0].startswith("line 1: ")


def test_a_column_of_seconds_is_no_condition(read):
    (item,) = read("t,Elapsed (s),V,I\n" + rows("{n},{n},{v},{i}"))
    assert (item.curve.temperature, item.curve.hours) == (None, None)


def test_conditions_that_move_during_the_sweep_are_noticed(read):
    (item,) = read(
        "V,I,Irradiance,Temperature\n" + rows("{v},{i},8{n:02},40.{n:02}").replace(",40.3", ",43.3")
    )
    assert item.curve.flags & flags.DRIFT
    assert item.curve.flags & flags.CLOUD
    assert "irradiance moved" in item.warnings[0]


@pytest.mark.parametrize("separator", [",", ";"])
def test_flags_replace_the_header(read, separator):
    (item,) = read(VERSION_1.replace(",", separator), irradiance=1000, temperature=0)
    assert (item.curve.irradiance, item.curve.temperature) == (1000, 0)


@pytest.mark.parametrize(
    "header, options",
    [
        ("# time: 2026-06-21T13:30:00+02:00", {}),
        ("# time: 2026-06-21 11:30 UTC", {}),
        (f"timestamp = {NOON}", {}),
        ("Date: 21.06.2026\nTime: 13:30", {"utc_offset": 2}),
        ("Date,6/21/2026\nTime,4:30:00 AM (GMT-7)", {}),
        ("Date: June 21, 2026 11:30", {"utc_offset": 0}),
        ("Date: 21/06/26\nTime: 11:30", {"date_order": "dmy", "utc_offset": 0}),
    ],
)
def test_times_in_their_common_spellings(read, header, options):
    (item,) = read(f"{header}\n{CLEAN}", **options)
    assert (item.curve.time, item.warnings) == (NOON, [])


def test_a_date_that_reads_two_ways_is_not_guessed(read):
    (item,) = read("Date: 01/02/2026\n" + CLEAN)
    assert item.curve.time is None
    assert "line 1" in item.warnings[0] and "--date-order" in item.warnings[0]


def test_the_header_completes_the_module_but_does_not_overrule_it(read):
    (item,) = read("Cells in series: 60\nCell area: 243.4 cm²\n" + CLEAN)
    completed, given = item.module(Module()), item.module(Module(72, cell_area_cm2=156))
    assert (completed.cells_in_series, completed.cell_area_cm2) == (60, 243.4)
    assert (given.cells_in_series, given.cell_area_cm2) == (72, 156)


def test_a_density_is_of_one_cell_in_each_parallel_string(save):
    options = ReadOptions().for_module(Module(60, parallel_strings=2, cell_area_cm2=125))
    assert holds(read_curves(save("V,J (mA/cm2)\n" + rows(current=LIGHT * 4)), options)[0])
