"""Temperatures in Fahrenheit that were stated as Celsius."""

import copy
from collections.abc import Sequence

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.slips.slip import Slip
from ivhost.slips.voltage import (
    SILICON_V_OC,
    V_OC_SCATTER,
    cell_v_oc,
    cell_v_oc_at,
    rated_cell_v_oc,
    telling,
)

_COOL_F = 55  # cells in the sun are seldom cooler: 13 °C
_HOT_C = 68  # rare for cells, and usual in Fahrenheit: 20 °C
_HOTTEST_C = 90  # cells on a roof reach about 85


def in_celsius(sides: list[Sequence[Curve]], module: Module, slips: list[Slip]) -> list[Sequence[Curve]]:
    """First by the rating or by what silicon can do; with no rating, then by the other visit."""
    rated = rated_cell_v_oc(module)
    found = [_side_in_celsius(side, module.cells, rated, slips) for side in sides]
    if rated is None and len(sides) == 2:
        baseline, current = found
        if current is sides[1] and (expected := cell_v_oc(baseline, module.cells)):
            found[1] = _side_in_celsius(current, module.cells, expected, slips)
        # Damage may have lowered today's voltage, so it tells of the baseline only after a slip today.
        elif (
            baseline is sides[0]
            and (expected := cell_v_oc(current, module.cells))
            and current is not sides[1]
        ):
            found[0] = _side_in_celsius(baseline, module.cells, expected, slips)
    return found


def _side_in_celsius(
    side: Sequence[Curve], cells: int, expected: float | None, slips: list[Slip]
) -> Sequence[Curve]:
    stated = [
        curve
        for curve in telling(side)
        if curve.temperature is not None and not curve.flags & flags.RESET_VALUE
    ]
    wrong = [curve for curve in stated if _is_fahrenheit(curve, cells, expected)]
    if not wrong:
        return side
    hottest = max(curve.temperature or 0 for curve in wrong)
    warning = (
        f"the voltage does not fit {hottest:.0f} °C, but does fit {hottest:.0f} °F "
        f"({_celsius(hottest):.0f} °C), so temperatures were taken as Fahrenheit: name the unit in the file, "
        "or give them in Celsius"
    )
    slips.append(Slip("temperatures taken as Fahrenheit", warning))
    right = [curve for curve in stated if curve not in wrong and _fits(curve, cells, wrong[0])]
    return [_converted(curve) if curve in wrong or not right else curve for curve in side]


def _fits(curve: Curve, cells: int, wrong: Curve) -> bool:
    """Whether `curve`, as it stands, agrees with the one in Fahrenheit put right: the files are mixed."""
    true = cell_v_oc_at(wrong, cells, _celsius(wrong.temperature or 0)) or 1
    return abs((cell_v_oc_at(curve, cells, curve.temperature) or 0) / true - 1) < V_OC_SCATTER


def _is_fahrenheit(curve: Curve, cells: int, expected: float | None) -> bool:
    """Damage and a loose thermometer both lower Voc at STC. Only a reading that is too hot raises it."""
    stated = curve.temperature or 0
    as_celsius = cell_v_oc_at(curve, cells, stated)
    if not as_celsius or stated > 200 or (expected and as_celsius < expected and stated <= _HOTTEST_C):
        return False
    if stated < (_HOT_C if curve.kind == "dark" else _COOL_F):  # a resistance raises a dark voltage too
        return False
    as_fahrenheit = cell_v_oc_at(curve, cells, _celsius(stated)) or 0
    if expected is None:
        too_high = as_celsius > SILICON_V_OC[1] + 0.015 or (stated > _HOTTEST_C and curve.kind == "light")
        return too_high and SILICON_V_OC[0] <= as_fahrenheit <= SILICON_V_OC[1]
    hot, cold = as_celsius / expected - 1, as_fahrenheit / expected - 1
    if stated > _HOTTEST_C and curve.kind == "light":
        return abs(hot) > V_OC_SCATTER / 2 and cold < V_OC_SCATTER
    damage = 3 * V_OC_SCATTER if stated >= _HOT_C else V_OC_SCATTER / 2
    return hot > 1.25 * V_OC_SCATTER and -damage < cold < V_OC_SCATTER / 2


def _converted(curve: Curve) -> Curve:
    converted = copy.copy(curve)
    if curve.temperature is not None:
        converted.temperature = _celsius(curve.temperature)
    return converted


def _celsius(fahrenheit: float) -> float:
    return (fahrenheit - 32) / 1.8
