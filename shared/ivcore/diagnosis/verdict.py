"""From the records of today and a reference to a verdict record."""

import math

from ivcore.diagnosis import changes, table_vii
from ivcore.diagnosis import reference as references
from ivcore.diagnosis.changes import percent
from ivcore.diagnosis.explanations import AGEING, explanations
from ivcore.diagnosis.features import CURRENT, Side
from ivcore.diagnosis.fit import Wear
from ivcore.diagnosis.observation import Observation
from ivcore.diagnosis.reference import Reference
from ivcore.diagnosis.search import weigh
from ivcore.module import Module
from ivcore.protocol import flags, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from ivcore.compat import Values
    from ivcore.diagnosis.search import Weighed

# Ordinary wear is 0.3 to 0.7 % of the power a year; a warranty's rate takes the place of the 0.7. As shares
# of that: its mean, and its standard deviation below (some modules hardly wear) and above.
_MOST_WEAR_PCT = 0.7
_WEAR_MEAN, _WEAR_BELOW, _WEAR_ABOVE = 0.72, 0.3, 0.2
_SETTLING_PCT, _SETTLING_SIGMA_PCT = 1.0, 0.6  # warranties allow up to 2 % more in the first year

_SMALLEST_PCT = {"baseline": 0.8, "neighbours": 2.0, "datasheet": 2.5}  # of a cause that can be named
_UNEVEN_LIGHT_PCT = 2.0  # with no dark curve: a real module's fill factor moves by half this with the light
_WEAR_SHARE = 0.4  # of the expected wear is added to that, since no two modules wear alike
_SURE_ENOUGH = 0.62  # the probability from which a verdict is given
_FURTHER_CAUSE = 0.8  # and from which a cause beside the largest is named
_WORTH_A_LOOK = 0.02  # and from which a mechanism is a candidate
_MOST_UNNAMED = 0.6  # as a share of the largest named cause
_MOST_CONFIDENCE = 0.99
_HALF_TRUST_MISFIT = (
    4.0  # at this chi-square a feature, it is as likely as not that the cause is none of ours
)
_UNHEEDED_SIGMAS = 3.0
_GAIN_PCT = 3.0  # a module that has gained more than this, and than its uncertainty allows, is not as it was
_BLIND_PCT = 3.0  # with a loss known no better than this, "healthy" would mean little
_UNSEEN_SHARE = 0.4  # of the measurement's uncertainty: what causes too small to name may have taken
_MODEL_SHARE = 0.03  # of a loss: the error of bringing it to STC


def diagnose(
    baseline: "Iterable[Values]",
    current: "Iterable[Values]",
    module: Module,
    left_out: int = 0,
    years: float | None = None,
) -> "Values":
    """The verdict record for the light and dark records of two sides, taken `years` apart.

    Flagged sweeps are left out; `left_out` has the flags of any current ones that the caller dropped.
    """
    return diagnose_against(from_baseline(baseline, module), current, module, left_out, years)


def from_baseline(baseline: "Iterable[Values]", module: Module) -> Reference:
    return Reference("baseline", Side(baseline, module), module)


def neighbours(modules: "Iterable[Iterable[Values]]", module: Module) -> Reference:
    """The reference that the records of several modules of one type make."""
    return Reference("neighbours", Side((record for one in modules for record in one), module), module)


def diagnose_against(
    reference: Reference,
    current: "Iterable[Values]",
    module: Module,
    left_out: int = 0,
    years: float | None = None,
) -> "Values":
    """`diagnose` with a reference that serves many modules or many days."""
    return _verdict(reference, Side(current, module, left_out), module, years)


def diagnose_datasheet(
    current: "Iterable[Values]", module: Module, left_out: int = 0, years: float | None = None
) -> "Values":
    """`diagnose` against the module's rated values, `years` after it was installed."""
    today = Side(current, module, left_out)
    return _verdict(references.datasheet(module, today), today, module, years)


