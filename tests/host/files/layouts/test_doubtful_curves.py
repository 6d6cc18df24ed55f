"""What is ambiguous is refused with its line and flag, and what is left out is named."""

import pytest

from ivcore.module import Module
from ivhost.errors import IvtracerError
from tests.host.files.samples import CLEAN, DARK, LIGHT, POINTS, holds, rows, with_line

AMBIGUOUS = {
    "milliamperes with no unit": ("V,I\n" + rows("{v},{ma}"), "--current-unit", {"current_unit": "mA"}),
    "millivolts with no unit": ("U,I\n" + rows("{mv},{i}"), "--voltage-unit", {"voltage_unit": "mV"}),
    "a lost micro sign": ("V,I (?A)\n" + rows("{v},{ua}"), "--current-unit", {"current_unit": "uA"}),
    "a micro sign from DOS": (
        ("V,I (µA)\n" + rows("{v},{ua}")).encode("cp437"),
        "--current-unit",
        {"encoding": "cp437"},
    ),
    "a factor in the name": ("V,I (x10^-3 A)\n" + rows("{v},{ma}"), "--current-unit", {"current_unit": "mA"}),
    "three bare columns": (rows("{v},2{n}.5,{i}"), "--columns", {"columns": ("1", "3")}),
    "unknown names": ("a1,a2,a3\n" + rows("{n},{v},{i}"), "--columns", {"columns": ("a2", "a3")}),
    "power for current": ("V,P,x,y\n" + rows("{v},{p},{i},{n}"), "--columns", {"columns": ("V", "x")}),
    "more names than columns": (
        "Sample time stamp V I\n" + rows("{n} {v} {i}"),
        "--columns",
        {"columns": ("2", "3")},
    ),
}


@pytest.mark.parametrize("kind", AMBIGUOUS)
def test_an_ambiguous_file_names_the_line_and_the_flag_that_settles_it(read, kind):
    content, flag, options = AMBIGUOUS[kind]
    with pytest.raises(IvtracerError, match=rf"data\.csv: line \d+.*{flag}"):
        read(content)
    assert holds(read(content, **options)[0])


def test_a_mark_that_may_be_decimal_or_thousands_is_not_guessed(read):
    text = "V;I (mA)\n0;1.204\n10;1.201\n15;1.150\n17;980\n19;500\n20;0\n"
    with pytest.raises(IvtracerError, match="line 2: '1.204' could be 1.204 or 1204: give --decimal"):
        read(text)
    assert read(text, decimal="comma")[0].curve.current[0] == 1.204


def test_commas_for_both_decimals_and_cells_are_refused(read):
    with pytest.raises(IvtracerError, match="line 1 names 2 columns, but the rows have 4"):
        read(CLEAN.replace(".", ","))


@pytest.mark.parametrize("line", [2, 20, 42])
@pytest.mark.parametrize("header", ["voltage_v,current_a", ""])
@pytest.mark.parametrize(
    "row",
    [
        "17.1,nan",
        "n/a,8.6",
        ",8.6",
        "17.1",
        "#DIV/0!,8.6",
        "about 17,8.6",
        "17,1,8,6",
        "17.1,9.91e37",
        "17.1,-9999",
    ],
)
def test_a_damaged_row_is_left_out_and_named(read, header, row, line):
    (item,) = read(with_line(f"{header}\n{POINTS}", line, row))
    assert holds(item)
    assert [warning for warning in item.warnings if warning.startswith(f"line {line} is not a point")]


@pytest.mark.parametrize("row", ["ERROR", "overflow,overflow", "abc,def", "--- page 2 ---"])
def test_text_amid_the_points_does_not_end_the_curve(read, row):
    (item,) = read(with_line(CLEAN, 35, row))
    assert holds(item)
    assert "line 35 " in item.warnings[0]


@pytest.mark.parametrize(
    "text, lines",
    [
        (CLEAN + "0,0\n0,0\n", "lines 42-43"),
        (CLEAN + "\n8.64,37.4\n", "line 43"),
        (CLEAN + "1.5,2.5,3.5\n", "line 42"),
        ("60,243.4\n\n" + POINTS, "line 1"),
        (CLEAN + "\nnm,EQE\n" + rows("{n}0,0.9"), "lines 44-83"),
        ("n,V,I\n" + rows("{n},{v},{i}") + "Total,752,300.1\n", "line 42"),
        ("V,I\n37.4,8.64\n\nV,I\n" + POINTS, "line 2"),
    ],
    ids=[
        "padding",
        "numbers after",
        "wider rows after",
        "numbers before",
        "another table",
        "totals",
        "a short table",
    ],
)
def test_numbers_around_the_curve_are_not_taken_for_points(read, text, lines):
    (item,) = read(text)
    assert holds(item)
    assert item.warnings[0].startswith(f"{lines} ")


@pytest.mark.parametrize("current", [LIGHT, DARK])
def test_bare_columns_with_the_current_first_are_known_by_their_shape(read, current):
    (item,) = read(rows("{i},{v}", current))
    assert holds(item, current)
    assert "column 2 was taken as voltage" in item.warnings[0]


@pytest.mark.parametrize("pattern", ["{v},{i},{p}", "{n},{v},{i}", "{v},{i},25.0"])
def test_a_guess_among_bare_columns_is_announced(read, pattern):
    (item,) = read(rows(pattern))
    assert holds(item)
    assert "--columns" in item.warnings[0]


def test_a_density_with_no_area_is_that_of_one_square_centimetre(read):
    (item,) = read("V,J\n" + rows(current=LIGHT * 4))
    assert holds(item, LIGHT * 0.004)
    assert item.module(Module(60)).cell_area_cm2 == 1
    assert "taken as mA/cm²" in item.warnings[0]
    assert "--area" in item.warnings[1]
