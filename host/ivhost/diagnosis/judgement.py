"""One module against its reference, with what stands in the way of a plain verdict."""

from collections.abc import Sequence
from typing import NamedTuple

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags, records
from ivhost import slips
from ivhost.aliases import Result
from ivhost.diagnosis import extent, mixups
from ivhost.diagnosis.days import Days, assess_days
from ivhost.diagnosis.references import Baseline, Datasheet, Reference, time_of
from ivhost.diagnosis.sides import summarize_sides
from ivhost.errors import IvtracerError
from ivhost.files.module_string import as_modules
from ivhost.slips import Slip
from ivhost.words import explain

# What a verdict record keeps when a slip leaves it no verdict.
_KEPT = ("kind", "left_out", "baseline_sweeps", "current_sweeps", "reference")
_GAIN = ("notes", "loss_pct", "loss_sigma", "baseline_p_mp")
_LEAST_MISSING = 0.03  # of Voc; a thermometer 9 K out gives as much


class Case(NamedTuple):
    """A module's curves with any slips put right, and the record of each."""

    module: Module
    baseline: Sequence[Curve]
    current: Sequence[Curve]
    before: list[Result]
    after: list[Result]
    slips: list[Slip]


class Judgement(NamedTuple):
    """`result` is `verdict` in words, `findings` laid over it, and `warnings` added to its own."""

    case: Case
    verdict: Result
    days: Days
    result: Result
    findings: Result
    warnings: list[str]


def prepare(
    baseline: Sequence[Curve], current: Sequence[Curve], module: Module, i_l: float | None = None
) -> Case:
    if not module.cells_in_series:
        raise IvtracerError("the diagnosis needs the module's cells_in_series")
    module, (baseline, current), found = slips.check([baseline, current], as_modules(module))
    return Case(module, baseline, current, *summarize_sides(baseline, current, module, i_l), found)


def judge(case: Case, neighbours: Reference | None = None) -> Judgement:
    """Against the baseline if there is one, else against `neighbours`, else against the datasheet."""
    module, found = case.module, list(case.slips)
    reference = (
        Baseline(case.baseline, case.before, module) if case.baseline else neighbours or Datasheet(module)
    )
    times = [curve.time for curve in case.current]
    verdict, days = assess_days(case.after, times, lambda window, time: reference.judge(window, time, module))
    if isinstance(reference, Baseline) and case.current and not any(slip.fatal for slip in found):
        found += filter(None, [_mixup(case, reference, verdict)])
    if fatal := [slip for slip in found if slip.fatal]:
        verdict, days = _without_verdict(verdict), []
    result = explain.explain(verdict)
    findings: Result = {"extent": None, "datasheet_shortfall_pct": None}
    if fatal:
        findings["action"] = f"Put this right before anyone acts: {fatal[0].warning}."
    else:
        findings["datasheet_shortfall_pct"] = reference.shortfall_pct(module)
        findings["extent"] = _extent(case, result)
        found += reference.doubts(time_of(case.current), module) + _unchecked(case)
    findings["caveats"] = [slip.caveat for slip in found if slip.caveat]
    warnings = [slip.warning for slip in found if slip.warning]
    result |= findings | {"warnings": warnings + result["warnings"]}
    return Judgement(case, verdict, days, result, findings, warnings)


def _mixup(case: Case, baseline: Baseline, verdict: Result) -> Slip | None:
    before = mixups.visit_of(case.baseline, case.before, case.module)
    after = mixups.visit_of(case.current, case.after, case.module)

    def reverse() -> Result:
        return Baseline((), case.after, case.module).judge(case.before, None, case.module)

    return mixups.another_module(before, after, case.module) or mixups.swapped(
        before, after, case.module, baseline.years_to(time_of(case.current)), verdict, reverse
    )


def _without_verdict(verdict: Result) -> Result:
    """A gain stays as measured, since it is the evidence. A loss against the wrong thing is no loss."""
    blank = records.from_units("verdict", {"verdict": records.INCONCLUSIVE, "notes": 0})
    kept = _KEPT + _GAIN if (verdict["loss_pct"] or 0) < 0 else _KEPT
    return blank | {key: verdict[key] for key in kept if key in verdict}


def _extent(case: Case, result: Result) -> str | None:
    if result["verdict"] == "healthy":
        return None
    usable = [
        c for c, record in zip(case.current, case.after, strict=True) if not record["flags"] & flags.UNUSABLE
    ]
    missing = -result["changes"].get("v_oc", 0) / 100
    suspects = {cause.get("mechanism") for cause in result["causes"] + result.get("candidates", [])}
    lacks_groups = "bypass_short" in suspects or (not result["causes"] and missing > _LEAST_MISSING)
    found = [
        extent.missing_voltage(missing, case.module) if lacks_groups else None,
        extent.step(usable, case.module),
    ]
    return "; ".join(filter(None, found)) or None


def _unchecked(case: Case) -> list[Slip]:
    """What the curves leave open. The verdict's own warnings say what follows from it."""
    sides = [
        [record for record in side if not record["flags"] & flags.UNUSABLE]
        for side in (case.before, case.after)
    ]
    lights = [[record for record in side if record["kind"] == "light"] for side in sides if side]
    caveats = []
    if not all(lights):
        caveats.append("no light curve")
    elif any(all(record["irradiance"] is None for record in side) for side in lights):
        caveats.append("irradiance not stated")
    if any(all(record["temperature"] is None for record in side) for side in sides if side):
        caveats.append("temperature not stated")
    if any(all(record["kind"] != "dark" for record in side) for side in sides if side):
        caveats.append("no dark curve")
    return [Slip(caveat, "") for caveat in caveats]
