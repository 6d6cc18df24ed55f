"""The maximum power point, found between samples."""

from ivcore.compat import Array, argmax, np
from ivcore.numeric import count

_DEPTH = 0.93  # the fit takes the points above this share of the peak
_GRID = np.linspace(-1, 1, 33)


def _powers(x: Array) -> Array:
    """Rows of x to the powers 0 to 4. With them a fit takes a third of the time of `polyfit`."""
    square = x * x
    return np.concatenate((np.ones(len(x)), x, square, square * x, square * square)).reshape((5, len(x)))


_GRID_POWERS = _powers(_GRID).transpose()


def maximum_power(v: Array, i: Array, i_sc: float) -> tuple[float, float] | None:
    """Voltage and power at the global peak, or None where the points do not pass over it."""
    power = v * i
    best = int(argmax(power))
    highest = float(power[best])
    if highest <= 0 or max(power[0], power[-1]) > 0.995 * highest:
        return None
    below = bytes((power < _DEPTH * highest).tobytes()) + b"\x01"
    start, end = below.rfind(b"\x01", 0, best) + 1, below.find(b"\x01", best)
    cornered = i[start] < 0.975 * i_sc and _is_corner(
        v, i, min(start, best - 2), best, max(end - 1, best + 2)
    )
    if min(best - start, end - 1 - best) >= 2 and end - start >= 7:
        found = _quartic(v[start:end], power[start:end] / highest - 1, cornered)
        if found:
            return found[0], (1 + found[1]) * highest
    v_mp, p_mp = _between(v[best - 1 : best + 2], i[best - 1 : best + 2], i_sc)
    if cornered:
        return _corner(v[best - 2 : best + 3].tolist(), power[best - 2 : best + 3].tolist(), v_mp, p_mp)
    return v_mp, p_mp


def _is_corner(v: Array, i: Array, first: int, best: int, last: int) -> bool:
    """Whether the current turns down at the peak more sharply than a diode's, as where a step ends."""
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


def _vertex(x: Array, y: Array) -> tuple[float, float]:
    """The top of evenly spaced samples, by a parabola through the best three."""
    best = min(max(int(argmax(y)), 1), len(y) - 2)
    left, top, right = y[best - 1 : best + 2].tolist()
    bend = 2 * top - left - right
    shift = min(max((right - left) / (2 * bend), -1), 1) if bend > 0 else 0.0
    return float(x[best] + shift * (x[1] - x[0])), top + (right - left) * shift / 4


def _quartic(v: Array, excess: Array, cornered: bool) -> tuple[float, float] | None:
    """The top of a fitted quartic, as in ASTM E1036, unless the peak is too sharp for one."""
    centre, half = float(v[-1] + v[0]) / 2, float(v[-1] - v[0]) / 2
    x = (v - centre) / half
    if count(x[1:] - x[:-1] > 0.02) < 6 and len(x) < 50:
        return None  # too few distinct voltages to fix five coefficients
    powers = _powers(x)
    fit = np.dot(np.linalg.inv(np.dot(powers, powers.transpose())), np.dot(powers, excess))
    misfit = excess - np.dot(powers.transpose(), fit)
    # Noise leaves neighbours' misfits unrelated; the corner that shade makes leaves them alike.
    allowed, share = (5e-8, 0.15) if cornered else (1e-6, 0.4)
    if float(np.dot(misfit[1:], misfit[:-1])) > len(x) * allowed + share * float(np.dot(misfit, misfit)):
        return None
    at, top = _vertex(_GRID, np.dot(_GRID_POWERS, fit))
    return centre + half * at, top


def _between(v: Array, i: Array, i_sc: float) -> tuple[float, float]:
    """Interpolate the logarithm of the diode's current, which is nearly straight in the voltage."""
    ceiling = max(i_sc, float(i[0]), float(i[1]), float(i[2])) * 1.0005
    reach = max(float(v[1] - v[0]), float(v[2] - v[1]))
    fine = np.minimum(np.maximum(_GRID * reach + float(v[1]), float(v[0])), float(v[2]))
    power = fine * (-np.exp(np.interp(fine, v.copy(), np.log(-i + ceiling))) + ceiling)
    best = int(argmax(power))
    return float(fine[best]), float(power[best])
