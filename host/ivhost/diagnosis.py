"""Module folders and tables of changes, through the shared diagnosis."""

import os
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

from ivcore import diagnosis, explain, flags, history, records, summary, texts
from ivcore.curve import Curve
from ivcore.module import Module
from ivcore.numeric import largest, median
from ivhost.analysis import Result, StrPath
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_folder, read_table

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
    """The verdict record and, where the current curves span weeks, one for each day with its Unix time.

    All current curves are pooled, unless the days show that the module changed among them: then the
    verdict is that of the latest.
    """
    before, after = summarize_sides(baseline, current, module)
    pooled = diagnosis.diagnose(before, after, module)
    dated = [(curve.time, record) for curve, record in zip(current, after, strict=True) if curve.time]
    dated.sort(key=lambda pair: pair[0])
    if len(dated) < len(after) or not dated or dated[-1][0] - dated[0][0] < _HISTORY_DAYS * _DAY:
        return pooled, []
    days = [(time, diagnosis.diagnose(before, window, module)) for time, window in _windows(dated)]
    if days and _has_moved(days):
        return days[-1][1] | {"notes": days[-1][1]["notes"] | flags.LATEST_ONLY}, days
    return pooled, days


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
    known = [record for _, record in days if record["loss_pct"] is not None]
    if len(known) < 2:
        return False
    ends = max(1, min(3, len(known) // 3))
    losses = [record["loss_pct"] for record in known]
    last, sigma = median(losses[-ends:]), median([record["loss_sigma"] for record in known])
    return max(abs(last - median(losses[:ends])), abs(last - median(losses))) > 100 + 2 * sigma


def diagnose_curves(baseline: Sequence[Curve], current: Sequence[Curve], module: Module) -> Result:
    """The result of `ivtracer diagnose` for curves in memory."""
    if not module.cells_in_series:
        raise IvtracerError("the diagnosis needs the module's cells_in_series")
    verdict, days = assess(baseline, current, module)
    result = {"module": module.name, **explain.explain(verdict)}
    if days:
        result["history"] = _history(days)
    return result


def _history(days: Days) -> Result:
    told = [(time, record) for time, record in days if record["verdict"] != records.INCONCLUSIVE]
    found = history.trends([(time, *history.shares(record)) for time, record in told])  # type: ignore[misc]
    for cause in found["causes"].values():
        cause["since"] = datetime.fromtimestamp(cause["since"], UTC).date().isoformat()
    return {"days": len(days), **found, "notes": [texts.PATTERNS[name] for name in found["patterns"]]}


def diagnose_folder(path: StrPath, options: ReadOptions | None = None) -> Result:
    """The diagnosis of a folder that holds `module.toml`, `baseline/` and `current/`."""
    folder = read_folder(path, options or ReadOptions())
    files = [*folder.baseline, *folder.current]
    sides = ([item.curve for item in side] for side in (folder.baseline, folder.current))
    result = diagnose_curves(*sides, folder.module)
    result["module"] = folder.module.name or Path(path).resolve().name
    result["folder"] = os.fspath(path)
    result["warnings"] += folder.warnings
    result["warnings"] += [f"{item.path}: {warning}" for item in files for warning in item.warnings]
    return result


def diagnose_table(path: StrPath, options: ReadOptions | None = None) -> list[Result]:
    """One diagnosis for each row of percent changes, by Table VII alone."""
    table = read_table(
        path,
        required=(),
        optional=("module", "mode", *records.PARAMETERS),
        text=("module", "mode"),
        options=options or ReadOptions(),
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
        result["warnings"] += table.warnings
        results.append(result)
    return results
