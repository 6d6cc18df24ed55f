"""Simulated inputs for every stress-test command."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.files import write_curve, write_module
from ivhost.saving import replacing
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, chamber

_MARK = "SIMULATED"


def write_run(folder: Path, module: Module, readings: Iterable[chamber.Reading]) -> Path:
    """A chamber run's folder."""
    folder.mkdir(parents=True, exist_ok=True)
    write_module(folder / "module.toml", module)
    for hours, irradiance, temperature, voltage, current in readings:
        name = f"flash{irradiance:g}" if irradiance else "dark"
        curve = Curve(voltage, current, irradiance, temperature, hours=hours)
        write_curve(folder / f"{name}-{hours:04g}h.csv", curve)
    return folder


def write_rows(path: Path, rows: Sequence[chamber.Row]) -> Path:
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as stream:
        table = csv.writer(stream)
        table.writerow(rows[0])
        table.writerows(
            [cell if isinstance(cell, str) else f"{cell:.5g}" for cell in row.values()] for row in rows
        )
    return path


def write_examples(folder: StrPath, seed: int = 0) -> dict[Path, str]:
    """Write them to a new folder, or over earlier ones, and return what each path holds."""
    out = Path(folder)
    if out.is_dir() and any(out.iterdir()) and not (out / _MARK).is_file():
        raise IvtracerError(f"{folder} holds other files: name a new or an empty folder")
    out.mkdir(parents=True, exist_ok=True)
    (out / _MARK).touch()

    rng, new = np.random.default_rng(seed), PVModule(DESIGNS["multi-60"], seed)
    sheet = Module(**new.datasheet())  # type: ignore[arg-type]
    loaded, biased = chamber.mechanical_load(new, seed=seed), chamber.pid(new, seed=seed)
    flashed = [loaded[stage].hours for stage in (0, 7, -1)]
    return {
        write_run(out / "mechanical-load", sheet, chamber.measure(loaded, flashed, rng)): (
            "load and humidity-freeze cycles to 10 % loss; flashed before, half way and after"
        ),
        write_run(out / "pid", sheet, chamber.measure(biased, [0], rng, temperature=60)): (
            "96 hours of PID to 15 % loss; dark curves at 60 °C, and no final flash"
        ),
        write_rows(out / "damp-heat.csv", chamber.damp_heat(new, 49, seed=seed)): (
            "ten modules at five conditions; the activation energy is 49 kJ/mol"
        ),
        write_rows(
            out / "weather.csv", chamber.humid_year(seed)
        ): "a year of hourly weather on a tropical coast",
        write_rows(
            out / "spot-check.csv", chamber.spot_readings(new, seed)
        ): "a sound, a yellowed and a cracked module",
    }
