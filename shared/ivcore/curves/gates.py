"""What the shape of a sweep and its stated conditions say against it.

The plateau is the level part of a light curve, from 0 V to the knee. Limits with no other source are
set so that the sweeps of `tests/shared/curves/test_gates.py` and the measured curves all fall on their
right sides. Most are widened by some times the plateau's scatter.
"""

from ivcore.compat import Array, argmax, np
from ivcore.module import Module
from ivcore.numeric import count, largest, middle, noise, thinned
from ivcore.protocol import flags

_ENOUGH_POINTS = 15
_ANALYSED_POINTS = 250  # denser sweeps are averaged down, which lowers their noise
_PROFILE = np.linspace(0, 1, 51)
_PROFILE_THIRD = 16  # places in the smoothed profile
_PROFILE_HALF = 24
_STEP_WIDTH = 4  # places over which a fall is measured: 8 % of Voc

# A light curve's currents, as shares of the plateau's
_PAST_V_OC = 0.15  # the forward current that is kept
_VOLTAGE_CLIPPED = 0.2  # the spread of the readings at the last voltage
_RETRACE = 0.04  # between the way out and the way back
_BRIGHTENING = 0.007  # a rise with the voltage
_NOISY = 0.02
_COARSEST = 0.002  # half the step of an 8-bit converter
_SPIKE = 0.04
_STRAY = 0.015  # an opening point's distance from the plateau
_STEP = 0.012  # by which the fall must steepen, and then ease
_LEVELLED = 0.6  # of the steepest fall, to which it must ease
_NO_CURRENT = 0.03
_SLOPED = 0.96  # at half Voc
_DEAD_LEVEL = 4e-4  # less than a good shunt lets it fall in a third of Voc
_CORNER_DROP = 0.008

# Its voltages, as shares of the last
_REVERSE = 0.05  # what is kept below 0 V
_PLATEAU = 0.6
_TRANSIENT = 0.06
_SETTLED = 0.16
_CORNER_WIDTH = 0.03
_SHARPEST_KNEE = 0.022  # from 99 to 95 % of the current; a diode takes ln 5 kT/q a cell, which is 0.06

# A dark curve's currents as shares of the largest, and voltages as shares of the last
_AT_THE_LIMIT = 0.998
_CLIPPED_WIDTH = 0.004
_LEAST_DARK_SPIKE = 1e-3
_DARK_SPIKE = 0.15  # of the sum of its neighbours
_WIDEST_GAP = 0.22
_HIGH_CURRENT = 0.01
_NOISY_DARK = 0.05  # of each high current
_SHUNT_ONLY = 0.3  # the voltage below which the diodes carry next to nothing
_LEAST_PHOTOCURRENT = 2e-6  # that of 2 mW/m²

# Stated conditions
_COLDEST_C = -50
_HOTTEST_C = 120
_DARK_W_M2 = 10  # what a reference cell may read at night
_DIM_W_M2 = 75
_BRIGHTEST_W_M2 = 1600  # full sun with a bright cloud beside it
_LEAST_OF_RATED = 0.6  # of the datasheet's Isc
_MOST_OF_RATED = 1.3
_LEAST_A_CM2 = 0.021  # 0.6 of an old cell's
_MOST_A_CM2 = 0.1  # allows for a half-cut module's unstated second string


def _merged(v: Array, i: Array) -> tuple[Array, Array, list[float]]:
    """One point for each voltage, and how far the currents lay apart at each that is repeated."""
    new = v[1:] != v[:-1]
    marks = bytes(new.tobytes()) + b"\x01"
    start = marks.find(b"\x00")
    apart: list[float] = []
    if start < 0:
        return v, i, apart
    i = i.copy()
    while start >= 0:
        end = marks.find(b"\x01", start) + 1
        group = i[start:end].tolist()
        i[start] = sum(group) / len(group)
        apart.append(max(group) - min(group))
        start = marks.find(b"\x00", end)
    return np.concatenate((v[:1], v[1:][new])), np.concatenate((i[:1], i[1:][new])), apart


def _without_spikes(v: Array, i: Array, limit: Array | float) -> tuple[Array, Array, int]:
    """Leave out single points that lie further than `limit` outside both of their neighbours."""
    before, after = i[1:-1] - i[:-2], i[1:-1] - i[2:]
    outside = np.maximum(np.minimum(before, after), -np.maximum(before, after))
    if not count(outside > limit):
        return v, i, 0
    # The neighbour of a spike on a slope sticks out too, but less far from the mean of its own.
    bend = np.concatenate((np.zeros(1), abs(before + after), np.zeros(1)))
    worst = bend[1:-1] >= np.maximum(bend[:-2], bend[2:])
    spike = np.where(worst, outside - limit, 0.0)
    keep = np.concatenate((np.zeros(1), spike, np.zeros(1))) <= 0
    dropped = len(v) - count(keep)
    found = flags.NOISY if dropped > 2 + len(v) // 25 else flags.SPIKES if dropped else 0
    return v[keep], i[keep], found


