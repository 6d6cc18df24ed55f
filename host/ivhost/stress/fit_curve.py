"""The equivalent circuit of one curve file, with what the curve can and cannot determine."""

from dataclasses import dataclass

import numpy as np

from ivcore import explain, flags, summary
from ivcore.compat import Array, Values
from ivcore.curve import Curve
from ivcore.module import Module
from ivhost.errors import IvtracerError
from ivhost.files import FileCurve
from ivhost.stress.circuit import VOLTS_PER_KELVIN
from ivhost.stress.circuit_fit import Fit, fit_circuit

PARAMETERS = ("j_ph", "j_01", "j_02", "n_1", "n_2", "r_s", "r_sh")

_FEWEST_POINTS = 12
_MOST_SIGMA = 0.4  # of the value: beyond it, zero is within reach
_NOT_OF_THE_FIT = flags.NO_GEOMETRY | flags.NO_REGION | flags.EXTRAPOLATED | flags.SHORT_OF_LIMIT
_REMEDIES = {
    "j_ph": "points near short circuit",
    "j_01": "points at higher voltage, or less noise",
    "j_02": "a dark curve through 0.3 to 0.5 V a cell",
    "r_s": "points at higher current",
    "r_sh": "a dark curve that starts below 0.2 V a cell",
}
# Misfits that no sound module reaches, as RMS shares of the current.
_UNEQUAL = {"dark": 0.012, "light": 0.0006}
_UNEQUAL_SHUNTS = 0.03
_WORKING_RANGE = 0.005  # of a dark curve's top current: less costs no power
_HIGHEST_IDEALITY = {"n_1": 1.35, "n_2": 4.5}  # of a module's cells; Zhu 2016 reads more as mismatch


@dataclass(frozen=True)
class Fitted:
    """`area` is one cell's times the strings, in cm²; 1 where the module states none."""

    result: Values
    curve: Curve
    module: Module
    area: float
    fit: Fit
    determined: list[str]

    @property
    def model(self) -> Array:
        """The circuit's current at the curve's voltages, with the curve's sign."""
        return self.curve.i + self.fit.errors * self.area * (1 if self.curve.kind == "dark" else -1)


def _cells(curve: Curve, module: Module) -> int:
    knee = curve.v[np.argmax(curve.i > 0.05 * curve.i.max())] if curve.kind == "dark" else curve.v[-1]
    if not module.cells_in_series and knee > 0.9:
        raise IvtracerError("the fit needs the number of cells in series: give --cells or --module")
    cells = module.cells_in_series or 1
    if knee / cells > 0.9 or curve.v[-1] / cells < 0.05:
        raise IvtracerError(explain.warnings(flags.WRONG_VOLTAGE)[0])
    return cells


def fit_curve(source: FileCurve, given: Module) -> Fitted:
    """Raises IvtracerError for a curve that cannot be fitted."""
    curve, module = source.curve, source.module(given)
    measured = summary.measure(curve, module)
    if measured["flags"] & (flags.NOISE_ONLY | flags.BAD_TEMPERATURE):
        raise IvtracerError(
            explain.warnings(measured["flags"] & (flags.NOISE_ONLY | flags.BAD_TEMPERATURE))[0]
        )
    if len(curve.v) < _FEWEST_POINTS:
        raise IvtracerError(f"too few points: {len(curve.v)} are usable, and the fit needs {_FEWEST_POINTS}")
    cells, area = _cells(curve, module), (module.cell_area_cm2 or 1) * module.parallel_strings
    warnings = explain.warnings(measured["flags"] & ~_NOT_OF_THE_FIT) + source.warnings
    if curve.temperature is None:
        warnings.append("no temperature is stated, so 25 °C is taken; each kelvin off moves j_01 by a tenth")
    temperature = 25 if curve.temperature is None else curve.temperature

    lit = curve.kind == "light"
    fit = fit_circuit(
        curve.v / cells,
        curve.i / (-area if lit else area),
        VOLTS_PER_KELVIN * (temperature + 273.15),
        lit or bool(curve.flags & flags.STRAY_LIGHT),
    )
    values, sigmas = _determined(fit, lit, bool(module.cell_area_cm2), warnings)
    unequal = _judge_model(fit, curve, cells, values, bool(measured.get("steps")), warnings)
    determined = [name for name, value in values.items() if value]
    ohms = {key + "_ohm": values[key] and values[key] * cells / area for key in ("r_s", "r_sh")}
    if not module.cell_area_cm2:
        warnings.append("values for each cm² need the cell area: give --area or --module")
        values, sigmas = (
            {key: value if key[0] == "n" else None for key, value in one.items()} for one in (values, sigmas)
        )
    result = {
        "file": source.path,
        **({"label": source.label} if source.label else {}),
        "kind": curve.kind,
        "hours": curve.hours,
        "temperature_c": temperature,
        **values,
        **ohms,
        "rmse": float(np.sqrt(np.mean(fit.errors**2)) * area),
        "uncertainty": sigmas,
        "held": [name for name in ("n_1", "n_2") if values[name] and name not in fit.sigma],
        "cells_unequal": unequal,
        "warnings": warnings,
    }
    return Fitted(result, curve, module, area, fit, determined)


