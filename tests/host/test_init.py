import io
import tomllib

import pvlib
import pytest

from ivhost import datasheets
from ivhost.files import read_module

PAN = """\
PVObject_=pvModule
  Version=7.2

  PVObject_Commercial=pvCommercial
    Manufacturer=Süd Solar Co., Ltd.
    Model=SH-410
  End of PVObject pvCommercial

  Technol=mtSiMono
  NCelS=54
  NCelP=2
  NDiode=3
  GRef=1000
  TRef=25.0
  PNom=410.0
  Isc=13.900
  Voc=37.40
  Imp=13.060
  Vmp=31.40
  muISC=6.95
  muVocSpec=-101.0
  CellArea=165.3
End of PVObject pvModule
"""
RATED = {
    "cells_in_series": 54,
    "parallel_strings": 2,
    "p_mp": 410,
    "v_oc": 37.4,
    "i_sc": 13.9,
    "v_mp": 31.4,
    "i_mp": 13.06,
}


@pytest.fixture
def init(cli, tmp_path):
    def run(*words, pan=None):
        if pan is not None:
            (tmp_path / "m.PAN").write_bytes(pan if isinstance(pan, bytes) else pan.encode())
            words = ("--pan", tmp_path / "m.PAN", *words)
        done = cli("init", tmp_path / "A", *words)
        path = tmp_path / "A/module.toml"
        done.toml = tomllib.loads(path.read_text("utf-8")) if path.exists() else None
        return done

    return run


@pytest.fixture(scope="module")
def cec_list():
    return pvlib.pvsystem.retrieve_sam("CECMod")


@pytest.fixture
def cec(cec_list, monkeypatch):
    monkeypatch.setattr(pvlib.pvsystem, "retrieve_sam", lambda name: cec_list)  # read once
    return cec_list


@pytest.mark.parametrize(
    "pan",
    [
        PAN,
        PAN.encode("utf-8-sig"),
        PAN.replace("\n", "\r\n").encode("cp1252"),
        PAN.replace("S=54", "S=108").replace("P=2", "P=1"),
    ],
    ids=["plain", "byte-order mark", "windows", "half-cells counted in series"],
)
def test_a_pan_file_gives_the_folder(init, tmp_path, pan):
    done = init("--modules", 20, "--installed", "2022-03-01", pan=pan)
    assert done.toml.pop("installed").isoformat() == "2022-03-01"
    more = {"alpha_sc": 0.00695, "beta_voc": -0.101, "cell_area_cm2": 165.3, "modules_in_series": 20}
    assert done.toml == RATED | more
    assert "Süd Solar" in done.out and (tmp_path / "A/current").is_dir()


@pytest.mark.parametrize(
    "pan, cause",
    [
        (PAN[:300], "cut short"),
        (PAN.replace("  Voc=37.40\n", ""), "has no Voc"),
        (PAN.replace("13.900", "13.9x0"), "Isc = '13.9x0' is not a number"),
        (PAN.replace("\n  Imp", "\n        Imp"), "damaged"),
        (PAN.replace("TRef=25.0", "TRef=45.0"), "not at STC"),
        (PAN.replace("pvModule", "pvGInverter"), "not a module's PAN file"),
        (bytes(range(256)), "binary"),
    ],
    ids=range(7),
)
def test_a_damaged_pan_file_gets_one_message_and_writes_nothing(init, tmp_path, pan, cause):
    done = init(pan=pan)
    assert (done.status, done.err.count("\n"), (tmp_path / "A").exists()) == (1, 1, False)
    assert cause in done.err and "m.PAN" in done.err


def test_a_description_is_never_overwritten(init):
    first = init(pan=PAN).toml
    again = init(pan=PAN.replace("410.0", "415.0"))
    assert (again.status, again.toml) == (1, first)


@pytest.mark.parametrize("name", ["Canadian Solar Inc. CS6P-250P", "Canadian_Solar_Inc__CS6P_250P"])
def test_a_name_in_the_cec_list(init, cec, tmp_path, name):
    assert init("--cec", name).status == 0
    module, entry = read_module(tmp_path / "A/module.toml"), cec["Canadian_Solar_Inc__CS6P_250P"]
    assert (module.cells, module.p_mp, module.v_mp, module.beta_voc) == (
        60,
        entry.STC,
        entry.V_mp_ref,
        entry.beta_oc,
    )


@pytest.mark.parametrize("typed", ["cs6p-250p", "Canadien Solar CS6P-250P"])
def test_near_names_are_suggested(init, cec, typed):
    done = init("--cec", typed)
    assert (done.status, done.toml) == (1, None)
    assert "did you mean Canadian_Solar_Inc__CS6P_250P," in done.err


def test_the_cec_lists_cell_counts_are_held_against_their_voltage(cec):
    silicon = cec.T[cec.T.Technology.str.contains("c-Si")]
    for count, in_series, strings in ((120, 60, 2), (144, 72, 2), (340, 68, 5), (72, 60, 1)):
        name = silicon[
            (silicon.N_s == count) & silicon.V_oc_ref.between(0.6 * in_series, 0.68 * in_series)
        ].index[0]
        module, _, warnings = datasheets.from_cec(name)
        assert (module.cells, module.parallel_strings, len(warnings)) == (in_series, strings, 1)


def test_the_label_is_asked_for(init, monkeypatch):
    monkeypatch.setattr(
        "sys.stdin", io.StringIO("410 W\n37,4\n13.9\n31.4\n13.06\n108\n0.05\n-0.27 %/°C\n\n\n")
    )
    done = init()
    assert done.toml == RATED | {"alpha_sc": 0.00695, "beta_voc": -0.10098}
    assert "half-cut: 54 in series" in done.out


def test_at_a_terminal_a_slip_is_asked_again(init, monkeypatch):
    keyboard = io.StringIO("410\n37.4\n13900\n13.9\n31.4\n13.06\n108\n")
    keyboard.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", keyboard)
    done = init()
    assert done.toml == RATED and "is it in mA" in done.err


@pytest.mark.parametrize("answers", ["", "410\nmuch\n", "410\n13.9\n37.4\n31.4\n13.06\n108\n"])
def test_without_answers_nothing_is_written(init, monkeypatch, answers):
    monkeypatch.setattr("sys.stdin", io.StringIO(answers))
    done = init()
    assert (done.status, done.toml) == (1, None) and "nothing was written" in done.err.lower()


def test_at_a_terminal_swapped_values_are_asked_again_and_other_slips_said(init, monkeypatch):
    keyboard = io.StringIO(
        "410\n13.9\n37.4\n31.4\n13.06\n410\n37.4\n13.9\n31.4\n13.06\n108\n\n0.27\n\n2099\n"
    )
    keyboard.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", keyboard)
    done = init()
    assert done.toml.items() >= (RATED | {"beta_voc": -0.10098}).items()
    assert "v_mp must be below v_oc" in done.err and "minus sign" in done.out and "still to come" in done.out
