"""The lost power, split into the parts that the curves can tell apart.

    current      less photocurrent, seen in Isc
    leakage      shunts and recombination, seen in the dark curve's lower voltage
    series       resistance, seen in the dark curve's higher voltage at high current
    off_peak     the light curve peaks at another current than the dark curve predicts, as shade forces it to
    deficit      at that current it lacks voltage that the dark curve has, as behind a crack's resistance
    deficit_low  the same in low light, where a resistance costs little and shade as much as ever

Each part is a loss and its uncertainty, as -100 ln of the power that remains, so that the first five add.
"""

from ivcore.curves.translate import STC_KELVIN
from ivcore.diagnosis.changes import Comparison
from ivcore.diagnosis.estimate import Estimate, norm
from ivcore.diagnosis.superposition import DarkAccount

TYPE_CHECKING = False
if TYPE_CHECKING:
    Part = tuple[float, float]
else:
    Part = tuple

PARTS = ("current", "leakage", "series", "off_peak", "deficit", "deficit_low")
_FLOORS_PCT = (0.1, 0.08, 0.08, 0.08, 0.13, 0.25)  # what each part is never known better than
_SENSOR_DRIFT_PCT = 0.25  # of the irradiance sensor between the two sides: no pooling removes it


def _current(comparison: Comparison) -> Part | None:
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
    current = _current(comparison)
    found = {"current": current} if current else {}
    if account:
        found["leakage"], found["series"] = account.leakage, account.series
        doubt = 0.3 * norm(account.leakage[1], account.series[1])
        for tail in ("", "_low"):
            fill, working = comparison.found.get("fill" + tail), comparison.found.get("working" + tail)
            if fill and working:
                expected, off_peak = account.expects(bool(tail), working)
                found["deficit" + tail] = expected - fill.change - off_peak, norm(fill.sigma, doubt)
                if not tail:
                    found["off_peak"] = off_peak, 0.0
        if "deficit" in found:
            found["deficit"] = _at_stc(
                comparison, found["deficit"], found.get("deficit_low"), found["off_peak"][0]
            )
    return {
        name: (found[name][0], norm(found[name][1], floor))
        for name, floor in zip(PARTS, _FLOORS_PCT)
        if name in found
    }


def _at_stc(comparison: Comparison, deficit: Part, low: Part | None, off_peak: float) -> Part:
    """A resistance that does not show at Voc escapes the translation, and costs more at STC."""
    sweeps = comparison.after.full
    level = sum([sweep["i_sc"] / sweep["i_l"] for sweep in sweeps]) / len(sweeps)
    heat = sum([(sweep["temperature"] or 25) - 25 for sweep in sweeps]) / len(sweeps)
    hidden = max(deficit[0] - low[0] if low else 0.75 * deficit[0] - off_peak, 0)
    growth = 2.2 * (1 / min(max(level, 0.35), 1.1) - 1) + 3 * heat / STC_KELVIN
    return deficit[0] + hidden * growth, norm(deficit[1] * (1 + max(growth, 0) / 2), 0.25 * hidden * growth)
