"""Module designs: the mean cell, its spread, and the laws by which it follows temperature."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True)
class Design:
    """Cell parameters at STC, in A/cm² and Ω·cm². Activation energies are in eV."""

    cells_in_series: int
    parallel_strings: int
    cell_area_cm2: float
    j_ph: float
    j_01: float
    j_02: float
    r_s: float
    r_sh: float
    bypass_diodes: int = 3
    spread: float = 1.0  # scales the scatter between cells; 0 makes them all alike
    alpha: float = 0.0005  # of the photocurrent, a kelvin
    energy_01: float = 1.205
    energy_02: float = 0.60
    energy_shunt: float = 0.06
    r_s_per_kelvin: float = 0.003
    breakdown_v: float = -18.0
    # Diffusion capacitance at the maximum power point, in F/cm²: about carrier lifetime times the diode's
    # current over kT/q. It falls with that current, towards nothing at short circuit.
    capacitance_f_cm2: float = 2e-6


# Cells of up to 182 mm, whose currents are within the reference board's rating.
CLASSIC_DESIGNS = {
    "multi-60": Design(60, 1, 243.4, 0.0358, 1.0e-12, 1.5e-8, 1.15, 2.5e4),
    "mono-36": Design(36, 1, 156.0, 0.0345, 8e-13, 2e-8, 1.2, 1.2e4, bypass_diodes=2),
    "perc-72": Design(72, 1, 244.3, 0.0392, 2e-13, 6e-9, 1.0, 6e4, capacitance_f_cm2=2e-5),
    "perc-108-half": Design(54, 2, 165.3, 0.0405, 1e-13, 4e-9, 0.9, 9e4, capacitance_f_cm2=3e-5),
    "topcon-144-half": Design(72, 2, 165.3, 0.0415, 3e-14, 1.5e-9, 0.75, 1.6e5, capacitance_f_cm2=8e-5),
}
DESIGNS = CLASSIC_DESIGNS | {
    "hjt-120-half": Design(60, 2, 137.1, 0.0392, 1.1e-14, 8e-10, 0.8, 2e5, capacitance_f_cm2=1.5e-4),
    "perc-132-half-210": Design(66, 2, 220.5, 0.0412, 9e-14, 4e-9, 0.95, 9e4, capacitance_f_cm2=3e-5),
    "topcon-132-half-210": Design(66, 2, 220.5, 0.0415, 2.2e-14, 1.2e-9, 0.75, 1.6e5, capacitance_f_cm2=8e-5),
    "hjt-132-half-210": Design(66, 2, 220.5, 0.0398, 8e-15, 6e-10, 0.75, 2e5, capacitance_f_cm2=1.5e-4),
}


def random_design(rng: np.random.Generator, designs: Mapping[str, Design] = CLASSIC_DESIGNS) -> Design:
    """One of `designs` with its cell and its temperature laws drawn anew."""
    design = list(designs.values())[rng.integers(len(designs))]
    return replace(
        design,
        j_ph=design.j_ph * rng.uniform(0.97, 1.03),
        j_01=design.j_01 * rng.lognormal(0, 0.25),
        j_02=design.j_02 * rng.lognormal(0, 0.4),
        r_s=design.r_s * rng.uniform(0.7, 1.25),
        r_sh=design.r_sh * rng.lognormal(0, 0.6),
        spread=rng.uniform(0.5, 1.5),
        alpha=rng.uniform(0.0003, 0.0007),
        energy_01=rng.uniform(1.18, 1.23),
        energy_02=rng.uniform(0.52, 0.68),
        energy_shunt=rng.uniform(0, 0.12),
        r_s_per_kelvin=rng.uniform(0.002, 0.004),
        breakdown_v=rng.uniform(-25, -13),
    )
