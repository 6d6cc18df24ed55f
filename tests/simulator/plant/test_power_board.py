"""The power stage and the chip models, driven by hand with the datasheets' numbers."""

import numpy as np
import pytest

from ivdevice import board
from ivsim.plant import Plant
from ivsim.plant.clock import VirtualClock
from ivsim.scenes import steady
from tests.device.rig import healthy

MAIN, DARK, TMP = board.MAIN_SENSOR, board.DARK_SENSOR, board.THERMOMETER


def plant_in(irradiance, **options):
    return Plant(steady(healthy(), irradiance, 25), **options)


def write(plant, address, register, word):
    plant.i2c_write(address, register, word.to_bytes(2))


def word(plant, address, register):
    return int.from_bytes(plant.i2c_read(address, register, 2))


def counts(plant, address, register):
    return int.from_bytes(plant.i2c_read(address, register, 3), signed=True) >> 4


def drive(plant, volts, microseconds=5000):
    plant.set_pwm(board.PWM_PIN, 100_000, round(volts / 70 * 65535))
    plant.set_pin(board.ENABLE_PIN, 1)
    plant.clock.advance(microseconds)


def test_time_does_not_go_back():
    with pytest.raises(ValueError):
        VirtualClock().advance(-1)


@pytest.mark.parametrize(("irradiance", "volts"), [(1000, 0), (1000, 30), (1000, 37), (0, 20), (0, 39)])
def test_the_stage_holds_the_module_on_its_curve_less_its_losses(irradiance, volts):
    plant = plant_in(irradiance)
    drive(plant, volts)
    on_curve = np.interp(plant.voltage, *healthy().curve(irradiance, 25))
    assert plant.current == pytest.approx(on_curve, abs=5e-5)
    if abs(plant.current) > 1:
        assert 0.02 < (plant.voltage - volts) / plant.current < 0.04


def test_the_duty_has_1250_steps():
    plant, volts = Plant(steady(None, 0, 25)), set()
    plant.set_pin(board.ENABLE_PIN, 1)
    for duty in range(30000, 30200):
        plant.set_pwm(board.PWM_PIN, 100_000, duty)
        plant.clock.advance(2000)
        volts.add(round(plant.voltage, 6))
    assert np.diff(sorted(volts)) == pytest.approx(70 / 1250, rel=1e-4)


def test_the_output_takes_time_to_settle():
    plant = plant_in(1000)
    drive(plant, 10)
    drive(plant, 20, 30)
    early = plant.voltage
    plant.clock.advance(board.SETTLE_US)
    assert early < 18 and plant.voltage > 20.2


def test_registers_come_up_as_in_the_datasheet():
    plant = plant_in(0)
    found = [
        word(plant, MAIN, register) for register in (0x00, 0x01, 0x0B, 0x0C, 0x0D, 0x0E, 0x0F, 0x3E, 0x3F)
    ]
    assert found == [0x0000, 0xFB68, 0x0001, 0x7FFF, 0x8000, 0x7FFF, 0x0000, 0x5449, 0x2281]
    assert [word(plant, TMP, register) for register in (0x00, 0x01, 0x0F)] == [0x8000, 0x0220, 0x0117]


def test_the_thermometer_reads_the_back_sheet_after_its_first_conversion():
    plant = plant_in(1000)
    plant.clock.advance(125_000)
    assert word(plant, TMP, 0) / 128 == pytest.approx(22, abs=0.12)


def test_a_result_waits_for_its_conversion_time():
    plant = plant_in(1000)
    drive(plant, 10, 10_000)
    write(plant, MAIN, 0x01, 0x1000 | 7 << 9)  # one shot of the bus, 4,120 µs
    plant.set_pwm(board.PWM_PIN, 100_000, 20_000)
    plant.clock.advance(3800)
    assert counts(plant, MAIN, 5) * 195.3125e-6 < 11
    plant.clock.advance(400)
    assert counts(plant, MAIN, 5) * 195.3125e-6 > 21
    drive(plant, 10, 20_000)
    assert counts(plant, MAIN, 5) * 195.3125e-6 > 21


@pytest.mark.parametrize(("averages", "peak_to_peak_ma"), [(0, 6.6), (2, 1.9)])
def test_noise_is_that_of_the_datasheet(averages, peak_to_peak_ma):
    plant, readings = plant_in(0), []
    write(plant, MAIN, 0x00, 0x0010)
    write(plant, MAIN, 0x01, 0xA000 | 5 << 6 | averages)
    for _ in range(400):
        plant.clock.advance(20_000)
        readings.append(counts(plant, MAIN, 4) * 78.125e-9 / 2e-3 * 1e3)
    assert 6.6 * np.std(readings) == pytest.approx(peak_to_peak_ma, rel=0.15)
    assert abs(np.mean(readings)) < 0.6  # the offset is within 1 µV


def test_the_dark_range_clips():
    plant = plant_in(1000)
    plant.set_pin(board.BYPASS_PIN, 0)
    drive(plant, 20, 10_000)
    assert counts(plant, DARK, 4) == 2**19 - 1
    assert plant.ledger.longest_over_s["dark_shunt"] > 0.009


def test_the_voltage_input_draws_current_through_the_shunts():
    plant = Plant(steady(None, 0, 25))
    drive(plant, 6)
    assert -plant.current == pytest.approx(6e-6, rel=0.26)


