"""Module folders and tables of changes, through the shared diagnosis."""

import os
from collections.abc import Sequence
from datetime import UTC, datetime

from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.diagnosis import history
from ivcore.diagnosis import verdict as diagnosis
from ivcore.module import Module
from ivcore.numeric import largest, median
from ivcore.protocol import flags, records
from ivhost.aliases import Result, StrPath
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_folder, read_table
from ivhost.words import explain, texts

Days = list[tuple[int, Result]]

_DAY = 86400
_HISTORY_DAYS = 14  # sweeps that span less than this are one visit
_MOST_DAYS = 400  # a longer history is judged on every second or third day
_WINDOW = 3  # sweeps of each kind behind one day's verdict


def current_limit(baseline: Sequence[Curve], current: Sequence[Curve], module: Module) -> float | None:
    """I_L: the module's Isc or, without it, the baseline's as far as the dark curves reach."""
    if module.i_sc:
        return module.i_sc
    lights = [summary.measure(curve, module) for curve in baseline if curve.kind == "light"]
    lights = [values for values in lights if not values["flags"] & flags.UNUSABLE]
    at_stc = [values["stc_i_sc"] for values in lights if values.get("stc_i_sc")]
    limits = [median(at_stc)] if at_stc else [max(values["i_sc"] for values in lights)] if lights else []
    for side in (baseline, current):
        reach = [
            largest(curve.i) for curve in side if curve.kind == "dark" and not curve.flags & flags.UNUSABLE
        ]
        limits += [median(reach)] if reach else []
    return min(limits, default=None)


def summarize_sides(
    baseline: Sequence[Curve], current: Sequence[Curve], module: Module
) -> tuple[list[Result], list[Result]]:
    """The records of both sides, with one I_L."""
    i_l = current_limit(baseline, current, module)
    before, after = (
        [summary.summarize(curve, module, i_l) for curve in side] for side in (baseline, current)
    )
    return before, after


def assess(baseline: Sequence[Curve], current: Sequence[Curve], module: Module) -> tuple[Result, Days]:
    """The verdict record and, where the current curves span weeks, one for each day with its Unix time."""
    before, after = summarize_sides(baseline, current, module)
    return assess_records(before, after, [curve.time for curve in current], module)


def assess_records(
    before: list[Result], after: list[Result], times: Sequence[int | None], module: Module
) -> tuple[Result, Days]:
    """`assess` for records; `times` are those of `after`.

    All of `after` is pooled, unless the days show that the module changed among them: then the verdict
    is that of the latest.
    """
    pooled = diagnosis.diagnose(before, after, module)
    dated = [(time, record) for time, record in zip(times, after, strict=True) if time is not None]
    dated.sort(key=lambda pair: pair[0])
    if len(dated) < len(after) or not dated or dated[-1][0] - dated[0][0] < _HISTORY_DAYS * _DAY:
        return pooled, []
    days = [(time, diagnosis.diagnose(before, window, module)) for time, window in _windows(dated)]
    told = _telling(days)
    if _has_moved(told):
        latest = told[-1][1]
        return latest | {"notes": latest["notes"] | flags.LATEST_ONLY, "left_out": pooled["left_out"]}, days
    return pooled, days


def _telling(days: Days) -> Days:
    """The days that measured a loss, but for those that lacked the sweeps to see the last day's fault."""
    told: Days = []
    for time, verdict in days:
        if verdict["loss_pct"] is not None and not history.is_blind(verdict, told[-1][1] if told else None):
            told.append((time, verdict))
    return told


