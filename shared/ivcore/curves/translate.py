"""Curves moved to another irradiance and temperature, after IEC 60891 procedure 4.

At a fixed diode current a junction's voltage moves along a line that meets a fixed voltage at 0 K,
whatever its ideality. So no datasheet coefficient is needed; those that are given are used.
"""

import math

from ivcore.compat import Array, Values, np
from ivcore.curves import light
from ivcore.curves.curve import Curve, CurveError
from ivcore.module import Module
from ivcore.numeric import count, largest
from ivcore.protocol import flags

STC_KELVIN = 298.15
ZERO_KELVIN_V = 1.245  # a cell
_ALPHA = 0.0005  # of Isc, a kelvin
_THERMAL_V_PER_K = 1.08 * 8.617e-5  # n k/q near Voc
_RISE_OF_ISC_V = 0.004  # beta_voc includes what the rise of Isc with heat adds to Voc; the line does not
_SHUNT_PER_K = 0.007  # an activation energy of about 0.055 eV


def _given_alpha(module: Module, i_sc: float) -> float | None:
    if module.alpha_sc is None:
        return None
    alpha = module.alpha_sc / (module.i_sc or i_sc)
    return alpha if 0 <= alpha < 0.002 else None


def _given_zero_kelvin(module: Module, v_oc: float, kelvin: float) -> float | None:
    if module.beta_voc is None:
        return None
    voltage = (module.v_oc - module.beta_voc * STC_KELVIN) if module.v_oc else v_oc - module.beta_voc * kelvin
    voltage += _RISE_OF_ISC_V * (module.cells_in_series or 1)
    return voltage if 1.08 < voltage / (module.cells_in_series or 1) < 1.45 else None


def coefficient_flags(module: Module, i_sc: float, v_oc: float) -> int:
    """Flags a coefficient that no silicon module has at these STC values. It is then not used."""
    bad_alpha = module.alpha_sc is not None and _given_alpha(module, i_sc) is None
    bad_beta = module.beta_voc is not None and _given_zero_kelvin(module, v_oc, STC_KELVIN) is None
    return flags.BAD_COEFFICIENT if bad_alpha or bad_beta else 0


def coefficients(module: Module, i_sc: float, v_oc: float) -> tuple[float, float]:
    """The alpha_sc (A/K) and beta_voc (V/K) that translation uses for a module with these STC values."""
    alpha = _given_alpha(module, i_sc)
    pivot = _pivot(module, v_oc, STC_KELVIN) - _RISE_OF_ISC_V * (module.cells_in_series or 1)
    return i_sc * (_ALPHA if alpha is None else alpha), (v_oc - pivot) / STC_KELVIN


def _pivot(module: Module, v_oc: float, kelvin: float) -> float:
    return _given_zero_kelvin(module, v_oc, kelvin) or ZERO_KELVIN_V * (module.cells_in_series or 1)


def _heated(v: Array, module: Module, v_oc: float, kelvin: float, to_kelvin: float) -> Array:
    pivot = _pivot(module, v_oc, kelvin)
    return (v - pivot) * (to_kelvin / kelvin) + pivot


def stc_current(module: Module, i_sc: float, irradiance: float, temperature: float) -> float:
    i_sc *= 1000 / irradiance
    alpha = _given_alpha(module, i_sc)
    return i_sc / (1 + (_ALPHA if alpha is None else alpha) * (temperature - 25))


class LightTranslation:
    """Moves one light curve, whose `measured` parameters are complete, to 25 °C and any Isc."""

    def __init__(self, curve: Curve, measured: Values, module: Module, temperature: float) -> None:
        self._curve, self._measured, self._module = curve, measured, module
        self._kelvin = temperature + 273.15
        self._thermal = _THERMAL_V_PER_K * self._kelvin * (module.cells_in_series or 1)
        self._r_s = light.series_resistance(curve, measured["i_sc"], self._thermal)

    def points(self, i_sc: float) -> tuple[Array, Array, float]:
        """Voltages, currents and Voc."""
        v, i, measured = self._curve.v, self._curve.i, self._measured
        ratio = i_sc / measured["i_sc"]
        rise = self._thermal * math.log(ratio)
        # In dim light the diode's slope hides Rs, so a typical value has to weigh in.
        doubt = (max(ratio - 1, 0) / 4) ** 2
        r_s = (max(self._r_s, 0) + doubt * 0.06 * measured["v_oc"] / i_sc) / (1 + doubt)
        if measured["steps"]:  # a shaded cell's shortfall grows with the light
            moved = i * ratio
            v = v + rise
        else:
            moved = i + (i_sc - measured["i_sc"])
        v_oc = measured["v_oc"] + rise
        v = _heated(v - (moved - i) * r_s, self._module, v_oc, self._kelvin, STC_KELVIN)
        return v, moved, _heated(v_oc, self._module, v_oc, self._kelvin, STC_KELVIN)

    def parameters(self, i_sc: float) -> Values:
        v, i, v_oc = self.points(i_sc)
        return dict(light.power_point(v, i, i_sc, v_oc), steps=self._measured["steps"])


def dark_points(curve: Curve, module: Module, temperature: float, to: float = 25) -> tuple[Array, Array]:
    """A dark curve at another temperature. The shunt's current follows no such line, so it is taken
    out first and put back after."""
    v, i = curve.v, curve.i
    cells = module.cells_in_series or 1
    low = count(v < 0.1 * cells)
    shunt = 0.0
    if low:  # through the origin, where the diodes carry next to nothing
        shunt = float(np.dot(v[:low], i[:low]) / np.dot(v[:low], v[:low]))
    v_oc = float(v[min(count(i < 0.4 * (module.i_sc or largest(i))), len(v) - 1)])
    moved = _heated(v, module, v_oc, temperature + 273.15, to + 273.15)
    through_shunt = moved * (shunt * math.exp(_SHUNT_PER_K * (to - temperature)))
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
        v, i = _down_to_open_circuit(v, i, i_sc, v_oc, module.cells_in_series)
    return Curve(v, i, 1000, 25, curve.time, curve.hours, curve.drift)


def _down_to_open_circuit(v: Array, i: Array, i_sc: float, v_oc: float, cells: int) -> tuple[Array, Array]:
    last = float(i[-1])
    tail = np.linspace(last, 0, 12)[1:]
    bend = np.log(tail / -i_sc + 1) * (_THERMAL_V_PER_K * STC_KELVIN * cells)
    r_s = (v_oc + _THERMAL_V_PER_K * STC_KELVIN * cells * math.log(1 - last / i_sc) - float(v[-1])) / last
    return np.concatenate((v, bend + v_oc - tail * r_s)), np.concatenate((i, tail))
