"""A temperature that no thermometer measured: what a sensor gives after a reset, or with no probe."""

import copy
import math
from collections.abc import Sequence

import numpy as np

from ivcore.curves import dark, light
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivcore.thermal import STC_KELVIN, ZERO_KELVIN_V

# 85 °C is a DS18B20's after power-on; 0 and -40 are an empty register's, or the end of a range. Others,
# such as -127 and -256, lie outside what any curve may state.
_RESET_VALUES_C = (85.0, 0.0, -40.0)
_MOST_APART_K = 15.0  # 4 to 5 % of Voc: more than tolerance, wear and a sensor on the back sheet explain
_SILICON_V_OC = (0.58, 0.76)  # a cell at STC, from old multicrystalline to HJT
_DIODE_SLOPE_V = 0.03  # n kT/q of a warm cell


def _cell_v_oc(curve: Curve, module: Module) -> float | None:
    """Voc a cell at the curve's own temperature, in full sun."""
    if curve.flags & flags.NOISE_ONLY:
        return None
    if curve.kind == "dark":
        share, i_l = 0.05, module.i_sc or float(curve.i.max())  # little of the voltage is resistance there
        if not curve.i[0] < share * i_l < curve.i[-1]:
            return None
        voltage = float(dark.voltages_at(curve.v, curve.i, np.array([share * i_l]))[0])
    else:
        values = light.parameters(curve)
        if not values["ff"]:
            return None
        voltage = values["v_oc"]
        share = values["i_sc"] / module.i_sc if module.i_sc else (curve.irradiance or 1000) / 1000
    return voltage / module.cells - _DIODE_SLOPE_V * math.log(max(share, 0.01))


def check_temperatures(curves: Sequence[Curve], module: Module) -> Sequence[Curve]:
    """`curves`, with a flagged copy for each whose reset value its voltage does not bear out."""
    if not [curve for curve in curves if curve.temperature in _RESET_VALUES_C]:
        return curves
    return [_held_against_voltage(c, module) if c.temperature in _RESET_VALUES_C else c for c in curves]


def _held_against_voltage(curve: Curve, module: Module) -> Curve:
    stated = curve.temperature or 0.0
    v_oc = _cell_v_oc(curve, module) if module.cells else None
    found = flags.RESET_VALUE if stated and curve.kind == "light" else 0  # 85 °C is a chamber's, too
    if v_oc:
        rated = (module.v_oc / (module.cells_in_series or 1),) * 2 if module.v_oc else _SILICON_V_OC
        coldest, hottest = (
            STC_KELVIN * (ZERO_KELVIN_V - v_oc) / (ZERO_KELVIN_V - one) - 273.15 for one in rated
        )
        if stated > hottest + _MOST_APART_K:  # no fault raises the voltage
            found = flags.RESET_VALUE | flags.BAD_TEMPERATURE
        elif stated < coldest - _MOST_APART_K:  # but one may lower it
            found = flags.RESET_VALUE
        elif module.v_oc:
            found = 0
    curve = copy.copy(curve)
    curve.flags |= found
    return curve
