"""The drivers against register values worked out from the datasheets, with no chip model in between."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ivdevice.fixed import power, scaled
from ivsim.plant import Plant
from ivsim.runtime.pico import Pico
from ivsim.scenes import steady

SOUND_INA228 = {0x3E: "5449", 0x3F: "2281"}


class Wires:
    """Registers that keep what is written, but for those that the test gives."""

    def __init__(self, registers):
        self.registers, self.written = registers, []

    def readfrom_mem_into(self, address, register, buffer):
        text = (dict(self.written) | self.registers)[register]
        assert len(text) == 2 * len(buffer)
        buffer[:] = bytes.fromhex(text)

    def writeto(self, address, data):
        self.written.append((data[0], data[1:].hex().upper()))
        return len(data)


@pytest.fixture
def pico():
    return Pico(Plant(steady(None, 0, 25)))


def bus_with(pico, registers):
    bus = pico.load("ivdevice.drivers.sensor_bus").SensorBus(0, 4, 5, 400_000)
    bus._i2c = Wires(registers)
    return bus


def ina228(pico, registers, narrow=False):
    bus = bus_with(pico, SOUND_INA228 | registers)
    driver = pico.load("ivdevice.drivers.ina228").INA228
    return driver(bus, 0x40, 30_000 if narrow else 150_000, 52_000_000, 8_500), bus._i2c


@pytest.mark.parametrize(
    ("register", "narrow", "nanovolts"),
    [
        ("000010", False, 312.5),
        ("7FFFF0", False, 163_840_000 - 312.5),
        ("800000", False, -163_840_000),
        ("FFFFF0", False, -312.5),
        ("00001F", True, 78.125),
        ("800000", True, -40_960_000),
    ],
)
def test_shunt_voltage(pico, register, narrow, nanovolts):
    assert ina228(pico, {0x04: register}, narrow)[0].shunt_nv() == pytest.approx(nanovolts, abs=1)


@pytest.mark.parametrize(("register", "microvolts"), [("000010", 195), ("3C0000", 48e6), ("6A4000", 85e6)])
def test_bus_voltage(pico, register, microvolts):
    assert ina228(pico, {0x05: register})[0].bus_uv() == microvolts


@pytest.mark.parametrize(("narrow", "over", "under"), [(False, "7530", "8AD0"), (True, "5DC0", "A240")])
def test_limits_are_latched_in_the_ranges_own_steps(pico, narrow, over, under):
    chip, bus = ina228(pico, {}, narrow)
    chip.reset()
    assert bus.written[:2] == [(0x00, "8000"), (0x00, "0010" if narrow else "0000")]
    assert bus.written[2:] == [
        (0x0C, over),
        (0x0D, under),
        (0x0E, "4100"),
        (0x0F, "0000"),
        (0x10, "2A80"),
        (0x0B, "8001"),
    ]


@pytest.mark.parametrize("registers", [{0x3E: "FFFF"}, {0x3F: "2381"}, {0x0B: "8000"}, {0x0C: "7FFF"}])
def test_another_chip_or_a_damaged_one_is_refused(pico, registers):
    with pytest.raises(OSError):
        ina228(pico, registers)[0].reset()


def test_a_later_revision_is_accepted(pico):
    chip, bus = ina228(pico, {0x3F: "2283"})
    chip.reset()
    assert bus.written


@pytest.mark.parametrize(
    ("register", "centi_c"),
    [("0C80", 2500), ("3200", 10000), ("F380", -2500), ("FFFF", -1), ("0000", 0), ("8000", -25600)],
)
def test_thermometer(pico, register, centi_c):
    assert (
        pico.load("ivdevice.drivers.tmp117").TMP117(bus_with(pico, {0: register}), 0x48).centi_c() == centi_c
    )


def test_the_thermometer_is_identified_and_waited_for(pico):
    driver, bus = pico.load("ivdevice.drivers.tmp117").TMP117, bus_with(pico, {0x0F: "0117"})
    driver(bus, 0x48).start()
    assert bus._i2c.written == [(0x01, "0080")] and pico.plant.clock.seconds > 0.125
    with pytest.raises(OSError):
        driver(bus_with(pico, {0x0F: "1116"}), 0x48).start()


def test_reference_cell(pico):
    cell = pico.load("ivdevice.drivers.reference_cell").ReferenceCell(
        bus_with(pico, SOUND_INA228 | {0x04: "1F4000"}), 0x44, 50_000
    )
    assert cell.centi_w_m2() is None
    cell.find()
    assert cell.centi_w_m2() == 80_000  # 40 mV


@given(st.integers(-(2**28), 2**28), st.integers(1, 1000), st.integers(1000, 1_000_000))
def test_scaling_rounds_to_nearest(value, times, over):
    assert abs(scaled(value, times, over) - value * times / over) <= 0.5


def test_power_is_a_small_integer_at_the_ratings():
    assert power(65_000_000, 20_000_000) == pytest.approx(65 * 20 * 1e12 / 2**21, rel=1e-3)
    assert power(65_000_000, 20_000_000) < 2**30
