"""What the shape of a sweep and its stated conditions say against it."""

from ivcore.compat import Array, np
from ivcore.module import Module
from ivcore.numeric import count, largest, middle, noise, thinned
from ivcore.protocol import flags

_ENOUGH_POINTS = 15
_ANALYSED_POINTS = 250  # denser sweeps are averaged down, which lowers their noise
_PROFILE = np.linspace(0, 1, 51)


def _merged(v: Array, i: Array) -> tuple[Array, Array, list[float]]:
    """One point for each voltage, and how far the currents at each lay apart."""
    if not count(v[1:] == v[:-1]):
        return v, i, []
    voltages: list[float] = []
    groups: list[list[float]] = []
    for voltage, current in zip(v.tolist(), i.tolist()):
        if not voltages or voltage != voltages[-1]:
            voltages.append(voltage)
            groups.append([])
        groups[-1].append(current)
    means = [sum(group) / len(group) for group in groups]
    return np.array(voltages), np.array(means), [max(group) - min(group) for group in groups]


def _without_spikes(v: Array, i: Array, limit: Array | float) -> tuple[Array, Array, int]:
    """Leave out single points that lie further than `limit` outside both of their neighbours."""
    if len(v) < _ENOUGH_POINTS:
        return v, i, 0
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


def screen_light(v: Array, i: Array) -> tuple[Array, Array, int, int]:
    """The power quadrant of a light curve without its stray points, its flags and its steps."""
    v, i, apart = _merged(v, i)
    start = max(0, min(count(v < -0.05 * v[-1]), len(v) - 5))
    level = max(middle(i[start : start + 5]), 1e-12)
    end = max(start + 5, count(i > -0.15 * level) + 1)
    v, i = thinned(v[start:end], _ANALYSED_POINTS), thinned(i[start:end], _ANALYSED_POINTS)
    found = flags.SPARSE if len(v) < _ENOUGH_POINTS else 0
    if apart and apart[-1] > 0.2 * level:
        found |= flags.CLIPPED
    if apart and sorted(apart)[len(apart) * 3 // 4] > 0.04 * level:
        found |= flags.CLOUD  # the way back does not retrace the way out

    flat = max(4, count(v < 0.6 * v[-1]))
    scatter = _scatter(i[:flat], level) if len(v) >= _ENOUGH_POINTS else 0.0
    if scatter > 0.02 * level:
        found |= flags.NOISY
    v, i, spikes = _without_spikes(v, i, 0.04 * level + 6 * scatter)
    stray = _stray_start(v, i, scatter)
    if stray:
        # Shade in every bypassed group also gives a high start, and the rest of that curve is sound.
        falling = count(i[:stray] < i[1 : stray + 1] - 4 * scatter) == 0
        found |= flags.SPIKES | flags.SLOPED if falling else flags.STRAY_START
        v, i = v[stray:], i[stray:]
    shares = _profile(v, i)
    found |= spikes | _plateau_flags(shares, scatter / level)
    if abs(shares[16] - 1) < 4e-4 and (scatter < 4e-4 * level or i[0] == i[2]) and _is_clipped(v, i):
        found |= flags.CLIPPED
    steps = _steps(shares, 0.012 + 4 * scatter / level)
    return v, i, found & ~flags.SLOPED | flags.STEPPED if steps else found, steps


def _scatter(i: Array, level: float) -> float:
    """The noise on a plateau or, where the readings are too coarse to show any, half of their step."""
    scatter = noise(i)
    if scatter > 1e-9 * level:
        return scatter
    return min(largest(abs(i[1:] - i[:-1])) / 2, 0.002 * level)


def _is_clipped(v: Array, i: Array) -> bool:
    """Whether a plateau that is dead level ends in a corner that no diode makes."""
    top = float(i[0])
    repeats = count(i == top)
    if 3 < repeats < len(i) - 2:
        bends = abs(i[2:] - i[1:-1] * 2 + i[:-2])
        resolution = -largest(np.where(bends > 1e-6 * top, -bends, -top))
        later = min(max(repeats + 1, count(v < v[repeats] + 0.03 * v[-1])), len(v) - 1)
        if top - i[later] > max(0.008 * top, 8 * resolution):
            return True
    ends = []
    for current in (0.99 * top, 0.95 * top):
        at = min(count(i > current), len(i) - 1)
        drop = max(float(i[at - 1] - i[at]), 1e-12)
        ends.append(float(v[at] - (v[at] - v[at - 1]) * min((current - i[at]) / drop, 1)))
    return bool(i[-1] < 0.95 * top and ends[1] - ends[0] < 0.022 * v[-1])


def _stray_start(v: Array, i: Array, scatter: float) -> int:
    """How many opening points miss the plateau, as a tracer's switching transient does."""
    opening = count(v < v[0] + 0.06 * v[-1])
    plateau = i[opening : count(v < v[0] + 0.16 * v[-1])]
    if len(plateau) < 3:
        return 0
    level = middle(plateau)
    fall = abs(float(plateau[0] - plateau[-1]))
    off = abs(i[:opening] - level) > 0.015 * level + 5 * scatter + 3 * fall
    return opening if count(off) else 0


def _profile(v: Array, i: Array) -> list[float]:
    """The current at 49 even voltages, smoothed, as a share of the first."""
    even = np.interp(_PROFILE * float(v[-1] - v[0]) + float(v[0]), v, i)
    smooth = even[:-2] + even[1:-1] + even[2:]
    shares: list[float] = (smooth / max(float(smooth[0]), 1e-12)).tolist()
    return shares


def _steps(shares: list[float], margin: float) -> int:
    """Count the places where the current, having fallen, levels off again."""
    steps, steepest, gentlest = 0, 0.0, 0.0
    for before, after in zip(shares, shares[4:]):
        if after < 0.03:
            break
        fall = before - after if before > after else 0.0
        if fall < gentlest:
            gentlest = steepest = fall
        elif fall > steepest:
            steepest = fall
        elif steepest > gentlest + margin and fall < 0.6 * steepest and fall < steepest - margin:
            steps += 1
            gentlest = steepest = fall
    return steps


def _plateau_flags(shares: list[float], scatter: float) -> int:
    lowest, allowed = 1.0, 0.007 + 4 * scatter
    for share in shares:
        if share < lowest:
            lowest = share
        elif share > lowest + allowed:
            return flags.CLOUD  # in steady light the current never rises with the voltage
    return flags.SLOPED if shares[24] < 0.96 - 3 * scatter else 0


def screen_dark(v: Array, i: Array) -> tuple[Array, Array, int]:
    """The forward part of a dark curve where its current is above zero and unclipped, and its flags."""
    v, i, _ = _merged(v, i)
    start = count(v <= 0)
    v, i = v[start:], i[start:]
    if count(i > 0) < 5:
        return v, i, flags.NOISE_ONLY
    top = largest(i)
    found = flags.STRAY_LIGHT if _generates(v, i, top) else 0

    full = i > 0.998 * top
    clipped = count(full)
    if clipped > 2 and v[-1] - v[full][0] > 0.004 * v[-1]:
        v, i, found = v[:-clipped], i[:-clipped], found | flags.TRIMMED
    v, i = thinned(v, _ANALYSED_POINTS), thinned(i, _ANALYSED_POINTS)
    if len(v) > 2:
        v, i, spikes = _without_spikes(v, i, abs(i[:-2] + i[2:]) * 0.15 + 1e-3 * top)
        found |= spikes
    start = count(i <= 0) and len(i) - int(np.argmax((i <= 0)[::-1] * 1.0))
    v, i = v[start:], i[start:]
    if len(v) < 5:
        return v, i, found | flags.NOISE_ONLY
    upper_half = v[max(count(v < v[-1] / 2) - 1, 0) :]
    if len(v) < _ENOUGH_POINTS or largest(upper_half[1:] - upper_half[:-1]) > 0.22 * v[-1]:
        return v, i, found | flags.SPARSE
    upper = len(v) - max(8, count(i > 0.01 * top))
    return v, i, found | (flags.NOISY if len(v) - upper > 15 and noise(np.log(i[upper:])) > 0.05 else 0)


def _generates(v: Array, i: Array, top: float) -> bool:
    """Current flows out of the module at a forward voltage, by more than noise explains."""
    low = i[: max(4, count(v < 0.3 * v[-1]))]
    return -middle(low[:3]) > 2e-6 * top + 3 * noise(low) or -float(low[0]) > 1e-5 * top + 6 * noise(low)


def conditions(irradiance: float | None, temperature: float | None, kind: str) -> int:
    """Sensor readings that cannot be true, or that do not suit this kind of sweep."""
    found = 0 if temperature is None or -50 <= temperature <= 120 else flags.BAD_TEMPERATURE
    if irradiance is None:
        return found
    if kind == "dark":
        return found | (flags.STRAY_LIGHT if irradiance > 10 else 0)
    if not 0 < irradiance <= 1600:
        return found | flags.BAD_IRRADIANCE
    return found | (flags.DIM if irradiance < 75 else 0)


def current_fits(module: Module, i_sc_stc: float) -> int:
    """Isc at STC against the datasheet or, without one, against what silicon of that area gives."""
    if module.i_sc:
        fits = 0.6 < i_sc_stc / module.i_sc < 1.3
    elif module.cell_area_cm2:
        fits = 0.021 < i_sc_stc / (module.cell_area_cm2 * module.parallel_strings) < 0.1
    else:
        return 0
    return 0 if fits else flags.WRONG_CURRENT
