"""Which of two columns without names is the voltage, going by the physics of a solar cell."""

from itertools import product

import numpy as np

from ivcore.compat import Array
from ivcore.curves.curve import FEWEST_POINTS

_FITTED = 120  # points
# The single-diode model's reach, as shares of Voc and of Voc / Isc: n kT/q, and the series resistance.
_THERMAL, _SERIES = (0.02, 0.2), (0.0, 0.5)
_RIDGE = 1e-12 * np.eye(3)  # keeps the least squares solvable for any points
_GRID, _ZOOMS = 9, 3
# Misfits, as shares of the axes. The worse reading must miss by this many times as much as the better:
# more where that is poor too, since a measured cracked module fitted up to 1.5 times better swapped.
_CLEARLY, _CLEARLY_IF_POOR = 1.6, 2.5
_BEST_FIT, _GOOD_FIT, _POOR_FIT = 2e-4, 0.003, 0.02  # below the first, only the grid's steps show
_FLAT = 0.025  # a slope; that of voltage on current is at least kT/q over Voc, which is 0.035 for silicon
_PLATEAU_WIDTHS = (0.12, 0.25)
_DARK_BEND = 0.2


def first_is_voltage(x: Array, y: Array) -> bool | None:
    """None if the curve could be read either way. The units do not matter."""
    x, y = (column if np.median(column) >= 0 else -column for column in (x, y))
    forward = (x >= 0) & (y >= 0)
    if forward.sum() < FEWEST_POINTS or not (x[forward].any() and y[forward].any()):
        return None
    x, y = x[forward] / x[forward].max(), y[forward] / y[forward].max()
    if x[y.argmax()] > 0.8 and y[x.argmax()] > 0.8:  # dark: the current is the one that rises late
        late = _at(0.5, y, x) - _at(0.5, x, y)
        return None if abs(late) < _DARK_BEND else bool(late > 0)
    as_given, swapped = (max(_misfit(*both), _BEST_FIT) for both in ((x, y), (y, x)))
    better, worse = sorted((as_given, swapped))
    if better < _POOR_FIT and worse > better * (_CLEARLY if better < _GOOD_FIT else _CLEARLY_IF_POOR):
        return as_given < swapped
    plateaus = _has_plateau(x, y), _has_plateau(y, x)  # no one diode makes a curve with steps
    return plateaus[0] if plateaus[0] != plateaus[1] else None


def _at(places: Array | float, x: Array, y: Array) -> Array:
    order = np.argsort(x)
    return np.interp(places, x[order], y[order])


def _has_plateau(x: Array, y: Array) -> bool:
    """Whether `y` stays level over some stretch of `x`, beyond what its noise could feign."""
    for start, width in product(np.arange(0, 0.8, 0.04), _PLATEAU_WIDTHS):
        inside = (x >= start) & (x <= start + width)
        if inside.sum() >= 4 and np.ptp(x[inside]) > 0.7 * width:
            (slope, _), spread = np.polyfit(x[inside], y[inside], 1, cov=True)
            if abs(slope) + 3 * np.sqrt(spread[0, 0]) < _FLAT:
                return True
    return False


def _misfit(voltage: Array, current: Array) -> float:
    """How far the points lie from the best single-diode curve, at right angles to it.

    For each thermal voltage a and series resistance Rs of a grid, I = I_L - G Vd - I_0 exp(Vd / a), with
    Vd = V + Rs I, is linear in the rest. A shunt makes a current fall in a straight line, but nothing makes
    a voltage do so: that is what tells the two apart.
    """
    chosen = np.argsort(voltage - current)[:: len(voltage) // _FITTED + 1]
    voltage, current = voltage[chosen], current[chosen]
    bounds, least = np.array([_THERMAL, _SERIES]), np.inf
    for _ in range(_ZOOMS):
        a, r_s = (
            axis.reshape(-1, 1) for axis in np.meshgrid(*np.linspace(bounds[:, 0], bounds[:, 1], _GRID).T)
        )
        junction = voltage + r_s * current
        diode = np.exp((junction - junction.max(axis=1, keepdims=True)) / a)
        terms = np.stack([np.ones_like(diode), -junction, -diode], axis=2)
        slope = diode / a
        for _ in range(2):
            weights = 1 / np.hypot(slope, 1 + r_s * slope)
            weighted = (terms * weights[..., None] ** 2).transpose(0, 2, 1)
            fitted = np.linalg.solve(weighted @ terms + _RIDGE, (weighted @ current)[..., None])[..., 0]
            slope = abs(fitted[:, 1:2] + fitted[:, 2:] * diode / a)
        errors = (((terms @ fitted[..., None])[..., 0] - current) * weights).std(axis=1)
        best = int(errors.argmin())
        least, centre = min(least, errors[best]), np.array([a[best], r_s[best]])
        reach = 1.5 * np.diff(bounds) / (_GRID - 1) * [-1, 1]
        bounds = np.clip(centre + reach, [[_THERMAL[0]], [_SERIES[0]]], [[_THERMAL[1]], [_SERIES[1]]])
    return float(least)
