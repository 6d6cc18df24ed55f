"""Which sets of causes are worth weighing, and their probabilities.

An exact fit of every pair would take the chip several seconds. So all causes and pairs are first screened
under one covariance, wide enough for any fault, and only the best of them are fitted exactly.
"""

import math

from ivcore.compat import np
from ivcore.diagnosis.explanations import Explanation
from ivcore.diagnosis.fit import Fit, Wear, products
from ivcore.diagnosis.observation import Observation

TYPE_CHECKING = False
if TYPE_CHECKING:
    Weighed = list[tuple[float, Fit]]
    Screened = list[tuple[float, list[Explanation], list[float]]]

_SINGLES, _PAIRS = 6, 8  # the most that are fitted exactly
_WORTH_A_FIT = 9  # a set that trails the best by more e-folds in the screening is not fitted
_NEGLIGIBLE = 10  # nor does a fit that trails by so many count
_REFINE = 0.25  # a fit is repeated if a loss comes out this share away from its guess
_THIRD_CAUSE_MISFIT = 1.6  # above this chi-square a feature, the best pair is tried with a third cause
_SENSORS = (12.0, 9.0)  # in the screening, either sensor may be this far out: kelvins a sun, and percent
_EACH_CAUSE = -1.0
_USUAL_LOSS = 8.0  # the guess where no light curve measures it


def weigh(seen: Observation, wear: Wear, forms: list[Explanation], any_form: Explanation) -> "Weighed":
    """Each set that has any chance, with its probability, the likeliest first."""
    fits = [Fit(seen, wear, [], [])]
    for screened, most in zip(_screen(seen, wear, forms, any_form), (_SINGLES, _PAIRS)):
        for _, causes, guesses in screened[:most]:
            fits.append(_refined(seen, wear, causes, guesses, fits))
    best = max(fits, key=lambda fit: fit.log_odds)
    if len(best.causes) == 2 and best.misfit > _THIRD_CAUSE_MISFIT and min(best.losses) > 0:
        for form in forms:
            if form.smallest < sum(best.losses) and all(_can_join(form, cause) for cause in best.causes):
                guesses = best.losses + [sum(best.losses) / 3]
                fits.append(_refined(seen, wear, best.causes + [form], guesses, fits))
    fits.sort(key=lambda fit: -fit.log_odds)
    odds = [
        math.exp(fit.log_odds - fits[0].log_odds)
        for fit in fits
        if fit.log_odds > fits[0].log_odds - _NEGLIGIBLE
    ]
    return [(share / sum(odds), fit) for share, fit in zip(odds, fits)]


def _can_join(one: Explanation, other: Explanation) -> bool:
    return not (one.alone or other.alone or one.mode == other.mode)


def _refined(
    seen: Observation, wear: Wear, causes: list[Explanation], guesses: list[float], rivals: list[Fit]
) -> Fit:
    """A signature and its spread depend on the loss, so a fit that ends far from its guess is repeated."""
    fit, best = Fit(seen, wear, causes, guesses), max([rival.log_odds for rival in rivals])
    for _ in range(2):
        pairs = list(zip(fit.losses, guesses))
        too_tight = any(loss > 2 * guess for loss, guess in pairs)
        if min(fit.losses) <= 0 or (fit.log_odds < best - _NEGLIGIBLE and not too_tight):
            break
        if all(abs(loss - guess) < _REFINE * guess for loss, guess in pairs):
            break
        guesses = [min(loss, 150.0) for loss in fit.losses]
        fit = Fit(seen, wear, causes, guesses)
    return fit


def _screen(
    seen: Observation, wear: Wear, forms: list[Explanation], any_form: Explanation
) -> "tuple[Screened, Screened]":
    """The single causes and the pairs that have a chance, the best first, each with its losses."""
    loss = max(abs(seen.measured_loss - wear.loss), 1.5) if seen.measured_loss else _USUAL_LOSS
    covariance = wear.covariance + any_form.covariance(min(loss, 25))
    for direction, sigma in zip((wear.signature, seen.warming, seen.light_gain), (wear.above,) + _SENSORS):
        column = (direction * sigma).reshape((len(direction), 1))
        covariance = covariance + np.dot(column, column.transpose())
    normal = products(
        covariance, [form.signature(loss) for form in forms] + [seen.change - wear.signature * wear.loss]
    )[0]
    singles: Screened = []
    pairs: Screened = []
    for at, form in enumerate(forms):
        own, pull = normal[at][at], normal[at][-1]
        if pull > 0:
            singles.append((pull * pull / own / 2 + _plausible([form], [pull / own]), [form], [pull / own]))
        for place in range(at):
            if _can_join(form, forms[place]):
                other, shared, its_pull = normal[place][place], normal[at][place], normal[place][-1]
                size = own * other - shared * shared + 1e-4 * own * other
                losses = [(pull * other - its_pull * shared) / size, (its_pull * own - pull * shared) / size]
                if min(losses) > 0:
                    causes, gain = [form, forms[place]], (losses[0] * pull + losses[1] * its_pull) / 2
                    pairs.append((gain + _plausible(causes, losses), causes, losses))
    least = max([entry[0] for entry in singles + pairs] + [0]) - _WORTH_A_FIT
    return _best(singles, min(least, max([entry[0] for entry in singles] + [0]) - _WORTH_A_FIT)), _best(
        pairs, least
    )


def _plausible(causes: list[Explanation], losses: list[float]) -> float:
    """A lenient prior, since the screening's losses are rough."""
    total = _EACH_CAUSE * len(causes)
    for cause, loss in zip(causes, losses):
        total += math.log(cause.odds) / 2 + 4 * min(math.log(loss / cause.smallest), 0)
    return total


def _best(screened: "Screened", least: float) -> "Screened":
    kept = [
        (score, causes, [max(loss, 0.5) for loss in losses])
        for score, causes, losses in screened
        if score > least
    ]
    return sorted(kept, key=lambda entry: -entry[0])
