"""A site's hourly weather as the temperature and humidity that a module there feels."""

from pathlib import Path

import numpy as np

from ivcore.compat import Array
from ivcore.curves import datasheet
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions, read_table

_ALIASES = {
    "air_temperature_c": ("temp_air",),
    "rh_pct": ("relative_humidity", "rh"),
    "irradiance_w_m2": ("poa_global", "ghi"),
    "wind_m_s": ("wind_speed",),
    "temperature_c": ("temp_module", "temp_cell", "module_temperature_c"),
}
_RANGES = {
    "rh_pct": (0, 105),
    "air_temperature_c": (-90, 70),
    "temperature_c": (-90, 130),
    "wind_m_s": (0, 120),
}
_USUAL_WIND_M_S = 1.0


def _saturation(temperature: Array) -> Array:
    """Water's vapour pressure, but for a constant factor (Magnus's formula)."""
    return np.exp(17.62 * temperature / (243.12 + temperature))


def _typical_year(path: Path) -> dict[str, Array] | None:
    """The columns of an EPW or a TMY3 file; None for any other."""
    with path.open(encoding="latin-1") as stream:
        is_epw, is_tmy3 = (
            stream.readline(999).startswith("LOCATION,"),
            stream.readline(999).startswith("Date (MM"),
        )
        if not (is_epw or is_tmy3):
            return None
        from pvlib import iotools

        stream.seek(0)
        try:
            frame = (iotools.read_epw if is_epw else iotools.read_tmy3)(stream)[0]
            return {
                name: frame[alias].to_numpy(float)
                for name, aliases in _ALIASES.items()
                for alias in aliases
                if alias in frame
            }
        except (ValueError, KeyError, IndexError, TypeError, AttributeError) as error:
            raise IvtracerError(
                f"{path}: not a readable {'EPW' if is_epw else 'TMY3'} file ({error})"
            ) from error


def _plain_table(path: Path, options: ReadOptions, warnings: list[str]) -> dict[str, Array]:
    optional = [name for name in _ALIASES if name != "rh_pct"]
    table = read_table(path, ["rh_pct"], optional, aliases=_ALIASES, options=options)
    rows = [row for row in table.rows if not row.error]
    if len(rows) < len(table.rows):
        first = next(row.error for row in table.rows if row.error)
        warnings.append(f"{path}: {len(table.rows) - len(rows)} hours are left out, the first at {first}")
    return {name: np.array([row[name] for row in rows], float) for name in table.columns}


def read_climate(path: Path, options: ReadOptions, warnings: list[str]) -> tuple[Array, Array]:
    """Module temperature in °C, and relative humidity at its surface, for each hour.

    The air's water is taken to the module's temperature, so a module in the sun is hot and dry.
    """
    if not path.is_file():
        raise IvtracerError(f"{path}: no such weather file")
    columns = _typical_year(path) or _plain_table(path, options, warnings)
    if "temperature_c" not in columns and "air_temperature_c" not in columns:
        raise IvtracerError(f"{path}: the weather needs air_temperature_c or the module's temperature_c")
    sound = np.ones(len(columns["rh_pct"]), bool)
    for name, column in columns.items():
        low, high = _RANGES.get(name, (-50, 2000))
        sound &= (column >= low) & (column <= high)
    if not sound.any() or columns["rh_pct"][sound].max() <= 1:
        raise IvtracerError(
            f"{path}: no hour has usable weather; temperatures are in °C and rh_pct in percent"
        )
    if not sound.all():
        warnings.append(f"{path}: {np.sum(~sound)} hours with a blank or impossible value are left out")
    columns = {name: column[sound] for name, column in columns.items()}

    air = columns.get("air_temperature_c", columns.get("temperature_c"))
    module = columns.get("temperature_c")
    if module is None:
        if "irradiance_w_m2" not in columns:
            warnings.append(
                f"{path}: with no irradiance_w_m2 the module is as cool as the air, so the dose is low"
            )
        sun = np.maximum(columns.get("irradiance_w_m2", 0), 0)
        module = datasheet.cell_temperature(air, columns.get("wind_m_s", _USUAL_WIND_M_S), sun)  # type: ignore[arg-type]
    return module, np.minimum(columns["rh_pct"] * _saturation(air) / _saturation(module), 100)
