"""The flash tests of a chamber run, brought to 25 °C and to common irradiances."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ivcore.compat import Array, Values
from ivcore.curves import summary, translate
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.files import FileCurve
from ivhost.stress.chamber_run import ChamberRun
from ivhost.words import explain

LEVELS = (1000, 600, 200)  # W/m²

_NEAR = 0.06  # to a level, as a share of it
_BAD_CONDITIONS = flags.BAD_IRRADIANCE | flags.BAD_TEMPERATURE | flags.WRONG_VOLTAGE
_SHAPES_OF_DAMAGE = flags.STEPPED | flags.SLOPED  # what a stress test is meant to cause


def _apart(irradiance: float, level: float) -> float:
    return abs(math.log(irradiance / level))


def _nearest_level(irradiance: float) -> int:
    return min(LEVELS, key=lambda level: _apart(irradiance, level))


class Flash(NamedTuple):
    """`level` is the irradiance at which it is compared with the others of its kind."""

    hours: float
    irradiance: float
    level: int
    i_sc: float  # at STC
    translation: translate.LightTranslation


def _measured(source: FileCurve, module: Module, warnings: list[str]) -> Values | None:
    values = summary.measure(source.curve, module)
    doubts = explain.warnings(values["flags"] & ~_SHAPES_OF_DAMAGE) + source.warnings
    if values["ff"] is None or values["flags"] & _BAD_CONDITIONS:
        warnings.append(f"left out {source.name}: {'; '.join(doubts)}")
        return None
    warnings += [f"{source.name}: {doubt}" for doubt in doubts]
    return values


def _flash(curve: Curve, values: Values, module: Module, one_sun: float) -> Flash:
    irradiance = curve.irradiance or _nearest_level(1000 * values["i_sc"] / one_sun)
    temperature = 25 if curve.temperature is None else curve.temperature
    i_sc = translate.stc_current(module, values["i_sc"], irradiance, temperature)
    translation = translate.LightTranslation(curve, values, module, temperature)
    return Flash(curve.hours or 0, irradiance, _nearest_level(irradiance), i_sc, translation)


def read_flashes(run: ChamberRun, warnings: list[str]) -> list[Flash]:
    """The usable light curves, by hours.

    A damaged module's curve translates poorly, so where the last flash of a kind is far from the paper's
    irradiance, its own becomes the level of that kind.
    """
    measured = [(one.curve, _measured(one, run.module, warnings)) for one in run.of_kind("light")]
    usable = [(curve, values) for curve, values in measured if values]
    if any(curve.irradiance is None for curve, _ in usable):
        warnings.append("a flash that states no irradiance is taken at 1000, 600 or 200 W/m², by its current")
    if any(curve.temperature is None for curve, _ in usable):
        warnings.append("a flash that states no temperature is taken to be at 25 °C")
    one_sun = run.module.i_sc or max((values["i_sc"] for _, values in usable), default=1)
    flashes = [_flash(curve, values, run.module, one_sun) for curve, values in usable]

    levels = {}
    for flash in sorted(flashes, key=lambda flash: (flash.hours, -_apart(flash.irradiance, flash.level))):
        near = _apart(flash.irradiance, flash.level) < _NEAR
        levels[flash.level] = flash.level if near else max(10 * round(flash.irradiance / 10), 10)
    return [flash._replace(level=levels[flash.level]) for flash in flashes]


def _beside(at: float, hours: Array) -> float:
    """The hours of the dark curve that belongs with a flash; its own, if it lies well between two."""
    if not hours[0] < at < hours[-1]:
        return float(np.clip(at, hours[0], hours[-1]))
    before, after = hours[hours <= at][-1], hours[hours > at][0]
    nearest = before if at - before < after - at else after
    return float(nearest) if abs(nearest - at) <= min((after - before) / 4, np.ptp(hours) / 50) else at


def by_hours(flashes: Sequence[Flash], hours: Array, warnings: list[str]) -> dict[float, list[Flash]]:
    """The flashes by their place among the dark curves' ascending `hours`."""
    slack = max(np.ptp(hours) / 10, np.diff(hours).max(initial=0) / 2)
    placed = defaultdict(list)
    doubts = []
    for flash in flashes:
        if flash.hours > hours[-1] + slack:
            doubts.append(
                f"the flash at {flash.hours:g} h is left out: the dark curves end at {hours[-1]:g} h"
            )
            continue
        if flash.hours < hours[0] - slack:
            doubts.append(
                f"the flash at {flash.hours:g} h is long before the first dark curve, at {hours[0]:g} h: "
                "the module is taken not to have changed in between"
            )
        placed[_beside(flash.hours, hours)].append(flash)
    warnings += dict.fromkeys(doubts)
    return dict(placed)


def at_level(flashes: Sequence[Flash], hours: float, level: int) -> Values | None:
    """Isc, Voc and the power point at `level`: the mean of the flashes nearest to it and to `hours`."""

    def distance(flash: Flash) -> tuple[float, float]:
        return round(_apart(flash.irradiance, level), 1), abs(flash.hours - hours)

    nearest = min(map(distance, flashes), default=None)
    moved = [
        one.translation.parameters(one.i_sc * level / 1000) for one in flashes if distance(one) == nearest
    ]
    moved = [values for values in moved if values["p_mp"]]
    keys = ("i_sc", "v_oc", "i_mp", "v_mp", "p_mp")
    return {key: float(np.mean([values[key] for values in moved])) for key in keys} if moved else None
