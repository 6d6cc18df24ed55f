"""A curve with what its file says about it."""

import copy
from dataclasses import dataclass, field
from typing import Any

from ivcore.compat import Array
from ivcore.curves.curve import Curve, CurveError
from ivcore.module import Module
from ivhost.errors import IvtracerError
from ivhost.files.meaning.origin import Origin
from ivhost.files.options import ReadOptions
from ivhost.flaws import mended

_MOST_CELL_VOLTS = 0.9  # silicon's Voc, in the cold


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

    def module(self, given: Module, warnings: list[str] | None = None) -> Module:
        """`given`, completed with what the file states.

        A site's strings differ in length, so the count of modules that a tracer was told comes first.
        """
        if not (self.cell_area_cm2 or self.cells_in_series or self.per_cm2 or self.modules_in_series):
            return given
        module, modules = copy.copy(given), self.modules_in_series or 1
        if not given.cells_in_series and self.cells_in_series:
            module.cells_in_series = self.cells_in_series // modules
        if module.modules_in_series == 1 and self.curve.voltage[-1] > _MOST_CELL_VOLTS * module.cells:
            module.modules_in_series = modules  # unless the cells that are given are already the string's
        if self.modules_in_series and given.modules_in_series not in (1, modules):
            if given.v_oc:  # without it, the described count may be a guess from the string's total of cells
                module.modules_in_series = modules
            if warnings is not None:
                warnings.append(
                    f"the file states {modules} modules in series and the description "
                    f"{given.modules_in_series}: {module.modules_in_series} were used"
                )
        module.cell_area_cm2 = given.cell_area_cm2 or self.cell_area_cm2
        if self.per_cm2:
            module.cell_area_cm2 = 1 / given.parallel_strings
            module.i_sc = module.p_mp = module.alpha_sc = None  # they are those of the whole area
        return module


def as_curve(voltage: Array, current: Array, conditions: dict[str, Any], options: ReadOptions) -> Curve:
    """The points as a curve, under the conditions that the file states or that flags replace."""
    try:
        curve = mended(Curve(voltage, current, **conditions))
    except CurveError as error:
        raise IvtracerError(str(error)) from error
    if options.temperature is not None:
        curve.temperature = options.temperature
    if options.irradiance is not None and curve.kind == "light":
        curve.irradiance = options.irradiance
    return curve
