"""One S-shaped loss curve that all modules of a damp-heat test follow, each at its own pace.

Fitting the modules together lets those that got far lend their shape to those that did not. That is how
a module short of 20 % gets a time to 20 %, and how a crossing is placed between sparse readings.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from ivcore.compat import Array
from ivhost.stress.covariance import covariance

FAILURE = 0.2  # the loss at which the paper counts a module as failed

_LEAST_NOISE = 5e-4  # of the power
_WORTH_FREEING = 10  # in chi-squared
_SHAPE_BOUNDS = np.array([(0.005, 1.0), (-3, 8), (0.01, 5), (0.05, 8), (-0.1, 0.5)])
_PACE_RANGE = 7  # e-folds either way


class Sigmoid(NamedTuple):
    """A logistic step of `depth`, from no loss at 0. A `skew` other than 1 makes it Richards's curve,
    and `drift` is a steady loss beside the step. Losses are shares of the first power."""

    depth: float
    middle: float
    width: float
    skew: float = 1.0
    drift: float = 0.0

    def step(self, dose: Array) -> Array:
        """From 0 at the start to 1."""

        def rise(at: Array) -> Array:
            return np.exp(-np.logaddexp(0, np.log(self.skew) + (self.middle - at) / self.width) / self.skew)

        return (rise(dose) - rise(0.0)) / np.maximum(1 - rise(0.0), 1e-9)

    def loss(self, dose: Array) -> Array:
        return self.depth * self.step(dose) + self.drift * dose

    def dose_at(self, loss: float) -> float | None:
        """Where the loss is first reached; None if it never is."""
        grid = self._grid()
        return crossing(grid, self.loss(grid), loss)

    def dose_at_step(self, share: float) -> float | None:
        grid = self._grid()
        return crossing(grid, self.step(grid), share)

    def stretched(self, factor: float) -> "Sigmoid":
        return self._replace(
            middle=self.middle * factor, width=self.width * factor, drift=self.drift / factor
        )

    def _grid(self) -> Array:
        end = max(self.middle, 0) + 12 * self.width
        return np.append(np.linspace(0, end, 4000), 20 * end)  # past the step, only the drift goes on


def crossing(x: Array, y: Array, level: float) -> float | None:
    """The x at which y first rises to `level`."""
    after = int(np.argmax(y >= level))
    if y[after] < level:
        return None
    return float(np.interp(level, y[max(after - 1, 0) : after + 1], x[max(after - 1, 0) : after + 1]))


class Run(NamedTuple):
    """One module's readings: ascending hours, and power as a share of its first."""

    hours: Array
    power: Array


@dataclass(frozen=True)
class Family:
    """Run k has the power `1 - shape.loss(paces[k] * hours)`. `spread` is the covariance of ln `paces`,
    of which only differences mean anything, and `noise` the RMS error of a reading."""

    shape: Sigmoid
    paces: Array
    spread: Array
    noise: float


class _Fit(NamedTuple):
    squares: float
    terms: int
    family: Family

    def score(self, noise: float) -> float:
        return self.squares / noise**2 + _WORTH_FREEING * self.terms


def errors(shape: Sigmoid, run: Run, pace: Array) -> Array:
    """Readings less the curve, for one pace or a column of them. The first reading is as noisy as the
    others, so the level is fitted too."""
    model = np.maximum(1 - shape.loss(pace * run.hours), 1e-3)
    level = (model * run.power).sum(axis=-1, keepdims=True) / (model * model).sum(axis=-1, keepdims=True)
    return run.power - level * model


def best_pace(shape: Sigmoid, run: Run) -> float:
    paces = np.geomspace(0.02, 30, 400) * (abs(shape.middle) + shape.width) / run.hours[-1]
    return float(paces[np.argmin((errors(shape, run, paces[:, None]) ** 2).sum(axis=1))])


def rough_step(x: Array, y: Array) -> Sigmoid:
    """The logistic step of any sign and depth that is nearest to y, from a grid."""
    middles, widths = np.meshgrid(np.linspace(0, 1.3, 40) * x.max(), np.geomspace(0.02, 0.6, 10) * x.max())
    steps = Sigmoid(1, middles.reshape(-1, 1), widths.reshape(-1, 1)).step(x)
    depths = steps @ y / ((steps * steps).sum(axis=1) + 1e-12)
    best = np.argmin(((depths[:, None] * steps - y) ** 2).sum(axis=1))
    return Sigmoid(float(depths[best]), float(middles.flat[best]), float(widths.flat[best]))


