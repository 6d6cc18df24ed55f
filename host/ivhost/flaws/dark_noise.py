"""A dark curve from a bench meter on one range, whose small currents drown in milliamps of noise."""

import copy

import numpy as np

from ivcore.compat import Array
from ivcore.curves.curve import Curve
from ivcore.numeric import count, largest, middle
from ivcore.protocol import flags

_REGION_A = 0.15, 0.4  # its lower half, in shares of the last voltage: 0.1 to 0.27 V a cell
_MOST_NOISE = 0.02  # of the current there; J_Loss-A is then about 10 % high
_DENSE_POINTS = 100  # with so many, that much noise makes some reading lower than the one before
_FINE_RANGE = 3e-7  # of the largest current: the microamps of a meter that does change its range
_CLEAR = 100  # times the noise: larger currents are read as they are
_MOST_FITTED = 0.15  # of the largest current; beyond it series resistance bends the curve
_MOST_OFFSET = 0.002  # of the largest current: a meter's offset, or light too faint to matter above Region A
_DIODE_SLOPES = np.geomspace(0.03, 0.3, 12)  # n kT/q over the last voltage, for idealities from 0.8 to 8


def _noise_floor(v: Array, i: Array) -> float:
    """The scatter of the readings. A dark curve bends only upwards, so what bulges above it is noise."""
    along = (v[1:-1] - v[:-2] + 1e-9) / (v[2:] - v[:-2] + 2e-9)
    bulges = np.maximum(i[1:-1] - i[:-2] - (i[2:] - i[:-2]) * along, 0)
    return float(bulges @ bulges / len(bulges) / 0.75) ** 0.5  # half of them, each of 1.5 times the variance


def _paired(v: Array, i: Array) -> tuple[Array, Array]:
    """The mean of the way out and the way back, whose points alternate once they are in order."""
    gaps = np.diff(v)
    start = int(gaps[1::2].mean() < gaps[::2].mean())
    end = len(v) - (len(v) - start) % 2
    v, i = (np.append(x[start:end].reshape(-1, 2).mean(axis=1), x[end:]) for x in (v, i))
    return v, i


def _leakage(v: Array, i: Array, last: float) -> tuple[Array, float]:
    """The closest sum of a shunt and diodes, none of them negative, and the meter's offset."""
    from scipy.optimize import nnls

    shapes = np.column_stack((v, np.expm1(v[:, None] / (last * _DIODE_SLOPES))))
    shapes /= shapes[-1]
    means = shapes.mean(axis=0)
    current = shapes @ nnls(shapes - means, i - i.mean(), maxiter=1000)[0]
    return current, float(i.mean() - current.mean())


def smoothed(curve: Curve) -> Curve:
    """Small currents are replaced by a fit through them. That serves a diagnosis, but not J_Loss-A."""
    v, i = curve.voltage, curve.current
    if not curve.flags and len(i) >= _DENSE_POINTS and not count(i[1:] <= i[:-1]):
        return curve
    last = float(v[-1])
    start, region_a, end = count(v <= 0), count(v < _REGION_A[0] * last), count(v < _REGION_A[1] * last)
    if end - start >= 4:
        floor, top = _noise_floor(v[start:end], i[start:end]), largest(i[start:])
        rises = abs(np.diff(i[start:]))
        if 4 * count(rises[: end - start] == 0) >= end - start:  # readings repeat: rounding is the noise
            floor = max(floor, float(rises[rises > 0].min(initial=top)) / 12**0.5)
        drowned = floor - _FINE_RANGE * top > _MOST_NOISE * abs(
            middle(i[max(start, region_a - 2) : region_a + 3])
        )
        if drowned or (floor > _MOST_NOISE * (i[end - 1] - i[start]) and curve.flags):
            return _above_the_noise(curve, v[start:], i[start:], floor, top)
    if curve.flags & flags.NOISY:
        return _screened(curve, v[start:], i[start:], 0)
    return curve


def _above_the_noise(curve: Curve, v: Array, i: Array, floor: float, top: float) -> Curve:
    low = count(i < min(_CLEAR * floor, _MOST_FITTED * top))
    if _CLEAR * floor > top or low < 4 or v[low - 1] == v[0]:
        return curve
    current, offset = _leakage(v[:low], i[:low], float(v[-1]))
    if abs(offset) > _MOST_OFFSET * top + 3 * floor:
        return curve
    return _screened(curve, v, np.concatenate((current, i[low:] - offset)), flags.NOISE_FLOOR)


def _screened(curve: Curve, v: Array, i: Array, flag: int) -> Curve:
    other = copy.copy(curve)
    other.screen(v, i)
    if other.flags & (flags.NOISY | flags.SPIKES) and _is_out_and_back(i):
        other.screen(*_paired(v, i))
    other.flags |= flag | curve.flags & flags.WRAPPED
    return other


def _is_out_and_back(i: Array) -> bool:
    """Whether the steps of ln I at high currents are large and small in turn, as two passes make them."""
    high = i[-count(i > 0.01 * largest(i)) :]
    if len(high) < 8 or largest(-high) >= 0:
        return False
    bends = np.diff(np.log(high), 2)
    return count(bends[1:] * bends[:-1] < 0) > 0.85 * (len(bends) - 1)
