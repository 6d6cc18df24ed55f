"""A noisy light curve, read through the one-diode curve that fits it.

The few points about the peak carry their noise into Pmp. The fit draws on all of them, and halves that.
"""

import copy

import numpy as np

from ivcore.compat import Array
from ivcore.curves.curve import Curve
from ivcore.numeric import count, largest, line
from ivcore.protocol import flags

_NOISY = 0.002  # of Isc; with less noise the points do as well as a fit
_ZIGZAG = 7  # times the noise: the largest that `_zigzag` makes of it among some tens of points
_TOLERANCE = 0.006  # of Pmp and Isc; a result that may be further out is flagged
_SIGMAS = 2.5
# The variance of Pmp or Isc, in that of one point, times the number of points; found by simulation.
_FITTED_VARIANCE, _RAW_VARIANCE = 4.5, 25.0
_VOLTAGE_NOISE = 0.15  # as a share of Voc, over the current's as a share of Isc; it weighs the flank down
_ITERATIONS = 8
_ABOUT_THE_PEAK = 0.85  # of Pmp
_RANDOM = 1.5  # standard deviations by which neighbours' residuals may be alike
_FEW_POINTS = 30
_WIDEST_GAP = 0.05  # of Vmp, between the points about the peak
_WIDEST_AT_A_CORNER = 0.012
_CORNER = 0.985  # of Pmp: a round peak's neighbours are higher


def _zigzag(v: Array, i: Array) -> float:
    """The most that the curve's bend changes from point to point. Unlike the scatter, it sees the knee."""
    gaps = v[1:] - v[:-1]
    slopes = (i[1:] - i[:-1]) / gaps
    bends = (slopes[1:] - slopes[:-1]) * np.minimum(gaps[1:], gaps[:-1])
    return largest(bends[1:-1] - (bends[:-2] + bends[2:]) * 0.5)


def _one_diode(v: Array, i: Array) -> tuple[Array, Array] | None:
    """The fit of I = a - b V - exp(c + d V + e I), and its weighted residuals; V and I are near 1 at most."""
    plateau = max(count(v < 0.5), 3)
    a, slope = line(v[:plateau], i[:plateau])
    diode = a + min(slope, 0) * v - i
    knee = diode > 0.06
    if count(knee) < 4:
        return None
    terms = np.column_stack((np.ones(len(v)), v, i))
    start = np.linalg.lstsq(terms[knee] * diode[knee, None], np.log(diode[knee]) * diode[knee], rcond=None)[0]
    fit = np.array([a, -min(slope, 0), *start])
    for _ in range(_ITERATIONS):  # Gauss-Newton, on the parameters and the implicit current together
        diode = np.exp(np.minimum(terms @ fit[2:], 3))
        stiffness = 1 + np.maximum(diode * fit[4], -0.5)
        terms[:, 2] += (fit[0] - fit[1] * v - diode - terms[:, 2]) / stiffness
        jacobian = np.column_stack((terms[:, 0], -v, -diode[:, None] * terms)) / stiffness[:, None]
        weight = 1 / np.hypot(1, _VOLTAGE_NOISE * diode * fit[3] / stiffness)
        design, misfit = jacobian * weight[:, None], (i - terms[:, 2]) * weight
        step = np.linalg.lstsq(design, misfit, rcond=None)[0]
        if fit[1] + step[1] < 0:  # no shunt is negative
            misfit += design[:, 1] * fit[1]
            design[:, 1] = 0
            step = np.linalg.lstsq(design, misfit, rcond=None)[0]
            step[1] = -fit[1]
        change = jacobian @ step
        fit += step
        terms[:, 2] += change
        if largest(abs(change)) < 1e-4:
            return terms[:, 2], (i - terms[:, 2]) * weight
    return None


def _peak_is_unseen(v: Array, i: Array) -> bool:
    """The points about the peak are far apart, or it is a step's corner and may lie anywhere between two."""
    power = v * i
    best = min(max(int(power.argmax()), 1), len(v) - 2)
    cornered = min(power[best - 1], power[best + 1]) < _CORNER * power[best]
    return bool(v[best + 1] - v[best - 1] > 2 * (_WIDEST_AT_A_CORNER if cornered else _WIDEST_GAP) * v[best])


def smoothed(curve: Curve) -> Curve:
    """The fit stands for the points only where they scatter about it at random: steps and kinks stay."""
    v, i = curve.v, curve.i
    i_sc = float(i[0])
    upper = count(i > 0.5 * i_sc)
    if curve.flags & flags.UNUSABLE or upper < 8:
        return curve
    scatter = curve.scatter / i_sc
    if (curve.steps or len(v) < _FEW_POINTS) and _peak_is_unseen(v, i):
        return _with(curve, i, _TOLERANCE)
    if curve.steps:
        return _with(curve, i, scatter * (_RAW_VARIANCE / len(v)) ** 0.5)
    if scatter < _NOISY and _zigzag(v[:upper], i[:upper]) < _ZIGZAG * _NOISY * i_sc:
        return curve
    fitted = _one_diode(v / v[-1], i / i_sc)
    if not fitted:
        return _with(curve, i, scatter * (_RAW_VARIANCE / len(v)) ** 0.5)
    smooth, residual = fitted
    squares, alike = float(residual @ residual), float(residual[1:] @ residual[:-1])
    about_peak = residual[v * i > _ABOUT_THE_PEAK * largest(v * i)]
    at_peak = float(about_peak @ about_peak) ** 0.5 / len(about_peak)  # the error of their mean
    if alike > squares * _RANDOM / len(v) ** 0.5:
        return _with(curve, i, max(scatter * (_RAW_VARIANCE / len(v)) ** 0.5, at_peak))
    return _with(curve, smooth * i_sc, max((squares * _FITTED_VARIANCE) ** 0.5 / (len(v) - 3), 1.4 * at_peak))


def _with(curve: Curve, i: Array, error: float) -> Curve:
    """A copy with these currents, flagged if its standard `error`, as a share, is too large."""
    curve = copy.copy(curve)
    curve.i = i
    curve.flags |= flags.IMPRECISE if _SIGMAS * error > _TOLERANCE else 0
    return curve
