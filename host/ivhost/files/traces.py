"""From the traces that a layout found to curves: their units, their conditions and what is in doubt."""

from ivcore.protocol import flags
from ivhost.errors import IvtracerError
from ivhost.files.file_curve import FileCurve, as_curve
from ivhost.files.layouts.find import find_traces
from ivhost.files.layouts.scales import believed_current
from ivhost.files.layouts.trace import Trace
from ivhost.files.meaning.conditions import as_corrected, conditions_of, origin_of, value_of
from ivhost.files.options import ReadOptions

_SAME_LIGHT = 0.75  # of the short-circuit current; soiling and shade seldom take more


def _file_curve(path: str, trace: Trace, options: ReadOptions) -> FileCurve:
    warnings = list(trace.warnings)
    facts, corrected = as_corrected(trace.facts, trace.pair, warnings)
    if corrected and (options.irradiance, options.temperature) != (None, None):
        warnings.append(
            "--irradiance and --temperature were not applied to points that are already corrected"
        )
        options = options._replace(irradiance=None, temperature=None)
    current, is_density = believed_current(trace.points, trace.pair, trace.line, warnings)
    cell_area, cells, modules, strings = (
        value_of(facts, key) for key in ("area", "cells", "modules", "strings")
    )
    if modules and options.modules and options.modules != modules:
        warnings.append(
            f"the file states {modules:g} modules in series: --modules {options.modules} was used"
        )
        modules = options.modules
    if cell_area and facts["area"].warning and options.area_cm2 is None:
        warnings.append(facts["area"].warning)
    area = options.area_cm2 or cell_area
    if is_density and area:
        current = current * area
    curve = as_curve(trace.points.voltage, current, conditions_of(facts, options, warnings), options)
    if is_density and not area:
        warnings.append(
            "the current is a density and no area is known, so currents are those of 1 cm²: give --area"
        )
    if strings and strings > 1:
        warnings.append(f"the file states {strings:g} strings in parallel: the currents are of all of them")
    if "cloud" in facts:
        warnings.append(facts["cloud"].warning)
        curve.flags |= flags.CLOUD
    return FileCurve(
        curve,
        path,
        trace.label,
        warnings,
        cell_area_cm2=cell_area,
        cells_in_series=int(cells * (modules or 1)) if cells else None,
        per_cm2=is_density and not area,
        origin=origin_of(facts),
        modules_in_series=int(modules) if modules else None,
        corrected=corrected,
    )


def traced_curves(path: str, data: bytes, options: ReadOptions) -> list[FileCurve]:
    """A trace that is no curve fails the file only if it leaves none."""
    curves, failures = [], []
    sharing: dict[int, list[FileCurve]] = {}
    for trace in find_traces(data, options, path):
        try:
            curves.append(_file_curve(path, trace, options))
        except IvtracerError as error:
            failures.append(f"{trace.label}: {error}" if trace.label else str(error))
            continue
        if value_of(trace.facts, "irradiance") and not curves[-1].corrected:
            sharing.setdefault(id(trace.facts["irradiance"]), []).append(curves[-1])
    if not curves:
        raise IvtracerError(failures[0])
    for group in sharing.values():
        _share_irradiance(group, options)
    curves[0].warnings += [f"left out {failure}" for failure in failures]
    return curves


def _share_irradiance(group: list[FileCurve], options: ReadOptions) -> None:
    """One irradiance in a header is not that of the dark curves, nor of light curves that differ."""
    lights = [item for item in group if item.curve.kind == "light"]
    for item in group:
        if lights and item.curve.kind == "dark":
            item.curve.irradiance = None
    levels = [float(item.curve.i[0]) for item in lights]
    if lights and options.irradiance is None and min(levels) < _SAME_LIGHT * max(levels):
        for item in lights:
            item.warnings.append(
                "one irradiance is stated for curves of different currents, and was not used"
            )
            item.curve.irradiance = None
