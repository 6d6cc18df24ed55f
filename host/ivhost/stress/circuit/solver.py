"""Fitting the two-diode circuit to one cell's points, with no starting values.

For a given Rs and ideality factors the circuit is linear in everything else, so a search over Rs gives
the start. The noise is read from the curve, and weights the fit. An ideality factor leaves its
textbook value (1 or 2) only where that improves the fit by more than noise could.
"""

import copy
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares, minimize_scalar, nnls

from ivcore.compat import Array
from ivhost.stress.circuit.two_diode import Circuit
from ivhost.stress.covariance import covariance

NAMES = Circuit._fields[:7]
IDEALITY_RANGE = {"n_1": (0.7, 1.8), "n_2": (1.3, 12.0)}

_LEAST_NOISE = 1e-4  # of the current: no instrument, and no cell's likeness to the model, is better
_WORTH_FREEING = 14  # in chi-squared: noise alone does that once in 5,000 curves
_MIMICRY = 3  # where the model misfits anyway, a freed n_1 mostly mimics unequal cells, so it costs more
_OPEN_SIGMA = {"n_1": 0.03, "n_2": 0.2}  # each would move its saturation current by a factor of two
_OUTLIER_SIGMAS = 4
_BOTH = ("n_1", "n_2")


@dataclass(frozen=True)
class Fit:
    """`sigma` is the standard error of each fitted field of `circuit`; the others were held.

    `errors` are the model's currents less the measured ones. `misfits` is the part of each that noise
    does not explain, as a share of the current. `assumed` are the held ideality factors that the curve
    would leave open.
    """

    circuit: Circuit
    sigma: dict[str, float]
    errors: Array
    misfits: Array
    assumed: list[str]


class _Trial(NamedTuple):
    cost: float  # -2 ln likelihood
    values: Array
    freed: tuple[str, ...]
    problem: "_Problem"

    def at_a_bound(self) -> bool:
        """An ideality factor has run to the end of its range, where it describes no diode."""
        return any(
            abs(self.values[NAMES.index(name)] / end - 1) < 0.01
            for name in self.freed
            for end in IDEALITY_RANGE[name]
        )


