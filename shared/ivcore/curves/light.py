"""Parameters of a light curve. Limits are shares of Isc, or of the sweep's last voltage."""

from ivcore.compat import Array, Values, np, total
from ivcore.curves.curve import Curve
from ivcore.curves.peak import maximum_power
from ivcore.numeric import count, line
from ivcore.protocol import flags

KEYS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "ff", "steps")
THERMAL_SHARE = 0.046  # n kT/q over Voc, of a silicon cell: 29 mV in 0.63 V


def parameters(curve: Curve) -> Values:
    """`KEYS` as measured, each None where the sweep cannot give it, and `flags`."""
    latest_start, earliest_end, widest_gap = 0.3, 0.25, 0.12
    least_ff, most_ff = 0.15, 0.89  # below a resistor's 0.25 lies deep shade; the most is silicon's limit
    v, i, found = curve.v, curve.i, curve.flags
    if found & flags.NOISE_ONLY or len(v) < 4:
        return dict(dict.fromkeys(KEYS), flags=found | flags.NOISE_ONLY)
    i_sc, last = short_circuit(v, i), float(v[-1])
    level = i_sc or max(float(i[0]), 1e-12)
    values = power_point(v, i, i_sc, open_circuit(v, i, level))
    values["steps"] = curve.steps

    if values["ff"] is None or v[0] > latest_start * last or i[-1] > earliest_end * level:
        found = found & ~flags.SLOPED | flags.CUT_SHORT
    elif not least_ff < values["ff"] < most_ff:
        found |= flags.IMPLAUSIBLE
    if values["v_mp"]:
        above = min(max(count(v < values["v_mp"]), 1), len(v) - 1)
        found |= flags.SPARSE if v[above] - v[above - 1] > widest_gap * last else 0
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
    fitted, late_start, plateau_end = 0.16, 0.06, 0.7
    first, last = float(v[0]), float(v[-1])
    if first > 0.6 * last and i[-1] < 0.9 * i[0]:
        return None  # it starts on the knee
    start = max(first, 0.0)
    end = max(2, count(v < start + fitted * last))
    if v[end - 1] - first < start / 2:  # too short a lever for the distance to 0 V
        end = max(end, count(v < min(1.7 * start, plateau_end * last)))
    i_sc, slope = line(v[:end], i[:end])
    if start > late_start * last:
        # A plateau that is already falling fast has left a step behind, and is level further left.
        steepest = -0.03 * i_sc / last  # that of a poor shunt
        head = max(2, end // 2) if slope < 0.967 * steepest else end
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
    """Voc, also of a sweep that stops short of it by up to 0.7 Isc."""
    least_reach, knee = 0.12, 0.85
    missing = max(float(i[-1]) / i_sc, 0.0)
    if missing > 0.7:
        return None
    reach = min(max(least_reach, missing), knee - missing)
    v_oc = _straightened(v, i, i_sc, THERMAL_SHARE * float(v[-1]), reach)[0]
    if missing < 0.004:  # a last step with next to no current is no part of that line
        end = min(count(i > 0), len(v) - 1)
        if not 0.99 * v[end - 1] < v_oc < 1.01 * v[end]:
            v_oc = float(v[end])
    return v_oc if v_oc > 0 else None


def series_resistance(curve: Curve, i_sc: float, thermal: float) -> float:
    """Rs in Ω from the slope below 0.45 Isc, less the diode's own; `thermal` is Ns n kT/q."""
    return -_straightened(curve.v, curve.i, i_sc, thermal, 0.45)[1]
