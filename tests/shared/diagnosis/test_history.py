import numpy as np
import pytest

from ivcore.diagnosis import history
from ivcore.protocol.records import HEALTHY, INCONCLUSIVE, SHADE, SOILING, VERDICTS, from_units

DAY = 86400
START = 1_780_000_000
PID, CRACKS = VERDICTS.index("pid"), VERDICTS.index("cell_damage")


def standings(daily):
    standing, found = INCONCLUSIVE, []
    for day in range(len(daily)):
        standing = history.settle(standing, daily[: day + 1])
        found.append(standing)
    return found


def trends(optical=0.0, electrical=0.0, pid=0.0, days=365):
    """Losses by day as the diagnosis gives them: with noise, and 0 until they can be named."""
    losses = np.column_stack([np.broadcast_to(loss, days) for loss in (optical, electrical, 0.0, pid)])
    losses = np.where(losses < 1, 0, losses + np.random.default_rng(0).normal(0, 0.2, losses.shape))
    return history.trends([(START + day * DAY, *row) for day, row in enumerate(losses.tolist())])


def test_a_verdict_does_not_flicker():
    assert set(standings([HEALTHY, PID, HEALTHY, PID, PID, INCONCLUSIVE, PID, HEALTHY] * 3)) == {HEALTHY}


def test_a_lasting_fault_stands_after_the_patience():
    found = standings([HEALTHY] * 3 + [PID] * 8)
    assert found.index(PID) == 3 + history.PATIENCE - 1


def test_two_causes_that_take_turns_unseat_healthy_once():
    assert standings([HEALTHY] + [PID, CRACKS] * 6)[history.PATIENCE :] == [PID] * 8


def test_onset_and_rate_of_a_growing_fault():
    cause = trends(pid=np.maximum(np.arange(365) - 100, 0) * 8 / 365)["causes"]["pid"]
    assert (cause["since"] - START) / DAY == pytest.approx(100, abs=15)
    assert cause["rate_pct_per_year"] == pytest.approx(8, abs=3 * cause["rate_sigma"])
    assert cause["rate_sigma"] < 0.5


def test_a_sudden_fault_is_not_growing():
    cause = trends(electrical=np.clip((np.arange(365) - 250) * 3, 0, 9))["causes"]["electrical"]
    assert (cause["since"] - START) / DAY == pytest.approx(251, abs=2)
    assert abs(cause["rate_pct_per_year"]) < 2 * cause["rate_sigma"]


@pytest.mark.parametrize(
    ("losses", "patterns"),
    [
        ({"optical": np.arange(365) % 50 / 10}, ["soiling"]),
        ({"optical": np.arange(365) / 60}, ["lasting_optical"]),
        ({"optical": 3 + np.arange(365) % 50 / 10}, ["soiling", "lasting_optical"]),
        ({"optical": 4.0, "electrical": (np.arange(365) > 200) * 3.0}, ["lasting_optical", "delamination"]),
        ({"electrical": 3.0, "optical": (np.arange(365) > 200) * 4.0}, ["lasting_optical"]),
        ({}, []),
    ],
)
def test_patterns(losses, patterns):
    assert trends(**losses)["patterns"] == patterns


@pytest.mark.parametrize(
    ("mechanism", "confidence", "standing", "counts"),
    [
        (SOILING, 0.85, "healthy", False),
        (SOILING, 0.95, "healthy", True),
        (SOILING, 0.85, "optical", True),
        (SHADE, 0.85, "healthy", True),
    ],
)
def test_only_sure_days_of_soiling_count_against_healthy(mechanism, confidence, standing, counts):
    def record(verdict, **more):
        return from_units("verdict", {"verdict": VERDICTS.index(verdict), "notes": 0, "loss_pct": 5, **more})

    day = record("optical", optical_mechanism=mechanism, optical_confidence=confidence)
    assert history.counts(day, record(standing)) == counts
