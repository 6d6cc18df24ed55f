import pytest

from ivcore.curves.curve import Curve
from ivhost.files import write_curve, write_module
from tests.curves import MODULE, NEW, points, swept

LIGHT_KEYS = {"i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "ff", "steps"}
DARK_KEYS = {"i_l", "ff_dark", "v_d_max", "v_p", "j_loss_a", "j_loss_b", "r_s_div"}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_curve("light.csv", swept(NEW, 800, 45))
    write_curve("dark.csv", swept(NEW, 0, 15))
    write_curve("bare.csv", Curve(*points()))
    write_module("module.toml", MODULE)


def test_the_keys_of_a_light_and_a_dark_curve(cli):
    run = cli("analyze", "light.csv", "dark.csv", "--module", "module.toml", "--json")
    light, dark = run.results
    assert (run.status, light["file"], light["kind"], light["points"]) == (0, "light.csv", "light", 128)
    assert all(light[key] is not None for key in LIGHT_KEYS | {"r_s_ld"})
    assert all(dark[key] is not None for key in DARK_KEYS)
    assert set(light["stc"]) == LIGHT_KEYS
    assert light["p_mp"] == pytest.approx(NEW.p_mp(800, 45), rel=1e-3)
    assert light["stc"]["p_mp"] == pytest.approx(NEW.p_mp(), rel=0.01)
    assert light["warnings"] == dark["warnings"] == []


def test_stc_needs_the_conditions_and_the_cell_count(cli):
    assert "stc" not in cli("analyze", "light.csv", "--json").results[0]
    assert "stc" not in cli("analyze", "bare.csv", "--cells", 60, "--json").results[0]
    given = cli("analyze", "bare.csv", "--cells", 60, "--irradiance", 1000, "--temperature", 25, "--json")
    assert given.results[0]["stc"]["p_mp"] == pytest.approx(given.results[0]["p_mp"])


@pytest.mark.parametrize(
    ("words", "i_l"),
    [
        (["light.csv", "--module", "module.toml", "--il", 4], 4),
        (["light.csv", "--module", "module.toml"], MODULE.i_sc),
        (["light.csv"], NEW.i_sc(800, 45)),
        (["light.csv", "bare.csv"], swept(NEW, 0, 15).current.max()),
    ],
)
def test_where_i_l_comes_from(cli, words, i_l):
    dark, light = cli("analyze", "dark.csv", *words, "--json").results[:2]
    assert dark["i_l"] == pytest.approx(i_l, rel=2e-3)
    assert light["usable"]


def test_an_unknown_value_is_null_with_its_reason(cli):
    dark = cli("analyze", "dark.csv", "--il", 14, "--json").results[0]
    assert dark["v_d_max"] is dark["j_loss_b"] is None
    assert "short of I_L" in dark["warnings"][0]
    assert "cell area" in dark["warnings"][1]


def test_r_s_ld_needs_exactly_one_dark_curve(cli):
    assert "r_s_ld" not in cli("analyze", "light.csv", "dark.csv", "dark.csv", "--json").results[0]


def test_one_bad_file_does_not_stop_the_others(cli):
    run = cli("analyze", "gone.csv", "light.csv", "--json")
    assert run.status == 1
    assert (set(run.results[0]), run.results[1]["kind"]) == ({"file", "error"}, "light")
    for_people = cli("analyze", "gone.csv", "light.csv")
    assert for_people.err.count("gone.csv") == 1
    assert "at STC" not in for_people.out and "Pmp" in for_people.out


def test_plot_saves_a_picture_and_never_over_an_input(cli, tmp_path):
    assert cli("analyze", "light.csv", "dark.csv", "--plot", "curves.svg").status == 0
    assert "<svg" in (tmp_path / "curves.svg").read_text(encoding="utf-8")
    before = (tmp_path / "light.csv").read_bytes()
    assert cli("analyze", "light.csv", "--plot", "light.csv").status != 0
    assert (tmp_path / "light.csv").read_bytes() == before
