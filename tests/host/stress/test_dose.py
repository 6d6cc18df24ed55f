from pathlib import Path

import numpy as np
import pvlib
import pytest

from ivhost.errors import IvtracerError
from ivhost.stress import dose
from ivhost.stress.examples import write_rows
from ivsim.module.chamber import DAMP_HEAT_PLAN as PLAN
from tests.host.stress.cases import damp_heat_result

ENERGY, TO_20_PCT = 49, 3900 - 450 * np.log(2.5)


def logistic(hours):
    return 0.7 / (1 + np.exp((3900 - hours) / 450))


def acceleration(temperature, rh_pct):
    return np.exp(ENERGY / 8.314e-3 * (1 / 358.15 - 1 / (temperature + 273.15))) * (rh_pct / 85) ** 0.35


def rows(loss=logistic, plan=PLAN, odd=None, pace=acceleration):
    """Two modules a condition. `odd` maps a condition's place to a loss of its own."""
    rng = np.random.default_rng(0)
    return [
        {"module": f"{place}{twin}", "temperature_c": degrees, "rh_pct": rh_pct, "hours": hours}
        | {
            "p_mp": 240
            * (1 - (odd or {}).get(place, loss)(pace(degrees, rh_pct) * hours))
            * rng.normal(1, 0.003)
        }
        for place, (degrees, rh_pct, schedule) in enumerate(plan)
        for twin in "ab"
        for hours in schedule
    ]


@pytest.fixture
def analyse(tmp_path):
    return lambda table, **options: dose(write_rows(tmp_path / "table.csv", table), **options)


def said(result):
    return " ".join(result["warnings"])


@pytest.mark.parametrize("energy", [49, 62])
def test_the_activation_energy_of_simulated_modules_comes_back(tmp_path, energy):
    result = damp_heat_result(tmp_path, energy, 0)
    low, high = result["activation_energy_interval_kj_mol"]
    assert result["activation_energy_kj_mol"] == pytest.approx(energy, rel=0.05)
    assert 0.9 * energy < low < energy < high < 1.1 * energy
    assert result["humidity_exponent"] == pytest.approx(0.35, abs=0.06)
    assert not result["warnings"]
    assert result["columns"]["ff"]["onset_hours"] < result["columns"]["i_sc"]["onset_hours"]


def test_the_sigmoid_and_the_doses_are_in_hours_at_85_85(analyse):
    result = analyse(rows())
    phases = {
        "induction_hours": 3900 - 450 * np.log(19),
        "hours_to_20_pct": TO_20_PCT,
        "decline_pct_per_1000_hours": 70 / 4 / 0.45,
        "saturation_hours": 3900 + 450 * np.log(19),
        "saturation_loss_pct": 70,
    }
    assert {key: result["sigmoid"][key] for key in phases} == pytest.approx(phases, rel=0.02)
    for module in result["modules"]:
        factor = acceleration(module["temperature_c"], module["rh_pct"])
        assert module["dose_hours"] == pytest.approx(factor * np.array(module["hours"]), rel=0.01)
        assert (module["hours_to_20_pct"], module["basis"]) == (
            pytest.approx(TO_20_PCT / factor, rel=0.01),
            "measured",
        )


@pytest.mark.parametrize(
    "loss",
    [
        lambda hours: 0.7 * -np.expm1(-((hours / 4200) ** 5)),
        lambda hours: 7e-5 * hours,
        lambda hours: 0.02 * -np.expm1(-hours / 200) + logistic(hours),
    ],
    ids=["weibull", "straight", "early step"],
)
def test_the_energy_does_not_rest_on_the_curve_being_a_sigmoid(analyse, loss):
    result = analyse(rows(loss))
    assert result["activation_energy_kj_mol"] == pytest.approx(ENERGY, rel=0.03)
    assert not result["off_curve"]


def test_the_energy_does_not_rest_on_the_form_of_the_humidity_term(analyse):
    result = analyse(
        rows(pace=lambda degrees, rh: acceleration(degrees, 85) * {85: 1, 70: 0.97, 50: 0.81}[rh])
    )
    assert result["activation_energy_kj_mol"] == pytest.approx(ENERGY, rel=0.01)
    assert not result["off_curve"]


def test_modules_short_of_20_percent_get_a_time_that_is_marked(analyse):
    result = analyse(rows(plan=[(degrees, rh, range(0, 3001, 250)) for degrees, rh, _ in PLAN]))
    assert {module["basis"] for module in result["modules"]} == {"measured", "extrapolated", "predicted"}
    for module in result["modules"]:
        truth = TO_20_PCT / acceleration(module["temperature_c"], module["rh_pct"])
        assert module["hours_to_20_pct"] == pytest.approx(truth, rel=0.03)
    assert "extrapolated" in said(result)


