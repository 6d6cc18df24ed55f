"""From the records of a baseline and of today to a verdict record."""

import math

from ivcore.compat import Values
from ivcore.diagnosis import budget, rules
from ivcore.diagnosis.attribution import Attribution
from ivcore.diagnosis.changes import Comparison, Sweeps
from ivcore.diagnosis.estimate import norm
from ivcore.diagnosis.pooling import Change
from ivcore.diagnosis.superposition import DarkAccount
from ivcore.module import Module
from ivcore.protocol import flags, records

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

_SURE_ENOUGH = 0.5  # below this probability the largest cause is not named
_BLIND_PCT = 1.6  # with a loss known no better than this, "healthy" would mean little


def diagnose(
    baseline: "Iterable[Values]", current: "Iterable[Values]", module: Module, left_out: int = 0
) -> Values:
    """The verdict record for the light and dark records of two sides.

    Flagged sweeps are left out; `left_out` has the flags of any current ones that the caller dropped.
    """
    before, after = Sweeps(baseline), Sweeps(current)
    after.left_out |= left_out
    result: Values = {
        "verdict": records.INCONCLUSIVE,
        "notes": 0,
        "left_out": before.left_out | after.left_out,
        "baseline_sweeps": len(before.all),
        "current_sweeps": len(after.all),
    }
    limits = [sweep["i_l"] for sweep in before.all + after.all]
    if not (before.all and after.all):
        result["notes"] = (0 if before.all else flags.NO_BASELINE) | (0 if after.all else flags.NO_CURRENT)
    elif max(limits) > 1.001 * min(limits):
        result["notes"] = flags.OTHER_LIMIT
    else:
        _judge(result, Comparison(before, after, module))
    return records.from_units("verdict", result)


def _percent(log_loss: float) -> float:
    return 100 - 100 * math.exp(min(-log_loss / 100, 20))


def _judge(result: Values, comparison: Comparison) -> None:
    found = comparison.found
    account = DarkAccount(comparison) if "knee" in found else None
    parts = budget.parts(comparison, account)
    _add_parts(result, parts)
    result["notes"] |= _gaps(comparison, parts)
    _add_changes(result, comparison)
    _add_module(result, comparison, account)

    loss = _measured_loss(comparison, parts)
    if loss:
        result["loss_pct"], result["loss_sigma"] = _percent(loss[0]), loss[1]
    if account and _has_lost_cells(comparison):
        result["notes"] |= flags.LOST_CELLS
        if loss and loss[0] < account.leakage[0] / 2:
            result["notes"] |= flags.POOR_MATCH
        else:
            _name(result, {"electrical": max((loss or account.leakage)[0], 1)}, {"electrical": 0.8})
    elif account:
        _judge_by_parts(result, parts, loss, comparison.signs())
    elif loss:
        _judge_by_light(result, parts, loss, found["fill"])
    if loss and loss[0] < -max(3.0, 4 * loss[1]):
        result["notes"] |= flags.GAIN
    if comparison.after.left_out & flags.WRONG_CURRENT and "current" not in parts:
        result["notes"] |= flags.NO_SANE_CURRENT
    if result["verdict"] == records.HEALTHY:
        if result["loss_sigma"] > _BLIND_PCT and not comparison.unstated:
            result["notes"] |= flags.UNCERTAIN
        if result["notes"] & (flags.GAIN | flags.NO_SANE_CURRENT | flags.UNCERTAIN):
            result["verdict"] = records.INCONCLUSIVE


def _add_parts(result: Values, parts: dict[str, budget.Part]) -> None:
    """In percent of the power, so that they add up to the loss."""
    total = sum([part[0] for name, part in parts.items() if name != "deficit_low"])
    scale = _percent(total) / total if abs(total) > 0.1 else 1
    for name, part in parts.items():
        result[name + "_pct"] = scale * part[0]
    if "deficit" in parts:
        result["mismatch_pct"] = scale * (parts["off_peak"][0] + parts["deficit"][0])


def _gaps(comparison: Comparison, parts: dict[str, budget.Part]) -> int:
    """Notes on what was not measured."""
    found = comparison.found
    notes = 0 if "knee" in found else flags.NO_DARK
    if "fill" not in found:
        notes |= flags.LOW_LIGHT_ONLY if "fill_low" in found else flags.NO_LIGHT
    if "current" not in parts and not notes & flags.NO_LIGHT:
        notes |= flags.NO_IRRADIANCE
    if any(change.outliers for name, change in found.items() if name in ("i_sc", "fill", "knee")):
        notes |= flags.OUTLIER
    return notes | (flags.NO_TEMPERATURE if comparison.unstated else 0)


def _add_changes(result: Values, comparison: Comparison) -> None:
    """The paper's parameters, and what Table VII alone makes of them."""
    for name in records.PARAMETERS:
        change = comparison.found.get(name)
        if change:
            result["d_" + name] = -_percent(-change.change)
            result["s_" + name] = change.sigma * (1 + result["d_" + name] / 100)
    result["d_r_s_ld"], result["s_r_s_ld"] = comparison.r_s_ld() or (None, None)
    changes = _in_hundredths({name: result.get("d_" + name) for name in records.PARAMETERS})
    result["table_vii"] = records.VERDICTS.index(rules.verdict(changes, rules.score(changes)))


