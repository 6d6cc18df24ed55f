"""Verdicts over time: one that stands, when each cause began, and how it grows."""

import math

from ivcore.numeric import MAD_TO_SIGMA, median
from ivcore.protocol import flags
from ivcore.protocol.records import HEALTHY, INCONCLUSIVE, MODES, SOILING, VERDICTS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ivcore.compat import Values

    Day = tuple[Any, ...]  # Unix time, then each mode's loss in percent
else:
    Values, Day = dict, tuple

PATIENCE = 5  # daily verdicts that must agree before the standing one changes

_SURE_SOILING = 900  # a confidence, in the record's thousandths
_LIGHT_GAPS = flags.NO_LIGHT | flags.LOW_LIGHT_ONLY | flags.NO_IRRADIANCE
_PRESENT_PCT = 0.5
_LASTING_DAYS = 120  # an optical loss that no rain has lifted for so long
_DAYS_A_YEAR = 365.25
_LEAST_SCATTER_PCT = 0.1  # of daily losses
_SLOPE_SIGMAS = 1.8  # of a difference of two medians, over that of a mean: 1.25 √2
_UNSEEN_PCT = 3.5  # up to this a loss may have grown unnamed, by the thresholds of `verdict`


def settle(standing: int, recent: list[int]) -> int:
    """The standing verdict's code, given the last one and the daily codes, oldest first.

    A day without a conclusion neither supports nor unseats anything. The first verdict of a module
    stands at once if it is "healthy", and after two days if it is a fault.
    """
    told = [code for code in recent if code != INCONCLUSIVE]
    if not told:
        return standing
    needed = PATIENCE if standing != INCONCLUSIVE else 1 if told[-1] == HEALTHY else 2
    if told[-needed:] == [told[-1]] * needed:
        return told[-1]
    if standing == HEALTHY and len(told) >= PATIENCE and HEALTHY not in told[-PATIENCE:]:
        return max(told[-PATIENCE:], key=told[-PATIENCE:].count)  # two causes of like size take turns
    return standing


def counts(verdict: Values, standing: Values | None) -> bool:
    """Whether a day's verdict record bears on the standing one.

    Even soiling rests on the irradiance sensor alone, whose error lasts a season. Days of it that agree
    are then no surer than one, so each must be sure to unseat "healthy".
    """
    is_soiling = VERDICTS[verdict["verdict"]] == "optical" and verdict.get("optical_mechanism") == SOILING
    if is_soiling and standing and standing["verdict"] == HEALTHY:
        return bool(verdict["optical_confidence"] >= _SURE_SOILING)
    return verdict["verdict"] != INCONCLUSIVE and not is_blind(verdict, standing)


def is_blind(verdict: Values, standing: Values | None) -> bool:
    """Whether a day's verdict record shows less loss only for want of the sweeps that showed the fault."""
    if standing is None or standing["verdict"] in (INCONCLUSIVE, HEALTHY):
        return False
    gaps = _LIGHT_GAPS if VERDICTS[standing["verdict"]] == "optical" else flags.NO_DARK
    return bool(verdict["notes"] & gaps & ~standing["notes"]) and verdict["loss_pct"] < standing["loss_pct"]


def shares(verdict: Values) -> tuple[float, ...]:
    """Each mode's loss in percent, from a verdict record."""
    return tuple([(verdict.get(mode + "_pct") or 0) / 100 for mode in MODES])


def trends(days: list[Day]) -> Values:
    """`causes` that are present now, each with `since` (Unix time), `loss_pct`, `rate_pct_per_year`
    and `rate_sigma`; and `patterns`, of "soiling", "lasting_optical" and "delamination"."""
    days = sorted(days)
    ages = [(day[0] - days[0][0]) // 60 / 1440 for day in days]  # a Unix time does not fit a float32
    causes: Values = {}
    optical: list[float] = []
    for column, mode in enumerate(MODES, 1):
        losses = _smoothed(ages, [day[column] for day in days])
        optical = optical if column > 1 else losses
        if losses and losses[-1] >= _PRESENT_PCT:
            began, rate, sigma = _growth(ages, losses)
            since = days[0][0] + int(began * 1440) * 60
            causes[mode] = {
                "since": since,
                "loss_pct": losses[-1],
                "rate_pct_per_year": rate,
                "rate_sigma": sigma,
            }
    return {"causes": causes, "patterns": _patterns(ages, optical, causes)}


def _smoothed(ages: list[float], values: list[float]) -> list[float]:
    """A running median of up to five. Verdicts more than a week apart do not smooth each other."""
    smoothed = []
    for index, age in enumerate(ages):
        start = max(min(index - 2, len(ages) - 5), 0)
        near = [values[at] for at in range(start, min(start + 5, len(ages))) if abs(ages[at] - age) <= 7]
        smoothed.append(median(near) if len(near) > 2 else values[index])
    return smoothed


def _growth(ages: list[float], losses: list[float]) -> tuple[float, float | None, float | None]:
    """When the present run of loss began, its rate a year, and the rate's uncertainty."""
    first = len(losses) - 1
    while first and losses[first - 1] >= _PRESENT_PCT:
        first -= 1
    x, y = [age - ages[first] for age in ages[first:]], losses[first:]
    if len(x) < 3 or x[-1] < 7:
        return ages[first], None, None
    # Medians of the first and the last third: the days on which a sudden fault fills the window tilt nothing.
    third = max(len(x) // 3, 1)
    run = max(median(x[-third:]) - median(x[:third]), 1)
    rate, rest = 0.0, y
    for _ in range(2):
        rate += (median(rest[-third:]) - median(rest[:third])) / run
        rest = [loss - rate * at for at, loss in zip(x, y)]
    start = median(rest)
    scatter = max(MAD_TO_SIGMA * median([abs(loss - start) for loss in rest]), _LEAST_SCATTER_PCT)
    # Verdicts within a few days of each other share their sweeps, and so their errors.
    sigma = _SLOPE_SIGMAS * scatter / run / math.sqrt(max(min(third, x[-1] / 3 / PATIENCE), 1))
    began = ages[first]
    if rate > 3 * sigma and 0 < start < _UNSEEN_PCT:  # it grew unseen until it was large enough to name
        began = max(began - min(start / rate, x[-1]), 0)
    return began, rate * _DAYS_A_YEAR, sigma * _DAYS_A_YEAR


def _patterns(ages: list[float], optical: list[float], causes: Values) -> list[str]:
    patterns = []
    highest = 0.0
    for loss in optical:
        highest = max(highest, loss)
        if highest >= 2 and (loss <= highest / 3 or loss <= highest - 3):
            patterns.append("soiling")
            break
    recent = [loss for age, loss in zip(ages, optical) if age >= ages[-1] - _LASTING_DAYS]
    if "optical" in causes and len(recent) < len(optical) and min(optical[-len(recent) - 1 :]) >= 1:
        patterns.append("lasting_optical")
        for mode in ("electrical", "cell_damage"):
            if mode in causes and causes[mode]["since"] - causes["optical"]["since"] > 30 * 86400:
                patterns.append("delamination")
                break
    return patterns
