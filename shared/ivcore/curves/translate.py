"""Curves moved to another irradiance and temperature, by the laws of `ivcore.thermal`."""

import math

from ivcore import thermal
from ivcore.compat import Array, Values, dot, np
from ivcore.curves import light
from ivcore.curves.curve import Curve, CurveError
from ivcore.module import Module
from ivcore.numeric import count, largest
from ivcore.protocol import flags

_IDEALITY_NEAR_VOC = 1.08
_TYPICAL_R_S = 0.06  # of Voc over Isc
_SHUNT_BELOW_V = 0.1  # a cell: below this the diodes carry next to nothing


def coefficient_flags(module: Module, i_sc: float, v_oc: float) -> int:
    """Flags a coefficient that no silicon module has at these STC values. It is then not used."""
    bad_alpha = module.alpha_sc is not None and thermal.given_alpha(module, i_sc) is None
    bad_beta = module.beta_voc is not None and not thermal.given_zero_kelvin(module, v_oc / module.cells, 25)
    return flags.BAD_COEFFICIENT if bad_alpha or bad_beta else 0


def stc_current(module: Module, i_sc: float, irradiance: float, temperature: float) -> float:
    i_sc *= 1000 / irradiance
    return i_sc / (1 + thermal.alpha(module, i_sc) * (temperature - 25))


def _zero_kelvin(module: Module, v_oc: float, temperature: float) -> float:
    cells = module.cells or 1
    return cells * thermal.zero_kelvin(module, v_oc / cells, temperature)


def _diode_slope(module: Module, temperature: float) -> float:
    """Ns n kT/q."""
    return _IDEALITY_NEAR_VOC * thermal.THERMAL_V * thermal.warmth(temperature) * (module.cells or 1)


class LightTranslation:
    """Moves one light curve, whose `measured` parameters are complete, to 25 °C and any Isc."""

    def __init__(self, curve: Curve, measured: Values, module: Module, temperature: float) -> None:
        self._curve, self._measured, self._module = curve, measured, module
        self._temperature = temperature
        self._thermal = _diode_slope(module, temperature)
        self._r_s = light.series_resistance(curve, measured["i_sc"], self._thermal)

    def points(self, i_sc: float) -> tuple[Array, Array, float]:
        """Voltages, currents and Voc."""
        v, i, measured = self._curve.v, self._curve.i, self._measured
        ratio = i_sc / measured["i_sc"]
        rise = self._thermal * math.log(ratio)
        # In dim light the diode's slope hides Rs, so a typical value has to weigh in.
        weight = (max(ratio - 1, 0) / 4) ** 2
        r_s = (max(self._r_s, 0) + weight * _TYPICAL_R_S * measured["v_oc"] / i_sc) / (1 + weight)
        if measured["steps"]:  # a shaded cell's shortfall grows with the light
            moved = i * ratio
            v = v - i * ((ratio - 1) * r_s) + rise
        else:
            added = i_sc - measured["i_sc"]
            v, moved = v - added * r_s, i + added
        v_oc = measured["v_oc"] + rise
        zero, ratio = (
            _zero_kelvin(self._module, v_oc, self._temperature),
            1 / thermal.warmth(self._temperature),
        )
        return thermal.moved(v, zero, ratio), moved, thermal.moved(v_oc, zero, ratio)

    def parameters(self, i_sc: float) -> Values:
        v, i, v_oc = self.points(i_sc)
        return dict(light.power_point(v, i, i_sc, v_oc), steps=self._measured["steps"])


def dark_points(curve: Curve, module: Module, temperature: float, to: float = 25) -> tuple[Array, Array]:
    """A dark curve at another temperature. The shunt's current follows no such line, so it is taken
    out first and put back after."""
    v, i = curve.v, curve.i
    cells = module.cells or 1
    low = count(v < _SHUNT_BELOW_V * cells)
    shunt = 0.0
    if low:  # a line through the origin
        shunt = float(dot(v[:low], i[:low]) / dot(v[:low], v[:low]))
    v_oc = float(v[min(count(i < 0.4 * (module.i_sc or largest(i))), len(v) - 1)])
    moved = thermal.moved(
        v, _zero_kelvin(module, v_oc, temperature), thermal.warmth(to) / thermal.warmth(temperature)
    )
    through_shunt = moved * (shunt * math.exp(thermal.SHUNT_PER_K * (to - temperature)))
    current = np.maximum(i - v * shunt, i * -0.02) + through_shunt
    start = count(moved < 0.02 * cells)
    return moved[start:], np.maximum(current[start:], i[start:] * 0.05)


def to_stc(curve: Curve, module: Module) -> Curve:
    """A light curve at 1,000 W/m² and 25 °C, or a dark one at 25 °C.

    A condition that the curve does not state is taken to be at STC already.
    """
    if not module.cells_in_series:
        raise CurveError("translation needs the number of cells in series")
    if curve.flags & flags.NOISE_ONLY:
        raise CurveError("the sweep holds only noise")
    temperature = 25 if curve.temperature is None else curve.temperature
    if curve.kind == "dark":
        v, i = dark_points(curve, module, temperature)
        return Curve(v, i, 0, 25, curve.time, curve.hours, curve.drift)
    measured = light.parameters(curve)
    irradiance = 1000 if curve.irradiance is None else curve.irradiance
    if measured["ff"] is None or irradiance <= 0:
        raise CurveError("translation needs a whole light curve and an irradiance above zero")
    i_sc = stc_current(module, measured["i_sc"], irradiance, temperature)
    v, i, v_oc = LightTranslation(curve, measured, module, temperature).points(i_sc)
    if i[-1] > 0 and v_oc > v[-1]:  # more light lifts the measured points clear of Voc
        v, i = _down_to_open_circuit(v, i, i_sc, v_oc, _diode_slope(module, 25))
    return Curve(v, i, 1000, 25, curve.time, curve.hours, curve.drift)


def _down_to_open_circuit(v: Array, i: Array, i_sc: float, v_oc: float, slope: float) -> tuple[Array, Array]:
    last = float(i[-1])
    tail = np.linspace(last, 0, 12)[1:]
    bend = np.log(tail / -i_sc + 1) * slope
    r_s = (v_oc + slope * math.log(1 - last / i_sc) - float(v[-1])) / last
    return np.concatenate((v, bend + v_oc - tail * r_s)), np.concatenate((i, tail))
