"""Visits to simulated modules and strings, and the slips that people make with them."""

import copy

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.diagnosis import diagnose_curves
from ivhost.files import write_curve, write_module
from ivsim.designs import DESIGNS, random_design
from ivsim.module import PVModule, faults
from ivsim.module.instrument import KELVIN_A_W_M2, Sensors, sweep

JUNE = 1_780_272_000  # 2026-06-01
YEAR = round(365.25 * 86400)
SLIP_WORDS = (
    "in series",
    "swapped",
    "another module",
    "string of",
    "mA",
    "as A",
    "Fahrenheit",
    "above the label",
)


def label(module, rated=True, **more):
    """The description: all that a label prints, or with `rated` false the geometry and Isc alone."""
    voltage, current = module.curve()
    peak, design = np.argmax(voltage * current), module.design
    told = Module(
        design.cells_in_series, design.parallel_strings, design.cell_area_cm2, round(module.i_sc(), 2)
    )
    if rated:
        told.v_oc, told.p_mp = round(module.v_oc(), 1), float(round(module.p_mp()))
        told.v_mp, told.i_mp = round(float(voltage[peak]), 1), round(float(current[peak]), 2)
    vars(told).update(bypass_diodes=design.bypass_diodes, **more)
    return told


def visit(module, rng, time=JUNE, sensors=None, skies=("full", "low", "dark"), rounds=1):
    """Sweeps in random weather, with a reference cell good to 1.5 % and a thermometer good to 1.5 K."""
    curves, sensors, air = [], sensors or Sensors(), rng.uniform(0, 30)
    for sky in skies * rounds:
        light = {"full": rng.uniform(650, 1050), "low": rng.uniform(150, 300), "dark": 0}[sky]
        cells = air + rng.normal(0, 3) + KELVIN_A_W_M2 * light
        points = sweep(module, light, cells, rng, points=80)
        read = sensors.irradiance(light) * rng.normal(1, 0.015), sensors.temperature(light, cells)
        curves.append(Curve(*points, read[0], read[1] + rng.normal(0, 1.5 if light else 0.5), time))
    return curves


def string_curve(modules, irradiance=900, temperature=45, time=JUNE):
    """The light curve of `modules` in series."""
    curves = [module.curve(irradiance, temperature) for module in modules]
    current = np.linspace(0, max(i.max() for _, i in curves), 4000)
    voltage = sum(np.interp(current, i[::-1], v[::-1]) for v, i in curves)
    at = voltage[0] * np.linspace(0.005, 1, 200)
    return Curve(at, np.interp(at, voltage[::-1], current[::-1]), irradiance, temperature, time)


def changed(curves, volts=1.0, amps=1.0, **conditions):
    """Copies with scaled points. A condition is a new value, or a function of the old one."""
    copies = []
    for curve in curves:
        stated = {key: getattr(curve, key) for key in ("irradiance", "temperature", "time")}
        stated |= {key: new(stated[key]) if callable(new) else new for key, new in conditions.items()}
        copies.append(Curve(curve.voltage * volts, curve.current * amps, **stated))
    return copies


def fahrenheit(curves):
    return changed(curves, temperature=lambda celsius: 32 + 1.8 * celsius)


def but(module, **keys):
    other = copy.copy(module)
    vars(other).update(keys)
    return other


def write_folder(path, module, current, baseline=()):
    for side, curves in (("baseline", baseline), ("current", current)):
        for number, curve in enumerate(curves):
            (path / side).mkdir(parents=True, exist_ok=True)
            write_curve(path / side / f"{number}.csv", curve)
    write_module(path / "module.toml", module)
    return path


def slips_of(result):
    return [caveat for caveat in result["caveats"] if any(word in caveat for word in SLIP_WORDS)]


class Trial:
    """One seeded module, new and with a fault, with or without a full label and dates."""

    def __init__(self, seed, severity=(0.5, 2.2), bad_sensors=False):
        self.rng = rng = np.random.default_rng(seed)
        self.new = PVModule(random_design(rng, DESIGNS), seed)
        self.fault = list(faults.FAULTS)[seed % len(faults.FAULTS)]
        if self.fault == "open_string" and self.new.design.parallel_strings < 2:
            self.fault = "bypass_short"
        size = rng.uniform(*severity) * (0.45 if self.fault in ("recombination", "ageing") else 1)
        self.sick = faults.apply(self.new, self.fault, size, seed)
        self.loss_pct = 100 - 100 * self.sick.p_mp() / self.new.p_mp()
        self.module, dated = label(self.new, rated=rng.random() < 0.5), rng.random() < 0.5
        sensors = [Sensors(rng.uniform(0.4, 0.9)), Sensors(0, rng.uniform(0.08, 0.2))][rng.integers(2)]
        self.baseline = visit(self.new, rng, JUNE - YEAR if dated else None)
        self.current = visit(self.sick, rng, JUNE if dated else None, sensors if bad_sensors else None)

    def diagnose(self, baseline=None, current=None, **keys):
        baseline = self.baseline if baseline is None else baseline
        return diagnose_curves(baseline, current or self.current, but(self.module, **keys))

    def another(self):
        """The curves of a sound module of another design."""
        ours = self.new.design
        others = {
            name: design
            for name, design in DESIGNS.items()
            if (design.cells_in_series, design.cell_area_cm2) != (ours.cells_in_series, ours.cell_area_cm2)
        }
        return visit(PVModule(random_design(self.rng, others), 1), self.rng, self.baseline[0].time)