def test_a_slow_loss_is_carried_on_but_one_that_has_levelled_off_is_not(analyse):
    slow = analyse(rows(lambda hours: 2e-5 * hours))
    assert slow["sigmoid"]["hours_to_20_pct"] == pytest.approx(10_000, rel=0.25)
    assert slow["sigmoid"]["saturation_hours"] is None
    assert "no module has lost 20 %" in said(slow)
    level = analyse(rows(lambda hours: logistic(1.5 * hours) / 5))
    assert all(module["hours_to_20_pct"] is None for module in level["modules"])
    assert level["activation_energy_kj_mol"] == pytest.approx(ENERGY, rel=0.05)


@pytest.mark.parametrize(
    ("place", "loss", "label"),
    [
        (3, lambda hours: logistic(1.6 * hours), "95 °C/85 %"),
        (4, lambda hours: logistic(1.5 * hours), "90 °C/50 %"),
        (0, lambda hours: 0.6 * (hours > 1000), "95 °C/70 %"),
        (2, lambda hours: 0, "85 °C/85 %"),
    ],
    ids=["faster", "drier and faster", "melted", "unharmed"],
)
def test_a_condition_off_the_common_curve_is_named_and_left_out(analyse, place, loss, label):
    result = analyse(rows(odd={place: loss}))
    assert result["off_curve"] == [label]
    assert "another mechanism" in said(result)
    assert result["activation_energy_kj_mol"] == pytest.approx(ENERGY, rel=0.05)


def test_one_temperature_gives_times_but_no_energy_unless_it_is_given(analyse):
    table = rows(plan=[PLAN[0], PLAN[3]])
    result = analyse(table)
    assert result["activation_energy_kj_mol"] is None
    assert "one temperature" in said(result)
    assert result["modules"][0]["hours_to_20_pct"] == pytest.approx(
        TO_20_PCT / acceleration(95, 70), rel=0.01
    )
    given = analyse(table, activation_energy=ENERGY)
    assert given["sigmoid"]["hours_to_20_pct"] == pytest.approx(TO_20_PCT, rel=0.02)


def test_one_humidity_takes_the_papers_exponent_and_says_so(analyse):
    result = analyse(rows(plan=PLAN[1:4]))
    assert (result["humidity_exponent"], result["humidity_exponent_interval"]) == (0.35, None)
    assert "not fitted" in said(result)


def test_no_loss_gives_no_energy(analyse):
    result = analyse(rows(lambda hours: 0))
    assert result["activation_energy_kj_mol"] is None
    assert "no module has lost measurable power" in said(result)


def test_a_shuffled_table_with_blanks_and_a_slip_gives_the_same_energy(analyse):
    table = rows()
    table[3]["p_mp"], table[20]["p_mp"], table[30]["temperature_c"] = "", 24.0, ""
    for row in table:
        if not row["hours"]:
            row.update(temperature_c=25, rh_pct=40)
    result = analyse([table[place] for place in np.random.default_rng(0).permutation(len(table))])
    assert result["activation_energy_kj_mol"] == pytest.approx(ENERGY, rel=0.01)
    assert len(result["warnings"]) == 2
    assert "no number for p_mp" in said(result)
    assert "p_mp 24 is far from" in said(result)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"temperature_c": 358}, "line 3: 358 is not a possible temperature_c in °C"),
        ({"rh_pct": 0.85}, "rh_pct in percent"),
        ({"temperature_c": 60}, "one condition"),
        ({"module": ""}, "line 3: module is empty"),
    ],
)
def test_a_wrong_cell_is_named(analyse, change, message):
    table = rows()
    table[1].update(change)
    with pytest.raises(IvtracerError, match=message):
        analyse(table)


def test_a_year_of_steady_weather_is_worth_what_equation_1_says(analyse, tmp_path):
    weather = write_rows(tmp_path / "weather.csv", [{"temperature_c": 35, "rh_pct": 70}] * 48)
    result = analyse(rows(), weather=weather, activation_energy=ENERGY, humidity_exponent=0.35)
    assert result["site"]["dose_hours_per_year"] == pytest.approx(8760 * acceleration(35, 70), rel=0.001)
    assert result["site"]["years_to_20_pct"] == pytest.approx(
        TO_20_PCT / 8760 / acceleration(35, 70), rel=0.01
    )
    assert "extrapolation" in said(result)
    assert "covers 48 hours" in said(result)


def test_a_typical_year_in_carolina_is_a_larger_dose_than_one_in_alaska(analyse):
    data = Path(pvlib.__file__).parent / "data"
    warm, cold = (analyse(rows(), weather=data / name)["site"] for name in ("723170TYA.CSV", "703165TY.csv"))
    low, high = warm["dose_interval_hours_per_year"]
    assert 2 * cold["dose_hours_per_year"] < low < warm["dose_hours_per_year"] < high < 400
