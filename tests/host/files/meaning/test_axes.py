"""Columns without names are told apart by physics, or refused: never swapped."""

import numpy as np
import pytest
from pvlib.pvsystem import i_from_v, v_from_i

from ivhost.errors import IvtracerError
from ivhost.files import read_curves
from ivhost.files.meaning.axes import first_is_voltage
from tests.host.files.samples import LIGHT, V, holds, rows


def random_curve(rng):
    """A cell's curve by pvlib, from good to badly shunted and resistive, in some points and some noise."""
    cell = 1, 10 ** rng.uniform(-12, -6), 10 ** rng.uniform(-2.3, -0.8), 10 ** rng.uniform(0.5, 3), 0.03
    voltage = np.linspace(0, 1, rng.integers(20, 200)) ** rng.uniform(0.5, 1) * v_from_i(0, *cell)
    return voltage, i_from_v(voltage, *cell) + rng.normal(0, 10 ** rng.uniform(-4, -2.5), len(voltage))


def test_the_voltage_is_found_in_either_place():
    rng = np.random.default_rng(13)
    answers = [first_is_voltage(*random_curve(rng)[::order]) for order in (1, -1) * 20]
    assert all(answer in (None, n % 2 == 0) for n, answer in enumerate(answers))
    assert answers.count(None) <= 4


def test_measured_curves_are_never_swapped(reference):
    for path in sorted((reference / "measured").glob("[co]*/*_*.csv"))[::3]:
        for item in read_curves(path):
            assert first_is_voltage(item.curve.current, item.curve.voltage) is not True, path


def test_a_cell_in_milliamperes_with_the_current_first(read):
    (item,) = read(rows("{ma}\t{v}", LIGHT / 50, V / 60), current_unit="mA")
    assert item.curve.voltage[-1] == pytest.approx(37.4 / 60) and "column 2 was taken" in item.warnings[0]


def test_a_curve_with_a_step_is_known_by_its_plateau(read):
    stepped = np.round(np.minimum(LIGHT, np.where(V > 22, 4.0, 9) - V / 900), 4)
    assert holds(read(rows("{i},{v}", stepped, V / 2))[0], stepped, V / 2)


def test_a_straight_line_could_be_read_either_way(read):
    current = np.round(8 - V / 5, 4)
    with pytest.raises(IvtracerError, match="either way: give --columns 1,2 .* or --columns 2,1"):
        read(rows(current=current, voltage=V / 2))
    assert holds(read(rows(current=current, voltage=V / 2), columns=("1", "2"))[0], current, V / 2)
