"""A simulated module through the diagnosis as a user gets it, and the result against the truth."""

from dataclasses import dataclass, field
from unittest import mock

import numpy as np

from ivcore.diagnosis import signatures
from ivhost.diagnosis import diagnose_curves
from ivhost.diagnosis.judgement import judge, prepare
from ivhost.diagnosis.references import Neighbours, time_of
from ivhost.mechanisms.catalogue import BY_NAME


@dataclass
class Trial:
    truth: dict  # each true mode's loss in percent; empty for a sound module
    loss_pct: float
    result: dict
    mechanism: str | None = None
    sensors: list = field(default_factory=list)
    neighbours: list = field(default_factory=list)  # their verdicts
    undecidable: bool = False

    @property
    def named(self):
        return {cause["mode"]: cause["loss_pct"] for cause in self.result["causes"]}

    @property
    def right(self):
        """Of two faults, both must be named."""
        return self.result["verdict"] in (self.truth or ["healthy"]) and set(self.truth) <= set(self.named)

    @property
    def wrong(self):
        return self.result["verdict"] not in [*(self.truth or ["healthy"]), "inconclusive"]

    @property
    def invented(self):
        return not set(self.named) <= set(self.truth)

    @property
    def offered(self):
        """The true mode is the verdict, or among the first two candidates."""
        return self.right or any(one["mode"] in self.truth for one in self.result["candidates"][:2])

    @property
    def mechanism_right(self):
        return self.right and self.result["causes"][0]["mechanism"] == self.mechanism

    @property
    def sensors_right(self):
        return self.result["sensors"] == self.sensors

    @property
    def error(self):
        """A loss that is not given counts as none."""
        return (self.result["loss_pct"] or 0) - self.loss_pct


def judge_ideal(case):
    """For a case of `population`."""
    return Trial(case.truth, case.loss_pct, diagnose_curves(case.baseline, case.current, case.module))


def judge_roof(case):
    """For a case of `roof_population`."""
    visits = [prepare(case.baseline, curves, case.module) for curves in (case.current, *case.neighbours)]
    members = [(visit.after, time_of(visit.current), visit.module) for visit in visits]
    reference = Neighbours(members) if case.neighbours else None
    result, *others = (judge(visit, reference).result for visit in visits)
    return Trial(
        dict.fromkeys([case.mode], sum(case.truth.values())) if case.truth else {},
        case.loss_pct,
        result,
        case.mechanism,
        case.sensors,
        [other["verdict"] for other in others],
        _is_undecidable(case),
    )


def _is_undecidable(case):
    """Dirt on both the module and the reference cell; or pieces cut off with next to no leakage, whose light
    and dark curves are those of shade. With no dark curve the latter count, since both are then offered."""
    has_dark = any(curve.kind == "dark" for curve in case.current)
    return (case.fault == "cut_off" and has_dark) or (
        case.fault == "soiling" and case.sensors == ["irradiance"]
    )


def hidden(mechanism):
    """A context in which the diagnosis does not know this mechanism."""
    code = BY_NAME[mechanism].code
    return mock.patch.object(signatures, "FORMS", tuple(form for form in signatures.FORMS if form[0] != code))


def percent(answers):
    return 100 * float(np.mean(list(answers)))


def rmse(found):
    return float(np.sqrt(np.mean([trial.error**2 for trial in found])))


def share_error(found):
    return float(np.mean([abs(t.named.get(mode, 0) - loss) for t in found for mode, loss in t.truth.items()]))
