import shutil
from xml.etree import ElementTree

import pytest

from ivhost.report import write_report
from ivhost.report.page import stress_sources
from ivhost.report.wording.stress import run_conclusion
from ivhost.stress import power_loss
from ivhost.stress.examples import write_examples

DARK_PAIR = (
    "mechanical-load/dark-0000h.csv mechanical-load/dark-1018h.csv --module mechanical-load/module.toml"
)


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    """The simulated inputs, cut down so that they are quick to fit and to draw."""
    folder = tmp_path_factory.mktemp("chamber")
    write_examples(folder)
    shutil.rmtree(folder / "pid")
    for path in (folder / "mechanical-load").glob("*.csv"):
        if not path.match("*-[01]0[01][08]h.csv") or path.match("flash[26]*"):
            path.unlink()
    lines = (folder / "damp-heat.csv").read_text().splitlines()
    (folder / "damp-heat.csv").write_text("\n".join(line.rsplit(",", 2)[0] for line in lines))
    (folder / "weather.csv").write_text("\n".join((folder / "weather.csv").read_text().splitlines()[:200]))
    return folder


@pytest.fixture
def inside(examples, monkeypatch):
    monkeypatch.chdir(examples)


@pytest.mark.parametrize(
    ("command", "count", "keys", "words"),
    [
        (
            "stress power-loss mechanical-load",
            2,
            "hours p_sup p_div p_scaled",
            "After 1018 hours the module has lost",
        ),
        (f"stress fit {DARK_PAIR}", 2, "j_01 j_02 n_1 n_2 r_s r_sh rmse series", "Loss explained"),
        (
            "stress dose damp-heat.csv --weather weather.csv",
            1,
            "activation_energy_kj_mol humidity_exponent",
            "By extrap",
        ),
        (
            "spot-check spot-check.csv",
            3,
            "module cycles expected_p_mp hot_spot_k hot_spot",
            "With a hot spot: 1 of 3",
        ),
    ],
)
def test_each_command_gives_json_words_and_a_plot(cli, inside, tmp_path, command, count, keys, words):
    done = cli(*command.split(), "--json", "--plot", tmp_path / "plot.svg")
    assert (done.status, len(done.results)) == (0, count)
    assert all({"warnings", *keys.split()} <= result.keys() for result in done.results)
    assert ElementTree.parse(tmp_path / "plot.svg").getroot().tag.endswith("svg")
    assert words in cli(*command.split()).out


@pytest.mark.parametrize("command", ["stress power-loss", "stress fit", "stress dose", "spot-check"])
@pytest.mark.parametrize("source", ["absent", "weather.csv"])
def test_a_wrong_input_is_an_error_object_and_no_plot(cli, inside, tmp_path, command, source):
    done = cli(*command.split(), source, "--json", "--plot", tmp_path / "plot.png")
    assert (done.status, list(done.results[0])) == (1, ["file", "error"])
    assert not (tmp_path / "plot.png").exists()


def test_fit_goes_on_after_a_bad_file(cli, inside):
    done = cli(
        "stress",
        "fit",
        "absent",
        "mechanical-load/flash1000-0000h.csv",
        "--cells",
        60,
        "--area",
        243.4,
        "--json",
    )
    assert done.status == 1
    assert done.results[1]["j_ph"] == pytest.approx(0.0358, rel=0.01)


@pytest.mark.parametrize(
    "command",
    [
        "stress",
        "stress dose damp-heat.csv --activation-energy 0.5",
        "stress dose damp-heat.csv --plot plot.gif",
        "spot-check",
        "spot-check spot-check.csv --wind 3",
        "spot-check --wind 3",
    ],
)
def test_wrong_usage_exits_with_2(cli, inside, command):
    done = cli(*command.split())
    assert (done.status, done.out) == (2, "")


def test_one_reading_may_be_given_as_flags(cli):
    flags = (
        "--name PV-1 --rated-p-mp 6 --rated-i-sc 0.42 --rated-v-oc 19.5 --beta-v-oc -0.077 --irradiance 955 "
        "--temperature 27 --i-sc 0.374 --v-oc 19.2 --air-temperature-c 23 --wind 5.3 --hottest-cell 47.5"
    )
    (result,) = cli("spot-check", *flags.split(), "--json").results
    assert (result["module"], round(result["efficiency_change_pct"], 1), result["hot_spot"]) == (
        "PV-1",
        -7.6,
        True,
    )


def test_simulate_leaves_a_folder_of_other_files_alone(cli, tmp_path):
    (tmp_path / "damp-heat.csv").write_text("mine")
    done = cli("stress", "simulate", tmp_path)
    assert (done.status, (tmp_path / "damp-heat.csv").read_text()) == (1, "mine")
    assert "holds other files" in done.err


def test_the_report_has_a_section_for_each_analysis(cli, examples, tmp_path):
    done = cli("report", examples, "--out", tmp_path / "report.html", "--json")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (done.status, done.results[-1]["sections"]) == (0, 4)
    for title in (
        "In-situ power loss: mechanical-load",
        "Equivalent circuit",
        "Damp-heat dose",
        "Spot check",
    ):
        assert title in page
    assert "damp-heat.csv (simulated)" in page
    assert str(examples) not in page
    opening = page.partition("<main>")[2].partition("<svg")[0]
    assert "Conclusion" in opening and "Fail: that is more than the tolerance of 5" in opening


@pytest.mark.parametrize(
    ("tolerance", "changed", "words"),
    [(5, {}, "Fail"), (12, {}, "Pass"), (12, {"p_flash": None, "p_scaled": None}, "Only a final flash")],
)
def test_a_chamber_run_passes_only_on_a_final_flash(examples, tolerance, changed, words):
    *earlier, last = power_loss(examples / "mechanical-load")
    assert words in run_conclusion([*earlier, last | changed], [], tolerance)


def test_a_report_counts_its_long_steps(examples, tmp_path):
    counted = []

    def progress(items, total, label):
        counted.append(label)
        return items

    write_report([examples / "spot-check.csv"], tmp_path / "r.html", progress=progress)
    assert counted[:2] == ["reading", "drawing"]


def test_curves_and_weather_are_not_taken_for_stress_tests(examples):
    assert not stress_sources.recognizes(examples / "weather.csv")
    assert not stress_sources.recognizes(examples / "mechanical-load/dark-0000h.csv")
