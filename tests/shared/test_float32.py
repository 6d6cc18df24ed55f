"""The shared code on float32 arrays, as on the Pico."""

import sys

import numpy
import pytest

from ivcore.curves import summary
from ivcore.curves.curve import Curve
from ivcore.diagnosis import verdict as diagnosis
from ivcore.protocol import records
from tests.population import draw


def narrowed(value):
    wide = isinstance(value, numpy.ndarray | numpy.floating) and value.dtype == numpy.float64
    return value.astype(numpy.float32) if wide else value


class Float32:
    """A namespace whose every function takes and gives float32."""

    def __init__(self, namespace):
        self._namespace = namespace

    def __getattr__(self, name):
        found = getattr(self._namespace, name)
        if name == "linalg":
            return Float32(found)
        return lambda *values, **options: narrowed(found(*map(narrowed, values), **options))


def judged(case):
    sides = [
        [Curve(c.voltage, c.current, c.irradiance, c.temperature) for c in side]
        for side in (case.baseline, case.current)
    ]
    before, after = ([summary.summarize(curve, case.module) for curve in side] for side in sides)
    verdict = diagnosis.diagnose(before, after, case.module)
    return sides[0][0].v.dtype, [records.in_units(record) for record in after], records.in_units(verdict)


@pytest.mark.parametrize("seed", range(5))
def test_float32_gives_the_same_records_and_verdict(seed, monkeypatch):
    case = draw(seed)
    _, wide_records, wide = judged(case)
    for name, module in list(sys.modules.items()):
        if name.startswith("ivcore."):
            for key, value in list(vars(module).items()):
                monkeypatch.setattr(module, key, Float32(numpy) if value is numpy else narrowed(value))
    dtype, narrow_records, narrow = judged(case)

    assert dtype == numpy.float32
    for found, expected in zip(narrow_records, wide_records, strict=True):
        assert found | {"kind": 0} == pytest.approx(expected | {"kind": 0}, rel=2e-3, abs=0)
    assert narrow["verdict"] == wide["verdict"]
    assert narrow["loss_pct"] == pytest.approx(wide["loss_pct"], abs=0.05)
