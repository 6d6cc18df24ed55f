"""The forms of the mechanisms, with their signatures brought to today's light and temperature.

A signature is the change of the features for one unit of loss. `signatures.FORMS` has a column for each
light feature at each of `features.LEVELS`, then one for each dark feature, and these rows:

    mean      at 25 °C and the typical loss
    growth    what is added for each e-fold of the loss
    heat      what is added for each 25 K
    scatter   the standard deviation of each feature on its own
    ways      any number: how several features vary together from case to case, by one standard deviation
"""

from ivcore.compat import Array, add_to_diagonal, np
from ivcore.diagnosis import signatures
from ivcore.diagnosis.features import FEATURES, LEVELS, growth
from ivcore.diagnosis.findings import Findings
from ivcore.module import Module

_COLUMNS = (len(LEVELS) + 1) * FEATURES
_HEAT_K = 25
_SUNS_RANGE = (0.12, 1.2)  # beyond which the table is not extrapolated
_VISIBLE = 0.25  # a form that changes the measured features by less, for a unit of loss, cannot be judged
_WHOLE_GROUP = 75  # the least loss of a form that takes a whole bypass group, over the number of groups
# No real fault follows its physics more closely than this share of each change, and this share of its loss.
_LEAST_SHARE, _LEAST_SCATTER = 0.03, 0.004
_LINEAR_PCT = 300  # a change of x percent departs from the signature by x² over this


class Explanation:
    """One form. `smallest` is the least loss for which it is named, and `alone` bars it from any set."""

    def __init__(self, form: "tuple", today: "Today", smallest: float) -> None:
        self.code, self.mode, self.odds, self.whole, _, self.alone, self.in_light_like = form[:7]
        self.smallest = smallest
        rows = today.rows(form[-2])
        rows[0] = rows[0] + rows[2] * today.heat
        self._today, self._trend, self._spread = today, rows[:2].copy(), form[-1]
        self.visible = float(np.dot(rows[0], rows[0])) > _VISIBLE**2

    def signature(self, loss: float) -> Array:
        return np.dot(np.array([1, growth(loss)]), self._trend)

    def widened(self, covariance: Array, loss: float) -> Array:
        """A new covariance, with what this form adds at this loss by varying from case to case."""
        rows, squares = self._today.rows(self._spread), self.signature(loss)
        squares *= squares
        variances = rows[0] * rows[0] + squares * _LEAST_SHARE**2 + _LEAST_SCATTER**2
        if not self.whole:
            variances += squares * squares * (loss / _LINEAR_PCT) ** 2
        if len(rows) > 1:
            ways = rows[1:] * loss
            wider = np.dot(ways.transpose(), ways)
            wider += covariance
        else:
            wider = covariance.copy()
        add_to_diagonal(wider, variances * (loss * loss))
        return wider


class Today:
    """The way from the table's columns to an observation's features."""

    def __init__(self, findings: Findings) -> None:
        self._weights, self._present = (
            np.array([_weights(suns) for suns, _ in findings.conditions]) / 100,
            findings.present,
        )
        self.heat = np.array(
            [(celsius - 25) / _HEAT_K for _, celsius in findings.conditions for _ in range(FEATURES)]
        )

    def rows(self, table: Array) -> Array:
        """Turned over, the table has one long line for each level, and a pool is a weighted sum of them."""
        count = len(table) // _COLUMNS
        columns = table.reshape((count, _COLUMNS)).transpose()
        pools = np.dot(self._weights, columns.flatten().reshape((len(LEVELS) + 1, FEATURES * count)))
        return pools.reshape((len(self._present), count)).transpose() * self._present


def _weights(suns: float) -> list[float]:
    """Of the three levels, then of the dark columns.

    A resistance costs in proportion to the light, a shunt in inverse proportion, and shade the same in any.
    So the levels are joined by a / suns + b + c suns, which is a parabola over suns.
    """
    if not suns:
        return [0.0] * len(LEVELS) + [1.0]
    suns, weights = min(max(suns, _SUNS_RANGE[0]), _SUNS_RANGE[1]), []
    for level in LEVELS:
        weight = level / suns
        for other in LEVELS:
            if other != level:
                weight *= (suns - other) / (level - other)
        weights.append(weight)
    return weights + [0.0]


def explanations(findings: Findings, module: Module) -> tuple[list[Explanation], Explanation]:
    """Every form that this module can have, and the spread of all forms together."""
    today, smallest, found = Today(findings), findings.smallest, []
    groups = max(module.bypass_diodes, 3) * module.modules_in_series
    for form in signatures.FORMS:
        whole, half_cut = form[3:5]
        if module.parallel_strings > 1 or not half_cut:
            found.append(Explanation(form, today, max(smallest, _WHOLE_GROUP / groups if whole else 0)))
    return found, Explanation(signatures.ANY, today, smallest)