class _Problem:
    """Each diode is fitted by its current at the top voltage, which its ideality hardly moves."""

    def __init__(self, voltage: Array, forward: Array, thermal: float, photocurrent: bool) -> None:
        self.voltage, self.forward, self.thermal = voltage, forward, thermal
        self.dark = not photocurrent
        self.top = min(float(voltage.max()), 0.7)
        self.size = abs(forward) + (max(-forward.min(), 0) if photocurrent else 0) + 1e-7 * abs(forward).max()
        self.noise = 0.01 * self.size

    def circuit(self, values: Array) -> Circuit:
        j_ph, top_1, top_2, g_sh, r_s, n_1, n_2 = map(float, values)
        j_01, j_02 = (top * np.exp(-self.top / (n * self.thermal)) for top, n in ((top_1, n_1), (top_2, n_2)))
        return Circuit(j_ph, float(j_01), float(j_02), g_sh, r_s, n_1, n_2, self.thermal)

    def _linear_terms(self, junction: Array, n_1: float, n_2: float) -> list[Array]:
        diodes = [
            np.expm1(np.minimum(junction / (n * self.thermal), 300)) * np.exp(-self.top / (n * self.thermal))
            for n in (n_1, n_2)
        ]
        return [-np.ones_like(junction), *diodes, junction]

    def evaluate(self, values: Array) -> tuple[Array, Array, Array]:
        """The errors, their derivatives by each value, and the curve's slope."""
        circuit = self.circuit(values)
        junction = circuit.junction(self.voltage)
        current, slope = circuit.losses(junction)
        forward = current - circuit.j_ph
        terms = self._linear_terms(junction, circuit.n_1, circuit.n_2)
        terms.append(-slope * forward)
        for k, j_0, n in ((1, circuit.j_01, circuit.n_1), (2, circuit.j_02, circuit.n_2)):
            terms.append(
                (values[k] * terms[k] * (self.top - junction) - j_0 * junction) / (n * n * self.thermal)
            )
        damping = 1 + circuit.r_s * slope
        return forward - self.forward, np.transpose(terms) / damping[:, None], slope / damping

    def start(self, n_1: float, n_2: float) -> tuple[float, Array]:
        """The best values for these ideality factors by linear least squares, and their cost."""

        def solve(r_s: float) -> tuple[float, Array]:
            terms = np.transpose(self._linear_terms(self.voltage - r_s * self.forward, n_1, n_2))
            terms[:, 0] *= not self.dark
            terms /= self.size[:, None]
            scale = np.linalg.norm(terms, axis=0) + 1e-300
            linear, cost = nnls(terms / scale, self.forward / self.size, maxiter=400)
            return cost, np.array([*(linear / scale), r_s, n_1, n_2])

        upper = self.forward >= self.forward.max() - 0.5 * np.ptp(self.forward)
        upper[-3:] = True
        grid = np.linspace(0, np.ptp(self.voltage[upper]) / (np.ptp(self.forward[upper]) + 1e-300), 12)
        best = int(np.argmin([solve(r_s)[0] for r_s in grid]))
        bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
        found = minimize_scalar(lambda r_s: solve(r_s)[0], bounds=bounds, options={"xatol": grid[1] / 200})
        return solve(found.x)

    def free(self, freed: tuple[str, ...]) -> list[int]:
        held = (*_BOTH, "j_ph") if self.dark else _BOTH
        return [k for k, name in enumerate(NAMES) if name in freed or name not in held]

    def refine(self, values: Array, freed: tuple[str, ...]) -> "_Trial":
        """The nearest best fit. A stray point counts as its distance, not squared."""
        free = self.free(freed)
        low, high = np.transpose([IDEALITY_RANGE.get(NAMES[k], (0, np.inf)) for k in free])
        errors, derivatives, _ = self.evaluate(values)
        unit = 1 / (np.linalg.norm(derivatives[:, free] / self.noise[:, None], axis=0) + 1e-300)
        unit = np.where(np.isfinite(high), np.minimum(unit, 0.1), unit)
        latest = values.copy()

        def residuals(scaled: Array) -> Array:
            nonlocal derivatives
            latest[free] = scaled * unit
            errors, derivatives, _ = self.evaluate(latest)
            return errors / self.noise

        found = least_squares(
            residuals,
            np.clip(values[free], low + 1e-6 * unit, high - 1e-6 * unit) / unit,
            lambda _: derivatives[:, free] * unit / self.noise[:, None],
            bounds=(low / unit, high / unit),
            loss="huber",
            f_scale=_OUTLIER_SIGMAS,
            ftol=1e-5,
            max_nfev=80,
        )
        latest[free] = found.x * unit
        return _Trial(2 * (found.cost + np.log(self.noise).sum()), latest, freed, self)

    def learn_noise(self, values: Array) -> None:
        """Split the errors' point-to-point scatter into gain and offset noise of current and of voltage.

        Second differences cancel whatever is smooth, so a poor model does not pass for noise.
        """
        errors, _, slope = self.evaluate(values)
        sources = np.transpose([self.forward, np.ones_like(slope), slope, slope * self.voltage]) ** 2
        floor = (_LEAST_NOISE * self.size) ** 2
        stencil = [part / self.size[at] for part, at in ((1, np.s_[:-2]), (-2, np.s_[1:-1]), (1, np.s_[2:]))]
        scatter = np.diff(errors / self.size, 2) ** 2

        def spread(variances: Array) -> Array:
            return sum(
                weight[:, None] ** 2 * variances[k : k + len(scatter)] for k, weight in enumerate(stencil)
            )

        least = spread(floor[:, None])[:, 0]
        guess = least + np.convolve(scatter, np.ones(9) / 9)[4:-4]
        self.noise = np.sqrt(np.maximum(sources @ _variances(spread(sources), scatter, guess, least), floor))

    def misfits(self, values: Array) -> bool:
        """Whether the errors pass what noise explains."""
        return bool(np.minimum((self.evaluate(values)[0] / self.noise) ** 2, _OUTLIER_SIGMAS**2).mean() > 2)

    def with_misfit(self, values: Array, freed: tuple[str, ...]) -> "_Trial":
        """Fit again, counting what the model cannot follow as more noise.

        Otherwise the quietest stretch of the curve would decide the fit. Cells differ most in their
        shunts, so the excess is first taken to follow the shunt's current, and then learnt.
        """
        wider, variance = copy.copy(self), self.noise**2
        shunt = self.circuit(values).g_sh * abs(self.voltage)
        sources = np.transpose([self.size**2, self.size * shunt, shunt**2])
        wider.noise = np.sqrt(variance + 0.01 * (self.size * shunt if self.dark else 0))
        for _ in range(2):
            values = wider.refine(values, freed).values
            squares = self.evaluate(values)[0] ** 2
            wider.noise = np.sqrt(variance + sources @ _variances(sources, squares, wider.noise**2, variance))
        return wider.refine(values, freed)

    def inflation(self, values: Array, freed: tuple[str, ...]) -> float:
        """The factor on variances for the errors' size and, where they run in waves, their lesser number."""
        scaled = self.evaluate(values)[0] / self.noise
        limit = _OUTLIER_SIGMAS * max(1.48 * float(np.median(abs(scaled))), 1)
        scaled = np.clip(scaled, -limit, limit)
        total = scaled @ scaled + 1e-300
        alike = np.clip(scaled[1:] @ scaled[:-1] / total, 0, 0.95)
        waves = min((1 + alike) / (1 - alike), max(len(scaled) / 8, 1))
        return float(max(total / max(len(scaled) - len(self.free(freed)), 1), 1) * waves)


