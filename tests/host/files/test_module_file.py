import tomllib

import pytest

from ivcore.module import Module
from ivhost.errors import IvtracerError
from ivhost.files import read_module, write_module

VERSION_1 = """\
name = "Süd-07"
cells_in_series = 60
parallel_strings = 1
cell_area_cm2 = 243.4
i_sc = 8.64          # at STC
alpha_sc = 0.0043
beta_voc = -0.121
"""
EXPECTED = vars(Module(60, 1, 243.4, 8.64, 0.0043, -0.121, name="Süd-07"))
SAVED = {
    "clean": VERSION_1,
    "byte-order mark": VERSION_1.encode("utf-8-sig"),
    "utf-16": VERSION_1.encode("utf-16"),
    "cr": VERSION_1.replace("\n", "\r"),
    "accents apart": VERSION_1.replace("ü", "u\u0308"),
    "decimal commas": VERSION_1.replace(".", ","),
    "numbers in quotes": VERSION_1.replace("60", '"60"').replace("243.4", '"243,4"'),
    "whole number with a point": VERSION_1.replace("60", "60.0"),
    "units": VERSION_1.replace("8.64", "8640 mA").replace("-0.121", "-121 mV/K"),
    "word processor": VERSION_1.replace('"Süd-07"', "“Süd-07”")
    .replace("-0.1", "\u22120.1")
    .replace(" =", "\xa0="),
    "bare name": VERSION_1.replace('"', ""),
    "colons": VERSION_1.replace(" =", ":"),
    "other spelling": VERSION_1.replace("i_sc", "Isc").replace("cells_in_series", "Cells in series"),
    "heading": "[module]\n" + VERSION_1,
    "code fence": f"```toml\n{VERSION_1}```\n",
    "its version": "format = 1\n" + VERSION_1,
}


@pytest.mark.parametrize("kind", SAVED)
def test_an_ordinary_file_equals_the_clean_one(save, kind):
    warnings = []
    assert vars(read_module(save(SAVED[kind]), warnings)) == EXPECTED
    assert warnings == []


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("cells_in_series", "cells_in_serie", "line 2: .*did you mean cells_in_series"),
        ("cells_in_series", "cells", "did you mean cells_in_series"),
        ("parallel_strings", "paralel_strings", "did you mean parallel_strings"),
        ("i_sc", "i_cs", "line 5: .*did you mean i_sc"),
        ("cells_in_series = 60", "", "cells_in_series is missing"),
        ("60", "60.5", "line 2: .*whole number"),
        ("60", "0", "from 1 to"),
        ("60", "true", "not a number"),
        ("8.64", "nan", "line 5: .*must be a number"),
        ("8.64", "-8.64", "must be a number"),
        ("8.64", "8640", "is it in mA"),
        ("alpha_sc = 0.0043", "modules_in_series = 0", "whole number from 1"),
        ("243.4", "24340", "line 4: .*cm2"),
        ("243.4", "1,234", "could be 1.234 or 1234"),
        ("0.0043", "0.05 V/K", "must be in A/K"),
        ("alpha_sc = 0.0043", "i_sc = 9", "line 6: i_sc is given a second time"),
        ("alpha_sc = 0.0043", "region_a = [0.4, 0.1]", "two rising voltages"),
        ("alpha_sc = 0.0043", "some prose", "line 6: .*key = value"),
        ("alpha_sc = 0.0043", "format = 2", "format 2, .*upgrade"),
    ],
)
def test_a_slip_is_refused_with_its_cause(save, old, new, message):
    with pytest.raises(IvtracerError, match=message):
        read_module(save(VERSION_1.replace(old, new)))


@pytest.mark.parametrize(
    "extra",
    ['maker = "Acme"', "vmpp = 30.1", 'installer = "Acme"', 'installed = "last spring"', "[site]\ntilt = 30"],
)
def test_a_foreign_key_is_only_a_warning(save, extra):
    warnings = []
    assert vars(read_module(save(VERSION_1 + extra), warnings)) == EXPECTED
    assert len(warnings) == 1 and warnings[0].startswith("line 8: ")


def test_an_area_in_square_metres_is_doubted(save):
    warnings = []
    read_module(save(VERSION_1.replace("243.4", "0.0243")), warnings)
    assert "where silicon gives about 40" in warnings[0]


