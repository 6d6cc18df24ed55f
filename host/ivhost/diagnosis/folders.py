"""The diagnosis of curves in memory and of module folders."""

import os
from collections.abc import Sequence

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.aliases import Result, StrPath
from ivhost.diagnosis.days import assess_records, history_of
from ivhost.diagnosis.sides import summarize_sides
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_folder
from ivhost.words import explain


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
        result["history"] = history_of(days)
    return result, before + after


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
