"""How the pace of ageing follows temperature and humidity: equation 1 of Zhu 2016."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from ivcore.compat import Array

PAPER_EXPONENT = 0.35
REFERENCE_C, REFERENCE_RH = 85.0, 85.0
LEAST_SPAN_K = 3

_GAS_KJ = 8.314462e-3
_LEAST_SCATTER = 0.002  # between like modules, in ln pace
_USUAL_SCATTER = 0.05  # taken where there is no module to spare for measuring it
_LEAST_SPAN_RH = 5
_WIDEST_MARGIN = 0.6  # of an exponent that says more than the paper's does
_FORM_DOUBT = 0.03  # in ln pace: how far one humidity may lie from a power law
_LEAST_DEPARTURE = 0.07  # in ln pace: less could be the form of the humidity term


def heat(temperature: Array) -> Array:
    """ln of the acceleration over 85 °C, for each kJ/mol."""
    return (1 / (REFERENCE_C + 273.15) - 1 / (temperature + 273.15)) / _GAS_KJ


def damp(rh_pct: Array) -> Array:
    return np.log(np.maximum(rh_pct, 1e-3) / REFERENCE_RH)


class Estimate(NamedTuple):
    """`margin` is half of the 95 % interval; None for a value that was taken, not fitted."""

    value: float
    margin: float | None = None


@dataclass(frozen=True)
class Law:
    """The activation energy in kJ/mol, the humidity exponent, and the pace at 85 °C and 85 %.

    `spare` is the number of modules beyond those that the line needs.
    """

    energy: Estimate
    exponent: Estimate
    pace: float
    spare: int = 0

    def factor(self, temperature: Array, rh_pct: Array) -> Array:
        """Hours at 85 °C and 85 % that one hour here is worth."""
        return np.exp(self.energy.value * heat(temperature) + self.exponent.value * damp(rh_pct))


class Paces(NamedTuple):
    """One entry a module. `condition` and `humidity` number the chambers and their humidity levels."""

    temperature: Array
    rh_pct: Array
    condition: Array
    humidity: Array
    ln_pace: Array
    spread: Array


class _Line(NamedTuple):
    terms: list[Estimate]
    errors: Array
    spare: int


def _regress(columns: list[Array], y: Array, spread: Array) -> _Line | None:
    """Generalised least squares, adding the scatter between modules that the errors call for (Paule and
    Mandel's rule). None if the columns cannot be told apart."""
    design = np.transpose(columns)
    singular = np.linalg.svd(design / (np.linalg.norm(design, axis=0) + 1e-300), compute_uv=False)
    spare = len(y) - len(columns)
    if spare < 0 or singular[-1] < 0.02:
        return None

    def solve(scatter: float) -> tuple[Array, Array, float]:
        weights = np.linalg.inv(spread + scatter**2 * np.eye(len(y)))
        variances = np.linalg.inv(design.T @ weights @ design)
        terms = variances @ design.T @ weights @ y
        errors = y - design @ terms
        return terms, variances, errors @ weights @ errors

    scatter = _LEAST_SCATTER if spare else _USUAL_SCATTER
    if spare and solve(scatter)[2] > spare:
        scatter = brentq(lambda trial: solve(trial)[2] - spare, scatter, 100, rtol=1e-3)
    terms, variances, _ = solve(scatter)
    margins = np.sqrt(np.diag(variances)) * (stdtrit(spare, 0.975) if spare else 1.96)
    estimates = [Estimate(float(term), float(margin)) for term, margin in zip(terms, margins, strict=True)]
    return _Line(estimates, y - design @ terms, spare)


def _line(
    paces: Paces, energy: float | None, exponent: float | None, extra: Array | None = None
) -> _Line | None:
    """The terms are ln pace at 85/85, the energy, the exponent, and `extra`'s. Those given are held.

    Modules at one humidity share whatever the power law gets wrong there. So, as in the paper, the energy
    comes mainly from those, and its interval is wide where no two temperatures share a humidity.
    """
    columns, y = [np.ones_like(paces.ln_pace)], paces.ln_pace
    for held, column in ((energy, heat(paces.temperature)), (exponent, damp(paces.rh_pct))):
        if held is None:
            columns.append(column)
        else:
            y = y - held * column
    shared = _FORM_DOUBT**2 * np.equal.outer(paces.humidity, paces.humidity)
    line = _regress(columns + ([] if extra is None else [extra]), y, paces.spread + shared)
    for place, held in ((1, energy), (2, exponent)):
        if line and held is not None:
            line.terms.insert(place, Estimate(held))
    return line


def _usable_exponent(paces: Paces, energy: float | None, exponent: float | None) -> float | None:
    """The exponent to hold: the user's, the paper's if the humidities cannot give one, or None."""
    if exponent is not None:
        return exponent
    line = _line(paces, energy, None) if np.ptp(paces.rh_pct) >= _LEAST_SPAN_RH else None
    if line is None:
        return PAPER_EXPONENT
    value, margin = line.terms[2].value, line.terms[2].margin or 0
    vague = margin > _WIDEST_MARGIN and abs(value - PAPER_EXPONENT) < margin
    return PAPER_EXPONENT if vague or value + margin < 0 else None


def fit_law(paces: Paces, energy: float | None, exponent: float | None) -> Law | None:
    """The law, holding what is given; None if the energy is not given and there is one temperature."""
    if energy is None and np.ptp(paces.temperature) < LEAST_SPAN_K:
        return None
    line = _line(paces, energy, _usable_exponent(paces, energy, exponent))
    return Law(line.terms[1], line.terms[2], float(np.exp(line.terms[0].value)), line.spare) if line else None


def departures(paces: Paces, energy: float | None, exponent: float | None) -> dict[int, float]:
    """The condition that keeps the others from one law, with the factor by which it is too fast.

    Empty if all agree. It has several entries where any one of them could be the odd one out.
    """
    if energy is None and np.ptp(paces.temperature) < LEAST_SPAN_K:
        return {}
    exponent = _usable_exponent(paces, energy, exponent)
    line = _line(paces, energy, exponent)
    members = {int(condition): paces.condition == condition for condition in set(paces.condition)}
    if not line or max(abs(line.errors[member].mean()) for member in members.values()) < _LEAST_DEPARTURE:
        return {}
    scores, factors = {}, {}
    for condition, member in members.items():
        without = _line(paces, energy, exponent, member * 1.0)
        if without and abs(without.terms[3].value) > 1.5 * (without.terms[3].margin or 0):
            strange_exponent = max(-without.terms[2].value, without.terms[2].value - 3, 0) > 0
            clarity = abs(without.terms[3].value) / (without.terms[3].margin or 1)
            scores[condition] = clarity / (3 if strange_exponent else 1)
            factors[condition] = float(np.exp(without.terms[3].value))
    return {key: factors[key] for key, score in scores.items() if score > 0.9 * max(scores.values())}
