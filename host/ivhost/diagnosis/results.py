"""The results of `ivtracer diagnose`, for curves in memory, a module folder, or a whole call."""

import os
from collections.abc import Iterable, Iterator, Sequence

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.aliases import Progress, Result, StrPath, quietly
from ivhost.diagnosis.days import history_of
from ivhost.diagnosis.judgement import Judgement, judge, prepare
from ivhost.diagnosis.site import Judged, case_of, judge_sources
from ivhost.diagnosis.sources import Source, gather
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_folder
from ivhost.flaws import mended
from ivhost.words import explain


def diagnose_curves(baseline: Sequence[Curve] | None, current: Sequence[Curve], module: Module) -> Result:
    """The diagnosis of curves in memory. With no `baseline` they are held against the datasheet."""
    before, after = ([mended(curve) for curve in side] for side in (baseline or (), current))
    return _result(judge(prepare(before, after, module)))


def diagnose_folder(path: StrPath, options: ReadOptions | None = None) -> Result:
    """The diagnosis of a folder that holds `module.toml`, `current/` and, if there is one, `baseline/`."""
    folder = read_folder(path, options or ReadOptions())
    return _file_result(Judged(folder, judge(case_of(folder)))) | {"folder": os.fspath(path)}


def diagnose_sources(
    sources: Iterable[StrPath],
    options: ReadOptions | None = None,
    module: Module | None = None,
    name: str | None = None,
    progress: Progress = quietly,
) -> list[Result]:
    """One result for each module of `sources`, in their order; one that fails has an `error`.

    A source is a module folder, a folder of them, or curve files that `module` describes: each of another
    module or string, or with `name` all of that one. Modules of one type are each other's neighbours.
    """
    return list(results_of(gather(sources, options or ReadOptions(), module, name, progress), progress))


def results_of(sources: Sequence[Source], progress: Progress = quietly) -> Iterator[Result]:
    """The same as they come, so that memory does not grow with a site's folders."""
    for source, judged in judge_sources(sources, progress):
        if isinstance(judged, IvtracerError):
            yield {"module" if source.is_folder else "file": source.path, "error": str(judged)}
        else:
            yield _file_result(judged) | {"folder" if source.is_folder else "file": source.path}


def _result(judgement: Judgement) -> Result:
    result = {"module": judgement.case.module.name, **judgement.result}
    if judgement.days:
        result["history"] = history_of(judgement.days)
    return result


def _file_result(judged: Judged) -> Result:
    folder, case = judged.folder, judged.judgement.case
    result = _result(judged.judgement)
    result["left_out"] = [
        {"file": item.name, "warnings": explain.warnings(record["flags"] & flags.UNUSABLE)}
        for item, record in zip([*folder.baseline, *folder.current], case.before + case.after, strict=True)
        if record["flags"] & flags.UNUSABLE
    ]
    result["warnings"] = result["warnings"] + folder.warnings
    return result
