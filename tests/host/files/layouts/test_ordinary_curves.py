"""An ordinary file gives the points of the clean one, and no warning."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions
from ivhost.files.layouts.find import find_traces
from tests.host.files.samples import CELLS, CLEAN, DARK, LIGHT, POINTS, V, holds, rows, with_line, workbook

MICRO = "U [V];I [µA]\n" + rows("{v};{ua}")
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": MICRO.encode("utf-16"),
    "utf-16 without a mark": MICRO.encode("utf-16-le"),
    "utf-32": MICRO.encode("utf-32"),
    "windows-1252": MICRO.encode("cp1252"),
    "utf-8 saved again as windows-1252": MICRO.encode("utf-8-sig").decode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "end-of-file byte": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "tabs that align": "V\t\tI\n"
    + rows("{v}\t{i}", LIGHT[:9], V[:9])
    + rows(" {v}\t\t{i}", LIGHT[9:], V[9:]),
    "tabs that align the names": "V\t\tI\n" + rows("{v}\t{i}"),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": "| V | I |\n|---|---|\n" + rows("| {v} | {i} |"),
    "spaces": "   Voltage (V)   Current (A)\n" + rows("  {v:12.4f} {i:12.4f}"),
    "spaces, names of two words": "Cell voltage   Cell current\n" + rows("{v} {i}"),
    "spaces, bare units": "Voltage mV Current mA\n" + rows("{mv} {ma}"),
    "names with commas over spaces": "# Voltage (V), Current (mA)\n" + rows("{v:.6e} {ma:.6e}"),
    "names in a comment": "# V,I (mA)\n" + rows("{v},{ma}"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "decimal commas in quotes": "V,I\n" + rows('"{v}"|"{i}"').replace(".", ",").replace("|", ","),
    "thousands commas": "V (mV),I (mA)\n" + rows('"{mv:,}","{ma:,}"'),
    "thousands spaces": "U/mV;I/mA\n" + rows("{mv:,};{ma:,}").replace(",", "\u202f").replace(".", ","),
    "decimal commas, spaces and exponents": "U I\n" + rows("{v:.5e} {i:.5e}").replace(".", ","),
    "current first, trailing junk": "I,V\n" + rows("{i},{v}") + "END\n\nPmax,250.1\n",
    "a blank row before the last": with_line(CLEAN, 41, ""),
    "exponents": "V,I\n" + rows("{v:+.6E},{i:+.6E}"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "padding": "V , I \n" + rows("  {v} , {i} ,,"),
    "empty first column": ",V,I\n" + rows(",{v},{i}"),
    "blank rows": with_line(with_line(CLEAN, 9, ""), 20, " , ") + "\n\n,\n",
    "every other row blank": CLEAN.replace("\n", "\n\n"),
    "comments": with_line(CLEAN, 9, "# range changed") + "# end\n",
    "title lines": "IV curve, roof 2\nOperator: A. N. Other\nPoints,40\n\n" + CLEAN,
    "trailing junk": CLEAN + "END OF DATA\nExported by Tracer 2.1, licence 1234\n",
    "trailing results": CLEAN + "\nIsc,8.64\nVoc,37.4\n",
    "a table before": "Isc,Voc\n8.64,37.4\n\n" + CLEAN,
    "a table after": CLEAN + "\nVoc,Isc\n37.4,8.64\n",
    "a table after, spaces": (CLEAN + "\nVoc,Isc\n37.4,8.64\n").replace(",", " "),
    "results with units before": "Isc,8.64,A,Voc,37.4,V\n" + CLEAN,
    "notes beside": "V,I,,Isc,8.64\n"
    + rows("{v},{i},,Voc,37.4", LIGHT[:1], V[:1])
    + rows("{v},{i}", LIGHT[1:], V[1:]),
    "header on each page": with_line(CLEAN, 22, "voltage_v,current_a"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "no header": POINTS,
    "no header, spaces": rows("  {v} {i}"),
    "no header, decimal commas": rows("{v};{i}").replace(".", ","),
    "no header, a title": "Module 7, south roof\n" + POINTS,
    "no header, a title that mentions both": "Current Voltage curve\n" + POINTS,
    "a title that mentions both": "Current against voltage\nV,I\n" + POINTS,
    "results under the same words": "Voltage,Current\n37.4,8.64\n\n" + CLEAN,
    "spaces, long names with units": "Cell voltage (V) Cell current (mA)\n" + rows("{v} {ma}"),
    "spaces, a row of units": "Voltage Current\nmV mA\n" + rows("{mv} {ma}"),
    "many comments": CLEAN.replace("\n", "\n# ok\n", 30),
    "U/V is not microvolts": "U/V;I/A\n" + rows("{v};{i}"),
    "U_V is not microvolts": "U_V,I_A\n" + POINTS,
    "unit inside the name": "V_pv,I_mA_meas\n" + rows("{v},{ma}"),
    "units in a comment below the names": "Voltage,Current\n# units: V, mA\n" + rows("{v},{ma}"),
    "whole rows in quotes": '"V,I"\n' + rows('"{v},{i}"'),
    "a longer table with another separator": "nm;EQE\n" + rows("{n};0,9") * 3 + CLEAN,
    "unknown names": "x,y\n" + POINTS,
    "current first": "I,V\n" + rows("{i},{v}"),
    "german": "Spannung in V;Strom in mA\n" + rows("{v};{ma}"),
    "french": "Tension (V);Courant (A)\n" + rows("{v};{i}"),
    "chinese": "电压（V）,电流（mA）\n" + rows("{v},{ma}"),
    "units alone": "mV,mA\n" + rows("{mv},{ma}"),
    "row of units": "Voltage,Current\n(mV),(mA)\n" + rows("{mv},{ma}"),
    "units in cells": "V,I\n" + rows("{v} V,{ma} mA"),
    "units in the header": "Current unit: mA\nV,I\n" + rows("{v},{ma}"),
    "listed names": "Label1:\tVoltage\t[mV]\nLabel2:\tCurrent\t[mA]\n\n**Data**\n" + rows("{mv}\t{ma}"),
    "more columns": "Index,Time (s),Set voltage,Voltage,Current,Power\n" + rows("{n},{n},{n},{v},{i},{p}"),
    "row numbers of R": '"V","I"\n' + rows('"{n}",{v},{i}'),
    "IV Swinger 2": "Volts, Amps, Watts, Ohms\n" + rows("{v:.6f},{i:.6f},{p:.6f},99999999.000000"),
    "negative current": "V,I\n" + rows(current=-LIGHT),
    "negative voltage": "V,I\n" + rows(voltage=-V),
    "typographic minus": "V,I\n" + rows(current=-LIGHT).replace("-", "\u2212"),
    "downwards": "V,I\n" + rows(current=LIGHT[::-1], voltage=V[::-1]),
    "workbook": workbook(data=[["Voltage (V)", "Current (A)"], *CELLS]),
    "workbook, later sheet": workbook(
        notes=[["Roof 2"]], data=[[], [None, "V", "I"], *([None, *c] for c in CELLS)]
    ),
    "workbook, numbers as text": workbook(data=[["V", "I"], *([str(v), str(i)] for v, i in CELLS)]),
    "workbook, CSV in one column": workbook(data=[[line] for line in CLEAN.split()]),
}


@pytest.mark.parametrize("kind", SAVED)
def test_an_ordinary_file_equals_the_clean_one(read, kind):
    (item,) = read(SAVED[kind])
    assert holds(item)
    assert (item.curve.kind, item.label, item.warnings) == ("light", "", [])


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("header", ["", "V,I\n"])
def test_a_dark_curve_is_known_by_its_data(read, sign, header):
    (item,) = read(header + rows(current=sign * DARK))
    assert holds(item, DARK)
    assert (item.curve.kind, item.warnings) == ("dark", [])


@pytest.mark.parametrize(
    "order",
    [
        np.r_[0:40, 39:-1:-1],
        np.r_[39:-1:-1, 0:40],
        np.r_[0:40, 0:40],
        np.repeat(np.arange(40), 3),
        np.random.default_rng(1).permutation(40),
    ],
    ids=["there and back", "back and there", "twice", "repeated points", "shuffled"],
)
def test_the_order_of_points_does_not_matter(read, order):
    (item,) = read("voltage_v,current_a\n" + rows(current=LIGHT[order], voltage=V[order]))
    assert holds(item, LIGHT[np.sort(order)], V[np.sort(order)])
    assert item.warnings == []


@pytest.mark.parametrize(
    "title, per_ampere",
    [("J (mA/cm²)", 4), ("j_ma_per_cm2", 4), ("J [A cm-2]", 0.004), ("Current density (A/m^2)", 40)],
)
def test_a_density_becomes_a_current(read, title, per_ampere):
    text = f"V,{title}\n" + rows(current=LIGHT * per_ampere)
    assert holds(read(text, area_cm2=250)[0])
    assert holds(read("Cell area: 25000 mm2\n" + text)[0])


@given(
    st.lists(
        st.tuples(st.integers(0, 600), st.integers(0, 9), st.text('09.,;-e\t\n" #VI(', max_size=4)),
        max_size=6,
    )
)
def test_damage_gives_points_or_a_message(edits):
    text = "# temperature_c: 25\n" + CLEAN
    for place, cut, inserted in edits:
        text = text[:place] + inserted + text[place + cut :]
    try:
        traces = find_traces(text.encode(), ReadOptions())
    except IvtracerError as error:
        assert "line" in str(error) or "curve" in str(error)
    else:
        assert all(
            np.isfinite(trace.points.current).all() and len(trace.points.current) >= 5 for trace in traces
        )
