"""The table of a damp-heat test, as one series of readings for each module."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ivcore.compat import Array
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, Row, read_table
from ivhost.stress.sigmoid import Run

COLUMNS = ("module", "temperature_c", "rh_pct", "hours", "p_mp")

_ALIASES = {
    "temperature_c": ("temperature",),
    "rh_pct": ("rh", "relative_humidity", "humidity"),
    "p_mp": ("pmp", "pmpp", "pmax", "power"),
}
_SAME_K, _SAME_RH = 2.0, 3.0  # a chamber holds its set point at least this well


@dataclass
class Sample:
    """One module. `columns` holds the table's other readings, with NaN for a blank."""

    name: str
    temperature: float
    rh_pct: float
    run: Run
    columns: dict[str, Array]
    condition: int = 0
    humidity: int = 0

    @property
    def label(self) -> str:
        return f"{self.temperature:.0f} °C/{self.rh_pct:.0f} %"


def _check(row: Row, path: Path) -> None:
    if row.error:
        raise IvtracerError(f"{path}: {row.error}")
    for name, low, high in (
        ("temperature_c", -40, 200),
        ("rh_pct", 1.001, 100),
        ("hours", 0, 1e7),
        ("p_mp", 0, 1e9),
    ):
        if row[name] is not None and not low <= row[name] <= high:
            unit = {"temperature_c": " in °C", "rh_pct": " in percent"}.get(name, "")
            raise IvtracerError(f"{path}: line {row.line}: {row[name]:g} is not a possible {name}{unit}")


def _levels(values: Array, tolerance: float) -> Array:
    """A number for each value, the same for those within `tolerance` of the lowest of their kind."""
    starts: list[float] = []
    for value in np.sort(values):
        if not starts or value > starts[-1] + tolerance:
            starts.append(value)
    return np.searchsorted(starts, values, side="right")


def _sample(name: str, rows: list[Row], others: list[str], path: Path, warnings: list[str]) -> Sample | None:
    rows = sorted(rows, key=lambda row: row["hours"])
    hours, power, temperature, rh_pct = (
        np.array([row[key] for row in rows], float) for key in ("hours", "p_mp", "temperature_c", "rh_pct")
    )
    aged, first = hours > hours[0], hours == hours[0]  # the first reading may state the flasher's room
    if not aged.any() or not power[first].all():
        warnings.append(f"{name} is left out: it needs a first power above zero and a later reading")
        return None
    if np.ptp(temperature[aged]) > 2 * _SAME_K or np.ptp(rh_pct[aged]) > 2 * _SAME_RH:
        raise IvtracerError(
            f"{path}: module {name} is listed at more than one temperature or humidity; "
            "each module needs a name of its own and one condition"
        )
    if hours[0] > 0:
        warnings.append(f"{name} has no reading at 0 hours; its loss is counted from {hours[0]:g} hours")
    run = Run(hours, power / power[first].mean())
    columns = {key: np.array([row[key] for row in rows], float) for key in others}
    return Sample(name, float(temperature[aged].mean()), float(rh_pct[aged].mean()), run, columns)


def read_samples(path: Path, options: ReadOptions, warnings: list[str]) -> list[Sample]:
    table = read_table(path, COLUMNS, text=["module"], aliases=_ALIASES, options=options, others=True)
    warnings += table.warnings
    by_module = defaultdict(list)
    for row in table.rows:
        if row.error and "p_mp" in row.error and row["hours"] is not None:
            warnings.append(f"{row.error}; that reading is left out")
            continue
        _check(row, path)
        by_module[row["module"]].append(row)
    found = [_sample(name, rows, list(table.others), path, warnings) for name, rows in by_module.items()]
    samples = [sample for sample in found if sample]
    if not samples:
        raise IvtracerError(f"{path}: no module has both a first reading of p_mp and a later one")

    heats = _levels(np.array([sample.temperature for sample in samples]), _SAME_K)
    damps = _levels(np.array([sample.rh_pct for sample in samples]), _SAME_RH)
    for sample, heat, damp in zip(samples, heats, damps, strict=True):
        sample.condition, sample.humidity = int(heat * 1000 + damp), int(damp)
    return samples
