import csv

import pytest

from ivhost.errors import IvtracerError
from ivhost.stress import spot_check, spot_check_reading
from ivhost.stress.examples import write_rows

# PV-1 before cycling, from Tables I and II of Tsanakas 2013.
READING = {
    "rated_p_mp": 6,
    "rated_i_sc": 0.42,
    "rated_v_oc": 19.5,
    "rated_ff": 0.73,
    "beta_v_oc": -0.077,
    "area_m2": 0.0445,
    "irradiance_w_m2": 955,
    "temperature_c": 27,
    "air_temperature_c": 23,
    "wind_m_s": 5.3,
    "i_sc": 0.374,
    "v_oc": 19.2,
    "hottest_cell_c": 47.5,
}


def rows_reproduced(results, reference):
    """How many rows of the paper's results come out to their last digit."""

    def same(value, printed):
        return printed == (
            f"{value:.{len(printed.partition('.')[2])}f}" if isinstance(value, float) else str(value)
        )

    printed = csv.DictReader((reference / "tables/tsanakas2013-results.csv").read_text().splitlines())
    return sum(
        all(same(one[key], row[key]) for key in row) for one, row in zip(results, printed, strict=True)
    )


def checked(**changes):
    result = spot_check_reading(**READING | changes)
    return result, " ".join(result["warnings"])


def test_all_nine_rows_of_the_paper_come_out_to_their_last_digit(reference):
    results = spot_check(reference / "tables/tsanakas2013-readings.csv")
    assert rows_reproduced(results, reference) == 9
    assert [one["hot_spot"] for one in results] == [True] * 5 + [False] + [True] * 3
    assert not any(one["warnings"] for one in results)


def test_one_reading_gives_the_papers_figures():
    result, _ = checked()
    watts = {"expected_p_mp": 5.657, "p_mp": 5.228, "expected_i_sc": 0.401, "expected_v_oc": 19.346}
    rest = {
        "expected_efficiency_pct": 13.3,
        "efficiency_pct": 12.3,
        "efficiency_change_pct": -7.6,
        "hot_spot_k": 8.8,
    }
    assert {key: round(result[key], 3) for key in watts} == watts
    assert {key: round(result[key], 1) for key in rest} == rest


def test_a_hot_spot_is_more_than_5_k():
    expected = checked()[0]["expected_cell_c"]
    assert [checked(hottest_cell_c=expected + excess)[0]["hot_spot"] for excess in (4.99, 5.01)] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("lacking", "unknown", "known"),
    [
        ("hottest_cell_c", "hot_spot", "expected_cell_c"),
        ("wind_m_s", "expected_cell_c", "p_mp"),
        ("i_sc", "p_mp", "expected_p_mp"),
        ("rated_v_oc", "expected_p_mp", "hot_spot"),
        ("area_m2", "efficiency_pct", "efficiency_change_pct"),
    ],
)
def test_a_missing_reading_costs_only_what_needs_it(lacking, unknown, known):
    result, said = checked(**{lacking: None})
    assert result[unknown] is None
    assert f"needs {lacking}" in said
    assert result[known] == checked()[0][known]


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"rated_ff": None}, ""),
        ({"rated_p_mp": None}, ""),
        ({"rated_ff": 73}, "percentage"),
        ({"beta_v_oc": None}, "-0.32 %/K is taken"),
    ],
)
def test_a_datasheet_may_be_given_in_other_ways(changes, warning):
    result, said = checked(**changes)
    assert result["expected_p_mp"] == pytest.approx(5.657, rel=0.005)
    assert warning in said if warning else not said


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"temperature_c": None}, "expected cell temperature stands for it"),
        ({"temperature_c": 46}, "hot spot is doubtful"),
        ({"irradiance_w_m2": 500, "i_sc": 0.2}, "loss is overstated"),
        ({"i_sc": 0.5}, "more than its datasheet"),
        ({"rated_p_mp": 5}, "not rated_ff"),
    ],
)
def test_a_doubtful_reading_says_so(changes, warning):
    assert warning in checked(**changes)[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"i_sc": 374}, "i_sc is 374 where 0.401 is expected"),
        ({"beta_v_oc": -0.39}, "V/K, not %/K"),
        ({"beta_v_oc": 0.077}, "expect about -0.062"),
        ({"irradiance_w_m2": 0}, "irradiance_w_m2 is 0"),
        ({"wind_m_s": float("nan")}, "wind_m_s is nan"),
        ({"area_m2": 445}, "area_m2 is 445"),
        ({"irradiance_w_m2": None}, "needs irradiance_w_m2"),
        ({"isc": 1}, "isc is not a reading"),
    ],
)
def test_an_impossible_reading_is_refused(changes, message):
    with pytest.raises(IvtracerError, match=message):
        checked(**changes)


def test_a_bad_row_costs_only_itself(tmp_path):
    rows = [{"module": "A"} | READING | {"v_oc": v_oc} for v_oc in ("open", 1920, 19.2)]
    text, large, sound = spot_check(write_rows(tmp_path / "table.csv", rows))
    assert "line 2: v_oc" in text["error"]
    assert "line 3: v_oc is 1920" in large["error"]
    assert sound["p_mp"] == checked()[0]["p_mp"]


def test_units_in_the_header_are_converted(tmp_path):
    row = {"Isc (mA)": 374, "rated_ff (%)": 73, "beta_v_oc (mV/K)": -77}
    row |= {key: value for key, value in READING.items() if key not in ("i_sc", "rated_ff", "beta_v_oc")}
    (result,) = spot_check(write_rows(tmp_path / "table.csv", [row]))
    assert result["efficiency_change_pct"] == pytest.approx(checked()[0]["efficiency_change_pct"])
    assert not result["warnings"]
