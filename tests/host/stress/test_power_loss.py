import numpy as np
import pytest

from ivcore.curves import insitu, summary
from ivcore.module import Module
from ivcore.protocol import records
from ivhost.errors import IvtracerError
from ivhost.files import read_curves
from ivhost.stress import power_loss
from ivhost.stress.examples import write_run
from ivsim.module import chamber, faults
from ivsim.module.chamber import Reading, Stage
from ivsim.module.instrument import sweep
from tests.host.stress.cases import NEW, column, crack_errors, rms, true_percent

SHEET = Module(**NEW.datasheet())
CRACKING = chamber.mechanical_load(NEW)
TRUTH = true_percent(CRACKING)
ENDS = ((0, 1000), (-1, 1000))


@pytest.fixture
def run(tmp_path):
    """Write a run's folder. `flashes` are pairs of a stage's place and an irradiance."""

    def write(stages=CRACKING, flashes=ENDS, temperatures=(25,), sheet=SHEET, limits=(None,)):
        rng, readings = np.random.default_rng(0), []
        for place, (hours, module) in enumerate(stages):
            temperature, limit = temperatures[place % len(temperatures)], limits[place % len(limits)]
            readings.append(
                Reading(hours, 0, temperature, *sweep(module, 0, temperature, rng, 128, 5e-4, limit))
            )
        for place, irradiance in flashes:
            hours, module = stages[place]
            readings.append(Reading(hours, irradiance, 25, *sweep(module, irradiance, 25, rng, noise=5e-4)))
        return write_run(tmp_path / "run", sheet, readings)

    return write


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def said(results):
    return " ".join(results[-1]["warnings"])


def test_the_errors_fall_in_the_papers_order_and_both_ends_are_exact(tmp_path):
    for seed in range(4):
        sup, div, scaled, ends = crack_errors(tmp_path / str(seed), seed, 0.001)
        assert sup > div > scaled
        assert scaled < 1.13
        assert ends < 1e-9


def test_each_irradiance_is_matched_to_its_own_flashes(run):
    results = power_loss(run(flashes=[(place, level) for place in (0, -1) for level in (1000, 600, 200)]))
    assert not said(results)
    for level in (1000, 600, 200):
        assert column(results, "p_scaled", level) == pytest.approx(true_percent(CRACKING, level), abs=0.7)
        assert results[-1]["irradiances"][str(level)]["matched_at_w_m2"] == level


@pytest.mark.parametrize(("first", "last"), [(1000, 1000), (600, 600), (200, 200), (800, 800), (1000, 600)])
def test_flashes_at_one_irradiance_serve_all_three(run, first, last):
    results = power_loss(run(flashes=[(0, first), (-1, last)]))
    for level in (1000, 600, 200):
        assert rms(column(results, "p_scaled", level) - true_percent(CRACKING, level)) < 0.8
    assert (f"matched at {last} W/m²" in said(results)) == (last != 1000)


def test_flashes_in_between_are_each_met_and_give_each_steps_rmse(run):
    # Dirt from the fourth stage on is a loss that no dark curve shows.
    stages = [
        *CRACKING[:4],
        *(Stage(hours, faults.with_loss(one, "soiling", 4)) for hours, one in CRACKING[4:]),
    ]
    places = [0, 3, 4, 8, 11]
    results = power_loss(run(stages, [(place, 1000) for place in places]))
    truth = true_percent(stages)
    assert column(results, "p_scaled")[places] == pytest.approx(column(results, "p_flash")[places])
    assert column(results, "p_scaled") == pytest.approx(truth, abs=0.5)
    rmse = results[0]["rmse"]
    assert rmse["p_sup"] == pytest.approx(rms((column(results, "p_sup") - truth)[places]), abs=0.1)
    assert rmse["p_sup"] > rmse["p_div"] > rmse["p_scaled"] > 0.5
    assert "less Isc" in said(results)


def test_a_flash_between_two_dark_curves_is_used(run):
    folder = run(flashes=[*ENDS, (6, 1000)])
    (folder / "dark-0560h.csv").unlink()
    results = power_loss(folder)
    assert results[0]["rmse"]["p_scaled"] is not None
    assert column(results, "p_scaled") == pytest.approx(np.delete(TRUTH, 6), abs=0.5)


def test_a_final_flash_a_little_after_the_last_curve_is_met(run):
    folder = run()
    edit(folder / "flash1000-1018h.csv", "hours: 1018", "hours: 1030")
    assert power_loss(folder)[-1]["p_scaled"] == pytest.approx(TRUTH[-1], abs=0.1)
    edit(folder / "flash1000-1018h.csv", "hours: 1030", "hours: 2000")
    results = power_loss(folder)
    assert results[-1]["p_scaled"] is None
    assert "the dark curves end at 1018 h" in said(results)


def test_past_the_last_flash_the_estimate_is_marked_as_extrapolated(run):
    results = power_loss(run(flashes=[(0, 1000), (8, 1000)]))
    assert results[-1]["p_scaled"] == pytest.approx(TRUTH[-1], abs=1)
    assert "extrapolated" in said(results)


