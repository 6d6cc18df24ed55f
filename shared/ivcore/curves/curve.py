"""One sweep, put in order and given the product's signs."""

from ivcore.compat import FLOAT, Array, argmin, dot, np
from ivcore.curves import gates
from ivcore.numeric import centred, count, largest
from ivcore.protocol import flags

FEWEST_POINTS = 5
_MOST_DRIFT_K = 1  # it moves the voltage by 0.3 %
_DENSE_POINTS = 25  # from here on, the five points about 0 V all lie on the plateau
_PHOTOCURRENT = 0.03  # of the largest current: more than this at 0 V is light
_BLOCKING_V = 0.3  # no silicon junction conducts below it
_BYPASS_V = 1  # three Schottky diodes in series conduct above it, and one cell never gets there


class CurveError(ValueError):
    """The points cannot be a curve."""


class Curve:
    """Points in V and A as they were swept: either sign, either direction, repeats allowed.

    `voltage` ascends. `current` is positive when generated in a light curve, and when forward in a
    dark one. `v` and `i` are the points that passed the gates, which is what the analysis reads.
    `steps` counts the extra knees that bypass diodes make in a light curve, and `scatter` is the noise
    on its plateau, in A. `time` is in Unix seconds, and `drift` is how far the temperature moved during
    the sweep.
    """

    def __init__(
        self,
        voltage: Array,
        current: Array,
        irradiance: float | None = None,
        temperature: float | None = None,
        time: int | None = None,
        hours: float | None = None,
        drift: float | None = None,
    ) -> None:
        self.irradiance = irradiance
        self.temperature = temperature
        self.time = time
        self.hours = hours
        self.drift = drift
        self.points = len(voltage)
        self.kind, self.voltage, self.current = _oriented(*_ascending(voltage, current))
        self.screen(self.voltage, self.current)

    def screen(self, v: Array, i: Array) -> None:
        """Put points, in order and with this kind's signs, through the gates."""
        self.steps, self.scatter = 0, 0.0
        rises = i[1:] - i[:-1]
        if _only_noise(i, rises):
            self.v, self.i, self.flags = v, i, flags.NOISE_ONLY
        elif self.kind == "light":
            self.v, self.i, self.flags, self.steps, self.scatter = gates.screen_light(v, i, largest(rises))
        else:
            self.v, self.i, self.flags = gates.screen_dark(v, i, -float(rises[argmin(rises)]))
        if self.drift is not None and abs(self.drift) > _MOST_DRIFT_K:
            self.flags |= flags.DRIFT


def _ascending(voltage: Array, current: Array) -> tuple[Array, Array]:
    points = len(voltage)
    if points != len(current):
        raise CurveError(f"{points} voltages but {len(current)} currents")
    if points < FEWEST_POINTS:
        raise CurveError(f"too few points: {points}, and a curve needs {FEWEST_POINTS}")
    voltage, current = np.array(voltage, dtype=FLOAT), np.array(current, dtype=FLOAT)
    if not dot(voltage, voltage) + dot(current, current) < 1e18:  # true of NaN too
        raise CurveError("a value is not a finite voltage or current")
    if count(voltage[1:] < voltage[:-1]):
        order = np.argsort(voltage, axis=0)
        voltage, current = np.take(voltage, order), np.take(current, order)
    if voltage[-1] - voltage[0] < 1e-6:
        raise CurveError("the voltage never changes, so this is not a sweep")
    return voltage, current


def _oriented(voltage: Array, current: Array) -> tuple[str, Array, Array]:
    """The kind of curve, and its points with the forward voltage and that kind's current positive."""
    reverse, forward = -float(voltage[0]), float(voltage[-1])
    zero = int(argmin(abs(voltage))) if reverse > 0 else 0
    reach = 2 if len(current) >= _DENSE_POINTS else 0
    near = sorted(current[max(0, zero - reach) : zero + reach + 1].tolist())
    at_zero, first, last = near[len(near) // 2], float(current[0]), float(current[-1])
    sign = 1.0 if at_zero >= 0 else -1.0
    lit = abs(at_zero) > _PHOTOCURRENT * largest(abs(current))

    backward = reverse > 20 * forward
    if not backward and reverse > 0.05 * forward:  # both sides: forward is where the diode opens
        if lit:
            backward = first * sign < last * sign
        else:  # a cell may break down in reverse, and a module's bypass diodes conduct
            backward = abs(first) > abs(last) and (forward < _BLOCKING_V or _BYPASS_V < forward < reverse)
    if backward:
        voltage, current, last = -voltage[::-1], current[::-1], first

    if lit and last * sign < 2 * abs(at_zero):
        return "light", voltage, current if sign > 0 else -current
    return "dark", voltage, current if last >= 0 else -current


def _only_noise(current: Array, rises: Array) -> bool:
    """No current at all, or current that wanders within eight standard deviations of zero, with no trend.

    For pure noise the squared steps sum to twice the variance; for a curve, to a small part of it.
    """
    roughness, squares = float(dot(rises, rises)), float(dot(current, current))
    if roughness < 0.012 * squares:  # 0.8 / (1 + 8²): the two tests below cannot both pass
        return squares < 1e-24
    about_mean, mean = centred(current)
    variance = float(dot(about_mean, about_mean))
    if mean * mean * len(current) > 64 * variance:
        return False
    if roughness <= 0.8 * variance:
        return variance < 1e-24
    return float(np.sum(abs(rises))) > 2 * (largest(current) + largest(-current))
