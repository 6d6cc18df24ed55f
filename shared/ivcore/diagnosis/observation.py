"""Today's sweeps against the reference: the change of each feature, and all that makes it uncertain.

Up to three pools make one vector: bright light, dim light and the dark. An error that moves several
features together, such as the thermometer's, is a direction: the change of the whole vector for one
standard deviation of that error. Errors of single features are variances.
"""

import math

from ivcore.compat import Array, add_to_diagonal, np, stacked
from ivcore.diagnosis.features import CURRENT, FEATURES, FF, PLATEAU, V_OC, Side, Sweep
from ivcore.diagnosis.pooling import Pool
from ivcore.diagnosis.reference import Reference, is_indoors
from ivcore.diagnosis.sound_module import SoundModule

# Sensors on a roof, one standard deviation; assumptions from the literature. A laboratory's are better.
_IRRADIANCE_PCT = {"full": 1.3, "low": 2.3}  # of one reading
_SEASON_PCT, _SENSOR_DRIFT_PCT = 1.2, 0.3  # between two sides: by the spectrum, and whatever the season
# The share of `_SEASON_PCT` that is assumed when the sides have no dates, and when only today has a season.
_UNDATED_SEASONS, _ONE_SEASON = 0.3, 0.8
_KELVIN, _KELVIN_A_SUN = 0.5, 1.3  # of one reading: at night, and what the sun adds
_MOUNTING_K, _MOUNTING_K_A_SUN = 1.0, 0.8  # between two sides
_UNSTATED_K = 10.0
# The light drifts during a sweep and tilts the curve: the plateau by this percent, as in measured outdoor
# curves, and each light feature by this much of that.
_TILT_PCT, _PER_TILT = 0.25, (0, 0, 0, 2, 2, 1, 1.8)
_INDOORS = 0.3  # the share of these errors that is left in a laboratory
_CONTROLLED_K = 1.5  # a laboratory that is so near to 25 °C controls its temperature too
_PRIOR_SWEEPS = 3  # these assumptions count as much as the scatter of so many sweeps

# By feature, in percent, set on simulated sound modules: how well one sweep of 100 points gives it, and
# what no averaging removes.
_LIGHT_NOISE, _LIGHT_FLOOR = (0, 0, 0.03, 0.06, 0.15, 0.12, 0.1), (0.1, 0.03, 0.025, 0.05, 0.1, 0.04, 0.06)
_PER_ISC = (-1, 0, 0, 1, 1, 1, 1)  # what an Isc that is read too low does to them
_DARK_NOISE = _DARK_FLOOR = (0.018, 0.012, 0.012, 0.012, 0.015, 0.02, 0.04)
# How well the sound module predicts it: for each kelvin from the reference, and where that states nothing.
_LIGHT_PER_K, _LIGHT_UNSTATED = (
    (0.015, 0, 0.001, 0.003, 0.004, 0.001, 0.008),
    (2, 0.25, 0.2, 0.4, 0.5, 0.2, 0.4),
)
_DARK_PER_K, _DARK_UNSTATED = (
    (0.003, 0.001, 0.001, 0.001, 0.003, 0.006, 0.015),
    (0.3, 0.15, 0.1, 0.1, 0.15, 0.3, 0.7),
)

# How far the parameters of `SoundModule` may be off, as steps for its `changed`.
_ZERO_KELVIN_V = 0.05  # as it varies among the modules of the CEC list; half of that with a `beta_voc`
_SECOND_DIODE_STEP, _SHUNT_STEP = (0, 0, 0, 0.035, 0), (0, 0, 0, 0, 0.002)
_R_S_SHARE = 0.2
_LAW_PER_K = 0.01  # of these three, for each kelvin: they follow temperature by laws that vary
_SORTED_SHARE = 0.5  # of the second diode's and the shunt's uncertainty, by which neighbours differ
# The steps that give one percent more power.
_VOLTAGE_PCT, _FILL_PCT = (0.0056, 0, 0, 0, 0), (0, 0, -0.0058, 0, 0)

_DIODE_GAP_PCT, _SHUNTED_SHARE = 9, 0.6  # the widest gap that diodes leave between rungs; a share of the rest
_DIMMER = 0.7  # with no sweep in low light, those under this share of the brightest take its place


