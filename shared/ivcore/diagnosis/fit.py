"""How probable each set of mechanisms is, given the observation.

The change of the features is taken to be the sum of wear, of each cause's signature times its loss, of any
sensor's fault, and of noise. For one set of causes, the losses follow by generalised least squares. The set
is weighed by Bayes' rule: by its odds, by how closely it fits, and by how little else it could have fitted.
"""

import math

from ivcore.compat import Array, add_to_diagonal, np, solve_lower
from ivcore.diagnosis.explanations import Explanation
from ivcore.diagnosis.findings import Findings
from ivcore.protocol.records import SHADE, SOILING

# A faulty sensor: its odds, and the mean and standard deviation of its error. A loose thermometer misses 40
# to 90 % of some 28 K a sun, today or when the reference was taken; a dirty reference cell, in percent.
_THERMOMETER = ((0.04, 18.0, 5.5), (0.01, -18.0, 5.5))
_IRRADIANCE = ((0.04, 15.0, 5.0),)
_LEAST_SENSOR_FAULT = 0.3  # of that mean
_ADDITIVE_PCT = 100  # two changes of x and y percent depart from their sum by x y over this
_TAILS = 10  # degrees of freedom of Student's t: one misfit does not veto a cause
_LOSS_RANGE = 3.5  # a cause's loss is even in its logarithm, over this many e-folds
# As shares of a cause's smallest named loss: below the first it is ruled out, or below the second if it takes
# a whole group; and below the third, smaller losses are no more common than larger ones.
_SLIGHT_SHARE, _WHOLE_SHARE, _USUAL_LEAST = 0.2, 0.9, 3
# The odds of each cause after the first are lowered by this factor. Light curves alone can be fitted by many
# pairs, so there it takes more.
_FURTHER_ODDS, _FURTHER_ODDS_IN_LIGHT = 0.6, 0.02
# A new step and a little new leakage are seldom two causes: one crack that cuts a piece off gives both.
_COINCIDENCE_ODDS, _LITTLE_LOSS = 0.12, 2.0
_ANY_LOSS = 1e3  # the standard deviation of a loss before it is fitted
_RULED_OUT = -1e3  # as log odds
_LOSS, _CHANGE = -2, -1  # the last two rows and columns of a fit's normal matrix


class Wear:
    """Ordinary ageing: its `loss`, and how far below and above that a sound module's may be.

    `covariance` is that of the features of a module with nothing else.
    """

    def __init__(
        self, findings: Findings, form: Explanation, loss: float, below: float, above: float
    ) -> None:
        self.signature, self.loss, self.below, self.above = form.signature(loss), loss, below, above
        self.covariance = form.widened(findings.covariance, loss) if loss else findings.covariance


def products(covariance: Array, vectors: list[Array]) -> tuple[Array, float]:
    """Every product x' C⁻¹ y of the vectors, and ½ ln det C, by the Cholesky factor of C."""
    factor = np.linalg.cholesky(covariance)
    whitened = solve_lower(factor, vectors)
    return np.dot(whitened, whitened.transpose()), float(np.sum(np.log(np.diag(factor))))


