"""The plant's circuit against the tables that ngspice gave for hardware/power_stage.cir."""

from dataclasses import replace

import pytest

from ivsim.designs import DESIGNS
from ivsim.module import PVModule
from ivsim.plant import bridge
from ivsim.plant.circuit import Circuit
from ivsim.plant.source import module_source, supply
from tests.benchmarks.circuit import read_table

STEP_US = 100_000


def running(source, duty_steps, dead_time_ns=520, dark_shunt=False):
    circuit = Circuit(source, 70, 10)
    circuit.dead_time_us, circuit.duty, circuit.switching = dead_time_ns / 1000, duty_steps / 1250, True
    circuit.main_ohms, circuit.dark_ohms = 0.002, 1 if dark_shunt else bridge.BYPASS_OHMS
    circuit.settle(0)
    return circuit


def stepped(row):
    """The mean cell with the table's lifetime, as a capacitance at 5 % of the photocurrent."""
    design = DESIGNS[row["module"]]
    farads = row["lifetime_us"] * 1e-6 * 0.05 * design.j_ph / 0.02569
    module = PVModule(replace(design, spread=0, capacitance_f_cm2=farads))
    source = module_source(module, row["irradiance_w_m2"], 25)
    circuit = running(source, row["duty_before"], dark_shunt=row["dark_shunt"])
    circuit.duty = row["duty_after"] / 1250
    return circuit.settle(STEP_US)


def test_the_output_against_duty_and_current_is_within_three_steps_of_ngspices():
    rows = read_table("output.csv")
    for row in rows:
        load = supply(row["load_v"], row["load_ohms"])
        point = running(load, row["duty_steps"], row["dead_time_ns"]).history.now
        if row["load_v"] == 0 and row["duty_steps"] <= 65:  # a swallowed pulse; ngspice has under 1 V there
            assert point.volts == pytest.approx(row["voltage_v"], abs=1), row
        else:
            assert point.volts == pytest.approx(row["voltage_v"], abs=0.16), row
    assert len(rows) > 60


@pytest.mark.parametrize(
    "row", read_table("settling.csv"), ids=lambda row: f"{row['module']} {row['duty_after']}"
)
def test_a_step_settles_as_in_ngspice(row):
    """What is left of the step, as a share of it, at each time from which the firmware may read."""
    stretch = stepped(row)
    for place, letter, near in ((0, "v", 0.13), (1, "i", 0.16)):
        first, last = stretch.at(STEP_US)[place], stretch.at(2 * STEP_US)[place]
        spice_step = row[f"{letter}_after"] - row[f"{letter}_before"]
        assert last == pytest.approx(row[f"{letter}_after"], abs=near)
        assert last - first == pytest.approx(spice_step, rel=0.1, abs=0.04)
        for microseconds, share in ((500, 0.15), (1000, 0.08), (2000, 0.05)):
            left = (stretch.at(STEP_US + microseconds)[place] - last) / (last - first)
            spice = (row[f"{letter}_{microseconds}us"] - row[f"{letter}_after"]) / spice_step
            assert left == pytest.approx(spice, abs=share, rel=0.55), (letter, microseconds)
