"""One sweep, put in order and given the product's signs."""

from ivcore.compat import Array, np
from ivcore.curves import gates
from ivcore.numeric import centred, count, largest, middle
from ivcore.protocol import flags

FEWEST_POINTS = 5
_LIGHT_SHARE = 0.03  # of the largest current: more than this at 0 V is photocurrent
_MOST_DRIFT_K = 1.0


class CurveError(ValueError):
    """The points cannot be a curve."""


class Curve:
    """Points in V and A as they were swept: either sign, either direction, repeats allowed.

    `voltage` ascends. `current` is positive when generated in a light curve, and when forward in a
    dark one. `v` and `i` are the points that passed the gates, which is what the analysis reads.
    `steps` counts the extra knees that bypass diodes make in a light curve.
    `time` is in Unix seconds, and `drift` is how far the temperature moved during the sweep.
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
        self.points, self.steps = len(voltage), 0
        voltage, current = _ascending(*_checked(voltage, current))
        self.kind, self.voltage, self.current = _oriented(voltage, current)
        if _only_noise(self.current):
            self.v, self.i, self.flags = self.voltage, self.current, flags.NOISE_ONLY
        elif self.kind == "light":
            self.v, self.i, self.flags, self.steps = gates.screen_light(self.voltage, self.current)
        else:
            self.v, self.i, self.flags = gates.screen_dark(self.voltage, self.current)
        if drift is not None and abs(drift) > _MOST_DRIFT_K:
            self.flags |= flags.DRIFT


def _checked(voltage: Array, current: Array) -> tuple[Array, Array]:
    if len(voltage) != len(current):
        raise CurveError(f"{len(voltage)} voltages but {len(current)} currents")
    if len(voltage) < FEWEST_POINTS:
        raise CurveError(f"too few points: {len(voltage)}, and a curve needs {FEWEST_POINTS}")
    voltage, current = np.array(voltage) * 1.0, np.array(current) * 1.0
    if count(abs(voltage) + abs(current) < 1e9) < len(voltage):
        raise CurveError("a value is not a finite voltage or current")
    return voltage, current


def _ascending(voltage: Array, current: Array) -> tuple[Array, Array]:
    if count(voltage[1:] < voltage[:-1]):
        order = np.argsort(voltage, axis=0)
        voltage, current = np.take(voltage, order), np.take(current, order)
    if voltage[-1] - voltage[0] < 1e-6:
        raise CurveError("the voltage never changes, so this is not a sweep")
    return voltage, current


def _oriented(voltage: Array, current: Array) -> tuple[str, Array, Array]:
    """The kind of curve, and its points with the forward voltage and that kind's current positive."""
    zero = int(np.argmin(abs(voltage)))
    near = current[max(0, zero - 2) : zero + 3] if len(current) > 24 else current[zero : zero + 1]
    at_zero, first, last = middle(near), float(current[0]), float(current[-1])
    sign = 1.0 if at_zero >= 0 else -1.0
    size = largest(abs(current))
    lit = abs(at_zero) > _LIGHT_SHARE * size

    backward = -voltage[0] > 20 * voltage[-1]
    if not backward and -voltage[0] > 0.05 * voltage[-1]:  # both sides: forward is where the diode opens
        backward = first * sign < last * sign if lit else abs(first) > abs(last) and voltage[-1] < 0.3
    if backward:
        voltage, current, last = voltage[::-1] * -1.0, current[::-1], first

    if lit and last * sign < 2 * abs(at_zero):
        return "light", voltage, current * sign
    return "dark", voltage, current * (1.0 if last >= 0 else -1.0)


def _only_noise(current: Array) -> bool:
    """No current at all, or current that wanders near zero with no trend."""
    about_mean, mean = centred(current)
    variance = float(np.dot(about_mean, about_mean))
    if mean * mean * len(current) > 64 * variance:
        return False
    steps = current[1:] - current[:-1]
    if float(np.dot(steps, steps)) <= 0.8 * variance:
        return variance < 1e-24
    return float(np.sum(abs(steps))) > 2 * (largest(current) + largest(-current))
