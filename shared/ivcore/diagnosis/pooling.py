"""Sweeps of one kind against the sound module, averaged.

What is left of a sweep once the sound module's features are taken off is its residual. Sweeps in
different weather have nearly the same residual, so they can be averaged and one side set against another.
"""

import math

from ivcore import thermal
from ivcore.diagnosis.features import CURRENT, FEATURES, FF, V_OC, WORKING_RUNG, Sweep
from ivcore.diagnosis.sound_module import SoundModule
from ivcore.numeric import MAD_TO_SIGMA, median

_OUTLIER_SIGMAS = 4.5
# The features by which a stray sweep is known, and how far sound sweeps scatter in each, in percent.
_LIGHT_TELLS = ((CURRENT, 2.0), (V_OC, 0.6), (FF, 0.35))
_DARK_TELLS = ((0, 0.4), (WORKING_RUNG, 0.6))
_WEATHER_SHARE = 0.25  # a fault's own residual varies by about this share of itself with the weather


class Expected:
    """The features that sweeps are set against. A reference's own `dark` curve replaces the model's."""

    def __init__(self, module: SoundModule, dark: list[float | None] | None = None) -> None:
        self.module = module
        self.dark = [own or model for own, model in zip(dark or [None] * FEATURES, module.dark())]

    def residual(self, sweep: Sweep) -> list[float | None]:
        sound = self.module.light(sweep.suns, sweep.celsius) if sweep.suns else self.dark
        return [None if seen is None else seen - value for seen, value in zip(sweep.values, sound)]

    def per_kelvin(self, suns: float, celsius: float, sound: list[float]) -> list[float]:
        """What the `sound` features do for each kelvin that the cells are above the thermometer."""
        if not suns:
            zero_kelvin, kelvin = self.module.parameters[1], thermal.STC_KELVIN * thermal.warmth(celsius)
            return [100 * (1 - zero_kelvin / math.exp(rung / 100)) / kelvin for rung in self.dark]
        warm = self.module.light(suns, celsius + 10)
        return [100 * thermal.ALPHA_PER_K] + [(b - a) / 10 for a, b in zip(sound[1:], warm[1:])]


class Pool:
    """The mean `residual` of some sweeps, at their mean `suns` and `celsius`, where `sound` is expected.

    `counts` has how many sweeps have each feature. `squares` has each feature's sum of squared deviations
    once the thermometer's error is taken out; that error's own, in K², stands in the place of `anchor`.
    With `robust`, medians take the place of means, so that up to half of the sweeps may be of bad modules.
    """

    def __init__(self, sweeps: list[Sweep], expected: Expected, robust: bool = False) -> None:
        residuals = [expected.residual(sweep) for sweep in sweeps]
        kept = _agreeing(residuals, _LIGHT_TELLS if sweeps[0].suns else _DARK_TELLS)
        self.outliers = len(sweeps) - len(kept)
        sweeps, residuals = [sweeps[at] for at in kept], [residuals[at] for at in kept]
        self.role, self.size = sweeps[0].role, len(sweeps)
        self.suns = mean([sweep.suns for sweep in sweeps])
        self.celsius = mean([sweep.celsius for sweep in sweeps])
        self.points = mean([sweep.points for sweep in sweeps])
        self.unstated = any(sweep.unstated for sweep in sweeps)
        self.sound = expected.module.features(self.suns, self.celsius)
        self.per_kelvin = expected.per_kelvin(self.suns, self.celsius, self.sound)
        self.anchor = V_OC if self.suns else WORKING_RUNG

        centre = median if robust else mean
        columns = [[row[at] for row in residuals if row[at] is not None] for at in range(FEATURES)]
        self.counts = [len(column) for column in columns]
        self.residual = [centre(column) if column else 0.0 for column in columns]  # type: ignore[arg-type]
        self.squares = self._squares(residuals, robust) if len(sweeps) > 1 else [0.0] * FEATURES

    def _squares(self, residuals: list[list[float | None]], robust: bool) -> list[float]:
        anchor, squares = self.anchor, []
        kelvins = [
            ((row[anchor] or 0) - self.residual[anchor]) / self.per_kelvin[anchor] for row in residuals
        ]
        for at, (centre, slope) in enumerate(zip(self.residual, self.per_kelvin)):
            if at == anchor:
                left, weather = kelvins, centre / slope
            else:
                pairs = zip([row[at] for row in residuals], kelvins)
                left = [value - centre - slope * kelvin for value, kelvin in pairs if value is not None]
                weather = centre
            if robust and left:
                total = (len(left) - 1) * (MAD_TO_SIGMA * median([abs(value) for value in left])) ** 2
            else:
                total = sum([value * value for value in left])
            if at != CURRENT or not self.suns:
                total -= (len(left) - 1) * (_WEATHER_SHARE * weather) ** 2
            squares.append(max(total, 0.0))
        return squares


def mean(values: list[float]) -> float:
    return sum(values) / len(values)


def _agreeing(residuals: list[list[float | None]], tells: tuple[tuple[int, float], ...]) -> list[int]:
    """The places of the sweeps that lie as near to the median as noise and weather allow."""
    kept = list(range(len(residuals)))
    for feature, sigma in tells:
        known = [value for value in [residuals[at][feature] for at in kept] if value is not None]
        if len(known) >= 3:
            centre = median(known)
            spread = MAD_TO_SIGMA * median([abs(value - centre) for value in known])
            allowed = _OUTLIER_SIGMAS * max(sigma, spread, _WEATHER_SHARE / 2 * abs(centre))
            kept = [at for at in kept if abs((residuals[at][feature] or centre) - centre) <= allowed]
    return kept
