import numpy as np
import pytest

from ivcore.curves import datasheet, insitu
from ivcore.curves.curve import Curve
from ivcore.curves.summary import summarize
from ivcore.module import Module
from ivcore.protocol import records
from ivsim.designs import DESIGNS
from ivsim.module import PVModule, faults
from ivsim.module.instrument import sweep

NEW = PVModule(DESIGNS["multi-60"])
SHEET = Module(**NEW.datasheet())


def measured(plant, irradiance=0, temperature=25):
    points = sweep(plant, irradiance, temperature, np.random.default_rng(1), noise=0.0005)
    return Curve(*points, irradiance, temperature)


def chamber(plant, temperature=25, light=None):
    start = insitu.begin(measured(NEW), SHEET, light)
    assert all(isinstance(value, int) and 0 < value < 2**30 for value in start)
    record = insitu.summarize(measured(plant, 0, temperature), SHEET, start, 12.5)
    return records.in_units(records.unpack(records.pack(record)))


def test_the_first_curve_is_100_percent():
    first = chamber(NEW)
    assert (first["p_sup"], first["p_div"], first["hours"]) == pytest.approx((100, 100, 12.5), abs=0.002)


@pytest.mark.parametrize("flashed", [False, True])
def test_superposition_misses_a_lumped_resistance_and_equation_6_finds_it(flashed):
    light = summarize(measured(NEW, 1000), SHEET) if flashed else None
    aged = chamber(faults.with_loss(NEW, "connector", 6), light=light)
    assert aged["p_sup"] > 99.5
    assert aged["p_div"] == pytest.approx(94, abs=1)


def test_a_hot_curve_is_translated():
    hot = chamber(NEW, 60)
    assert hot["temperature"] == 60
    assert hot["p_sup"] == pytest.approx(100, abs=1)


def test_a_run_cannot_begin_without_an_isc():
    with pytest.raises(ValueError, match="Isc is not known"):
        insitu.begin(measured(NEW), Module(60))


def shortfall(plant, sheet, irradiance=650, temperature=60):
    record = summarize(measured(plant, irradiance, temperature), sheet)
    return datasheet.shortfall(records.in_units(record), sheet)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("lacking", [(), ("p_mp",), ("p_mp", "v_oc")])
def test_commissioning_passes_a_sound_module_on_a_hot_dull_day(design, lacking):
    plant = PVModule(DESIGNS[design])
    sheet = Module(**{key: value for key, value in plant.datasheet().items() if key not in lacking})
    assert abs(shortfall(plant, sheet)) < datasheet.TOLERANCE_PCT / 3


@pytest.mark.parametrize("fault", ["soiling", "connector", "cracks", "pid"])
def test_commissioning_notices_a_degraded_module(fault):
    assert shortfall(faults.with_loss(NEW, fault, 10), SHEET) > datasheet.TOLERANCE_PCT


def test_commissioning_says_nothing_without_a_rating():
    assert shortfall(NEW, Module(60)) is None
