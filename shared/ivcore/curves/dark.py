"""Parameters of a dark curve. Equation numbers are those of Spataru 2015."""

import math

from ivcore.compat import FLOAT, Array, Values, argmax, argmin, np
from ivcore.curves.curve import Curve
from ivcore.curves.peak import maximum_power
from ivcore.module import Module
from ivcore.numeric import count, largest, plane
from ivcore.protocol import flags

KEYS = ("i_l", "ff_dark", "v_d_max", "v_p", "p_peak", "j_loss_a", "j_loss_b", "r_s_div")

_STEP_V = 0.005  # a cell, between the points of J_Loss(V)
_HALF = 6
# The slope at the middle of a least-squares cubic through 13 even points (Savitzky-Golay).
_SLOPE = np.array([(175 * k**3 - 5167 * k) / (144144 * _STEP_V) for k in range(-_HALF, _HALF + 1)])
_LEAST_REACH = 0.9  # of I_L; from there the last stretch is extrapolated
_REACHED = 0.995
_TOP_FIT_FROM = 0.4  # of I_L: there the second diode and the shunt have little share
_TOP_FIT_TO = 1.3
_LEAST_FF = 0.27  # a resistor has 0.25


def parameters(curve: Curve, module: Module, i_l: float | None = None) -> Values:
    """`KEYS` as measured, each None where the sweep cannot give it, and `flags`.

    I_L is `i_l`, else the module's Isc, else the curve's largest current.
    """
    if curve.flags & flags.NOISE_ONLY:
        return dict(dict.fromkeys(KEYS), i_l=i_l or module.i_sc, flags=curve.flags)
    values = of_points(curve.v, curve.i, module, i_l or module.i_sc or largest(curve.i))
    values["flags"] |= curve.flags
    if curve.flags & flags.NOISE_FLOOR:
        values["j_loss_a"] = None
    return values


def of_points(v: Array, i: Array, module: Module, i_l: float) -> Values:
    """`parameters` for ascending voltages and positive currents."""
    values: Values = dict(dict.fromkeys(KEYS), i_l=i_l, flags=0)
    reach = largest(i) / i_l
    v_top, values["r_s_div"] = _top(v, i, i_l if reach > _LEAST_REACH else reach * i_l)
    if reach < _REACHED:
        values["flags"] |= flags.EXTRAPOLATED if reach > _LEAST_REACH else flags.SHORT_OF_LIMIT
    values["v_p"], values["p_peak"] = maximum_power(v, -i + i_l, i_l) or (None, None)
    if reach > _LEAST_REACH:
        values["v_d_max"] = v_top
        if values["p_peak"]:
            values["ff_dark"] = values["p_peak"] / (v_top * i_l)  # equation 1
        else:
            values["flags"] |= flags.CUT_SHORT
        if values["r_s_div"] is None or (values["ff_dark"] or 1) < _LEAST_FF:
            values["flags"] |= flags.IMPLAUSIBLE

    if not (module.cells and module.cell_area_cm2):
        values["flags"] |= flags.NO_GEOMETRY
        return values
    volts, ln_j_loss = _j_loss(v, i, module, module.region_a[0], module.region_b[1])
    values["j_loss_a"] = _extreme(volts, ln_j_loss, module.region_a, 1)  # equation 7
    values["j_loss_b"] = _extreme(volts, ln_j_loss, module.region_b, -1)  # equation 8
    if values["j_loss_a"] is None or values["j_loss_b"] is None:
        values["flags"] |= flags.NO_REGION
    return values


def peak(curve: Curve, i_l: float) -> tuple[float, float] | None:
    """V_p and P_peak: the maximum power point of the curve superposed on `i_l` (equation 2)."""
    return None if curve.flags & flags.NOISE_ONLY else maximum_power(curve.v, -curve.i + i_l, i_l)


def r_s_div(curve: Curve, i_l: float) -> float | None:
    """dV/dI in Ω at `i_l`, or at the curve's end if that comes first."""
    if curve.flags & flags.NOISE_ONLY:
        return None
    return _top(curve.v, curve.i, min(i_l, largest(curve.i)))[1]


def _top(v: Array, i: Array, at: float) -> tuple[float, float | None]:
    """V and dV/dI at a high current, from V = a + b ln I + c I through the points about it."""
    end = min(len(v), max(4, count(i < _TOP_FIT_TO * at) + 1))
    start = max(0, min(end - 4, count(i < _TOP_FIT_FROM * at)))
    share = i[start:end] / at
    ln_share = np.log(share)
    voltage, slope, _ = plane(ln_share, share - 1 - ln_share, v[start:end])
    return voltage, slope / at if slope > 0 else None


def voltages_at(v: Array, i: Array, currents: Array) -> Array:
    """Interpolated in ln I. Sorting the currents undoes what noise did to their order."""
    start = max(count(i < -largest(-currents)) - 1, 0)  # logarithms are dear on the chip
    i = np.sort(i, axis=0) if count(i[1:] < i[:-1]) else i
    return np.interp(np.log(currents), np.log(i[start:]), v[start:].copy())


def r_s_ld(v_d_mp: float, v_mp: float, i_mp: float) -> float:
    """Equation 3, in Ω. `v_d_mp` is the dark voltage at Isc - Imp, at the light curve's temperature."""
    return (v_d_mp - v_mp) / i_mp


def j_loss_curve(curve: Curve, module: Module) -> tuple[Array, Array]:
    """Volts a cell and ln J_Loss (equation 6, A/cm²); both empty where they cannot be had."""
    if curve.flags & flags.NOISE_ONLY or not (module.cells and module.cell_area_cm2):
        return np.zeros(0), np.zeros(0)
    return _j_loss(curve.v, curve.i, module, module.region_b[0] * bool(curve.flags & flags.NOISE_FLOOR), 1.2)


def _j_loss(v: Array, i: Array, module: Module, low: float, high: float) -> tuple[Array, Array]:
    """Equation 6: where the tangent of ln J meets 0 V, at each 5 mV from `low` to `high` volts a cell.

    Its slope is a local cubic's, because two-point slopes are biased by noise.
    """
    step = _STEP_V * module.cells
    first = max(math.ceil(float(v[0]) / step), int(low / _STEP_V + 0.01) - _HALF)
    end = min(int(float(v[-1]) / step), int(high / _STEP_V + 0.01) + _HALF) + 1
    if end - first <= 2 * _HALF + 1:
        return np.zeros(0), np.zeros(0)
    grid = np.arange(first, end, dtype=FLOAT) * _STEP_V
    ln_i = np.interp(grid * module.cells, v.copy(), np.log(i))
    slope = np.convolve(ln_i, _SLOPE)[2 * _HALF : end - first]
    grid, area = grid[_HALF:-_HALF], (module.cell_area_cm2 or 1) * module.parallel_strings
    return grid, ln_i[_HALF:-_HALF] - slope * grid - math.log(area)


def _extreme(volts: Array, ln_j_loss: Array, region: tuple[float, float], sign: int) -> float | None:
    """The largest (sign 1) or smallest J_Loss in a region, if the curve covers half of it."""
    if not len(volts):
        return None
    first = float(volts[0])
    start = max(math.ceil((region[0] - first) / _STEP_V - 0.02), 0)
    end = min(math.ceil((region[1] - first) / _STEP_V + 0.02), len(volts))
    if (end - start) * _STEP_V < (region[1] - region[0]) / 2:
        return None
    at = start + int((argmax if sign > 0 else argmin)(ln_j_loss[start:end]))
    return math.exp(min(max(float(ln_j_loss[at]), -80), 20))  # float32's range
