"""The steps of a string, which are too narrow for the gates: one diode group is about 1 % of its voltage."""

import copy

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.protocol import flags

_STRING_V = 100.0  # more than one crystalline module has
_SHARES = np.linspace(0.03, 0.95, 47)  # of Isc
_WIDTH = 3  # places over which a drop is measured: 6 % of Isc
_LEAST_DROP = 0.007  # of Voc: over half of a group's, in a string of 28 modules with three each


def with_narrow_steps(curve: Curve) -> Curve:
    """A sound curve loses voltage ever faster as its current rises. Past a step it loses it slowly again."""
    v, i = curve.v, curve.i
    if v[-1] < _STRING_V or curve.flags & flags.UNUSABLE:
        return curve
    voltage = np.interp(_SHARES * i[0], np.sort(i), v[::-1]) / v[-1]
    margin = _LEAST_DROP + curve.scatter / i[0]
    steps, steepest, gentlest = 0, 0.0, np.inf
    for drop in (voltage[:-_WIDTH] - voltage[_WIDTH:]).tolist():
        if steepest > gentlest + margin and drop < steepest - margin:
            steps, steepest, gentlest = steps + 1, drop, drop
        elif drop < gentlest:
            steepest = gentlest = drop
        steepest = max(steepest, drop)
    if steps <= curve.steps:
        return curve
    curve = copy.copy(curve)
    curve.steps, curve.flags = steps, curve.flags & ~flags.SLOPED | flags.STEPPED
    return curve
