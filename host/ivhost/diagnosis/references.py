"""What today's curves are held against: a baseline, the neighbours or the datasheet."""

from collections.abc import Sequence
from statistics import median

from ivcore.curves.curve import Curve
from ivcore.diagnosis import verdict
from ivcore.module import Module
from ivcore.protocol import records
from ivhost.aliases import Result
from ivhost.losses import TOLERANCE_PCT
from ivhost.slips import Slip

_YEAR = 365.25 * 86400
_WEAR_PCT_PER_YEAR = 0.7  # the most that is ordinary, where no warranty says otherwise
_BAD_NEIGHBOUR = 0.95  # of the better ones' power: sorting and one sweep's sensors scatter by 2 %
_OTHER_AGE_YEARS = 2  # of wear, which is about what sorting hides
_WATT = dict(records.fields("light"))["stc_p_mp"]


def time_of(curves: Sequence[Curve]) -> int | None:
    times = [curve.time for curve in curves if curve.time is not None]
    return round(median(times)) if times else None


def years_between(since: int | None, time: int | None) -> float | None:
    return None if since is None or time is None else (time - since) / _YEAR


def _age(since: int | None, time: int | None) -> float | None:
    years = years_between(since, time)
    return None if years is None else max(years, 0)


def _stc_power(summaries: Sequence[Result]) -> float | None:
    """In W, from the usable sweeps in full light that state their conditions."""
    watts = [
        record["stc_p_mp"] / _WATT
        for record in summaries
        if record.get("stc_p_mp") and record["temperature"] is not None
        if records.is_usable(record) and records.role(record) == "full"
    ]
    return median(watts) if watts else None


def _rated_power(module: Module) -> float:
    return (module.p_mp or (module.v_mp or 0) * (module.i_mp or 0)) * module.modules_in_series


class Reference:
    """The datasheet, which is what any module has. `watts` is a measured reference's own power at STC."""

    watts: float | None = None

    def judge(self, current: list[Result], time: int | None, module: Module) -> Result:
        """The verdict record for sweeps made at about `time`."""
        return verdict.diagnose_datasheet(current, module, years=_age(module.installed, time))

    def doubts(self, time: int | None, module: Module) -> list[Slip]:
        """What a reader of the verdict must know about this reference."""
        if (years_between(module.installed, time) or 0) < -1:
            return [Slip("", "the curves are dated before `installed`: check both, and the tracer's clock")]
        return []

    def shortfall_pct(self, module: Module) -> float | None:
        """How far the reference itself is below the rated power."""
        rated = _rated_power(module)
        return round(100 - 100 * self.watts / rated, 1) if self.watts and rated else None

    def _short(self, subject: str, sequel: str, age: float | None, module: Module) -> list[Slip]:
        """Says a shortfall beyond the tolerance, and beyond ordinary wear in `age` years."""
        shortfall = self.shortfall_pct(module) or 0
        if shortfall <= TOLERANCE_PCT + (age or 0) * (module.warranty_pct_per_year or _WEAR_PCT_PER_YEAR):
            return []
        caveat = f"{subject} {shortfall:.0f} % short of the datasheet"
        watts = f"{self.watts:,.0f} W of {_rated_power(module):,.0f} W"
        return [Slip(caveat, f"{caveat} ({watts}), which the verdict does not cover: {sequel}")]


class Baseline(Reference):
    def __init__(self, summaries: list[Result], time: int | None, module: Module) -> None:
        self._core = verdict.from_baseline(summaries, module)
        self.time, self.watts = time, _stc_power(summaries)

    def judge(self, current: list[Result], time: int | None, module: Module) -> Result:
        years = _age(module.installed if self.time is None else self.time, time)
        return verdict.diagnose_against(self._core, current, module, years=years)

    def doubts(self, time: int | None, module: Module) -> list[Slip]:
        sequel = "diagnose the module without its baseline to see why"
        if module.modules_in_series > 1:
            sequel = "count the string's modules, and diagnose it without its baseline to see why"
        return self._short("the baseline was already", sequel, _age(module.installed, self.time), module)


class Neighbours(Reference):
    """Made once for all the modules of a type, of those that are not clearly worse than the best third."""

    def __init__(self, members: Sequence[tuple[list[Result], int | None, Module]]) -> None:
        powers = [_stc_power(summaries) for summaries, _, _ in members]
        ranked = sorted(filter(None, powers), reverse=True)
        least = _BAD_NEIGHBOUR * ranked[len(ranked) // 3] if ranked else 0
        sound = [member for member, watts in zip(members, powers, strict=True) if (watts or 0) >= least]
        self._core = verdict.neighbours([summaries for summaries, _, _ in sound], members[0][2])
        self.watts = median([watts for watts in ranked if watts >= least]) if ranked else None
        ages = [age for _, time, module in sound if (age := _age(module.installed, time)) is not None]
        self._age = median(ages) if ages else None

    def judge(self, current: list[Result], time: int | None, module: Module) -> Result:
        return verdict.diagnose_against(self._core, current, module)

    def doubts(self, time: int | None, module: Module) -> list[Slip]:
        sequel = "check the description and the irradiance sensor, and diagnose one of them alone to see why"
        found = self._short("the neighbours are all about", sequel, self._age, module)
        own = _age(module.installed, time)
        if own is not None and self._age is not None and abs(own - self._age) > _OTHER_AGE_YEARS:
            older = "older" if own > self._age else "newer"
            caveat = f"{abs(own - self._age):.0f} years {older} than its neighbours"
            found.append(
                Slip(caveat, f"the module is {caveat}, and that difference in wear is not allowed for")
            )
        return found
