"""Milliamps for amps, and strings in parallel described as one."""

import copy
from collections.abc import Sequence
from statistics import median

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivcore.protocol.records import LOW_LIGHT
from ivhost.slips.slip import Slip

_MOST_AMPERES = 250  # beyond any tracer
_MOST_OF_RATED = 50  # times the rated Isc, so that 50 W/m² in milliamps is caught
_FEWEST_PARALLEL = 1.6  # times the rated Isc: beyond a bifacial gain and a dirty sensor together


def in_amperes(side: Sequence[Curve], module: Module, slips: list[Slip]) -> Sequence[Curve]:
    factors = [_current_factor(curve, module) for curve in side]
    if all(factor == 1 for factor in factors):
        return side
    if min(factors) < 1:
        text = (
            "the currents are a thousand times too large, so they were taken as milliamps (mA) and not amps"
        )
        slips.append(
            Slip("currents taken as mA", f"{text}: name the unit in the file, or give --current-unit mA")
        )
    if max(factors) > 1:
        text = "the currents are a thousandth of i_sc, so they were taken as amps and not milliamps (mA)"
        slips.append(Slip("currents taken as A", f"{text}: check the unit in the file, and i_sc"))
    return [_scaled(curve, factor) for curve, factor in zip(side, factors, strict=True)]


def _current_factor(curve: Curve, module: Module) -> float:
    if curve.flags & flags.NOISE_ONLY or not len(curve.i):
        return 1
    top = float(curve.i[0 if curve.kind == "light" else -1])
    if not module.i_sc:
        return 0.001 if top > _MOST_AMPERES else 1
    if _MOST_OF_RATED < top / module.i_sc < 2000:
        return 0.001
    if curve.kind == "light" and (curve.irradiance or 0) > 50:
        return 1000 if 0.6 < 1e6 * top / (module.i_sc * (curve.irradiance or 0)) < 1.3 else 1
    at_knee = curve.kind == "dark" and module.cells and curve.v[-1] > 0.62 * module.cells
    return 1000 if at_knee and 0.7 < 1000 * top / module.i_sc < 1.5 else 1


def _scaled(curve: Curve, factor: float) -> Curve:
    if factor == 1:
        return curve
    scaled = copy.copy(curve)
    scaled.current, scaled.i = curve.current * factor, curve.i * factor
    return scaled


def check_parallel(sides: Sequence[Sequence[Curve]], module: Module, slips: list[Slip]) -> None:
    """Every light curve has a multiple of the rated current, as behind a combiner box."""
    lights = [curve for side in sides for curve in side if curve.kind == "light" and len(curve.i)]
    shares = [
        1000 * float(c.i[0]) / c.irradiance for c in lights if c.irradiance and c.irradiance >= LOW_LIGHT
    ]
    if module.i_sc and _FEWEST_PARALLEL < min(shares, default=0) / module.i_sc < _MOST_OF_RATED:
        count = round(median(shares) / module.i_sc)
        warning = (
            f"the current is that of about {count} strings in parallel: measure one at a time, or multiply "
            "i_sc, i_mp, p_mp, alpha_sc and parallel_strings by that. If it is one, check the irradiance"
        )
        slips.append(Slip(f"the current of about {count} strings", warning, fatal=True))