class Observation:
    """`change` of the features, and their `covariance` if the module has no fault.

    `measured_loss` is what the brightest pool has lost, by the weights `loss_weights`. `loss_error` is
    the covariance of its error with each feature, and `loss_variance` that error's own.
    `present` is 0 for a feature that was not measured. `warming` is the change for each kelvin a sun that the
    thermometer misses, and `light_gain` that for each percent that the irradiance sensor misses.
    """

    def __init__(self, reference: Reference, today: Side, years: float | None) -> None:
        self._reference = reference
        self.pools = [Pool(sweeps, reference.expected) for sweeps in _comparable(reference, today)]
        if not self.pools:
            return
        self.has_dark = not self.pools[-1].suns
        self._before = [reference.pools.get(pool.role) for pool in self.pools]
        indoors = all(is_indoors(sweep) for sweep in today.sweeps)
        self._light_meter = _INDOORS if indoors and reference.indoors else 1.0
        at_25 = all(
            abs(pool.celsius - 25) < _CONTROLLED_K for pool in self.pools + list(reference.pools.values())
        )
        self._thermometer = self._light_meter if at_25 else 1.0
        self.present = np.array(
            [float(self._is_present(pool, at)) for pool in self.pools for at in range(FEATURES)]
        )
        self.features = float(np.sum(self.present))
        self._stated = self._joined(
            [[min(n, 1) for n in pool.counts] if pool else None for pool in self._before]
        )
        self.change = self._joined([pool.residual for pool in self.pools])
        self.change -= self._joined([self._residual_before(pool) for pool in self.pools])

        self.warming = self._joined([[pool.suns * k for k in pool.per_kelvin] for pool in self.pools])
        self.light_gain = self._joined(
            [[1] + [0] * (FEATURES - 1) if pool.suns else None for pool in self.pools]
        )
        self._sound = self._joined([pool.sound for pool in self.pools])
        errors = self._sensor_errors(years) + self._model_errors()
        variances, own = self._scatter()
        self.covariance = _covariance(errors + own)
        add_to_diagonal(self.covariance, np.array(variances))

        in_power = [float(at in (CURRENT, V_OC, FF)) for at in range(FEATURES)]
        bright = self.pools[0].role == "full"
        self.loss_weights = (
            self._joined([in_power if bright else None] + [None] * (len(self.pools) - 1)) * -1.0
        )
        self.measured_loss = float(np.dot(self.loss_weights, self.change))
        self.loss_error = np.dot(self.covariance, self.loss_weights)
        self.loss_variance = float(np.dot(self.loss_error, self.loss_weights))
        if reference.tolerance:  # a sound module's own shortfall is no error: it belongs in the loss
            self.covariance += _covariance(self._tolerance())

    def _is_present(self, pool: Pool, feature: int) -> bool:
        if pool.suns and feature == CURRENT:  # no model can tell what the sensor read
            return bool(pool.counts[CURRENT] and self._current_pool(pool))
        return pool.counts[feature] > 0

    def _current_pool(self, pool: Pool) -> Pool | None:
        """The reference's pool that states Isc over irradiance, which is the same in any light."""
        for role in (pool.role, "full", "low"):
            before = self._reference.pools.get(role)
            if before and before.counts[CURRENT]:
                return before
        return None

    def _residual_before(self, pool: Pool) -> list[float]:
        before, current = self._reference.pools.get(pool.role), self._current_pool(pool)
        residual = list(before.residual) if before else [0.0] * FEATURES
        if pool.suns and current:
            residual[CURRENT] = current.residual[CURRENT]
        return residual

    def _joined(self, parts: "list") -> Array:
        """One vector from a list of features, or None, for each pool."""
        return np.array([value for part in parts for value in part or [0.0] * FEATURES]) * self.present

    def _only(self, pool: Pool, features: "list | tuple") -> Array:
        return self._joined([features if other is pool else None for other in self.pools])

    def _features(self, module: SoundModule, pools: "list") -> Array:
        return self._joined([pool and module.features(pool.suns, pool.celsius) for pool in pools])

    def _effect(self, steps: tuple[float, ...]) -> Array:
        """What other parameters of the sound module do to today's features."""
        return self._features(self._reference.expected.module.changed(*steps), self.pools) - self._sound

    def _sensor_errors(self, years: float | None) -> list[Array]:
        seasons = _UNDATED_SEASONS if years is None else min(4 * abs(years), 1)
        if self._reference.kind != "baseline":
            seasons = _ONE_SEASON
        light = math.sqrt((seasons * _SEASON_PCT * self._light_meter) ** 2 + _SENSOR_DRIFT_PCT**2)
        mounting = self._joined([pool.per_kelvin for pool in self.pools]) * _MOUNTING_K
        return [
            self.light_gain * light,
            mounting * self._thermometer,
            self.warming * (_MOUNTING_K_A_SUN * self._thermometer),
        ]

    def _model_errors(self) -> list[Array]:
        """An error of the sound module cancels as far as the reference states a feature in like weather."""
        module, full = self._reference.expected.module, self._reference.pools.get("full")
        pairs = zip(self.pools, self._before)
        self._warmer = self._joined(
            [[pool.celsius - (old or full or pool).celsius] * FEATURES for pool, old in pairs]
        )
        zero_kelvin = _ZERO_KELVIN_V / (2 if self._reference.has_beta else 1)
        beta_share = zero_kelvin / (module.parameters[1] - module.parameters[0])
        errors = [self._joined([pool.per_kelvin for pool in self.pools]) * self._warmer * beta_share]
        sound_before = self._joined([pool and pool.sound for pool in self._before])
        for steps in (_SECOND_DIODE_STEP, _SHUNT_STEP, (0, 0, _R_S_SHARE * module.parameters[2], 0, 0)):
            other = module.changed(*steps)
            effect = self._features(other, self.pools) - self._sound
            before = self._features(other, self._before) - sound_before
            errors += [effect - before * self._stated, effect * self._warmer * _LAW_PER_K]
        return errors

    def _scatter(self) -> tuple[list[float], list[Array]]:
        """Each feature's own variance, and for each pool the direction of its thermometer readings' error."""
        variances, directions, warmer = [], [], self._warmer.tolist()
        for index, (pool, before) in enumerate(zip(self.pools, self._before)):
            light = pool.suns > 0
            noise, floor = (_LIGHT_NOISE, _LIGHT_FLOOR) if light else (_DARK_NOISE, _DARK_FLOOR)
            per_k, unstated = (_LIGHT_PER_K, _LIGHT_UNSTATED) if light else (_DARK_PER_K, _DARK_UNSTATED)
            coarse = max(100 / min(pool.points, before.points if before else 100), 1)
            for at in range(FEATURES):
                variance = (floor[at] * coarse) ** 2 + (per_k[at] * warmer[index * FEATURES + at]) ** 2
                if light and at == PLATEAU:  # it shows the noise of Isc and the tilt, which move others too
                    shift = math.sqrt(self._of_means(pool, before, at, noise[at] * coarse))
                    tilt = math.sqrt(self._of_means(pool, before, at, _TILT_PCT * self._light_meter))
                    directions += [self._only(pool, _PER_ISC) * shift, self._only(pool, _PER_TILT) * tilt]
                    variance += (shift / 2) ** 2
                elif at == pool.anchor:
                    kelvin = self._thermometer * math.sqrt(_KELVIN**2 + (_KELVIN_A_SUN * pool.suns) ** 2)
                    unknown = _UNSTATED_K**2 if pool.unstated or (before and before.unstated) else 0
                    kelvin = math.sqrt(self._of_means(pool, before, at, kelvin) + unknown)
                    directions.append(self._only(pool, pool.per_kelvin) * kelvin)
                elif light and at == CURRENT:
                    variance += self._of_means(
                        pool, before, at, self._light_meter * _IRRADIANCE_PCT[pool.role]
                    )
                else:
                    variance += self._of_means(pool, before, at, noise[at] * coarse)
                    if at and not light:  # where a shunt carries the current, a slight change moves V far
                        rungs = self._reference.expected.dark
                        variance += (
                            _SHUNTED_SHARE * max(rungs[at - 1] - rungs[at] - _DIODE_GAP_PCT, 0)
                        ) ** 2 * (at > 3)
                variances.append(variance + (0 if before and before.counts[at] else unstated[at] ** 2))
        return variances, directions

    def _of_means(self, pool: Pool, before: Pool | None, feature: int, sigma: float) -> float:
        """The variance of the difference of two pools' means, from `sigma` and from their own scatter."""
        swept = [pool] + ([before] if before and self._reference.kind != "datasheet" else [])
        swept = [side for side in swept if side.counts[feature]]
        squares = _PRIOR_SWEEPS * sigma * sigma + sum([side.squares[feature] for side in swept])
        variance = squares / (_PRIOR_SWEEPS + sum([side.counts[feature] - 1 for side in swept]))
        return variance * sum([1 / side.counts[feature] for side in swept])

    def _tolerance(self) -> list[Array]:
        voltage, fill = self._effect(_VOLTAGE_PCT), self._effect(_FILL_PCT)
        rows = [self.light_gain * i + voltage * v + fill * f for i, v, f in self._reference.tolerance]
        rows += [
            self._joined([shape.get(pool.role) for pool in self.pools]) for shape in self._reference.shapes
        ]
        return rows + [self._effect(steps) * _SORTED_SHARE for steps in (_SECOND_DIODE_STEP, _SHUNT_STEP)]


def _comparable(reference: Reference, today: Side) -> list[list[Sweep]]:
    """Today's bright, dim and dark sweeps, as far as there are any and the reference has a say on them."""
    bright, dim, dark = (today.of(role) for role in ("full", "low", "dark"))
    if bright and not dim:
        least = _DIMMER * max([sweep.suns for sweep in bright])
        bright, dim = [s for s in bright if s.suns >= least], [s for s in bright if s.suns < least]
    if "full" not in reference.pools:
        bright, dim = [], today.of("low") if "low" in reference.pools else []
    if "dark" not in reference.pools and not bright:
        dark = []
    return [sweeps for sweeps in (bright, dim, dark) if sweeps]


def _covariance(directions: list[Array]) -> Array:
    rows = stacked(directions)
    return np.dot(rows.transpose(), rows)
