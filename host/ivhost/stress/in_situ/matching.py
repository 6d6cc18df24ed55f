"""The match of the dark curves' resistance to later flashes: equations 7 and 8 of Spataru 2021.

Equation 8 is applied to the rise of R_s_DIV, not to R_s_DIV itself, so the first curve stays at 100 %.
"""

from dataclasses import dataclass

import numpy as np

from ivcore.compat import Array
from ivcore.curves import insitu
from ivhost.stress.in_situ.dark_series import DarkSeries

_SIGMAS = 5  # a difference of two curves is then 3.5 of its own standard errors
_LEAST_RISE = 0.005  # of R_s_DIV: 2 K would do as much


@dataclass(frozen=True)
class Level:
    """One irradiance. `flashes` maps the hours of each flash after the first to its share of the first."""

    p_sup: Array
    conductance: float  # the first Imp / Vmp
    voc_isc: float
    flashes: dict[float, float]

    def percent(self, ohms: Array) -> Array:
        """Equations 5 and 6 for these rises of resistance, in percent of the first curve."""
        return 100 * insitu.p_div(self.p_sup, ohms * self.conductance, self.voc_isc) / self.p_sup[0]


def value_at(at: Array, hours: Array, values: Array) -> Array:
    """Linear between the curves; curves of the same hour count as their mean."""
    distinct, group = np.unique(hours, return_inverse=True)
    return np.interp(at, distinct, np.bincount(group, values) / np.bincount(group))


def _needed(level: Level, hours: Array, at: Array) -> Array:
    """Equation 7: the rise in Ω at which equation 6, a parabola, gives the power of each flash."""
    p_sup = value_at(at, hours, level.p_sup)
    power = level.p_sup[0] * np.array([level.flashes[one] for one in at])
    below, middle, above = (insitu.p_div(p_sup, r_s, level.voc_isc) for r_s in (-1, 0, 1))
    bend, slope = (above + below) / 2 - middle, (above - below) / 2
    root = np.sqrt(np.maximum(slope**2 - 4 * bend * (middle - power), 0))
    return (-slope - root) / (2 * bend) / level.conductance


@dataclass(frozen=True)
class Match:
    """`ohms` is the scaled rise at each curve, and `factor` what the rise took to meet the last flash."""

    ohms: Array
    factor: float | None


def match(series: DarkSeries, level: Level, flashed: list[float]) -> Match | None:
    """Meet the flashes at the ascending hours `flashed`. None if the resistance never changed.

    Each stretch between two flashes has a factor of its own. One in which the resistance moved by no
    more than noise is crossed evenly in time, and the overall factor carries on past the last flash.
    """
    hours, rise = series.hours, series.rise
    at = np.array([hours[0], *flashed])
    needed = np.append(0, _needed(level, hours, at[1:]))
    risen = np.append(0, value_at(at[1:], hours, rise))
    least = max(_SIGMAS * series.noise, _LEAST_RISE * series.r_s_div)
    if abs(risen).max() < least or not np.isfinite(needed).all():
        return None

    factor = float(needed[-1] / risen[-1]) if abs(risen[-1]) >= least else None
    ohms = needed[-1] + (rise - risen[-1]) * (1 if factor is None else factor)
    for k in range(len(flashed)):
        inside, step = (hours >= at[k]) & (hours <= at[k + 1]), risen[k + 1] - risen[k]
        progress = (rise - risen[k]) / step if abs(step) >= least else (hours - at[k]) / (at[k + 1] - at[k])
        ohms[inside] = (needed[k] + (needed[k + 1] - needed[k]) * progress)[inside]
    return Match(ohms, factor)
