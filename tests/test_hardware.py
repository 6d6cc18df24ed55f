"""The parts list, the netlist and the firmware describe one board."""

import csv
import re
import shutil
from collections import Counter

import pytest

from ivdevice import board
from tests.benchmarks import circuit

with open(circuit.HARDWARE / "parts.csv", newline="", encoding="utf-8") as file:
    PARTS = {row["reference"]: row for row in csv.DictReader(file)}
PINS = {name: dict(pin.split("=") for pin in part["connections"].split()) for name, part in PARTS.items()}
needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason=circuit.MISSING)


def test_no_net_ends_nowhere():
    nets = Counter(net for pins in PINS.values() for net in pins.values())
    assert [net for net, count in nets.items() if count < 2] == []


def test_the_netlist_has_the_values_of_the_parts_list():
    text = (circuit.HARDWARE / "power_stage.cir").read_text("utf-8")
    values = dict(re.findall(r"^([RLC]\d+) \S+ \S+ (\S+)$", text, re.MULTILINE))
    assert len(values) >= 10 and values == {name: PARTS[name]["value"] for name in values}


def test_the_firmware_has_the_pins_addresses_and_shunts_of_the_parts_list():
    for net in ("pwm", "enable", "bypass", "alert", "permit", "sda", "scl", "tx", "rx"):
        assert PINS["A1"][f"GP{getattr(board, net.upper() + '_PIN')}"] == net
    for name, address in (
        ("U5", board.MAIN_SENSOR),
        ("U6", board.DARK_SENSOR),
        ("U8", board.REFERENCE_SENSOR),
    ):
        assert address == 0x40 + (PINS[name]["A0"] == "v3v3") + 4 * (PINS[name]["A1"] == "v3v3")
    assert PARTS["R6"]["value"] == f"{board.MAIN_SHUNT_MICROOHM / 1e3:g}m"
    assert PARTS["R5"]["value"] == f"{board.DARK_SHUNT_MICROOHM / 1e6:g}"
    assert (circuit.DUTY_STEPS, circuit.PERIOD_US) == (board.DUTY_STEPS, 1e6 / board.PWM_HZ)


@needs_ngspice
def test_ngspice_still_gives_a_row_of_the_table():
    kept = circuit.read_table("output.csv")[0]
    assert circuit.differences(circuit.output_row(*circuit.OUTPUT_CASES[0]), kept) == []
    assert "voltage_v" in circuit.differences(circuit.output_row(100, *circuit.OUTPUT_CASES[0][1:]), kept)


def test_without_ngspice_the_benchmark_says_how_to_install_it(mocker):
    mocker.patch("shutil.which", return_value=None)
    with pytest.raises(SystemExit, match="apt install ngspice"):
        circuit.main()