def screen_light(v: Array, i: Array, rise: float) -> tuple[Array, Array, int, int, float]:
    """The power quadrant of a light curve without its stray points, its flags, its steps and its scatter.

    `rise` is the most by which the current rises from one point to the next.
    """
    at_limit = v[-1] == v[-2]
    v, i, apart = _merged(v, i)
    cloudy = len(apart) - (len(v) + 3) // 4  # the place of the upper quartile, over all voltages
    start = max(0, min(count(v < -_REVERSE * v[-1]), len(v) - 5)) if v[0] < 0 else 0
    level = max(middle(i[start : start + 5]), 1e-12)
    end = max(start + 5, count(i > -_PAST_V_OC * level) + 1)
    v, i = thinned(v[start:end], _ANALYSED_POINTS), thinned(i[start:end], _ANALYSED_POINTS)
    found = flags.CLIPPED if at_limit and apart[-1] > _VOLTAGE_CLIPPED * level else 0
    if cloudy >= 0 and sorted(apart)[cloudy] > _RETRACE * level:
        found |= flags.CLOUD  # the way back does not retrace the way out

    scatter = 0.0
    if len(v) < _ENOUGH_POINTS:
        found |= flags.SPARSE
    else:
        scatter = _scatter(i[: max(4, count(v < _PLATEAU * float(v[-1])))], level)
        if rise > _SPIKE * level:
            v, i, spikes = _without_spikes(v, i, _SPIKE * level + 6 * scatter)
            found |= spikes
    if scatter > _NOISY * level:
        found |= flags.NOISY
    stray = _stray_start(v, i, scatter)
    if stray:
        # Shade in every bypassed group also gives a high start, and the rest of that curve is sound.
        falling = count(i[:stray] < i[1 : stray + 1] - 4 * scatter) == 0
        found |= flags.SPIKES | flags.SLOPED if falling else flags.STRAY_START
        v, i = v[stray:], i[stray:]
    profile = _profile(v, i)
    shares = profile.tolist()
    steps = _steps(profile, _STEP + 4 * scatter / level)
    found |= _plateau_flags(shares, scatter / level)
    if abs(shares[_PROFILE_THIRD] - 1) < _DEAD_LEVEL and (scatter < _DEAD_LEVEL * level or i[0] == i[2]):
        found |= flags.CLIPPED if _is_clipped(v, i) else 0
    return v, i, found & ~flags.SLOPED | flags.STEPPED if steps else found, steps, scatter


def _scatter(i: Array, level: float) -> float:
    """The noise on a plateau or, where the readings are too coarse to show any, half of their step."""
    scatter = noise(i)
    if scatter > 1e-9 * level:
        return scatter
    return min(largest(abs(i[1:] - i[:-1])) / 2, _COARSEST * level)


def _is_clipped(v: Array, i: Array) -> bool:
    """Whether a plateau that is dead level ends in a corner that no diode makes."""
    top = float(i[0])
    repeats = count(i == top)
    if 3 < repeats < len(i) - 2:
        bends = abs(i[2:] - i[1:-1] * 2 + i[:-2])
        resolution = -largest(np.where(bends > 1e-6 * top, -bends, -top))
        later = min(max(repeats + 1, count(v < v[repeats] + _CORNER_WIDTH * v[-1])), len(v) - 1)
        if top - i[later] > max(_CORNER_DROP * top, 8 * resolution):
            return True
    ends = []
    for current in (0.99 * top, 0.95 * top):
        at = min(count(i > current), len(i) - 1)
        drop = max(float(i[at - 1] - i[at]), 1e-12)
        ends.append(float(v[at] - (v[at] - v[at - 1]) * min((current - i[at]) / drop, 1)))
    return bool(i[-1] < 0.95 * top and ends[1] - ends[0] < _SHARPEST_KNEE * v[-1])


