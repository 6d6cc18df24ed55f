import numpy as np
import pytest

from ivcore.diagnosis import table_vii
from ivcore.protocol import records
from ivhost.words import explain
from tests.curves import PAPER


def judged(changes):
    return explain.explain(table_vii.diagnose_changes(changes))


@pytest.mark.parametrize("case", PAPER)
def test_the_papers_cases_also_with_scatter(case):
    mode, changes = PAPER[case]
    result = judged(changes)
    assert (result["verdict"], result["loss_pct"]) == (mode, -changes["p_mp"])
    rng = np.random.default_rng(0)
    for _ in range(25):
        assert (
            judged({name: change * rng.normal(1, 0.03) for name, change in changes.items()})["verdict"]
            == mode
        )


@pytest.mark.parametrize("case", PAPER)
def test_a_missing_column_never_gives_another_cause(case):
    mode, changes = PAPER[case]
    dark = {name: changes[name] for name in records.PARAMETERS[5:10]}
    light = {name: changes[name] for name in ("p_mp", "ff", "i_sc", "v_oc", "v_mp", "i_mp")}
    assert judged(dark)["verdict"] in (mode, "inconclusive")
    assert judged(light)["verdict"] in (mode, "inconclusive")
    for missing in changes:
        assert judged(changes | {missing: None})["verdict"] in (mode, "inconclusive")


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        (dict.fromkeys(records.PARAMETERS, 0.0), "healthy"),
        ({"p_mp": -0.4, "ff": -0.3, "ff_dark": 0.1, "v_d_max": 0.15, "r_s_ld": 8, "j_loss_b": 22}, "healthy"),
        (
            {"p_mp": -8, "i_sc": -7.8, "ff": 0.1, "v_oc": -0.3, "ff_dark": 0, "v_d_max": 0, "j_loss_b": 3},
            "optical",
        ),
        (
            {"p_mp": -15, "i_sc": -0.2, "ff": -14.7, "r_s_ld": 60, "ff_dark": 0, "v_d_max": 0, "v_p": 0},
            "optical",
        ),
        ({"p_mp": -8}, "inconclusive"),
        ({}, "inconclusive"),
    ],
)
def test_changes_beyond_the_papers(changes, verdict):
    assert judged(changes)["verdict"] == verdict


def test_the_evidence_gives_parameter_change_and_expectation():
    result = judged(PAPER["R3"][1])
    item = next(item for item in result["evidence"] if item["parameter"] == "r_s_ld")
    assert (item["change_pct"], item["expected"], item["agrees"]) == (65.8, "a substantial rise", True)
    assert "connectors" in result["action"]
