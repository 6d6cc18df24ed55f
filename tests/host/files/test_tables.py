import pytest

from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_table
from tests.host.files.samples import with_line, workbook

CLEAN = "module,temperature_c,hours,p_mp\nSüd 1,85,0,250.5\nSüd 1,85,1500,240.25\n"
EXPECTED = [
    {"module": "Süd 1", "temperature_c": 85, "hours": 0, "p_mp": 250.5, "rh_pct": None},
    {"module": "Süd 1", "temperature_c": 85, "hours": 1500, "p_mp": 240.25, "rh_pct": None},
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "accents apart": CLEAN.replace("ü", "u\u0308"),
    "decimal commas": GERMAN,
    "thousands spaces": GERMAN.replace("1500", "1\xa0500"),
    "spaces and quotes": CLEAN.replace("Süd 1", '"Süd 1"').replace(",", "  "),
    "padding": CLEAN.replace(",", " , ").replace("\n", ",\n\n") + ",,,\n",
    "title": "Damp heat, hours and power\n\n" + CLEAN + "# end\n",
    "header twice": with_line(CLEAN, 3, CLEAN.split()[0]),
    "names as words": CLEAN.replace(
        "module,temperature_c,hours,p_mp", "Module,Temperature (°C),HOURS,Pmax [W]"
    ),
    "other units": "module,temperature_f,hours (d),p_mp (kW)\nSüd 1,185,0,0.2505\nSüd 1,185,62.5,0.24025\n",
    "row of units": with_line(CLEAN, 2, ",°C,h,W"),
    "units in cells": CLEAN.replace("85", "85 °C").replace("250.5", "250500 mW"),
    "another order": "p_mp,note,hours,module,temperature_c\n250.5,new,0,Süd 1,85\n240.25,,1500,Süd 1,85\n",
    "workbook": workbook(
        notes=[["Chamber 2"]], data=[list(EXPECTED[0])[:4], *(list(r.values()) for r in EXPECTED)]
    ),
}


@pytest.fixture
def table(save):
    def read(content, others=False, **options):
        required, aliases = ["module", "temperature_c", "hours", "p_mp"], {"p_mp": ["pmax"]}
        options = ReadOptions(**options)
        return read_table(
            save(content), required, ["rh_pct"], ["module"], aliases, options, others, {"p_mp": "W"}
        )

    return read


@pytest.mark.parametrize("kind", SAVED)
def test_an_ordinary_table_equals_the_clean_one(table, kind):
    read = table(SAVED[kind])
    assert [row.values for row in read.rows] == [pytest.approx(row) for row in EXPECTED]
    assert read.columns == ["module", "temperature_c", "hours", "p_mp"]
    assert read.warnings == [] and not any(row.error for row in read.rows)


@pytest.mark.parametrize(
    "cell, error",
    [
        ("about 250", "line 2: p_mp 'about 250' is not a number"),
        ("inf", "line 2: p_mp 'inf' is not a number"),
        ("n/a", "line 2: p_mp is empty"),
        ("250 V", "line 2: p_mp '250 V' is in a unit that does not fit"),
        ("250,5", "line 2: 5 cells for 4 columns"),
    ],
)
def test_a_bad_cell_spoils_only_its_row(table, cell, error):
    bad, good = table(CLEAN.replace("250.5", cell)).rows
    assert bad.error.startswith(error)
    assert (good.error, good["p_mp"]) == (None, 240.25)


@pytest.mark.parametrize(
    "text, message",
    [
        (CLEAN.replace("hours", "huors"), "line 1: there is no column hours; did you mean hours by 'huors'"),
        (CLEAN.replace("p_mp", "p_mp (%)"), "line 1: the unit of .* does not fit"),
        (CLEAN.replace("p_mp", "p_mp,P mp"), "columns 4 and 5 are both p_mp"),
        (CLEAN.split()[0], "no rows of data"),
        ("1,2,3\n", "no line names the columns"),
        (
            "module;temperature_c;hours;p_mp\nA;85;1.500;240\n",
            "line 2: '1.500' could be 1.5 or 1500: give --decimal",
        ),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(table, text, message):
    with pytest.raises(IvtracerError, match=message):
        table(text)


def test_a_thousands_mark_is_told_by_the_other_numbers(table):
    read = table(GERMAN.replace("1500", "1.500"))
    assert read.rows[1]["hours"] == 1500
    assert "--decimal" in read.warnings[0]


@pytest.mark.parametrize("line", ["Total,170,1500,490.75", "Chamber opened on Friday"])
def test_totals_and_notes_are_left_out_and_named(table, line):
    read = table(f"{CLEAN}{line}\n")
    assert len(read.rows) == 2
    assert "line 4" in read.warnings[0]


def test_a_mistyped_optional_column_gets_a_suggestion(table):
    assert "did you mean rh_pct" in table(CLEAN.replace("p_mp", "p_mp,rh_ptc")).warnings[0]


def test_a_code_page_is_announced_and_can_be_named(table):
    data = CLEAN.replace("Süd", "Юг").encode("cp1251")
    assert "--encoding" in table(data).warnings[0]
    assert table(data, encoding="cp1251").rows[0]["module"] == "Юг 1"


def test_further_numeric_columns_come_on_request(table):
    read = table("module,temperature_c,hours,p_mp,ff,note\n#1,85,0,250,0.77,new\n", others=True)
    assert (read.others, read.rows[0]["ff"], read.rows[0]["module"]) == (["ff"], 0.77, "#1")


def test_percent_signs_follow_what_the_column_means(save):
    path = save("ff,ΔJ_Loss-A (%)\n73%,−10.4 %\n")
    (row,) = read_table(path, ["ff", "j_loss_a"], units={"ff": "fraction"}).rows
    assert row.values == {"ff": 0.73, "j_loss_a": -10.4}