def _stray_start(v: Array, i: Array, scatter: float) -> int:
    """How many opening points miss the plateau, as a tracer's switching transient does."""
    first, last = float(v[0]), float(v[-1])
    opening = count(v < first + _TRANSIENT * last)
    head = i[: count(v < first + _SETTLED * last)].tolist()
    plateau = head[opening:]
    if len(plateau) < 3 or not opening:
        return 0
    level = sorted(plateau)[len(plateau) // 2]
    off = max(max(head[:opening]) - level, level - min(head[:opening]))
    # Dead time leaves a gap after 0 V, and a sloping plateau goes on rising across it.
    reach = max(float(v[opening] - first) / float(v[len(head) - 1] - v[opening]), 1)
    return opening if off > _STRAY * level + 5 * scatter + 3 * reach * abs(plateau[0] - plateau[-1]) else 0


def _profile(v: Array, i: Array) -> Array:
    """The current at 49 even voltages, smoothed, as a share of the first."""
    even = np.interp(_PROFILE * float(v[-1] - v[0]) + float(v[0]), v, i)
    smooth = even[:-2] + even[1:-1] + even[2:]
    return smooth / max(float(smooth[0]), 1e-12)


def _steps(profile: Array, margin: float) -> int:
    """Count the places where the current, having fallen, levels off again."""
    after = profile[_STEP_WIDTH:]
    falls = np.maximum(profile[:-_STEP_WIDTH] - after, 0.0)
    steps, steepest, gentlest = 0, 0.0, 0.0
    for fall in falls[: count(after >= _NO_CURRENT)].tolist():
        if fall > steepest:
            steepest = fall
        elif fall < gentlest:
            gentlest = steepest = fall
        elif (
            steepest > margin
            and steepest > gentlest + margin
            and fall < min(_LEVELLED * steepest, steepest - margin)
        ):
            steps += 1
            gentlest = steepest = fall
    return steps


def _plateau_flags(shares: list[float], scatter: float) -> int:
    lowest, allowed = 1.0, _BRIGHTENING + 4 * scatter
    for share in shares:
        if share < lowest:
            lowest = share
        elif share > lowest + allowed:
            return flags.CLOUD  # in steady light the current never rises with the voltage
    return flags.SLOPED if shares[_PROFILE_HALF] < _SLOPED - 3 * scatter else 0


def screen_dark(v: Array, i: Array, fall: float) -> tuple[Array, Array, int]:
    """The forward part of a dark curve where its current is above zero and unclipped, and its flags.

    `fall` is the most by which the current falls from one point to the next.
    """
    v, i, _ = _merged(v, i)
    if v[0] <= 0:
        start = count(v <= 0)
        v, i = v[start:], i[start:]
    positive = count(i > 0)
    if positive < 5:
        return v, i, flags.NOISE_ONLY
    top, gaps = largest(i), positive < len(i)
    found = flags.STRAY_LIGHT if gaps and _generates(v, i, top) else 0

    full = i > _AT_THE_LIMIT * top
    clipped = count(full)
    if clipped > 2 and v[-1] - v[full][0] > _CLIPPED_WIDTH * v[-1]:
        v, i, found = v[:-clipped], i[:-clipped], found | flags.TRIMMED
    v, i = thinned(v, _ANALYSED_POINTS), thinned(i, _ANALYSED_POINTS)
    if fall > _LEAST_DARK_SPIKE * top and len(v) >= _ENOUGH_POINTS:
        v, i, spikes = _without_spikes(v, i, abs(i[:-2] + i[2:]) * _DARK_SPIKE + _LEAST_DARK_SPIKE * top)
        found |= spikes
    if gaps and count(i <= 0):
        start = len(i) - int(argmax((i <= 0)[::-1] * 1.0))
        v, i = v[start:], i[start:]
    if len(v) < 5:
        return v, i, found | flags.NOISE_ONLY
    upper_half = v[max(count(v < v[-1] / 2) - 1, 0) :]
    if len(v) < _ENOUGH_POINTS or largest(upper_half[1:] - upper_half[:-1]) > _WIDEST_GAP * v[-1]:
        return v, i, found | flags.SPARSE
    upper = count(i > _HIGH_CURRENT * top)
    return (
        v,
        i,
        found | (flags.NOISY if upper > _ENOUGH_POINTS and noise(np.log(i[-upper:])) > _NOISY_DARK else 0),
    )


def _generates(v: Array, i: Array, top: float) -> bool:
    """Current flows out of the module at a forward voltage, by more than noise explains."""
    low = i[: max(4, count(v < _SHUNT_ONLY * v[-1]))]
    least, scatter = _LEAST_PHOTOCURRENT * top, noise(low)
    return -middle(low[:3]) > least + 3 * scatter or -float(low[0]) > 5 * least + 6 * scatter


def conditions(irradiance: float | None, temperature: float | None, kind: str) -> int:
    """Sensor readings that cannot be true, or that do not suit this kind of sweep."""
    found = 0 if temperature is None or _COLDEST_C <= temperature <= _HOTTEST_C else flags.BAD_TEMPERATURE
    if irradiance is None:
        return found
    if kind == "dark":
        return found | (flags.STRAY_LIGHT if irradiance > _DARK_W_M2 else 0)
    if not 0 < irradiance <= _BRIGHTEST_W_M2:
        return found | flags.BAD_IRRADIANCE
    return found | (flags.DIM if irradiance < _DIM_W_M2 else 0)


def current_fits(module: Module, i_sc_stc: float) -> int:
    """Isc at STC against the datasheet or, without one, against what silicon of that area gives."""
    if module.i_sc:
        fits = _LEAST_OF_RATED < i_sc_stc / module.i_sc < _MOST_OF_RATED
    elif module.cell_area_cm2:
        fits = _LEAST_A_CM2 < i_sc_stc / (module.cell_area_cm2 * module.parallel_strings) < _MOST_A_CM2
    else:
        return 0
    return 0 if fits else flags.WRONG_CURRENT
