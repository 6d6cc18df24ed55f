"""A sweep reduced to the numbers that the diagnosis needs, so that the curve need not be kept."""

from ivcore.compat import Values, np
from ivcore.curves import dark, gates, light, translate
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags, records

LOW_LIGHT = 400  # W/m²; a light sweep below it counts as low light
LOW_LEVEL = 0.2  # of I_L: the Isc at which low-light sweeps are compared
_RUNGS = np.array([0.5**rung for rung in range(records.RUNGS)])
_NEEDED_RUNGS = 6
_BAD_CONDITIONS = flags.BAD_IRRADIANCE | flags.BAD_TEMPERATURE


def is_low_light(irradiance: float | None, i_sc: float, i_l: float) -> bool:
    return (1000 * i_sc / i_l if irradiance is None else irradiance) < LOW_LIGHT


def role(record: Values) -> str:
    """What a usable record is to the diagnosis: "full" light, "low" light or "dark"."""
    if record["kind"] == "dark":
        return "dark"
    irradiance = None if record["irradiance"] is None else record["irradiance"] / 100
    return "low" if is_low_light(irradiance, record["i_sc"], record["i_l"] or record["i_sc"]) else "full"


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
    if not 0.25 < values["v_oc"] / module.cells_in_series < 0.9:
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
        if stc["v_oc"] / module.cells_in_series > 0.8:
            values["flags"] |= flags.WRONG_VOLTAGE
        for key in light.KEYS:
            values["stc_" + key] = stc[key]
    if i_l:
        low = is_low_light(curve.irradiance, values["i_sc"], i_l)
        ref = moved.parameters(i_l * LOW_LEVEL if low else i_l)
        values.update(i_l=i_l, ref_v_oc=ref["v_oc"], ref_v_mp=ref["v_mp"], ref_p_mp=ref["p_mp"])
        if (ref["v_mp"] or 0) <= 0 or (ref["v_oc"] or 0) <= 0 or values["i_sc"] < 0.04 * i_l:
            values["flags"] |= flags.DIM


def _add_dark(values: Values, curve: Curve, module: Module, temperature: float) -> None:
    if not 0.25 < values["v_p"] / module.cells_in_series < 0.9:
        values["flags"] |= flags.WRONG_VOLTAGE
        return
    v, i = translate.dark_points(curve, module, temperature)
    i_l = values["i_l"]
    stc = dark.of_points(v, i, module, i_l)
    for key in ("ff_dark", "v_d_max", "v_p", "j_loss_a", "j_loss_b"):
        values["stc_" + key] = stc[key]
    voltages = dark.voltages_at(v, i, _RUNGS * i_l).tolist()
    voltages[0] = stc["v_d_max"]
    for rung, voltage in enumerate(voltages):
        if voltage and i_l * 0.5**rung >= i[0]:
            values["v_" + str(rung)] = voltage / module.cells_in_series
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
