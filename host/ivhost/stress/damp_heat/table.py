"""The table of a damp-heat test, as one series of readings for each module."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ivcore.compat import Array
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, Row, read_table
from ivhost.stress.damp_heat.sigmoid import Run

COLUMNS = ("module", "temperature_c", "rh_pct", "hours", "p_mp")

_ALIASES = {
    "temperature_c": ("temperature",),
    "rh_pct": ("rh", "relative_humidity", "humidity"),
    "p_mp": ("pmp", "pmpp", "pmax", "power"),
}
_RANGES = {
    "temperature_c": (-40, 200, " in °C"),
    "rh_pct": (1.001, 100, " in percent"),
    "hours": (0, 1e7, ""),
    "p_mp": (0, 1e9, ""),
}
_STRAY = 0.15  # of the first power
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


def _usable(row: Row, path: Path, warnings: list[str]) -> bool:
    """A row may lack its condition, which the module's other rows give. Raises for one that is wrong."""
    if row.error and (row["module"] is None or all(row[name] is not None for name in COLUMNS)):
        raise IvtracerError(f"{path}: {row.error}")
    for name, (low, high, unit) in _RANGES.items():
        if row[name] is not None and not low <= row[name] <= high:
            raise IvtracerError(f"{path}: line {row.line}: {row[name]:g} is not a possible {name}{unit}")
    lacking = [name for name in ("hours", "p_mp") if row[name] is None]
    if lacking:
        warnings.append(f"line {row.line} is left out: it has no number for {lacking[0]}")
    return not lacking


def _without_strays(rows: list[Row], warnings: list[str]) -> list[Row]:
    """In order of hours, less any reading far outside both of its neighbours: ageing does not turn back."""
    rows = sorted(rows, key=lambda row: row["hours"])
    power = np.array([row["p_mp"] for row in rows])
    neighbours = np.sort([power[:-2], power[2:]], axis=0)
    outside = np.maximum(neighbours[0] - power[1:-1], power[1:-1] - neighbours[1]) / (power[0] or 1)
    if len(rows) < 3 or outside.max() < _STRAY:
        return rows
    # A stray reading makes its neighbour stick out too, but less far from the line past it.
    bend = abs(2 * power[1:-1] - power[:-2] - power[2:]) * (outside >= _STRAY)
    stray = rows.pop(1 + int(np.argmax(bend)))
    warnings.append(
        f"line {stray.line} is left out: p_mp {stray['p_mp']:g} is far from the readings around it"
    )
    return _without_strays(rows, warnings)


def _levels(values: Array, tolerance: float) -> Array:
    """A number for each value, the same for those within `tolerance` of the lowest of their kind."""
    starts: list[float] = []
    for value in np.sort(values):
        if not starts or value > starts[-1] + tolerance:
            starts.append(value)
    return np.searchsorted(starts, values, side="right")


def _held(name: str, rows: list[Row], column: str, tolerance: float, path: Path) -> float:
    """The chamber's temperature or humidity. The first reading may state the flasher's room instead."""
    stated = [row for row in rows if row[column] is not None]
    values = [row[column] for row in [row for row in stated if row["hours"] > rows[0]["hours"]] or stated]
    if not values:
        raise IvtracerError(f"{path}: no row of module {name} has a number for {column}")
    if np.ptp(values) > 2 * tolerance:
        raise IvtracerError(
            f"{path}: module {name} is listed with {column} from {min(values):g} to {max(values):g}; "
            "each module needs a name of its own and one condition"
        )
    return float(np.mean(values))


def _sample(name: str, rows: list[Row], others: list[str], path: Path, warnings: list[str]) -> Sample | None:
    rows = _without_strays(rows, warnings)
    hours, power = (np.array([row[key] for row in rows]) for key in ("hours", "p_mp"))
    first = hours == hours[0]
    if first.all() or not power[first].all():
        warnings.append(f"{name} is left out: it needs a first power above zero and a later reading")
        return None
    if hours[0] > 0:
        warnings.append(f"{name} has no reading at 0 hours; its loss is counted from {hours[0]:g} hours")
    temperature, rh_pct = (
        _held(name, rows, *pair, path) for pair in (("temperature_c", _SAME_K), ("rh_pct", _SAME_RH))
    )
    columns = {key: np.array([row[key] for row in rows], float) for key in others}
    return Sample(name, temperature, rh_pct, Run(hours, power / power[first].mean()), columns)


def read_samples(path: Path, options: ReadOptions, warnings: list[str]) -> list[Sample]:
    table = read_table(path, COLUMNS, text=["module"], aliases=_ALIASES, options=options, others=True)
    warnings += table.warnings
    by_module = defaultdict(list)
    for row in table.rows:
        if _usable(row, path, warnings):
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
