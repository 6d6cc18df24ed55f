"""The two-diode circuit of curve files: equation 1 of Spataru 2021, and section 3 of Zhu 2016."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from ivcore.compat import Values
from ivcore.module import Module
from ivhost.aliases import Progress, StrPath, quietly
from ivhost.analysis import read_all
from ivhost.errors import IvtracerError
from ivhost.files import FileCurve, ReadOptions
from ivhost.files.options import DEFAULTS
from ivhost.stress.chamber_run import ChamberRun, read_run
from ivhost.stress.circuit.fit_curve import Fitted, fit_curve
from ivhost.stress.circuit.trends import add_trends

_SAME_LIGHT = 1.2  # light curves within this ratio of irradiance are one series
_SAME_CURRENT = 1.5  # the same for curves that state none, with room for a loss of Isc


def fit_files(
    paths: Iterable[StrPath],
    module: Module | None = None,
    options: ReadOptions = DEFAULTS,
    series: bool = False,
) -> list[Values]:
    """One result for each curve, in order. A path may also be the folder of a chamber run.

    Curves of one folder that state their hours are a series. With `series` all are, in the order given.
    """
    return results_of(fit_paths(list(paths), module or Module(), options, series))


def results_of(fits: Iterable[Fitted | Values]) -> list[Values]:
    return [one.result if isinstance(one, Fitted) else one for one in fits]


def fit_paths(
    paths: Sequence[StrPath],
    module: Module,
    options: ReadOptions,
    series: bool,
    progress: Progress = quietly,
) -> list[Fitted | Values]:
    """As `fit_files`, but keeping each curve and its circuit."""
    fits: list[Fitted | Values] = []
    groups = defaultdict(list)
    for path in progress(paths, len(paths), "fitting"):
        if os.path.isdir(path):
            try:
                fits += fit_run(read_run(path, options, module), progress)
            except IvtracerError as error:
                fits.append({"file": os.fspath(path), "error": str(error)})
            continue
        for read in read_all([path], module, options):
            fits.append(fitted := _attempt(read, module) if isinstance(read, FileCurve) else read)
            if isinstance(fitted, Fitted) and (series or fitted.curve.hours is not None):
                groups["" if series else os.path.dirname(os.path.abspath(path))].append(fitted)
    for group in groups.values():
        _relate(group if series else sorted(group, key=lambda one: one.curve.hours or 0))
    return fits


def fit_run(run: ChamberRun, progress: Progress = quietly) -> list[Fitted | Values]:
    fits = [_attempt(source, run.module) for source in progress(run.curves, len(run.curves), "fitting")]
    fitted = [one for one in fits if isinstance(one, Fitted)]
    _relate(fitted)
    for one in fitted:
        one.result["warnings"] += run.warnings
    return fits


def _attempt(source: FileCurve, module: Module) -> Fitted | Values:
    try:
        return fit_curve(source, module)
    except IvtracerError as error:
        return {"file": source.path, "error": str(error)}


def _alike(one: Fitted, other: Fitted) -> bool:
    if "dark" in (one.curve.kind, other.curve.kind):
        return one.curve.kind == other.curve.kind
    if one.curve.irradiance and other.curve.irradiance:
        return 1 / _SAME_LIGHT < one.curve.irradiance / other.curve.irradiance < _SAME_LIGHT
    return bool(1 / _SAME_CURRENT < one.curve.i[0] / other.curve.i[0] < _SAME_CURRENT)


def _split(fits: Sequence[Fitted]) -> Iterator[list[Fitted]]:
    """The dark curves, and the light curves of each irradiance."""
    while fits:
        alike = [one is fits[0] or _alike(one, fits[0]) for one in fits]
        yield [one for one, member in zip(fits, alike, strict=True) if member]
        fits = [one for one, member in zip(fits, alike, strict=True) if not member]


def _relate(fits: Sequence[Fitted]) -> None:
    for series in _split(fits):
        if len(series) > 1:
            add_trends(series)
