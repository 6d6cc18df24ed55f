"""What is on the terminals, and under which sky, at each moment."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from ivsim.module import PVModule, faults
from ivsim.plant import Conditions, Scene
from ivsim.weather import DAY, Weather

_DAYS_A_DECADE = 3652.5


def steady(module: PVModule | None, irradiance: float, temperature: float) -> Scene:
    conditions = Conditions(module, irradiance, temperature)
    return lambda seconds: conditions


@dataclass(frozen=True)
class Growth:
    """A fault or mode that begins on `start_day` and grows for `days`, until alone it costs `loss_pct`."""

    fault: str
    loss_pct: float
    start_day: int = 0
    days: int = 1
    seed: int = 0

    def worst(self, module: PVModule) -> float:
        return faults.severity_for(module, self.fault, self.loss_pct, self.seed)

    def share(self, day: int, weather: Weather) -> float:
        return min(max(day + 1 - self.start_day, 0) / self.days, 1)


@dataclass(frozen=True)
class Soiling:
    """Dust that gathers from `start_day` on, up to a loss of `most_pct`, and that rain washes off."""

    pct_a_day: float
    start_day: int = 0
    most_pct: float = 25
    seed: int = 0
    fault = "soiling"

    def worst(self, module: PVModule) -> float:
        return faults.severity_for(module, self.fault, self.most_pct, self.seed)

    def share(self, day: int, weather: Weather) -> float:
        dry = min(weather.dry_days(day), max(day - self.start_day, 0))
        return min(dry * self.pct_a_day / self.most_pct, 1)


@dataclass(frozen=True)
class Ageing:
    """Ordinary wear from day 0 on, without end. Most modules lose 0.3 to 0.7 % of their power a year."""

    pct_a_year: float = 0.5
    seed: int = 0
    fault = "ageing"

    def worst(self, module: PVModule) -> float:
        """The severity after a decade."""
        return faults.severity_for(module, self.fault, 10 * self.pct_a_year, self.seed)

    def share(self, day: int, weather: Weather) -> float:
        return day / _DAYS_A_DECADE


class Outdoors:
    """A module in the weather. Its faults take one step each midnight."""

    def __init__(
        self, module: PVModule, weather: Weather, ageing: Sequence[Growth | Soiling | Ageing] = ()
    ) -> None:
        self.new, self.weather = module, weather
        self._ageing = [(process, process.worst(module)) for process in ageing]
        # The plant keeps a module's curve only for as long as it is given the same object.
        self._worn = lru_cache(4)(self._wear)
        self.module_on = lru_cache(4)(self._module_on)

    def _module_on(self, day: int) -> PVModule:
        return self._worn(tuple(worst * process.share(day, self.weather) for process, worst in self._ageing))

    def _wear(self, severities: tuple[float, ...]) -> PVModule:
        module = self.new
        for (process, _), severity in zip(self._ageing, severities, strict=True):
            module = faults.apply(module, process.fault, severity, process.seed)
        return module

    def loss_pct(self, day: int) -> float:
        """The true loss of STC power on a day."""
        return 100 * (1 - self.module_on(day).p_mp() / self.new.p_mp())

    def __call__(self, seconds: float) -> Conditions:
        return Conditions(self.module_on(int(seconds // DAY)), *self.weather.at(seconds))
