"""A sweep reduced to the numbers that the diagnosis needs, so that the curve need not be kept."""

from ivcore.compat import Values, np
from ivcore.curves import dark, gates, light, translate
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.numeric import count
from ivcore.protocol import flags, records

LOW_LEVEL = 0.2  # of I_L: the Isc at which low-light sweeps are compared
_RUNGS = np.array([0.5**rung for rung in range(records.RUNGS)])
_NEAR = (-0.02, 0.0, 0.02)  # of Voc: a current is the mean of these three, for less noise
_ON_THE_PLATEAU = np.array(
    [share + near for share in (records.PLATEAU_SHARE, records.KNEE_SHARE) for near in _NEAR]
)
_MOST_DARK_V = 2.5  # a cell, at I_L: even behind a bad joint, no module needs more
_NEEDED_RUNGS = 6
_BAD_CONDITIONS = flags.BAD_IRRADIANCE | flags.BAD_TEMPERATURE


def measure(curve: Curve, module: Module, i_l: float | None = None) -> Values:
    """The parameters as measured, with the conditions and `flags`.

    A light curve also gets `stc_` values where its conditions and the cell count are known.
    """
    return _measure(curve, module, i_l or module.i_sc, False)


def summarize(curve: Curve, module: Module, i_l: float | None = None) -> Values:
    """The record of a sweep. I_L is `i_l`, else the module's Isc.

    Beyond `measure`, a dark record has its values at 25 °C, and a light record `ref_` values: those
    of the curve moved to 25 °C and to an Isc of I_L (a fifth of it, in low light). They show the
    curve's shape free of any error in the irradiance. An unknown temperature is taken as 25 °C there.
    """
    return records.from_units(curve.kind, _measure(curve, module, i_l or module.i_sc, True))


def _measure(curve: Curve, module: Module, i_l: float | None, for_diagnosis: bool) -> Values:
    values = light.parameters(curve) if curve.kind == "light" else dark.parameters(curve, module, i_l)
    values["flags"] |= gates.conditions(curve.irradiance, curve.temperature, curve.kind)
    values.update(irradiance=curve.irradiance, temperature=curve.temperature, points=curve.points)
    if not module.cells_in_series or values["flags"] & _BAD_CONDITIONS:
        return values
    temperature = 25 if curve.temperature is None else curve.temperature
    if curve.kind == "light" and values["ff"]:
        _add_light(values, curve, module, temperature, i_l if for_diagnosis else None)
    elif curve.kind == "dark" and values["ff_dark"] and for_diagnosis:
        _add_dark(values, curve, module, temperature)
    return values


def _add_light(values: Values, curve: Curve, module: Module, temperature: float, i_l: float | None) -> None:
    stated = curve.irradiance is not None and curve.temperature is not None
    if not 0.25 < values["v_oc"] / module.cells < 0.9:
        values["flags"] |= flags.WRONG_VOLTAGE
        return
    if not (stated or i_l):
        return
    moved = translate.LightTranslation(curve, values, module, temperature)
    if curve.irradiance is not None:
        i_sc = translate.stc_current(module, values["i_sc"], curve.irradiance, temperature)
        stc = moved.parameters(i_sc)
        values["flags"] |= gates.current_fits(module, i_sc) | translate.coefficient_flags(
            module, i_sc, stc["v_oc"]
        )
        if stc["v_oc"] / module.cells > 0.8:
            values["flags"] |= flags.WRONG_VOLTAGE
        for key in light.KEYS:
            values["stc_" + key] = stc[key]
    if i_l:
        _add_shape(values, curve)
        low = records.is_low_light(curve.irradiance, values["i_sc"], i_l)
        ref = moved.parameters(i_l * LOW_LEVEL if low else i_l)
        values.update(i_l=i_l, ref_v_oc=ref["v_oc"], ref_v_mp=ref["v_mp"], ref_p_mp=ref["p_mp"])
        if (ref["v_mp"] or 0) <= 0 or (ref["v_oc"] or 0) <= 0 or values["i_sc"] < 0.04 * i_l:
            values["flags"] |= flags.DIM


def _add_shape(values: Values, curve: Curve) -> None:
    """Three points as measured: two on the plateau, which show steps and shunts, and one on the flank."""
    v, i = curve.v, curve.i
    currents = np.interp(_ON_THE_PLATEAU * values["v_oc"], v.copy(), i.copy()).tolist()
    values["i_plateau"], values["i_knee"] = sum(currents[:3]) / 3, sum(currents[3:]) / 3
    level = records.FLANK_SHARE * values["i_sc"]
    after = count(i > level)
    if 0 < after < len(i) and i[after - 1] > level >= i[after]:
        (v_0, v_1), (i_0, i_1) = v[after - 1 : after + 1].tolist(), i[after - 1 : after + 1].tolist()
        values["v_flank"] = v_0 + (v_1 - v_0) * (i_0 - level) / (i_0 - i_1)


def _add_dark(values: Values, curve: Curve, module: Module, temperature: float) -> None:
    if not 0.25 < values["v_p"] / module.cells < 0.9 or values["v_d_max"] / module.cells > _MOST_DARK_V:
        values["flags"] |= flags.WRONG_VOLTAGE
        return
    v, i = translate.dark_points(curve, module, temperature)
    i_l = values["i_l"]
    stc = dark.of_points(v, i, module, i_l)
    for key in ("ff_dark", "v_d_max", "v_p", "j_loss_a", "j_loss_b"):
        values["stc_" + key] = None if key == "j_loss_a" and curve.flags & flags.NOISE_FLOOR else stc[key]
    voltages = dark.voltages_at(v, i, _RUNGS * i_l).tolist()
    voltages[0] = stc["v_d_max"]
    for rung, voltage in enumerate(voltages):
        if voltage and i_l * 0.5**rung >= i[0]:
            values["v_" + str(rung)] = voltage / module.cells
        elif rung < _NEEDED_RUNGS:
            values["flags"] |= flags.CUT_SHORT


def r_s_ld(measured: Values, curve: Curve, module: Module) -> float | None:
    """R_s-ld in Ω of a light curve's `measured` values and a dark curve.

    The dark curve is first moved to the light curve's temperature, where both state one.
    """
    if measured["ff"] is None or curve.flags & flags.NOISE_ONLY:
        return None
    v, i = curve.v, curve.i
    if module.cells_in_series and curve.temperature is not None and measured["temperature"] is not None:
        v, i = translate.dark_points(curve, module, curve.temperature, measured["temperature"])
    current = measured["i_sc"] - measured["i_mp"]
    if len(i) < 2 or not i[0] <= current <= i[-1]:
        return None
    v_d_mp = float(dark.voltages_at(v, i, np.array([current]))[0])
    return dark.r_s_ld(v_d_mp, measured["v_mp"], measured["i_mp"])
