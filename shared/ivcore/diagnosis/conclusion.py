"""From the probabilities of the sets of causes to what a verdict says."""

import math

from ivcore.diagnosis.explanations import Explanation
from ivcore.diagnosis.features import CURRENT, FEATURES, LEAST_FURTHER_LOSS, WORKING_RUNG, percent
from ivcore.diagnosis.findings import Findings
from ivcore.diagnosis.fit import Fit
from ivcore.protocol import flags, records
from ivcore.protocol.records import AGEING, SHADE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ivcore.compat import Values
    from ivcore.diagnosis.search import Weighed

    Named = dict[str, tuple[float, float, int]]  # by mode: the loss, the probability, the mechanism's code

# Probabilities from which something is said. These and the shares below were set on the tuning seeds of the
# accuracy benchmark, weighing wrong verdicts against inconclusive ones.
_VERDICT = 0.58
_FURTHER_CAUSE = 0.7
# A severe fault strays from its signature, and a second cause may only be making up for that.
_SEVERE_LOSS, _FURTHER_CAUSE_IF_SEVERE = 25.0, 0.9
_CANDIDATE = 0.02
_OTHER_MECHANISM = 0.25  # of a named mode, in place of the likeliest or beside it
_FAST_WEAR = 0.15
_MOST_CONFIDENCE = 0.99
# Pieces that are cut off and do not leak have the curves of shade. That one step in ten is such is assumed.
_MOST_IN_SHADE = 0.9

_FURTHER_SHARE = 0.12  # of the larger causes' loss, which a further one must cost beyond `LEAST_FURTHER_LOSS`
# Slight steps come and go with droppings, so it takes this much more to name their cause. With no dark curve
# none is named, and so much less is enough not to call the module healthy.
_STEP_PCT = 0.8
_MOST_UNNAMED = 0.6  # no cause is named if more than this share of its loss goes to something unknown
_MOST_STRETCH = 1.15  # the named causes may take up this much more than their fit, to meet the measured loss

# At this chi-square a feature, it is as likely as not that the cause is none of the catalogue's.
_HALF_TRUST_MISFIT, _TRUST_POWER = 4.0, 4  # and how steeply the odds turn about it
_HALF_TRUST_IN_A_SENSOR = 3.0  # the same for an account that has already put the blame on a sensor
_DOUBTFUL_TRUST = 0.8  # with less trust than this in the account, the verdict says so
# A measured loss so many sigmas and percent beyond the sensors' noise cannot be put down to it, and an
# account that does so keeps this share of its trust.
_UNHEEDED_SIGMAS, _UNHEEDED_PCT, _UNHEEDED_TRUST = 3.0, 0.5, 0.25
_GAIN_PCT, _GAIN_OVER_RATING_PCT = 3.0, 5.0  # more power than this beyond the reference needs explaining
_BLIND_PCT = 3.0  # with a loss known no better than this, "healthy" would mean little
_TO_STC_SHARE = 0.03  # of a loss: the error of bringing it to STC
_UNSEEN_SHARE = 0.5  # of the measurement's uncertainty: what causes too small to be seen may have taken
_SERIES_IN_SUM = 2 - 3 / 4 + 1 / 16  # of a resistance's voltage at I_L, in the sum of rungs of `_add_parts`
_DARK_OVER_MPP_VOLTAGE = 1.2  # V_d-max Imp over Vmp I_L, of a typical module


def conclude(result: "Values", weighed: "Weighed", findings: Findings) -> None:
    """Fill in the verdict's fields."""
    _add_parts(result, findings, _conclude(result, weighed, findings), weighed[0][1].sensors[1][1])