def _determined(fit: Fit, lit: bool, per_cm2: bool, warnings: list[str]) -> tuple[Values, Values]:
    """Values and standard errors; None for what the curve does not determine."""
    values: Values = {}
    sigmas: Values = {}
    for name in PARAMETERS if lit else PARAMETERS[1:]:
        field = "g_sh" if name == "r_sh" else name
        value, sigma = getattr(fit.circuit, field), fit.sigma.get(field)
        values[name] = sigmas[name] = None
        if name in ("n_1", "n_2"):
            if values["j_0" + name[-1]]:
                values[name], sigmas[name] = value, sigma
        elif sigma is not None and sigma < _MOST_SIGMA * value:
            values[name], sigmas[name] = (1 / value, sigma / value**2) if name == "r_sh" else (value, sigma)
        else:
            warnings.append(_undetermined(name, value + 2 * (sigma or 0), per_cm2))
    return values, sigmas


def _undetermined(name: str, at_most: float, per_cm2: bool) -> str:
    subject = f"{name} or n_{name[-1]}" if name.startswith("j_0") else name
    bound = (
        f", only that it is above {1 / at_most:.2g} Ω·cm²"
        if name == "r_sh" and per_cm2 and 0 < at_most < 0.01
        else ""
    )
    return f"the curve cannot determine {subject}{bound}; that takes {_REMEDIES[name]}"


def _judge_model(
    fit: Fit, curve: Curve, cells: int, values: Values, stepped: bool, warnings: list[str]
) -> bool:
    """Say where the model falls short, and return whether the cells are too unequal for it."""

    def misfit(where: Array) -> float:
        return float(np.sqrt(np.mean(fit.misfits[where] ** 2))) if where.any() else 0.0

    working = (curve.i > _WORKING_RANGE * curve.i.max()) | (curve.kind == "light")
    signs = ["the curve has steps"] if stepped else []
    if misfit(working) > _UNEQUAL[curve.kind]:
        signs.append(f"the fit misses the curve by {100 * misfit(working):.2g} % beyond the noise")
    if cells == 1:
        warnings += [f"the model does not describe this cell well: {sign}" for sign in signs]
        return False
    signs += [
        f"{name} is {values[name]:.2f}"
        for name, most in _HIGHEST_IDEALITY.items()
        if (values[name] or 0) > most
    ]
    if signs:
        warnings.append(
            f"the cells are too unequal for the model ({'; '.join(signs)}), or cells_in_series is wrong: "
            "the values show trends, but are not those of a real cell"
        )
    elif misfit(~working) > _UNEQUAL_SHUNTS:
        warnings.append("the cells' shunts differ, as they do in most modules, so r_sh is an average")
    elif curve.kind == "light" and values["r_sh"]:
        warnings.append(
            "in a module's light curve, a spread in the cells' currents passes for a shunt: r_sh may be far too low"
        )
    return bool(signs)
