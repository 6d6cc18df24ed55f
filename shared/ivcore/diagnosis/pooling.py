"""One quantity's change from the baseline, pooled over several sweeps a side.

Translation uses typical coefficients, so what it leaves still leans a little on temperature and
irradiance. Those two slopes are fitted along with the change. Sweeps that span much weather pin them
down, which is how the module's own coefficients are learned; otherwise they widen the uncertainty.
"""

import math

from ivcore.diagnosis.estimate import Estimate, dot, norm
from ivcore.numeric import median

TYPE_CHECKING = False
if TYPE_CHECKING:
    Sample = tuple[float, float, float]  # value, temperature in °C, ln irradiance
    Doubt = tuple[float, float, float]  # scatter of one sweep; uncertainty a kelvin, and an e-fold of light
else:
    Sample = Doubt = tuple


class Change:
    """`before` and `change` in the quantity's unit, the change's `sigma`, and the learned slope."""

    def __init__(self, before: list[Sample], after: list[Sample], doubt: Doubt) -> None:
        kept = _agreeing(before, doubt), _agreeing(after, doubt)
        self.outliers = len(before) + len(after) - len(kept[0]) - len(kept[1])
        starts = [median([sample[0] for sample in side]) for side in kept]
        light = kept[0][0][2]
        rows: list[tuple[tuple[float, ...], float]] = [
            ((1.0 - index, index, sample[1] - 25, sample[2] - light), sample[0] - starts[index])
            for index, side in enumerate(kept)
            for sample in side
        ]
        fit = _fit(rows, doubt, doubt[0])
        misfit = sum([(value - dot(fit.mean, row)) ** 2 for row, value in rows])
        scatter = math.sqrt((misfit + 2 * doubt[0] ** 2) / len(rows))
        if scatter > 1.1 * doubt[0]:
            fit = _fit(rows, doubt, scatter)
        self.before = starts[0] + fit.mean[0]
        self.change = starts[1] - starts[0] + fit.mean[1] - fit.mean[0]
        self.sigma = fit.sigma_of((-1, 1, 0, 0))
        self.per_kelvin = fit.mean[2]


def _fit(rows: list[tuple[tuple[float, ...], float]], doubt: Doubt, scatter: float) -> Estimate:
    level = 10 * norm(scatter, 30 * doubt[1], doubt[2])
    fit = Estimate((level, level, doubt[1], doubt[2]))
    for row, value in rows:
        fit.observe(row, value, scatter)
    return fit


def _agreeing(side: list[Sample], doubt: Doubt) -> list[Sample]:
    """The samples that lie as near to the median one as noise, weather and their own spread allow."""
    if len(side) < 3:
        return side
    centre = sorted(side)[len(side) // 2]
    spread = 1.48 * median([abs(sample[0] - centre[0]) for sample in side])

    def allowed(sample: Sample) -> float:
        weather = norm(doubt[1] * (sample[1] - centre[1]), doubt[2] * (sample[2] - centre[2]))
        return 4.5 * norm(max(doubt[0], spread), weather)

    return [sample for sample in side if abs(sample[0] - centre[0]) <= allowed(sample)]
