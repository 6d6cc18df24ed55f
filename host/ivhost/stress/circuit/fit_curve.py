"""The equivalent circuit of one curve file, with what the curve can and cannot determine."""

from dataclasses import dataclass

import numpy as np

from ivcore.compat import Array, Values
from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.errors import IvtracerError
from ivhost.files import FileCurve
from ivhost.stress.circuit.solver import Fit, fit_circuit
from ivhost.stress.circuit.two_diode import VOLTS_PER_KELVIN
from ivhost.words import explain

PARAMETERS = ("j_ph", "j_01", "j_02", "n_1", "n_2", "r_s", "r_sh")

_FEWEST_POINTS = 12
_MOST_SIGMA = 0.4  # of the value: beyond it, zero is within reach
_MOST_IDEALITY_SIGMA = 0.1
_SATURATIONS = {"n_1": "j_01", "n_2": "j_02"}
_UNFITTABLE = flags.NOISE_ONLY | flags.BAD_TEMPERATURE
_NOT_OF_THE_FIT = flags.NO_GEOMETRY | flags.NO_REGION | flags.EXTRAPOLATED | flags.SHORT_OF_LIMIT
_REMEDIES = {
    "j_ph": "points near short circuit",
    "j_01": "points at higher voltage, or less noise",
    "j_02": "a dark curve through 0.3 to 0.5 V a cell",
    "r_s": "points at higher current",
    "r_sh": "a dark curve that starts below 0.2 V a cell",
}
# Misfits beyond those of sound modules, as RMS shares of the current.
_UNEQUAL = {"dark": 0.012, "light": 0.001}
_UNEQUAL_SHUNTS = 0.03
_WORKING_RANGE = 0.005  # of a dark curve's top current: less costs no power
# Zhu 2016 reads a higher ideality as mismatch. A lone diode stands for both, and so may have more.
_HIGHEST_IDEALITY, _HIGHEST_LONE_IDEALITY = {"n_1": 1.28, "n_2": 4.5}, {"n_1": 1.6}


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
    cells = module.cells or 1
    if knee / cells > 0.9 or curve.v[-1] / cells < 0.05:
        raise IvtracerError(explain.warnings(flags.WRONG_VOLTAGE)[0])
    return cells


def fit_curve(source: FileCurve, given: Module) -> Fitted:
    """Raises IvtracerError for a curve that cannot be fitted."""
    curve, module = source.curve, source.module(given)
    measured = summary.measure(curve, module)
    if measured["flags"] & _UNFITTABLE:
        raise IvtracerError(explain.warnings(measured["flags"] & _UNFITTABLE)[0])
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
        for name in values.keys() - _SATURATIONS.keys():
            values[name] = sigmas[name] = None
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
        "held": [name for name in _SATURATIONS if values[name] and name not in fit.sigma],
        "cells_unequal": unequal,
        "warnings": warnings,
    }
    return Fitted(result, curve, module, area, fit, determined)


def _is_determined(fit: Fit, field: str) -> bool:
    """A saturation current moves by decades with a fitted ideality, so there the ideality decides."""
    ideality = {"j_01": "n_1", "j_02": "n_2"}.get(field, "")
    if ideality in fit.sigma:
        return bool(fit.sigma[ideality] < _MOST_IDEALITY_SIGMA * getattr(fit.circuit, ideality))
    return bool(fit.sigma[field] < _MOST_SIGMA * getattr(fit.circuit, field))


def _determined(fit: Fit, lit: bool, per_cm2: bool, warnings: list[str]) -> tuple[Values, Values]:
    """Values and standard errors; None for what the curve does not determine."""
    values: Values = dict.fromkeys(PARAMETERS if lit else PARAMETERS[1:])
    sigmas = dict(values)
    for name in values:
        field = "g_sh" if name == "r_sh" else name
        value, sigma = getattr(fit.circuit, field), fit.sigma.get(field, 0)
        if name in _SATURATIONS:
            if values[_SATURATIONS[name]]:
                values[name], sigmas[name] = value, sigma or None
                warnings += _ideality_warnings(fit, name, values[_SATURATIONS[name]])
        elif _is_determined(fit, field):
            values[name], sigmas[name] = (1 / value, sigma / value**2) if name == "r_sh" else (value, sigma)
        else:
            warnings.append(_undetermined(name, value + 2 * sigma, per_cm2))
    return values, sigmas


def _ideality_warnings(fit: Fit, name: str, j_0: float) -> list[str]:
    saturation = _SATURATIONS[name]
    if name in fit.assumed:
        held = getattr(fit.circuit, name)
        return [
            f"the curve cannot determine {name}: it is held at {held:g}, and {saturation} depends on that"
        ]
    if fit.sigma[saturation] > _MOST_SIGMA * j_0:
        factor = np.exp(fit.sigma[saturation] / j_0)
        return [f"{saturation} moves with {name}, and is uncertain by a factor of {factor:.2g}"]
    return []


def _undetermined(name: str, at_most: float, per_cm2: bool) -> str:
    subject = f"{name} or n_{name[-1]}" if name.startswith("j_0") else name
    if name == "r_sh" and per_cm2 and 0 < at_most < 0.01:
        subject += f", only that it is above {float(f'{1 / at_most:.2g}'):,.0f} Ω·cm²"
    return f"the curve cannot determine {subject}; that takes {_REMEDIES[name]}"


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
    highest = _HIGHEST_IDEALITY if values["j_02"] else _HIGHEST_LONE_IDEALITY
    signs += [f"{name} is {values[name]:.2f}" for name, most in highest.items() if (values[name] or 0) > most]
    if signs:
        warnings.append(
            f"the cells are too unequal for the model ({'; '.join(signs)}), unless the sweep or "
            "cells_in_series is wrong: the values show trends, but are not those of a real cell"
        )
    elif misfit(~working) > _UNEQUAL_SHUNTS:
        warnings.append("the cells' shunts differ, as they do in most modules, so r_sh is an average")
    elif curve.kind == "light" and values["r_sh"]:
        warnings.append("r_sh may be far too low: in the light, cells of unequal current pass for a shunt")
    return bool(signs)