def test_a_guessed_code_page_is_announced(save):
    warnings = []
    assert vars(read_module(save(VERSION_1.encode("cp1252")), warnings)) == EXPECTED
    assert "save it as UTF-8" in warnings[0]


def test_a_written_module_is_toml_and_reads_back(tmp_path):
    module = Module(54, 2, 165.3, 13.3, 5e-05, -0.1, 37.0, 400.0, (0.2, 0.45), name='a"\\\n<b>☀', string="S1")
    write_module(tmp_path / "module.toml", module)
    assert tomllib.loads((tmp_path / "module.toml").read_text("utf-8"))["name"] == module.name
    assert vars(read_module(tmp_path / "module.toml")) == vars(module)


def test_the_keys_of_a_first_visit_read_back(tmp_path):
    module = Module(
        60,
        1,
        243.4,
        8.64,
        v_oc=37.5,
        p_mp=248.0,
        v_mp=30.4,
        i_mp=8.16,
        modules_in_series=20,
        bypass_diodes=2,
        installed=1556668800,
        warranty_pct_per_year=0.55,
        serial="0071",
    )
    write_module(tmp_path / "module.toml", module)
    assert "installed = 2019-05-01\n" in (tmp_path / "module.toml").read_text()
    warnings = []
    assert (vars(read_module(tmp_path / "module.toml", warnings)), warnings) == (vars(module), [])


@pytest.mark.parametrize("date", ["2019-07-01", '"2019-07-01"', "01.07.2019", "1 July 2019", "2019"])
def test_installed_is_a_date_however_typed(save, date):
    assert read_module(save(f"{VERSION_1}installed = {date}")).installed == 1561939200


@pytest.mark.parametrize(
    "alpha, beta, warned",
    [
        ('"0.05 %/K"', '"-0.32 %/K"', 0),
        ("+0,05 %/°C", "−0,32%/°C", 0),
        ("0.05%", "-0.32 %", 0),
        (0.05, -0.32, 2),
    ],
)
def test_coefficients_may_be_in_percent(save, alpha, beta, warned):
    warnings = []
    text = f"cells_in_series = 60\nalpha_sc = {alpha}\nbeta_voc = {beta}\ni_sc = 8.6\nv_oc = 37.5"
    module = read_module(save(text), warnings)
    assert (module.alpha_sc, module.beta_voc, len(warnings)) == (0.0043, -0.12, warned)


def test_a_percentage_of_nothing_is_not_used(save):
    warnings = []
    assert read_module(save('cells_in_series = 60\nbeta_voc = "-0.3 %/K"'), warnings).beta_voc is None
    assert "needs v_oc" in warnings[0]


@pytest.mark.parametrize(
    "count", ["cells_in_series = 1440", "cells_in_series = 1440\nmodules_in_series = 24"]
)
@pytest.mark.parametrize(
    "ratings",
    [
        "v_oc = 37.5\np_mp = 248\nbeta_voc = -0.12",
        "v_oc = 900\np_mp = 5952\nbeta_voc = -2.88",
        'v_oc = 900\np_mp = 248\nbeta_voc = "-0.32 %/K"',
    ],
)
def test_a_string_given_by_its_total_is_one_module_times_their_number(save, count, ratings):
    warnings = []
    module = read_module(save(f"{count}\ni_sc = 8.64\n{ratings}"), warnings)
    assert (module.cells_in_series, module.modules_in_series, warnings) == (60, 24, [])
    assert (module.v_oc, module.p_mp, module.beta_voc) == pytest.approx((37.5, 248, -0.12))


def test_a_total_that_no_module_divides_stays_whole(save):
    warnings = []
    module = read_module(save("cells_in_series = 1201\nv_oc = 37.5"), warnings)
    assert (module.cells, module.v_oc, module.bypass_diodes) == (1201, None, 57)
    assert "not used" in warnings[0]


def test_ratings_that_contradict_each_other_are_doubted(save):
    warnings = []
    read_module(save(VERSION_1 + "v_mp = 30.4\ni_mp = 8.9\np_mp = 248"), warnings)
    assert "i_mp must be below i_sc" in warnings[0] and "v_mp times i_mp" in warnings[1]