def _solve(runs: Sequence[Run], lead: int, start: Family, terms: list[int], least_depth: float) -> _Fit:
    """Fit the shape's `terms` and every pace but the `lead` run's, which sets the scale."""
    others = [k for k in range(len(runs)) if k != lead]
    member = np.concatenate([np.full(len(run.hours), k) for k, run in enumerate(runs)])
    hours, power = (np.concatenate(column) for column in zip(*runs, strict=True))

    def unpack(values: Array) -> tuple[Sigmoid, Array]:
        shape, paces = np.array(start.shape), start.paces.copy()
        shape[terms] = values[: len(terms)]
        paces[others] *= np.exp(values[len(terms) :])
        return Sigmoid(*map(float, shape)), paces

    def residuals(values: Array) -> Array:
        shape, paces = unpack(values)
        model = np.maximum(1 - shape.loss(paces[member] * hours), 1e-3)
        levels = np.bincount(member, model * power) / np.bincount(member, model * model)
        return power - model * levels[member]

    pace_bounds = np.tile((-_PACE_RANGE, _PACE_RANGE), (len(others), 1))
    low, high = np.concatenate((_SHAPE_BOUNDS[terms], pace_bounds)).T
    low[0] = max(low[0], least_depth)
    first = np.clip([*np.array(start.shape)[terms], *np.zeros(len(others))], low + 1e-4, high - 1e-4)
    found = least_squares(residuals, first, bounds=(low, high), ftol=1e-6, max_nfev=60)
    noise = max(float(np.sqrt(2 * found.cost / max(len(hours) - len(first) - len(runs), 1))), _LEAST_NOISE)

    # The bounds count as a weak prior, so that a term which the readings leave open does not swamp the rest.
    variances = covariance(np.vstack((found.jac / noise, np.diag(4 / (high - low)))))
    spread = np.zeros((len(runs), len(runs)))
    spread[np.ix_(others, others)] = variances[len(terms) :, len(terms) :]
    return _Fit(2 * found.cost, len(terms), Family(*unpack(found.x), spread, noise))


def _best(runs: Sequence[Run], lead: int, start: Family, least_depth: float) -> _Fit:
    """Skew and drift are kept only if the readings call for them."""
    fits = [_solve(runs, lead, start, [0, 1, 2], least_depth)]
    if sum(len(run.hours) - 2 for run in runs) >= 10:
        for extra in ([3], [4], [3, 4]):
            fits.append(_solve(runs, lead, fits[0].family, [0, 1, 2, *extra], least_depth))
    noise = min(fit.family.noise for fit in fits)
    return min(fits, key=lambda fit: fit.score(noise))


def fit_family(runs: Sequence[Run]) -> Family:
    """Fit runs that have each lost some power.

    The curve levels off short of `FAILURE` only if the readings show that; otherwise the loss goes on.
    """
    depths = np.array([1 - run.power.min() for run in runs])
    deep = [k for k, depth in enumerate(depths) if depth >= 0.6 * depths.max()]
    lead = max(deep, key=lambda k: np.sum(abs((1 - runs[k].power) / depths[k] - 0.5) < 0.45))
    scale = runs[lead].hours[-1]
    shape = rough_step(runs[lead].hours / scale, 1 - runs[lead].power)
    shape = shape._replace(depth=float(np.clip(shape.depth, depths.max(), 0.99)))
    paces = np.array([1 / scale if k == lead else best_pace(shape, run) for k, run in enumerate(runs)])
    free = _best(runs, lead, Family(shape, paces, np.zeros(0), 0), 0)
    if depths.max() >= FAILURE or free.family.shape.depth >= 2 * FAILURE:
        return free.family
    going_on, noise = _best(runs, lead, free.family, 2 * FAILURE), free.family.noise
    return (going_on if going_on.score(noise) < free.score(noise) + _WORTH_FREEING else free).family
