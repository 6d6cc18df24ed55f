"""The reader and its flags, through the command line."""

import subprocess
import sys

import numpy as np
import pytest

from tests.host.files.samples import CLEAN, DARK, LIGHT, V, rows


def test_flags_replace_the_values_of_the_module_file(cli, save):
    module = save("cells_in_series = 60\ncell_area_cm2 = 243.4\ni_sc = 8\nmaker = 'Acme'\n", "module.toml")
    dark = save("V,I\n" + rows(current=DARK))
    from_file = cli("analyze", dark, "--module", module, "--json")
    from_flag = cli("analyze", dark, "--module", module, "--il", "6,5", "--json")
    assert (from_file.results[0]["i_l"], from_flag.results[0]["i_l"]) == (8, 6.5)
    assert "'maker' is not used" in from_file.err


def test_flags_settle_an_ambiguous_file(cli, save):
    path = save(rows("{ma};7{n};{mv}"))
    assert cli("analyze", path, "--json").status == 1
    run = cli("analyze", path, "--columns", "3,1", "--voltage-unit", "mV", "--current-unit", "mA", "--json")
    assert run.results[0]["p_mp"] == pytest.approx((V * LIGHT).max(), rel=0.005)


@pytest.mark.parametrize(
    "flag, value",
    [
        ("--cells", "0"),
        ("--cells", "60.5"),
        ("--area", "nan"),
        ("--il", "-1"),
        ("--irradiance", "1,000"),
        ("--temperature", "298"),
        ("--columns", "0,1"),
        ("--current-unit", "V"),
        ("--encoding", "rot13"),
        ("--utc-offset", "25"),
    ],
)
def test_an_impossible_value_is_wrong_usage(cli, save, flag, value):
    run = cli("analyze", save(CLEAN), flag, value)
    assert run.status == 2
    assert flag in run.err.splitlines()[-1]


CLOUD = np.where((V > 8) & (V < 16), 0.85, 1)
NOISE = np.random.default_rng(0).normal(0, 0.002, len(V))
DAMAGED = {
    "clipped": (V, np.minimum(LIGHT, 7.5)),
    "cut short": (V[:28], LIGHT[:28]),
    "few points": (V[::5], LIGHT[::5]),
    "noise": (V, NOISE),
    "cloud": (V, LIGHT * CLOUD),
}


@pytest.mark.parametrize("word", DAMAGED)
def test_a_damaged_sweep_gets_its_warning(cli, save, word):
    voltage, current = DAMAGED[word]
    sound = save(CLEAN, "sound.csv")
    run = cli("analyze", sound, save("V,I\n" + rows(current=current, voltage=voltage)), "--json")
    assert [word in " ".join(result["warnings"]) for result in run.results] == [False, True]


def test_the_flags_and_the_module_file_load_no_numpy():
    code = "import sys, ivhost.cli.file_options, ivhost.files.module_file; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_a_corrected_curve_is_not_translated_again(cli, save):
    folder = save("cells_in_series = 60\n", "m/module.toml").parent
    save("# irradiance_w_m2: 1000\n# temperature_c: 25\n" + CLEAN, "m/baseline/a.csv")
    path = save("Irradiance,700\nTemperature,55\nData,corrected to STC\n" + CLEAN, "m/current/a.csv")
    (result,) = cli("analyze", path, "--cells", 60, "--json").results
    assert result["stc"]["p_mp"] == pytest.approx(result["p_mp"], rel=0.001)
    (result,) = cli("diagnose", folder, "--json").results
    assert result["loss_pct"] == pytest.approx(0, abs=0.2)
    assert "already corrected" in " ".join(result["warnings"])
