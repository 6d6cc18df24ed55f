"""Conditions under any name, in any language, and who measured what."""

import numpy as np
import pytest

from ivhost.files.meaning.origin import Origin
from tests.host.files.samples import CELLS, CLEAN, LIGHT, POINTS, V, holds, rows, workbook

NAMES = [
    ("Pyranometer (W/m2)", "Pt100 module (°C)"),
    ("Reference cell [W/m²]", "Thermocouple 1 [degC]"),
    ("CMP11 (W/m2)", "RTD back (C)"),
    ("G_poa", "T_bom"),
    ("E0_pyr", "DS18B20 (°C)"),
    ("Si-Sensor W/m2", "Module (°C)"),
    ("Ensoleillement (W/m²)", "Température du module (°C)"),
    ("Éclairement", "Température de cellule"),
    ("Globalstrahlung in W/m²", "Modulrückseitentemperatur in °C"),
    ("Irradiancia (W/m2)", "Temperatura del módulo (ºC)"),
    ("Radiação solar", "Temperatura do painel"),
    ("Irraggiamento", "Temperatura del modulo"),
    ("Instraling", "Paneeltemperatuur"),
    ("Nasłonecznienie", "Temperatura modułu"),
    ("Işınım (W/m2)", "Modül sıcaklığı (°C)"),
    ("Облучённость (W/m2)", "Температура модуля"),
    ("辐照度", "组件温度（℃）"),
    ("日射強度", "モジュール温度"),
]
PLACES = {
    "lines": lambda g, t: f"{g};812\n{t};47,5\n\n" + CLEAN.replace(",", ";"),
    "columns": lambda g, t: f"V,I,{g},{t}\n" + rows("{v},{i},812,47.5"),
    "names over values": lambda g, t: (
        f"Pmax\tVoc\t{g}\t{t}\n250\t\t37.4\t\t812\t47.5\n" + CLEAN.replace(",", "\t")
    ),
}


def conditions(item):
    return item.curve.irradiance, item.curve.temperature


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("names", NAMES, ids=lambda names: ascii(names[0]))
def test_conditions_under_their_many_names(read, names, place):
    (item,) = read(PLACES[place](*names))
    assert holds(item) and (conditions(item), item.warnings) == ((812, 47.5), [])


@pytest.mark.parametrize(
    "header",
    [
        "Measured at 812 W/m2 and 47.5 °C",
        "Pyranometer: 812 W/m²\nPt1000: 47.5 °C",
        "G,T\nW/m2,°C\n812,47.5",
        "GHI (W/m2),700\nRear irradiance,90\nG,812\nAir (°C),20\nReference cell temperature,40\nT,47.5",
        "NOCT (°C),45\nMax. module temperature,85\nIrradiance,812\nTemperature,47.5",
        "[Rated at STC]\nIrradiance,1000\nTemperature,25\n\n\n[Test]\nIrradiance,812\nTemperature,47.5",
    ],
)
def test_the_modules_own_conditions_are_picked_out(read, header):
    (item,) = read(f"{header}\n{CLEAN}")
    assert (conditions(item), item.warnings) == ((812, 47.5), [])


@pytest.mark.parametrize(
    "name", ["Ambient temperature (°C)", "Heatsink (°C)", "GHI (W/m2)", "Pyranometer (mV)"]
)
@pytest.mark.parametrize("in_column", [False, True])
def test_a_value_that_is_not_used_is_mentioned(read, name, in_column):
    (item,) = read(f"V,I,{name}\n" + rows("{v},{i},21.5") if in_column else f"{name},21.5\n{CLEAN}")
    assert (
        conditions(item) == (None, None) and "'21.5'" in item.warnings[0] and "not used" in item.warnings[0]
    )


def test_values_that_do_not_line_up_with_their_names_are_not_used(read):
    (item,) = read("Pmax,Voc,G,T\n250,,,,812,47.5\nPmax STC,Voc STC,Isc STC,G,T\n260,38,9,1000,25\n" + CLEAN)
    assert conditions(item) == (None, None) and "do not line up" in item.warnings[0]


def test_an_unknown_name_in_the_unit_of_irradiance_is_used_with_a_warning(read):
    (item,) = read("Jua (W/m2),812\n" + CLEAN)
    assert item.curve.irradiance == 812 and "'Jua (W/m2)' was taken" in item.warnings[0]


def test_a_header_and_a_column_that_disagree_are_named(read):
    (item,) = read("Irradiance,1000\nV,I,G\n" + rows("{v},{i},812"))
    assert "as 1000 and 812" in item.warnings[0]


SIDE_BY_SIDE = rows("{v},{i},{v},{i}")
ONE_FOR_EACH = {
    "names repeated": "T (C),25,T (C),45\nV,I,V,I\n" + SIDE_BY_SIDE,
    "one name": "Temperature (C),25,,45\nV,I,V,I\n" + SIDE_BY_SIDE,
    "numbered names": "T2,45\nT1,25\nV1,I1,V2,I2\n" + SIDE_BY_SIDE,
    "names over values": "T (C),,T (C)\n25,,45\nV,I,V,I\n" + SIDE_BY_SIDE,
    "at the end of the names": "V_25C,I_25C,V_45C,I_45C\n" + SIDE_BY_SIDE,
    "bare values above": "25 °C,,45 °C\nV,I,V,I\n" + SIDE_BY_SIDE,
    "in the names": "V,I @ 25 °C (A),I @ 45 °C (A)\n" + rows("{v},{i},{i}"),
    "numbered columns": "V1,I1,V2,I2,T1,T2\n" + rows("{v},{i},{v},{i},25,45"),
    "a summary": "Curve,Temperature\nB,45\nA,25\n\ncurve,V,I\n" + rows("A,{v},{i}") + rows("B,{v},{i}"),
    "one column": "T,V,I\n" + rows("25,{v},{i}") + rows("45,{v},{i}"),
    "below each table": f"V,I\n{POINTS}Temperature,25\n\nV,I\n{POINTS}Temperature,45\n",
    "a cover sheet": workbook(
        cover=[["Sheet", "Tmod"], ["a", 25], ["b", 45]], a=[["V", "I"], *CELLS], b=[["V", "I"], *CELLS]
    ),
    "sheet names": workbook(**{name: [["V", "I"], *CELLS] for name in ("25 °C", "45 °C")}),
}


