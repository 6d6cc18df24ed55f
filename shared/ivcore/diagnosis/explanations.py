"""The forms of the mechanisms, with their signatures brought to today's light and temperature.

A signature is the change of the features for one unit of loss. `signatures.FORMS` has a column for each
light feature at each of `features.LEVELS`, then one for each dark feature, and these rows:

    mean      at 25 °C and the typical loss
    growth    what is added for each e-fold of the loss
    heat      what is added for each 25 K
    scatter   the standard deviation of each feature on its own
    ways      any number: how several features vary together from case to case, by one standard deviation
"""

import math

from ivcore.compat import Array, np
from ivcore.diagnosis import signatures
from ivcore.diagnosis.features import FEATURES, LEVELS, growth
from ivcore.diagnosis.observation import Observation
from ivcore.module import Module

AGEING = 0  # the code of wear
_COLUMNS = (len(LEVELS) + 1) * FEATURES
_HEAT_K = 25
_LEAST_SCATTER = 0.015  # no real fault follows its physics more closely than this share of its loss
_SUNS_RANGE = (0.12, 1.2)  # beyond which the table is not extrapolated
_VISIBLE = 0.25  # a form that changes the measured features by less, for a unit of loss, cannot be judged

_TABLES = [np.array([int(word) for word in form[-1].split()], dtype=np.int16) for form in signatures.FORMS]


class Explanation:
    """One form. `smallest` is the least loss that it can cause."""

    def __init__(self, form: "tuple", rows: Array, heat: Array, smallest: float) -> None:
        self.code, self.mode, self.odds = form[:3]
        self.smallest = smallest
        self._mean, self._growth = rows[0] + rows[2] * heat, rows[1]
        self.variances = rows[3] * rows[3] + _LEAST_SCATTER**2
        self.ways = rows[4:].copy() if len(rows) > 4 else rows[3:] * 0.0
        self.visible = float(np.dot(self._mean, self._mean)) > _VISIBLE**2

    def signature(self, loss: float) -> Array:
        return self._mean + self._growth * growth(loss)


def _weights(suns: float) -> list[float]:
    """Of the three levels, for a parabola through them in ln suns; then of the dark columns."""
    if not suns:
        return [0.0] * len(LEVELS) + [1.0]
    suns, weights = min(max(suns, _SUNS_RANGE[0]), _SUNS_RANGE[1]), []
    for level in LEVELS:
        weight = 1.0
        for other in LEVELS:
            if other != level:
                weight *= math.log(suns / other) / math.log(level / other)
        weights.append(weight)
    return weights + [0.0]


def explanations(observation: Observation, module: Module, smallest: float) -> list[Explanation]:
    """Every form that this module can have. The first is wear."""
    pools = observation.pools
    to_today = np.zeros((_COLUMNS, len(pools) * FEATURES))
    for index, pool in enumerate(pools):
        for level, weight in enumerate(_weights(pool.suns)):
            if weight:
                rows, columns = level * FEATURES, index * FEATURES
                to_today[rows : rows + FEATURES, columns : columns + FEATURES] = np.eye(FEATURES) * (
                    weight / 100
                )
    heat = np.array([(pool.celsius - 25) / _HEAT_K for pool in pools for _ in range(FEATURES)])
    groups = max(module.bypass_diodes, 3) * module.modules_in_series
    found = []
    for form, table in zip(signatures.FORMS, _TABLES):
        whole, half_cut = form[3:5]
        if module.parallel_strings > 1 or not half_cut:
            rows = np.dot(table.reshape((len(table) // _COLUMNS, _COLUMNS)), to_today) * observation.seen
            found.append(Explanation(form, rows, heat, max(smallest, 75 / groups if whole else 0)))
    return found
