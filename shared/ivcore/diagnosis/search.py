"""Which sets of causes are worth weighing, and their probabilities.

An exact fit of every pair would take the chip several seconds. So all causes and pairs are first screened
under one covariance, wide enough for any fault, and only the best of them are fitted exactly.
"""

import math

from ivcore.compat import Array, np, stacked
from ivcore.diagnosis.explanations import Explanation
from ivcore.diagnosis.features import CURRENT, FEATURES, FF, KNEE, LEAST_FURTHER_LOSS, WORKING_RUNG
from ivcore.diagnosis.findings import Findings
from ivcore.diagnosis.fit import Fit, Wear, products

TYPE_CHECKING = False
if TYPE_CHECKING:
    Weighed = list[tuple[float, Fit]]
    Screened = list[tuple[float, list[Explanation], list[float]]]

_SINGLES, _PAIRS = 5, 6  # the most that are fitted exactly
_WORTH_A_FIT = 9  # a set that trails the best by more e-folds in the screening is not fitted
_NEGLIGIBLE = 10  # nor does a fit that trails by so many count
_REFINE = 0.25  # a fit is repeated if a loss comes out this share away from its guess
# Once some set's chi-square a feature is below this, a pair with a loss too small to name is not fitted.
_CLOSE_MISFIT = 0.6
_THIRD_CAUSE_MISFIT = 1.6  # above this chi-square a feature, the best pair is tried with a third cause
_SENSORS = (12.0, 9.0)  # in the screening, either sensor may be this far out: kelvins a sun, and percent
_EACH_CAUSE = -1.0  # e-folds that the screening charges for each cause
_USUAL_LOSS = 8.0  # the guess where no light curve measures it


def weigh(findings: Findings, wear: Wear, forms: list[Explanation], any_form: Explanation) -> "Weighed":
    """Each set that has any chance, with its probability, the likeliest first."""
    fits = [Fit(findings, wear, [], [])]
    for _, causes, guesses in _screen(findings, wear, forms, any_form):
        is_slight = len(causes) > 1 and min(guesses) < LEAST_FURTHER_LOSS
        if not (is_slight and min([fit.misfit for fit in fits]) < _CLOSE_MISFIT):
            fits.append(_refined(findings, wear, causes, guesses, fits))
    best = max(fits, key=lambda fit: fit.log_odds)
    if len(best.causes) == 2 and best.misfit > _THIRD_CAUSE_MISFIT and min(best.losses) > 0:
        for form in forms:
            if form.smallest < sum(best.losses) and all(_can_join(form, cause) for cause in best.causes):
                guesses = best.losses + [sum(best.losses) / 3]
                fits.append(_refined(findings, wear, best.causes + [form], guesses, fits))
    fits.sort(key=lambda fit: -fit.log_odds)
    odds = [
        math.exp(fit.log_odds - fits[0].log_odds)
        for fit in fits
        if fit.log_odds > fits[0].log_odds - _NEGLIGIBLE
    ]
    return [(share / sum(odds), fit) for share, fit in zip(odds, fits)]


def _can_join(one: Explanation, other: Explanation) -> bool:
    """Two causes of one mode look like one, unless just one takes a whole bypass group."""
    if one.alone or other.alone or one.code == other.code:
        return False
    return one.mode != other.mode or one.whole != other.whole


def _refined(
    findings: Findings, wear: Wear, causes: list[Explanation], guesses: list[float], rivals: list[Fit]
) -> Fit:
    """A signature and its spread depend on the loss, so a fit that ends far from its guess is repeated."""
    fit, best = Fit(findings, wear, causes, guesses), max([rival.log_odds for rival in rivals])
    for _ in range(2):
        pairs = list(zip(fit.losses, guesses))
        too_tight = any(loss > 2 * guess for loss, guess in pairs)
        if min(fit.losses) <= 0 or (fit.log_odds < best - _NEGLIGIBLE and not too_tight):
            break
        if all(abs(loss - guess) < _REFINE * guess for loss, guess in pairs):
            break
        guesses = [min(loss, 150.0) for loss in fit.losses]
        fit = Fit(findings, wear, causes, guesses)
    return fit


def _screen(findings: Findings, wear: Wear, forms: list[Explanation], any_form: Explanation) -> "Screened":
    """The single causes and the pairs that have a chance, the best first, each with its losses."""
    loss = _USUAL_LOSS
    if findings.measured_loss:  # a sensor that reads low may hide the loss, but not what it does to the shape
        loss = max(
            abs(findings.measured_loss - wear.loss),
            -findings.change[FF] - wear.loss,
            -findings.change[KNEE] / 2,
            1.5,
        )
    elif findings.has_dark:  # the voltage at the working point falls about as much as the power
        loss = max(loss, -findings.change[WORKING_RUNG - FEATURES])
    normal = _screening_products(findings, wear, forms, any_form, loss)
    owns, pulls = np.diag(normal).tolist(), normal[-1].tolist()
    singles: Screened = []
    pairs: Screened = []
    for at, form in enumerate(forms):
        own, pull = owns[at], pulls[at]
        if pull > 0:
            _enter(singles, _SINGLES, pull * pull / own / 2, [form], [pull / own])
        for partner, other, its_pull, shared in zip(forms[:at], owns, pulls, normal[at].tolist()):
            if _can_join(form, partner):
                first, second = pull * other - its_pull * shared, its_pull * own - pull * shared
                if first > 0 and second > 0:
                    size = own * other - shared * shared + 1e-4 * own * other
                    losses = [first / size, second / size]
                    _enter(
                        pairs, _PAIRS, (losses[0] * pull + losses[1] * its_pull) / 2, [form, partner], losses
                    )
    least = max([entry[0] for entry in singles + pairs] + [0]) - _WORTH_A_FIT
    singles = [entry for entry in singles if entry[0] > max(singles[0][0], 0) - _WORTH_A_FIT]
    return singles + [entry for entry in pairs if entry[0] > least]


def _screening_products(
    findings: Findings, wear: Wear, forms: list[Explanation], any_form: Explanation, loss: float
) -> Array:
    """Every product x' C⁻¹ y of the signatures and, last, of the change beyond wear."""
    covariance = any_form.widened(wear.covariance, min(loss, 25))
    missed = _SENSORS[1] if findings.change[CURRENT] > 0 else 0.0  # an irradiance sensor only ever reads low
    errors = stacked(
        [wear.signature * wear.above, findings.warming * _SENSORS[0], findings.light_gain * missed]
    )
    covariance += np.dot(errors.transpose(), errors)
    vectors = [form.signature(loss) for form in forms] + [findings.change - wear.signature * wear.loss]
    return products(covariance, vectors)[0]


def _enter(best: "Screened", most: int, gain: float, causes: list[Explanation], losses: list[float]) -> None:
    """Put a set in its place among the `most` best. A prior only ever takes from the fit's `gain`."""
    if len(best) < most or gain > best[-1][0]:
        score = gain + _plausible(causes, losses)
        place = sum([entry[0] >= score for entry in best])
        best.insert(place, (score, causes, [max(loss, 0.5) for loss in losses]))
        del best[most:]


def _plausible(causes: list[Explanation], losses: list[float]) -> float:
    """A lenient prior, since the screening's losses are rough."""
    total = _EACH_CAUSE * len(causes)
    for cause, loss in zip(causes, losses):
        total += math.log(cause.odds) / 2 + 4 * min(math.log(loss / cause.smallest), 0)
    return total
