"""Power loss from dark curves during a stress test: Spataru, Hacke and Sera, Energies 14(1):72, 2021."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ivcore.compat import Array, Values
from ivcore.curves import insitu
from ivcore.module import Module
from ivhost.aliases import StrPath
from ivhost.errors import IvtracerError
from ivhost.files import ReadOptions
from ivhost.files.options import DEFAULTS
from ivhost.stress.chamber_run import ChamberRun, read_run
from ivhost.stress.in_situ.dark_series import DarkCurve, DarkSeries, dark_series, read_darks
from ivhost.stress.in_situ.flashes import LEVELS, Flash, at_level, by_hours, read_flashes
from ivhost.stress.in_situ.matching import Level, Match, match, value_at

STEPS = ("p_sup", "p_div", "p_scaled")

_UNDERESTIMATE = "p_sup and p_div underestimate the loss from cracks, and cannot see a loss of photocurrent"
_USUAL_FACTORS = (0, 15)  # on the rise of R_s_DIV; simulated cracks take 2 to 5
_NOTABLE_ISC_LOSS = 0.03
_NOTABLE_SCATTER = 0.5  # points


@dataclass(frozen=True)
class _Estimate:
    """One irradiance's `STEPS` in percent at each curve, matched to the flashes at `matched_at` W/m²."""

    steps: dict[str, Array]
    flashes: dict[float, float]
    matched_at: int | None
    factor: float | None
    rmse: Values | None

    def at(self, place: int, hours: float) -> Values:
        values = {key: _known(column[place]) for key, column in self.steps.items()}
        return values | {
            "p_flash": self.flashes.get(hours),
            "matched_at_w_m2": self.matched_at,
            "scale_factor": self.factor,
            "rmse": self.rmse,
        }


def power_loss(folder: StrPath, options: ReadOptions = DEFAULTS) -> list[Values]:
    """One result for each dark curve of a chamber run, by hours.

    `p_sup`, `p_div` and `p_scaled` are the paper's three steps at 1,000 W/m², in percent of the first
    curve. `irradiances` has them for 1,000, 600 and 200 W/m², and for any other that was flashed.
    """
    return analyze_run(read_run(folder, options))


def analyze_run(run: ChamberRun) -> list[Values]:
    warnings = list(run.warnings)
    flashes = read_flashes(run, warnings)
    if not run.of_kind("dark"):
        raise IvtracerError("there is no dark curve with `# hours:`; the power loss is estimated from those")
    if not (flashes or run.module.i_sc):
        raise IvtracerError(
            "the first Isc is missing: add a first flash (a light curve), or i_sc to module.toml"
        )
    read = read_darks(run, flashes[0].i_sc if flashes else run.module.i_sc or 0)
    darks = [one for one in read if isinstance(one, DarkCurve)]
    if not isinstance(read[0], DarkCurve):
        warnings.append("the first dark curve is unusable, so the first usable one stands for 100 %")
    if len(darks) == 1:
        warnings.append("there is only one dark curve: a loss needs a later one to compare")
    results = iter(_results(run.module, darks, flashes, warnings) if darks else ())
    return [next(results) if isinstance(one, DarkCurve) else one for one in read]


def _results(
    module: Module, darks: list[DarkCurve], flashes: list[Flash], warnings: list[str]
) -> list[Values]:
    start = darks[0].hours
    later = by_hours(flashes, np.array([one.hours for one in darks]), warnings)
    first = later.pop(start, [])
    irradiances = dict.fromkeys([*LEVELS, *(flash.level for flash in flashes)])
    opening = {key: at_level(first, start, key) for key in irradiances}
    rated = max(first, key=lambda flash: flash.irradiance).i_sc if first else module.i_sc or flashes[0].i_sc
    i_sc = {key: values["i_sc"] if values else rated * key / 1000 for key, values in opening.items()}
    series = dark_series(darks, i_sc, warnings)
    levels = {key: _level(key, series, darks[0], i_sc[key], opening[key], later) for key in irradiances}
    matches = _matches(series, levels)
    estimates = {key: _estimate(key, series, levels[key], matches, bool(first)) for key in irradiances}

    warnings += _flash_warnings(first, later, rated)
    if first and later:
        warnings += _match_warnings(series, levels, matches, first)
    results = []
    for place, one in enumerate(darks):
        values = {str(key): estimate.at(place, one.hours) for key, estimate in estimates.items()}
        results.append(
            {
                "file": one.file,
                "module": module.name,
                "hours": one.hours,
                **values["1000"],
                "r_s_div": float(series.r_s_div + series.rise[place]),
                "temperature_c": one.temperature,
                "irradiances": values,
                "warnings": one.warnings + warnings,
            }
        )
    return results


