"""Damp-heat dose: Zhu et al., Prog. Photovolt. 24:1346, 2016.

The dose is equation 1, with the relative humidity itself for the effective one, in equivalent hours at
85 °C and 85 %.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ivcore.compat import Array, Values
from ivhost.aliases import StrPath
from ivhost.files import ReadOptions
from ivhost.files.options import DEFAULTS
from ivhost.stress.damp_heat.arrhenius import LEAST_SPAN_K, PAPER_EXPONENT, Estimate, Law
from ivhost.stress.damp_heat.climate import read_climate
from ivhost.stress.damp_heat.common_curve import CommonCurve, find_common_curve
from ivhost.stress.damp_heat.sigmoid import FAILURE, Run, Sigmoid, crossing, errors, rough_step
from ivhost.stress.damp_heat.table import Sample, read_samples

HOURS_A_YEAR = 8760

_ONSET, _SATURATED = 0.05, 0.95  # shares of the sigmoid's step
_USUAL_ENERGY_KJ_MOL = (20, 150)


def dose(
    table: StrPath,
    weather: StrPath | None = None,
    activation_energy: float | None = None,
    humidity_exponent: float | None = None,
    options: ReadOptions = DEFAULTS,
) -> Values:
    """Analyse a table of `module, temperature_c, rh_pct, hours, p_mp` and any other columns.

    `activation_energy` (kJ/mol) and `humidity_exponent` are fitted unless given. With a file of hourly
    `weather`, `site` holds the dose of a year there.
    """
    warnings: list[str] = []
    samples = read_samples(Path(table), options, warnings)
    climate = read_climate(Path(weather), options._replace(sheet=None), warnings) if weather else None
    common = find_common_curve(samples, activation_energy, humidity_exponent)
    held = Estimate(PAPER_EXPONENT if humidity_exponent is None else humidity_exponent)
    law = common.law or (None if activation_energy is None else Law(Estimate(activation_energy), held, 1))
    modules = [_module(sample, common, law) for sample in samples]
    sigmoid = _sigmoid(common, warnings)
    warnings[:0] = _law_warnings(samples, common, humidity_exponent) + _odd_warnings(samples, common)
    warnings += _module_warnings(modules)
    on_curve = [sample for sample in samples if sample.condition not in common.odd]
    return {
        "file": str(table),
        "activation_energy_kj_mol": law.energy.value if law else None,
        "activation_energy_interval_kj_mol": _interval(law.energy) if law else None,
        "humidity_exponent": (law.exponent if law else held).value,
        "humidity_exponent_interval": _interval(law.exponent) if law else None,
        "sigmoid": sigmoid,
        "modules": modules,
        "columns": {name: _column(name, on_curve, law) for name in samples[0].columns} if law else {},
        "off_curve": _labels(samples, list(common.odd)),
        "site": _site(climate, law, sigmoid, warnings) if climate else None,
        "warnings": warnings,
    }


def _interval(estimate: Estimate) -> list[float] | None:
    value, margin = estimate
    return None if margin is None else [value - margin, value + margin]


def _labels(samples: Sequence[Sample], conditions: Sequence[int]) -> list[str]:
    return [next(sample.label for sample in samples if sample.condition == key) for key in conditions]


def _along(run: Run, shape: Sigmoid, pace: float, horizon: float) -> float | None:
    """Hours to 20 % loss through a module's own readings, with the shape's bend between and beyond them."""
    hours = np.union1d(np.linspace(0, horizon, 2000), run.hours)
    losses = shape.loss(pace * run.hours)
    level = (run.power - errors(shape, run, pace))[0] / (1 - losses[0])
    own = np.interp(hours, run.hours, 1 - run.power / level - losses)
    return crossing(hours, shape.loss(pace * hours) + own, FAILURE)


def _time_to_failure(sample: Sample, common: CommonCurve) -> tuple[float | None, str | None]:
    """Hours to 20 % loss, and what that rests on."""
    run = sample.run
    reached = 1 - run.power.min() >= FAILURE
    if sample.name in common.courses:
        shape, pace = common.courses[sample.name]
        horizon = run.hours[-1] if reached else 1.5 * (shape.dose_at(FAILURE) or 0) / pace
        if (found := _along(run, shape, pace, horizon)) is not None:
            return found, "measured" if reached else "extrapolated"
    if reached:
        return crossing(run.hours, 1 - run.power, FAILURE), "measured"
    in_dose = common.shape_in_dose()
    needed = in_dose.dose_at(FAILURE) if in_dose and sample.condition not in common.odd else None
    if needed is None or common.law is None:
        return None, None
    predicted = needed / float(common.law.factor(sample.temperature, sample.rh_pct))
    return max(predicted, run.hours[-1]), "predicted"


def _relative(values: Array) -> Array:
    """As shares of the first that is not blank."""
    known = values[np.isfinite(values)]
    return values / known[0] if len(known) and known[0] else np.full(len(values), np.nan)


def _percent(shares: Array) -> list[float | None]:
    return [float(100 * share) if np.isfinite(share) else None for share in shares]


def _module(sample: Sample, common: CommonCurve, law: Law | None) -> Values:
    hours, basis = _time_to_failure(sample, common)
    factor = float(law.factor(sample.temperature, sample.rh_pct)) if law else None
    return {
        "module": sample.name,
        "condition": sample.label,
        "temperature_c": sample.temperature,
        "rh_pct": sample.rh_pct,
        "loss_pct": float(100 * (1 - sample.run.power[-1])),
        "hours_to_20_pct": None if hours is None else float(hours),
        "basis": basis,
        "acceleration": factor,
        "hours": sample.run.hours.tolist(),
        "dose_hours": None if factor is None else (factor * sample.run.hours).tolist(),
        "p_mp_pct": _percent(sample.run.power),
        "columns_pct": {name: _percent(_relative(values)) for name, values in sample.columns.items()},
    }


def _sigmoid(common: CommonCurve, warnings: list[str]) -> Values | None:
    """The common curve and its three phases, in equivalent hours."""
    shape, family = common.shape_in_dose(), common.family
    if not (shape and family and common.law):
        return None
    if sum(len(sample.run.hours) - 2 for sample in common.fitted) < 3:
        warnings.append("there are too few readings to fix the sigmoid, so every time is a rough one")
    ages = zip(family.paces, common.fitted, strict=True)
    reach = max(pace * sample.run.hours[-1] for pace, sample in ages) / common.law.pace
    saturates = shape.step(reach) > 0.8
    if not saturates:
        warnings.append("no module has levelled off yet, so the saturation is not known")
    if family.noise > 0.03:
        warnings.append(
            f"the readings lie {100 * family.noise:.1f} points from the common curve (RMS): "
            "the modules may not age by one mechanism"
        )
    grid = np.linspace(0, reach, 2000)
    return {
        "induction_hours": shape.dose_at_step(_ONSET),
        "hours_to_20_pct": shape.dose_at(FAILURE),
        "decline_pct_per_1000_hours": float(1e5 * np.gradient(shape.loss(grid), grid).max()),
        "saturation_hours": shape.dose_at_step(_SATURATED) if saturates else None,
        "saturation_loss_pct": float(100 * shape.loss(shape.dose_at_step(0.995) or reach))
        if saturates
        else None,
        "rmse_pct": 100 * family.noise,
        "parameters": shape._asdict(),
    }


def _column(name: str, samples: Sequence[Sample], law: Law) -> Values:
    """How far another column has moved at the highest dose, and the dose at which it began to."""
    doses = np.concatenate([law.factor(one.temperature, one.rh_pct) * one.run.hours for one in samples])
    shares = np.concatenate([_relative(sample.columns[name]) for sample in samples])
    known = np.isfinite(shares) & (shares > 0)
    if np.sum(doses[known] > 0) < 3:
        return {"change_pct": None, "onset_hours": None}
    doses, moves = doses[known], np.log(shares[known])  # a saturation current moves by decades
    step = rough_step(doses, moves)
    move = float(step.loss(doses.max()))
    stands_out = abs(move) > max(4 * float(np.std(moves - step.loss(doses))), 0.01)
    onset = Sigmoid.dose_at_step(step, _ONSET * float(step.step(doses.max()))) if stands_out else None
    return {"change_pct": float(100 * np.expm1(move)), "onset_hours": onset}


def _site(
    climate: tuple[Array, Array], law: Law | None, sigmoid: Values | None, warnings: list[str]
) -> Values | None:
    if law is None:
        warnings.append("the site's dose needs an activation energy")
        return None
    temperature, rh_pct = climate

    def yearly(energy: float) -> float:
        exponent = Estimate(max(law.exponent.value, 0))  # below zero, the driest hours would count most
        return float(HOURS_A_YEAR * Law(Estimate(energy), exponent, 1).factor(temperature, rh_pct).mean())

    if len(temperature) < 0.9 * HOURS_A_YEAR:
        warnings.append(f"the weather covers {len(temperature)} hours, and is scaled up to a year")
    warnings.append(
        f"the site's dose is an extrapolation from the chamber to modules at {temperature.mean():.0f} °C on "
        "average; it holds only if the same mechanism rules there"
    )
    hours, needed = yearly(law.energy.value), sigmoid and sigmoid["hours_to_20_pct"]
    ends = sorted(yearly(max(energy, 0)) for energy in _interval(law.energy) or ())
    return {
        "dose_hours_per_year": hours,
        "dose_interval_hours_per_year": ends or None,
        "years_to_20_pct": needed / hours if needed else None,
        "extrapolation": True,
    }


def _law_warnings(samples: Sequence[Sample], common: CommonCurve, exponent: float | None) -> list[str]:
    law = common.law
    if not common.fitted:
        return [
            "no module has lost measurable power yet, so there is no rate of ageing: the test must run on"
        ]
    if law is None:
        one = np.ptp([sample.temperature for sample in samples]) < LEAST_SPAN_K
        reason = (
            "all modules were aged at one temperature" if one else "power has fallen at only one temperature"
        )
        return [
            f"{reason}: the activation energy, and with it the dose, needs a loss at two or more "
            "temperatures, or a known value (--activation-energy)"
        ]
    found = []
    if exponent is None and law.exponent.margin is None:
        found.append(
            f"the humidity exponent is the paper's {PAPER_EXPONENT}, not fitted: that needs a loss at two "
            "humidities, clearly faster at the higher and apart from any change of temperature"
        )
    if law.energy.margin is not None:
        if not law.spare:
            found.append(
                "no module is spare to check the Arrhenius line; its interval assumes 5 % between modules"
            )
        if law.energy.margin > 0.3 * abs(law.energy.value):
            found.append("the activation energy is poorly determined: see its interval")
        if not _USUAL_ENERGY_KJ_MOL[0] < law.energy.value < _USUAL_ENERGY_KJ_MOL[1]:
            found.append("the activation energy is far from any known for damp heat: check the temperatures")
    return found


def _odd_warnings(samples: Sequence[Sample], common: CommonCurve) -> list[str]:
    found = [
        f"{label} does not fall on the common curve: {how}. That means another mechanism, so it is left out"
        for label, how in zip(_labels(samples, list(common.odd)), common.odd.values(), strict=True)
    ]
    if common.suspects:
        found.append(
            f"one of {', '.join(_labels(samples, common.suspects))} does not fall on the common curve, which "
            "means another mechanism; it takes more conditions to tell which, so the fit is doubtful"
        )
    return found


def _module_warnings(modules: Sequence[Values]) -> list[str]:
    reasons = {
        "extrapolated": "short of 20 % loss, so the time to it is extrapolated",
        "predicted": "too little loss to extrapolate, so the time to 20 % is predicted from the dose",
        None: "no time to 20 % loss, because the loss is too small to extrapolate or has levelled off",
    }
    names = {basis: [one["module"] for one in modules if one["basis"] == basis] for basis in reasons}
    found = [f"{', '.join(names[basis])}: {reason}" for basis, reason in reasons.items() if names[basis]]
    if names["extrapolated"] and all(one["basis"] != "measured" for one in modules):
        found.append("no module has lost 20 % yet, so that part of the common curve is itself extrapolated")
    return found
