"""The current-voltage curve of every cell of a module.

A cell's current is explicit in its junction voltage, so all cells are evaluated on one grid of
junction voltages with one matrix product, and nothing is solved by iteration.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ivsim.designs import Design

Array = NDArray[np.float64]

BOLTZMANN_EV = 8.617333e-5
STC_KELVIN = 298.15
_MOST_FORWARD_A_CM2 = 0.4
_AVALANCHE_SHARE, _AVALANCHE_EXPONENT = 0.002, 3.3  # Bishop's reverse-bias term
_REVERSE_GRID = np.concatenate((1 - np.geomspace(1e-3, 0.4, 30), np.geomspace(0.55, 2e-4, 30)))


@dataclass(frozen=True)
class Cells:
    """One value a cell, at STC, in A/cm² and Ω·cm². Cells are numbered string by string."""

    j_ph: Array
    j_01: Array
    j_02: Array
    r_s: Array
    r_sh: Array
    light: Array  # share of the irradiance that reaches the cell
    j_defect: Array  # recombination that a fault adds, with ideality `n_defect`
    n_defect: Array
    island: Array  # share of the cell's area that lies behind a crack
    r_break: Array  # the crack's resistance, times the area of the whole cell


def draw_cells(design: Design, seed: int) -> Cells:
    rng = np.random.default_rng(seed)
    count = design.cells_in_series * design.parallel_strings

    def scatter(mean: float, sigma: float) -> Array:
        return mean * rng.lognormal(0, sigma * design.spread, count)

    return Cells(
        j_ph=scatter(design.j_ph, 0.003),
        j_01=scatter(design.j_01, 0.06),
        j_02=scatter(design.j_02, 0.3),
        r_s=scatter(design.r_s, 0.05),
        r_sh=scatter(design.r_sh, 0.6),
        light=np.ones(count),
        j_defect=np.zeros(count),
        n_defect=np.full(count, 2.0),
        island=np.zeros(count),
        r_break=np.zeros(count),
    )


def photocurrent(design: Design, cells: Cells, irradiance: float, temperature: float) -> Array:
    """Each cell's photocurrent in A/cm²."""
    return cells.j_ph * cells.light * (max(irradiance, 0) / 1000 * (1 + design.alpha * (temperature - 25)))


def _arrhenius(energy: float, power: float, kelvin: float) -> float:
    ratio = kelvin / STC_KELVIN
    return float(ratio**power * np.exp(energy / BOLTZMANN_EV * (1 / STC_KELVIN - 1 / kelvin)))


def _junction_losses(design: Design, cells: Cells, kelvin: float) -> tuple[Array, Array]:
    """An ascending grid of junction voltages, and on it each cell's diode and shunt current."""
    thermal = BOLTZMANN_EV * kelvin
    j_01 = cells.j_01 * _arrhenius(design.energy_01, 3, kelvin)
    recombination = _arrhenius(design.energy_02, 1.5, kelvin)
    top = thermal * np.log(_MOST_FORWARD_A_CM2 / j_01.min())
    junction = np.concatenate((design.breakdown_v * _REVERSE_GRID, np.linspace(0, top, 520)))
    avalanche = _AVALANCHE_SHARE * (1 - np.minimum(junction, 0) / design.breakdown_v) ** -_AVALANCHE_EXPONENT

    weights = [j_01, cells.j_02 * recombination, _arrhenius(design.energy_shunt, 0, kelvin) / cells.r_sh]
    shapes = [np.expm1(junction / thermal), np.expm1(junction / (2 * thermal))]
    shapes.append(junction * (1 + avalanche - _AVALANCHE_SHARE))
    for ideality in set(cells.n_defect[cells.j_defect > 0]):
        weights.append(cells.j_defect * (cells.n_defect == ideality) * recombination ** (2 / ideality))
        shapes.append(np.expm1(junction / (ideality * thermal)))
    return junction, np.einsum("kc,kv->cv", weights, shapes)


def cell_curves(design: Design, cells: Cells, irradiance: float, temperature: float) -> tuple[Array, Array]:
    """Terminal voltage and generated current (V, A): one row a cell, by ascending voltage."""
    junction, losses = _junction_losses(design, cells, temperature + 273.15)
    density = photocurrent(design, cells, irradiance, temperature)[:, None] - losses
    r_s = cells.r_s * (1 + design.r_s_per_kelvin * (temperature - 25))
    voltage = junction - density * r_s[:, None]
    for cell in np.flatnonzero(cells.island):
        share, whole = cells.island[cell], density[cell]
        behind_crack = voltage[cell] - whole * share * cells.r_break[cell]
        density[cell] = (1 - share) * whole + share * np.interp(voltage[cell], behind_crack, whole)
    return voltage, density * design.cell_area_cm2
