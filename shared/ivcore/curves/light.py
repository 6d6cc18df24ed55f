"""Parameters of a light curve."""

from ivcore.compat import Array, Values, np
from ivcore.curves.curve import Curve
from ivcore.curves.peak import maximum_power
from ivcore.numeric import count, line
from ivcore.protocol import flags

KEYS = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp", "ff", "steps")
_THERMAL_SHARE = 0.046  # n kT/q over Voc, of a silicon cell


def parameters(curve: Curve) -> Values:
    """`KEYS` as measured, each None where the sweep cannot give it, and `flags`."""
    if curve.flags & flags.NOISE_ONLY or len(curve.v) < 4:
        return dict(dict.fromkeys(KEYS), flags=curve.flags | flags.NOISE_ONLY)
    v, i = curve.v, curve.i
    i_sc = _short_circuit(v, i)
    level = i_sc or max(float(i[0]), 1e-12)
    v_oc = _open_circuit(v, i, level)
    values = power_point(v, i, i_sc, v_oc)
    values["steps"] = curve.steps

    found = curve.flags
    if values["ff"] is None or v[0] > 0.3 * v[-1] or i[-1] > 0.25 * level:
        found = found & ~flags.SLOPED | flags.CUT_SHORT
    elif not 0.15 < values["ff"] < 0.89:
        found |= flags.IMPLAUSIBLE
    if values["v_mp"] and _gap_at(v, values["v_mp"]) > 0.12 * v[-1]:
        found |= flags.SPARSE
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


def _short_circuit(v: Array, i: Array) -> float | None:
    """A line through the first sixth of the plateau, which ends before the first bypass step."""
    if v[0] > 0.6 * v[-1] and i[-1] < 0.9 * i[0]:
        return None
    start = max(float(v[0]), 0.0)
    end = max(2, count(v < start + 0.16 * v[-1]))
    if v[end - 1] - v[0] < start / 2:  # too short a lever for the distance to 0 V
        end = max(end, count(v < min(1.7 * start, 0.7 * v[-1])))
    i_sc, slope = line(v[:end], i[:end])
    if start > 0.06 * v[-1]:
        # A plateau that is already falling fast has left a step behind, and is level further left.
        slope = min(0.0, max(slope, -0.03 * i_sc / float(v[-1])))
        head = max(2, end // 2) if slope < -0.029 * i_sc / float(v[-1]) else end
        i_sc = float(np.sum(i[:head] - v[:head] * slope)) / head
    return i_sc if i_sc > 0 else None


def _straightened(v: Array, i: Array, i_sc: float, thermal: float, reach: float) -> tuple[float, float]:
    """Intercept and slope of V - thermal ln(1 - I/Isc) against I, which for one diode is Voc - I Rs."""
    last = max(float(i[-1]), 0.0)
    start = min(len(v) - 2, count(i > last + reach * i_sc))
    share = np.maximum(i[start:] / -i_sc + 1, 0.02)
    return line(i[start:], v[start:] - np.log(share) * thermal)


def _open_circuit(v: Array, i: Array, i_sc: float) -> float | None:
    missing = max(float(i[-1]) / i_sc, 0.0)
    if missing > 0.7:
        return None
    reach = min(max(0.12, missing), 0.85 - missing)
    v_oc = _straightened(v, i, i_sc, _THERMAL_SHARE * float(v[-1]), reach)[0]
    if missing < 0.004:  # a last step with next to no current is no part of that line
        end = min(count(i > 0), len(v) - 1)
        if not 0.99 * v[end - 1] < v_oc < 1.01 * v[end]:
            v_oc = float(v[end])
    return v_oc if v_oc > 0 else None


def series_resistance(curve: Curve, i_sc: float, thermal: float) -> float:
    """Rs in Ω from the slope towards Voc, less the diode's own; `thermal` is Ns n kT/q."""
    return -_straightened(curve.v, curve.i, i_sc, thermal, 0.45)[1]


def _gap_at(v: Array, voltage: float) -> float:
    above = min(max(count(v < voltage), 1), len(v) - 1)
    return float(v[above] - v[above - 1])