def _known(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _level(
    level: int,
    series: DarkSeries,
    first: DarkCurve,
    i_sc: float,
    opening: Values | None,
    later: Mapping[float, list[Flash]],
) -> Level:
    if opening is None:
        unknown = np.isnan(series.p_sup[level][0])
        _, conductance, voc_isc = (np.nan,) * 3 if unknown else insitu.superposed(first.curve, i_sc)
        return Level(series.p_sup[level], conductance, voc_isc, {})
    shares = {}
    for hours, flashes in later.items():
        if values := at_level([flash for flash in flashes if flash.level == level], hours, level):
            shares[hours] = values["p_mp"] / opening["p_mp"]
    return Level(series.p_sup[level], opening["i_mp"] / opening["v_mp"], opening["v_oc"] * i_sc, shares)


def _matches(series: DarkSeries, levels: Mapping[int, Level]) -> dict[int, Match]:
    """For each irradiance that can be matched: first those flashed last, and of those the brightest."""
    flashed = [key for key, level in levels.items() if level.flashes]
    flashed.sort(key=lambda key: (max(levels[key].flashes), key), reverse=True)
    return {
        key: found for key in flashed if (found := match(series, levels[key], sorted(levels[key].flashes)))
    }


def _estimate(
    key: int, series: DarkSeries, level: Level, matches: Mapping[int, Match], opened: bool
) -> _Estimate:
    """An irradiance with no match of its own takes the resistance of the first of `matches`."""
    source = key if key in matches else next(iter(matches), None)
    found, none = matches[source] if source else None, np.zeros(len(series.hours))
    columns = (none, series.rise, found.ohms if found else none * np.nan)
    steps = {step: level.percent(ohms) for step, ohms in zip(STEPS, columns, strict=True)}
    flashes = {hours: 100 * share for hours, share in level.flashes.items()}
    flashes |= {series.hours[0]: 100.0} if opened else {}
    rmse = _rmse(series, level, steps, flashes) if level.flashes else None
    return _Estimate(steps, flashes, source, found.factor if found else None, rmse)


def _rmse(
    series: DarkSeries, level: Level, steps: Mapping[str, Array], flashes: Mapping[float, float]
) -> Values:
    """Each step against all flashes, in points. As in the paper's Table 2, the scaled estimate is here
    matched to the last flash alone: one that is matched to each has no error left to report."""
    to_last = match(series, level, [max(level.flashes)]) if len(level.flashes) > 1 else None
    columns = {**steps, "p_scaled": level.percent(to_last.ohms if to_last else series.rise * np.nan)}
    at, measured = np.transpose(list(flashes.items()))
    errors = {step: value_at(at, series.hours, column) - measured for step, column in columns.items()}
    return {step: _known(np.sqrt(np.mean(error**2))) for step, error in errors.items()}


def _flash_warnings(first: list[Flash], later: Mapping[float, list[Flash]], i_sc: float) -> list[str]:
    if not first:
        missing = "no first flash" if later else "no first flash and no final flash"
        return [
            f"there is {missing}, so p_scaled is unknown and Isc is taken as {i_sc:.3g} A; {_UNDERESTIMATE}"
        ]
    if not later:
        return [f"there is no final flash, so p_scaled is unknown; {_UNDERESTIMATE}"]
    lost = 1 - max(later[max(later)], key=lambda flash: flash.irradiance).i_sc / i_sc
    if lost < _NOTABLE_ISC_LOSS:
        return []
    return [
        f"the flashes show {100 * lost:.1f} % less Isc, which dark curves cannot see: "
        "only flashes in between can tell when it was lost"
    ]


def _match_warnings(
    series: DarkSeries, levels: Mapping[int, Level], matches: Mapping[int, Match], first: list[Flash]
) -> list[str]:
    if not matches:
        return [
            "there is no change in the dark curves' series resistance to scale, so p_scaled is unknown: "
            "p_sup holds a loss to shunts, as in PID, and only the flashes show a loss of photocurrent"
        ]
    key = 1000 if 1000 in matches else next(iter(matches))
    factor, last = matches[key].factor, max(levels[key].flashes)
    warnings = [
        f"there is no first flash at {level} W/m², so one at another irradiance is translated"
        for level in sorted(matches.keys() - {flash.level for flash in first})
    ]
    if key != 1000:
        warnings.append(f"there is no later flash at 1000 W/m², so p_scaled is matched at {key} W/m²")
    if last < series.hours[-1]:
        warnings.append(
            f"there is no final flash at {key} W/m²: after the last, at {last:g} h, p_scaled is extrapolated"
        )
    if factor is not None and not _USUAL_FACTORS[0] < factor < _USUAL_FACTORS[1]:
        warnings.append(
            f"the match scales the change in resistance by {factor:.3g}, so the loss is not of the kind "
            "that cracks cause, and p_scaled is doubtful between the flashes"
        )
    elif (scatter := 100 - levels[key].percent(series.noise * (factor or 1))[0]) > _NOTABLE_SCATTER:
        warnings.append(f"noise in the dark curves scatters p_scaled by about {scatter:.1f} points")
    return warnings
