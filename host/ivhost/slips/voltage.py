"""What a visit's voltage tells of its cells, from the points alone and before any summary."""

import math
from collections.abc import Sequence
from statistics import median

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivcore.protocol.records import LOW_LIGHT
from ivcore.thermal import STC_KELVIN, ZERO_KELVIN_V

SILICON_V_OC = (0.56, 0.775)  # V a cell at STC, from worn multicrystalline to the best HJT
V_OC_SCATTER = 0.04  # share of Voc that a rating, a thermometer and the translation leave open together
_THERMAL_V_PER_K = 9.3e-5  # n k/q with n = 1.08


def open_circuit(curve: Curve) -> float | None:
    """Voc, or for a dark curve the voltage at half its last current. Within a percent, at no cost."""
    v, i = curve.v, curve.i
    if curve.flags & flags.NOISE_ONLY or len(v) < 2:
        return None
    if curve.kind == "dark":
        return float(v[(i >= i[-1] / 2).argmax()])
    if i[-1] > 0.3 * i[0]:
        return None
    return float(v[(i <= 0).argmax()] if i[-2] <= 0 else v[-1])


def telling(side: Sequence[Curve]) -> list[Curve]:
    """The curves whose voltage damage moves least: in full light, else in any light, else in the dark."""
    lights = [curve for curve in side if curve.kind == "light"]
    return [curve for curve in lights if (curve.irradiance or 1000) >= LOW_LIGHT] or lights or list(side)


def _heat_and_light(curve: Curve, temperature: float | None) -> tuple[float, float]:
    """The cells' temperature over STC's, and the volts a cell that the light adds to those in one sun."""
    kelvin = STC_KELVIN if temperature is None else max(temperature + 273.15, 200)
    suns = max(curve.irradiance or 1000, 10) / 1000 if curve.kind == "light" else 1
    return kelvin / STC_KELVIN, _THERMAL_V_PER_K * kelvin * math.log(suns)


def cell_v_oc_at(curve: Curve, cells: int, temperature: float | None) -> float | None:
    """Volts a cell at STC, if the cells were at `temperature`."""
    v_oc = open_circuit(curve)
    if v_oc is None or v_oc <= 0:
        return None
    heat, light = _heat_and_light(curve, temperature)
    return ZERO_KELVIN_V - (ZERO_KELVIN_V - v_oc / cells + light) / heat


def cells_shown(side: Sequence[Curve], volts: float) -> float:
    """How many cells with a Voc of `volts` at STC give a visit's voltage; 0 if it has none."""
    counts = []
    for curve in telling(side):
        heat, light = _heat_and_light(curve, curve.temperature)
        counts.append(
            (open_circuit(curve) or 0) / max(ZERO_KELVIN_V - (ZERO_KELVIN_V - volts) * heat + light, 0.1)
        )
    return median_of_known(counts) or 0


def cell_v_oc(side: Sequence[Curve], cells: int) -> float | None:
    """A visit's Voc a cell at STC."""
    return median_of_known([cell_v_oc_at(curve, cells, curve.temperature) for curve in telling(side)])


def median_of_known(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value]
    return median(known) if known else None


def rated_cell_v_oc(module: Module) -> float | None:
    volts = module.v_oc / module.cells_in_series if module.v_oc and module.cells_in_series else 0
    return volts if SILICON_V_OC[0] <= volts <= SILICON_V_OC[1] else None
