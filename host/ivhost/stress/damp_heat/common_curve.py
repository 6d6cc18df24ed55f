"""The curve and the law that a damp-heat test's conditions share, and the conditions that do not."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ivhost.stress.damp_heat.arrhenius import Law, Paces, departures, fit_law
from ivhost.stress.damp_heat.sigmoid import Family, Sigmoid, best_pace, errors, fit_family
from ivhost.stress.damp_heat.table import Sample

_LEAST_LOSS = 0.02  # a smaller one cannot be told from a flasher's drift
_OTHER_SHAPE = 0.02  # RMS, of the first power
_OVERDUE = 0.1  # a loss that the law expects of a module which shows none


@dataclass
class CommonCurve:
    """`fitted` are the samples behind `family`, in its order. `odd` says how each condition that was
    left out departs; `suspects` are conditions of which one departs, with no telling which.
    `courses` has the shape and the pace of each module that has lost power, left out or not."""

    fitted: list[Sample] = field(default_factory=list)
    family: Family | None = None
    law: Law | None = None
    odd: dict[int, str] = field(default_factory=dict)
    suspects: list[int] = field(default_factory=list)
    courses: dict[str, tuple[Sigmoid, float]] = field(default_factory=dict)

    def shape_in_dose(self) -> Sigmoid | None:
        """The loss against equivalent hours at 85 °C and 85 %."""
        return self.family.shape.stretched(1 / self.law.pace) if self.family and self.law else None


def _reading_noise(samples: Sequence[Sample]) -> float:
    """From the steps upward, which ageing does not make."""
    steps = np.concatenate([np.diff(sample.run.power) for sample in samples])
    return float(np.median(steps[steps > 0]) / 0.95) if np.sum(steps > 0) >= 3 else 0.0


def _family(samples: Sequence[Sample]) -> Family:
    return fit_family([sample.run for sample in samples])


def _courses(samples: Sequence[Sample], family: Family) -> dict[str, tuple[Sigmoid, float]]:
    return {sample.name: (family.shape, pace) for sample, pace in zip(samples, family.paces, strict=True)}


def _other_shape(samples: list[Sample], family: Family) -> int | None:
    """The condition, if any, that no pace lays on the curve that the others agree on."""
    conditions = {sample.condition for sample in samples}
    if len(conditions) < 3 or family.noise < _OTHER_SHAPE / 4:
        return None
    rests = {key: _family([sample for sample in samples if sample.condition != key]) for key in conditions}
    condition, rest = min(rests.items(), key=lambda item: item[1].noise)
    runs = [sample.run for sample in samples if sample.condition == condition]
    gaps = np.concatenate([errors(rest.shape, run, best_pace(rest.shape, run)) for run in runs])
    apart = np.sqrt(np.mean(gaps**2)) > max(_OTHER_SHAPE, 4 * rest.noise)
    return condition if apart and family.noise > 1.6 * rest.noise else None


def _paces(samples: Sequence[Sample], family: Family) -> Paces:
    columns = [(sample.temperature, sample.rh_pct, sample.condition, sample.humidity) for sample in samples]
    temperature, rh_pct, condition, humidity = np.transpose(columns)
    return Paces(temperature, rh_pct, condition, humidity, np.log(family.paces), family.spread)


def _overdue(samples: Sequence[Sample], common: CommonCurve) -> set[int]:
    """Conditions that show no loss though they would show much at four fifths of their dose."""
    shape, law = common.shape_in_dose(), common.law
    if not (shape and law):
        return set()
    late = {
        sample.condition
        for sample in samples
        if shape.loss(law.factor(sample.temperature, sample.rh_pct) * sample.run.hours[-1] * 0.8) > _OVERDUE
    }
    return late - {sample.condition for sample in common.fitted} - set(common.odd)


def find_common_curve(samples: Sequence[Sample], energy: float | None, exponent: float | None) -> CommonCurve:
    """Fit the modules that have lost power, leaving out each condition that follows another mechanism."""
    least = max(_LEAST_LOSS, 4 * _reading_noise(samples))
    common = CommonCurve([sample for sample in samples if 1 - sample.run.power[-1] > least])
    while common.fitted:
        common.family = _family(common.fitted)
        paces = _paces(common.fitted, common.family)
        if (condition := _other_shape(common.fitted, common.family)) is not None:
            common.odd[condition] = "its power falls along a curve of another shape"
        elif len(fast := departures(paces, energy, exponent)) == 1:
            ((condition, factor),) = fast.items()
            common.odd[condition] = f"it ages {factor:.2g} times as fast as the other conditions predict"
        else:
            common.law, common.suspects = fit_law(paces, energy, exponent), list(fast)
            common.courses |= _courses(common.fitted, common.family)
            break
        apart = [sample for sample in common.fitted if sample.condition == condition]
        common.courses |= _courses(apart, _family(apart))
        common.fitted = [sample for sample in common.fitted if sample.condition != condition]
    for condition in _overdue(samples, common):
        common.odd[condition] = "it shows no loss at a dose that has damaged the other modules"
    return common
