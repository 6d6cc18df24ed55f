import pytest

from ivhost import losses


def row(verdict, loss, ageing=0, **more):
    made = {"verdict": verdict, "loss_pct": loss, "loss_sigma_pct": 1, "ageing_pct": ageing}
    made |= {"baseline_p_mp": 400, "at_stc": True, **more}
    return made | {"lost_w": losses.lost_watts(made)}


def test_every_measured_loss_counts_in_a_total_with_or_without_a_cause():
    rows = [
        row("pid", 10, ageing=2),
        row("inconclusive", 31, ageing=1),
        row("healthy", 5, ageing=5),
        row("healthy", 0.7),
        row("inconclusive", None),
    ]
    assert [each["lost_w"] for each in rows] == [40, 124, 20, 0, None]
    assert losses.site_total(rows) == (1600, 184, 32, 120, 1)


@pytest.mark.parametrize(
    ("loss", "ageing", "passed", "marginal"),
    [
        (2, 0, True, False),
        (4.5, 0, True, True),
        (5.5, 0, False, True),
        (9, 0, False, False),
        (9, 6, True, False),
    ],
)
def test_the_power_check_allows_for_ageing_and_says_when_it_is_close(loss, ageing, passed, marginal):
    check = losses.power_check(row("optical", loss, ageing), 5)
    assert (check.passed, check.marginal) == (passed, marginal)
    assert check.limit_w == pytest.approx(3.8 * (100 - ageing))


def test_power_that_was_not_measured_at_stc_is_not_judged():
    assert losses.power_check(row("healthy", 0, at_stc=False), 5) is None
    assert losses.power_check(row("inconclusive", None), 5) is None


def test_a_module_whose_sides_are_swapped_neither_passes_nor_counts_as_no_loss():
    swapped = row("inconclusive", -16)
    assert (losses.power_check(swapped, 5), swapped["lost_w"]) == (None, None)