def test_an_alert_stops_the_stage_until_its_flags_are_read():
    plant = plant_in(1000)
    write(plant, MAIN, 0x0B, 0x8000)
    write(plant, MAIN, 0x0C, 2000)  # 10 mV: 5 A
    drive(plant, 20, 1_000_000)
    assert not plant.switching and not plant.get_pin(board.ALERT_PIN)
    assert plant.ledger.harvested_j < 180 * 0.007
    assert word(plant, MAIN, 0x0B) & 0x40
    assert plant.switching


def test_a_chip_that_does_not_convert_does_not_trip():
    plant = plant_in(1000)
    write(plant, MAIN, 0x0C, 2000)
    write(plant, MAIN, 0x01, 0x3000)
    plant.clock.advance(1000)
    drive(plant, 20, 100_000)
    assert plant.switching


def test_the_bus_takes_time_and_nobody_answers_at_an_empty_address():
    plant = plant_in(0, reference_cell=False)
    plant.i2c_read(MAIN, 4, 3)
    assert plant.clock.now_us == pytest.approx(57 * 2.5, abs=1)
    with pytest.raises(OSError):
        plant.i2c_read(board.REFERENCE_SENSOR, 4, 3)


def test_the_ledger_counts_energy_heat_and_ratings():
    day, night = plant_in(1000), plant_in(0)
    drive(day, 20, 2_000_000)
    assert day.ledger.available_j == pytest.approx(2 * healthy().p_mp())
    assert day.ledger.harvested_j == pytest.approx(2 * day.voltage * day.current)
    assert not day.ledger.longest_over_s
    drive(night, 44, 1_000_000)
    assert night.ledger.injected_j == pytest.approx(-night.voltage * night.current)
    assert night.ledger.warming_k == pytest.approx(night.ledger.injected_j / 386.5, rel=0.01)
    assert night.ledger.longest_over_s == {"current": pytest.approx(1)}


def test_a_bus_that_cannot_absorb_charges_as_a_capacitor():
    plant = plant_in(1000)
    plant.inject("bus_open")
    drive(plant, 20, 10_000)
    assert 4.7e-3 / 2 * (plant.bus_voltage**2 - 70**2) == pytest.approx(plant.ledger.harvested_j, rel=0.04)


@pytest.mark.parametrize(("fault", "volts", "amps"), [("reversed", -1.03, -8.7), ("bus_low", 21.03, 8.7)])
def test_body_diodes_conduct_with_the_stage_off(fault, volts, amps):
    plant = plant_in(1000)
    plant.inject(fault)
    plant.clock.advance(2000)
    assert (plant.voltage, plant.current) == pytest.approx((volts, amps), abs=0.05)


def test_an_unknown_fault_is_refused():
    with pytest.raises(ValueError, match="bus_low"):
        plant_in(0).inject("bus_lo")


def test_the_permit_loop_stops_the_gate_driver_with_the_enable_high():
    plant = plant_in(1000)
    drive(plant, 20)
    plant.inject("lockout")
    assert not plant.switching and plant.get_pin(board.ENABLE_PIN)


def test_a_lit_module_feeds_the_bleed_through_the_shunts_and_a_dark_one_is_drained():
    day, night = plant_in(1000, bleed_ohms=1000), plant_in(0, bleed_ohms=1000)
    day.clock.advance(2000)
    assert day.current == pytest.approx(day.voltage / 1000, rel=0.002) and not day.ledger.harvested_j
    drive(night, 10)
    night.set_pin(board.ENABLE_PIN, 0)
    night.clock.advance(50_000)
    assert night.voltage == pytest.approx(10 * np.exp(-50e-3 / (57e-6 * 850)), rel=0.03)  # with its shunts


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_ripple_reaches_the_module_by_the_duty_at_twice_the_mains_frequency(mains_hz):
    plant, volts = plant_in(1000, ripple_v=1.2, mains_hz=mains_hz), []
    drive(plant, 17.5)
    for _ in range(500):
        plant.clock.advance(100)
        volts.append(plant.voltage)
    spectrum = np.abs(np.fft.rfft(volts - np.mean(volts))) / 250
    assert 20 * spectrum.argmax() == 2 * mains_hz and spectrum.max() == pytest.approx(0.3, rel=0.03)


def test_a_skipped_hour_of_ripple_costs_what_a_followed_moment_does():
    def share(microseconds):
        plant = plant_in(1000, ripple_v=1.2)
        drive(plant, 30, microseconds)
        return plant.ledger.harvested_j / plant.ledger.available_j

    assert share(3.6e9) == pytest.approx(share(200_000), abs=1e-4)


@pytest.mark.parametrize("shunt_first", [True, False])
def test_voltage_and_current_are_read_in_turn(shunt_first):
    plant = plant_in(0, shunt_first=shunt_first)
    drive(plant, 30)
    write(plant, MAIN, 0x01, 0x3000 | 7 << 9 | 7 << 6)  # one shot of each, 4,120 µs
    plant.clock.advance(4100)
    drive(plant, 38)
    new_voltage, new_current = counts(plant, MAIN, 5) * 195.3125e-6 > 37, counts(plant, MAIN, 4) < -20_000
    assert (new_voltage, new_current) == (shunt_first, not shunt_first)


def test_an_alert_is_read_on_a_plant_made_from_numpys_floats():
    plant = plant_in(1000, bus_v=np.float64(70))
    write(plant, board.DARK_SENSOR, 0x0E, 100)
    plant.clock.advance(10_000)
    assert word(plant, board.DARK_SENSOR, 0x0B) & 0x10