def _variances(sources: Array, squares: Array, expected: Array, least: Array) -> Array:
    """How much of each source is in squared errors, from a guess at their `expected` size."""
    for _ in range(6):
        weighted = sources / expected[:, None]
        scale = np.linalg.norm(weighted, axis=0) + 1e-300
        amounts = (
            nnls(weighted / scale, np.minimum(squares / expected, _OUTLIER_SIGMAS**2), maxiter=400)[0] / scale
        )
        expected = np.maximum(sources @ amounts, least)
    return amounts


def _trials(problem: _Problem, plain: _Trial) -> list[_Trial]:
    """The best fit with neither ideality factor freed, with each, and last with both."""
    trials = [plain]
    for name, starts in (("n_2", ((1, 1.6), (1, 3), (1, 6))), ("n_1", ((1.15, 2), (1.4, 2)))):
        start = min((problem.start(*pair) for pair in starts), key=itemgetter(0))[1]
        trials.append(min((problem.refine(at, (name,)) for at in (plain.values, start)), key=itemgetter(0)))
    return [*trials, min((problem.refine(trial.values, _BOTH) for trial in trials[1:]), key=itemgetter(0))]


def _sigmas(problem: _Problem, values: Array, freed: tuple[str, ...]) -> dict[str, float]:
    free = problem.free(freed)
    derivatives = problem.evaluate(values)[1][:, free] / problem.noise[:, None]
    spread = np.zeros((len(NAMES), len(NAMES)))
    spread[np.ix_(free, free)] = covariance(derivatives) * problem.inflation(values, freed)
    to_circuit = np.eye(len(NAMES))
    for diode, ideality in ((1, 5), (2, 6)):
        exponent = problem.top / (values[ideality] * problem.thermal)
        to_circuit[diode, diode] = np.exp(-exponent)
        to_circuit[diode, ideality] = values[diode] * np.exp(-exponent) * exponent / values[ideality]
    variances = np.diag(to_circuit @ spread @ to_circuit.T)
    return {NAMES[k]: float(np.sqrt(variances[k])) for k in free}


def _choose(problem: _Problem) -> tuple[_Trial, bool]:
    """The fit with the fewest freed ideality factors that the curve allows, and whether it misfits."""
    textbook = problem.refine(problem.start(1, 2)[1], ()).values
    problem.learn_noise(problem.refine(textbook, _BOTH).values)
    plain = problem.refine(textbook, ())
    if (
        not problem.misfits(plain.values)
        and plain.cost - problem.refine(plain.values, _BOTH).cost < _WORTH_FREEING / 2
    ):
        return plain, False

    trials = _trials(problem, plain)
    problem.learn_noise(trials[-1].values)
    misfits = problem.misfits(trials[-1].values)
    again = problem.with_misfit if misfits else problem.refine
    trials = [again(trial.values, trial.freed) for trial in trials]
    price = _WORTH_FREEING * trials[-1].problem.inflation(trials[-1].values, _BOTH)
    prices = {"n_1": price * (_MIMICRY if misfits else 1), "n_2": price}
    inside = [trial for trial in trials if not trial.at_a_bound()]
    return min(inside, key=lambda trial: trial.cost + sum(prices[name] for name in trial.freed)), misfits


def fit_circuit(voltage: Array, forward: Array, thermal: float, photocurrent: bool) -> Fit:
    """Fit ascending volts a cell and forward A/cm² (negative where generated). `thermal` is kT/q."""
    problem = _Problem(voltage, forward, thermal, photocurrent)
    (_, values, freed, weighted), misfits = _choose(problem)
    errors = problem.evaluate(values)[0]
    unexplained = np.maximum(abs(errors) - 2 * problem.noise, 0) / problem.size * misfits
    if_freed = {name: _sigmas(weighted, values, (*freed, name))[name] for name in _BOTH if name not in freed}
    assumed = [name for name, sigma in if_freed.items() if sigma > _OPEN_SIGMA[name]]
    return Fit(problem.circuit(values), _sigmas(weighted, values, freed), errors, unexplained, assumed)
