"""From a file to its curves."""

import copy
import os
from dataclasses import dataclass, field
from typing import Any

from ivcore.compat import Array
from ivcore.curves.curve import FEWEST_POINTS, Curve, CurveError
from ivcore.module import Module
from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.files.cells.source import about, read_bytes
from ivhost.files.layouts.general.points import all_readings, unpadded
from ivhost.files.layouts.general.sweeps import is_one_pass
from ivhost.files.layouts.native import read_native
from ivhost.files.meaning.origin import Origin
from ivhost.files.options import DEFAULTS, ReadOptions
from ivhost.files.traces import Trace, find_traces
from ivhost.flaws import mended

_SAME_LIGHT = 0.75  # of the short-circuit current; soiling and shade seldom take more


@dataclass
class FileCurve:
    """A curve with where it came from. `label` tells it from the other curves of its file, if there are any.

    `cell_area_cm2` and `cells_in_series` are the header's. `per_cm2` marks a current density for which no
    area is known: its currents are those of 1 cm². `cells_in_series` counts a whole string's cells.
    `corrected` marks points that the instrument has translated: the curve's conditions are the target's.
    """

    curve: Curve
    path: str
    label: str = ""
    warnings: list[str] = field(default_factory=list)
    cell_area_cm2: float | None = None
    cells_in_series: int | None = None
    per_cm2: bool = False
    origin: Origin = Origin()
    modules_in_series: int | None = None
    corrected: bool = False

    @property
    def name(self) -> str:
        return f"{self.path} ({self.label})" if self.label else self.path

    def module(self, given: Module) -> Module:
        """`given`, completed with what the file states."""
        if not (self.cell_area_cm2 or self.cells_in_series or self.per_cm2):
            return given
        module = copy.copy(given)
        module.cells_in_series = given.cells_in_series or self.cells_in_series
        module.cell_area_cm2 = given.cell_area_cm2 or self.cell_area_cm2
        if self.per_cm2:
            module.cell_area_cm2 = 1 / given.parallel_strings
            module.i_sc = module.p_mp = module.alpha_sc = None  # they are those of the whole area
        return module


def read_curves(path: StrPath, options: ReadOptions = DEFAULTS) -> list[FileCurve]:
    """The curves in a file of any supported layout: at least one, or an IvtracerError that says why not."""
    name = os.fspath(path)
    with about(name):
        data = read_bytes(name)
        if curve := _native_curve(data, options):
            return [FileCurve(curve, name)]
        return _file_curves(name, find_traces(data, options), options)


def _native_curve(data: bytes, options: ReadOptions) -> Curve | None:
    if options.columns or options.voltage_unit or options.current_unit or options.decimal == "comma":
        return None
    native = read_native(data)
    if native is None:
        return None
    voltage, current, conditions = native
    if len(voltage) < FEWEST_POINTS or not all_readings(voltage, current):
        return None
    if unpadded(voltage, current) < len(voltage) or not is_one_pass(voltage):
        return None
    return _curve(voltage, current, conditions, options)


def _curve(voltage: Array, current: Array, conditions: dict[str, Any], options: ReadOptions) -> Curve:
    try:
        curve = mended(Curve(voltage, current, **conditions))
    except CurveError as error:
        raise IvtracerError(str(error)) from error
    if options.temperature is not None:
        curve.temperature = options.temperature
    if options.irradiance is not None and curve.kind == "light":
        curve.irradiance = options.irradiance
    return curve


def _file_curve(path: str, trace: Trace, options: ReadOptions) -> FileCurve:
    warnings, current = list(trace.warnings), trace.current
    area = options.area_cm2 or trace.cell_area_cm2
    if trace.is_density and area:
        current = current * area
    elif trace.is_density:
        warnings.append(
            "the current is a density and no area is known, so currents are those of 1 cm²: give --area"
        )
    curve = _curve(trace.voltage, current, trace.conditions, options)
    curve.flags |= trace.flags
    per_cm2 = trace.is_density and not area
    return FileCurve(curve, path, trace.label, warnings, trace.cell_area_cm2, trace.cells_in_series, per_cm2)


def _file_curves(path: str, traces: list[Trace], options: ReadOptions) -> list[FileCurve]:
    """A trace that is no curve fails the file only if it leaves none."""
    curves, failures = [], []
    sharing: dict[int, list[FileCurve]] = {}
    for trace in traces:
        try:
            curves.append(_file_curve(path, trace, options))
        except IvtracerError as error:
            failures.append(f"{trace.label}: {error}" if trace.label else str(error))
            continue
        if trace.irradiance_source and trace.irradiance_source.value:
            sharing.setdefault(id(trace.irradiance_source), []).append(curves[-1])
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
