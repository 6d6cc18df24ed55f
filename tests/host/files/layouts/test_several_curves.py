import pytest

from tests.host.files.samples import CELLS, DARK, LIGHT, POINTS, V, holds, rows, workbook

DARK_POINTS = rows(current=DARK)


def beside(left, right, separator=","):
    left, right = left.split(), right.split()
    left += [","] * (len(right) - len(left))
    right += [","] * (len(left) - len(right))
    return "".join(f"{a}{separator}{b}\n" for a, b in zip(left, right, strict=True))


BOTH = beside(POINTS, DARK_POINTS)
PAIRS = {
    "tagged names": ("lightV,lightI,darkV,darkI\n" + BOTH, ["lightI", "darkI"]),
    "suffixes": ("V_light (V),I_light (A),V_dark (V),I_dark (A)\n" + BOTH, ["I_light (A)", "I_dark (A)"]),
    "numbered names": ("V1,I1,V2,I2\n" + BOTH, ["I1", "I2"]),
    "equal names": ("V,I,,V,I\n" + beside(POINTS, DARK_POINTS, ",,"), ["column 2", "column 5"]),
    "group row": ("Light,,Dark,\nV,I,V,I\n" + BOTH, ["Light I", "Dark I"]),
    "one voltage": ("V,I light,I dark\n" + beside(POINTS, rows("{i}", DARK)), ["I light", "I dark"]),
    "two tables": (f"V,I\n{POINTS}\nV,I\n{DARK_POINTS}", ["lines 2-41", "lines 44-83"]),
    "a title between": (f"V,I\n{POINTS}Dark\n{DARK_POINTS}", ["lines 2-41", "lines 43-82"]),
    "nothing between": (f"voltage_v,current_a\n{POINTS}{DARK_POINTS}", ["lines 2-41", "lines 42-81"]),
    "a column of kinds": ("kind,V,I\n" + rows("day,{v},{i}") + rows("night,{v},{i}", DARK), ["day", "night"]),
    "sheets": (
        workbook(sun=[["V", "I"], *CELLS], dark=[["V", "I"], *zip(V, DARK, strict=True)]),
        ["sun", "dark"],
    ),
}


@pytest.mark.parametrize("layout", PAIRS)
def test_a_light_and_a_dark_curve_share_a_file(read, layout):
    content, labels = PAIRS[layout]
    light, dark = read(content)
    assert holds(light, LIGHT) and holds(dark, DARK)
    assert [light.label, dark.label] == labels
    assert light.warnings == dark.warnings == []


@pytest.mark.parametrize("padding", [",", "NaN,NaN"])
def test_curves_side_by_side_may_differ_in_length(read, padding):
    short = rows(current=LIGHT[::2], voltage=V[::2]) + f"{padding}\n" * 20
    light, dark = read("V,I,V,I\n" + beside(short, DARK_POINTS))
    assert holds(light, LIGHT[::2], V[::2]) and holds(dark, DARK)
    assert light.warnings == []


def test_sweeps_that_differ_are_not_averaged(read):
    first, second = read(f"V,I\n{POINTS}" + rows(current=LIGHT * 0.9))
    assert holds(first) and holds(second, LIGHT * 0.9)


def test_each_table_has_the_conditions_above_it(read):
    tables = [f"# irradiance: {1000 * share}\nV,I\n" + rows(current=LIGHT * share) for share in (1, 0.2)]
    curves = [item.curve for item in read("# temperature: 31\n" + "".join(tables))]
    assert [(curve.irradiance, curve.temperature) for curve in curves] == [(1000, 31), (200, 31)]


def test_each_curve_has_its_own_column_of_temperatures(read):
    text = "V,I,T (C),V,I,T (C)\n" + beside(rows("{v},{i},45"), rows("{v},{i},12", DARK))
    assert [item.curve.temperature for item in read(text)] == [45, 12]


@pytest.mark.parametrize("header, options", [("# irradiance: 800\n", {}), ("", {"irradiance": 800})])
def test_one_irradiance_is_not_the_dark_curves(read, header, options):
    light, dark = read(header + "V,I,V,I\n" + BOTH, **options)
    assert (light.curve.irradiance, dark.curve.irradiance) == (800, None)


def test_one_irradiance_is_not_believed_of_bright_and_dim_curves(read):
    for item in read("# irradiance: 800\nV,I,V,I\n" + beside(POINTS, rows(current=LIGHT / 5))):
        assert item.curve.irradiance is None
        assert "one irradiance" in item.warnings[0]


def test_measured_columns_lead_unless_the_header_says_what_the_others_are_corrected_to(read):
    table = "Uraw,Iraw,Ucor,Icor\n" + beside(POINTS, rows(current=LIGHT * 1.25))
    (measured,) = read("Irradiance: 800 W/m2\n" + table)
    (corrected,) = read("Irradiance: 800 W/m2\nCorrected to: 1000 W/m2\n" + table)
    assert holds(measured) and measured.curve.irradiance == 800
    assert holds(corrected, LIGHT * 1.25) and corrected.curve.irradiance == 1000


def test_a_sheet_can_be_chosen(read):
    (item,) = read(PAIRS["sheets"][0], sheet="Dark")
    assert holds(item, DARK)


def test_a_sheet_of_numbers_that_is_not_read_is_named(read):
    (item,) = read(workbook(first=[["V", "I"], *CELLS], second=CELLS))
    assert "sheet 'second' was left out" in item.warnings[0]
