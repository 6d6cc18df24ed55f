"""How many modules or bypass diode groups a step or a missing voltage amounts to."""

import math
from collections.abc import Sequence
from statistics import median

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.slips import Slip
from ivhost.slips.voltage import cell_v_oc, cells_shown

_WHOLE = 0.3  # of a module: less than one diode group of three
_BYPASS_V = 0.45  # across a conducting Schottky diode
_THERMAL_SHARE = 0.042  # n kT/q over a cell's Voc
_RESISTIVE_SHARE = 0.06  # Rs Isc over Voc in a sound module


def _groups(module: Module) -> int:
    return module.bypass_diodes * module.modules_in_series


def _amount(share: float, module: Module) -> str:
    """A share of the string, in the words of someone who has to find it."""
    groups, each = max(1, round(share * _groups(module))), module.bypass_diodes
    in_groups = f"{groups} diode group{'s' * (groups > 1)}"
    if module.modules_in_series == 1:
        return f"about {in_groups} of {_groups(module)}"
    if groups < each:
        return f"about {in_groups} of {_groups(module)}, less than one module"
    modules = round(groups / each)
    return f"about {modules} module{'s' * (modules > 1)} of {module.modules_in_series} ({in_groups})"


def missing_share(curves: Sequence[Curve], change: float, module: Module) -> float:
    """The share of the cells that a `change` in Voc at STC, itself a share, stands for.

    The translation took all the cells to be there, so those that are left are counted afresh.
    """
    volts = cell_v_oc(curves, module.cells)
    return 1 - cells_shown(curves, volts / (1 + change)) / module.cells if volts and change > -1 else 0


def missing_voltage(share: float, module: Module) -> str | None:
    """Less than half a group amounts to nothing."""
    return (
        f"the missing voltage amounts to {_amount(share, module)}" if share * _groups(module) >= 0.5 else None
    )


def shorter_string(share: float, module: Module) -> Slip | None:
    """Without a baseline, whole modules that are shorted look like a string that never had them."""
    missing = share * module.modules_in_series
    if missing < 1 - _WHOLE or abs(missing - round(missing)) > _WHOLE:
        return None
    left = module.modules_in_series - round(missing)
    caveat = f"unless the string has only {left} module{'s' * (left > 1)}"
    return Slip(caveat, f"voltage is missing {caveat}: count them before anyone looks for a fault")


def step(curves: Sequence[Curve], module: Module) -> str | None:
    """The largest step of the light curves, if at least half of them have one."""
    lights = [curve for curve in curves if curve.kind == "light"]
    found = [_bypassed(curve, module) for curve in lights if curve.steps and _groups(module)]
    if not found or 2 * len(found) < len(lights):
        return None
    share, level = (median(values) for values in zip(*found, strict=True))
    return f"the step amounts to {_amount(share, module)}, held to {100 * level:.0f} % of the current"


def _bypassed(curve: Curve, module: Module) -> tuple[float, float]:
    """The share of the groups that are bypassed above the step, and its height as a share of Isc.

    At the foot of the step those groups give no voltage, and the others give that of sound cells.
    """
    v, i = curve.v / curve.v[-1], curve.i / curve.i[0]
    foot = int(np.argmax(_hull(v, i) - i))
    level = min(max(float(i[foot]), 0), 0.98)
    sound = 1 + _THERMAL_SHARE * math.log(1 - level) - _RESISTIVE_SHARE * level
    diodes = _BYPASS_V * _groups(module) / float(curve.v[-1])
    return (sound - float(v[foot])) / (sound + diodes), level


def _hull(v: np.ndarray, i: np.ndarray) -> np.ndarray:
    """The current of the smallest curve without steps that lies above the points."""
    corners: list[tuple[float, float]] = []
    for x, y in zip(v.tolist(), i.tolist(), strict=True):
        while len(corners) > 1:
            (x0, y0), (x1, y1) = corners[-2:]
            if (y1 - y0) * (x - x0) > (y - y0) * (x1 - x0):
                break
            corners.pop()
        corners.append((x, y))
    return np.interp(v, *np.array(corners).T)
