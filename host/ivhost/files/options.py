"""What a user can say about a file that the file does not say itself."""

from typing import NamedTuple

from ivcore.module import Module


class ReadOptions(NamedTuple):
    """Each field but the first is the command-line flag of the same name.

    `area_cm2` turns a current density into a current: one cell's area times the parallel strings.
    `irradiance` (W/m²) and `temperature` (°C) replace the header's. `columns` are the voltage and the
    current column, each a name or a number from 1. `decimal` is "point" or "comma", `date_order` is
    "dmy", "mdy" or "ymd", and `utc_offset` is in hours east of Greenwich. `all_curves` also reads the
    sweeps that follow the main one in a flasher's export. `modules` replaces a header's count of modules.
    """

    area_cm2: float | None = None
    irradiance: float | None = None
    temperature: float | None = None
    columns: tuple[str, str] | None = None
    voltage_unit: str | None = None
    current_unit: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    date_order: str | None = None
    utc_offset: float | None = None
    sheet: str | None = None
    all_curves: bool = False
    modules: int | None = None

    def for_module(self, module: Module | None) -> "ReadOptions":
        if module is None or module.cell_area_cm2 is None:
            return self
        return self._replace(area_cm2=module.cell_area_cm2 * module.parallel_strings)


DEFAULTS = ReadOptions()
