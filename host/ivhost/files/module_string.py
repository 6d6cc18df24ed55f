"""A string's description brought to one form: one module's values, times `modules_in_series`."""

import copy
import math

from ivcore.module import Module

MOST_CELLS = 170  # in one module, even if its half-cells were counted as if all in series
_RARE_CELLS = (36, 48, 96)
COMMON_CELLS = (60, 72, 54, 66, 78, *_RARE_CELLS)  # in series in one module, the most widespread first
CELL_V_OC = 0.67  # V at STC, midway between multicrystalline cells (0.61) and HJT (0.75)
CELL_BETA_VOC = -0.0019  # V/K: (CELL_V_OC - 1.24 V) / 298 K
_CELL_V_MP = 0.55  # V at STC
_CELL_P_MP = 5.5  # W at STC, midway between 125 mm cells (3) and 210 mm ones (10)
_CELLS_A_DIODE = 21  # makers put 18 to 24 behind each bypass diode
_CELL_V_OC_RANGE = (0.57, 0.78)
_THIN_FILM_V_OC = 0.78  # V a cell; CdTe modules have more, and over 200 cells


def as_modules(given: Module, warnings: list[str] | None = None) -> Module:
    """`given`, with a `cells_in_series` that is a whole string's split into modules where that can be told.

    Voltages, power and `beta_voc` may each be one module's or the string's: their size says which.
    """
    cells, count = given.cells_in_series or 0, given.modules_in_series
    if not cells or (cells <= MOST_CELLS and count == 1) or _is_thin_film(given):
        return given
    module, notes = copy.copy(given), warnings if warnings is not None else []
    if count == 1:
        _split(module, notes)
    elif cells > MOST_CELLS and cells % count == 0:
        module.cells_in_series = cells // count
    count = module.modules_in_series
    for key, a_cell in _typical(module).items():
        value = getattr(module, key)
        if value and count > 1 and value / (a_cell * module.cells) > 1 / math.sqrt(count):
            setattr(module, key, value / count)
            if cells <= MOST_CELLS:
                notes.append(f"{key} = {value:g} was taken as the whole string's, and not as one module's")
    if count > 1 and module.bypass_diodes % count == 0 and module.bypass_diodes > 6:
        module.bypass_diodes //= count
    return module


def parallel_cuts(cells: int, v_oc: float) -> int:
    """Into how many parallel strings a count of cut cells falls, by the rated Voc; 0 for any other count."""
    fits = [cuts for cuts in range(2, 7) if cells % cuts == 0]
    cuts = min(fits, key=lambda cuts: abs(cuts * v_oc / cells - CELL_V_OC), default=0)
    return cuts if _CELL_V_OC_RANGE[0] <= cuts * v_oc / cells <= _CELL_V_OC_RANGE[1] else 0


def _is_thin_film(module: Module) -> bool:
    return (module.v_oc or 0) > _THIN_FILM_V_OC * (module.cells_in_series or 0) > _THIN_FILM_V_OC * MOST_CELLS


def _typical(module: Module) -> dict[str, float]:
    """What one cell in series adds to each key that grows along a string."""
    watts = 0.95 * module.i_sc * _CELL_V_MP if module.i_sc else _CELL_P_MP
    return {"v_oc": CELL_V_OC, "v_mp": _CELL_V_MP, "p_mp": watts, "beta_voc": CELL_BETA_VOC}


def _one_modules_cells(module: Module) -> float | None:
    """Roughly the cells of one module, if a rated value is too small to be the string's."""
    for key, a_cell in _typical(module).items():
        cells = (getattr(module, key) or 0) / a_cell
        if 0 < cells < min(MOST_CELLS, 0.6 * module.cells):
            return cells
    return None


def _split(module: Module, warnings: list[str]) -> None:
    total, rough = module.cells, _one_modules_cells(module)
    fits = [cells for cells in COMMON_CELLS if total % cells == 0]
    if rough:
        low, high = (rough * CELL_V_OC / volts for volts in reversed(_CELL_V_OC_RANGE))
        near = [cells for cells in range(1, MOST_CELLS + 1) if total % cells == 0 and low <= cells <= high]
        fits = sorted(
            [cells for cells in near if cells in fits] or near, key=lambda cells: abs(cells - rough)
        )
    if not fits:
        _keep_whole(module, rough, warnings)
        return
    module.cells_in_series, module.modules_in_series = fits[0], total // fits[0]
    if rough and len(fits) > 1 and fits[1] not in _RARE_CELLS:
        warnings.append(
            f"{total} cells were taken as {total // fits[0]} modules of {fits[0]}, but could be "
            f"{total // fits[1]} of {fits[1]}: give one module's cells_in_series and modules_in_series"
        )


def _keep_whole(module: Module, rough: float | None, warnings: list[str]) -> None:
    """No count of modules fits, so the string stays one long module, which one module's ratings miss."""
    if module.bypass_diodes <= 6:
        module.bypass_diodes = round(module.cells / _CELLS_A_DIODE)
    if rough:
        module.v_oc = module.v_mp = module.p_mp = module.beta_voc = None
        warnings.append(
            f"the rated values are one module's, of about {rough:.0f} cells, and {module.cells} is no "
            "multiple of that, so they are not used: give one module's cells_in_series and modules_in_series"
        )
