import itertools

import pytest

from ivcore.diagnosis import history, verdict
from ivcore.protocol import flags, records, wire
from tests.device import summaries
from tests.device.keeper import DAY, Keeper

WINTER = ("dark", "low", "dark")
NIGHTS = ("dark", "dark")


@pytest.fixture(scope="module")
def healthy_flash():
    keeper = Keeper()
    assert keeper.live(6)[-1] == "healthy"
    return keeper.flash


@pytest.fixture
def keeper(healthy_flash):
    return Keeper(healthy_flash.copy(), configured=False)


def changes(verdicts):
    return [verdict for verdict, _ in itertools.groupby(verdicts)]


def with_gain(channel, gain_ppm):
    return [[0, gain_ppm if name == channel else 0] for name in wire.CHANNELS]


def test_the_baseline_is_spread_over_the_first_days():
    keeper = Keeper()
    keeper.live(3)
    assert keeper.monitor.learning
    keeper.live(1)
    assert keeper.monitor.baseline_state() == "taken"
    sweeps = keeper.monitor.baseline.sweeps
    assert {role: len(kept) for role, kept in sweeps.items()} == {"full": 6, "low": 3, "dark": 4}
    assert {seconds // DAY for seconds, _ in sweeps["full"]} == {0, 1, 2}


@pytest.mark.parametrize(
    ("fault", "mode"),
    [("soiling", "optical"), ("connector", "electrical"), ("cracks", "cell_damage"), ("pid", "pid")],
)
def test_a_fault_stands_once_five_days_agree_with_a_reset_every_day(keeper, fault, mode):
    verdicts = []
    for _ in range(8):
        verdicts += keeper.live(1, fault)
        keeper.reset()
    assert changes(verdicts) == ["healthy", mode]
    assert verdicts.index(mode) >= history.PATIENCE - 1
    assert keeper.monitor.verdict()["loss_pct"] == pytest.approx(800, abs=120)
    assert keeper.events(wire.VERDICT_CHANGED) == [records.HEALTHY, records.VERDICTS.index(mode)]


def test_a_diagnosis_on_demand_does_not_move_the_standing_verdict(keeper):
    keeper.live(2, "pid")
    for _ in range(6):
        assert records.in_units(keeper.monitor.diagnose())["verdict"] == "pid"
    assert keeper.monitor.status()["verdict"] == "healthy"


def test_one_bad_day_followed_by_a_dark_week_raises_no_alarm(keeper):
    verdicts = keeper.live(1, "soiling", ("full",) * 4) + keeper.live(8, None, NIGHTS)
    assert set(verdicts) == {"healthy"}


def test_a_sunless_winter_does_not_clear_an_optical_loss(keeper):
    assert keeper.live(7, "soiling")[-1] == "optical"
    assert set(keeper.live(20, "soiling", NIGHTS)) == {"optical"}
    assert keeper.monitor.status()["verdict_age_s"] > 14 * DAY
    assert changes(keeper.live(7)) == ["optical", "healthy"]


def test_a_repair_is_seen_in_winter_from_the_dark_sweeps(keeper):
    assert keeper.live(7, "connector")[-1] == "electrical"
    assert changes(keeper.live(10, None, NIGHTS)) == ["electrical", "healthy"]


def test_a_loss_with_no_dark_sweeps_to_explain_it_is_still_shown(keeper):
    keeper.live(6, "connector", ("full",) * 3)
    status = keeper.monitor.status()
    assert status["last_day"] in ("inconclusive", "electrical")
    assert status["last_day_loss"] == pytest.approx(800, abs=120)


def test_a_baseline_begun_in_winter_gets_its_full_light_in_spring():
    keeper = Keeper()
    assert changes(keeper.live(18, None, WINTER)) == ["inconclusive", "healthy"]
    assert "full" not in keeper.monitor.baseline.sweeps
    assert set(keeper.live(3)) == {"healthy"}
    assert len(keeper.monitor.baseline.sweeps["full"]) == 3


def test_a_module_that_degraded_over_the_winter_does_not_complete_the_baseline():
    keeper = Keeper()
    keeper.live(18, None, WINTER)
    assert keeper.live(2, "pid", WINTER) + keeper.live(6, "pid")[-1:] == ["healthy", "healthy", "pid"]
    assert "full" not in keeper.monitor.baseline.sweeps


def test_with_no_irradiance_sensor_a_fault_is_still_named():
    keeper = Keeper()
    verdicts = keeper.live(6, sensor=False) + keeper.live(7, "connector", sensor=False)
    assert changes(verdicts) == ["inconclusive", "healthy", "electrical"]
    assert keeper.monitor.verdict()["notes"] & flags.NO_IRRADIANCE


def test_unusable_sweeps_stay_out_and_their_flags_are_shown():
    keeper = Keeper()
    keeper.memory.record(summaries.sweep("full") | {"flags": flags.CLOUD})
    assert keeper.monitor.status()["left_out"] == flags.CLOUD
    with pytest.raises(keeper.Refused, match="no usable sweep"):
        keeper.monitor.finish_baseline()
    keeper.memory.record(summaries.sweep("full"))
    assert keeper.monitor.status()["left_out"] == 0


@pytest.mark.parametrize("sensor", [True, False])
@pytest.mark.parametrize(("fault", "lack"), [(None, 0), ("pid", 8)])
def test_the_baseline_is_compared_with_the_datasheet(fault, lack, sensor):
    keeper = Keeper()
    keeper.live(4, fault, sensor=sensor)
    assert keeper.events(wire.BASELINE_TAKEN) == [pytest.approx(100 * lack, abs=150)]


@pytest.mark.parametrize("setting", ["i_sc", "cells_in_series", "cell_area_cm2"])
def test_another_module_setting_suspends_the_verdict_until_it_is_put_back(keeper, setting):
    keeper.memory.settings.update({setting: str(summaries.DATASHEET[setting] + 1)})
    assert set(keeper.live(7, "pid")) == {"inconclusive"}
    assert keeper.monitor.baseline_state() == "stale"
    with pytest.raises(keeper.Refused, match="put them back"):
        keeper.monitor.baseline.keep(keeper.monitor.basis())
    keeper.memory.settings.update(summaries.SETTINGS)
    assert set(keeper.live(3)) == {"healthy"}


def test_a_name_a_rating_or_a_slight_calibration_leaves_the_verdict(keeper):
    keeper.memory.settings.update({"name": "B-01", "p_mp": "250"})
    keeper.memory.calibration.update(with_gain("current", 500))
    assert keeper.monitor.status()["verdict"] == "healthy"


def test_slight_calibrations_do_not_add_up_unnoticed(keeper):
    for step in range(1, 4):
        keeper.memory.calibration.update(with_gain("irradiance", 1500 * step))
        keeper.live(1)
    assert keeper.monitor.baseline_state() == "stale"


def test_keeping_the_baseline_after_a_calibration_drops_the_sweeps_from_before_it(keeper):
    keeper.memory.calibration.update(with_gain("irradiance", 40000))
    assert keeper.monitor.verdict() is None
    keeper.monitor.baseline.keep(keeper.monitor.basis())
    assert keeper.monitor.diagnose()["notes"] & flags.NO_CURRENT
    assert keeper.live(2)[-1] == "healthy"


def test_a_change_during_the_first_days_begins_the_baseline_again():
    keeper = Keeper()
    keeper.live(2)
    keeper.memory.calibration.update(with_gain("voltage", 9000))
    keeper.live(2)
    assert keeper.monitor.learning
    assert min(seconds for seconds, _ in keeper.monitor.baseline.sweeps["dark"]) >= 2 * DAY


def test_a_retaken_baseline_forgets_the_verdict_even_if_the_power_fails_at_once(keeper):
    assert keeper.live(7, "pid")[-1] == "pid"
    keeper.monitor.start_baseline()
    keeper.reset()
    assert changes(keeper.live(6)) == ["inconclusive", "healthy"]
    assert keeper.trends()["causes"] == {}


def test_the_trend_gives_onset_and_rate_from_a_bounded_series(keeper):
    keeper.live(20, None, NIGHTS)
    onset = keeper.memory.clock.seconds()
    for loss_pct in range(1, 9):
        keeper.live(5, "connector", NIGHTS, loss_pct=loss_pct)
    cause = keeper.trends()["causes"]["electrical"]
    assert cause["since"] == pytest.approx(onset, abs=8 * DAY)
    assert cause["rate_pct_per_year"] == pytest.approx(365 / 5, rel=0.25)
    assert len(keeper.memory.store.load("trend")["days"]) == 48


def test_a_diagnosis_that_finds_no_room_is_tried_again(keeper, mocker):
    compare, failures = verdict.compare, [MemoryError()]

    def failing_once(*arguments):
        if failures:
            raise failures.pop()
        return compare(*arguments)

    mocker.patch.object(verdict, "compare", failing_once)
    assert keeper.monitor.diagnose()["verdict"] == records.HEALTHY and not failures


def test_a_diagnosis_that_fails_is_reported_and_logging_goes_on(keeper, mocker):
    failing = mocker.patch("ivcore.diagnosis.verdict.compare", side_effect=MemoryError)
    keeper.live(2)
    assert "MemoryError" in keeper.memory.store.problems["verdict"]
    mocker.stop(failing)
    keeper.live(1)
    assert keeper.memory.store.problems == {}
