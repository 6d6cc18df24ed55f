"""A module against its datasheet: Tsanakas et al., RE&PQJ 1(11), 2013, equations 1 to 7."""

from math import log

from ivcore.module import Module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values  # it loads NumPy, which `ivtracer status` does without
else:
    Values = dict

HOT_SPOT_K = 5
TOLERANCE_PCT = 6  # a maker's 3 %, a reference cell's 2 % and 1 % for the translation to STC


def cell_temperature(air_c: float, wind_m_s: float, irradiance: float) -> float:
    """Equation 1, in °C: the cells of a sound, free-standing module."""
    return air_c + 0.32 / (8.91 + 2 * wind_m_s) * irradiance


def expected(
    i_sc: float, v_oc: float, beta_voc: float, irradiance: float, temperature: float
) -> tuple[float, float]:
    """Equations 3 and 4: rated Isc and Voc brought to W/m² and °C. `beta_voc` is in V/K."""
    return i_sc * irradiance / 1000, v_oc + beta_voc * (temperature - 25)


def _green(v_oc: float) -> float:
    return (v_oc - log(v_oc + 0.72)) / (v_oc + 1)


def power(i_sc: float, v_oc: float, rated_v_oc: float, rated_ff: float) -> float:
    """Equations 5 and 6, in W. Equation 5 scales the rated fill factor, as in the paper's Table II."""
    return i_sc * v_oc * rated_ff * _green(v_oc) / _green(rated_v_oc)


def efficiency(p_mp: float, area_m2: float, irradiance: float) -> float:
    """Equations 2 and 7, in percent."""
    return 100 * p_mp / (area_m2 * irradiance)


def shortfall(light: Values, module: Module) -> float | None:
    """Percent of the rated power that a light sweep lacks; None if the two cannot be compared.

    `light` is a light record in units. It is compared at STC, because equations 4 and 5 leave out
    how Voc follows irradiance and most of how the fill factor follows heat, and so would blame a
    sound module on a hot day. With no rated power, Isc and Voc stand for it as in a spot check.
    """
    p_mp, i_sc, v_oc = light.get("stc_p_mp"), light.get("stc_i_sc"), light.get("stc_v_oc")
    if module.p_mp and p_mp:
        share = p_mp / module.p_mp
    elif module.i_sc and i_sc:
        share = i_sc / module.i_sc
        if module.v_oc and v_oc:
            share *= power(1, v_oc, module.v_oc, 1) / module.v_oc
    else:
        return None
    return 100 * (1 - share)
