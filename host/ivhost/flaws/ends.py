"""What instruments get wrong at and past open circuit."""

import copy
import math

import numpy as np

from ivcore.compat import Array
from ivcore.curves import light
from ivcore.curves.curve import FEWEST_POINTS, Curve
from ivcore.numeric import count, largest, line, middle, noise
from ivcore.protocol import flags

_WRAP_JUMP = 0.8  # of the range so far: a counter that wraps lands beyond where the curve began
_TAIL_OFFSET = 0.03  # of Isc: the most that an ammeter reads at no current
_TAIL_BAND = 0.002  # of Isc, beside the noise: how level a tail is
_SHADED_GROUP = 0.12  # of the voltage: a tail this long that still falls is a group of cells in deep shade
_PAST_V_OC = 1.004  # a last point this far beyond the flank's Voc is a tail of one
_FLANK_DOUBT = 0.02  # of Voc, times the square of the share of Isc from which the flank is extended
_DIMMEST = 0.002  # of the largest current: about 2 W/m². Less is stray light on a dark curve
_LIT_W_M2 = 1.0  # a stated irradiance from here up says that a light curve was meant


def _rescreened(curve: Curve, v: Array, i: Array, flag: int) -> Curve:
    curve, kept = copy.copy(curve), curve.flags & (flags.WRAPPED | flags.FAINT)
    curve.screen(v, i)
    curve.flags |= flag | kept
    return curve


def _climbs(current: Array) -> bool:
    first, half, before, last = current[0], current[len(current) // 2], current[-2], current[-1]
    return bool(abs(first) < half < before < last < 2 * before)


def without_wrapped(curve: Curve) -> Curve:
    """Leave out readings at the far end that jump back across the whole curve.

    A small negative current or voltage that is logged unsigned does that, as does a counter that overflows.
    """
    voltage, current = curve.voltage, curve.current
    if not curve.flags and (current[-1] < 0.5 * current[0] if curve.kind == "light" else _climbs(current)):
        return curve
    if -voltage[0] > voltage[-1] > 0 or len(current) < 2 * FEWEST_POINTS:
        return curve
    jumps = current[1:] - current[:-1]
    sizes = abs(jumps)
    if largest(sizes) < _WRAP_JUMP * abs(current[len(current) // 2] - current[0]):
        return curve
    travelled = current - middle(current[:3])
    # The first jump that undoes the way travelled; that way must be far longer than the noise.
    undoes = (jumps * travelled[:-1] < 0) & (sizes > _WRAP_JUMP * np.maximum.accumulate(abs(travelled))[:-1])
    undoes &= abs(travelled[:-1]) > max(20 * noise(current[: len(current) // 2]), 0.3 * abs(current[0]))
    undoes[: len(current) // 2] = False
    if not count(undoes):
        return curve
    last = int(undoes.argmax())
    sound = (current - current[last]) / jumps[last] < 0.5
    sound[: last + 1] = True
    conditions = curve.irradiance, curve.temperature, curve.time, curve.hours, curve.drift
    rest = Curve(voltage[sound], current[sound], *conditions)
    if rest.flags & flags.NOISE_ONLY:
        return curve
    rest.points, rest.flags = curve.points, rest.flags | flags.WRAPPED
    return rest


def as_dim_light(curve: Curve) -> Curve:
    """A light curve so dim, and swept so far past Voc, that its forward current makes it look dark."""
    if not curve.flags & flags.STRAY_LIGHT or (curve.irradiance is not None and curve.irradiance < _LIT_W_M2):
        return curve
    voltage, current = curve.voltage, -curve.current
    plateau = current[count(voltage < 0) : count(voltage < 0.2 * voltage[-1])]
    least = min(_DIMMEST, (curve.irradiance or 1000) / 3000) * largest(
        -current
    )  # a third of the stated light
    if len(plateau) < 2 or middle(plateau) < max(least, 10 * noise(plateau)):
        return curve
    lit = copy.copy(curve)
    lit.kind, lit.current = "light", current
    return _rescreened(lit, voltage, current, flags.FAINT)


def _leaves_the_flank(v: list[float], i: list[float], i_sc: float) -> bool:
    """Whether the last of three points lies beyond where the other two lead, as one diode would."""
    if not i_sc > i[0] > i[1]:
        return False
    thermal = light.THERMAL_SHARE * v[1]
    first, second, third = (v[k] - thermal * math.log(1 - i[k] / i_sc) for k in range(3))
    expected = second + (second - first) * (i[1] - i[2]) / (i[0] - i[1])
    return third > max(second, expected) * (_PAST_V_OC + _FLANK_DOUBT * (i[1] / i_sc) ** 2)


def without_flat_tail(curve: Curve) -> Curve:
    """A load that cannot drive the module, or only a little, reads one current at any voltage past Voc."""
    v, i = curve.v, curve.i
    i_sc, last_three = float(i[0]), i[-3:].tolist()
    last, end = last_three[-1], float(v[-1])
    if len(v) < 2 * FEWEST_POINTS or last > _TAIL_OFFSET * i_sc:
        return curve
    band = _TAIL_BAND * i_sc + 5 * curve.scatter
    if last_three[1] > last + band:
        if curve.steps or not _leaves_the_flank(v[-3:].tolist(), last_three, i_sc):
            return curve
    elif v[count(i > last + band)] * _PAST_V_OC > end:
        return curve  # a capacitor's load dwells at Voc
    start = count(i > max(last + band, 0))
    if start < FEWEST_POINTS or _is_shaded_group(v[start:], i[start:]):
        return curve
    v_oc = light.open_circuit(v[:start], i[:start], i_sc)
    if v_oc is None or v_oc * _PAST_V_OC > end:
        return curve
    v_oc = min(max(v_oc, float(v[start - 1]) * 1.0001), float(v[start]))
    before = curve.voltage < min(v_oc, (v[start - 1] + v[start]) / 2)
    voltage, current = np.append(curve.voltage[before], v_oc), np.append(curve.current[before], 0.0)
    return _rescreened(curve, voltage, current, flags.FLAT_TAIL)


def _is_shaded_group(v: Array, i: Array) -> bool:
    if len(v) < 4 or v[-1] - v[0] < _SHADED_GROUP * v[-1]:
        return False
    fall = -line(v[1:], i[1:])[1] * (v[-1] - v[1])
    return bool(fall > 15 * noise(i) / len(i) ** 0.5 + 1e-9 and fall > 0.5 * i[1] > 0)
