import numpy as np
import pytest

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivhost.diagnosis import diagnose_curves
from ivhost.words import texts
from ivhost.words.explain import explain
from ivsim.module import faults
from tests import trials
from tests.benchmarks import accuracy
from tests.curves import MODULE, NEW, points, swept, visit
from tests.population import field

BASELINE = visit(seed=1)
MODE_OF = {fault: mode for mode, names in faults.MODES.items() for fault in names}


def diagnosed(current, baseline=BASELINE, module=MODULE):
    return diagnose_curves(baseline, current, module)


def says(result, flag):
    return texts.DIAGNOSIS[flag] in result["warnings"]


@pytest.mark.parametrize(
    ("arguments", "least_pct"),
    [({"outdoors": False}, 90), ({}, 90), ({"early": True}, 85), ({"faults": 2}, 80)],
    ids=["laboratory", "outdoors", "early", "two faults"],
)
def test_a_sample_of_the_accuracy_benchmark(arguments, least_pct):
    found = [accuracy.ideal(arguments, accuracy.REPORT_SEEDS + seed) for seed in range(15)]
    assert trials.percent(trial.right for trial in found) >= least_pct
    assert trials.rmse(found) < 1.2
    assert trials.share_error(found) < 1.5


@pytest.mark.parametrize("fault", ["connector", "ribbons", "cracks", "pid"])
def test_dark_curves_alone_name_the_cause_and_estimate_the_loss(fault):
    result = diagnosed([swept(faults.with_loss(NEW, fault, 8, 1), 0)], BASELINE[2:])
    assert result["verdict"] == MODE_OF[fault]
    assert result["loss_pct"] == pytest.approx(8, abs=3)
    assert says(result, flags.NO_LIGHT)


@pytest.mark.parametrize("seed", [58294, 58882, 59506])
def test_dark_curves_alone_do_not_take_heavy_pid_for_a_module_in_pieces(seed):
    trial = accuracy.ideal({"only": "dark"}, seed)
    assert trial.loss_pct > 19
    assert trial.named.keys() == {"pid"}
    assert abs(trial.error) < 4


@pytest.mark.parametrize("fault", ["soiling", "connector", "cracks", "pid"])
def test_light_curves_alone_name_the_causes_that_they_settle(fault):
    result = diagnosed(visit(faults.with_loss(NEW, fault, 8, 1))[:2], BASELINE[:2])
    assert result["verdict"] == MODE_OF[fault]
    assert result["loss_pct"] == pytest.approx(8, abs=0.5)


@pytest.mark.parametrize("fault", ["shade", "cut_off"])
def test_light_curves_alone_offer_both_shade_and_cracks_and_the_look_that_decides(fault):
    result = diagnosed(visit(faults.with_loss(NEW, fault, 12, 1))[:2], BASELINE[:2])
    assert (result["verdict"], result["causes"]) == ("inconclusive", [])
    assert {one["mechanism"] for one in result["candidates"][:2]} == {"shade", "cracks"}
    assert result["loss_pct"] == result["unexplained_pct"] == pytest.approx(12, abs=1)
    assert result["action"] == texts.SHADE_OR_CRACKS


def test_light_curves_alone_can_say_healthy():
    assert diagnosed(visit()[:2], BASELINE[:2])["verdict"] == "healthy"


def test_without_irradiance_even_soiling_is_said_to_be_unseen():
    def unlit(module, seed):
        return [Curve(*points(module, g, 25, seed), None, 25) for g in (900, 200, 0)]

    result = diagnosed(unlit(faults.with_loss(NEW, "connector", 6), 2), unlit(NEW, 1))
    assert result["verdict"] == "electrical"
    assert says(result, flags.NO_IRRADIANCE)


def test_one_odd_sweep_among_several_does_not_move_the_verdict():
    rng = np.random.default_rng(5)
    baseline, current = (field(NEW, rng, MODULE.i_sc) for _ in range(2))
    bird = swept(faults.with_loss(NEW, "shade", 15), 900, 40)
    result = diagnosed([*current, bird], baseline)
    assert result["verdict"] == "healthy"
    assert says(result, flags.OUTLIER)


@pytest.mark.parametrize("error", [-3, 3])
def test_a_thermometer_that_has_drifted_is_no_fault(error):
    current = [Curve(*points(NEW, g, 40), g, 40 + error) for g in (900, 200, 0)]
    assert diagnosed(current, visit(seed=1, temperature=40))["verdict"] in ("healthy", "inconclusive")


def test_the_modules_own_coefficients_are_learned_from_varied_weather():
    baseline = [swept(NEW, 900, temperature, seed) for seed, temperature in enumerate(range(0, 70, 6))]
    learned = diagnosed(visit(), baseline)["coefficients"]
    assert learned["beta_voc"] == pytest.approx((NEW.v_oc(1000, 55) - NEW.v_oc()) / 30, rel=0.015)
    assert "coefficients" not in diagnosed(visit())


def test_a_gain_is_not_called_healthy():
    result = diagnosed(visit(), visit(faults.with_loss(NEW, "connector", 10), 1))
    assert result["verdict"] == "inconclusive"
    assert says(result, flags.GAIN)


def test_a_module_under_snow_is_not_called_healthy():
    result = diagnosed(visit(faults.with_loss(NEW, "soiling", 60)))
    assert (result["verdict"], result["loss_pct"]) == ("inconclusive", None)
    assert "snow" in result["action"]


@pytest.mark.parametrize(
    ("baseline", "current"), [([], BASELINE), (BASELINE, []), (BASELINE[:1], BASELINE[2:])]
)
def test_nothing_to_compare_is_inconclusive(baseline, current):
    result = diagnosed(current, baseline)
    assert (result["verdict"], result["loss_pct"]) == ("inconclusive", None)
    assert result["warnings"]


def test_only_the_cell_count_is_needed():
    result = diagnosed(visit(faults.with_loss(NEW, "cracks", 8, 1)), module=Module(60))
    assert result["verdict"] == "cell_damage"
    assert result["loss_pct"] == pytest.approx(8, abs=0.6)


def test_the_parts_add_up_to_the_loss():
    result = diagnosed(visit(faults.with_loss(faults.with_loss(NEW, "soiling", 15, 1), "connector", 15, 1)))
    assert sum(result["parts"].values()) == pytest.approx(result["loss_pct"], abs=0.5)


@pytest.mark.parametrize(("confidence", "acted_on"), [(0.6, False), (0.9, True)])
def test_a_doubtful_further_cause_is_called_so_and_sends_nobody(confidence, acted_on):
    values = {"verdict": records.VERDICTS.index("pid"), "notes": 0, "loss_pct": 9}
    values |= {"pid_pct": 7, "pid_confidence": 0.99, "electrical_pct": 2, "electrical_confidence": confidence}
    result = explain(records.from_units("verdict", values))
    assert (texts.ACTIONS["electrical"] in result["action"]) == acted_on
    assert any("doubtful" in warning for warning in result["warnings"]) != acted_on
