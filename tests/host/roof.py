"""Simulated module folders. `python -m tests.host.roof DIR` writes the site in docs/report.png."""

import sys
from pathlib import Path

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.files import write_curve, write_module
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults, instrument

START = 1767268800  # 2026-01-01T12:00:00Z
DAY = 86400


def write_folder(path, name, fault=None, visits=((100, 8),), string="", seed=1, dated=True):
    """A baseline on day 0, and three sweeps for each visit: its day, and the loss to `fault` in percent."""
    healthy = PVModule(DESIGNS["perc-108-half"], seed)
    path.mkdir(parents=True, exist_ok=True)
    write_module(path / "module.toml", Module(**healthy.datasheet(), name=name, string=string))
    (path / "SIMULATED").touch()
    for day in (-2, -1, 0):
        _write_visit(path / "baseline", healthy, day, seed, dated)
    worst = max(loss for _, loss in visits)
    severity = faults.severity_for(healthy, fault, worst, seed) / worst if fault else 0
    for day, loss in visits:
        _write_visit(path / "current", faults.apply(healthy, fault, severity * loss, seed), day, seed, dated)
    return path


def _write_visit(folder, module, day, seed, dated):
    folder.mkdir(exist_ok=True)
    rng = np.random.default_rng([seed, day + 2])
    weather = {"full": (rng.uniform(750, 1000), 42), "low": (rng.uniform(180, 260), 22), "dark": (0, 12)}
    for hour, (role, (irradiance, temperature)) in enumerate(weather.items()):
        temperature += rng.uniform(-5, 5)
        points = instrument.sweep(module, irradiance, temperature, rng)
        time = START + day * DAY + hour * 5 * 3600 if dated else None
        curve = Curve(*points, irradiance * rng.normal(1, 0.004), temperature, time)
        write_curve(folder / f"day{day}-{role}.csv", curve)


def write_site(folder):
    days = range(10, 330, 10)
    growing = [(day, max(day - 90, 0) / 230) for day in days]
    for seed, (name, string, fault, visits) in enumerate(
        [
            ("A-01", "A", "pid", [(day, 13 * share) for day, share in growing]),
            ("A-02", "A", "pid", [(day, 5 * share) for day, share in growing]),
            ("A-03", "A", None, growing),
            ("B-01", "B", "connector", [(day, 7 * share) for day, share in growing]),
            ("B-02", "B", "cracks", [(day, 9 * (day > 200)) for day in days]),
            ("B-03", "B", "soiling", [(day, day % 110 / 16) for day in days]),
        ]
    ):
        write_folder(folder / name, name, fault, visits, string, seed)


if __name__ == "__main__":
    write_site(Path(sys.argv[1]))