def _windows(dated: list[tuple[int, Result]]) -> list[tuple[int, list[Result]]]:
    """For each day with a usable sweep: that day's sweeps, made up with those just before them."""
    latest: dict[str, list[tuple[int, Result]]] = {}
    windows: dict[int, tuple[int, list[Result]]] = {}
    for time, record in dated:
        if record["flags"] & flags.UNUSABLE:
            continue
        same_kind = latest.setdefault(summary.role(record), [])
        same_kind.append((time, record))
        while same_kind[0][0] < time - (_DAY if len(same_kind) > _WINDOW else _HISTORY_DAYS * _DAY):
            del same_kind[0]
        recent = [kept for kind in latest.values() for at, kept in kind if time - at < _HISTORY_DAYS * _DAY]
        windows[time // _DAY] = time, recent
    return list(windows.values())[:: -(len(windows) // _MOST_DAYS + 1)][::-1]


def _has_moved(days: Days) -> bool:
    """Whether the latest loss lies outside the scatter of the days' losses, or at one end of a trend."""
    known = [record for _, record in days]
    if len(known) < 2:
        return False
    ends = max(1, min(3, len(known) // 3))
    losses = [record["loss_pct"] for record in known]
    last, sigma = median(losses[-ends:]), median([record["loss_sigma"] for record in known])
    return max(abs(last - median(losses[:ends])), abs(last - median(losses))) > 100 + 2 * sigma


def diagnose_curves(baseline: Sequence[Curve], current: Sequence[Curve], module: Module) -> Result:
    """The result of `ivtracer diagnose` for curves in memory."""
    return _diagnose(baseline, current, module)[0]


def _diagnose(
    baseline: Sequence[Curve], current: Sequence[Curve], module: Module
) -> tuple[Result, list[Result]]:
    """The result, and the record of each curve."""
    if not module.cells_in_series:
        raise IvtracerError("the diagnosis needs the module's cells_in_series")
    before, after = summarize_sides(baseline, current, module)
    verdict, days = assess_records(before, after, [curve.time for curve in current], module)
    result = {"module": module.name, **explain.explain(verdict)}
    if days:
        result["history"] = _history(days)
    return result, before + after


def _history(days: Days) -> Result:
    told = [(time, record) for time, record in _telling(days) if record["verdict"] != records.INCONCLUSIVE]
    found = history.trends([(time, *history.shares(record)) for time, record in told])
    for cause in found["causes"].values():
        cause["since"] = datetime.fromtimestamp(cause["since"], UTC).date().isoformat()
    return {"days": len(days), **found, "notes": [texts.PATTERNS[name] for name in found["patterns"]]}


def diagnose_folder(path: StrPath, options: ReadOptions | None = None) -> Result:
    """The diagnosis of a folder that holds `module.toml`, `baseline/` and `current/`."""
    folder = read_folder(path, options or ReadOptions())
    baseline, current = ([item.curve for item in side] for side in (folder.baseline, folder.current))
    result, summaries = _diagnose(baseline, current, folder.module)
    result["left_out"] = [
        {"file": item.name, "warnings": explain.warnings(record["flags"] & flags.UNUSABLE)}
        for item, record in zip([*folder.baseline, *folder.current], summaries, strict=True)
        if record["flags"] & flags.UNUSABLE
    ]
    result["folder"] = os.fspath(path)
    result["warnings"] += folder.warnings
    return result


def diagnose_table(path: StrPath, options: ReadOptions | None = None) -> list[Result]:
    """One diagnosis for each row of percent changes, by Table VII alone."""
    table = read_table(
        path,
        required=(),
        optional=("module", "mode", *records.PARAMETERS),
        text=("module", "mode"),
        aliases={
            "p_mp": ["pmax", "pmpp", "power"],
            "v_mp": ["vmpp"],
            "i_mp": ["impp"],
            "ff": ["fill_factor"],
        },
        options=options or ReadOptions(),
        units=dict.fromkeys(records.PARAMETERS, "%"),
    )
    if not set(table.columns) & set(records.PARAMETERS):
        raise IvtracerError(
            f"{path} has no column of changes: expected some of {', '.join(records.PARAMETERS)}"
        )
    results = []
    for row in table.rows:
        name = row.values.get("module") or f"line {row.line}"
        changes = {key: row.values.get(key) for key in records.PARAMETERS}
        impossible = [key for key, change in changes.items() if (change or 0) < -100 and key != "r_s_ld"]
        if row.error or impossible:
            error = row.error or f"{path}, line {row.line}: {impossible[0]} cannot fall by more than 100 %"
            results.append({"module": name, "error": error})
            continue
        result = {"module": name, **explain.explain(diagnosis.diagnose_changes(changes))}
        del result["loss_sigma_pct"], result["baseline_p_mp"]  # a table has neither
        result["warnings"] += table.warnings
        results.append(result)
    return results