def _verdict(reference: Reference, today: Side, module: Module, years: float | None) -> "Values":
    years = 0.0 if reference.kind == "neighbours" else years  # they have worn together
    result: Values = {
        "verdict": records.INCONCLUSIVE,
        "notes": _obstacles(reference, today),
        "left_out": today.left_out | (reference.side.left_out if reference.kind == "baseline" else 0),
        "baseline_sweeps": len(reference.side.sweeps),
        "current_sweeps": len(today.sweeps),
        "reference": records.REFERENCES.index(reference.kind),
        "years": years,
    }
    if not result["notes"]:
        seen = Observation(reference, today, years)
        result["notes"] = _gaps(seen, reference, today, years)
        if seen.pools:
            ordinary = _ordinary_wear(reference, module, years)
            smallest = max(_SMALLEST_PCT[reference.kind], 0 if seen.has_dark else _UNEVEN_LIGHT_PCT)
            forms, any_form = explanations(seen, module, smallest + _WEAR_SHARE * ordinary[0])
            wear = Wear(seen, forms[AGEING], *ordinary)
            weighed = weigh(seen, wear, [form for form in forms if form.visible], any_form)
            loss = _judge(result, weighed, seen)
            changes.add_changes(result, reference, today, seen, module)
            changes.add_parts(result, seen, loss, weighed[0][1].sensors[1][1])
            if reference.kind == "baseline":
                changes.add_coefficients(result, reference.side, module)
            result["table_vii"] = records.VERDICTS.index(table_vii.check(result))
    return records.from_units("verdict", result)


def _obstacles(reference: Reference, today: Side) -> int:
    """Notes on why nothing can be compared."""
    if not today.sweeps:
        return flags.NO_CURRENT | (
            0 if reference.pools or reference.kind == "datasheet" else flags.NO_BASELINE
        )
    if not reference.pools:
        return flags.NO_RATING if reference.kind == "datasheet" else flags.NO_BASELINE
    limits = [sweep.i_l for sweep in today.sweeps] + list(reference.i_l)
    return flags.OTHER_LIMIT if max(limits) > 1.001 * min(limits) else 0


def _gaps(seen: Observation, reference: Reference, today: Side, years: float | None) -> int:
    """Notes on what was not measured."""
    roles = [pool.role for pool in seen.pools]
    notes = (0 if "dark" in roles else flags.NO_DARK) | (flags.NO_DATES if years is None else 0)
    if "full" not in roles:
        notes |= flags.LOW_LIGHT_ONLY if "low" in roles else flags.NO_LIGHT
    if notes & flags.NO_LIGHT or not seen.seen[CURRENT]:
        notes |= 0 if notes & flags.NO_LIGHT else flags.NO_IRRADIANCE
        notes |= flags.NO_SANE_CURRENT if today.left_out & flags.WRONG_CURRENT else 0
    for pool in seen.pools + list(reference.pools.values()):
        notes |= flags.NO_TEMPERATURE if pool.unstated else 0
        notes |= (
            flags.OUTLIER if pool.outliers and (pool in seen.pools or reference.kind == "baseline") else 0
        )
    return notes


def _ordinary_wear(reference: Reference, module: Module, years: float | None) -> tuple[float, float, float]:
    """The loss that ageing is expected to have caused, and how far less and more it may be."""
    years = max(years or 0.0, 0.0)
    most = (module.warranty_pct_per_year or _MOST_WEAR_PCT) * years
    settled = min(4 * years, 1) if reference.kind == "datasheet" else 0
    settling = settled * _SETTLING_SIGMA_PCT + 0.01
    below, above = (math.sqrt((share * most) ** 2 + settling**2) for share in (_WEAR_BELOW, _WEAR_ABOVE))
    return _WEAR_MEAN * most + settled * _SETTLING_PCT, below, above


def _judge(result: "Values", weighed: "Weighed", seen: Observation) -> float:
    """Fill in the verdict, and give the loss."""
    trust = 1 / (1 + min(weighed[0][1].misfit / _HALF_TRUST_MISFIT, 100) ** 4)
    loss = sum([share * fit.loss for share, fit in weighed])
    variance = sum([share * (fit.variance + (fit.loss - loss) ** 2) for share, fit in weighed])
    # No account may put a loss down to the sensors' noise that is far beyond it, unless it blames a sensor.
    unheeded = seen.measured_loss - loss > _UNHEEDED_SIGMAS * math.sqrt(seen.loss_variance) + 0.5
    unheeded = unheeded and not any(size for _, size in weighed[0][1].sensors)
    trust *= 0.4 if unheeded and not weighed[0][1].causes else 1
    if seen.measured_loss:  # an account that does not fit is no ground for correcting the measurement
        loss = trust * loss + (1 - trust) * seen.measured_loss
        variance = trust * variance + (1 - trust) * seen.loss_variance
    sigma = math.sqrt(variance + (_MODEL_SHARE * loss) ** 2 + _UNSEEN_SHARE**2 * seen.loss_variance + 0.01)
    ageing = min(max(sum([share * fit.ageing for share, fit in weighed]), 0.0), max(loss, 0.0))
    _add_sensors(result, weighed, trust)

    gained = -loss > max(_GAIN_PCT + (2 if result["reference"] else 0), 3 * sigma) or (
        trust < 0.5 and loss < -sigma * 2
    )
    named = {} if gained else _named(weighed, trust, loss - ageing, seen.has_dark)
    healthy = trust * sum([share for share, fit in weighed if not fit.causes])
    result["notes"] |= (flags.GAIN if gained else 0) | (flags.POOR_MATCH if trust < 0.8 and not gained else 0)
    if named:
        result["verdict"] = records.VERDICTS.index(max(named, key=lambda mode: named[mode][0]))
    elif healthy >= _SURE_ENOUGH and sigma < _BLIND_PCT and not _is_blinded(result):
        result["verdict"] = records.HEALTHY
    elif not gained:
        _add_candidates(result, weighed, trust, seen.has_dark)

    scale = percent(loss) / loss if abs(loss) > 0.01 else 1
    result.update(
        loss_pct=percent(loss), loss_sigma=sigma * (1 - percent(loss) / 100), ageing_pct=ageing * scale
    )
    result["unexplained_pct"] = (loss - ageing - sum([cause[0] for cause in named.values()])) * scale
    for mode, (size, confidence, code) in named.items():
        result[mode + "_pct"], result[mode + "_mechanism"] = size * scale, code
        result[mode + "_confidence"] = min(confidence, _MOST_CONFIDENCE)
    return loss


