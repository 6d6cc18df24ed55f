"""The flash tests of a chamber run, brought to 25 °C and to the paper's three irradiances."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ivcore import explain, flags, summary, translate
from ivcore.compat import Array, Values
from ivcore.module import Module
from ivhost.files import FileCurve
from ivhost.stress.chamber_folder import ChamberRun

LEVELS = (1000, 600, 200)  # W/m²

_BAD_CONDITIONS = flags.BAD_IRRADIANCE | flags.BAD_TEMPERATURE | flags.WRONG_VOLTAGE
_SHAPES_OF_DAMAGE = flags.STEPPED | flags.SLOPED  # what a stress test is meant to cause


def _apart(irradiance: float, level: float) -> float:
    return abs(math.log(irradiance / level))


def _level(irradiance: float) -> int:
    return min(LEVELS, key=lambda level: _apart(irradiance, level))


class Flash(NamedTuple):
    hours: float
    irradiance: float
    i_sc: float  # at STC
    translation: translate.LightTranslation

    @property
    def level(self) -> int:
        return _level(self.irradiance)


def _measured(source: FileCurve, module: Module, warnings: list[str]) -> Values | None:
    values = summary.measure(source.curve, module)
    doubts = explain.warnings(values["flags"] & ~_SHAPES_OF_DAMAGE) + source.warnings
    if values["ff"] is None or values["flags"] & _BAD_CONDITIONS:
        warnings.append(f"left out {source.name}: {'; '.join(doubts)}")
        return None
    warnings += [f"{source.name}: {doubt}" for doubt in doubts]
    return values


def read_flashes(run: ChamberRun, warnings: list[str]) -> list[Flash]:
    """The usable light curves. One that states no irradiance is at the level nearest to its current."""
    module = run.module
    usable = [
        (one.curve, values) for one in run.of_kind("light") if (values := _measured(one, module, warnings))
    ]
    flashes, unstated = [], set()
    for curve, values in usable:
        irradiance, temperature = values["irradiance"], values["temperature"]
        if irradiance is None:
            irradiance = _level(1000 * values["i_sc"] / (module.i_sc or max(v["i_sc"] for _, v in usable)))
            unstated.add(
                f"a flash that states no irradiance is taken to be at {irradiance} W/m², by its current"
            )
        if temperature is None:
            temperature = 25
            unstated.add("a flash that states no temperature is taken to be at 25 °C")
        i_sc = translate.stc_current(module, values["i_sc"], irradiance, temperature)
        translation = translate.LightTranslation(curve, values, module, temperature)
        flashes.append(Flash(curve.hours or 0, irradiance, i_sc, translation))
    warnings += sorted(unstated)
    return flashes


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
