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
from ivhost.diagnosis.first_steps import first_steps
from ivhost.diagnosis.references import Baseline, Reference, time_of, years_between
from ivhost.diagnosis.sides import current_limit, summarize_sides
from ivhost.errors import IvtracerError
from ivhost.files.module_string import as_modules
from ivhost.slips import Slip
from ivhost.words import explain

# What a verdict record keeps when a slip leaves it no verdict.
_KEPT = ("kind", "left_out", "baseline_sweeps", "current_sweeps", "reference")
_GAIN = ("notes", "loss_pct", "loss_sigma", "baseline_p_mp")
_UNCHECKED = {
    flags.NO_IRRADIANCE: "irradiance not known",
    flags.NO_TEMPERATURE: "temperature not stated",
    flags.NO_LIGHT: "no light curve",
    flags.LOW_LIGHT_ONLY: "low light only",
    flags.NO_DARK: "no dark curve",
    flags.NO_DATES: "ageing not allowed for",
}
_LEAST_MISSING = 0.03  # of Voc; a thermometer 9 K out gives as much


class Case(NamedTuple):
    """A module's curves with any slips put right, and the record of each."""

    module: Module
    baseline: Sequence[Curve]
    current: Sequence[Curve]
    before: list[Result]
    after: list[Result]
    i_l: float | None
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
    i_l = i_l or current_limit(baseline, current, module)
    return Case(module, baseline, current, *summarize_sides(baseline, current, module, i_l), i_l, found)


def judge(case: Case, neighbours: Reference | None = None) -> Judgement:
    """Against the baseline if there is one, else against `neighbours`, else against the datasheet."""
    module, found = case.module, list(case.slips)
    reference = neighbours or Reference()
    if case.baseline:
        reference = Baseline(case.before, time_of(case.baseline), module)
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
        findings["extent"], length = _extent(case, result)
        first = first_steps(case.baseline, case.current, module, verdict, result)
        if first.action != result["action"]:
            findings["action"] = first.action
        found += length + reference.doubts(time_of(case.current), module) + first.slips + _unchecked(verdict)
    findings["caveats"] = [slip.caveat for slip in found if slip.caveat]
    warnings = [slip.warning for slip in found if slip.warning]
    result |= findings | {"warnings": warnings + result["warnings"]}
    return Judgement(case, verdict, days, result, findings, warnings)


def _mixup(case: Case, baseline: Baseline, verdict: Result) -> Slip | None:
    before = mixups.visit_of(case.baseline, case.before, case.module)
    after = mixups.visit_of(case.current, case.after, case.module)

    def reverse() -> Result:
        return Baseline(case.after, None, case.module).judge(case.before, None, case.module)

    return mixups.another_module(before, after, case.module) or mixups.swapped(
        before, after, case.module, years_between(baseline.time, time_of(case.current)), verdict, reverse
    )


def _without_verdict(verdict: Result) -> Result:
    """A gain stays as measured, since it is the evidence. A loss against the wrong thing is no loss."""
    blank = records.from_units("verdict", {"verdict": records.INCONCLUSIVE, "notes": 0})
    kept = _KEPT + _GAIN if (verdict["loss_pct"] or 0) < 0 else _KEPT
    return blank | {key: verdict[key] for key in kept if key in verdict}


def _extent(case: Case, result: Result) -> tuple[str | None, list[Slip]]:
    """What a missing voltage and a step amount to, and any doubt about the string's length."""
    if result["verdict"] == "healthy":
        return None, []
    module, pairs = case.module, zip(case.current, case.after, strict=True)
    usable = [curve for curve, record in pairs if not record["flags"] & flags.UNUSABLE]
    suspects = {cause["mechanism"] for cause in result["causes"] + result["candidates"]}
    change, share = result["changes"].get("v_oc", 0) / 100, 0.0
    if "bypass_short" in suspects or (not result["causes"] and change < -_LEAST_MISSING):
        share = extent.missing_share(usable, change, module)
    found = extent.missing_voltage(share, module), extent.step(usable, module)
    shorter = None if case.baseline or module.modules_in_series == 1 else extent.shorter_string(share, module)
    return "; ".join(filter(None, found)) or None, [shorter] if shorter else []


def _unchecked(verdict: Result) -> list[Slip]:
    """The verdict's own warnings say what follows from each."""
    notes = verdict["notes"] & ~(
        0 if verdict["verdict"] != records.HEALTHY and verdict["loss_pct"] else flags.NO_DATES
    )
    return [Slip(caveat, "") for bit, caveat in _UNCHECKED.items() if notes & bit]