@pytest.mark.parametrize(
    ("flashes", "missing"),
    [(ENDS[:1], "no final flash"), (ENDS[1:], "no first flash"), ((), "no first flash and")],
)
def test_a_missing_flash_leaves_two_steps_that_underestimate(run, flashes, missing):
    results = power_loss(run(flashes=flashes))
    assert np.isnan(column(results, "p_scaled")).all()
    assert 100 > results[-1]["p_sup"] > results[-1]["p_div"] > TRUTH[-1]
    assert missing in said(results)
    assert "underestimate" in said(results)


def test_no_change_in_resistance_leaves_nothing_to_scale(run):
    results = power_loss(run([Stage(100 * k, faults.with_loss(NEW, "soiling", 2 * k)) for k in range(5)]))
    assert np.isnan(column(results, "p_scaled")).all()
    assert results[-1]["p_flash"] == pytest.approx(92, abs=0.1)
    assert "no change in the dark curves' series resistance" in said(results)


def test_superposition_alone_follows_pid_at_the_stress_temperature(run):
    stages = chamber.pid(NEW)
    results = power_loss(run(stages, ENDS[:1], [60]))
    assert column(results, "p_sup") == pytest.approx(true_percent(stages), abs=1.2)


@pytest.mark.parametrize("temperatures", [[85], [25, -40, 85], [25, 41, 12, 58, 30]])
def test_dark_curves_at_other_temperatures_are_translated(run, temperatures):
    at_25 = power_loss(run())
    results = power_loss(run(temperatures=temperatures))
    assert column(results, "p_sup") == pytest.approx(column(at_25, "p_sup"), abs=0.7)
    assert rms(column(results, "p_scaled") - TRUTH) < 1.13
    assert ("translating" in said(results)) == (len(temperatures) > 1)


def test_a_sweep_that_stops_early_does_not_pass_for_more_resistance(run):
    results = power_loss(run([Stage(0, NEW), Stage(1, NEW)], ENDS[:1], limits=[None, 4]))
    assert results[1]["p_div"] == pytest.approx(100, abs=0.2)
    assert "% of Isc" in said(results)


def test_the_order_is_that_of_the_hours_and_not_of_the_names(run):
    folder = run()
    expected = column(power_loss(folder), "p_scaled")
    for number, path in enumerate(sorted(folder.glob("*.csv"), reverse=True)):
        path.rename(folder / f"{number}.txt")
    assert column(power_loss(folder), "p_scaled") == pytest.approx(expected)


def test_times_stand_in_where_no_curve_states_hours(run):
    folder = run([Stage(0, NEW), Stage(5, CRACKING[-1].module)])
    for path in folder.glob("*.csv"):
        edit(path, "# hours: ", "# time: 2026-03-01T0")
        edit(path, f"T0{path.stem[-2]}\n", f"T0{path.stem[-2]}:00:00Z\n")
    assert [result["hours"] for result in power_loss(folder)] == [0, 5]


def test_flashes_that_state_no_conditions_are_placed_by_their_current(run):
    folder = run(flashes=[(0, 600), (-1, 600)])
    expected = column(power_loss(folder), "p_scaled")
    for path in folder.glob("flash*"):
        edit(path, "# irradiance_w_m2: 600\n# temperature_c: 25\n", "")
    results = power_loss(folder)
    assert column(results, "p_scaled") == pytest.approx(expected)
    assert "states no irradiance" in said(results)


def test_a_bad_curve_costs_only_itself(run):
    folder = run()
    edit(folder / "dark-0002h.csv", "# hours: 2\n", "")
    edit(folder / "dark-0092h.csv", "temperature_c: 25", "temperature_c: 298")
    results = power_loss(folder)
    assert "temperature is implausible" in results[1]["error"]
    assert "dark-0002h.csv: it has no `# hours:`" in said(results)
    assert results[-1]["p_scaled"] == pytest.approx(TRUTH[-1], abs=0.1)


@pytest.mark.parametrize(
    ("removed", "message"),
    [
        ("flash*", "first Isc is missing"),
        ("dark*", "no dark curve"),
        ("*.csv", "no readable curve"),
        ("*.toml", "module.toml"),
    ],
)
def test_a_folder_that_lacks_too_much_says_what(run, removed, message):
    folder = run(CRACKING[:2], sheet=Module(60))
    for path in folder.glob(removed):
        path.unlink()
    with pytest.raises(IvtracerError, match=message):
        power_loss(folder)


def test_the_host_and_the_device_agree_on_the_first_two_steps(run):
    folder = run()
    first, flash, last = (
        read_curves(folder / name)[0].curve
        for name in ("dark-0000h.csv", "flash1000-0000h.csv", "dark-1018h.csv")
    )
    start = insitu.begin(first, SHEET, summary.summarize(flash, SHEET))
    on_device, on_host = records.in_units(insitu.summarize(last, SHEET, start, 1018)), power_loss(folder)[-1]
    for key in ("p_sup", "p_div", "r_s_div"):
        assert on_device[key] == pytest.approx(on_host[key], rel=1e-4)
