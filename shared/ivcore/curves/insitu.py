"""Power loss from dark curves during a stress test: Spataru, Hacke and Sera, Energies 14(1):72, 2021."""

from ivcore.compat import Values
from ivcore.curves import dark, translate
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import records

_TYPICAL_VMP_OVER_VOC = 0.84  # of a superposed curve; it enters only equation 6's small last term
_UNITS = (1e6, 1e4, 1e6, 1e6, 1e4)  # of the stored start: µA, 0.1 mW, µΩ, µS, 0.1 mW


def at_25(curve: Curve, module: Module) -> Curve:
    return curve if curve.temperature in (None, 25) else translate.to_stc(curve, module)


def superposed(curve: Curve, i_sc: float) -> tuple[float, float, float]:
    """Pmax_SUP (equation 2) in W, with the Imp/Vmp and Voc Isc that stand in where no flash gives them."""
    point = dark.peak(curve, i_sc)
    if not point:
        raise ValueError("the dark curve stops short of the knee")
    v_p, p_sup = point
    return p_sup, p_sup / (v_p * v_p), v_p / _TYPICAL_VMP_OVER_VOC * i_sc


def p_div(p_sup: float, r_s: float, voc_isc: float) -> float:
    """Equation 6. `r_s` is equation 5's: the rise of R_s_DIV times the first Imp/Vmp."""
    return p_sup * (1 - 1.1 * r_s) + r_s * r_s / 5.4 * voc_isc  # the paper's coefficients


def resistance(curve: Curve, i_sc: float) -> float:
    """R_s_DIV (equation 3) in Ω."""
    ohms = dark.r_s_div(curve, i_sc)
    if ohms is None:
        raise ValueError("the dark curve has no slope at high current")
    return ohms


def begin(curve: Curve, module: Module, light: Values | None = None) -> list[int]:
    """What a run keeps of its first dark curve and of a light record, as integers to store."""
    flash = records.in_units(light) if light else {}
    i_sc = flash.get("stc_i_sc") or module.i_sc
    if not i_sc:
        raise ValueError("the module's Isc is not known")
    curve = at_25(curve, module)
    p_sup, conductance, voc_isc = superposed(curve, i_sc)
    if flash.get("stc_i_mp") and flash.get("stc_v_mp") and flash.get("stc_v_oc"):
        conductance, voc_isc = flash["stc_i_mp"] / flash["stc_v_mp"], flash["stc_v_oc"] * i_sc
    values = (i_sc, p_sup, resistance(curve, i_sc), conductance, voc_isc)
    return [round(value * unit) for value, unit in zip(values, _UNITS)]


def summarize(curve: Curve, module: Module, start: list[int], hours: float) -> Values:
    """The chamber record of a dark curve: Pmax_SUP and Pmax_DIV in percent of the run's `start`."""
    i_sc, first_p, first_r, conductance, voc_isc = (value / unit for value, unit in zip(start, _UNITS))
    temperature = curve.temperature
    curve = at_25(curve, module)
    p_sup, ohms = superposed(curve, i_sc)[0], resistance(curve, i_sc)
    values = {
        "p_sup": 100 * p_sup / first_p,
        "p_div": 100 * p_div(p_sup, (ohms - first_r) * conductance, voc_isc) / first_p,
        "r_s_div": ohms,
        "temperature": temperature,
        "hours": hours,
    }
    return records.from_units("chamber", values)