def _conclude(result: "Values", weighed: "Weighed", findings: Findings) -> float:
    """Fill in the verdict and its causes, and give the loss."""
    trust, loss, sigma = _loss(weighed, findings)
    ageing = min(max(sum([share * fit.ageing for share, fit in weighed]), 0.0), max(loss, 0.0))
    _add_sensors(result, weighed, trust)

    most_gain = _GAIN_OVER_RATING_PCT if result["reference"] else _GAIN_PCT
    named: Named = {}
    if -loss > (max(most_gain, 3 * sigma) if trust > 0.5 else 2 * sigma):
        result["notes"] |= flags.GAIN
    else:
        result["notes"] |= flags.POOR_MATCH if trust < _DOUBTFUL_TRUST else 0
        named = _named(weighed, trust, loss - ageing, findings.has_dark)
        healthy = trust * sum([share for share, fit in weighed if not _worth_naming(fit, findings.has_dark)])
        worn = [
            share for share, fit in weighed for cause, _ in _worth_naming(fit, True) if cause.code == AGEING
        ]
        result["notes"] |= flags.FAST_WEAR if trust * sum(worn) > _FAST_WEAR else 0
        if named:
            result["verdict"] = records.VERDICTS.index(max(named, key=lambda mode: named[mode][0]))
            _add_other_mechanisms(result, weighed, trust, named, findings.has_dark)
        elif healthy >= _VERDICT and sigma < _BLIND_PCT and not _is_blinded(result):
            result["verdict"] = records.HEALTHY
        else:
            _add_candidates(result, weighed, trust, findings.has_dark)

    scale = percent(loss) / loss if abs(loss) > 0.01 else 1  # so that the parts add up in percent too
    result["loss_pct"], result["loss_sigma"] = percent(loss), sigma * (1 - percent(loss) / 100)
    if _is_blinded(result) and not named:  # the dark curves cannot see what was lost
        result["loss_pct"] = result["loss_sigma"] = None
        return 0.0
    result["ageing_pct"] = ageing * scale
    result["unexplained_pct"] = (loss - ageing - sum([cause[0] for cause in named.values()])) * scale
    for mode, (size, confidence, code) in named.items():
        result[mode + "_pct"], result[mode + "_mechanism"] = size * scale, code
        result[mode + "_confidence"] = min(confidence, _MOST_IN_SHADE if code == SHADE else _MOST_CONFIDENCE)
    return loss


def _loss(weighed: "Weighed", findings: Findings) -> tuple[float, float, float]:
    """The probability that the account holds at all; the loss; and its standard deviation."""
    best = weighed[0][1]
    blames_a_sensor = any(size for _, size in best.sensors)
    half_trust = _HALF_TRUST_IN_A_SENSOR if blames_a_sensor else _HALF_TRUST_MISFIT
    trust = 1 / (1 + min(best.misfit / half_trust, 100) ** _TRUST_POWER)
    loss = sum([share * fit.loss for share, fit in weighed])
    variance = sum([share * (fit.variance + (fit.loss - loss) ** 2) for share, fit in weighed])
    if findings.measured_loss:  # an account that does not fit is no ground for correcting the measurement
        blames_nothing = not (_worth_naming(best, findings.has_dark) or blames_a_sensor)
        if (
            blames_nothing
            and findings.measured_loss - loss
            > _UNHEEDED_SIGMAS * math.sqrt(findings.loss_variance) + _UNHEEDED_PCT
        ):
            trust *= _UNHEEDED_TRUST
        loss = trust * loss + (1 - trust) * findings.measured_loss
        variance = trust * variance + (1 - trust) * findings.loss_variance
    variance += (_TO_STC_SHARE * loss) ** 2 + _UNSEEN_SHARE**2 * findings.loss_variance
    return trust, loss, math.sqrt(variance + 0.01)


def _worth_naming(fit: Fit, has_dark: bool) -> list[tuple[Explanation, float]]:
    """A set's causes with their losses, but for those too small to send anyone out for."""
    total, found = sum(fit.losses), []
    for cause, loss in zip(fit.causes, fit.losses):
        least = cause.smallest
        if cause.in_light_like is not None and not cause.whole:
            least += _STEP_PCT if has_dark else -_STEP_PCT
        if loss < max(fit.losses):
            least = max(least, LEAST_FURTHER_LOSS + _FURTHER_SHARE * (total - loss))
        if loss >= least:
            found.append((cause, loss))
    return found


def _is_blinded(result: "Values") -> bool:
    """Whether what is wrong may be the very reason why no light sweep shows it."""
    return bool(
        result["notes"] & flags.NO_SANE_CURRENT or (result["notes"] & flags.NO_LIGHT and result["left_out"])
    )