class Fit:
    """One set of causes, with wear and whichever sensors are better distrusted.

    `losses` are the causes', `ageing` is wear's, and `loss` is all that is lost at STC. `sensors` has the
    probability and the size of each sensor's fault. `misfit` is chi-square a feature, and `log_odds`
    ranks the set among the others. The spread of a signature depends on its loss, so that takes `guesses`.

    The normal matrix has a row and a column for each cause, for wear, the thermometer and the irradiance
    sensor, and then `_LOSS` and `_CHANGE`. Each unknown is eliminated in turn, with its prior. That leaves
    its estimate in the column `_CHANGE`, chi-square at [_CHANGE][_CHANGE], and the measured loss's error at
    [_LOSS][_CHANGE].
    """

    def __init__(
        self, findings: Findings, wear: Wear, causes: list[Explanation], guesses: list[float]
    ) -> None:
        self.causes = causes
        covariance = wear.covariance
        for cause, guess in zip(causes, guesses):
            covariance = cause.widened(covariance, guess)
        unknowns = [cause.signature(guess) for cause, guess in zip(causes, guesses)]
        if len(causes) > 1:
            interplay = unknowns[0] * unknowns[1] * (guesses[0] * guesses[1] / _ADDITIVE_PCT)
            add_to_diagonal(covariance, interplay * interplay)
        unknowns += [wear.signature, findings.warming, findings.light_gain]
        vectors = unknowns + [findings.loss_error, findings.change]
        matrix, half_log_det = products(covariance, vectors)
        self._normal: list[list[float]] = matrix.tolist()
        self._features = findings.features
        self.log_odds = -half_log_det

        # The loss at STC is the measured one, less the sensors' errors, plus what each cause hid from that
        # measurement. Entered here, it is solved for along with the unknowns.
        count, normal = len(causes), self._normal
        worn, thermometer, irradiance = count, count + 1, count + 2
        for at, unknown in enumerate(unknowns):
            hidden = float(at <= worn) - float(np.dot(findings.loss_weights, unknown))
            normal[_LOSS][at] = normal[at][_LOSS] = normal[at][_LOSS] + hidden

        sigmas = [self._solve(at, guess, _ANY_LOSS) for at, guess in enumerate(guesses)]
        over = normal[worn][_CHANGE] > wear.loss * normal[worn][worn]
        self.log_odds += math.log(2 / (wear.below + wear.above))
        self.log_odds += math.log(self._solve(worn, wear.loss, wear.above if over else wear.below))
        chances = [self._distrust(thermometer, _THERMOMETER), 0.0]
        if SOILING not in [cause.code for cause in causes]:  # nothing shows how much of it a sensor hides
            chances[1] = self._distrust(irradiance, _IRRADIANCE)

        self.losses = [normal[at][_CHANGE] for at in range(count)]
        self.ageing = normal[worn][_CHANGE]
        self.sensors = [
            (chance, normal[thermometer + at][_CHANGE] if chance > 0.5 else 0.0)
            for at, chance in enumerate(chances)
        ]
        self.loss = findings.measured_loss - normal[_LOSS][_CHANGE]
        self.variance = max(findings.loss_variance - normal[_LOSS][_LOSS], 0.0)
        self.misfit = max(normal[_CHANGE][_CHANGE], 0.0) / findings.features
        self.log_odds += self._likelihood(normal[_CHANGE][_CHANGE])
        for cause, loss, sigma in zip(causes, self.losses, sigmas):
            self.log_odds += _log_prior(cause, loss, sigma)
        self.log_odds += max(count - 1, 0) * math.log(
            _FURTHER_ODDS if findings.has_dark else _FURTHER_ODDS_IN_LIGHT
        )
        if count == 2 and _is_coincidence(causes, self.losses):
            self.log_odds += math.log(_COINCIDENCE_ODDS)
        self._normal = []  # the chip has no room to keep one for each set

    def _likelihood(self, chi_square: float) -> float:
        """Gaussian up to the expected misfit, and Student's t beyond."""
        expected = self._features
        if chi_square <= expected:
            return -chi_square / 2
        return -expected / 2 - (_TAILS + expected) / 2 * math.log((_TAILS + chi_square) / (_TAILS + expected))

    def _solve(self, at: int, mean: float, sigma: float) -> float:
        """Eliminate one unknown, believed beforehand to be `mean` ± `sigma`. Gives its standard deviation."""
        normal, weight = self._normal, 1 / (sigma * sigma)
        row = normal[at]
        row[at] += weight
        row[_CHANGE] += weight * mean
        normal[_CHANGE][at] += weight * mean
        normal[_CHANGE][_CHANGE] += weight * mean * mean
        pivot = max(row[at], weight)
        row = normal[at] = [value / pivot for value in row]
        for other, line in enumerate(normal):
            if other != at:
                factor = line[at]
                normal[other] = [a - factor * b for a, b in zip(line, row)]
        return 1 / math.sqrt(pivot)

    def _distrust(self, at: int, faults: tuple[tuple[float, float, float], ...]) -> float:
        """The probability that a sensor is at fault. If it is likelier than not, its error is solved for."""
        row, chi_square = self._normal[at], self._normal[_CHANGE][_CHANGE]
        prior, mean, sigma = faults[0 if row[_CHANGE] >= 0 else -1]
        weight = 1 / (sigma * sigma)
        pivot = max(row[at], 0.0) + weight
        after = chi_square + weight * mean * mean - (row[_CHANGE] + weight * mean) ** 2 / pivot
        occam = math.log(prior * math.sqrt(weight / pivot))
        gain = occam + self._likelihood(after) - self._likelihood(chi_square)
        if (row[_CHANGE] + weight * mean) / pivot / mean < _LEAST_SENSOR_FAULT:
            return 0.0
        if gain > 0:
            self._solve(at, mean, sigma)
            self.log_odds += occam
        lesser = math.exp(max(-abs(gain), -30))
        self.log_odds += math.log(1 + lesser)
        return (1 if gain > 0 else lesser) / (1 + lesser)


def _is_coincidence(pair: list[Explanation], losses: list[float]) -> bool:
    other = 1 if pair[0].code == SHADE else 0
    leaks = pair[other].mode in ("cell_damage", "pid")
    return pair[1 - other].code == SHADE and leaks and losses[other] < _LITTLE_LOSS


def _log_prior(cause: Explanation, loss: float, sigma: float) -> float:
    """The log odds of this cause with a loss within `sigma` of this one."""
    if loss < cause.smallest * (_WHOLE_SHARE if cause.whole else _SLIGHT_SHARE):
        return _RULED_OUT
    share = min(math.sqrt(2 * math.pi) * sigma / (_LOSS_RANGE * max(loss, _USUAL_LEAST * cause.smallest)), 1)
    return math.log(cause.odds * share)
