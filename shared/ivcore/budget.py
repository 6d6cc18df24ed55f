"""The lost power, split into the parts that the curves can tell apart.

    current       less photocurrent, seen in Isc
    leakage       shunts and recombination, seen in the dark curve's lower voltage
    series        resistance, seen in the dark curve's higher voltage at high current
    mismatch      what the light curve has lost beyond what the dark curve accounts for
    mismatch_low  the same in low light: shade still costs there, a crack's resistance does not

Each part is a loss and its uncertainty, as -100 ln of the power that remains, so that parts add.
"""

import math

from ivcore.changes import FILL_WEIGHT, KNEE, Comparison
from ivcore.compat import np
from ivcore.estimate import Estimate, norm
from ivcore.numeric import largest
from ivcore.summary import LOW_LEVEL
from ivcore.translate import STC_KELVIN, ZERO_KELVIN_V

TYPE_CHECKING = False
if TYPE_CHECKING:
    Part = tuple[float, float]
else:
    Part = tuple

_TWO_KT_MV = 51.4
_LN_2 = math.log(2)
_PLACES = np.linspace(0.5, 8, 46)  # between the rungs
_SHARES = np.exp(_PLACES * -_LN_2)
_VOC_PER_KELVIN_PCT = 0.33
_SENSOR_DRIFT_PCT = 0.25  # of the irradiance sensor between the two sides: no pooling removes it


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


def _power(junction: list[float], resistance: float, level: float) -> float:
    """100 ln Pmp of a light curve built by superposition, at an Isc of `level` times I_L."""
    voltage = np.interp(_PLACES, np.linspace(0, len(junction) - 1, len(junction)), np.array(junction))
    current = -_SHARES + level
    power = np.maximum(current, 0.0) * (voltage - current * resistance)
    return 100 * math.log(max(largest(power), 1e-3))


def _at_low_level(junction: list[float]) -> float:
    return 0.68 * junction[2] + 0.32 * junction[3]


class DarkAccount:
    """What the dark curves say that the light curve should have lost."""

    def __init__(self, comparison: Comparison) -> None:
        rungs, change = comparison.ladder()
        fit = _dark_fit(comparison, rungs, -change[KNEE], change[0])
        fit = _dark_fit(comparison, rungs, fit.mean[0], fit.mean[1])
        depth, added = fit.mean[:2]
        # Halving the current from I_L takes off half the resistance's voltage and about 19 mV.
        present = max(2 * (rungs[0] - rungs[1] - 19.5), 0.0)
        before = [voltage - present * 0.5**rung for rung, voltage in enumerate(rungs)]
        level = change[KNEE] + depth - added * 0.5**KNEE  # the thermometer's part, noise and all
        after = [
            voltage
            + change[rung]
            - added * 0.5**rung
            - level * _mv_per_kelvin(voltage) / _mv_per_kelvin(before[KNEE])
            for rung, voltage in enumerate(before)
        ]
        start, leaky = _power(before, present, 1), _power(after, present, 1)
        end = _power(after, present + added, 1)
        per_mv = 100 / rungs[KNEE]
        self.leakage = start - leaky, fit.sigma(0) * per_mv
        self.series = leaky - end, fit.sigma(1) * per_mv
        self.p_mp_a_cell = math.exp(start / 100) / 1000  # at an I_L of 1 A
        self.fill = end - start - FILL_WEIGHT * _log_ratio(after[0], before[0])
        self.fill_low = _power(after, present + added, LOW_LEVEL) - _power(before, present, LOW_LEVEL)
        self.fill_low -= FILL_WEIGHT * _log_ratio(_at_low_level(after), _at_low_level(before))


def _log_ratio(after: float, before: float) -> float:
    return 100 * math.log(max(after, 1.0) / max(before, 1.0))


def current_part(comparison: Comparison) -> Part | None:
    """From full and low light together, each weighted by what it is worth."""
    fit, seen = Estimate((100,)), False
    for name, extra in (("i_sc", 0.0), ("i_sc_low", 0.4)):
        change = comparison.found.get(name)
        if change:
            fit.observe((1,), -change.change, norm(change.sigma, extra, 0.1 * extra * change.change))
            seen = True
    return (fit.mean[0], norm(fit.sigma(0), _SENSOR_DRIFT_PCT)) if seen else None


def parts(comparison: Comparison, account: DarkAccount | None) -> dict[str, Part]:
    """The parts that these sweeps can give."""
    found: dict[str, Part] = {}
    current = current_part(comparison)
    if current:
        found["current"] = current
    if account:
        found["leakage"], found["series"] = account.leakage, account.series
        for part, name, expected in (
            ("mismatch", "fill", account.fill),
            ("mismatch_low", "fill_low", account.fill_low),
        ):
            change = comparison.found.get(name)
            if change:
                found[part] = (
                    expected - change.change,
                    norm(change.sigma, 0.3 * account.series[1], 0.3 * account.leakage[1]),
                )
    return found
