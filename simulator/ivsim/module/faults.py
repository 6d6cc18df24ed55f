"""Physical faults.

A fault takes a module, a severity and a random generator. The generator fixes which cells suffer and
in what way, so that with one seed the same fault grows with the severity. A severity of 1 costs
roughly a tenth of the power, except in the `SUDDEN` faults, which are either there or not.
"""

from collections.abc import Callable

import numpy as np

from ivsim.module.cells import BOLTZMANN_EV, STC_KELVIN, Array
from ivsim.module.pv_module import PVModule

_CELLS_A_COLUMN = {36: 9, 54: 9, 60: 10, 66: 11, 72: 12}
_THERMAL_V = BOLTZMANN_EV * STC_KELVIN
_DIODE_SHARE_AT_MPP = 0.05  # of the photocurrent: Imp is about 95 % of Isc


def _some_cells(module: PVModule, share: float, rng: np.random.Generator) -> Array:
    """1 for a random `share` of the cells, one at least, and 0 for the rest."""
    count = len(module.cells.j_ph)
    return (rng.permutation(count) < max(1, round(share * count))).astype(float)


def _with_leakage(module: PVModule, j_leak: Array, ohmic: float, ideality: float) -> PVModule:
    """Add `j_leak` A/cm² at 0.5 V: the share `ohmic` as a shunt, the rest as recombination."""
    cells, thermal = module.cells, _THERMAL_V
    present = cells.j_defect * np.expm1(0.5 / (cells.n_defect * thermal))
    added = (1 - ohmic) * j_leak
    n_defect = np.where(added > present, ideality, cells.n_defect)
    return module.changed(
        r_sh=1 / (1 / cells.r_sh + ohmic * j_leak / 0.5),
        j_defect=(present + added) / np.expm1(0.5 / (n_defect * thermal)),
        n_defect=n_defect,
    )