def _is_blinded(result: "Values") -> bool:
    """Whether what is wrong may be the very reason why the light sweeps show nothing."""
    notes = result["notes"]
    return bool(
        notes & (flags.GAIN | flags.NO_SANE_CURRENT) or (notes & flags.NO_LIGHT and result["left_out"])
    )


def _add_sensors(result: "Values", weighed: "Weighed", trust: float) -> None:
    result["sensors"] = 0
    for at, name in enumerate(("thermometer_k", "irradiance_pct")):
        faulty = [(share, fit.sensors[at][1]) for share, fit in weighed if fit.sensors[at][1]]
        if faulty and trust * sum([share * fit.sensors[at][0] for share, fit in weighed]) >= _SURE_ENOUGH:
            result["sensors"] |= 1 << at
            result[name] = percent(faulty[0][1]) if at else faulty[0][1]


def _named(
    weighed: "Weighed", trust: float, loss: float, has_dark: bool
) -> dict[str, tuple[float, float, int]]:
    """The loss, the probability and the mechanism of each mode that is sure enough to be named."""
    found, expected = {}, 0.0
    for mode in records.MODES + (None,):
        chances: dict[int, float] = {}
        size = 0.0
        for share, fit in weighed:
            for cause, part in zip(fit.causes, fit.losses):
                if cause.mode == mode:
                    expected += share * part
                    if has_dark or cause.in_light_like is None:
                        chances[cause.code] = chances.get(cause.code, 0) + share
                        size += share * part
        chance = sum(chances.values())
        if mode and trust * chance >= _SURE_ENOUGH:
            found[mode] = size / chance, trust * chance, max(chances, key=lambda code: chances[code])
    largest = max([cause[0] for cause in found.values()] + [0])
    named = {
        mode: cause for mode, cause in found.items() if cause[0] == largest or cause[1] >= _FURTHER_CAUSE
    }
    total = sum([cause[0] for cause in named.values()])
    if not named or expected - total > _MOST_UNNAMED * largest:  # much is lost to something that is not known
        return {}
    scale = min(max(loss, 0.0) / max(expected, total), 1.15)
    return {mode: (size * scale, chance, code) for mode, (size, chance, code) in named.items()}


def _add_candidates(result: "Values", weighed: "Weighed", trust: float, has_dark: bool) -> None:
    """The mechanisms by their probability. Two that are alike in the light share theirs if there is no dark."""
    chances: dict[int, float] = {}
    for share, fit in weighed:
        for cause, loss in zip(fit.causes, fit.losses):
            codes = [cause.code] + ([] if has_dark or cause.in_light_like is None else [cause.in_light_like])
            for code in codes:
                chances[code] = chances.get(code, 0) + trust * share * loss / sum(fit.losses) / len(codes)
    if chances.get(AGEING, 0) > 0.3:
        result["notes"] |= flags.FAST_WEAR
    elif trust >= 0.5:
        result["notes"] |= flags.UNCERTAIN
    ranked = sorted(
        [(chance, code) for code, chance in chances.items() if code != AGEING and chance >= _WORTH_A_LOOK]
    )
    for place, (chance, code) in enumerate(ranked[::-1][: records.CANDIDATES]):
        result["candidate_" + str(place)], result["chance_" + str(place)] = code, chance
