"""A bench curve tracer, with no firmware or power stage, and the sensors beside a module."""

from typing import NamedTuple

import numpy as np

from ivsim.module.cells import Array
from ivsim.module.pv_module import PVModule

_VOLTAGE_NOISE_V = 0.002
_CURRENT_FLOOR_A = 2e-6
KELVIN_A_W_M2 = 0.028  # how far the sun heats the cells above the air, on an open rack


class Sensors(NamedTuple):
    """The shares that a loose thermometer misses of the sun's warming, and a dirty cell of its light."""

    warming_missed: float = 0.0
    light_missed: float = 0.0

    def temperature(self, irradiance: float, temperature: float) -> float:
        return temperature - self.warming_missed * KELVIN_A_W_M2 * irradiance

    def irradiance(self, irradiance: float) -> float:
        return irradiance * (1 - self.light_missed)


SENSOR_FAULTS = {"thermometer": Sensors(warming_missed=0.65), "irradiance": Sensors(light_missed=0.14)}


def sweep(
    module: PVModule,
    irradiance: float,
    temperature: float,
    rng: np.random.Generator,
    points: int = 128,
    noise: float = 0.001,
    i_l: float | None = None,
) -> tuple[Array, Array]:
    """Voltage and current in the product's signs, with `noise` as a share of each current.

    With no irradiance it is a dark curve, from 0.03 V a cell to just past `i_l` (by default the
    design's STC photocurrent).
    """
    design = module.design
    voltage, current = module.curve(irradiance, temperature)
    if irradiance > 0:
        v_oc = np.interp(0, current[::-1], voltage[::-1])
        at = v_oc * np.linspace(0.008, 1, points) ** 0.65
        read = np.interp(at, voltage, current)
    else:
        i_l = i_l or design.j_ph * design.cell_area_cm2 * design.parallel_strings
        at = np.linspace(0.03 * design.cells_in_series, np.interp(1.03 * i_l, -current, voltage), points)
        read = np.interp(at, voltage, -current)
    floors = noise / 0.001 * rng.standard_normal((2, points))
    read = read * (1 + noise * rng.standard_normal(points)) + _CURRENT_FLOOR_A * floors[0]
    return at + _VOLTAGE_NOISE_V * floors[1], read