def soiling(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """Dust or browning over the whole module, nearly even."""
    depth = rng.lognormal(0, rng.uniform(0, 0.05), len(module.cells.light))
    return module.changed(light=module.cells.light * np.exp(-0.1 * severity * depth))


def shade(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """A shadow or droppings on a few cells."""
    shaded = _some_cells(module, rng.uniform(0.01, 0.08), rng)
    depth = shaded * rng.uniform(0.8, 1, len(shaded))
    return module.changed(light=module.cells.light * np.exp(-0.25 * severity * depth))


def ribbons(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """Broken ribbons: part of a cell is reached only through its fingers, and the rest carries more."""
    count = len(module.cells.j_ph)
    reach = rng.uniform(0.3, 0.6) * severity**0.8
    broken = np.clip(reach * count - rng.permutation(count), 0, 1) * rng.uniform(0.7, 1.3, count)
    free = (broken > 0) * (module.cells.island == 0)
    return module.changed(
        r_s=module.cells.r_s + broken * rng.uniform(1.2, 3) * severity**0.2,
        island=module.cells.island + free * rng.choice([1 / 3, 1 / 2]),
        r_break=module.cells.r_break + free * broken * rng.uniform(2, 12),
    )


def connector(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """A corroded connector or junction box."""
    design = module.design
    ohms = 1.6 * design.cells_in_series / (design.cell_area_cm2 * design.parallel_strings)
    return module.changed(r_external=module.r_external + severity * ohms)


def cracks(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """Parts of cells behind a break resistance, with recombination and shunts along the cracks.

    More cells crack as the severity grows, and the cracks open further.
    """
    count = len(module.cells.j_ph)
    reach = rng.uniform(0.2, 0.45) * severity ** rng.uniform(0.6, 0.9)
    extent = np.clip(reach * count - rng.permutation(count), 0, 1)
    area = rng.uniform(0.5, 1.5, count) * rng.uniform(0.14, 0.26) * extent
    r_break = rng.uniform(25, 70) * rng.lognormal(0, 0.4, count) * severity ** rng.uniform(0, 0.3)
    j_leak = np.exp(rng.uniform(np.log(0.008), np.log(0.045))) * area * rng.lognormal(0, 0.4, count)
    j_leak *= max(reach, 1)  # once every cell is cracked, the cracks lengthen
    lost = rng.uniform(0, 0.1) * area  # splinters that are cut off altogether
    cracked = module.changed(
        island=np.where(area > 0, area, module.cells.island),
        r_break=np.where(area > 0, r_break, module.cells.r_break),
        j_ph=module.cells.j_ph * (1 - lost),
        r_s=module.cells.r_s + rng.uniform(0, 10) * area,  # cut fingers
    )
    return _with_leakage(cracked, j_leak, 10 ** rng.uniform(-2.5, -1), rng.uniform(2, 2.6))


def _distance_from_frame(module: PVModule) -> Array:
    """In cells; 0 for a cell at the edge."""
    design = module.design
    length = _CELLS_A_COLUMN.get(design.cells_in_series, 10)
    string, place = np.divmod(np.arange(len(module.cells.j_ph)), design.cells_in_series)
    column, row = np.divmod(place, length)
    row = row + string * length
    along = np.minimum(row, row.max() - row) / design.parallel_strings
    return np.minimum(along, np.minimum(column, column.max() - column))


def pid(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """Potential-induced degradation: shunts and junction recombination, worst near the frame."""
    distance = _distance_from_frame(module)
    weight = np.exp(-distance / rng.uniform(0.4, 1.5)) * rng.lognormal(
        0, rng.uniform(0.4, 1.1), len(distance)
    )
    j_leak = 0.003 * severity * weight / weight.mean()
    return _with_leakage(module, j_leak, 10 ** rng.uniform(-2, -0.05), rng.uniform(2, 2.6))


def ohmic_shunt(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """About the same linear leak through every cell."""
    cells = module.cells
    conductance = 0.007 * severity * rng.lognormal(0, rng.uniform(0, 0.15), len(cells.r_sh))  # S/cm²
    return module.changed(r_sh=1 / (1 / cells.r_sh + conductance))


def cut_off(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """Cracks that isolate a piece of some cells. What is left is a smaller cell with a raw edge."""
    cells = module.cells
    cracked = _some_cells(module, rng.uniform(0.02, 0.25), rng)
    kept = np.exp(-0.22 * severity * cracked * rng.uniform(0.2, 1, len(cracked)))
    smaller = module.changed(
        j_ph=cells.j_ph * kept, j_01=cells.j_01 * kept, j_02=cells.j_02 * kept, r_s=cells.r_s / kept
    )
    j_edge = 10 ** rng.uniform(-4, -2.5) * (1 - kept) * rng.lognormal(0, 0.4, len(kept))
    return _with_leakage(smaller, j_edge, 10 ** rng.uniform(-2.5, -1), rng.uniform(2, 2.6))


def _junction_v_mp(module: PVModule) -> float:
    return float(_THERMAL_V * np.log(_DIODE_SHARE_AT_MPP * module.design.j_ph / module.cells.j_01.mean()))


def recombination(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """LeTID or UV damage: a shorter carrier lifetime, unlike from cell to cell.

    J01 rises. A lifetime that depends on injection adds some J02, and a shorter diffusion length or a
    worse front surface costs a little current.
    """
    cells = module.cells
    weight = rng.lognormal(0, rng.uniform(0.15, 0.7), len(cells.j_01))
    weight /= weight.mean()
    j_01 = cells.j_01 * (1 + np.expm1(1.6 * severity) * weight)
    # At the maximum power point, the added J02 carries this share of the added J01's current.
    second_diode = rng.uniform(0.03, 0.35)
    j_02 = second_diode * (j_01 - cells.j_01) * np.sqrt(_DIODE_SHARE_AT_MPP * cells.j_ph / j_01)
    j_ph = cells.j_ph * np.exp(-rng.uniform(0.005, 0.03) * severity * np.sqrt(weight))
    return module.changed(j_01=j_01, j_02=cells.j_02 + j_02, j_ph=j_ph)


def bypass_short(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """A bypass diode that a surge or heat has melted into a few milliohms."""
    failed, group = module.changed(), int(rng.integers(module.design.bypass_diodes))
    failed.shorted_diodes = module.shorted_diodes | {group: 10 ** rng.uniform(-2.7, -1.5)}
    return failed


def open_string(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """A broken joint that takes out one of the parallel strings behind one bypass diode."""
    design = module.design
    if design.parallel_strings < 2:
        raise ValueError("open_string needs a half-cut module")
    failed = module.changed()
    failed.open_strings = module.open_strings | {(0, int(rng.integers(design.bypass_diodes)))}
    return failed


def ageing(module: PVModule, severity: float, rng: np.random.Generator) -> PVModule:
    """Ordinary wear, nearly even over the cells: mostly current, then resistance and voltage."""
    cells, v_mp = module.cells, _junction_v_mp(module)
    shares = rng.dirichlet((7, 2.5, 1.5))  # of the loss: 64, 23 and 14 % on average
    current, resistance, voltage = (
        0.1 * severity * shares[:, None] * rng.lognormal(0, 0.1, (3, len(cells.r_s)))
    )
    return module.changed(
        light=cells.light * np.exp(-current),
        r_s=cells.r_s + resistance * v_mp / module.design.j_ph,
        j_01=cells.j_01 * np.exp(voltage * v_mp / _THERMAL_V),
    )


FAULTS: dict[str, Callable[[PVModule, float, np.random.Generator], PVModule]] = {
    fault.__name__: fault
    for fault in (
        *(soiling, shade, ribbons, connector, cracks, pid),
        *(ohmic_shunt, cut_off, recombination, bypass_short, open_string, ageing),
    )
}
SUDDEN = ("bypass_short", "open_string")
# The faults by which a diagnosis's mechanism is simulated, where that is not just the one of its name.
MECHANISMS = {"cracks": ("cracks", "cut_off"), "shunting": ("pid", "ohmic_shunt")}
# The faults that a mode's name stands for: those of Spataru 2015.
MODES = {
    "optical": ("soiling", "shade"),
    "electrical": ("ribbons", "connector"),
    "cell_damage": ("cracks",),
    "pid": ("pid",),
}


def _fault_name(fault: str, seed: int) -> str:
    """A mode or a mechanism stands for one of its faults, in turn by seed."""
    names = (fault,) if fault in FAULTS else (MODES | MECHANISMS)[fault]
    return names[seed % len(names)]


def apply(module: PVModule, fault: str, severity: float, seed: int = 0) -> PVModule:
    """`module` with a fault, named as in `FAULTS`, `MODES` or `MECHANISMS`."""
    if severity <= 0:
        return module
    name = _fault_name(fault, seed)
    return FAULTS[name](module, severity, np.random.default_rng([seed, *name.encode()]))


def severity_for(module: PVModule, fault: str, loss_pct: float, seed: int = 0) -> float:
    """The severity at which the fault costs `loss_pct` of the STC power. A sudden one costs what it does."""
    from scipy.optimize import brentq

    if loss_pct <= 0:
        return 0.0
    if fault in SUDDEN:
        return 1.0
    target = module.p_mp() * (1 - loss_pct / 100)

    def excess(severity: float) -> float:
        return apply(module, fault, severity, seed).p_mp() - target

    for top in (loss_pct / 8, loss_pct / 2, loss_pct * 2, loss_pct * 20):
        if excess(top) < 0:
            return float(brentq(excess, 0, top, xtol=1e-6, rtol=2e-3))
    raise ValueError(f"{_fault_name(fault, seed)} cannot cost this module {loss_pct:g} % of its power")


def with_loss(module: PVModule, fault: str, loss_pct: float, seed: int = 0) -> PVModule:
    return apply(module, fault, severity_for(module, fault, loss_pct, seed), seed)
