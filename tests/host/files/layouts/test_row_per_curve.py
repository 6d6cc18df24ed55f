"""Curves that lie along rows: in lists, in numbered columns, or a row of voltages over a row of currents."""

import numpy as np
import pytest

from ivhost.errors import IvtracerError
from ivhost.files.layouts.trace import MOST_CURVES
from tests.host.files.samples import LIGHT, V, holds, workbook

LOG = [("2026-06-21T09:00:00Z", "S1", 400, 31.5), ("2026-06-21T10:00:00Z", "S2", 800, 44.5)]
NAMES = "Time,String,POA (W/m2),Tmod (C)"
COUNT = range(1, len(V) + 1)


def joined(values, mark=","):
    return mark.join(map(str, values.tolist()))


def current(row):
    return np.round(LIGHT * row[2] / 800, 5)


def log(names, cells):
    return f"{NAMES},{names}\n" + "".join(f"{','.join(map(str, row))},{cells(current(row))}\n" for row in LOG)


def german(text):
    return text.replace(",", ";").replace(".", ",")


def lists(pattern, mark):
    return log("volts_curve,amps_curve", lambda i: ",".join(pattern.format(joined(x, mark)) for x in (V, i)))


NUMBERED = log(",".join(f"{q}{n}" for q in "VI" for n in COUNT), lambda i: f"{joined(V)},{joined(i)}")
LAYOUTS = {
    "brackets": lists('"[{}]"', ", "),
    "brackets without quotes": lists("[{}]", ","),
    "tuples": lists('"({})"', ","),
    "bare lists in quotes": lists('"{}"', ","),
    "semicolons": lists("{}", ";"),
    "bars": lists("{}", "|"),
    "spaces": lists("{}", " "),
    "as numpy prints them": log("V,I", lambda i: f'"{V}","{i}"'),
    "decimal commas and spaces": german(lists("{}", " ")),
    "decimal commas and semicolons": german(lists('"{}"', ",")),
    "tabs": lists("{}", "~").replace(",", "\t").replace("~", ","),
    "current first, in mA": log(
        "I (mA),U (V)", lambda i: f"{joined(np.round(-1e3 * i, 2), ';')},{joined(V, ';')}"
    ),
    "beside single values": log(
        "Voltage (V),Current (A),V trace,I trace", lambda i: f"30.1,7.5,{joined(V, ';')},{joined(i, ';')}"
    ),
    "under a title": "Station 4\n\n" + lists("{}", ";"),
    "lists in a workbook": workbook(
        log=[
            [*NAMES.split(","), "V", "I"],
            *([*row, str(V.tolist()), str(current(row).tolist())] for row in LOG),
        ]
    ),
    "pairs in one cell": log("iv", lambda i: f'"{np.c_[V, i].tolist()}"'),
    "pairs with stars": log("iv", lambda i: "V*I#" + "#".join(joined(point, "*") for point in np.c_[V, i])),
    "numbered": NUMBERED,
    "numbered, a row of units and one of totals": NUMBERED.replace(
        "\n", "\n,,," + ",V" * 40 + ",A" * 40 + "\n", 1
    )
    + f"Total,,,,{joined(2 * V)},{joined(LIGHT)}\n",
    "names in capitals": lists("{}", ";").replace("volts_curve,amps_curve", "VOLTS_CURVE,AMPS_CURVE"),
    "numbered, decimal commas": german(NUMBERED),
    "numbered in turn": log(
        ",".join(f"U_{n:03} [V],I_{n:03} [A]" for n in COUNT), lambda i: joined(np.c_[V, i].ravel())
    ),
    "numbered, with room to spare": log(
        ",".join(f"{q}[{n}]" for q in "VI" for n in range(len(V) + 2)),
        lambda i: f"{joined(V)},,,{joined(i)},,",
    ),
    "a row each for voltage and current": f"{NAMES},Quantity\n"
    + "".join(
        f"{','.join(map(str, row))},{name},{joined(values)}\n"
        for row in LOG
        for name, values in (("V", V), ("I", current(row)))
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_row_is_a_curve_with_its_own_conditions(read, layout):
    items = read(LAYOUTS[layout])
    assert len(items) == len(LOG)
    for item, row in zip(items, LOG, strict=True):
        assert holds(item, current(row))
        assert (item.origin.name, item.curve.irradiance, item.curve.temperature) == row[1:]
        assert (item.label, item.warnings) == (f"{row[1]} {row[0]}", [])
    assert items[1].curve.time - items[0].curve.time == 3600


def test_many_curves_side_by_side_are_not_taken_for_rows(read):
    table = np.column_stack([column for n in range(6) for column in (V, np.round(LIGHT * (1 - n / 50), 4))])
    items = read(",".join(f"V{n},I{n}" for n in range(6)) + "\n" + "\n".join(map(joined, table)))
    assert len(items) == 6 and holds(items[0])


def test_a_damaged_row_costs_only_its_own_curve(read):
    (item,) = read(lists("{}", ";").replace(";37.4,", ",", 1))
    assert holds(item) and item.warnings == ["left out line 2: 39 voltages but 40 currents"]


def test_a_missing_reading_in_a_list_is_named(read):
    first, _ = read(lists("{}", ";").replace(",0.2;", ",nan;", 1))
    assert first.curve.points == 39 and "line 2: 1 of the points" in first.warnings[0]


def test_lists_with_unknown_names_are_known_by_their_shape_or_need_the_flag(read):
    _, item = read(log("x,y", lambda i: f"{joined(i, ';')},{joined(V, ';')}"))
    assert holds(item) and "'y' was taken as the voltage" in item.warnings[0]
    text = log("x,y,z", lambda i: ",".join(joined(values, ";") for values in (V, i, V * i)))
    with pytest.raises(IvtracerError, match="--columns 5,6"):
        read(text)
    assert holds(read(text, columns=("x", "y"))[1])


def test_one_curve_along_two_rows(read):
    (item,) = read(f"Irradiance,800\nVoltage,V,{joined(V)}\nCurrent,mA,{joined(np.round(LIGHT * 1e3, 1))}\n")
    assert holds(item) and (item.curve.irradiance, item.label, item.warnings) == (800, "", [])


def test_too_many_rows_of_curves_are_refused(read):
    with pytest.raises(IvtracerError, match="limit of 10,000 curves"):
        read("V,I\n" + "0;1;2;3;4;5,4;4;4;3;2;0\n" * (MOST_CURVES + 1))


def test_the_other_sheets_give_their_statements_or_a_mention(read):
    sheets = {
        "cover": [["Site", "Barn"]],
        "rows": [["V", *V], ["I", *LIGHT]],
        "more": np.c_[V, LIGHT].tolist(),
    }
    (item,) = read(workbook(**sheets))
    assert holds(item) and item.origin.site == "Barn" and "sheet 'more' was left out" in item.warnings[0]
