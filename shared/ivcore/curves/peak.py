"""The maximum power point, found between samples.

Its limits are set against simulated curves, sound and shaded.
"""

from ivcore.compat import Array, argmax, dot, np
from ivcore.numeric import count, largest

_FIT_POINTS = 7  # the fewest for a quartic's five coefficients
_NEWTON_STEPS = 3
_ON_THE_PLATEAU = 0.975  # of Isc: a sound curve has more where the fit starts

# Powers, as shares of the peak's
_PASSED = 0.995  # both ends of the sweep must lie below it
_FITTED = 0.93  # the fit takes the points above it
_MISFIT = 1e-3  # a harmless one
_CORNER_MISFIT = 2.2e-4  # the same where the points suggest a corner
_GROSS_MISFIT = 6e-3  # suggests one by itself
_ALIKE = 0.4  # the correlation of neighbours' misfits that noise can give
_CORNER_ALIKE = 0.15

# Voltages, with the fit's ends at -1 and 1
_DISTINCT = 0.02
_USUAL_PEAK = 0.3  # power rises slowly and falls fast
_GRID = np.linspace(-1, 1, 33)


def maximum_power(v: Array, i: Array, i_sc: float) -> tuple[float, float] | None:
    """Voltage and power at the global peak, or None where the points do not pass over it."""
    power = v * i
    best = int(argmax(power))
    highest = float(power[best])
    if highest <= 0 or max(power[0], power[-1]) > _PASSED * highest:
        return None
    below = bytes((power < _FITTED * highest).tobytes()) + b"\x01"
    start, end = below.rfind(b"\x01", 0, best) + 1, below.find(b"\x01", best)
    on_a_step = i[start] < _ON_THE_PLATEAU * i_sc
    cornered = on_a_step and _is_corner(v, i, min(start, best - 2), best, max(end - 1, best + 2))
    if start + 2 <= best < end - 2 and end - start >= _FIT_POINTS:
        found = _quartic(v[start:end], power[start:end] - highest, highest, cornered)
        if found:
            return found
    v_mp, p_mp = _between(v[best - 1 : best + 2], i[best - 1 : best + 2], i_sc)
    if cornered:
        return _corner(v[best - 2 : best + 3].tolist(), power[best - 2 : best + 3].tolist(), v_mp, p_mp)
    return v_mp, p_mp


def _is_corner(v: Array, i: Array, first: int, best: int, last: int) -> bool:
    """Whether the current falls ten times as steeply after the peak as before, as where a step ends."""
    if first < 0 or last >= len(v):
        return False
    before = (i[first] - i[best - 1]) * (v[last] - v[best + 1])
    return bool((i[best + 1] - i[last]) * (v[best - 1] - v[first]) > 10 * before)


def _corner(v: list[float], power: list[float], v_mp: float, p_mp: float) -> tuple[float, float]:
    """Where a step's plateau ends, the peak lies between the samples and the meeting of its two flanks."""
    slopes = [(power[k + 1] - power[k]) / max(v[k + 1] - v[k], 1e-9) for k in range(4)]
    best = v_mp, p_mp
    for gap in (1, 2):
        rising, falling = slopes[gap - 1], slopes[gap + 1]
        if rising > slopes[gap] > falling:
            reach = (v[gap + 1] - v[gap]) * (slopes[gap] - falling) / (rising - falling)
            halfway = (v_mp + v[gap] + reach) / 2, (p_mp + power[gap] + rising * reach) / 2
            best = halfway if halfway[1] > best[1] else best
    return best


def _quartic(v: Array, excess: Array, highest: float, cornered: bool) -> tuple[float, float] | None:
    """The top of a quartic, as in ASTM E1036, through the power's `excess` over its `highest` sample.

    It is None where the peak is too sharp for one.
    """
    first, last = float(v[0]), float(v[-1])
    centre, half = (last + first) / 2, (last - first) / 2
    x = (v - centre) * (1 / half)
    if len(x) < 50 and count(x[1:] - x[:-1] > _DISTINCT) < _FIT_POINTS - 1:
        return None  # too few distinct voltages
    # The normal equations, from the sums of x to the powers 0 to 8: a quarter of the time of `polyfit`.
    ones, square = np.ones(len(x)), x * x
    fourth = square * square
    powers = np.concatenate((ones, x, square, square * x, fourth)).reshape((5, len(x)))
    sums = dot(powers, ones).tolist() + dot(powers, fourth).tolist()[1:]
    fit = dot(
        np.linalg.inv(np.array([sums[:5], sums[1:6], sums[2:7], sums[3:8], sums[4:]])), dot(powers, excess)
    )
    misfit = excess - dot(powers.transpose(), fit)
    # Noise leaves neighbours' misfits unrelated; the corner that shade makes leaves them alike.
    squares, unit = float(dot(misfit, misfit)), len(x) * highest * highest
    if cornered or squares > unit * _GROSS_MISFIT**2:
        allowed = unit * _CORNER_MISFIT**2 + _CORNER_ALIKE * squares
    else:
        allowed = unit * _MISFIT**2 + _ALIKE * squares
    if squares > allowed and dot(misfit[1:], misfit[:-1]) > allowed:
        return None
    c0, c1, c2, c3, c4 = fit.tolist()
    at = _USUAL_PEAK
    for _ in range(_NEWTON_STEPS):
        bend = 2 * c2 + at * (6 * c3 + 12 * c4 * at)
        if bend >= 0:
            return None
        at -= (c1 + at * (2 * c2 + at * (3 * c3 + 4 * c4 * at))) / bend
    if not -1 < at < 1:
        return None
    return centre + half * at, highest + c0 + at * (c1 + at * (c2 + at * (c3 + at * c4)))


def _between(v: Array, i: Array, i_sc: float) -> tuple[float, float]:
    """Interpolate the logarithm of the diode's current, which is nearly straight in the voltage."""
    before, at, after = v.tolist()
    ceiling = max(i_sc, largest(i)) * 1.0005  # so that every logarithm exists
    fine = np.minimum(np.maximum(_GRID * max(at - before, after - at) + at, before), after)
    power = fine * (-np.exp(np.interp(fine, v.copy(), np.log(-i + ceiling))) + ceiling)
    best = int(argmax(power))
    return float(fine[best]), float(power[best])