def _add_parts(result: "Values", findings: Findings, loss: float, missed_light: float) -> None:
    """Less current; leakage and series resistance, by the dark curve; and the mismatch that is left."""
    change, parts = findings.change.tolist(), {}
    if findings.conditions[0][0] and findings.present[CURRENT]:
        parts["current"] = missed_light - change[CURRENT]
    if findings.has_dark:
        # A resistance's voltage halves from rung to rung, a leak's doubles in two, and a shift is even.
        top, middle, working = (change[at - FEATURES] for at in (0, WORKING_RUNG // 2, WORKING_RUNG))
        parts["series"] = max(2 * top - 3 * middle + working, 0.0) / _SERIES_IN_SUM * _DARK_OVER_MPP_VOLTAGE
        parts["leakage"] = parts["series"] / 16 - working
        if findings.has_full_light:
            parts["mismatch"] = loss - sum(parts.values())
    for name, part in parts.items():
        result[name + "_pct"] = part * (percent(loss) / loss if abs(loss) > 0.1 else 1)


def _add_sensors(result: "Values", weighed: "Weighed", trust: float) -> None:
    result["sensors"] = 0
    for at, name in enumerate(("thermometer_k", "irradiance_pct")):
        errors = [fit.sensors[at][1] for _, fit in weighed if fit.sensors[at][1]]
        if errors and trust * sum([share * fit.sensors[at][0] for share, fit in weighed]) >= _VERDICT:
            result["sensors"] |= 1 << at
            result[name] = percent(errors[0]) if at else errors[0]


def _named(weighed: "Weighed", trust: float, loss: float, has_dark: bool) -> "Named":
    """The modes that are sure enough to be named, with `loss` shared among them."""
    chances: dict[str, dict[int, float]] = {}
    sizes: dict[str, float] = {}
    at_stake = 0.0
    for share, fit in weighed:
        causes = _worth_naming(fit, has_dark)
        for cause, size in causes:
            at_stake += share * size
            if cause.mode and (has_dark or cause.in_light_like is None):
                by_code = chances.setdefault(cause.mode, {})
                leads = not any(other.mode == cause.mode and more > size for other, more in causes)
                by_code[cause.code] = by_code.get(cause.code, 0) + share * leads
                sizes[cause.mode] = sizes.get(cause.mode, 0) + share * size
    found: Named = {}
    for mode, by_code in chances.items():
        chance = sum(by_code.values())
        if trust * chance >= _VERDICT:
            found[mode] = (
                sizes[mode] / chance,
                trust * chance,
                max([(p, code) for code, p in by_code.items()])[1],
            )
    largest = max([cause[0] for cause in found.values()] + [0])
    further = _FURTHER_CAUSE_IF_SEVERE if loss > _SEVERE_LOSS else _FURTHER_CAUSE
    named = {mode: cause for mode, cause in found.items() if cause[0] == largest or cause[1] >= further}
    total = sum([cause[0] for cause in named.values()])
    if not named or at_stake - total > _MOST_UNNAMED * largest:
        return {}
    scale = min(max(loss, 0.0) / max(at_stake, total), _MOST_STRETCH)
    return {mode: (size * scale, chance, code) for mode, (size, chance, code) in named.items()}


def _add_candidates(result: "Values", weighed: "Weighed", trust: float, has_dark: bool) -> None:
    """A set's probability goes to its causes by loss. With no dark curve, look-alikes share theirs."""
    chances: dict[int, float] = {}
    for share, fit in weighed:
        for cause, loss in _worth_naming(fit, has_dark):
            codes = [cause.code] + ([] if has_dark or cause.in_light_like is None else [cause.in_light_like])
            for code in codes:
                chances[code] = chances.get(code, 0) + trust * share * loss / sum(fit.losses) / len(codes)
    chances.pop(AGEING, 0)
    if trust >= 0.5 and not result["notes"] & flags.FAST_WEAR:
        result["notes"] |= flags.UNCERTAIN
    _rank(result, chances, _CANDIDATE)


def _add_other_mechanisms(
    result: "Values", weighed: "Weighed", trust: float, named: "Named", has_dark: bool
) -> None:
    """A mode is named with one mechanism. Its others that may be there take the candidates' places."""
    chances: dict[int, float] = {}
    for share, fit in weighed:
        for cause, _ in _worth_naming(fit, has_dark):
            if cause.mode in named and cause.code != named[cause.mode][2]:
                chances[cause.code] = min(chances.get(cause.code, 0) + trust * share, _MOST_CONFIDENCE)
    _rank(result, chances, _OTHER_MECHANISM)


def _rank(result: "Values", chances: dict[int, float], least: float) -> None:
    ranked = sorted([(round(chance, 3), code) for code, chance in chances.items() if chance >= least])
    for place, (chance, code) in enumerate(ranked[::-1][: records.CANDIDATES]):
        result["candidate_" + str(place)], result["chance_" + str(place)] = code, chance
