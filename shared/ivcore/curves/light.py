"""Parameters of a light curve.

Limits with no other source are set against pvlib's one-diode curves and the measured ones.
"""

from ivcore.compat import Array, Values, np, total
from ivcore.curves.curve import Curve
from ivcore.curves.peak import maximum_power
from ivcore.numeric import count, line
from ivcore.protocol import flags

KEYS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "ff", "steps")
THERMAL_SHARE = 0.046  # n kT/q over Voc, of a silicon cell: 29 mV in 0.63 V
_LEAST_FF = 0.15  # below a resistor's 0.25 lies only deep shade
_MOST_FF = 0.94  # silicon's limit is 0.89, but shade on every group lowers Isc and leaves the voltage

# Voltages, as shares of the last
_I_SC_FIT = 0.16  # half a bypassed group
_LATE_START = 0.06
_LATEST_START = 0.3  # a sweep that starts later is cut short
_KNEE_START = 0.6
_PLATEAU_END = 0.7
_WIDEST_GAP = 0.12  # between the points about the peak

# Currents, as shares of Isc
_POOR_SHUNT = 0.03  # what it takes at Voc
_V_OC_FIT = 0.12
_R_S_FIT = 0.45
_FLANK_END = 0.85
_EARLIEST_END = 0.25  # a sweep that ends above it is cut short
_MOST_MISSING = 0.7  # and above this one, Voc is unknown
_NO_CURRENT = 0.004


def parameters(curve: Curve) -> Values:
    """`KEYS` as measured, each None where the sweep cannot give it, and `flags`."""
    v, i, found = curve.v, curve.i, curve.flags
    if found & flags.NOISE_ONLY or len(v) < 4:
        return dict(dict.fromkeys(KEYS), flags=found | flags.NOISE_ONLY)
    i_sc, last = short_circuit(v, i), float(v[-1])
    level = i_sc or max(float(i[0]), 1e-12)
    values = power_point(v, i, i_sc, open_circuit(v, i, level))
    values["steps"] = curve.steps

    if values["ff"] is None or v[0] > _LATEST_START * last or i[-1] > _EARLIEST_END * level:
        found = found & ~flags.SLOPED | flags.CUT_SHORT
    elif not _LEAST_FF < values["ff"] < _MOST_FF:
        found |= flags.IMPLAUSIBLE
    if values["v_mp"]:
        above = min(max(count(v < values["v_mp"]), 1), len(v) - 1)
        found |= flags.SPARSE if v[above] - v[above - 1] > _WIDEST_GAP * last else 0
    values["flags"] = found
    return values


def power_point(v: Array, i: Array, i_sc: float | None, v_oc: float | None) -> Values:
    """The electrical keys of a curve whose ends are known."""
    v_mp, p_mp = maximum_power(v, i, i_sc or float(i[0])) or (None, None)
    return {
        "i_sc": i_sc,
        "v_oc": v_oc,
        "i_mp": p_mp / v_mp if p_mp and v_mp else None,
        "v_mp": v_mp,
        "p_mp": p_mp,
        "ff": p_mp / (i_sc * v_oc) if p_mp and i_sc and v_oc else None,
        "steps": None,
    }


def short_circuit(v: Array, i: Array) -> float | None:
    """Isc, from a line through the first sixth of the plateau, which ends before the first bypass step."""
    first, last = float(v[0]), float(v[-1])
    if first > _KNEE_START * last and i[-1] < 0.9 * i[0]:
        return None  # it starts on the knee
    start = max(first, 0.0)
    end = max(2, count(v < start + _I_SC_FIT * last))
    if v[end - 1] - first < start / 2:  # too short a lever for the distance to 0 V
        end = max(end, count(v < min(1.7 * start, _PLATEAU_END * last)))
    i_sc, slope = line(v[:end], i[:end])
    if start > _LATE_START * last:
        # A plateau that is already falling fast has left a step behind, and is level further left.
        steepest = -_POOR_SHUNT * i_sc / last
        head = max(2, end // 2) if slope < steepest else end
        i_sc = float(total(i[:head] - v[:head] * min(0.0, max(slope, steepest)))) / head
    return i_sc if i_sc > 0 else None


def _straightened(v: Array, i: Array, i_sc: float, thermal: float, reach: float) -> tuple[float, float]:
    """Intercept and slope of V - thermal ln(1 - I/Isc) against I, which for one diode is Voc - I Rs.

    The fit takes the last `reach` of Isc.
    """
    start = min(len(v) - 2, count(i > max(float(i[-1]), 0.0) + reach * i_sc))
    i = i[start:]
    return line(i, v[start:] - np.log(np.maximum(i * (-1 / i_sc) + 1.0, 0.02)) * thermal)


def open_circuit(v: Array, i: Array, i_sc: float) -> float | None:
    """Voc, also of a sweep that stops short of it."""
    missing = max(float(i[-1]) / i_sc, 0.0)
    if missing > _MOST_MISSING:
        return None
    reach = min(max(_V_OC_FIT, missing), _FLANK_END - missing)
    v_oc = _straightened(v, i, i_sc, THERMAL_SHARE * float(v[-1]), reach)[0]
    if missing < _NO_CURRENT:  # a last step with next to no current is no part of that line
        end = min(count(i > 0), len(v) - 1)
        if not 0.99 * v[end - 1] < v_oc < 1.01 * v[end]:
            v_oc = float(v[end])
    return v_oc if v_oc > 0 else None


def series_resistance(curve: Curve, i_sc: float, thermal: float) -> float:
    """Rs in Ω from the slope towards Voc, less the diode's own; `thermal` is Ns n kT/q."""
    return -_straightened(curve.v, curve.i, i_sc, thermal, _R_S_FIT)[1]
