"""What today's curves are held against: a baseline, the neighbours or the datasheet."""

from collections.abc import Sequence
from statistics import median
from typing import Protocol

from ivcore.curves.curve import Curve
from ivcore.diagnosis import verdict
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivhost.aliases import Result
from ivhost.slips import Slip

YEAR = 365.25 * 86400
_TOLERANCE_PCT = 5  # a maker's 3 % below the rating, and a reference cell's 2 %
_AGEING_PCT_PER_YEAR = 0.7  # the most that is ordinary wear
_WATT = dict(records.fields("light"))["stc_p_mp"]
_NO_AGE = "the time {since} is not known, so no ageing is allowed for: {remedy}"


class Reference(Protocol):
    def judge(self, current: list[Result], time: int | None, module: Module) -> Result:
        """The verdict record for sweeps made at about `time`."""

    def shortfall_pct(self, module: Module) -> float | None:
        """How far the reference itself is below the rated power."""

    def doubts(self, time: int | None, module: Module) -> list[Slip]:
        """What a reader of the verdict must know about this reference."""


def time_of(curves: Sequence[Curve]) -> int | None:
    times = [curve.time for curve in curves if curve.time is not None]
    return round(median(times)) if times else None


def _years(since: int | None, time: int | None) -> float | None:
    return None if since is None or time is None else (time - since) / YEAR


def stc_power(summaries: Sequence[Result]) -> float | None:
    """In W, from the usable sweeps in full light that state their conditions."""
    watts = [
        record["stc_p_mp"] / _WATT
        for record in summaries
        if record.get("stc_p_mp")
        and record["temperature"] is not None
        and not record["flags"] & flags.UNUSABLE
        if records.role(record) == "full"
    ]
    return median(watts) if watts else None


def _rated_power(module: Module) -> float | None:
    watts = module.p_mp or (module.v_mp and module.i_mp and module.v_mp * module.i_mp)
    return watts * module.modules_in_series if watts else None


def _shortfall_pct(watts: float | None, module: Module) -> float | None:
    rated = _rated_power(module)
    return round(100 - 100 * watts / rated, 1) if watts and rated else None


def _is_short(shortfall_pct: float | None, time: int | None, module: Module) -> bool:
    """Beyond the tolerance, and beyond ordinary wear since the module was installed."""
    years = max(_years(module.installed, time) or 0, 0)
    return (shortfall_pct or 0) > _TOLERANCE_PCT + years * (
        module.warranty_pct_per_year or _AGEING_PCT_PER_YEAR
    )


class Baseline:
    def __init__(self, curves: Sequence[Curve], summaries: list[Result], module: Module) -> None:
        self._summaries, self._time, self._watts = summaries, time_of(curves), stc_power(summaries)

    def years_to(self, time: int | None) -> float | None:
        return _years(self._time, time)

    def _age(self, time: int | None, module: Module) -> float | None:
        years = _years(module.installed if self._time is None else self._time, time)
        return None if years is None else max(years, 0)

    def judge(self, current: list[Result], time: int | None, module: Module) -> Result:
        return verdict.diagnose(self._summaries, current, module)

    def shortfall_pct(self, module: Module) -> float | None:
        return _shortfall_pct(self._watts, module)

    def doubts(self, time: int | None, module: Module) -> list[Slip]:
        found = []
        shortfall = self.shortfall_pct(module)
        if _is_short(shortfall, self._time, module):
            caveat = f"the baseline was already {shortfall:.0f} % short of the datasheet"
            warning = (
                f"{caveat} ({self._watts:.0f} W of {_rated_power(module):.0f} W), and the verdict covers "
                "only what was lost since: diagnose it without the baseline to see why"
            )
            found.append(Slip(caveat, warning))
        return found


class Datasheet:
    def __init__(self, module: Module) -> None:
        pass

    def judge(self, current: list[Result], time: int | None, module: Module) -> Result:
        return verdict.diagnose([], current, module)

    def shortfall_pct(self, module: Module) -> float | None:
        return None

    def doubts(self, time: int | None, module: Module) -> list[Slip]:
        return []