def _add_module(result: Values, comparison: Comparison, account: DarkAccount | None) -> None:
    """The baseline's power and, where the sweeps span enough weather, the module's own coefficients."""
    found = comparison.found
    if "p_mp" in found or "shape" in found:
        result["baseline_p_mp"] = math.exp((found.get("p_mp") or found["shape"]).before / 100)
    elif account:
        result["baseline_p_mp"] = account.baseline_p_mp
    result["alpha_sc"], result["beta_voc"] = comparison.coefficients()


def _measured_loss(comparison: Comparison, parts: dict[str, budget.Part]) -> budget.Part | None:
    """What the light curves have lost: in current, and in shape at equal current."""
    shape = comparison.found.get("shape")
    current = parts.get("current", (0.0, 0.0))
    if shape:
        return current[0] - shape.change, norm(
            current[1], shape.sigma, 0.35 * comparison.kelvin, 0.03 * shape.change
        )
    return None


def _has_lost_cells(comparison: Comparison) -> bool:
    """The dark voltage is down by one large share at every current, as with a shorted bypass diode."""
    rungs, change = comparison.ladder()
    shares = [-fall / voltage for voltage, fall in zip(rungs, change)]
    return min(shares) > 0.12 and max(shares) < 1.15 * min(shares)


def _judge_by_parts(
    result: Values, parts: dict[str, budget.Part], loss: budget.Part | None, signs: dict[str, float]
) -> None:
    best = Attribution(parts, signs)
    if not loss:
        dark_loss = parts["leakage"][0] + parts["series"][0] + parts.get("current", (0, 0))[0]
        result["loss_pct"] = _percent(dark_loss)
        # How much a crack hides from the dark curve varies widely.
        hidden = 0.3 * best.losses.get("cell_damage", 0) + 0.05 * dark_loss
        result["loss_sigma"] = norm(parts["leakage"][1], parts["series"][1], best.sigma, hidden)
    if best.misfit > 5:
        result["notes"] |= flags.POOR_MATCH
    if best.losses:
        _name(result, best.losses, best.present)
    elif result["loss_pct"] > 1 + 3.5 * result["loss_sigma"]:
        result["notes"] |= flags.UNCERTAIN
    else:
        result["verdict"] = records.HEALTHY


def _judge_by_light(result: Values, parts: dict[str, budget.Part], loss: budget.Part, fill: Change) -> None:
    """Without a dark curve, only an even loss of current that leaves the shape as it was names its cause."""
    current = parts.get("current", (0.0, 0.0))
    shape = loss[0] - current[0]
    shape_sigma = math.sqrt(loss[1] ** 2 - current[1] ** 2)
    if loss[0] < 1 + 2 * loss[1] and shape < 1.2 + 2 * shape_sigma and -fill.change < 0.8 + 2 * fill.sigma:
        result["verdict"] = records.HEALTHY
    elif current[0] > 3.5 * current[1] and shape < 0.15 * current[0] + 2 * shape_sigma:
        _name(result, {"optical": loss[0]}, {"optical": 0.9})


def _name(result: Values, losses: dict[str, float], present: dict[str, float]) -> None:
    """Share the loss among the causes, and make the largest the verdict."""
    total = sum(losses.values())
    result["loss_pct"] = _percent(total)
    result.setdefault("loss_sigma", 0.1 * total)
    for mode, loss in losses.items():
        result[mode + "_pct"] = result["loss_pct"] * loss / total
        result[mode + "_confidence"] = min(present[mode], 0.99)
    largest = max(losses, key=lambda mode: losses[mode])
    if present[largest] >= _SURE_ENOUGH:
        result["verdict"] = records.VERDICTS.index(largest)
    else:
        result["notes"] |= flags.UNCERTAIN


def _in_hundredths(changes: dict[str, float | None]) -> dict[str, int]:
    return {name: round(100 * min(change, 1e7)) for name, change in changes.items() if change is not None}


def diagnose_changes(changes: dict[str, float | None]) -> Values:
    """The verdict record for one row of percent changes, by Table VII alone."""
    known = _in_hundredths(changes)
    ranking = rules.score(known)
    name = rules.verdict(known, ranking)
    result: Values = {"d_" + parameter: change for parameter, change in changes.items()}
    result["verdict"] = result["table_vii"] = records.VERDICTS.index(name)
    result["notes"] = 0
    if "p_mp" in known:
        result["loss_pct"] = -known["p_mp"] / 100
    else:
        result["notes"] |= flags.FEW_PARAMETERS
        result["loss_pct"] = None if name == "inconclusive" else ranking[0][2] / 100
    if not any(key in known for key in records.PARAMETERS[5:10]):
        result["notes"] |= flags.NO_DARK
    elif name == "inconclusive":
        result["notes"] |= flags.UNCERTAIN
    if name in records.MODES:
        odds = sum([math.exp(max((ranking[0][0] - misfit) / 200, -60)) for misfit, _, _ in ranking])
        result[name + "_pct"], result[name + "_confidence"] = result["loss_pct"], min(1 / odds, 0.99)
    return records.from_units("verdict", result)