@pytest.mark.parametrize("layout", ONE_FOR_EACH)
def test_each_of_several_curves_has_its_own_temperature(read, layout):
    items = read(ONE_FOR_EACH[layout])
    assert [(item.curve.temperature, item.warnings) for item in items] == [(25, []), (45, [])]
    assert all(map(holds, items))


def test_three_temperatures_for_two_curves_are_not_used(read):
    for item in read("T (C),25,45,65\nV,I,V,I\n" + SIDE_BY_SIDE):
        assert item.curve.temperature is None and "3 times for 2 curves" in item.warnings[0]


def test_a_clock_that_ticks_within_a_sweep_does_not_split_it(read):
    clock = [f"2026-06-21T11:30:0{n // 10}Z" for n in range(80)]
    lines = (POINTS + POINTS).split()
    (item,) = read("time,V,I\n" + "\n".join(map(",".join, zip(clock, lines, strict=True))))
    assert item.curve.points == 80


MEASURED = "Irradiance,812\nTemperature,47.5\n"


@pytest.mark.parametrize(
    "line",
    [
        "Curve data,corrected to STC",
        "Translated to STC: yes",
        "Correction to STC\tTrue",
        "# STC-corrected I-V curve (IEC 60891, procedure 1)",
        "Data type: STC",
        "Correction,STC",
        "Curve data;corrected to 1000 W/m2, 25 C",
        "Note: corrected to STC, no further correction is needed",
        "Kennlinie auf STC umgerechnet",
        "Courbe corrigée aux conditions STC",
        "Curva;corregida a 1000 W/m2 y 25 °C",
    ],
)
@pytest.mark.parametrize("flags", [{}, {"irradiance": 812, "temperature": 47.5}])
def test_corrected_points_are_at_stc_whatever_was_measured(read, line, flags):
    (item,) = read(f"{MEASURED}{line}\n{CLEAN}", **flags)
    assert conditions(item) == (1000, 25) and item.corrected and "already corrected" in item.warnings[0]


@pytest.mark.parametrize(
    "line, is_unclear",
    [
        ("Correction to STC: False", False),
        ("Corrected to STC,0", False),
        ("Data not corrected to STC", False),
        ("Pmax corrected to STC,263.1", False),
        ("Curve data: corrected to NOCT", True),
        ("STC correction: IEC 60891", True),
        ("Corrected to STC\nPmax,263.1", True),
    ],
)
def test_a_mere_mention_of_stc_leaves_the_points_as_measured(read, line, is_unclear):
    (item,) = read(f"{MEASURED}{line}\n{CLEAN}")
    assert conditions(item) == (812, 47.5) and not item.corrected
    assert ["may mean" in warning for warning in item.warnings] == [True] * is_unclear


def test_a_corrected_table_may_follow_or_precede_the_measured_one(read):
    tables = {"Measured": POINTS, "Corrected to STC": rows(current=LIGHT * 1.2)}
    for order in (list(tables), list(tables)[::-1]):
        items = read(MEASURED + "".join(f"\n{title}\nV,I\n{tables[title]}" for title in order))
        assert {conditions(item): holds(item) for item in items} == {(812, 47.5): True, (1000, 25): False}


def test_raw_columns_beside_corrected_ones_are_as_measured(read):
    text = f"{MEASURED}Corrected to STC: yes\nV,I,V_stc,I_stc\n" + rows("{v},{i},{v},{i}")
    assert conditions(read(text, columns=("V", "I"))[0]) == (812, 47.5)


@pytest.mark.parametrize(
    "header",
    [
        "Site: Barn\nOperator: Ada\nInstrument: XY 500\nString ID: T1\nSerial number: 0042",
        "Standort;Barn;Prüfer;Ada\nMessgerät;XY 500\nStrang;T1\nSeriennummer;0042",
        "Plant,Technician,Tracer,String,Module serial\nBarn,Ada,XY 500,T1,0042",
    ],
)
def test_the_origin_is_kept_as_written(read, header):
    (item,) = read(f"{header}\n{CLEAN}")
    assert item.origin == Origin("T1", serial="0042", instrument="XY 500", operator="Ada", site="Barn")
    assert item.warnings == []


@pytest.mark.parametrize(
    "text",
    [
        "String,V,I\n" + rows("1.1,{v},{i}") + rows("1.2,{v},{i}"),
        f"String: 1.1\nV,I\n{POINTS}String: 1.2\nV,I\n{POINTS}",
        "String,1.1,String,1.2\nV,I,V,I\n" + SIDE_BY_SIDE,
    ],
    ids=["a column", "above each", "side by side"],
)
def test_equal_curves_of_different_strings_stay_apart(read, text):
    assert [item.origin.name for item in read(text)] == ["1.1", "1.2"]


@pytest.mark.parametrize("header", ["voltage_v,current_a\n", "U,I\n", ""])
def test_a_string_of_1500_v_and_30_a_stays_in_volts_and_amperes(read, header):
    voltage, current = np.round(V * 40.1, 3), np.round(LIGHT * 3.47, 3)
    (item,) = read(header + rows(current=current, voltage=voltage))
    assert holds(item, current, voltage) and item.warnings == []
