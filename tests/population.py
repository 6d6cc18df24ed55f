"""Seeded modules with known faults, swept as a laboratory or the weather would sweep them."""

from dataclasses import dataclass

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol.records import MODES
from ivsim.designs import random_design
from ivsim.module import PVModule
from ivsim.module import faults as fault_models
from ivsim.module.instrument import KELVIN_A_W_M2, sweep


def told(module):
    """What the analysis knows: the geometry and Isc, and none of the temperature laws."""
    sheet = module.datasheet()
    return Module(*(sheet[key] for key in ("cells_in_series", "parallel_strings", "cell_area_cm2", "i_sc")))


def laboratory(module, rng, i_l):
    """One sweep of each kind at 25 °C, with 0.3 % of error in the irradiance and 0.2 K in the temperature."""
    return [
        Curve(*sweep(module, g, 25, rng, i_l=i_l), g * rng.normal(1, 0.003), rng.normal(25, 0.2))
        for g in (1000, 200, 0)
    ]


def field(module, rng, i_l, offset=0.0, rounds=3):
    """Sweeps in random weather, with 1 % of error in each irradiance and 0.5 K in each temperature."""
    curves = []
    for _ in range(rounds):
        for g in (rng.uniform(650, 1050), rng.uniform(150, 300), 0):
            cells = rng.uniform(0, 30) + KELVIN_A_W_M2 * g
            points = sweep(module, g, cells, rng, i_l=i_l)
            curves.append(Curve(*points, g * rng.normal(1, 0.01), cells + offset + rng.normal(0, 0.5)))
    return curves


@dataclass
class Case:
    module: Module
    baseline: list
    current: list
    truth: dict  # each mode's share of the loss, in percent
    loss_pct: float


def draw(seed, outdoors=True, early=False, faults=1, only=None):
    rng = np.random.default_rng(seed)
    new = PVModule(random_design(rng), seed)
    modes = MODES[1:] if early or only == "dark" else MODES
    if faults == 1:
        chosen = [mode for mode in [[*modes, None][seed % (len(modes) + 1)]] if mode]
    else:
        chosen = sorted(rng.choice(modes, faults, replace=False).tolist(), key=MODES.index)
    low, high = (1, 2) if early else (3, 20) if faults == 1 else (4, 10)

    aged, alone = new, {}
    for mode in chosen:
        alone[mode], fault_seed = rng.uniform(low, high), int(rng.integers(1 << 30))
        severity = fault_models.severity_for(new, mode, alone[mode], fault_seed)
        aged = fault_models.apply(aged, mode, severity, fault_seed)
    loss = 100 - 100 * aged.p_mp() / new.p_mp()
    truth = {mode: loss * part / sum(alone.values()) for mode, part in alone.items()}

    module = told(new)
    # The thermometer's offset is drawn anew for each side, as if it had been mounted again.
    sides = [
        field(state, rng, module.i_sc, rng.normal(0, 0.5))
        if outdoors
        else laboratory(state, rng, module.i_sc)
        for state in (new, aged)
    ]
    baseline, current = ([curve for curve in side if only in (None, curve.kind)] for side in sides)
    return Case(module, baseline, current, truth, loss)
