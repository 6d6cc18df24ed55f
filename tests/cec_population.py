"""Modules of the CEC list as pvlib models them, against their own labels. No model of ours has a part."""

from functools import cache

import numpy as np
from pvlib import pvsystem

from ivcore.curves.curve import Curve
from ivcore.module import Module
from tests.roof_population import REFERENCE_CELL, THERMOMETER_SUN_K, Case

FAULTS = (None, "soiling", "connector", "shunting")
DARK_SHUNT = 4  # times that at 1,000 W/m², as PVsyst assumes for crystalline cells


@cache
def _listed():
    table = pvsystem.retrieve_sam("CECMod").T
    whole_cells = table.N_s.isin((60, 72)) & (table.V_oc_ref / table.N_s).between(0.55, 0.75)
    return table[table.Technology.str.contains("c-Si") & whole_cells & (table.STC > 200)]


def _circuit(entry, irradiance, celsius, fault, size):
    """pvlib's five parameters. A `size` of 0.1 costs about a tenth of the power."""
    ratings = entry[["alpha_sc", "a_ref", "I_L_ref", "I_o_ref", "R_sh_ref", "R_s", "Adjust"]]
    i_l, i_0, r_s, r_sh, a = pvsystem.calcparams_cec(irradiance or 1000, celsius, *ratings)
    i_l, r_sh = (i_l, r_sh) if irradiance else (0, r_sh * DARK_SHUNT)
    load = entry.V_mp_ref / entry.I_mp_ref
    return (
        i_l * (1 - size * (fault == "soiling")),
        i_0,
        r_s + size * load * (fault == "connector"),
        1 / (1 / r_sh + size / load * (fault == "shunting")),
        a,
    )


def draw(seed, one_curve=False):
    """A first visit: a sweep in full light, one in low light and a bench supply's dark curve."""
    rng, fault = np.random.default_rng([seed, 13]), FAULTS[seed % len(FAULTS)]
    entry, size = _listed().iloc[rng.integers(len(_listed()))], rng.uniform(0.07, 0.2)
    label = Module(
        entry.N_s, i_sc=entry.I_sc_ref, v_oc=entry.V_oc_ref, v_mp=entry.V_mp_ref, i_mp=entry.I_mp_ref
    )
    curves = []
    for g, celsius in ((rng.uniform(700, 1050), rng.uniform(30, 60)), (rng.uniform(150, 300), 27)):
        circuit = _circuit(entry, g, celsius, fault, size)
        voltage = np.linspace(0, pvsystem.v_from_i(0, *circuit), 120)
        current = pvsystem.i_from_v(voltage, *circuit) + rng.normal(0, 0.003, 120)
        read = g * rng.normal(1, REFERENCE_CELL), rng.normal(celsius, THERMOMETER_SUN_K * g / 1000)
        curves.append(Curve(voltage + rng.normal(0, 0.005, 120), current, *read))
    current = np.geomspace(0.002, entry.I_sc_ref, 24)
    voltage = pvsystem.v_from_i(-current, *_circuit(entry, 0, 21, fault, size))
    curves.append(Curve(voltage.round(2), current.round(4), None, 21))
    p_mp = pvsystem.max_power_point(*_circuit(entry, 1000, 25, fault, size))["p_mp"]
    loss = float(100 - 100 * p_mp / (entry.V_mp_ref * entry.I_mp_ref))
    truth = {fault: loss} if fault else {}
    return Case(
        label, [], curves[:1] if one_curve else curves, truth, loss, 0, None, fault, reference="datasheet"
    )
