"""Records of simulated modules, as a device would make them."""

import functools

import numpy as np

from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults, instrument

HEALTHY = PVModule(DESIGNS["multi-60"], seed=1)
DATASHEET = HEALTHY.datasheet()
SETTINGS = {name: str(value) for name, value in DATASHEET.items()}
RATINGS = (65000, 15000)
WEATHER = {"full": (880, 46), "low": (220, 24), "dark": (0, 14)}


@functools.cache
def module_with(fault, loss_pct=8):
    return faults.with_loss(HEALTHY, fault, loss_pct) if fault else HEALTHY


@functools.cache
def sweep(role, fault=None, variant=0, sensor=True, loss_pct=8):
    """The record of a sweep in "full" light, "low" light or the "dark". Variants differ in weather."""
    irradiance, temperature = WEATHER[role]
    irradiance, temperature = irradiance * (1 + 0.03 * variant), temperature + variant
    rng = np.random.default_rng([variant, len(role)])
    module = module_with(fault, loss_pct)
    v, i = instrument.sweep(module, irradiance, temperature, rng, i_l=DATASHEET["i_sc"])
    curve = Curve(v, i, irradiance if irradiance and sensor else None, temperature)
    return summary.summarize(curve, Module(**DATASHEET))
