"""Simulated stress tests with their truth, for the tests and the benchmark."""

from dataclasses import replace

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.files import FileCurve
from ivhost.stress import dose, power_loss
from ivhost.stress.circuit.fit_curve import fit_curve
from ivhost.stress.examples import write_rows, write_run
from ivhost.stress.in_situ.power_loss import STEPS
from ivsim.designs import DESIGNS, random_design
from ivsim.module import PVModule, chamber
from ivsim.module.instrument import sweep

NEW = PVModule(DESIGNS["multi-60"])


def some_module(seed, **changes):
    return PVModule(replace(random_design(np.random.default_rng(seed)), **changes), seed)


def true_percent(stages, irradiance=1000):
    power = np.array([stage.module.p_mp(irradiance) for stage in stages])
    return 100 * power / power[0]


def column(results, key, irradiance=1000):
    return np.array([result["irradiances"][str(irradiance)][key] for result in results], float)


def rms(errors):
    return float(np.sqrt(np.mean(np.square(errors))))


def crack_errors(folder, seed, noise):
    """Each step's RMSE on a module cracked to about 10 %, and Scaled's worse error at the two ends."""
    module = some_module(seed)
    stages = chamber.mechanical_load(module, 10, seed)
    readings = chamber.measure(stages, [0, stages[-1].hours], np.random.default_rng(seed), noise=noise)
    results = power_loss(write_run(folder, Module(**module.datasheet()), readings))
    errors = [rms(column(results, step) - true_percent(stages)) for step in STEPS]
    return *errors, max(abs(result["p_scaled"] - result["p_flash"]) for result in (results[0], results[-1]))


def fitted(module, irradiance=0, temperature=25, noise=0.0005, seed=0, keep=slice(None)):
    voltage, current = sweep(module, irradiance, temperature, np.random.default_rng(seed), noise=noise)
    curve = Curve(voltage[keep], current[keep], irradiance, temperature)
    return fit_curve(FileCurve(curve, "curve.csv"), Module(**module.datasheet())).result


def fit_errors(seed, irradiance=0):
    """Relative errors of Rs, Rsh and J01 on a uniform module; infinite for one that was not determined."""
    module = some_module(seed, spread=0)
    result = fitted(module, irradiance, seed=seed)
    truth = {key: getattr(module.design, key) for key in ("r_s", "r_sh", "j_01")}
    return [abs((result[key] or np.inf) / value - 1) for key, value in truth.items()]


def damp_heat_result(folder, energy, seed):
    return dose(write_rows(folder / "damp-heat.csv", chamber.damp_heat(some_module(seed), energy, seed=seed)))
