"""A module: cells in series, half-cut strings in parallel, and a bypass diode across each group."""

import copy
from dataclasses import replace

import numpy as np

from ivsim.designs import Design
from ivsim.module.cells import Array, cell_curves, draw_cells, photocurrent

_MOST_FORWARD_A, _MOST_FORWARD_I_SC = 20.0, 1.35  # a curve reaches the larger of the two
_BYPASS_SATURATION_A, _BYPASS_SLOPE_V = 2e-5, 0.03  # a Schottky diode: 0.39 V at 9 A
_BYPASS_GRID_V = np.linspace(-0.5, -0.01, 30)
_KNEE = np.geomspace(2e-4, 1, 70)


def _current_grid(knees: Array, brightest: float, forward: float) -> Array:
    """Ascending currents, crowded below each knee, where the voltage turns fastest."""
    lowest = knees.min()
    parts = [lowest - np.geomspace(1e-8, lowest + forward, 460), [lowest]]
    parts.append(lowest + np.geomspace(1e-8, 1.5 * brightest - lowest + 0.5, 50))
    if brightest > 0:
        parts.append(np.linspace(lowest, 1.01 * brightest, 60))
        parts += [knee * (1 - _KNEE) for knee in knees if knee > 1.01 * lowest]
    return np.unique(np.concatenate(parts))


def _in_series(curves: list[tuple[Array, Array]], current: Array) -> Array:
    """The summed voltage at each current, of curves that are given by ascending voltage."""
    total = np.zeros_like(current)
    for v, i in curves:
        total += np.interp(current, i[::-1], v[::-1])
    return total


def _bypassed(strings: list[tuple[Array, Array]], r_diode: float) -> tuple[Array, Array]:
    """Strings in parallel with each other and with a bypass diode that leaks through `r_diode`."""
    voltage = np.unique(np.concatenate([_BYPASS_GRID_V, *(v[v > _BYPASS_GRID_V[0]] for v, _ in strings)]))
    current = _BYPASS_SATURATION_A * np.expm1(np.maximum(-voltage, 0) / _BYPASS_SLOPE_V) - voltage / r_diode
    for v, i in strings:
        current += np.interp(voltage, v, i)
    return voltage, current


class PVModule:
    """A design built from cells that scatter as `seed` draws them."""

    def __init__(self, design: Design, seed: int = 0) -> None:
        self.design = design
        self.cells = draw_cells(design, seed)
        self.r_external = 0.0  # Ω in cables and connectors, outside the bypass diodes
        self.shorted_diodes: dict[int, float] = {}  # Ω, by group
        self.open_strings: frozenset[tuple[int, int]] = frozenset()  # (string, group)

    def changed(self, r_external: float | None = None, **arrays: Array) -> "PVModule":
        """A copy with other `Cells` fields or another external resistance."""
        other = copy.copy(self)
        other.cells = replace(self.cells, **arrays)
        other.r_external = self.r_external if r_external is None else r_external
        return other

    def curve(self, irradiance: float = 1000, temperature: float = 25) -> tuple[Array, Array]:
        """Ascending voltage and generated current, from bypass to 20 A or more forward."""
        design = self.design
        strings = design.parallel_strings
        cell_v, cell_i = cell_curves(design, self.cells, irradiance, temperature)
        generated = photocurrent(design, self.cells, irradiance, temperature) * design.cell_area_cm2
        generated *= 1 - self.cells.island * (self.cells.r_break > 1e3)
        members = np.arange(len(generated)).reshape(strings, design.bypass_diodes, -1)
        knees = generated[members].min(axis=2)

        forward = max(_MOST_FORWARD_A, _MOST_FORWARD_I_SC * design.j_ph * design.cell_area_cm2 * strings)
        grid = _current_grid(knees.ravel(), generated.max(), forward)
        groups = []
        for number, group in enumerate(members.swapaxes(0, 1)):
            closed = np.array([(string, number) not in self.open_strings for string in range(strings)])
            knees[~closed, number] = 0
            voltages = [
                _in_series([(cell_v[c], cell_i[c]) for c in string], grid) for string in group[closed]
            ]
            r_diode = self.shorted_diodes.get(number, np.inf)
            groups.append(_bypassed([(v[::-1], grid[::-1]) for v in voltages], r_diode))
        if strings > 1:
            grid = _current_grid(knees.sum(axis=0), strings * generated.max(), forward)
        voltage = _in_series(groups, grid) - grid * self.r_external
        return voltage[::-1], grid[::-1]

    def p_mp(self, irradiance: float = 1000, temperature: float = 25) -> float:
        voltage, current = self.curve(irradiance, temperature)
        return float((voltage * current).max())

    def i_sc(self, irradiance: float = 1000, temperature: float = 25) -> float:
        return float(np.interp(0, *self.curve(irradiance, temperature)))

    def v_oc(self, irradiance: float = 1000, temperature: float = 25) -> float:
        voltage, current = self.curve(irradiance, temperature)
        return float(np.interp(0, current[::-1], voltage[::-1]))

    def datasheet(self) -> dict[str, float]:
        """The keys of `module.toml` that a maker prints, without temperature coefficients."""
        return {
            "cells_in_series": self.design.cells_in_series,
            "parallel_strings": self.design.parallel_strings,
            "cell_area_cm2": self.design.cell_area_cm2,
            "i_sc": round(self.i_sc(), 2),
            "v_oc": round(self.v_oc(), 2),
            "p_mp": round(self.p_mp(), 1),
        }
