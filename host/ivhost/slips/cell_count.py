"""Half-cells counted in series, and a string described as one module or as too few."""

import copy
from collections.abc import Sequence

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.files.module_string import CELL_V_OC, parallel_cuts
from ivhost.slips.slip import Slip
from ivhost.slips.voltage import (
    SILICON_V_OC,
    V_OC_SCATTER,
    cell_v_oc,
    cells_shown,
    median_of_known,
    open_circuit,
    rated_cell_v_oc,
    telling,
)

_FEWEST_HALF_CELLS = 96  # with fewer, half the voltage is as likely one shorted diode of two
_HALF_V_OC = 0.42  # V a cell: the most that half the cells give, on a frosty day
_STRING_V_OC = 1.05  # V a cell: beyond any one module, thin films too
_NO_WHOLE_COUNT = 0.1  # share by which the voltage misses that of the nearest count of modules
_HIGHER_RATING = 1.08  # times the rated Voc: twice that scatter


def with_true_count(sides: Sequence[Sequence[Curve]], module: Module, slips: list[Slip]) -> Module:
    """Voltages are as measured here, since a count that is far out spoils their translation."""
    visits = [median_of_known([open_circuit(curve) for curve in telling(side)]) for side in sides]
    volts = [v_oc / module.cells for v_oc in visits if v_oc and v_oc > 0]
    cuts = _cuts(module, sides, volts)
    if cuts and module.modules_in_series == 1 and _HALF_V_OC < max(volts, default=0) < _STRING_V_OC:
        module = copy.copy(module)  # no slip: a short string's total of cells, with one module's ratings
        module.cells_in_series, module.modules_in_series = module.cells // cuts, cuts
    elif cuts:
        module = _uncut(module, cuts, slips)
        volts = [cuts * each for each in volts]
    too_few = module.modules_in_series > 3 and 0 < max(volts, default=0) < _HALF_V_OC
    if too_few or min(volts, default=0) > _STRING_V_OC:
        slips.append(_string_slip(sides, module, max(volts) * module.cells))
    return module


def _cuts(module: Module, sides: Sequence[Sequence[Curve]], volts: list[float]) -> int:
    """Into how many parallel parts the counted cells fall, or 0 if they are all in series."""
    cells = module.cells_in_series or 0
    if module.v_oc and (cuts := parallel_cuts(cells, module.v_oc)):  # the label itself shows it
        return cuts
    if not volts or rated_cell_v_oc(module) or module.cells % 2 or module.cells < _FEWEST_HALF_CELLS:
        return 0
    if max(volts) > _HALF_V_OC:
        return 0
    halved = max(cell_v_oc(side, module.cells // 2) or 0 for side in sides)
    return 2 if SILICON_V_OC[0] - V_OC_SCATTER <= halved <= SILICON_V_OC[1] + 2 * V_OC_SCATTER else 0


def _uncut(given: Module, cuts: int, slips: list[Slip]) -> Module:
    module, cells = copy.copy(given), given.cells_in_series or 0
    module.parallel_strings = max(given.parallel_strings, cuts)
    if given.modules_in_series % 2 == 0 and cells < _FEWEST_HALF_CELLS and not given.v_oc:
        module.modules_in_series //= 2  # the count was a string's total
        cells = given.cells
    else:
        module.cells_in_series = cells // cuts
    caveat = f"{'half-cut' if cuts == 2 else 'cut cells'}: {cells // cuts} in series"
    warning = (
        f"{caveat}, not {cells}, as the voltage shows. That count was used: write "
        f"cells_in_series = {cells // cuts} and parallel_strings = {module.parallel_strings}"
    )
    slips.append(Slip(caveat, warning))
    return module


def _string_slip(sides: Sequence[Sequence[Curve]], module: Module, v_oc: float) -> Slip:
    """The count is not put right: one module in twenty is no more than a loss or a hot day can hide."""
    cells, rated = module.cells_in_series or 1, rated_cell_v_oc(module) or CELL_V_OC
    shown, told = max(cells_shown(side, rated) for side in sides) / cells, module.modules_in_series
    count = max(round(shown), 1)
    if rated_cell_v_oc(module) and abs(shown / count - 1) > _NO_WHOLE_COUNT:
        warning = (
            f"{v_oc:.0f} V is the voltage of {shown:.1f} modules of this type, not of {told}: check that the "
            "description is of this module, and for a string give modules_in_series (--modules)"
        )
        return Slip("the voltage does not fit the description", warning, fatal=True)
    caveat = f"a string of about {count} modules" if count > 1 else "one module"
    could_be_cut = not rated_cell_v_oc(module) and 3 * count < 2 * told
    half_cut = " (a half-cut module has half its cells in series)" if could_be_cut else ""
    warning = (
        f"{v_oc:.0f} V is the voltage of {caveat}, not of {'one module' if told == 1 else told}{half_cut}: "
        "count them, and give modules_in_series (--modules)"
    )
    return Slip(caveat if count > 1 else "one module, not a string", warning, fatal=True)


def check_rating(sides: Sequence[Sequence[Curve]], module: Module, slips: list[Slip]) -> None:
    """Every visit has more voltage than the description allows."""
    rated = rated_cell_v_oc(module)
    if not rated or any(c.temperature is None or c.kind == "dark" for side in sides for c in telling(side)):
        return
    ratio = min((volts for side in sides if (volts := cell_v_oc(side, module.cells))), default=0) / rated
    count = module.modules_in_series
    if count > 1 and ratio > 1 + max(V_OC_SCATTER, 0.7 / count):
        slips.append(_string_slip(sides, module, ratio * rated * module.cells))
    elif ratio > _HIGHER_RATING:
        warning = (
            f"Voc at STC is {100 * ratio - 100:.0f} % above the description's v_oc, which may be that of "
            "another module: check it against the label, and check the thermometer"
        )
        slips.append(Slip("Voc is above the label's", warning))
