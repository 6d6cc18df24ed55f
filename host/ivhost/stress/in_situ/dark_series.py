"""What equations 2 and 3 of Spataru 2021 take from each dark curve of a chamber run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ivcore.compat import Array, Values
from ivcore.curves import dark, gates, insitu
from ivcore.curves.curve import Curve
from ivcore.module import Module
from ivcore.protocol import flags
from ivhost.files import FileCurve
from ivhost.stress.chamber_run import ChamberRun
from ivhost.words import explain

_LEAST_REACH = 0.25  # of Isc: below it the diodes' own slope hides the resistance
_FAR_K = 15
# What translation leaves, a kelvin, and what a measurement scatters by: shares of Pmax_SUP and of R_s_DIV.
_POWER_DOUBTS, _RESISTANCE_DOUBTS = (1.5e-4, 2e-3), (6e-4, 5e-3)


class DarkCurve(NamedTuple):
    """`curve` is at 25 °C; `temperature` is where it was taken."""

    file: str
    hours: float
    temperature: float | None
    curve: Curve
    warnings: list[str]


@dataclass(frozen=True)
class DarkSeries:
    """One entry a curve. `p_sup` is in W by irradiance, with NaN where a curve misses that knee.

    `rise` is R_s_DIV less the first curve's `r_s_div`, and `noise` one curve's standard error in it (Ω).
    """

    hours: Array
    p_sup: dict[int, Array]
    r_s_div: float
    rise: Array
    noise: float


def _dark_curve(source: FileCurve, module: Module, i_sc: float) -> DarkCurve:
    """Raises ValueError for a curve that cannot be used."""
    curve = source.curve
    bits = curve.flags | gates.conditions(curve.irradiance, curve.temperature, "dark")
    if bits & (flags.NOISE_ONLY | flags.BAD_TEMPERATURE):
        raise ValueError("; ".join(explain.warnings(bits)))
    reach = curve.i.max() / i_sc
    if reach < _LEAST_REACH:
        raise ValueError(
            f"the dark curve ends at {curve.i.max():.3g} A, far short of the Isc of {i_sc:.3g} A"
        )
    knee = dark.peak(curve, i_sc)
    if knee and knee[0] > 0.9 * (module.cells or 1):
        raise ValueError(explain.warnings(flags.WRONG_VOLTAGE)[0])
    warnings = explain.warnings(bits) + source.warnings
    if reach < 0.9:
        warnings.append(
            f"the dark curve stops at {100 * reach:.0f} % of Isc, so its resistance is read there"
        )
    moved = insitu.at_25(curve, module)
    insitu.superposed(moved, i_sc)
    insitu.resistance(moved, i_sc)
    return DarkCurve(source.name, curve.hours or 0, curve.temperature, moved, warnings)


def read_darks(run: ChamberRun, i_sc: float) -> list[DarkCurve | Values]:
    """The run's dark curves in order, with an error result in the place of each that cannot be used."""
    found: list[DarkCurve | Values] = []
    for source in run.of_kind("dark"):
        try:
            found.append(_dark_curve(source, run.module, i_sc))
        except ValueError as error:
            found.append({"file": source.name, "hours": source.curve.hours, "error": str(error)})
    return found


def _slope_error(curve: Curve, i_sc: float) -> float:
    """Of dV/dI at the top, from the scatter of the upper points about a smooth curve."""
    top = min(i_sc, curve.i.max())
    end = np.sum(curve.i < 1.3 * top) + 1
    upper = slice(max(min(np.sum(curve.i < 0.4 * top), end - 6), 0), end)
    ln_share, voltage = np.log(curve.i[upper] / top), curve.v[upper]
    if len(np.unique(ln_share)) < 6:
        return 0.0
    # A cubic, so that what cracks do to the curve's shape does not pass for noise.
    terms = np.vander(ln_share, 4)
    scatter = np.sum((voltage - terms @ np.linalg.lstsq(terms, voltage, rcond=None)[0]) ** 2) / (
        len(voltage) - 4
    )
    return float(np.sqrt(scatter * np.linalg.pinv(terms[:, 1:].T @ terms[:, 1:])[1, 1]) / top)


def _bends(hours: Array, values: Array) -> Array:
    """How far each value lies from the line through its two neighbours in time."""
    share = (hours[1:-1] - hours[:-2]) / np.maximum(hours[2:] - hours[:-2], 1e-9)
    return values[1:-1] - values[:-2] - share * (values[2:] - values[:-2])


def _temperature_slope(hours: Array, kelvins: Array, values: Array, doubts: tuple[float, float]) -> float:
    """What translation has left in `values`, a kelvin, as far as the run itself shows it.

    Ageing is smooth in time, so a value that zigzags with the temperature shows the translation's error.
    So do two curves of the same hour. The slope is drawn towards zero where the run says little.
    """
    likely, scatter = doubts
    paired = np.diff(hours) == 0
    x, y = np.diff(kelvins)[paired], np.diff(values)[paired]
    variances = np.full(len(x), scatter**2)
    bent_x, bent_y = _bends(hours, kelvins), _bends(hours, values)
    if len(bent_x) >= 3 and np.sum(abs(bent_x) > 3) >= 2:
        rest = bent_y - bent_x * (bent_x @ bent_y) / (bent_x @ bent_x)
        x, y = np.concatenate((x, bent_x)), np.concatenate((y, bent_y))
        variances = np.append(variances, np.full(len(rest), scatter**2 + rest @ rest / (len(rest) - 1)))
    slope = np.sum(x * y / variances) / (np.sum(x * x / variances) + 1 / likely**2)
    return float(np.clip(np.nan_to_num(slope), -3 * likely, 3 * likely))


def dark_series(darks: list[DarkCurve], i_sc: Mapping[int, float], warnings: list[str]) -> DarkSeries:
    """`i_sc` is the first Isc at each irradiance."""
    hours = np.array([one.hours for one in darks])
    kelvins = np.array([25 if one.temperature is None else one.temperature for one in darks], float)
    if any(one.temperature is None for one in darks):
        warnings.append("a dark curve that states no temperature is taken to be at 25 °C; 1 K is 0.4 points")
    if np.ptp(kelvins) > _FAR_K:
        warnings.append(
            f"the dark curves were taken from {kelvins.min():.0f} to {kelvins.max():.0f} °C; translating "
            "them to 25 °C adds doubt, about half a point for each 30 K between them"
        )

    def levelled(shares: Array, doubts: tuple[float, float]) -> Array:
        return shares - _temperature_slope(hours, kelvins, shares, doubts) * (kelvins - kelvins[0])

    p_sup = {}
    for level, current in i_sc.items():
        power = np.array([(dark.peak(one.curve, current) or (0, np.nan))[1] for one in darks])
        p_sup[level] = np.exp(levelled(np.log(power), _POWER_DOUBTS))
        if np.isnan(power).any():
            warnings.append(f"a dark curve starts above the knee of {level} W/m², so it gives no power there")

    # The slope holds the diodes' own, which follows the current: compare at one that both curves reach.
    first, full = darks[0].curve, i_sc[1000]
    limits = [min(full, first.i.max(), one.curve.i.max()) for one in darks]
    rise = np.array(
        [
            insitu.resistance(one.curve, at) - insitu.resistance(first, at)
            for one, at in zip(darks, limits, strict=True)
        ]
    )
    ohms = insitu.resistance(first, full)
    noise = float(np.sqrt(np.mean([_slope_error(one.curve, full) ** 2 for one in darks])))
    return DarkSeries(hours, p_sup, ohms, ohms * levelled(rise / ohms, _RESISTANCE_DOUBTS), noise)
