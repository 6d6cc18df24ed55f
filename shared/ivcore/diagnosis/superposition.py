"""The dark curve's change, split into leakage and resistance, and the light curve that it predicts."""

import math

from ivcore.compat import Array, np
from ivcore.curves.summary import LOW_LEVEL
from ivcore.curves.translate import STC_KELVIN, ZERO_KELVIN_V
from ivcore.diagnosis.changes import FILL_WEIGHT, KNEE, Comparison
from ivcore.diagnosis.estimate import Estimate, norm
from ivcore.diagnosis.pooling import Change
from ivcore.numeric import largest

_TWO_KT_MV = 51.4
_LN_2 = math.log(2)
_PLACES = np.linspace(0.5, 8, 46)  # between the rungs
_SHARES = np.exp(_PLACES * -_LN_2)
_VOC_PER_KELVIN_PCT = 0.33


def _mv_per_kelvin(millivolts: float) -> float:
    return (millivolts - 1000 * ZERO_KELVIN_V) / STC_KELVIN


def _leak_shape(depth: float, rung: int) -> float:
    """The fall in voltage that recombination of ideality 2 causes at a rung, over `depth` at the knee."""
    z = math.sinh(min(max(depth, 1.0), 300) / _TWO_KT_MV)
    at = z * 2 ** ((rung - KNEE) / 2)
    return math.log(at + math.sqrt(at * at + 1)) / math.log(z + math.sqrt(z * z + 1))


def _dark_fit(comparison: Comparison, rungs: list[float], depth: float, resistance: float) -> Estimate:
    """Explain the dark curve's change, and that of Voc, given a guess at the first two unknowns.

    The unknowns: the fall at the knee that leakage causes (mV a cell); the added resistance (mV a
    cell at I_L); the thermometer's change of error (K); and how far the leakage's shape departs
    from ideality 2, in slope and in bend.
    """
    found, depth, resistance = comparison.found, max(depth, 0.0), abs(resistance)
    fit = Estimate((300, 300, 1.4 * comparison.kelvin, 0.17, 0.02))

    def row(rung: int, through: float) -> list[float]:
        shape, away = _leak_shape(depth, rung), rung - KNEE
        bend = -depth * shape * away * _LN_2
        return [-shape, through, _mv_per_kelvin(rungs[rung]), bend, bend * away]

    knee = row(KNEE, 0.5**KNEE)
    fit.observe(knee, found["knee"].change, found["knee"].sigma)
    for rung in (0, 1, 2, 3, 5, 6):
        step = found.get("rung_" + str(rung))
        if step:
            below = max(rung - KNEE, 0)
            model = norm(depth * (0.008 + 0.05 * below * below), 0.012 * resistance * (rung > 0))
            if below:  # where the shunt carries the current, a slight change in it moves the voltage far
                model = norm(model, 0.25 * max(rungs[rung - 1] - rungs[rung] - 40, 0))
            against = [a - b for a, b in zip(row(rung, 0.5**rung), knee)]
            fit.observe(against, step.change, norm(step.sigma, model))
    for name, rung in (("voc", 0), ("voc_low", 2)):
        if name in found:  # at open circuit no current crosses the resistance
            millivolts = 10 * math.exp(found[name].before / 100) / comparison.cells
            against = row(rung, 0)
            if rung:
                against = [0.68 * a + 0.32 * b for a, b in zip(against, row(3, 0))]
            sigma = norm(found[name].sigma, _VOC_PER_KELVIN_PCT * comparison.kelvin) * millivolts
            change = 100 * (math.exp(found[name].change / 100) - 1) * millivolts
            fit.observe(against, change, norm(sigma, 0.02 * depth, 0.02 * resistance))
    return fit


class _Module:
    """A module in mV a cell and shares of I_L: its junction's voltage at each rung, and a resistance."""

    def __init__(self, junction: list[float], resistance: float) -> None:
        self._junction, self._resistance = junction, resistance

    def _power(self, places: Array, current: Array) -> float:
        rungs = len(self._junction)
        voltage = np.interp(places, np.linspace(0, rungs - 1, rungs), np.array(self._junction))
        power = np.maximum(current, 0.0) * (voltage - current * self._resistance)
        return 100 * math.log(max(largest(power), 1e-3))

    def p_mp(self, level: float = 1) -> float:
        """100 ln Pmp of the light curve that superposition gives at an Isc of `level`."""
        return self._power(_PLACES, -_SHARES + level)

    def off_peak(self, level: float, current: float) -> float:
        """What it costs to work at `current` and not at that curve's peak."""
        place = -math.log(max(level - current, 1e-3)) / _LN_2
        return max(self.p_mp(level) - self._power(np.array([place]), np.array([current])), 0.0)

    def fill(self, low: bool) -> float:
        v_oc = 0.68 * self._junction[2] + 0.32 * self._junction[3] if low else self._junction[0]
        return self.p_mp(LOW_LEVEL if low else 1) - FILL_WEIGHT * 100 * math.log(max(v_oc, 1.0))


class DarkAccount:
    """What the dark curves say that the light curve should have lost, with its uncertainty."""

    def __init__(self, comparison: Comparison) -> None:
        rungs, change = comparison.ladder()
        fit = _dark_fit(comparison, rungs, -change[KNEE], change[0])
        fit = _dark_fit(comparison, rungs, fit.mean[0], fit.mean[1])
        depth, added = fit.mean[:2]
        # Halving the current from I_L takes off half the resistance's voltage and about 19 mV.
        present = max(2 * (rungs[0] - rungs[1] - 19.5), 0.0)
        before = [voltage - present * 0.5**rung for rung, voltage in enumerate(rungs)]
        kelvin = (change[KNEE] + depth - added * 0.5**KNEE) / _mv_per_kelvin(before[KNEE])  # noise and all
        after = [
            voltage + change[rung] - added * 0.5**rung - kelvin * _mv_per_kelvin(voltage)
            for rung, voltage in enumerate(before)
        ]
        self._i_l = comparison.before.dark[0]["i_l"]
        self._before, self._after = _Module(before, present), _Module(after, present + added)
        start, leaky, per_mv = self._before.p_mp(), _Module(after, present).p_mp(), 100 / rungs[KNEE]
        self.leakage = start - leaky, fit.sigma(0) * per_mv
        self.series = leaky - self._after.p_mp(), fit.sigma(1) * per_mv
        self.baseline_p_mp = math.exp(start / 100) / 1000 * comparison.cells * self._i_l

    def expects(self, low: bool, working: Change) -> tuple[float, float]:
        """The change in fill, and the loss from the measured change in `working` current."""
        level = LOW_LEVEL if low else 1
        before = math.exp(working.before / 100) / self._i_l
        after = before * math.exp(working.change / 100)
        off_peak = self._after.off_peak(level, after) - self._before.off_peak(level, before)
        return self._after.fill(low) - self._before.fill(low), off_peak
