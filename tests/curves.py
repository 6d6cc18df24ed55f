"""Curves with known parameters, and the figures of Spataru 2015, for the tests of the analysis."""

import numpy as np
import pvlib

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivsim.designs import DESIGNS
from ivsim.module import PVModule
from ivsim.module.instrument import sweep

# Photocurrent, saturation current, series and shunt resistance, and n Ns kT/q of a 60-cell module.
DIODE = (8.7, 2.5e-10, 0.33, 600.0, 1.56)
NEW = PVModule(DESIGNS["multi-60"], 1)
MODULE = Module(60, 1, 243.4, round(NEW.i_sc(), 2))

# Tables I to VI: the change in percent of each parameter.
COLUMNS = (
    "p_mp",
    "ff",
    "v_oc",
    "v_mp",
    "i_sc",
    "i_mp",
    "ff_dark",
    "v_d_max",
    "v_p",
    "r_s_ld",
    "j_loss_b",
    "j_loss_a",
)
# fmt: off
_ROWS = {
    ("R1", "electrical"):  (-1.7, -1.84, 0.04, -1.41, 0.09, -0.31, -0.84, 1.04, 0.02, 22.4, 12.9, -10.4),
    ("R2", "electrical"):  (-3.1, -2.74, -0.04, -2.7, -0.3, -1.08, -1.06, 1.76, -0.14, 38.2, 10.76, -30),
    ("R3", "electrical"):  (-5.5, -5.18, -0.03, -4.53, -0.27, -1.02, -1.95, 2.88, 1.24, 65.8, 32.1, -11.8),
    ("R4", "electrical"):  (-6.3, -6.1, 0.04, -4.82, -0.29, -1.54, -2.77, 3.84, 1.18, 76.2, 25.9, -27.8),
    ("b", "cell_damage"):  (-2.8, -1.9, -0.11, -0.6, -0.8, -2.22, -0.8, 0.3, -1.8, 17.8, 117.5, 10),
    ("c", "cell_damage"):  (-6.3, -5.08, -0.26, -1.42, -1.05, -4.97, -2.7, 1, -1.8, 37.9, 5100, 200),
    ("d", "cell_damage"):  (-10.4, -9.18, -0.41, -5.64, -0.95, -5.05, -4.3, 2.9, -1.8, 87.6, 4400, 200),
    ("P1", "pid"):         (-4.3, -3.82, -0.36, 1.25, -0.17, -5.51, -4.05, -0.6, -0.01, -2.9, 41000, 850),
    ("P2", "pid"):         (-4.6, -4.04, -0.34, -1.07, -0.24, -3.59, -3.86, 0.45, 0.01, 3, 5200, 1600),
    ("P3", "pid"):         (-13.5, -12.25, -1.24, -5.62, -0.17, -8.33, -11.6, -1.13, -3.84, 3.56, 520000, 50),
    ("P4", "pid"):         (-22.9, -18.2, -6.05, -14.8, 0.4, -9.5, -17.1, -5.3, -15.3, 9.2, 990000, 450),
}
# fmt: on
PAPER = {case: (mode, dict(zip(COLUMNS, row, strict=True))) for (case, mode), row in _ROWS.items()}


def one_diode(points=100, start=0.0, end=1.0, diode=DIODE):
    """pvlib's curve from `start` to `end` times Voc, and pvlib's parameters of it."""
    truth = pvlib.pvsystem.singlediode(*diode)
    voltage = np.linspace(start, end, points) * truth["v_oc"]
    return voltage, pvlib.pvsystem.i_from_v(voltage, *diode), truth


def points(module=NEW, irradiance=1000, temperature=25, seed=0, **options):
    return sweep(module, irradiance, temperature, np.random.default_rng(seed), **options)


def swept(module=NEW, irradiance=1000, temperature=25, seed=0, **options):
    """A curve that states its true conditions."""
    return Curve(*points(module, irradiance, temperature, seed, **options), irradiance, temperature)


def visit(module=NEW, seed=0, temperature=25, irradiances=(1000, 200, 0), **options):
    return [swept(module, irradiance, temperature, seed, **options) for irradiance in irradiances]
